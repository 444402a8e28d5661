"""Selling all that is made, with no bids."""

import numpy as np

from wakejax.base import InputError, Numbers, check_range
from wakejax.wind import Climate


def paid_for(price: Numbers, climate: Climate) -> np.ndarray:
    """What an available MWh earns in each case. At a negative price the farm stops."""
    check_range("price", price)
    try:
        paid = np.broadcast_to(np.maximum(np.asarray(price, float), 0), climate.inflow.shape)
    except ValueError:
        raise InputError(f"Give one price, or one for each of {climate.inflow.shape}.") from None
    if not paid.any():
        raise InputError("No price is above zero, so the farm would earn nothing. Check them.")
    return paid
