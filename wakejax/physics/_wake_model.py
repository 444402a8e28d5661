"""The engineering wake model, composed of parts."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from wakejax._checks import as_floats
from wakejax.physics._adjoint import sweep_with_adjoint
from wakejax.physics._deficit import Deficit
from wakejax.physics._flow_model import Batch, FlowModel, PerTurbine, wind_axes
from wakejax.physics._ranking import Ranking
from wakejax.physics._rotor import HubPoint, RotorAverage
from wakejax.physics._superposition import LinearSum, Superposition
from wakejax.physics._sweep import sweep
from wakejax.physics._turbulence import Turbulence
from wakejax.physics._wake_physics import Discs, Rotors, WakePhysics
from wakejax.plant._farm import Farm


class WakeModel(FlowModel):
    """A deficit, how deficits combine, how a rotor averages them, and the turbulence they add.

    Gradients come from an adjoint sweep, which serves reverse mode only. With `adjoint=False`
    JAX differentiates the solver itself, so `jax.jvp` and `jax.jacfwd` work too.

    >>> import wakejax as wj
    >>> park = wj.WakeModel(wj.JensenDeficit(k=0.05), wj.SquaredSum(), wj.AreaOverlap())
    """

    deficit: Deficit
    superposition: Superposition = LinearSum()
    rotor: RotorAverage = HubPoint()
    turbulence: Turbulence | None = None
    adjoint: bool = eqx.field(static=True, default=True)

    def solve(self, farm: Farm, batch: Batch) -> tuple[PerTurbine, PerTurbine]:
        physics, rotors = self.physics(farm), _rotors(farm, batch)
        ranking = Ranking.upwind_first(rotors.discs.along)
        ranked = jax.tree.map(ranking.sort, rotors)
        wakes = sweep_with_adjoint(physics, ranked) if self.adjoint else sweep(physics, ranked)[0]
        speed = physics.speed(batch.speed, ranking.unsort(wakes.deficit))
        if self.turbulence is None:
            return speed, batch.ti
        return speed, physics.ti(batch.ti, ranking.unsort(wakes.turbulence))

    def floats_per_turbine(self, farm: Farm) -> int:
        return super().floats_per_turbine(farm) if self.adjoint else 24 * farm.size

    def physics(self, farm: Farm) -> WakePhysics:
        parts = (self.deficit, self.superposition, self.rotor, self.turbulence)
        curves = tuple(turbine.ct for turbine in farm.turbines)
        deficit, superposition, rotor, turbulence = jax.tree.map(as_floats, parts)
        return WakePhysics(deficit, superposition, rotor, turbulence, curves)


def _rotors(farm: Farm, batch: Batch) -> Rotors:
    # Rotating about the middle of the farm loses the least in float32.
    x, y = (_column(v - lax.stop_gradient(v.min() + v.max()) / 2) for v in (farm.x, farm.y))
    height = None if farm.hub_height.size == 1 else _column(farm.hub_height)
    discs = Discs(*wind_axes(x, y, batch.direction), height, _column(farm.diameter))
    return Rotors(discs, batch.speed, batch.ti, _column(farm.types), batch.running)


def _column(values: Array) -> Array:
    return jnp.reshape(values, (-1, 1, 1))
