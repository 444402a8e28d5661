"""The plot of `wakejax gradcheck`."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from wakejax.plot import AFTER, LOSS


def plot_step_errors(
    axes: Axes, steps: Sequence[float], errors: Sequence[float], others: Mapping[str, float]
) -> None:
    """The error of finite differences against their step, and of other methods as levels."""
    axes.loglog(steps, np.maximum(errors, 1e-17), "o-", color=AFTER, label="finite differences")
    for (label, error), style in zip(others.items(), ["--", ":", "-."], strict=False):
        if error > 0:
            axes.axhline(error, color=LOSS, ls=style, label=label)
    axes.set(xlabel="Step, m", ylabel="Relative error of the gradient")
    axes.legend(frameon=False)
