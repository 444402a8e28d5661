"""A run's progress on disk, tied to the problem that it belongs to."""

import json
from pathlib import Path

from optim import Progress
from wakejax.app.runs._identity import Identity, differences
from wakejax.base import InputError
from wakejax.io import read_arrays, write_arrays

CHECKPOINT = "checkpoint.npz"
CHECKPOINT_FORMAT = 1
_KIND = "wakejax checkpoint"
_ARRAYS = ("done", "history", "best_layout", "layouts")


def write_checkpoint(path: Path, problem: Identity, progress: Progress) -> None:
    arrays = {name: getattr(progress, name) for name in _ARRAYS}
    arrays |= {f"state.{name}": values for name, values in progress.state.items()}
    write_arrays(path, _KIND, CHECKPOINT_FORMAT, arrays | {"problem": json.dumps(problem)})


def stored_problem(path: Path) -> Identity:
    return json.loads(str(read_arrays(path, _KIND, CHECKPOINT_FORMAT)["problem"]))


def read_checkpoint(path: Path, problem: Identity) -> Progress:
    arrays = read_arrays(path, _KIND, CHECKPOINT_FORMAT)
    if changed := differences(json.loads(str(arrays.pop("problem"))), problem):
        raise InputError(
            f"{path}: it belongs to another run, which differed in: {', '.join(changed)}. Resume "
            "with the data and the command that made it, or start afresh in another folder."
        )
    fields = {name: arrays.pop(name) for name in _ARRAYS}
    return Progress(**fields, state={n.removeprefix("state."): v for n, v in arrays.items()})
