"""The `adequacy` section of a case: a power system, with the case's farm if it has one."""

import dataclasses
import functools

import numpy as np
import pandas as pd

from wakejax.adequacy import Fleet, Imports, Store, System, Units
from wakejax.app.cases._calendar import Calendar, hour_of_year
from wakejax.app.cases._case import Case, build_case
from wakejax.app.cases._file import Settings, errors_at, read_system_file
from wakejax.app.cases._losses import for_adequacy
from wakejax.app.cases._plant import load_other_farm
from wakejax.app.cases._source import CaseSource, opened
from wakejax.app.schema import Adequacy, CaseFile, Offshore, SystemFile
from wakejax.base import InputError, as_floats, warn
from wakejax.io import read_capacity_factors, read_load, read_units
from wakejax.io.tables import HOUR, Series, hourly
from wakejax.plant import Farm, check_distinct
from wakejax.wind import SEASONAL_HOURS, Fitted, History, Recorded, Resampled, Varma, WindYears


@dataclasses.dataclass(frozen=True)
class SystemCase:
    name: str
    spec: SystemFile
    keys: Adequacy
    system: System
    history: History | None
    """The wind that the simulated years stem from."""
    warnings: tuple[str, ...] = ()
    """The warnings that loading it drew."""

    def __repr__(self) -> str:
        return f"<Power system {self.name!r}: {len(self.system.units.capacity_kw):,} units>"


def load_system(source: CaseSource, settings: Settings = ()) -> SystemCase:
    """As `load_case`, for a case with an `adequacy` section. It needs no farm."""
    with opened(source, settings) as given:
        spec = read_system_file(given.path, given.settings, given.content)
        system = build_system(spec.name or given.path.stem, given.label, spec)
    return dataclasses.replace(system, spec=given.lasting(spec), warnings=tuple(given.warnings))


def build_system(name: str, source: str, spec: SystemFile) -> SystemCase:
    if (keys := spec.adequacy) is None:
        raise InputError(
            f"{source}, key adequacy: it is missing. Give `adequacy: {{units: FILE, load: "
            "FILE}`; `wakejax example small-grid DIR` writes a case to start from."
        )
    load = read_load(keys.load.table(), keys.max_gap_hours)
    calendar, fleet, history = Calendar(load), None, None
    if isinstance(spec, CaseFile):
        # Prices would cut the wind to their own period.
        unpriced = dict.fromkeys(("market", "contract", "schedule", "held_out"))
        case = build_case(name, source, spec.model_copy(update=unpriced))
        fleet, history = _fleet(case, keys, calendar)
    elif keys.offshore is not None:
        raise InputError(f"{source}, key adequacy.offshore: it needs `farm` and `wind`.")
    system = _system(source, keys, calendar, calendar.years_of(load)[0], fleet)
    return SystemCase(name, spec, keys, system, history)


def _system(
    source: str, keys: Adequacy, calendar: Calendar, load: np.ndarray, fleet: Fleet | None
) -> System:
    table = read_units(keys.units.table())
    with errors_at(str(keys.units.file)):
        units = Units(*table, calendar.hours)
    with errors_at(f"{source}, key adequacy"):
        load = _scaled(load, keys.peak_load_mw, keys.yearly_load_twh)
    noise, imports = None, None
    if keys.load_noise is not None:
        with errors_at(f"{source}, key adequacy.load_noise.ar"):
            noise = Varma.scalar(**dict(keys.load_noise))
    if keys.imports is not None:
        cap = np.inf if keys.imports.yearly_twh is None else 1e6 * keys.imports.yearly_twh
        imports = Imports(as_floats(keys.imports.power_mw), as_floats(cap))
    powers = [np.full((1, calendar.hours), keys.firm_mw)]
    for plant in keys.renewables.values():
        factors = read_capacity_factors(plant.capacity_factor.table(), keys.max_gap_hours)
        powers.append(plant.capacity_mw * calendar.years_of(factors)[0])
    stores = tuple(Store(**{k: as_floats(v) for k, v in store}) for store in keys.storage.values())
    renewable = tuple(as_floats(power) for power in powers)
    return System(units, as_floats(load), renewable, noise, imports, stores, fleet)


