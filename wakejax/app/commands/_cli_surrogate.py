"""The `surrogate` commands and their flags."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from wakejax.app.commands._cli_common import (
    Flags,
    Float64,
    Json,
    Seed,
    Settings,
    session,
    show,
    with_flags,
)
from wakejax.base import InputError

app = typer.Typer(help="Train or score a neural stand-in for a wake model.", no_args_is_help=True)

_DATA, _NETWORK = "Data", "Network (repeat a flag to sweep it)"

Cases = Annotated[
    list[str] | None,
    Argument(metavar="[CASE]...", help="Your farms and their wind. Default: generated farms."),
]
Teacher = Annotated[
    str | None,
    Option(help="A wake model. Default: each case's own, or niayifar.", rich_help_panel=_DATA),
]
SpeedTable = Annotated[
    str | None,
    Option(
        metavar="FILE", help="Known turbine speeds, in place of a teacher.", rich_help_panel=_DATA
    ),
]
Farms = Annotated[
    int, Option(min=3, max=20_000, help="How many farms to generate.", rich_help_panel=_DATA)
]
WindCases = Annotated[
    int, Option(min=1, max=10**6, help="How many to draw from each CASE.", rich_help_panel=_DATA)
]
Outage = Annotated[
    float, Option(min=0, max=0.9, help="Share of a CASE's turbines stopped.", rich_help_panel=_DATA)
]


@app.command()
@with_flags(alone=True)
def train(
    flags: Flags,
    notes: list[str],
    out: Annotated[Path, Option(metavar="FILE.npz", help="Weights. Metrics go to FILE.json.")],
    cases: Cases = None,
    teacher: Teacher = None,
    table: SpeedTable = None,
    farms: Farms = 2500,
    wind_cases: WindCases = 8760,
    outage: Outage = 0.03,
    start: Annotated[
        str | None,
        Option("--from", metavar="FILE|NAME", help="Tune these weights, or a shipped surrogate."),
    ] = None,
    hidden: Annotated[
        list[str] | None,
        Option(help="Default: 64,64,64; 24,24 if learned.", rich_help_panel=_NETWORK),
    ] = None,
    activation: Annotated[
        list[str] | None, Option(help="silu (default), relu or tanh.", rich_help_panel=_NETWORK)
    ] = None,
    learning_rate: Annotated[
        list[float] | None,
        Option(help="Default: 0.003; 0.01 if learned.", rich_help_panel=_NETWORK),
    ] = None,
    features: Annotated[
        str | None,
        Option(help="learned, or groups of the default: wind,rotor,jensen,thrust,shadow."),
    ] = None,
    smoothing: Annotated[
        float | None, Option(help="Edge width in diameters; 0 for steps. Default: 1.")
    ] = None,
    rotor_points: Annotated[
        int | None, Option(help="Points that the blocking ratio counts. Default: 4.")
    ] = None,
    steps: Annotated[int | None, Option(min=1, help="Default: 200,000; 20,000 if learned.")] = None,
) -> None:
    """Train on a wake model or on a table of turbine speeds, and test on held-out farms."""
    import surrogates
    from wakejax.app.commands import _surrogate_runs as runs
    from wakejax.app.commands._surrogate_data import Lessons

    if start is not None and (
        hidden or activation or features or rotor_points or smoothing is not None
    ):
        raise InputError("--from keeps the network's layers and features. Leave those flags out.")
    first = None if start is None else surrogates.load(None if start == "shipped" else start)
    chosen = runs.features_for(features, smoothing=smoothing, rotor_points=rotor_points)
    chosen = chosen if first is None else first.features
    swept = (hidden or (), activation or (), learning_rate or ())
    recipes = runs.recipes_for(chosen, *swept, steps=steps)
    amounts = {"farms": farms, "wind_cases": wind_cases, "outage": outage, "seed": flags.seed}
    lessons = Lessons.from_flags(
        cases or (), flags.settings or (), table, teacher, first, **amounts
    )
    summary = runs.run_training(lessons, recipes, chosen, first, out, flags.overwrite)
    title = f"Surrogate of {lessons.label}"
    show(summary | {"warnings": notes}, flags.as_json, title, runs.score_figures(summary), out)


@app.command()
def score(
    cases: Cases = None,
    weights: Annotated[
        Path | None, Option(help="A file, or a shipped surrogate. Default: surrogate.")
    ] = None,
    teacher: Teacher = None,
    table: SpeedTable = None,
    farms: Farms = 50,
    wind_cases: WindCases = 8760,
    outage: Outage = 0.03,
    settings: Settings = None,
    seed: Seed = 0,
    as_json: Json = False,
    float64: Float64 = False,
) -> None:
    """Compare a surrogate with a wake model or with a table of turbine speeds."""
    with session(float64, alone=True) as notes:
        import surrogates
        from wakejax.app.commands import _surrogate_runs as runs
        from wakejax.app.commands._surrogate_data import Lessons

        surrogate = surrogates.load(weights)
        # `train` cannot take a seed this large, so generated farms here are always unseen.
        amounts = {"farms": farms, "wind_cases": wind_cases, "outage": outage, "seed": seed + 2**31}
        lessons = Lessons.from_flags(
            cases or (), settings or (), table, teacher, surrogate, **amounts
        )
        summary = runs.run_scoring(lessons, surrogate) | {"warnings": notes}
        show(summary, as_json, f"Surrogate against {lessons.label}", runs.score_figures(summary))
