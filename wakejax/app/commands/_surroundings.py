"""A run at the terminal, on every device and host."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax

from wakejax.app.commands._runtime import (
    all_devices,
    check_hosts_agree,
    has_room_for_a_thread,
    on_first_host,
)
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
    def working(self, activity: str | None, is_paced: bool = True) -> Iterator[Callable[..., None]]:
        bar = super().working(None) if activity is None else progress_bar(activity, is_paced)
        with all_devices(), bar as show:
            yield show

    @contextlib.contextmanager
    def meanwhile(self, errands: Sequence[Callable[[], object]]) -> Iterator[None]:
        """Compiling keeps little more than one core busy. The run meets any error again itself."""
        is_double = jax.config.read("jax_enable_x64")

        def run(errand: Callable[[], object]) -> None:
            with jax.enable_x64(is_double), all_devices():
                errand()

        helper = ThreadPoolExecutor(1)
        try:
            for errand in errands if has_room_for_a_thread() else ():
                helper.submit(run, errand)
            yield
        finally:
            helper.shutdown(cancel_futures=True)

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
