"""Rules that stop or derate turbines, by the wind and by the time."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from wakejax.base import InputError, as_floats, check_kind, check_range, take
from wakejax.plant import FASTEST_WIND, MOST_POWER_MW, Control, Farm
from wakejax.wind import HOUR_OF, MONTH_OF, SHARE_OF_YEAR

# In degrees and m/s. A case on an edge stays on its side of it, whatever rounding says.
_EDGE = 2e-4


@dataclasses.dataclass(frozen=True, kw_only=True)
class Curtailment:
    """Stops `turbines`, or holds each to `limit_mw`, while all of its conditions are met.

    `turbines` are indices from 0, and by default all of the farm's own. `sector` runs clockwise
    from one direction to another, `speed` is the undisturbed one at the turbine's hub, and `hours`
    of the day may pass midnight. Each of those three includes its start and not its end. `months`
    are listed, from 1.
    """

    turbines: Sequence[int] | None = None
    sector: tuple[float, float] = (0, 360)
    speed: tuple[float, float] = (0, np.inf)
    hours: tuple[int, int] = (0, 24)
    months: Sequence[int] = tuple(range(1, 13))
    limit_mw: float = 0.0

    def __post_init__(self) -> None:
        examples = {"sector": "[350, 20]", "speed": "[0, 6]", "hours": "[22, 6]"}
        for name, example in examples.items():
            ends = getattr(self, name)
            if np.shape(ends) != (2,) or ends[0] == ends[1]:
                raise InputError(f"{name} needs a start and another end, like {example}.")
        check_range("sector", self.sector, -360, 360, "Give it in degrees.")
        check_range("speed", np.minimum(self.speed, FASTEST_WIND), 0, remedy="Give it in m/s.")
        if self.speed[0] > self.speed[1]:
            raise InputError("speed must rise from its start to its end. Swap them.")
        _check_whole("hours", self.hours, 0, 24)
        _check_whole("months", self.months, 1, 12)
        if self.turbines is not None:
            _check_whole("turbines", self.turbines, 0, np.inf)
        check_range("limit_mw", self.limit_mw, 0, MOST_POWER_MW, "Give each turbine's, in MW.")

    @property
    def sector_width(self) -> float:
        return _span(self.sector, 360)

    @property
    def by_clock(self) -> Bool[np.ndarray, " clock"]:
        is_within = (HOUR_OF - self.hours[0]) % 24 < _span(self.hours, 24)
        return is_within & np.isin(MONTH_OF, self.months)


def _check_whole(name: str, values: Any, low: float, high: float) -> None:
    check_range(name, values, low, high)
    if np.ndim(values) != 1 or not len(values) or np.any(np.mod(values, 1)):
        raise InputError(f"{name} must be a list of whole numbers, not {values!r:.60}.")


def _span(ends: Sequence[float], circle: float) -> float:
    return (ends[1] - ends[0]) % circle or circle


class Rules(eqx.Module):
    """Curtailment as arrays. Where rules overlap, the lowest limit holds."""

    sector_start: Float[Array, " rule"]
    sector_width: Float[Array, " rule"]
    speed: Float[Array, "rule 2"]
    limit_mw: Float[Array, " rule"]
    by_clock: Bool[Array, "rule clock"]
    turbines: tuple[tuple[int, ...] | None, ...] = eqx.field(static=True)
    derates: bool = eqx.field(static=True)
    timetable: tuple[int, ...] | None = eqx.field(static=True)
    """As a flow model has it."""

    def __init__(self, rules: Sequence[Curtailment]) -> None:
        for rule in rules:
            check_kind("A rule", rule, Curtailment, "wj.Curtailment(sector=(350, 20)) gives one.")
        widths = np.array([rule.sector_width for rule in rules], float)
        self.sector_start = as_floats(np.array([rule.sector[0] for rule in rules]) - _EDGE)
        self.sector_width = as_floats(np.where(widths < 360, widths, np.inf))
        self.speed = as_floats(np.array([rule.speed for rule in rules]) - _EDGE)
        self.limit_mw = as_floats([rule.limit_mw for rule in rules])
        self.derates = any(rule.limit_mw > 0 for rule in rules)
        self.turbines = tuple(
            None if rule.turbines is None else tuple(map(int, rule.turbines)) for rule in rules
        )
        by_clock = np.stack([rule.by_clock for rule in rules])
        self.by_clock = jnp.asarray(by_clock)
        _, first, alike = np.unique(by_clock, axis=1, return_index=True, return_inverse=True)
        self.timetable = None if len(first) == 1 else tuple(first[alike.ravel()].tolist())

    def through_the_year(self) -> tuple[Float[Array, " set"], Float[Array, " set"]]:
        """A reading of the clock for each set of rules, and the share of a year that it holds."""
        clocks, alike = np.unique(self.timetable or [0] * len(HOUR_OF), return_inverse=True)
        return as_floats(clocks), as_floats(np.bincount(alike, SHARE_OF_YEAR))

    def applied(
        self, control: Control, farm: Farm, direction: Array, speed: Array, clock: Array
    ) -> Control:
        """`control` under the rules. All its arrays, and the others, have the turbines first."""

        def by_rule(values: Array) -> Array:
            return values.reshape(-1, *[1] * speed.ndim)

        bound = self._bound(farm)
        holds = bound.reshape(*bound.shape, *[1] * (speed.ndim - 1))
        turn = (direction[None] - by_rule(self.sector_start)) % 360
        holds &= turn < by_rule(self.sector_width)
        low, high = map(by_rule, self.speed.T)
        holds &= (speed[None] >= low) & (speed[None] < high)
        if self.timetable is not None:
            holds &= jnp.moveaxis(take(self.by_clock.T, clock.astype(jnp.int32)), -1, 0)
        limit = jnp.where(holds, by_rule(self.limit_mw), jnp.inf).min(axis=0)
        control = control._replace(running=control.running & (limit > 0))
        if not self.derates:
            return control
        limit = limit if control.limit_mw is None else jnp.minimum(limit, control.limit_mw)
        return control._replace(limit_mw=limit)

    def _bound(self, farm: Farm) -> Bool[Array, "rule turbine"]:
        """Neighbours run freely."""
        bound = np.zeros((len(self.turbines), farm.size), bool)
        for row, listed in zip(bound, self.turbines, strict=True):
            if listed is not None and max(listed) >= farm.own_size:
                raise InputError(
                    f"A rule curtails turbine {max(listed)}, but the farm's run from 0 to "
                    f"{farm.own_size - 1}."
                )
            row[slice(farm.own_size) if listed is None else list(listed)] = True
        return jnp.asarray(bound)