def _scaled(load: np.ndarray, peak_mw: float | None, yearly_twh: float | None) -> np.ndarray:
    """A factor meets one target. A factor and an offset meet both."""
    peak, mean = load.max(axis=1).mean(), load.mean()
    if not peak:
        raise InputError("the load is zero throughout. Check its file.")
    if yearly_twh is None:
        return load if peak_mw is None else load * (peak_mw / peak)
    wanted = 1e6 * yearly_twh / load.shape[1]
    if peak_mw is None:
        return load * (wanted / mean)
    scaled = wanted + (load - mean) * (peak_mw - wanted) / max(peak - mean, 1e-9)
    if peak_mw < wanted or scaled.min() < 0 or np.isclose(peak, mean):
        raise InputError(
            f"this load cannot have a peak of {peak_mw:,g} MW and a mean of {wanted:,.0f} MW. "
            "Check peak_load_mw and yearly_load_twh, or give one of them."
        )
    return scaled


def _fleet(case: Case, keys: Adequacy, calendar: Calendar) -> tuple[Fleet, History]:
    offshore = keys.offshore or Offshore()
    inflow = case.climate.inflow.in_mean_air(case.farm.hub_height.mean()).flat()
    place = f"{case.source}, key adequacy.offshore"
    if case.times is None:
        raise InputError(f"{case.source}, key adequacy: it needs wind.series, with time stamps.")
    # Local speed-ups fade to one, and so reach everywhere.
    is_local = case.spec.wind.local_speed_up is not None and case.spec.wind.speed_up is None
    if offshore.other_farms and inflow.speed_up is not None and not is_local:
        raise InputError(f"{place}.other_farms: the wind over the site does not reach them.")
    farms = [case.farm]
    for index, other in enumerate(offshore.other_farms):
        key = f"adequacy.offshore.other_farms.{index}"
        around = (case.frame, case.origin, case.spec.wind.air_density, case.farm.neighbours)
        farms.append(load_other_farm(case.source, key, other, *around))
    with errors_at(place):
        whole = functools.reduce(Farm.joined, farms)
        check_distinct(np.asarray(whole.x), np.asarray(whole.y))
        turbines = Units(whole.rated_power_mw, offshore.mttf_h, offshore.mttr_h, calendar.hours)

    wind = {"wind_speed": inflow.speed, "wind_direction": inflow.direction}
    step = (float(np.ravel(case.climate.hours)[0]) * HOUR).round("s")
    series = Series(pd.DataFrame(wind, case.times, dtype=float), step, case.spec.wind.source.file)
    frame = hourly(series, calendar.years[0][0])
    speed, direction = frame.to_numpy().T
    history = History(speed, direction, hour_of_year(frame.index))
    years = _wind_years(offshore, series, history, calendar)
    air = inflow.with_cases(inflow.speed[0], inflow.direction[0], inflow.ti.mean())
    solved = (whole,) if offshore.wakes_between_farms else tuple(farms)
    return Fleet(
        for_adequacy(case.source, case.spec, case.model), solved, air, years, turbines
    ), history


def _wind_years(keys: Offshore, series: Series, history: History, calendar: Calendar) -> WindYears:
    if keys.wind_years == "recorded":
        return Recorded(*(as_floats(values) for values in calendar.years_of(series)))
    if (hours := np.isfinite(history.speed).sum()) < min(SEASONAL_HOURS, calendar.hours):
        warn(f"{series.file}: its {hours:,} h of wind stand for all seasons.")
    if hours < 14 * 24:
        raise InputError(
            f"{series.file}: wind years need two weeks of wind or more, not {hours} h."
        )
    with errors_at(str(series.file)):
        if keys.wind_years == "resampled":
            return Resampled(history, calendar.hour_of_year, keys.block_days)
        return Fitted(history, calendar.hour_of_year, keys.varma_order)
