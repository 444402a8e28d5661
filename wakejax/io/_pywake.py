"""PyWake's turbines and sites, by asking them for their values."""

from typing import Any

import numpy as np

from wakejax.base import Field, InputError, Numbers, warn
from wakejax.plant import Turbine
from wakejax.wind import HOURS_A_YEAR, Climate, Inflow

_SPEEDS = np.arange(5001) / 100
_CURVE_ERROR = 1e-4  # of the rated power, and in the thrust coefficient
_ANY_HEIGHT, _ANY_SPEED = 100.0, 10.0
_OTHER_HEIGHTS = np.array([0.6, 1.5])
# The variables of a site that bear on the wind.
_WIND = ("WS", "WD", "TI", "P", "Sector_frequency", "Weibull_A", "Weibull_k", "Speedup", "Turning")


def from_pywake(
    source: Any,
    *,
    wd: Numbers | None = None,
    ws: Numbers | None = None,
    ti: float | None = None,
    height: float | None = None,
) -> Any:
    """A PyWake turbine as a `Turbine`, or a PyWake site as a `Climate`.

    Several turbine types give a list, for `Farm(turbines, x, y, types=...)`. The curves are kept to
    0.01 % of the rating, up to 50 m/s. Yaw and air density then act on them by wakejax's rules.

    A site keeps PyWake's own bins and probabilities, which are not rescaled, its power or log law
    of shear, and any grid of speed-ups.

    Args:
        source: A `WindTurbine` or `WindTurbines`; or an `XRSite`, such as a `UniformWeibullSite`
            or a `UniformSite`.
        wd: The directions of the bins, by default the site's.
        ws: The speeds of the bins, likewise.
        ti: The turbulence intensity, in place of the site's.
        height: For a site that is given at several heights, the one that holds for every hub.

    Raises:
        InputError: For what cannot carry over, such as curves that need a further input, or
            Weibull parameters that vary by place.
    """
    if isinstance(source, type):
        raise InputError(f"from_pywake takes an object, not a class. Write {source.__name__}().")
    if hasattr(source, "local_wind") and hasattr(source, "ds"):
        return _climate(source, wd, ws, ti, height)
    if not hasattr(source, "function_inputs"):
        raise InputError(
            f"from_pywake takes a PyWake turbine or an XRSite, not a {type(source).__name__}. "
            "Of a wind farm model, give its `windTurbines` and its `site`, one at a time."
        )
    if any(option is not None for option in (wd, ws, ti, height)):
        raise InputError("wd, ws, ti and height are for a site. Leave them out for a turbine.")
    if needed := sorted(set(source.function_inputs[0]) - {"type"}):
        raise InputError(
            f"The turbine's curves depend on {', '.join(needed)}, and wakejax's on speed alone. "
            "Give a turbine with one power curve and one thrust curve."
        )
    turbines = [_turbine(source, int(kind)) for kind in source.types()]
    return turbines if len(turbines) > 1 else turbines[0]


def _turbine(source: Any, kind: int) -> Turbine:
    chosen = {"type": kind} if "type" in source.function_inputs[0] else {}
    power_mw = np.asarray(source.power(_SPEEDS, **chosen), float) / 1e6
    ct = np.broadcast_to(source.ct(_SPEEDS, **chosen), _SPEEDS.shape)
    if not (np.isfinite([power_mw, ct]).all() and power_mw.max() > 0):
        raise InputError(f"{source.name(kind)}: its curves must be finite, and give some power.")
    kept = _corners(np.array([power_mw / power_mw.max(), ct]))
    size = float(source.diameter(kind)), float(source.hub_height(kind))
    return Turbine(*size, _SPEEDS[kept], power_mw[kept], ct[kept])


def _corners(curves: np.ndarray) -> list[int]:
    """Few points whose straight lines follow the curves. Of a table, they are its own."""
    kept = [0, len(_SPEEDS) - 1]
    while True:
        errors = np.max([abs(np.interp(_SPEEDS, _SPEEDS[kept], c[kept]) - c) for c in curves], 0)
        if errors.max() <= _CURVE_ERROR:
            return kept
        kept = sorted([*kept, int(errors.argmax())])


