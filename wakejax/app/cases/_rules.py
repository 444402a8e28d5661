"""The site's rules beyond its boundary and a round spacing."""

import numpy as np

from optim import EllipticalSpacing, TurbulenceLimit
from wakejax.app import schema
from wakejax.app.cases._file import errors_at
from wakejax.app.cases._plant import positions_of
from wakejax.app.schema.fields import given, in_metres
from wakejax.base import warn
from wakejax.plant import Farm
from wakejax.wind import Climate


def least_spacing(site: schema.Site, diameter: float) -> float:
    spacing = site.min_spacing
    return in_metres(spacing if isinstance(spacing, str) else spacing.minor_axis, diameter)


def load_ellipse(
    source: str, site: schema.Site, diameter: float, farm: Farm, turn: float
) -> EllipticalSpacing | None:
    """Its bearing is from the wind's north, so it takes the `turn` that the directions took."""
    if isinstance(keys := site.min_spacing, str):
        return None
    axes = (in_metres(axis, diameter) for axis in (keys.major_axis, keys.minor_axis))
    with errors_at(f"{source}, key site.min_spacing"):
        bearing, others = np.mod(keys.orientation + turn, 360), positions_of(farm.neighbours)
        return EllipticalSpacing(next(axes), next(axes), bearing, others)


def load_turbulence(
    source: str, site: schema.Site, farm: Farm, climate: Climate
) -> TurbulenceLimit | None:
    if site.turbulence_class is None:
        for key in given(site, "wohler_exponent", "turbulence_std"):
            warn(f"{source}: site.{key} has no effect without a site.turbulence_class.")
        return None
    with errors_at(f"{source}, key site.turbulence_class"):
        settings = given(site, "wohler_exponent") | {"std": site.turbulence_std or 0.0}
        return TurbulenceLimit(farm, climate, site.turbulence_class, **settings)
