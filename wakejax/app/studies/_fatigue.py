"""An evaluation's effective turbulence, against the limit of its class."""

from typing import Any

import numpy as np
import xarray as xr

from optim import TurbulenceLimit
from wakejax.app.cases import Case
from wakejax.base import as_floats
from wakejax.solver import to_numpy

_ROUNDING = 1e-5


def over_the_limit(case: Case, rule: TurbulenceLimit) -> np.ndarray:
    """Which turbines break it, but for fixed ones that would do so with no others there."""
    return (_effective(case, rule) > (1 + _ROUNDING) * rule.limit).any(axis=1) & ~rule.excused


def turbulence_figures(case: Case, rule: TurbulenceLimit) -> tuple[dict[str, Any], xr.Dataset]:
    effective = _effective(case, rule)
    turbine, speed = np.unravel_index((effective / rule.limit).argmax(), effective.shape)
    figures = {
        "class": rule.turbulence_class,
        "wohler_exponent": rule.turbulence.wohler_exponent,
        "share_of_limit": float(effective[turbine, speed] / rule.limit[speed]),
        "worst_turbine": case.positions.labels[turbine],
        "worst_speed": float(rule.speeds[speed]),
        "turbines_over": int(over_the_limit(case, rule).sum()),
    }
    arrays = xr.Dataset(
        {
            "effective_turbulence": (("turbine", "turbulence_speed"), effective, {"units": "1"}),
            "turbulence_limit": ("turbulence_speed", rule.limit, {"units": "1"}),
        },
        {"turbulence_speed": ("turbulence_speed", rule.speeds, {"units": "m s-1"})},
    )
    return {"turbulence": figures}, arrays


def _effective(case: Case, rule: TurbulenceLimit) -> np.ndarray:
    return to_numpy(rule.effective(as_floats(case.layout))).astype(np.float64)
