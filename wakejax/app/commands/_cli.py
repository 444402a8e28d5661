"""The commands and their flags."""

import gc
import json
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from wakejax.app.commands import _cli_studies, _cli_surrogate
from wakejax.app.commands._cli_common import (
    CaseName,
    Coordinator,
    CpuDevices,
    Float64,
    Json,
    Objective,
    Overwrite,
    Processes,
    ProcessId,
    Seed,
    Settings,
    Steer,
    messages,
    session,
    show,
)
from wakejax.base import InputError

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
def check(
    case: CaseName,
    out: Annotated[Path | None, Option(help="Draw the site as site.png in this folder.")] = None,
    overwrite: Overwrite = False,
    settings: Settings = None,
    seed: Seed = 0,
    as_json: Json = False,
    float64: Float64 = False,
) -> None:
    """Say what the case's files were taken to mean, and draw the site. It solves nothing."""
    with session(float64, alone=True) as notes:
        from wakejax.app import reports
        from wakejax.app.commands._check import check_case
        from wakejax.app.commands._terminal import print_facts

        summary, loaded = check_case(case, settings or ())
        summary["warnings"] = notes
        if out is not None:
            if loaded is None:
                raise InputError(f"{case}: it has no farm to draw. Leave --out out.")
            reports.draw_site(loaded, out, overwrite)
        if as_json:
            typer.echo(json.dumps(summary, indent=2))
            return
        print_facts(summary["name"], summary["files"] | summary["understood"])
        if loaded is not None:
            typer.echo(f"\n{reports.text_map(loaded)}")
        if out is not None:
            typer.echo(f"The picture is {out / reports.PICTURE}")


@app.command()
def evaluate(
    case: CaseName,
    layout: Annotated[Path | None, Option(help="Score this layout, not the case's.")] = None,
    out: Annotated[Path | None, Option(help="Write the results to this folder too.")] = None,
    steer: Steer = False,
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
    """Score a layout: gross and net energy, feasibility and revenue."""
    with session(float64, cpu_devices, coordinator, processes, process_id) as notes:
        from wakejax.app import studies
        from wakejax.app.cases import load_case
        from wakejax.app.commands import _runtime
        from wakejax.app.reports import headline_figures, yield_tables

        loaded = load_case(case, settings or (), layout)
        loaded = loaded.steered() if steer else loaded
        if out is not None:
            from wakejax.app.reports import result_files, write_results
            from wakejax.io import prepare_folder

            _runtime.on_first_host(prepare_folder, out, result_files(loaded), overwrite)
        with _runtime.all_devices():
            summary, dataset = studies.evaluate(loaded, seed)
        summary |= {"steer": steer, "warnings": notes}
        if out is not None:
            _runtime.on_first_host(write_results, out, loaded, summary, dataset)
        show(summary, as_json, loaded.name, headline_figures(summary), out, yield_tables(summary))


@app.command()
def optimize(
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
    with session(float64, cpu_devices, coordinator, processes, process_id) as notes:
        from wakejax.app.cases import load_case
        from wakejax.app.commands._optimize import Request, case_to_run, run_optimization
        from wakejax.app.reports import design_tables, headline_figures

        request = Request(
            out, objective, method, starts, time_limit, resume, overwrite, seed, count
        )
        if turbines is not None:
            listed = json.dumps([name.strip() for name in turbines.split(",")])
            settings = [*(settings or ()), f"optimize.turbines={listed}"]
        loaded = case_to_run(lambda more: load_case(case, [*(settings or ()), *more]), request)
        loaded = loaded.steered() if steer else loaded
        summary = run_optimization(loaded, request, notes)
        show(summary, as_json, loaded.name, headline_figures(summary), out, design_tables(summary))
        if summary["interrupted"]:
            from wakejax.app.commands._terminal import notify

            notify("Stopped early. The same command with --resume finishes the run.")
            raise typer.Exit(130)


_cli_studies.add_to(app)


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
    with session(float64, alone=True) as notes:
        from wakejax.app.cases import load_case
        from wakejax.app.commands._gradcheck import gradient_figures, run_gradcheck

        loaded = load_case(case, settings or ())
        summary = run_gradcheck(loaded, objective, seed, out, overwrite) | {"warnings": notes}
        show(summary, as_json, loaded.name, gradient_figures(summary), out)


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
        from wakejax.app.examples import EXAMPLES, write_example

        if name is None:
            typer.echo("All their data are synthetic.\n")
            for known, entry in EXAMPLES.items():
                typer.echo(f"{known:12}{entry.description}\n{'':12}wakejax {entry.command(known)}")
        else:
            path = write_example(name, folder or Path(name), overwrite)
            typer.echo(f"Wrote {path} and its tables. Next: wakejax {EXAMPLES[name].command(path)}")


def main() -> None:
    # Importing and tracing make millions of objects that stay, and Python would keep sifting them.
    gc.set_threshold(200_000)
    app()
