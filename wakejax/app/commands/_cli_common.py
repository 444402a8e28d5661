"""The flags that commands share, and how every command starts and ends."""

import contextlib
import dataclasses
import inspect
import json
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from wakejax.app import goals
from wakejax.base import InputError, InputWarning

if TYPE_CHECKING:
    from wakejax.app.reports import Figures
    from wakejax.app.runs import Run

_HARDWARE = "Precision, devices and hosts"

CaseName = Annotated[
    str, Argument(metavar="CASE", help="A case file, another tool's project or an example.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY.PATH=VALUE", help="Change a key of the case. Repeatable."),
]
Seed = Annotated[int, Option(min=0, max=2**31 - 1, help="Seed of every random draw.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the table.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace files that already exist.")]
Objective = Annotated[
    str | None,
    Option(metavar="NAME", help=f"One of {', '.join(goals.NAMES)}. Default: by the case."),
]
Steer = Annotated[bool, Option("--steer", help="Yaw for the most power in every wind case.")]
Float64 = Annotated[
    bool, Option("--float64", help="Compute in double precision.", rich_help_panel=_HARDWARE)
]
CpuDevices = Annotated[
    int | None,
    Option(min=1, max=256, help="Default: one a core, up to 8.", rich_help_panel=_HARDWARE),
]
Coordinator = Annotated[
    str | None,
    Option(metavar="HOST:PORT", help="Process 0, in a run over hosts.", rich_help_panel=_HARDWARE),
]
Processes = Annotated[
    int | None, Option(min=1, help="How many processes join.", rich_help_panel=_HARDWARE)
]
ProcessId = Annotated[
    int | None, Option(min=0, help="This one's number, from 0.", rich_help_panel=_HARDWARE)
]


@contextlib.contextmanager
def messages() -> Iterator[list[str]]:
    """Show warnings about the input and collect them; end on bad input with status 2."""
    from wakejax.app.commands._terminal import notify

    notes: list[str] = []
    show_other = warnings.showwarning

    def collect(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if category is not InputWarning:
            show_other(message, category, *rest)
        elif str(message) not in notes:
            notes.append(str(message))
            notify(str(message), "Warning", "yellow")

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = collect  # type: ignore[assignment]
        try:
            yield notes
        except InputError as error:
            notify(str(error), "Error", "red")
            raise typer.Exit(2) from None


@contextlib.contextmanager
def session(*flags: Any, **named_flags: Any) -> Iterator[list[str]]:
    from wakejax.app.commands._runtime import Hardware, running_on

    with messages() as notes, running_on(Hardware(*flags, **named_flags)):
        yield notes


@dataclasses.dataclass(frozen=True)
class Flags:
    """Those of every command on a case."""

    overwrite: Overwrite = False
    settings: Settings = None
    seed: Seed = 0
    as_json: Json = False


def _alone(float64: Float64 = False) -> dict[str, Any]:
    return {"float64": float64, "alone": True}


def _on_hosts(
    float64: Float64 = False,
    cpu_devices: CpuDevices = None,
    coordinator: Coordinator = None,
    processes: Processes = None,
    process_id: ProcessId = None,
) -> dict[str, Any]:
    return locals()


def with_flags(*, alone: bool = False) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command `Flags` and those of the hardware, and run it in a `session`.

    Its first two arguments are the flags and the session's warnings.
    """
    hardware: Callable[..., dict[str, Any]] = _alone if alone else _on_hosts

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own, shared, of_hardware = (
            list(inspect.signature(each).parameters.values()) for each in (command, Flags, hardware)
        )

        def run(**given: Any) -> None:
            flags = Flags(**{one.name: given.pop(one.name) for one in shared})
            chosen = hardware(**{one.name: given.pop(one.name) for one in of_hardware})
            with session(**chosen) as notes:
                command(flags, notes, **given)

        listed = [*own[2:], *shared, *of_hardware]
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        run.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
        run.__annotations__ = {one.name: one.annotation for one in listed}
        return run

    return decorate


def show_run(run: "Run", as_json: bool, out: Path | None) -> None:
    tables = run.tables()
    show(run.record, as_json, run.case.name, tables.pop(""), out, tables)


def show(
    summary: dict[str, Any],
    as_json: bool,
    title: str,
    figures: "Figures",
    out: Path | None = None,
    tables: "dict[str, Figures] | None" = None,
) -> None:
    from wakejax.app.commands._runtime import is_first_host
    from wakejax.app.commands._terminal import print_figures
    from wakejax.app.reports import about_farm, footnote

    if not is_first_host():
        return
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
    else:
        subtitle = about_farm(summary) if {"wake", "final"} & summary.keys() else ""
        footer = "" if out is None else f"The results are in {out}"
        footer = "\n".join(filter(None, [footnote(figures), footer]))
        print_figures(title, subtitle, figures, footer, tables or {})
