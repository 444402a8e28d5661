"""Farm power over direction, speed and turbulence, for when there are millions of cases."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax.scipy.ndimage import map_coordinates
from jaxtyping import Array, Float

from wakejax.physics._flow_model import FlowModel
from wakejax.physics._simulate import farm_power
from wakejax.plant._farm import Farm
from wakejax.wind._inflow import Inflow

_DIRECTIONS = 360
_SPEED_STEP = 0.25  # m/s
_TI_LEVELS = 7


class PowerTable(eqx.Module):
    """Linear in 1° by 0.25 m/s, and in the root of turbulence intensity if the cases vary in it."""

    power_mw: Float[Array, "ti direction speed"]
    root_ti: Float[Array, " ti"]

    def __init__(self, model: FlowModel, farm: Farm, inflow: Inflow, max_speed: float) -> None:
        """Cover speeds up to `max_speed`, with the shear and the turbulence range of `inflow`."""
        speeds, levels = _grid(inflow, max_speed)
        self.root_ti = jnp.linspace(jnp.sqrt(inflow.ti.min()), jnp.sqrt(inflow.ti.max()), levels)
        directions = jnp.arange(_DIRECTIONS, dtype=float)[:, None]
        cases = inflow.with_cases(jnp.asarray(speeds), directions, self.root_ti[:, None, None] ** 2)
        power = farm_power(model, farm, cases)
        self.power_mw = jnp.concatenate([power, power[:, :1]], axis=1)

    @staticmethod
    def cases(inflow: Inflow, max_speed: float) -> int:
        """How many wind cases it takes to fill the table."""
        speeds, levels = _grid(inflow, max_speed)
        return levels * _DIRECTIONS * len(speeds)

    def __call__(self, speed: Array, direction: Array, ti: Array) -> Array:
        index = [direction % 360, speed / _SPEED_STEP]
        if len(self.root_ti) == 1:
            return map_coordinates(self.power_mw[0], index, order=1, mode="nearest")
        level = jnp.interp(jnp.sqrt(ti), self.root_ti, jnp.arange(len(self.root_ti), dtype=float))
        index.insert(0, jnp.broadcast_to(level, speed.shape))
        return map_coordinates(self.power_mw, index, order=1, mode="nearest")


def _grid(inflow: Inflow, max_speed: float) -> tuple[np.ndarray, int]:
    speeds = np.arange(0, max_speed + _SPEED_STEP, _SPEED_STEP)
    return speeds, 1 if inflow.ti.size == 1 else _TI_LEVELS
