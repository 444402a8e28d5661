"""An evaluation's figures for routed cables."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from wakejax.app.cases import Case
from wakejax.app.schema import ARRAY_CABLES
from wakejax.base import InputError, warn
from wakejax.energy import WithLosses, load_factor_of_losses
from wakejax.plant import Network

_MOST_LOST = 0.3


def network_of(case: Case) -> Network | None:
    if case.cables is None:
        return None
    try:
        network = case.cables.route(case.farm, case.layout)
    except InputError as error:
        raise InputError(f"{case.source}, key cables: {error}") from None
    if crossings := network.crossings:
        warn(f"No way round was found for {crossings} crossings of cables. They are not priced.")
    return network


def with_cable_losses(case: Case, network: Network | None, power_mw: np.ndarray) -> Case:
    """As the first of the case's fractions. `power_mw` is the farm's in each wind case."""
    if network is None or case.cables is None or not case.cables.has_losses:
        return case
    capacity = float(case.farm.capacity_mw)
    factor = load_factor_of_losses(power_mw, case.climate.hours, capacity)
    if (share := factor * network.loss_mw / capacity) > _MOST_LOST:
        raise InputError(
            f"{case.source}, key cables: they would lose {100 * share:.0f} % of the energy. Check "
            "ohm_per_km and voltage_kv."
        )
    losses = case.losses or WithLosses(case.model)
    return dataclasses.replace(case, losses=losses.after(ARRAY_CABLES, share))


def network_figures(case: Case, network: Network) -> tuple[dict[str, Any], xr.Dataset]:
    assert case.cables is not None
    km, kinds = network.length_km, range(len(case.cables.types))
    by_type = [
        {
            "cables": int(np.sum(network.type == kind)),
            "length_km": float(km[network.type == kind].sum()),
            "cost": float((km * network.per_km)[network.type == kind].sum()),
        }
        for kind in kinds
    ]
    substations = network.substations + case.origin
    feeders = [int(np.sum(network.to == -1 - index)) for index in range(len(substations))]
    figures = {
        "length_km": float(km.sum()),
        "cost": network.cost,
        "types": by_type,
        "substations": substations.tolist(),
        "feeders": feeders,
        "crossings": network.crossings,
    }
    points = np.full((len(km), max(map(len, network.routes)), 2), np.nan)
    for cable, route in enumerate(network.routes):
        points[cable, : len(route)] = route + case.origin
    ends = "a turbine's index, or a substation's from -1 down"
    arrays = xr.Dataset(
        {
            "cable_from": ("cable", np.arange(len(km)), {"units": "1"}),
            "cable_to": ("cable", network.to, {"units": "1", "long_name": ends}),
            "cable_type": ("cable", network.type, {"units": "1"}),
            "cable_turbines": ("cable", network.turbines, {"units": "1"}),
            "cable_length": ("cable", km, {"units": "km"}),
            "cable_cost": ("cable", km * network.per_km, {"units": "currency"}),
        }
    )
    for index, axis in enumerate("xy"):
        arrays[f"cable_{axis}"] = (("cable", "cable_point"), points[..., index], {"units": "m"})
        arrays[f"substation_{axis}"] = ("substation", substations[:, index], {"units": "m"})
    return {"cables": figures}, arrays
