"""The `wind` section of a case."""

import dataclasses
import functools
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import equinox as eqx
import numpy as np
import pandas as pd
import xarray as xr

from wakejax.app import schema
from wakejax.app.cases._air import air_of, open_columns
from wakejax.app.cases._contract import build_contract, read_spot
from wakejax.app.cases._file import errors_at
from wakejax.app.cases._grids import Ground, as_field, covering
from wakejax.app.cases._losses import with_clock
from wakejax.app.cases._market import build_market, read_prices, tariff_of
from wakejax.app.cases._resource import (
    FarmBasics,
    as_bins,
    at_hub_height,
    binned_climate,
    over_the_site,
)
from wakejax.app.cases._schedule import SPREADS, DayAhead, build_day_ahead, read_schedule_prices
from wakejax.app.schema import WIND_SOURCES, LocalSpeedUp, Wind, fields
from wakejax.base import Field, InputError, warn
from wakejax.economics import Contract, Market
from wakejax.io import Aim, Frame, read_grid, read_wind_bins, read_wind_series
from wakejax.io.tables import HOUR, Series, align, regular_series, without_fill_values
from wakejax.io.tables.columns import SHEAR, SPEED_UP, WIND_DIRECTION, WIND_SPEED
from wakejax.io.wasp import over_ground
from wakejax.wind import Climate, Inflow, local_speed_up

_BEYOND_ANY_WIND = 999


class Conditions(NamedTuple):
    climate: Climate
    times: pd.DatetimeIndex | None = None
    market: Market | None = None
    contract: Contract | None = None
    day_ahead: DayAhead | None = None
    north_turn: float | None = None
    """The degrees that were added to directions from true north. None for grid north."""
    tariff: np.ndarray | None = None
    """In place of a `market` to bid in: the price in each wind case."""


def load_conditions(
    source: str, spec: schema.CaseFile, resource: xr.Dataset | None, basics: FarmBasics
) -> Conditions:
    wind, speed_up = spec.wind, None
    place = f"{source}, key wind ({wind.source.file})"
    if resource is not None:
        with errors_at(place):
            hub = float(basics.hub_height.mean())
            resource = at_hub_height(over_ground(resource, wind.roughness, hub, wind.height), hub)
            resource, speed_up = over_the_site(resource, basics.ground, wind.source.crs)
    if wind.speed_up is not None:
        if speed_up is not None:
            raise InputError(f"{place}: it varies over the site already. Remove wind.speed_up.")
        grid, crs = read_grid(wind.speed_up.table(), SPEED_UP)
        with errors_at(str(wind.speed_up.file)):
            speed_up = as_field(covering(grid, crs, basics.ground), crs, basics.ground)

    with warnings.catch_warnings():
        # The case has said so, in terms of its keys.
        warnings.filterwarnings("ignore", "shear does not scale")
        conditions, north = _from_source(source, spec, resource, basics)
    if speed_up is not None:
        climate = eqx.tree_at(
            lambda c: c.inflow.speed_up, conditions.climate, speed_up, is_leaf=lambda n: n is None
        )
        conditions = conditions._replace(climate=climate)
    if wind.direction_std:
        inflow = conditions.climate.inflow.with_spread(wind.direction_std)
        conditions = conditions._replace(
            climate=eqx.tree_at(lambda c: c.inflow, conditions.climate, inflow)
        )
    climate = with_clock(source, spec, conditions.climate, conditions.times)
    conditions = conditions._replace(climate=climate)
    if wind.north == "geographic" and basics.ground.frame.plane is None:
        warn(
            f"{source}: wind.north has no effect, as x and y are in no named system. Name it at "
            "the top of the case, like `crs: EPSG:32631`."
        )
    is_true = (wind.north or north) == "geographic"
    conditions = _on_the_grid(conditions, basics.ground) if is_true else conditions
    with errors_at(f"{source}, key wind"):
        return _corrected(conditions, wind, basics.ground)


