"""Surrogates on disk: a NumPy archive with a JSON description, and no pickle."""

import dataclasses
import json
import os
from functools import partial
from pathlib import Path
from typing import Any

import jax

from surrogates._features import Features
from surrogates._kinds import KINDS
from surrogates._pair_surrogate import LearnedFeatures
from surrogates._surrogate import Surrogate
from wakejax.base import InputError, as_floats, suggest
from wakejax.io import read_arrays, write_arrays

SHIPPED = {
    "surrogate": "niayifar.npz",
    "fast_surrogate": "fast.npz",
    "ensemble_surrogate": "ensemble.npz",
}
_KIND = "wakejax surrogate"
_NEWEST_FORMAT = max(kind.weights_format for kind in KINDS.values())


def load(path: str | os.PathLike[str] | None = None) -> Surrogate:
    """The surrogate in a weights file, or a shipped one by its name.

    Those are `surrogate`, which is the default, `fast_surrogate` and `ensemble_surrogate`.
    """
    name = "surrogate" if path is None else os.fspath(path)
    path = Path(__file__).with_name(SHIPPED[name]) if name in SHIPPED else Path(name)
    arrays = read_arrays(path, _KIND, _NEWEST_FORMAT)
    try:
        described = json.loads(str(arrays["description"]))
        settings, hidden = described["features"], tuple(described["hidden"])
        features = (LearnedFeatures if "wakes" in settings else Features)(**settings)
        kind = KINDS[type(features)]
        return kind(
            features,
            hidden,
            described["activation"],
            **jax.tree.map(lambda key: as_floats(arrays[key]), kind.array_names(features, hidden)),
            trained_on=tuple((name, *span) for name, span in described["trained_on"].items()),
            teacher=described["teacher"],
        )
    except (KeyError, TypeError, json.JSONDecodeError) as error:
        raise InputError(f"{path}: the file is damaged at {error}. Train it again.") from None


def save(surrogate: Surrogate, path: str | os.PathLike[str]) -> None:
    """Write the weights with their features, scaling, training range and teacher."""
    described = {
        "features": dataclasses.asdict(surrogate.features),
        "hidden": surrogate.hidden,
        "activation": surrogate.activation,
        "trained_on": {name: span for name, *span in surrogate.trained_on},
        "teacher": surrogate.teacher,
    }
    names = surrogate.array_names(surrogate.features, surrogate.hidden)
    arrays = jax.device_get({field: getattr(surrogate, field) for field in names})
    content = dict(zip(jax.tree.leaves(names), jax.tree.leaves(arrays), strict=True))
    content["description"] = json.dumps(described)
    write_arrays(Path(path), _KIND, surrogate.weights_format, content)


def _preset(name: str, /, **settings: Any) -> Surrogate:
    for key in settings.keys() - {"weights"}:
        raise InputError(f"The surrogate has no setting '{key}'. {suggest(key, ['weights'])}")
    return load(name if settings.get("weights") is None else settings["weights"])


# What `wakejax.wake_model` calls for each name, through the entry points.
preset, fast_preset, ensemble_preset = (partial(_preset, name) for name in SHIPPED)
