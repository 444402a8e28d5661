"""`wakejax surrogate train` and `score`."""

import dataclasses
import itertools
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import surrogates
from surrogates import KINDS, Surrogate, gradient_cosine
from wakejax.app.commands._surrogate_data import Lessons
from wakejax.app.commands._terminal import progress_bar
from wakejax.app.reports import Figures, Summary
from wakejax.base import InputError
from wakejax.io import prepare_folder, write_json
from wakejax.wind import Climate

AnyFeatures = surrogates.Features | surrogates.LearnedFeatures

_LEARNED = "learned"
_GRADIENT_FARMS = 8
_SCORES = {
    "farms": ("Farms", "{:,}"),
    "cases": ("Wind cases", "{:,}"),
    "speed_rmse": ("Turbine speed RMSE, m/s", "{:.3f}"),
    "power_rmse": ("Farm power RMSE, of capacity", "{:.3%}"),
    "power_mae": ("Farm power MAE, of capacity", "{:.3%}"),
    "energy_error": ("Energy error", "{:+.3%}"),
    "worst_energy_error": ("   of the worst farm", "{:.3%}"),
    "least_gradient_cosine": ("Least cosine with the teacher's gradient", "{:.3f}"),
}


def features_for(groups: str | None, **settings: float | None) -> AnyFeatures:
    """Those of `--features`, with the flags that were given."""
    given: dict[str, Any] = {name: v for name, v in settings.items() if v is not None}
    if groups is None:
        return surrogates.Features(**given)
    if _LEARNED not in groups.split(","):
        return surrogates.Features(tuple(groups.split(",")), **given)
    if given or groups != _LEARNED:
        raise InputError(
            "--features learned takes no other group, no --smoothing and no --rotor-points. "
            "Leave those out."
        )
    return surrogates.LearnedFeatures()


def recipes_for(
    features: AnyFeatures,
    hidden: Sequence[str],
    activation: Sequence[str],
    learning_rate: Sequence[float],
    **shared: Any,
) -> list[surrogates.Recipe]:
    """Every combination of the repeated flags."""
    usual = KINDS[type(features)].usual_recipe
    try:
        layers = [tuple(int(width) for width in entry.split(",")) for entry in hidden]
    except ValueError:
        raise InputError("--hidden takes each layer's width, like 64,64,64.") from None
    swept: dict[str, Sequence[Any]] = {"hidden": layers, "activation": activation}
    swept = {name: v for name, v in (swept | {"learning_rate": learning_rate}).items() if v}
    shared = {name: value for name, value in shared.items() if value is not None}
    return [
        dataclasses.replace(usual, **dict(zip(swept, values, strict=True)), **shared)
        for values in itertools.product(*swept.values())
    ]


def run_training(
    lessons: Lessons,
    recipes: list[surrogates.Recipe],
    features: AnyFeatures,
    start: Surrogate | None,
    out: Path,
    overwrite: bool,
) -> Summary:
    if out.suffix != ".npz":
        raise InputError(f"--out {out}: name a weights file that ends in .npz.")
    began, metrics = time.monotonic(), out.with_suffix(".json")
    prepare_folder(out.parent, [out.name, metrics.name], overwrite)
    split = surrogates.split_by_farm(_gather(lessons), lessons.seed)
    with progress_bar("Training") as show:
        fits = surrogates.train(
            split.training,
            split.validation,
            recipes,
            features=features,
            start=start,
            teacher=lessons.label,
            seed=lessons.seed,
            on_progress=lambda done, error: show(done, f"validation error {error:.5f}"),
        )
    best = fits[0].surrogate
    surrogates.save(best, out)
    summary = {
        "teacher": lessons.label,
        "seed": lessons.seed,
        "training_farms": len(split.training),
        "features": best.features.names,
        "fits": [
            dataclasses.asdict(fit.recipe) | {"validation_errors": fit.validation_errors}
            for fit in fits
        ],
        "validation": surrogates.score(best, split.validation)._asdict(),
        "test": surrogates.score(best, split.test)._asdict(),
        "seconds": time.monotonic() - began,
    }
    write_json(metrics, {"format": best.weights_format} | summary)
    return summary


def run_scoring(lessons: Lessons, surrogate: Surrogate) -> Summary:
    records = _gather(lessons)
    for record in records if lessons.cases else ():
        surrogate.check_range(record.farm, record.inflow)
    scores = surrogates.score(surrogate, records)._asdict()
    if lessons.table is None and lessons.cases:
        scores["least_gradient_cosine"] = min(
            gradient_cosine(
                surrogate, lessons.teacher_of(case).model(), case.farm, Climate(record.inflow)
            )
            for case, record in itertools.islice(
                zip(lessons.cases, records, strict=True), _GRADIENT_FARMS
            )
        )
    return {"teacher": lessons.label, "test": scores}


def score_figures(summary: Summary) -> Figures:
    sets = [name for name in ("validation", "test") if name in summary]
    rows = [
        [label, *(form.format(summary[name][key]) for name in sets)]
        for key, (label, form) in _SCORES.items()
        if key in summary["test"]
    ]
    for fit in summary["fits"] if len(summary.get("fits", ())) > 1 else ():
        layers = ",".join(map(str, fit["hidden"]))
        label = f"Loss: {layers} {fit['activation']} at {fit['learning_rate']:g}"
        rows.append([label, f"{np.min(fit['validation_errors']):.5f}", ""])
    return Figures(["", *(name.capitalize() for name in sets)], rows)


def _gather(lessons: Lessons) -> list[surrogates.Record]:
    records = []
    with progress_bar("Gathering farms") as show:
        for record in lessons.records():
            records.append(record)
            show(min(1, len(records) / lessons.count), f"{len(records):,} so far")
    return records