def _corrected(conditions: Conditions, wind: Wind, ground: Ground) -> Conditions:
    """By what `wakejax calibrate` finds."""
    inflow, day_ahead = conditions.climate.inflow, conditions.day_ahead
    scale, offset = wind.speed_scale or 1.0, wind.direction_offset or 0.0

    def faster(speed: Any) -> Any:
        return (speed * scale + (wind.speed_offset or 0.0)).clip(0)

    if scale != 1 or offset or wind.speed_offset:
        inflow = inflow.replaced(speed=faster(inflow.speed), direction=inflow.direction + offset)
    if (local := wind.local_speed_up) is not None:
        field = local_field(local, ground.frame, ground.origin, inflow.speed_up)
        inflow = inflow.replaced(speed_up=field)
    if day_ahead is not None:
        given = day_ahead.forecast
        forecast = given._replace(
            speed=faster(given.speed),
            speed_std=given.speed_std * scale,
            direction=given.direction + offset,
        )
        day_ahead = day_ahead._replace(forecast=forecast)
    climate = eqx.tree_at(lambda c: c.inflow, conditions.climate, inflow)
    return conditions._replace(climate=climate, day_ahead=day_ahead)


def local_field(
    local: LocalSpeedUp, frame: Frame, origin: np.ndarray, base: Field | None = None
) -> Field:
    spots = frame.to_metres(np.column_stack([local.x, local.y]), local.crs) - origin
    return local_speed_up(spots, np.array(local.factor).T, base)


def _from_source(
    source: str, spec: schema.CaseFile, resource: xr.Dataset | None, basics: FarmBasics
) -> tuple[Conditions, str | None]:
    """With the north of the file's directions, if that is known."""
    wind, hubs = spec.wind, basics.hub_height
    is_weibull = wind.weibull is not None if resource is None else "weibull_a" in resource
    if wind.interpolation is not None and not is_weibull:
        warn(f"{source}: wind.interpolation has no effect, as the wind has no Weibull sectors.")
    if resource is None and wind.series is not None:
        series, told = _read_series(spec, wind.series, basics)
        return _from_series(source, spec, series, told, basics), told["north"]
    if resource is not None and "turbulence_intensity" in resource:
        resource = resource.rename(turbulence_intensity="ti")
    if resource is not None and "time" in resource.dims and resource.time.dtype.kind == "M":
        series = _series_of(wind, resource)
        return _from_series(source, spec, series, resource.attrs, basics), None
    timed = fields.given(spec, "market", "contract", "schedule")
    if spec.market is not None and spec.market.price is not None:
        del timed["market"]
    for section in timed:
        or_else = " A flat tariff, like {price: 85}, does not." if section == "market" else ""
        raise InputError(
            f"{source}, key {section}: it needs wind.series, with time stamps.{or_else}"
        )
    if resource is None:
        climate, north = _from_bins(source, wind, hubs), None
    else:
        climate, north = _from_resource(source, wind, resource, hubs), resource.attrs.get("north")
    return Conditions(climate, tariff=tariff_of(source, spec.market, {}, climate)), north


def _on_the_grid(conditions: Conditions, ground: Ground) -> Conditions:
    """With all that is given by direction turned from true north to the plane's."""
    turn = ground.frame.convergence(np.array(ground.region.centroid.coords) + ground.origin)
    climate, day_ahead = conditions.climate, conditions.day_ahead
    field = climate.inflow.speed_up
    climate = eqx.tree_at(lambda c: c.inflow.direction, climate, replace_fn=lambda d: d + turn)
    if field is not None and field.direction is not None:
        climate = eqx.tree_at(
            lambda c: c.inflow.speed_up.direction, climate, field.direction + turn
        )
    if day_ahead is not None:
        forecast = day_ahead.forecast._replace(direction=day_ahead.forecast.direction + turn)
        day_ahead = day_ahead._replace(forecast=forecast)
    return conditions._replace(climate=climate, day_ahead=day_ahead, north_turn=turn)


def load_held_out(source: str, spec: schema.CaseFile, basics: FarmBasics) -> Conditions | None:
    """Another period, under the case's own shear, turbulence, market rules and contract."""
    if (other := spec.held_out) is None:
        return None
    prices = other.market or other.wind
    if spec.market is not None and spec.market.price and other.market and spec.contract is None:
        warn(f"{source}: held_out.market has no effect, as the market has a flat price.")
    files = dict.fromkeys(schema.PRICE_KEYS) | fields.given(other, *schema.PRICE_KEYS)
    changes = {
        "wind": dict.fromkeys(WIND_SOURCES) | {"series": other.wind, "interpolation": None},
        "market": files | {"series": prices},
        "contract": {"spot": other.day_ahead_price or prices},
    }
    sections = {k: v.model_copy(update=changes[k]) for k, v in fields.given(spec, *changes).items()}
    return load_conditions(
        source, spec.model_copy(update=sections | {"schedule": None}), None, basics
    )


