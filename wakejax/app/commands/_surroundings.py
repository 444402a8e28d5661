"""A run at the terminal, on every device and host."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from wakejax.app.commands._runtime import all_devices, check_hosts_agree, on_first_host
from wakejax.app.commands._terminal import notify, progress_bar
from wakejax.app.runs import Surroundings
from wakejax.solver import largest_of_hosts


class AtTerminal(Surroundings):
    def once(self, action: Callable[..., None], *arguments: Any) -> None:
        on_first_host(action, *arguments)

    def check_agreement(self, description: str) -> None:
        check_hosts_agree(description)

    def tell(self, message: str) -> None:
        notify(message)

    @contextlib.contextmanager
    def working(self, activity: str | None) -> Iterator[Callable[..., None]]:
        bar = super().working(None) if activity is None else progress_bar(activity)
        with all_devices(), bar as show:
            yield show

    @contextlib.contextmanager
    def interruptible(self) -> Iterator[Callable[[], bool]]:
        """Hold Ctrl-C until the stage ends, so that all hosts stop together. A second aborts."""
        asked = threading.Event()

        def ask(*_: object) -> None:
            asked.set()
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            notify("Stopping to write the best layout so far. Press Ctrl-C again to abort.")

        previous = signal.signal(signal.SIGINT, ask)
        try:
            yield lambda: bool(largest_of_hosts(asked.is_set()))
        finally:
            signal.signal(signal.SIGINT, previous)
