"""What a person at the terminal sees. Results go to standard output, all else to standard error."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from wakejax.app.reports import Figures

_LOG_EVERY = 0.1


def _console(stderr: bool) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def notify(message: str, label: str = "", colour: str = "") -> None:
    text = Text.assemble((f"{label}: " if label else "", f"bold {colour}"), message)
    _console(stderr=True).print(text, soft_wrap=True)


def print_figures(
    title: str, subtitle: str, figures: Figures, footer: str, tables: Mapping[str, Figures] = {}
) -> None:
    """`tables` follow `figures`, by title."""
    console = _console(stderr=False)
    console.print(Text(title, "bold"), soft_wrap=True)
    if subtitle:
        console.print(subtitle, soft_wrap=True)
    console.print(_table(figures))
    for heading, table in tables.items():
        console.print(Text(heading, "bold"), _table(table))
        for remark in table.remarks:
            console.print(remark, soft_wrap=True)
    if footer:
        console.print(footer, soft_wrap=True)


def _table(figures: Figures) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_header=any(figures.headings))
    for index, heading in enumerate(figures.headings):
        table.add_column(heading, justify="right" if index else "left")
    for row in figures.rows:
        table.add_row(*row)
    return table


def print_facts(title: str, facts: dict[str, list[str]]) -> None:
    console = _console(stderr=False)
    console.print(Text(title, "bold"), soft_wrap=True)
    for heading, lines in facts.items():
        console.print(Text(f"\n{heading}", "bold"), *lines, sep="\n  ", soft_wrap=True)


@contextlib.contextmanager
def progress_bar(title: str, is_paced: bool = True) -> Iterator[Callable[..., None]]:
    """Gives a function of the share done and a remark. A log file gets a line for each tenth.

    Only if the work `is_paced`, and so goes on about evenly, can the time left be told.
    """
    console = _console(stderr=True)
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn() if is_paced else progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[remark]}", markup=False),
        console=console,
        speed_estimate_period=300,
        transient=True,
        disable=not console.is_terminal,
    )
    task = bar.add_task(title, total=None, remark="compiling")
    logged = 0.0

    def show(done: float, remark: str = "") -> None:
        nonlocal logged
        clock = "left" if is_paced else "so far"
        bar.update(task, total=1, completed=done, remark=f"{clock}, {remark}".rstrip(", "))
        if not console.is_terminal and logged < 1 and done >= min(logged + _LOG_EVERY, 1) - 1e-6:
            logged, left = done, is_paced and bar.tasks[0].time_remaining
            parts = (f"{title}: {done:.0%}", remark, f"{left:.0f} s left" if left else "")
            notify(", ".join(filter(None, parts)))

    with bar if console.is_terminal else contextlib.nullcontext():
        yield show
