"""Resistive losses, which grow with the square of the power."""

import numpy as np
from jaxtyping import ArrayLike


def load_factor_of_losses(power_mw: ArrayLike, hours: ArrayLike, capacity_mw: float) -> float:
    """The share of the energy that cables lose, over the share that they lose at rated power.

    All turbines are taken to run at the same share of their rating as the farm does.
    """
    share = np.ravel(power_mw).astype(np.float64) / capacity_mw
    energy = np.ravel(hours) * share
    return float(energy @ share / energy.sum()) if energy.sum() > 0 else 0.0
