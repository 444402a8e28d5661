"""Effective turbulence for fatigue, after Frandsen, as in the annex of IEC 61400-1."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from wakejax.base import InputError, as_floats, check_range, suggest
from wakejax.plant import Farm
from wakejax.wind import Climate

TURBULENCE_CLASSES = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
"""The reference intensity of each."""

_HALF_WAKE = 10.8  # degrees: a wake takes 6 % of the circle
_REACH = 10.0  # diameters; a wake fades over one more, so that nothing jumps
_NEAREST = 24
_QUANTILE = 1.28  # the 90th percentile, in deviations
_FASTEST = 30.0  # m/s
_SPEED_WINDOW = 2.0  # m/s
# A speed with fewer of the hours than this leans on the directions of all speeds.
_THIN = 1e-3
_HIDDEN = 1e4  # diameters


class EffectiveTurbulence(eqx.Module):
    """I(V) = (∫ p(θ | V) I(θ, V)^m dθ)^(1/m), for a Wöhler exponent m.

    Within 10.8° of the bearing of a turbine d of its diameters away, the intensity is
    √(ambient² + 1 / (1.5 + 0.8 d / √Ct(V))²). Only the nearest in each direction counts.
    """

    speeds: Float[np.ndarray, " speed"]
    """At the hub, from 0.6 of the rated speed to cut-out."""
    ambient: Float[np.ndarray, " speed"]
    """The 90th percentile."""
    below: Float[Array, "361 speed"]
    """The share of each speed's wind that comes from under so many degrees."""
    wohler_exponent: float = eqx.field(static=True)

    def __init__(
        self, farm: Farm, climate: Climate, wohler_exponent: float = 10.0, std: float = 0.0
    ) -> None:
        """`std` is the scatter of the ambient intensity that the climate does not show."""
        check_range("wohler_exponent", wohler_exponent, 1, 20, "Steel has 4, and glass fibre 10.")
        check_range("turbulence_std", std, 0, 0.3, "Give it as a fraction, like 0.02.")
        self.speeds, self.wohler_exponent = _operating_speeds(farm), float(wohler_exponent)
        climate = climate.folded()
        wind, hours = climate.inflow.flat(), np.asarray(climate.hours, np.float64).ravel()
        at_hub = np.asarray(wind.speed * wind.shear_factor(farm.hub_height.mean()))
        ti, direction = np.asarray(wind.ti, np.float64), np.asarray(wind.direction, np.float64)
        ambient, roses = [], []
        for speed in self.speeds:
            near = hours * np.maximum(1 - np.abs(at_hub - speed) / _SPEED_WINDOW, 0)
            weights = near if near.any() else hours
            mean = np.average(ti, weights=weights)
            scatter = np.hypot(np.sqrt(np.average((ti - mean) ** 2, weights=weights)), std)
            ambient.append(mean + _QUANTILE * scatter)
            roses.append(near + _THIN * hours)
        self.ambient = np.array(ambient)
        below = np.cumsum([np.zeros(len(roses)), *_by_degree(direction, roses)], axis=0)
        self.below = as_floats(below / below[-1])

    def __call__(self, farm: Farm) -> Float[Array, "turbine speed"]:
        """The sectors' edges cut the circle into arcs, each with one turbine upwind or none."""
        bearing, distance, types = _nearest_others(farm)
        edges = jnp.concatenate([bearing - _HALF_WAKE, bearing + _HALF_WAKE], axis=1) % 360
        edges = jnp.take_along_axis(edges, jnp.argsort(lax.stop_gradient(edges), axis=1), axis=1)
        below = self._share_below(edges)
        shares = jnp.concatenate([below[:, 1:], below[:, :1] + 1], axis=1) - below
        middles = (jnp.concatenate([edges[:, 1:], edges[:, :1] + 360], axis=1) + edges) / 2
        aside = jnp.abs(middles[:, :, None] % 360 - bearing[:, None] % 360)
        is_seen = (aside < _HALF_WAKE) | (aside > 360 - _HALF_WAKE)
        in_view = lax.stop_gradient(jnp.where(is_seen, distance[:, None], _HIDDEN))
        source = in_view.argmin(axis=2)
        upwind = jnp.take_along_axis(distance, source, axis=1)[..., None]
        fade = jnp.clip(_REACH + 1 - upwind, 0, 1) * (in_view.min(axis=2) < _HIDDEN)[..., None]

        thrusts = jnp.stack([t.ct(as_floats(self.speeds)) for t in farm.with_neighbours().turbines])
        kinds = jnp.take_along_axis(types, source, axis=1) if len(thrusts) > 1 else np.array([[0]])
        root_ct = jnp.sqrt(jnp.maximum(thrusts, 1e-12))[kinds]
        added = fade * root_ct / (1.5 * root_ct + 0.8 * upwind)
        # In units of a tenth, the twentieth power stays within float32.
        ambient = jnp.maximum(10 * as_floats(self.ambient), 0.05)[None, None] ** 2
        half = self.wohler_exponent / 2  # a whole power is far quicker
        damage = shares * (ambient + 100 * added**2) ** (int(half) if half.is_integer() else half)
        return damage.sum(axis=1) ** (1 / self.wohler_exponent) / 10

    def _share_below(self, degrees: Array) -> Array:
        whole = jnp.clip(degrees.astype(jnp.int32), 0, 359)
        low, high = self.below[whole], self.below[whole + 1]
        return low + (high - low) * (degrees - whole)[..., None]


