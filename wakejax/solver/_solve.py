"""Choosing the solver, by the size of the work and the platform that a program is lowered for."""

import dataclasses
import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike

from wakejax.solver._adjoint import sweep_with_adjoint
from wakejax.solver._backend import Device, device, devices_lowered_for, may_stall
from wakejax.solver._deferred import deferred
from wakejax.solver._fixed_point import Passes, fixed_point
from wakejax.solver._gathering import one_by_one
from wakejax.solver._interaction import RotorWind, WakePhysics
from wakejax.solver._parallel import blockage_in_parallel, in_parallel
from wakejax.solver._ranking import Ranking
from wakejax.solver._rotors import Rotors
from wakejax.solver._sweep import gathering_sweep, sweep

SOLVERS = ("auto", "sweep", "parallel")
_BLOCKAGE_SWEEPS = 12


class Solution(NamedTuple):
    wind: RotorWind
    unsettled: Array | None
    """By how many m/s another pass would change each turbine's blockage."""


@dataclasses.dataclass(frozen=True)
class _Plan:
    solver: str
    device: Device
    adjoint: bool
    may_stall: bool

    def __call__(
        self, given: tuple[WakePhysics, Rotors], known: Solution | None = None
    ) -> Solution:
        physics, rotors = given
        if self.solver == "parallel":
            wind = in_parallel(physics, rotors, self.device, self.may_stall, known and known.wind)
        else:
            wind = self._in_sweeps(physics, rotors, known and known.wind)
        if wind.blocked is None:
            return Solution(wind, None)
        physics, rotors, last, held = lax.stop_gradient((physics, rotors, wind, wind.blocked))
        return Solution(wind, jnp.abs(self._blockage(physics, rotors, last) - held))

    def _in_sweeps(
        self, physics: WakePhysics, rotors: Rotors, known: RotorWind | None
    ) -> RotorWind:
        ranking = Ranking.upwind_first(rotors.discs.along)
        ranked = jax.tree.map(ranking.sort, rotors)

        def swept(blocked: Array | None) -> RotorWind:
            given = ranked._replace(blocked=blocked)
            if not physics.is_pairwise:
                return gathering_sweep(physics, given)
            wakes = sweep_with_adjoint(physics, given) if self.adjoint else sweep(physics, given)[0]
            return physics.wind(given, wakes)

        def one_pass(wind: RotorWind, _: ArrayLike) -> RotorWind:
            return swept(self._blockage(physics, ranked, wind))

        if physics.blockage is None:
            wind = swept(None)
        else:
            known, passes = jax.tree.map(ranking.sort, known), Passes(0, _BLOCKAGE_SWEEPS)
            wind = fixed_point(one_pass, physics.free_wind(ranked), passes, 0, known)
        return rotors.in_full(jax.tree.map(ranking.unsort, wind))

    def _blockage(self, physics: WakePhysics, rotors: Rotors, wind: RotorWind) -> Array:
        turbines = physics.solved(rotors, wind)
        if not self.device.is_cpu:
            return blockage_in_parallel(physics, rotors, turbines, self.device)
        return one_by_one(
            lambda total, turbine: total + physics.blocked(turbine, rotors.discs),
            turbines,
            jnp.zeros(rotors.shape),
        )


def solve(physics: WakePhysics, rotors: Rotors, solver: str, adjoint: bool) -> Solution:
    """The wind at every rotor. `adjoint` allows what serves reverse mode only."""
    turbines, *cases = rotors.shape

    def plan_for(device: Device) -> _Plan:
        chosen = device.solver_for(turbines, math.prod(cases)) if solver == "auto" else solver
        return _Plan(chosen, device, adjoint, may_stall())

    on_cpu, elsewhere = map(plan_for, devices_lowered_for())
    is_alike = on_cpu.solver == elsewhere.solver == "sweep" and physics.blockage is None
    if is_alike or not adjoint:
        return plan_for(device())((physics, rotors))
    free = physics.free_wind(rotors)
    shaped = Solution(free, free.blocked)
    return lax.platform_dependent(
        (physics, rotors), cpu=on_cpu, default=partial(deferred, elsewhere, shaped)
    )