def _climate(site: Any, wd: Any, ws: Any, ti: float | None, height: float | None) -> Climate:
    dims = {name: set(site.ds[name].dims) for name in _WIND if name in site.ds}
    if ti is not None:
        dims.pop("TI", None)
    _check_site(site, dims, height)
    has_levels = any("h" in each for each in dims.values())
    level = float(height or getattr(site.shear, "h_ref", _ANY_HEIGHT))
    wd = np.atleast_1d(np.asarray(site.default_wd if wd is None else wd, float))
    ws = np.atleast_1d(np.asarray(site.default_ws if ws is None else ws, float))
    x, y = ([float(site.ds[axis][0]) if axis in site.ds.dims else 0.0] for axis in "xy")

    def wind_at(level: float) -> Any:
        return site.local_wind(x=np.array(x), y=np.array(y), h=np.array([level]), wd=wd, ws=ws)

    wind, air = wind_at(level), {}
    if ti is None and "TI_ilk" not in wind:
        raise InputError("The site has no turbulence intensity. Give one, like ti=0.08.")
    speed = wind["WS_ilk"][0]
    if not has_levels:
        fastest = [wind_at(level * share)["WS_ilk"][0].max(axis=-1) for share in _OTHER_HEIGHTS]
        air = _shear(level, np.array(fastest) / speed.max(axis=-1))
    if "x" in dims.get("Speedup", ()):
        speed, air["speed_up"] = ws, _speed_up(site, level)
    turbulence = wind["TI_ilk"][0] if ti is None else ti
    direction = np.broadcast_to(wind["WD_ilk"][0], (len(wd), wind["WD_ilk"].shape[-1]))
    inflow = Inflow(_compact(speed), direction, _compact(turbulence), **air)
    return Climate(inflow, wind["P_ilk"][0] * HOURS_A_YEAR, HOURS_A_YEAR)


def _check_site(site: Any, dims: dict[str, set[str]], height: float | None) -> None:
    for name, own in dims.items():
        if "time" in own:
            raise InputError(
                f"The site's {name} is a series. Give it as wj.Climate(inflow, hours)."
            )
        is_map = name == "Speedup" and {"x", "y"} <= own and "ws" not in own and "WS" not in dims
        if "i" in own or (own & {"x", "y"} and not is_map):
            raise InputError(
                f"The site's {name} varies by place, and only a Speedup over x and y carries over. "
                "Give a site of one place, or name its WAsP grid as wind.resource in a case."
            )
        if "h" in own and height is None:
            raise InputError(f"The site's {name} varies with height. Give the hubs' as `height`.")
    if (distance := type(site.distance).__name__) != "StraightDistance":
        raise InputError(
            f"wakejax's wakes run straight, so the site's {distance} cannot carry over."
        )


def _shear(level: float, ratios: np.ndarray) -> dict[str, Any]:
    """The law that gives `ratios`, the other heights' speeds over that at `level`."""
    if np.allclose(ratios, 1, rtol=1e-9):
        return {}
    steps = np.log(_OTHER_HEIGHTS)[:, None]
    exponents, slopes = np.log(ratios) / steps, (ratios - 1) / steps
    if np.allclose(exponents[0], exponents[1], rtol=1e-6):
        return {"height": level, "shear": _compact(exponents[0, :, None])}
    if np.allclose(slopes, slopes[0, 0], rtol=1e-6):
        return {"height": level, "roughness": level * np.exp(-1 / slopes[0, 0])}
    raise InputError(
        "The site's shear is neither a power law, nor a neutral log law with one roughness. "
        "Give it one of those."
    )


def _speed_up(site: Any, level: float) -> Field:
    if site.interp_method != "linear":
        warn(f"The speed-ups are interpolated linearly, and not by '{site.interp_method}'.")
    x, y = site.ds.x.values, site.ds.y.values
    turns = "wd" in site.ds.Speedup.dims
    wd = np.unique(site.ds.wd.values % 360) if turns else np.zeros(1)
    east, north = (axis.ravel() for axis in np.meshgrid(x, y))
    wind = site.local_wind(
        x=east,
        y=north,
        h=np.full(east.size, level),
        wd=wd,
        ws=np.array([_ANY_SPEED]),
        wd_bin_size=1,
    )
    factors = np.broadcast_to(wind["WS_ilk"][..., 0], (east.size, len(wd))) / _ANY_SPEED
    tables = factors.T.reshape(len(wd), len(y), len(x))
    return Field(x, y, tables, direction=wd) if turns else Field(x, y, tables[0])


def _compact(table: Any) -> np.ndarray:
    """Without the axes along which it stays the same, as such a rose solves faster."""
    table = np.asarray(table, float)
    for axis in range(table.ndim):
        if not np.ptp(table, axis=axis).any():
            table = table.take([0], axis=axis)
    return table.reshape(()) if table.size == 1 else table
