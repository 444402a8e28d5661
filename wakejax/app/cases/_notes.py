"""Keeping the warnings about the input, for a report to list."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from wakejax.base import InputWarning


@contextlib.contextmanager
def noting_warnings(
    earlier: Iterable[str] = (), reword: Callable[[str], str] = str
) -> Iterator[list[str]]:
    """Each that is shown is listed once, and is still shown."""
    notes, show = list(earlier), warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if category is InputWarning:
            message = InputWarning(reword(str(message)))
            if str(message) not in notes:
                notes.append(str(message))
        show(message, category, *rest)

    with warnings.catch_warnings():
        warnings.showwarning = note  # type: ignore[assignment]
        yield notes
