"""The Gauss-curl hybrid, FLORIS's default model."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from wakejax.base import InputError, at_most, computed_once
from wakejax.flow._flow_model import FlowModel
from wakejax.flow._grid_arrays import all_rows, mean
from wakejax.flow._grid_model import GridModel, Points, Scene, cos_yaw, rotor_speed, source_of
from wakejax.flow._wake_model import WakeModel
from wakejax.physics import (
    PARTS,
    AreaOverlap,
    BastankhahDeflection,
    CrespoHernandez,
    Curl,
    Deflection,
    Offset,
    PointGrid,
    Source,
    SquaredSum,
    Superposition,
    Vortices,
    differentiable,
    within_momentum_theory,
    yawed_induction,
)
from wakejax.physics.deficits import Deficit, WidenedDeficit, YawedGaussianDeficit
from wakejax.plant import thrust_of
from wakejax.solver import Rotors

_TURBULENCE = CrespoHernandez(0.5, 0.8, 0.1, -0.32, "momentum")


class GaussCurlHybrid(GridModel):
    """King et al. (2021), with the conventions of FLORIS 4.

    Each deficit is a share of the free speed at the point that it meets, and they combine there.
    """

    deficit: Deficit = eqx.field(default=YawedGaussianDeficit(), converter=differentiable)
    superposition: Superposition = SquaredSum()
    deflection: Deflection | None = BastankhahDeflection()
    turbulence: CrespoHernandez | None = _TURBULENCE
    curl: Curl = Curl()
    rotor: PointGrid = PointGrid()
    secondary_steering: bool = eqx.field(static=True, default=True)
    yaw_added_recovery: bool = eqx.field(static=True, default=True)

    choices: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "deficit": PARTS["deficit"],
        "superposition": {
            name: part for name, part in PARTS["superposition"].items() if not part.most_weighted
        },
        "deflection": PARTS["deflection"],
        "turbulence": {"none": None, "crespo_hernandez": _TURBULENCE},
    }

    def __check_init__(self) -> None:
        if self.superposition.most_weighted:
            raise InputError("gch enters wakes one by one, and cannot weight them. Sum in squares.")

    def settled(
        self, scene: Scene, rotor: Rotors, free: Array, deficit: Array, ti: Array
    ) -> tuple[Source, Vortices]:
        speed = rotor_speed(free, free * all_rows(self.superposition.deficit(deficit)))
        ct, cos = thrust_of(scene.turbines, rotor.types, speed, rotor.control), cos_yaw(rotor)
        # It is the curve's Ct that is kept below one, before yaw lowers it.
        ct = computed_once(within_momentum_theory(at_most(ct, cos)))
        source, ratio = source_of(rotor, speed, ct, ti), scene.tip_speed_ratio(rotor)
        # All vortices are carried by one speed, the mean of the whole farm.
        hub_ratio = rotor.free_speed / (scene.farm_speed + 1e-6)
        return source, self.curl.shed(
            source, yawed_induction(ct, cos), ratio, scene.farm_speed, scene.shear, hub_ratio
        )

    def ti_to_mix(self, ti: Array) -> Array:
        """That of the rightmost column."""
        return ti[:, :, :1]

    def wake(
        self, scene: Scene, rotor: Rotors, source: Source, points: Points, earlier: None
    ) -> tuple[Array, None]:
        offset = Offset(*(source.diameter * v for v in (points.downwind, points.left, points.up)))
        share = jnp.where(points.reached, self.deficit(source, offset), 0)
        return computed_once(share), None

    def with_wake(self, deficit: Array, terms: Array) -> Array:
        return self.superposition.add(deficit, self.superposition.term(terms))

    def share_in_wake(self, scene: Scene, deficit: Array, terms: Array) -> Array:
        return mean(self.rotor.in_wake(scene.free * all_rows(terms)))

    def widened(self, factor: ArrayLike) -> FlowModel:
        return dataclasses.replace(self, deficit=WidenedDeficit(self.deficit, factor))

    def with_soft_edges(self) -> FlowModel:
        """A top hat at points has no sideways gradient, but its overlap with a rotor has."""
        if self.deficit.cross_section != "top_hat":
            return self
        parts = self.deficit, self.superposition, AreaOverlap(), self.turbulence, self.deflection
        return WakeModel(*parts, scaling="target")