def _from_bins(source: str, wind: Wind, hubs: np.ndarray) -> Climate:
    is_weibull = wind.weibull is not None
    values, height = read_wind_bins(wind.source.table(), is_weibull, open_columns(wind))
    air = air_of(source, wind, {"height": height}, values, hubs)
    direction, probability = values["wind_direction"], values["probability"]
    step = fields.given(wind, "direction_step")
    with errors_at(f"{source}, key wind ({wind.source.file})"):
        if not is_weibull:
            inflow = Inflow(values["wind_speed"], direction, **air)
            return Climate.from_rose(inflow, probability, **step)
        options = air | step | fields.given(wind, "interpolation")
        scale, shape = values["weibull_a"], values["weibull_k"]
        return Climate.from_weibull(direction, probability, scale, shape, **options)


def _from_resource(source: str, wind: Wind, resource: xr.Dataset, hubs: np.ndarray) -> Climate:
    place, is_series = f"{source}, key wind ({wind.source.file})", "time" in resource.dims
    with errors_at(place):
        resource = resource if is_series else as_bins(resource)
    air = air_of(source, wind, resource.attrs, resource, hubs)
    with errors_at(place):
        if not is_series:
            return binned_climate(resource, wind, air)
        warn(f"{wind.source.file}: its times are plain numbers, so each case counts as one hour.")
        air = {name: np.asarray(values) for name, values in air.items()}
        return Climate(Inflow(resource.wind_speed.values, resource.wind_direction.values, **air))


def _series_of(wind: Wind, resource: xr.Dataset) -> Series:
    file, wanted = wind.source.file, ["wind_speed", "wind_direction"]
    wanted += [column.name for column in open_columns(wind) if column.name in resource]
    frame = resource[wanted].to_dataframe()[wanted].copy()
    if frame.index.has_duplicates:
        twice = frame.index[frame.index.duplicated()][0]
        raise InputError(f"{file}, key time: {twice} comes twice. Remove one.")
    for column in (WIND_SPEED, WIND_DIRECTION, *open_columns(wind)):
        if column.name in frame:
            values, given = frame[column.name], wind.source.table().fill_values
            # These are in windIO's own units, in which none comes near this.
            stated = values[values.abs() >= _BEYOND_ANY_WIND].unique()
            fault = functools.partial(_fault_in, file, column.name)
            frame[column.name] = without_fill_values(column, values, given, stated, fault)
    return regular_series(file, frame.tz_localize("UTC"), wind.max_gap_hours)


def _fault_in(file: Path, key: str, time: object, problem: str) -> InputError:
    return InputError(f"{file}, key {key}, from {time}: {problem}")


def _read_series(
    spec: schema.CaseFile, file: fields.File, basics: FarmBasics
) -> tuple[Series, dict[str, Any]]:
    wind, ground = spec.wind, basics.ground
    site = ground.frame.on_the_globe(np.array(ground.region.centroid.coords) + ground.origin)
    table = dataclasses.replace(file.table(), near=None if site is None else tuple(site[0]))
    optional = [*open_columns(wind), *(() if spec.schedule is None else SPREADS)]
    aim = Aim(np.ravel(basics.hub_height).tolist(), wind.height, SHEAR in optional)
    return read_wind_series(table, optional, wind.max_gap_hours, aim)


def _from_series(
    source: str, spec: schema.CaseFile, series: Series, told: Mapping[str, Any], basics: FarmBasics
) -> Conditions:
    prices = [] if spec.market is None else read_prices(source, spec.market)
    prices += [] if spec.contract is None else [read_spot(source, spec)]
    prices += [] if spec.schedule is None else [read_schedule_prices(source, spec)]
    series = align(series, *prices) if prices else series
    values = {str(name): column.to_numpy() for name, column in series.frame.items()}
    air = air_of(source, spec.wind, told, values, basics.hub_height)
    with errors_at(f"{source}, key wind"):
        inflow = Inflow(values["wind_speed"], values["wind_direction"], **air)
    step_hours = series.step / HOUR
    climate = Climate(inflow, step_hours, step_hours * len(series.frame))
    tariff = tariff_of(source, spec.market, values, climate)
    return Conditions(
        climate,
        series.frame.index,
        build_market(source, spec.market, values) if spec.market and tariff is None else None,
        None
        if spec.contract is None
        else build_contract(source, spec.contract, series, basics.capacity_mw),
        None if spec.schedule is None else build_day_ahead(spec.schedule, series, values),
        tariff=tariff,
    )
