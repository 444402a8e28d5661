"""The `cables` section of a case."""

import numpy as np
import shapely

from wakejax.app import schema
from wakejax.app.cases._file import errors_at
from wakejax.app.cases._grids import Ground
from wakejax.app.cases._site import check_near, from_origin, load_shapes
from wakejax.app.schema.fields import given, in_metres
from wakejax.base import InputError, warn
from wakejax.economics import Costs
from wakejax.plant import Boundary, Cables, CableType, Site

_MOST_SUBSTATIONS = 50
_CHEAPEST_KM = 5000.0


def load_cables(
    source: str,
    spec: schema.CaseFile,
    site: Boundary | None,
    diameter: float,
    ground: Ground,
    costs: Costs | None,
) -> Cables | None:
    """`site` has no limit of depth, which is for foundations."""
    if (keys := spec.cables) is None:
        return None
    shapes, place = load_shapes(keys.substations), f"{source}, key cables"
    with errors_at(f"{place}.substations"):
        points = from_origin(shapes, ground.frame, ground.origin).vertices
        if len(points) > _MOST_SUBSTATIONS:
            raise InputError(f"there are {len(points):,}. Give at most {_MOST_SUBSTATIONS}.")
        for point in shapely.points(points):
            check_near(point, ground.origin, "a substation")
    _warn_of_unused(place, spec, keys)
    export = None
    if costs is not None and costs.shore is not None:
        export = (costs.shore, costs.export_cable_per_km)
    with errors_at(place):
        cables = Cables(
            points,
            [_cable_type(index, kind, costs) for index, kind in enumerate(keys.types)],
            site,
            clearance=in_metres(keys.clearance, diameter),
            export=export,
            **given(keys, "max_feeders", "voltage_kv", "move_substations"),
        )
        if cables.has_losses and spec.losses and schema.ARRAY_CABLES in spec.losses.fractions:
            raise InputError(f"ohm_per_km gives losses.{schema.ARRAY_CABLES}. Remove one of them.")
        cables.check_installed()
    return cables


def _cable_type(index: int, kind: schema.CableType, costs: Costs | None) -> CableType:
    per_km = kind.per_km or (costs and costs.array_cable_per_km)
    if not per_km:
        raise InputError(f"type {index} has no price. Give each of `types` its per_km.")
    return CableType(per_km, kind.turbines, kind.mw, kind.ohm_per_km)


def _warn_of_unused(place: str, spec: schema.CaseFile, keys: schema.Cables) -> None:
    prices = [kind.per_km for kind in keys.types if kind.per_km]
    if spec.costs and spec.costs.array_cable_per_km and len(prices) == len(keys.types):
        warn(f"{place}: its types have prices, so costs.array_cable_per_km is not used.")
    if prices and max(prices) < _CHEAPEST_KM:
        warn(f"{place}: per_km is the price of a kilometre, and {max(prices):g} is very little.")
    if keys.voltage_kv and all(kind.ohm_per_km is None for kind in keys.types):
        warn(f"{place}: voltage_kv has no effect, as no type has an ohm_per_km.")


def clear_of_substations(site: Boundary, cables: Cables | None) -> Boundary:
    """Substations that move give way to the turbines instead."""
    if cables is None or cables.move_substations:
        return site
    near = cables.substations[site.locate(cables.substations)[0] > -cables.clearance]
    return Site(site, [(shapely.multipoints(near), cables.clearance)]) if np.size(near) else site
