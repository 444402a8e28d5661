"""How a deficit is averaged over the rotor that it meets."""

import abc

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from wakejax._errors import InputError
from wakejax._numerics import segment_share
from wakejax.physics._deficit import Deficit
from wakejax.physics._pair import Offset, Source


class RotorAverage(eqx.Module):
    @abc.abstractmethod
    def __call__(self, deficit: Deficit, source: Source, hub: Offset, diameter: Array) -> Array:
        """The mean deficit over a rotor of `diameter` whose centre is at `hub`."""


class HubPoint(RotorAverage):
    """The deficit at the hub."""

    def __call__(self, deficit: Deficit, source: Source, hub: Offset, diameter: Array) -> Array:
        return deficit(source, hub)


class RotorGrid(RotorAverage):
    """The mean over those points of an even square grid that lie on the rotor."""

    points_across: int = eqx.field(static=True, default=3)

    def __check_init__(self) -> None:
        if not 1 <= self.points_across <= 10:
            raise InputError(f"points_across must lie in 1..10, not {self.points_across}.")

    def __call__(self, deficit: Deficit, source: Source, hub: Offset, diameter: Array) -> Array:
        line = np.linspace(-0.5, 0.5, self.points_across + 2)[1:-1].tolist()
        points = [(left, up) for left in line for up in line if left**2 + up**2 < 0.25]
        vertical = 0.0 if hub.vertical is None else hub.vertical
        deficits = [
            deficit(
                source,
                Offset(hub.downwind, hub.lateral + left * diameter, vertical + up * diameter),
            )
            for left, up in points
        ]
        return sum(deficits[1:], deficits[0]) / len(points)


class AreaOverlap(RotorAverage):
    """The deficit on the wake's axis times the share of the rotor in the wake. For top hats."""

    def __call__(self, deficit: Deficit, source: Source, hub: Offset, diameter: Array) -> Array:
        on_axis = Offset(hub.downwind, jnp.zeros_like(hub.lateral), None)
        share = overlap(deficit.radius(source, hub.downwind), diameter / 2, hub.radial)
        return deficit(source, on_axis) * share


def overlap(wake_radius: Array, rotor_radius: Array, distance: Array) -> Array:
    """The share of a rotor's disc inside a wake's, with their centres `distance` apart."""
    wake = wake_radius * (1 / rotor_radius)
    apart = distance * (1 / rotor_radius) + 1e-12
    # The lens is a segment of each disc, cut off by the line through the circles' crossings.
    excess, common = wake**2 - 1, 0.5 / (apart * wake)
    of_rotor = segment_share((apart**2 - excess) * wake * common)
    return of_rotor + wake**2 * segment_share((apart**2 + excess) * common)
