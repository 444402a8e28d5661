"""The substations and cables of a windIO wind farm, in and out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wakejax.base import warn
from wakejax.io import CaseKeys, Keys
from wakejax.io.windio._farm import crs_of, points_of
from wakejax.io.windio._output import coordinates_of

# A capacity above this is in A or kW, and no count of turbines.
_MOST_TURBINES = 60


class WindioCable(NamedTuple):
    turbines: int
    per_km: float
    cross_section: float | None


def cable_keys(farm: Keys, own: CaseKeys) -> CaseKeys:
    """The case's `cables`, with what it leaves out. Types that have no capacity are the file's."""
    keys = dict(own)
    if "substations" not in own and (listed := farm["electrical_substations"]):
        keys["substations"] = _substations(listed)
    types, cables = own.get("types"), farm["electrical_collection_array"]["cables"]
    are_changes = isinstance(types, list) and all(
        isinstance(kind, dict) and not kind.keys() & {"turbines", "mw"} for kind in types
    )
    if cables and (types is None or (are_changes and types)):
        found = _types(cables)
        if types and len(types) != len(found):
            raise cables.error(
                f"it has {len(found)} types, and the case has {len(types)} with no capacity. "
                "List them all, or give each its `turbines`."
            )
        keys["types"] = [a | b for a, b in zip(found, types, strict=True)] if types else found
    return keys


def _substations(listed: Keys) -> CaseKeys:
    """Version 1.0 has one list of coordinates for all."""
    entries = [listed] if listed["coordinates"] else [e["electrical_substation"] for e in listed]
    if not entries:
        raise listed.error("it is empty. Add a substation, or give cables.substations.")
    if any(entry["capacity"] for entry in entries):
        warn(f"{listed.place}: a capacity is not used. cables.max_feeders limits a substation.")
    x, y = np.vstack([points_of(entry["coordinates"]) for entry in entries]).T
    return {"x": x.tolist(), "y": y.tolist(), "crs": crs_of(entries[0]["coordinates"])}


def _types(cables: Keys) -> list[CaseKeys]:
    capacity = "turbines_supplied" if cables["turbines_supplied"] else "capacity"
    turbines = cables[capacity].numbers()
    if (turbines % 1).any() or turbines.max() > _MOST_TURBINES:
        raise cables[capacity].error(
            "it is read as a number of turbines, and cannot be one. Give the case's cables.types."
        )
    columns = {"turbines": turbines.astype(int)}
    if cables["cost"]:
        columns["per_km"] = 1000 * cables.lists(capacity, "cost")[1]
    sections = cables["cross_section"].value
    if isinstance(sections, list) and None not in sections and any(sections):
        columns["cross_section"] = cables.lists(capacity, "cross_section")[1]
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def network_keys(
    substations: np.ndarray,
    to: np.ndarray,
    kinds: np.ndarray,
    types: Sequence[WindioCable],
    crs: str | None,
) -> dict[str, Any]:
    """Cable i runs from turbine i. Substations count from -1 down, as in the Borssele files."""
    return {
        "electrical_substations": [
            {"electrical_substation": {"coordinates": coordinates_of(point[None], crs)}}
            for point in substations
        ],
        "electrical_collection_array": {
            "edges": np.column_stack([np.arange(len(to)), to, kinds]).tolist(),
            "cables": {
                "cable_type": list(range(len(types))),
                "cross_section": [kind.cross_section for kind in types],
                "capacity": [kind.turbines for kind in types],
                "cost": [kind.per_km / 1000 for kind in types],
            },
        },
    }
