"""The `losses` and `uncertainty` sections of a case."""

import equinox as eqx
import numpy as np
import pandas as pd

from wakejax.app.cases._file import errors_at
from wakejax.app.cases._plant import named_turbines
from wakejax.app.schema import CaseFile, Rule
from wakejax.app.schema.fields import given
from wakejax.base import InputError, suggest, warn
from wakejax.control import Curtailment
from wakejax.energy import WithLosses
from wakejax.flow import FlowModel
from wakejax.io import Positions
from wakejax.io.tables import HOUR, in_zone
from wakejax.plant import Farm
from wakejax.wind import Climate, Inflow

_BIN_ERROR = 0.2  # of a sector's width


def load_losses(
    source: str,
    spec: CaseFile,
    model: FlowModel,
    farm: Farm,
    positions: Positions,
    rose: Inflow | None,
    turn: float,
) -> WithLosses | None:
    """Sectors are from the wind's north, so they take the `turn` that its directions took."""
    _check_uncertainty(source, spec)
    keys = spec.losses
    if keys is None or not (keys.fractions or keys.curtailment or keys.export_limit_mw):
        return None
    rules = []
    for index, rule in enumerate(keys.curtailment):
        with errors_at(place := f"{source}, key losses.curtailment.{index}"):
            rules.append(_rule(rule, positions, turn))
        rated = np.asarray(farm.rated_power_mw)[rules[-1].turbines or slice(None)]
        if rules[-1].limit_mw >= rated.max():
            warn(f"{place}: limit_mw has no effect. It is each turbine's, in MW.")
        if rose is not None and rose.spread is None:
            _check_bins(place, rules[-1], np.unique(np.asarray(rose.direction) % 360))
    if (keys.export_limit_mw or 0) > 10 * float(farm.capacity_mw):
        warn(f"{source}: losses.export_limit_mw is far above the farm's capacity. Give it in MW.")
    with errors_at(f"{source}, key losses"):
        limit = keys.export_limit_mw
        return WithLosses(model, keys.fractions, export_limit_mw=limit, curtailment=rules)


def _check_bins(place: str, rule: Curtailment, directions: np.ndarray) -> None:
    """A bin is in a sector or out of it as a whole."""
    step, width = 360 / len(directions), rule.sector_width
    is_even = len(directions) > 1 and np.allclose(np.diff(directions), step, atol=0.1)
    covered = step * np.sum((directions - rule.sector[0] + 1e-3) % 360 < width)
    if is_even and abs(covered - width) > _BIN_ERROR * width:
        warn(
            f"{place}: the sector is {width:g}° wide, but the wind's bins in it stand for "
            f"{covered:g}°. Give finer bins, as by wind.direction_step."
        )


def _rule(rule: Rule, positions: Positions, turn: float) -> Curtailment:
    keys = given(rule, *Rule.model_fields)
    if not keys:
        raise InputError("an empty rule stops every turbine for good. Give it a condition.")
    if rule.turbines is not None:
        keys["turbines"] = np.flatnonzero(named_turbines(positions, rule.turbines)).tolist()
    if rule.speed is not None and len(rule.speed) == 2:
        low, high = rule.speed
        keys["speed"] = (low or 0, np.inf if high is None else high)
    as_written = Curtailment(**keys)
    start, end = as_written.sector
    if (end - start) % 360:
        keys["sector"] = ((start + turn) % 360, (end + turn) % 360)
    return Curtailment(**keys)


def with_clock(
    source: str, spec: CaseFile, climate: Climate, times: pd.DatetimeIndex | None
) -> Climate:
    """The climate with its local times, if a rule asks for them."""
    if (keys := spec.losses) is None:
        return climate
    if times is None or not any(rule.hours or rule.months for rule in keys.curtailment):
        if keys.timezone is not None:
            warn(f"{source}: losses.timezone has no effect without a series and a rule by time.")
        return climate
    if any(rule.hours for rule in keys.curtailment) and (np.diff(times[:2]) > HOUR).any():
        warn(f"{source}: the wind's steps are over an hour, and each is curtailed by its stamp.")
    with errors_at(f"{source}, key losses.timezone"):
        local = in_zone(times, keys.timezone or spec.wind.source.timezone)
    return eqx.tree_at(lambda c: c.inflow, climate, climate.inflow.at_times(local))


def _check_uncertainty(source: str, spec: CaseFile) -> None:
    if spec.uncertainty is None or (spread := spec.uncertainty.losses) is None:
        return
    fractions = {} if spec.losses is None else spec.losses.fractions
    if not fractions:
        warn(f"{source}: uncertainty.losses has no effect, as `losses` names no fraction.")
    elif isinstance(spread, dict):
        for name in spread.keys() - fractions.keys():
            raise InputError(
                f"{source}, key uncertainty.losses: `losses` has no fraction '{name}'. "
                + suggest(name, fractions)
            )


def for_adequacy(source: str, spec: CaseFile, model: FlowModel) -> FlowModel:
    """The study draws its own outages, and takes a system in need to lift all curtailment."""
    if (keys := spec.losses) is None:
        return model
    kept = {name: share for name, share in keys.fractions.items() if "availab" not in name.lower()}
    unused = [name for name in keys.fractions if name not in kept]
    unused += [name for name in ("curtailment", "export_limit_mw") if getattr(keys, name)]
    if unused:
        warn(
            f"{source}: adequacy leaves out these of `losses`: {', '.join(unused)}. It draws the "
            "turbines' outages from adequacy.offshore, and curtails nothing."
        )
    return WithLosses(model, kept) if kept else model
