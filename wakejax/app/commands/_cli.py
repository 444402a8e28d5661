"""The commands and their flags."""

import atexit
import dataclasses
import gc
import json
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from wakejax.app.commands import _cli_surrogate
from wakejax.app.commands._cli_common import (
    CaseName,
    Flags,
    Float64,
    Json,
    Objective,
    Overwrite,
    Steer,
    messages,
    session,
    show,
    show_run,
    with_flags,
)

app = typer.Typer(
    help="Place wind turbines for what a farm earns. Try: wakejax optimize north-sea --out run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

app.add_typer(_cli_surrogate.app, name="surrogate")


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
@with_flags(alone=True)
def check(
    flags: Flags,
    notes: list[str],
    case: CaseName,
    out: Annotated[Path | None, Option(help="Draw the site as site.png in this folder.")] = None,
) -> None:
    """Say what the case's files were taken to mean, and draw the site. It solves nothing."""
    from wakejax.app import reports
    from wakejax.app.commands._terminal import print_facts
    from wakejax.app.runs import check_case

    summary, loaded = check_case(case, flags.settings or (), out, flags.overwrite)
    if flags.as_json:
        typer.echo(json.dumps(summary | {"warnings": notes}, indent=2))
        return
    print_facts(summary["name"], summary["files"] | summary["understood"])
    if loaded is not None:
        typer.echo(f"\n{reports.text_map(loaded)}")
    if out is not None:
        typer.echo(f"The picture is {out / reports.PICTURE}")


@app.command()
@with_flags()
def evaluate(
    flags: Flags,
    notes: list[str],
    case: CaseName,
    layout: Annotated[Path | None, Option(help="Score this layout, not the case's.")] = None,
    out: Annotated[Path | None, Option(help="Write the results to this folder too.")] = None,
    steer: Steer = False,
) -> None:
    """Score a layout: gross and net energy, feasibility and revenue."""
    from wakejax.app import load_case

    loaded = load_case(case, flags.settings or (), layout)
    _study("evaluate", loaded.steered() if steer else loaded, flags, notes, out)


@app.command()
@with_flags()
def optimize(
    flags: Flags,
    notes: list[str],
    case: CaseName,
    out: Annotated[Path, Option(help="Folder for the layout, summary, dataset and report.")],
    objective: Objective = None,
    method: Annotated[
        str, Option(metavar="NAME", help="The optimiser: sgd, slsqp, enopt, search or aligned.")
    ] = "sgd",
    time_limit: Annotated[
        float | None, Option(min=0, metavar="SECONDS", help="Shorten the search to fit.")
    ] = None,
    starts: Annotated[int, Option(min=1, help="The case's layout, then random ones.")] = 1,
    count: Annotated[
        str | None, Option(metavar="60:80", help="Try these numbers of turbines, for lcoe or npv.")
    ] = None,
    turbines: Annotated[
        str | None, Option(metavar="A,B", help="Try these turbines, by name or file, likewise.")
    ] = None,
    steer: Steer = False,
    resume: Annotated[bool, Option("--resume", help="Go on from the last checkpoint.")] = False,
) -> None:
    """Move the turbines to a better layout that keeps the site's rules."""
    from wakejax.app import load_case
    from wakejax.app.commands._earlier_wind import as_it_began
    from wakejax.app.commands._surroundings import AtTerminal
    from wakejax.app.commands._terminal import notify
    from wakejax.app.runs import Request, run_optimization

    settings = list(flags.settings or ())
    if turbines is not None:
        listed = json.dumps([name.strip() for name in turbines.split(",")])
        settings.append(f"optimize.turbines={listed}")
    loaded = load_case(case, settings)
    if resume:
        loaded = as_it_began(loaded, lambda more: load_case(case, [*settings, *more]), out)
    loaded = _noted(loaded.steered() if steer else loaded, notes)
    request = Request(objective, method, starts, time_limit, count, out, flags.overwrite, resume)
    run = run_optimization(loaded, flags.seed, request, AtTerminal())
    show_run(run, flags.as_json, out)
    if run.summary["interrupted"]:
        notify("Stopped early. The same command with --resume finishes the run.")
        raise typer.Exit(130)


def _noted(loaded: Any, notes: list[str]) -> Any:
    """With every warning so far, as some come after the case is loaded."""
    return dataclasses.replace(loaded, warnings=tuple(notes))


def _study(name: str, loaded: Any, flags: Flags, notes: list[str], out: Path | None) -> None:
    from wakejax.app.commands._surroundings import AtTerminal
    from wakejax.app.runs import run_study

    run = run_study(name, _noted(loaded, notes), flags.seed, out, flags.overwrite, AtTerminal())
    show_run(run, flags.as_json, out)


def _add_study(name: str, folder: Path | None, purpose: str) -> None:
    @app.command(name, help=purpose)
    @with_flags()
    def command(
        flags: Flags,
        notes: list[str],
        case: CaseName,
        out: Annotated[Path | None, Option(help="Folder for the tables and the report.")] = folder,
    ) -> None:
        from wakejax.app import cases

        load = cases.load_system if name == "adequacy" else cases.load_case
        _study(name, load(case, flags.settings or ()), flags, notes, out)


_add_study(
    "steer", Path("steering"), "Write the look-up table of yaw angles, by wind direction and speed."
)
_add_study("schedule", None, "Bid tomorrow's energy and reserve, with and without wake steering.")
_add_study(
    "adequacy",
    None,
    "Find how many hours a year load goes unserved, with wakes counted and without.",
)
_add_study(
    "calibrate",
    Path("calibrated"),
    "Fit the wind, the wake model and a loss to measured power, and write the fitted case.",
)


@app.command()
@with_flags(alone=True)
def gradcheck(
    flags: Flags,
    notes: list[str],
    case: CaseName,
    objective: Objective = None,
    out: Annotated[Path | None, Option(help="Folder for the plot and the figures.")] = None,
) -> None:
    """Compare the adjoint, reverse mode, forward mode and finite differences."""
    from wakejax.app import load_case, runs

    loaded = load_case(case, flags.settings or ())
    found = runs.gradcheck(
        loaded, flags.seed, objective=objective, out=out, overwrite=flags.overwrite
    )
    show(found | {"warnings": notes}, flags.as_json, loaded.name, runs.gradient_figures(found), out)


@app.command()
def benchmark(as_json: Json = False, float64: Float64 = False) -> None:
    """Check this device against float64 on the CPU, and time its gradients. It takes a minute."""
    with session(float64, alone=True) as notes:
        from wakejax.app.commands._benchmark import (
            benchmark_figures,
            benchmark_title,
            run_benchmark,
        )
        from wakejax.app.commands._terminal import progress_bar

        with progress_bar("Benchmarking") as report:
            summary = run_benchmark(report) | {"warnings": notes}
        show(summary, as_json, benchmark_title(summary), benchmark_figures(summary))


@app.command()
def example(
    name: Annotated[str | None, Argument(help="Leave it out to list the examples.")] = None,
    folder: Annotated[Path | None, Argument(metavar="DIR", help="Default: the name.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """List the built-in examples, or write one out as a template."""
    with messages():
        from wakejax.app.examples import EXAMPLES

        if name is None:
            typer.echo("All their data are synthetic.\n")
            for known, entry in EXAMPLES.items():
                command = entry.command(known, entry.out)
                typer.echo(f"{known:12}{entry.description}\n{'':12}wakejax {command}")
        else:
            from wakejax.app import write_example

            path = write_example(name, folder or Path(name), overwrite)
            typer.echo(f"Wrote {path} and its tables. Next:\n\n  wakejax check {path.parent}")
            typer.echo(f"  wakejax {EXAMPLES[name].command(path.parent, EXAMPLES[name].out)}")


def main() -> None:
    # Importing and tracing make millions of objects that stay, and Python would keep sifting them.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    app()
