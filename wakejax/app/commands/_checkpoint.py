"""A run's progress on disk, tied to the problem that it belongs to."""

import hashlib
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import numpy as np

from optim import Progress
from wakejax._errors import InputError
from wakejax.io._arrays import read_arrays, write_arrays

CHECKPOINT_FORMAT = 1
_KIND = "wakejax checkpoint"
_ARRAYS = ("done", "history", "best_layout", "layouts")


def fingerprint(settings: dict[str, Any], data: Any) -> str:
    """A digest of the numbers that were read, so that files may move but not change."""
    digest = hashlib.sha256(repr(sorted(settings.items())).encode())
    for leaf in jax.tree.leaves(data):
        digest.update(np.asarray(leaf).tobytes() if eqx.is_array(leaf) else repr(leaf).encode())
    return digest.hexdigest()


def write_checkpoint(path: Path, problem: str, progress: Progress) -> None:
    arrays = {name: getattr(progress, name) for name in _ARRAYS}
    arrays |= {f"state.{name}": values for name, values in progress.state.items()}
    write_arrays(path, _KIND, CHECKPOINT_FORMAT, arrays | {"problem": problem})


def read_checkpoint(path: Path, problem: str) -> Progress:
    arrays = read_arrays(path, _KIND, CHECKPOINT_FORMAT)
    if str(arrays.pop("problem")) != problem:
        raise InputError(
            f"{path}: it belongs to another case, or to other options. Resume with the data and "
            "the command that made it, or start afresh in another folder."
        )
    fields = {name: arrays.pop(name) for name in _ARRAYS}
    return Progress(**fields, state={n.removeprefix("state."): v for n, v in arrays.items()})
