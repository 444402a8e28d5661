"""`wakejax calibrate`: fit a case to measured power, and score that on data left out."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from wakejax import calibration
from wakejax.app.cases import Case, errors_at, local_field
from wakejax.app.schema import Wake
from wakejax.app.studies._dataset import record, site_dataset
from wakejax.app.studies._evaluation import Evaluation, about
from wakejax.app.studies._measured import (
    CALIBRATED_LOSS,
    Paired,
    corrections_of,
    paired,
    predictor_of,
)
from wakejax.base import InputError, warn
from wakejax.calibration import BY_DIRECTION, LOSS, OFFSET, SCALE, SHIFT, SPEED_UP, SPREAD, Fitted
from wakejax.flow import FlowModel, of_member

_LEAST_DAYS, _LEAST_STEPS = 4, 72
_LEAST_HELD_OUT_STEPS = 24
_FEW_BLOCKS = 10
_LARGE_BIAS = 0.5
_DIGITS = 6


def calibrate(
    case: Case, seed: int = 0, on_progress: Callable[[float], None] | None = None
) -> Evaluation:
    """The `summary` that `wakejax calibrate --json` prints, and the `dataset` of its `result.nc`.

    `load_case(source, summary["settings"])` gives the calibrated case.
    """
    if case.measured is None:
        raise InputError(
            f"{case.source}: there is nothing to calibrate against. Add `measured: {{farm_power: "
            "FILE}` or `measured: {turbine_power: FILE}`."
        )
    report, start = on_progress or (lambda done: None), corrections_of(case)
    turbines = case.farm.size if case.measured.by_turbine else 0
    with errors_at(f"{case.source}, key calibrate.fit"):
        by_hand = case.spec.calibrate.fit
        parameters = calibration.parameters_of(case.wake_model, turbines, start, by_hand)
    case.model.check_range(case.farm.with_neighbours(), case.climate.inflow)
    fitted_on, left_out, counts, split = _parts(case, seed)
    predictor = predictor_of(case, fitted_on.records)
    fit = calibration.calibrate(
        predictor,
        fitted_on.records,
        parameters,
        start,
        choose=by_hand is None,
        report=lambda done: report(0.8 * done),
    )
    parts, unseen = {"fitted": fitted_on, "held_out": left_out}, left_out.records
    power = {"before": [fit.before_mw], "after": [fit.after_mw]}
    for done, (name, changes) in enumerate([("before", fit.start), ("after", fit.corrections)]):
        power[name].append(unseen.metered(predictor.power(unseen, changes), changes.loss))
        report(0.9 + done / 10)
    scores = {
        when: {name: parts[name].records.score(mw) for name, mw in zip(parts, both, strict=True)}
        for when, both in power.items()
    }
    before, after = (scores[when]["held_out"]["rmse"] for when in power)
    summary = about(case) | scores | {
        "improved": bool(after < before),
        "parameters": _parameters(case, fit),
        "not_fitted": fit.left,
        "inseparable": fit.unresolved,
        "settings": _settings(case, fit),
        "records": counts,
        "held_out_by": split,
        "days": {name: len(np.unique(part.records.day)) for name, part in parts.items()},
    }  # fmt: skip
    _warn_of_doubts(case, fit, scores)
    if not summary["improved"]:
        warn(
            f"The fit is no better on the data left out: its error is {100 * after:.2f} % of "
            f"capacity, against {100 * before:.2f} %. The case keeps its own values."
        )
        summary, power["after"] = _with_defaults(summary), power["before"]
    dataset = site_dataset(case).assign(_series(list(parts.values()), power))
    return Evaluation(summary, dataset.assign_attrs(record(case, seed)))


def _parts(case: Case, seed: int) -> tuple[Paired, Paired, dict[str, int], str]:
    """The records to fit, those to score on, the counts of both, and how they were parted."""
    assert case.measured is not None
    whole = paired(case, case.climate, case.times)
    usable = np.asarray(whole.records.trusted.any(axis=1))
    if (
        days := len(np.unique(whole.records.day[usable]))
    ) < _LEAST_DAYS or usable.sum() < _LEAST_STEPS:
        raise InputError(
            f"{case.measured.series.file}: there are too few records to calibrate. It shares "
            f"{usable.sum():,} usable time steps on {days} days with the wind. Give at least "
            f"{_LEAST_STEPS} on {_LEAST_DAYS} days, and if you can, some months."
        )
    if (other := _other_period(case, whole)) is not None:
        counts = {name: count + other.counts[name] for name, count in whole.counts.items()}
        return whole, other, counts, "held_out"
    out = calibration.days_to_leave_out(whole.records.day, usable, seed)
    return _some(whole, ~out), _some(whole, out), whole.counts, "days"


def _other_period(case: Case, fitted: Paired) -> Paired | None:
    if case.held_out is None:
        return None
    try:
        other = paired(case, case.held_out.climate, case.held_out.times)
        other = _some(other, ~other.times.isin(fitted.times))
        if other.records.trusted.any(axis=1).sum() < _LEAST_HELD_OUT_STEPS:
            raise InputError("Too few of its records lie outside the period that is fitted.")
    except InputError as error:
        warn(f"{case.source}, key held_out: {error} Blocks of days are left out in its place.")
        return None
    return other


def _some(whole: Paired, rows: np.ndarray) -> Paired:
    return whole._replace(records=whole.records.select(rows), times=whole.times[rows])


def _parameters(case: Case, fit: Fitted) -> dict[str, dict[str, float]]:
    turbines = case.positions.labels
    found = {}
    for name, (parameter, values, errors) in fit.estimates.items():
        labels = [f"{name}.{turbine}" for turbine in turbines] if parameter.size > 1 else [name]
        for label, value, error in zip(labels, values.tolist(), errors.tolist(), strict=True):
            found[label] = {"value": value, "standard_error": error, "start": parameter.start}
    return found


def _with_defaults(summary: dict[str, Any]) -> dict[str, Any]:
    tried = summary["parameters"]
    return summary | {
        "rejected": summary["after"] | {"values": {n: one["value"] for n, one in tried.items()}},
        "parameters": {name: one | {"value": one["start"]} for name, one in tried.items()},
        "after": summary["before"],
        "settings": {},
    }


def _warn_of_doubts(case: Case, fit: Fitted, scores: Mapping[str, Any]) -> None:
    if fit.blocks < _FEW_BLOCKS:
        warn(f"The fit rests on only {fit.blocks} days, so its standard errors are rough.")
    if abs(bias := scores["before"]["fitted"]["bias"]) > _LARGE_BIAS:
        warn(
            f"{case.source}: the model's energy is {100 * bias:+.0f} % off the measured one, more "
            "than wakes and losses explain. Check the layout, the turbine and the power's unit."
        )


def _settings(case: Case, fit: Fitted) -> dict[str, Any]:
    """The fit as keys of the case."""
    found = fit.corrections
    keys = {name: f"wind.{name}" for name in (SCALE, SHIFT, OFFSET, SPREAD)}
    keys[LOSS] = f"losses.{CALIBRATED_LOSS}"
    settings: dict[str, Any] = {
        key: _short(getattr(found, name)) for name, key in keys.items() if name in fit.estimates
    }
    if found.local_factors is not None and {SPEED_UP, BY_DIRECTION} & fit.estimates.keys():
        settings["wind.local_speed_up"] = _local_speed_up(case, found.local_factors)
    if constants := {n: _short(v) for n, v in found.constants.items() if n in fit.estimates}:
        settings["wake"] = _wake_keys(case.spec.wake, case.wake_model, constants)
    return settings


def _short(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _local_speed_up(case: Case, factors: np.ndarray) -> dict[str, Any]:
    """By place and not by name, so that they stay where they are when turbines move."""
    if (old := case.spec.wind.local_speed_up) is not None:
        field = local_field(old, case.frame, case.origin)
        count = len(factors if factors.ndim > 1 else np.atleast_2d(np.transpose(old.factor)))
        east, north = case.layout.T
        earlier = [field.at(east, north, sector * 360 / count) for sector in range(count)]
        factors = factors * np.array(earlier if count > 1 else earlier[0])
    crs = case.positions.crs or case.frame.default
    x, y = case.frame.from_metres(case.positions.points, crs).round(7).T.tolist()
    return {"x": x, "y": y, "factor": np.vectorize(_short)(factors.T).tolist()} | (
        {"crs": crs} if crs else {}
    )


def _wake_keys(wake: Wake, model: FlowModel, constants: Mapping[str, float]) -> dict[str, Any]:
    keys = wake.model_dump(mode="json", exclude_unset=True)
    if wake.ensemble is None:
        # Later keys win, so each constant goes last, and with no second spelling of it after it.
        others = {key: value for key, value in keys.items() if key not in constants}
        return {"preset": wake.preset} | others | dict(constants)
    members = zip(wake.ensemble, model.members.items(), strict=True)
    listed = [
        _wake_keys(own, one.model, of_member(name, constants)) for own, (name, one) in members
    ]
    return keys | {"ensemble": listed}


def _series(parts: list[Paired], power: Mapping[str, list[np.ndarray]]) -> xr.Dataset:
    records = [part.records for part in parts]
    dims = ("time", "turbine") if records[0].by_turbine else ("time",)

    def in_mw(tables: list[np.ndarray]) -> tuple[Any, ...]:
        table = np.concatenate(tables, dtype=np.float32)
        return dims, table if len(dims) == 2 else table[:, 0], {"units": "MW"}

    columns = {
        "wind_speed": ([one.speed for one in records], "m s-1"),
        "wind_direction": ([one.direction for one in records], "degree"),
        "held_out": ([np.full(one.steps, i, np.int8) for i, one in enumerate(records)], "1"),
    }
    variables = {
        name: ("time", np.concatenate(v), {"units": u}) for name, (v, u) in columns.items()
    }
    variables["measured_power"] = in_mw([one.power_mw for one in records])
    variables |= {f"power_{when}": in_mw(tables) for when, tables in power.items()}
    times = parts[0].times.append(parts[1].times).tz_localize(None).as_unit("ns")
    return xr.Dataset(variables, {"time": times.to_numpy()}).sortby("time")
