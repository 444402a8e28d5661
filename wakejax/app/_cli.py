"""The commands and their flags."""

import contextlib
import json
import warnings
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from wakejax._errors import InputError, InputWarning

if TYPE_CHECKING:
    from wakejax.app._figures import Figures

app = typer.Typer(
    help="Place wind turbines for what a farm earns. Try: wakejax optimize north-sea --out run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_HARDWARE = "Precision, devices and hosts"

CaseName = Annotated[str, Argument(metavar="CASE", help="A case file, or a built-in example.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY.PATH=VALUE", help="Change a key of the case. Repeatable."),
]
Seed = Annotated[int, Option(min=0, max=2**31 - 1, help="Seed of every random draw.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the table.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace files that already exist.")]
Objective = Annotated[
    str | None,
    Option(metavar="aep|day-ahead|revenue", help="Default: revenue with a market, or else aep."),
]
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


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"wakejax {metadata.version('wakejax')}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None: ...


@app.command()
def evaluate(
    case: CaseName,
    layout: Annotated[Path | None, Option(help="Score this layout, not the case's.")] = None,
    out: Annotated[Path | None, Option(help="Write the results to this folder too.")] = None,
    overwrite: Overwrite = False,
    settings: Settings = None,
    seed: Seed = 0,
    as_json: Json = False,
    float64: Float64 = False,
    cpu_devices: CpuDevices = None,
    coordinator: Coordinator = None,
    processes: Processes = None,
    process_id: ProcessId = None,
) -> None:
    """Score a layout: energy, wake loss, feasibility and revenue."""
    with _session(float64, cpu_devices, coordinator, processes, process_id) as notes:
        from wakejax.app import _evaluation, _figures, _runtime
        from wakejax.app._case import load_case

        loaded = load_case(case, settings or (), layout)
        if out is not None:
            from wakejax.app._output import RESULT_FILES, write_results
            from wakejax.io._results import prepare_folder

            _runtime.on_first_host(prepare_folder, out, RESULT_FILES, overwrite)
        with _runtime.all_devices():
            summary, dataset = _evaluation.evaluate(loaded, seed)
        summary["warnings"] = notes
        if out is not None:
            _runtime.on_first_host(write_results, out, loaded, summary, dataset, seed)
        _show(summary, as_json, loaded.name, _figures.headline_figures(summary), out)


@app.command()
def optimize(
    case: CaseName,
    out: Annotated[Path, Option(help="Folder for the layout, summary, dataset and report.")],
    objective: Objective = None,
    method: Annotated[str, Option(metavar="sgd", help="The optimiser.")] = "sgd",
    time_limit: Annotated[
        float | None, Option(min=0, metavar="SECONDS", help="Shorten the search to fit.")
    ] = None,
    starts: Annotated[int, Option(min=1, help="The case's layout, then random ones.")] = 1,
    resume: Annotated[bool, Option("--resume", help="Go on from the last checkpoint.")] = False,
    overwrite: Overwrite = False,
    settings: Settings = None,
    seed: Seed = 0,
    as_json: Json = False,
    float64: Float64 = False,
    cpu_devices: CpuDevices = None,
    coordinator: Coordinator = None,
    processes: Processes = None,
    process_id: ProcessId = None,
) -> None:
    """Move the turbines to a better layout that keeps the site's rules."""
    with _session(float64, cpu_devices, coordinator, processes, process_id) as notes:
        from wakejax.app._case import load_case
        from wakejax.app._figures import headline_figures
        from wakejax.app._optimization import Request, run_optimization

        loaded = load_case(case, settings or ())
        request = Request(out, objective, method, starts, time_limit, resume, overwrite, seed)
        summary = run_optimization(loaded, request, notes)
        _show(summary, as_json, loaded.name, headline_figures(summary), out)
        if summary["interrupted"]:
            from wakejax.app._terminal import notify

            notify("Stopped early. The same command with --resume finishes the run.")
            raise typer.Exit(130)


@app.command()
def gradcheck(
    case: CaseName,
    objective: Objective = None,
    out: Annotated[Path | None, Option(help="Folder for the plot and the figures.")] = None,
    overwrite: Overwrite = False,
    settings: Settings = None,
    seed: Seed = 0,
    as_json: Json = False,
    float64: Float64 = False,
) -> None:
    """Compare the adjoint, reverse mode, forward mode and finite differences."""
    with _session(float64, cpu_devices=1) as notes:
        from wakejax.app._case import load_case
        from wakejax.app._gradcheck import gradient_figures, run_gradcheck

        loaded = load_case(case, settings or ())
        summary = run_gradcheck(loaded, objective, seed, out, overwrite) | {"warnings": notes}
        _show(summary, as_json, loaded.name, gradient_figures(summary), out)


@app.command()
def example(
    name: Annotated[str | None, Argument(help="Leave it out to list the examples.")] = None,
    folder: Annotated[Path | None, Argument(metavar="DIR", help="Default: the name.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """List the built-in examples, or write one out as a template."""
    with _messages():
        from wakejax.app._examples import EXAMPLES, write_example

        if name is None:
            for known, entry in EXAMPLES.items():
                typer.echo(f"{known:12}{entry.description}")
        else:
            path = write_example(name, folder or Path(name), overwrite)
            typer.echo(f"Wrote {path} and its tables. Next: wakejax evaluate {path}")


@contextlib.contextmanager
def _messages() -> Iterator[list[str]]:
    """Show warnings about the input and collect them; end on bad input with status 2."""
    from wakejax.app._terminal import notify

    notes: list[str] = []
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if category is not InputWarning:
            show_other(message, category, *rest)
        elif str(message) not in notes:
            notes.append(str(message))
            notify(str(message), "Warning", "yellow")

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield notes
        except InputError as error:
            notify(str(error), "Error", "red")
            raise typer.Exit(2) from None


@contextlib.contextmanager
def _session(*flags: Any, **named_flags: Any) -> Iterator[list[str]]:
    from wakejax.app._runtime import Hardware, running_on

    with _messages() as notes, running_on(Hardware(*flags, **named_flags)):
        yield notes


def _show(
    summary: dict[str, Any], as_json: bool, title: str, figures: "Figures", out: Path | None
) -> None:
    from wakejax.app._runtime import is_first_host
    from wakejax.app._terminal import print_figures

    if not is_first_host():
        return
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
    else:
        print_figures(title, figures, "" if out is None else f"The results are in {out}")


def main() -> None:
    app()
