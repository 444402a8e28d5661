"""A run that an earlier release began goes on in the wind that it began with."""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from wakejax.app.cases import Case
from wakejax.app.runs import CHECKPOINT, differences, identify, stored_problem
from wakejax.base import InputError, warn

Loader = Callable[[Sequence[str]], Case]
"""Gives the case with further settings."""

# The keys that restore what the first release did unasked, and the checksums that each can change.
_FIRST_DEFAULTS = {
    ("interpolation", "linear"): {"wind speed", "wind direction", "wind frequency", "turbulence"},
    ("north", "grid"): {"wind direction", "speed-up grid"},
    ("shear", "0"): {"shear"},
}


def as_it_began(case: Case, load: Loader, out: Path) -> Case:
    """The case under those keys, if that is what makes it that of the checkpoint in `out`."""
    if case.constraints is None or not (out / CHECKPOINT).exists():
        return case
    stored = stored_problem(out / CHECKPOINT)

    def changes(case: Case) -> set[str]:
        return set(differences(stored | {"options": {}}, identify(case, {})))

    changed = changes(case)
    keys = [
        f"wind.{key}={value}"
        for (key, value), affected in _FIRST_DEFAULTS.items()
        if changed & affected and getattr(case.spec.wind, key) is None
    ]
    for count in range(1, len(keys) + 1):
        for settings in itertools.combinations(keys, count):
            earlier = None
            with warnings.catch_warnings(action="ignore"), contextlib.suppress(InputError):
                earlier = load(settings)
            if earlier is not None and not changes(earlier):
                warn(
                    f"The checkpoint's run began with {' and '.join(settings)}, and goes on so. "
                    "Evaluate its layout afterwards for the figures under the case's own keys."
                )
                return earlier
    return case
