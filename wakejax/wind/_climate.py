"""Wind cases with the time that each stands for."""

from __future__ import annotations

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from wakejax._checks import Numbers, as_floats, check_kind, check_range
from wakejax._errors import InputError, warn
from wakejax._field import Field
from wakejax.wind._inflow import Inflow
from wakejax.wind._sectors import directions_every, spread

HOURS_A_YEAR = 8760

_WEIBULL_SPEEDS = np.arange(1.0, 31.0)
_MOST_BINS = 2_000_000


class Climate(eqx.Module):
    """The wind over a period: `hours` for each case of `inflow`, out of `period_hours`.

    For a time series, give the length of a step as `hours`. For a year described by
    probabilities, use `from_rose` or `from_weibull`.
    """

    inflow: Inflow
    hours: Float[Array, "*case"]
    period_hours: Float[Array, ""]

    def __init__(
        self, inflow: Inflow, hours: Numbers = 1.0, period_hours: ArrayLike | None = None
    ) -> None:
        check_kind("inflow", inflow, Inflow)
        check_range("hours", hours, 0)
        self.inflow = inflow
        try:
            self.hours = jnp.broadcast_to(as_floats(hours), inflow.shape)
        except ValueError:
            raise InputError(f"hours must broadcast to the inflow's {inflow.shape}.") from None
        self.period_hours = self.hours.sum() if period_hours is None else as_floats(period_hours)

    @classmethod
    def from_rose(
        cls, inflow: Inflow, probability: Numbers, *, direction_step: float | None = None
    ) -> "Climate":
        """A year in which each case of `inflow` has a probability.

        Probabilities that sum to within 1 % of one are used as given; others are rescaled.
        With `direction_step`, the rose is interpolated round the circle to bins of that many
        degrees, and each speed keeps its total.
        """
        weights = probabilities(probability)
        if weights.size != np.prod(inflow.shape):
            raise InputError(
                f"A rose needs a probability for each case: {inflow.shape}, not {weights.shape}."
            )
        if direction_step is not None:
            inflow, weights = _refined(inflow, weights.ravel(), direction_step)
        elif len(inflow.shape) == 1:
            inflow, weights = _as_table(inflow, weights.ravel())
        return cls(inflow, weights.reshape(inflow.shape) * HOURS_A_YEAR, HOURS_A_YEAR)

    @classmethod
    def from_weibull(
        cls,
        direction: Numbers,
        probability: Numbers,
        scale: Numbers,
        shape: Numbers,
        ti: Numbers,
        *,
        height: float | None = None,
        shear: float = 0.0,
        roughness: float | None = None,
        speed_up: Field | None = None,
        direction_step: float = 1.0,
    ) -> "Climate":
        """A year from Weibull sectors centred on `direction`, in bins of `direction_step` by 1 m/s.

        `scale` is A in m/s and `shape` is k. Sector values are interpolated round the circle.
        Those of an empty sector are not used.
        """
        centres = np.atleast_1d(np.asarray(direction, float)) % 360
        if len(np.unique(centres)) < len(centres):
            raise InputError("Two sectors share a direction. List north once, as 0 or 360.")

        def by_sector(values: Numbers) -> np.ndarray:
            if np.size(np.asarray(values)) not in {1, len(centres)}:
                raise InputError(f"Give one value for each of the {len(centres)} sectors.")
            return np.broadcast_to(np.asarray(values, float), centres.shape)

        weights = by_sector(probabilities(probability))
        used, directions = weights > 0, directions_every(direction_step)
        check_range("The Weibull scale", by_sector(scale)[used], 0.1, 50, "Give A in m/s.")
        check_range("The Weibull shape", by_sector(shape)[used], 0.5, 20, "Are A and k swapped?")

        def around(values: Numbers) -> np.ndarray:
            return np.interp(directions, centres[used], by_sector(values)[used], period=360)[
                :, None
            ]

        by_direction = spread(centres, directions) @ weights[:, None]
        edges = np.append(_WEIBULL_SPEEDS - 0.5, _WEIBULL_SPEEDS[-1] + 0.5)
        by_speed = -np.diff(np.exp(-((edges / around(scale)) ** around(shape))), axis=1)
        inflow = Inflow(
            _WEIBULL_SPEEDS,
            directions[:, None],
            around(ti),
            height=height,
            shear=shear,
            roughness=roughness,
            speed_up=speed_up,
        )
        return cls(inflow, by_direction * by_speed * HOURS_A_YEAR, HOURS_A_YEAR)

    @property
    def per_year(self) -> Array:
        """The factor that scales a total over the period to a year."""
        return HOURS_A_YEAR / self.period_hours

    def gwh_a_year(self, energy_mwh: Array) -> Array:
        return jnp.sum(energy_mwh) * self.per_year / 1000


def probabilities(values: Numbers) -> np.ndarray:
    check_range("probability", values, 0)
    weights = np.atleast_1d(np.asarray(values, float))
    total = weights.sum()
    if total == 0:
        raise InputError("The probabilities are all zero. Give at least one case a weight.")
    if abs(total - 1) <= 0.01:
        return weights
    advice = "Is a bin missing, or listed twice?"
    if abs(total - 100) <= 1:
        advice = "In a table, end their header with [%] to say that they are per cent."
    warn(f"The probabilities sum to {total:.6g}, so they were rescaled to sum to one. {advice}")
    return weights / total


def _refined(inflow: Inflow, weights: np.ndarray, step: float) -> tuple[Inflow, np.ndarray]:
    flat, directions = inflow.flat(), directions_every(step)
    centres, row = np.unique(np.asarray(flat.direction, float).round(3) % 360, return_inverse=True)
    speeds, column = np.unique(np.asarray(flat.speed), return_inverse=True)
    if len(speeds) * max(len(centres), len(directions)) > _MOST_BINS:
        raise InputError(f"Refining needs binned wind, not {len(speeds):,} different speeds.")

    def refine(values: np.ndarray) -> np.ndarray:
        table = np.zeros((len(centres), len(speeds)))
        np.add.at(table, (row, column), values)
        return spread(centres, directions) @ table

    refined, ti = refine(weights), inflow.ti.ravel()[:1]
    if inflow.ti.size > 1:
        weighted = refine(weights * np.asarray(flat.ti))
        ti = np.divide(weighted, refined, np.full_like(refined, ti[0]), where=refined > 0)
    return inflow.with_cases(
        as_floats(speeds), as_floats(directions)[:, None], as_floats(ti)
    ), refined


def _as_table(inflow: Inflow, weights: np.ndarray) -> tuple[Inflow, np.ndarray]:
    """A list of bins as directions by speeds, which solves faster, if it fills that table."""
    flat = inflow.flat()
    directions, row = np.unique(np.asarray(flat.direction), return_inverse=True)
    speeds, column = np.unique(np.asarray(flat.speed), return_inverse=True)
    cell = row * len(speeds) + column
    shape = (len(directions), len(speeds))
    if len(weights) != shape[0] * shape[1] or len(np.unique(cell)) < len(cell):
        return inflow, weights
    order = np.argsort(cell)
    table = inflow.with_cases(
        as_floats(speeds), as_floats(directions)[:, None], flat.ti[order].reshape(shape)
    )
    return table, weights[order]
