"""Plots on matplotlib axes. Each draws on `ax`, or on a new figure, and returns the axes.

A `result` is the dataset of `wakejax.app.evaluate` or `optimize`, or
a `result.nc` opened with xarray.
"""

import lazy_loader

# The reports take the colours and sectors, and must not wait for matplotlib.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# These are public. The other names in `__init__.pyi` are for `wakejax.app`.
__all__ = [
    "bids",
    "cables",
    "convergence",
    "flow_map",
    "frontier",
    "layout",
    "power_rose",
    "prices_by_direction",
    "wind_rose",
]