def turbulence_limit(turbulence_class: str | float, speeds: np.ndarray) -> np.ndarray:
    """The normal turbulence model, I_ref (0.75 + 5.6 / V). A number is an I_ref of its own."""
    reference = turbulence_class
    if isinstance(reference, str):
        if reference.upper() not in TURBULENCE_CLASSES:
            remedy = suggest(reference, TURBULENCE_CLASSES)
            raise InputError(f"There is no turbulence class '{reference}'. {remedy}")
        reference = TURBULENCE_CLASSES[reference.upper()]
    check_range("A reference intensity", reference, 0.01, 0.5, "Give it as a fraction, like 0.14.")
    return reference * (0.75 + 5.6 / speeds)


def _nearest_others(farm: Farm) -> tuple[Array, Array, Array]:
    """Their bearings, their distances in their own diameters, and their types."""
    everyone = farm.with_neighbours()
    east, north = (a[None] - b[:, None] for a, b in ((everyone.x, farm.x), (everyone.y, farm.y)))
    is_self = jnp.eye(farm.size, everyone.size, dtype=bool)
    east = jnp.where(is_self | (east**2 + north**2 == 0), 1e-3, east)
    squared = (east**2 + north**2) / everyone.diameter[None] ** 2
    squared = jnp.where(is_self, _HIDDEN**2, squared)
    nearest = lax.top_k(-lax.stop_gradient(squared), min(_NEAREST, everyone.size))[1]
    east, north, squared = (jnp.take_along_axis(v, nearest, 1) for v in (east, north, squared))
    types = jnp.broadcast_to(everyone.types, everyone.size)[nearest]
    return jnp.degrees(jnp.arctan2(east, north)), jnp.sqrt(squared), types


def _operating_speeds(farm: Farm) -> np.ndarray:
    """Whole ones, over the widest range of any type in use."""
    speeds, low, high = np.arange(0, _FASTEST + 0.01, 0.25), _FASTEST, 1.0
    for index in np.unique(np.asarray(farm.types)):
        power = np.asarray(farm.turbines[index].power_mw(speeds))
        if power.max() > 0:
            low = min(low, 0.6 * speeds[np.argmax(power >= 0.99 * power.max())])
            high = max(high, speeds[power > 0][-1])
    return np.arange(np.clip(np.ceil(low), 1, np.floor(high)), np.floor(high) + 1)


def _by_degree(direction: np.ndarray, weights: list[np.ndarray]) -> Float[np.ndarray, "360 speed"]:
    """The hours of a binned direction are spread evenly over its sector."""
    distinct, row = np.unique(direction.round(2) % 360, return_inverse=True)
    totals = np.column_stack([np.bincount(row, each) for each in weights])
    gaps = np.diff(distinct, append=distinct[0] + 360)
    width = float(np.clip(np.sort(gaps)[(len(gaps) - 1) // 2], 1, 90)) if len(gaps) > 1 else 1.0
    parts, table = 8 * round(width), np.zeros((360, len(weights)))
    for offset in width * ((np.arange(parts) + 0.5) / parts - 0.5):
        np.add.at(table, np.floor(distinct + offset).astype(int) % 360, totals)
    return table
