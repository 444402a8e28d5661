"""Farm power over direction, speed and turbulence, for when there are millions of cases."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax.scipy.ndimage import map_coordinates
from jaxtyping import Array, Float

from wakejax.base import as_floats
from wakejax.flow._flow_model import FlowModel
from wakejax.flow._simulate import farm_power
from wakejax.plant import Farm
from wakejax.wind import Inflow

_DIRECTIONS = 360
_SPEED_STEP = 0.25  # m/s
_TI_LEVELS = 7


class PowerTable(eqx.Module):
    """Linear in 1° by 0.25 m/s, and in the root of turbulence intensity if the cases vary in it.

    It holds for one shear and air density. Others are read at the speed that gives the mean hub
    the same power. A model whose rules differ by the time has a table for each set of them.
    """

    power_mw: Float[Array, "*rules ti direction speed"]
    root_ti: Float[Array, " ti"]
    inflow: Inflow
    """The cases of `power_mw`."""
    hub_height: Float[Array, ""]
    rules_at: Float[Array, " clock"] | None

    def __init__(self, model: FlowModel, farm: Farm, inflow: Inflow, max_speed: float) -> None:
        """Cover speeds up to `max_speed`, in the mean air and turbulence range of `inflow`."""
        speeds, levels = _grid(inflow, max_speed)
        self.root_ti = _root_levels(inflow.ti, levels)
        cases, self.rules_at = _cases(inflow, speeds, self.root_ti), None
        if inflow.clock is not None and model.timetable is not None:
            clocks, rules_at = map(as_floats, np.unique(model.timetable, return_inverse=True))
            cases, self.rules_at = cases.at_clock(clocks[:, None, None, None]), rules_at
        self.inflow = cases
        self.hub_height = farm.hub_height.mean()
        self.power_mw = farm_power(model, farm, self.inflow)

    @staticmethod
    def cases(inflow: Inflow, max_speed: float) -> int:
        """How many wind cases it takes to fill the table."""
        speeds, levels = _grid(inflow, max_speed)
        return levels * _DIRECTIONS * len(speeds)

    def __call__(self, wind: Inflow) -> Array:
        speed, ti = wind.speed_in_air_of(self.inflow, self.hub_height), wind.ti
        index = [wind.direction % 360, speed / _SPEED_STEP]
        closed = jnp.concatenate([self.power_mw, self.power_mw[..., :1, :]], axis=-2)
        if len(self.root_ti) == 1:
            closed = closed[..., 0, :, :]
        else:
            levels = jnp.arange(len(self.root_ti), dtype=float)
            level = jnp.interp(jnp.sqrt(ti), self.root_ti, levels)
            index.insert(0, jnp.broadcast_to(level, speed.shape))
        if self.rules_at is not None:
            assert wind.clock is not None
            index.insert(0, jnp.broadcast_to(self.rules_at[wind.clock.astype(int)], speed.shape))
        return map_coordinates(closed, index, order=1, mode="nearest")


@eqx.filter_jit
def _root_levels(ti: Array, levels: int) -> Array:
    return jnp.linspace(jnp.sqrt(ti.min()), jnp.sqrt(ti.max()), levels)


def _cases(inflow: Inflow, speeds: np.ndarray, root_ti: Array) -> Inflow:
    directions = np.arange(_DIRECTIONS)[:, None]
    return inflow.with_cases(as_floats(speeds), as_floats(directions), root_ti[:, None, None] ** 2)


def _grid(inflow: Inflow, max_speed: float) -> tuple[np.ndarray, int]:
    speeds = np.arange(0, max_speed + _SPEED_STEP, _SPEED_STEP)
    return speeds, 1 if inflow.ti.size == 1 else _TI_LEVELS
