"""What all plots share: their style, axes, and the check that a result holds what they draw."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from wakejax.base import InputError, check_kind, suggest

STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9.5,
    "figure.constrained_layout.use": True,
}


def axes_or_new(ax: Axes | None, projection: str | None = None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt  # noqa: PLC0415 (chooses a backend, which commands do not need)

    return plt.figure(layout="constrained").add_subplot(projection=projection)


def legend_below(ax: Axes, drop: float = 0.08) -> None:
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -drop), ncols=3, frameon=False)


def check_result(result: object) -> None:
    remedy = "wakejax.app.evaluate and wakejax.app.optimize give one, and result.nc holds one."
    check_kind("result", result, xr.Dataset, remedy)


def require(result: xr.Dataset, name: str, cause: str) -> None:
    check_result(result)
    if name not in result:
        raise InputError(f"The result holds no '{name}': {cause}.")


def choose(result: xr.Dataset, dim: str, label: str) -> xr.Dataset:
    """One entry along `dim`, if the result has that dimension."""
    if dim not in result.dims:
        return result
    if label not in (labels := result[dim].values.tolist()):
        raise InputError(f"The result has no {dim} '{label}'. {suggest(label, labels)}")
    return result.sel({dim: label})
