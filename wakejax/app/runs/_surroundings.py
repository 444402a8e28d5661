"""What a run asks of the program round it."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from wakejax.base import warn


class Surroundings:
    """Those of a script: one process, and no terminal. The commands have their own."""

    def __init__(self, on_progress: Callable[[float], None] | None = None) -> None:
        self._on_progress = on_progress or (lambda done: None)

    def once(self, action: Callable[..., None], *arguments: Any) -> None:
        """Do it in only one of the processes that share the run."""
        action(*arguments)

    def check_agreement(self, description: str) -> None:
        """Refuse to go on if another process describes the run otherwise."""

    def tell(self, message: str) -> None:
        warn(message)

    @contextlib.contextmanager
    def working(self, activity: str | None, is_paced: bool = True) -> Iterator[Callable[..., None]]:
        """Gives a function of the share done and a remark. Quick work names no activity."""
        yield lambda done, remark="": self._on_progress(float(done))

    @contextlib.contextmanager
    def meanwhile(self, errands: Sequence[Callable[[], object]]) -> Iterator[None]:
        """Get on with these beside the work within, if that is safe. They may be left undone.

        Not in a script, as another thread would not share its settings of JAX.
        """
        yield

    @contextlib.contextmanager
    def interruptible(self) -> Iterator[Callable[[], bool]]:
        """Gives a function that says whether to stop after this stage."""
        yield lambda: False
