"""What makes two runs the same run, in terms that other machines and later releases share.

A checkpoint stores these, and only the names that it holds are compared. So a name may be added
here, but what one means must never change.
"""

import json
from typing import Any

import jax
import numpy as np
import shapely

from wakejax.app.cases import Case, positions_of
from wakejax.app.schema import PRICE_KEYS
from wakejax.base import Field
from wakejax.flow import FlowModel

Identity = dict[str, dict[str, Any]]

_SPEEDS = np.arange(0.1, 32, 0.25)
# Of a quantity's norm: above float32's rounding, and far below a change of one entry in a year.
_TOLERANCE = 2e-6
_FATIGUE_KEYS = ("turbulence_class", "wohler_exponent", "turbulence_std")
# A checkpoint that does not name one of these was made without it.
_LATER_OPTIONS = (
    "wind.direction_std",
    "`losses` section",
    "`cables` section",
    "site.turbulence_class",
    "elliptical spacing",
    "optimize.turbines",
    "--count",
)


def identify(case: Case, flags: dict[str, Any]) -> Identity:
    """The options as they were given, and checksums of the data, whose files may move."""
    sections = ("wake", "optimize", "market", "steering", "costs", "contract", "cables")
    files = {
        "market": {"series", *PRICE_KEYS},
        "wake": {"weights", "ensemble"},
        "contract": {"spot"},
        "cables": {"substations"},
        "optimize": {"turbines"},
    }
    keys = case.spec.model_dump(mode="json", exclude=files, exclude_unset=True)
    flags = flags | {"steer": case.is_steered, "float64": jax.config.read("jax_enable_x64")}
    options = {f"--{name}": value for name, value in flags.items()}
    options |= {f"`{name}` section": keys.get(name) for name in sections}
    options["ensemble"] = case.spec.wake.label() if case.spec.wake.ensemble else None
    options["wind.direction_std"] = case.spec.wind.direction_std or None
    options["`losses` section"] = None if case.losses is None else keys["losses"]
    options["schedule.max_yaw"] = (keys.get("schedule") or {}).get("max_yaw")
    options |= {f"site.{key}": getattr(case.spec.site, key) for key in _FATIGUE_KEYS}
    options["elliptical spacing"] = case.ellipse and case.ellipse.describe()
    options["optimize.turbines"] = list(case.candidates) or None
    data = _data(case)
    for label, candidate in case.candidates.items():
        own = _data(candidate)
        data[f"the turbine {label}"] = [*own["turbines"], *own["turbine curves"]]
    checksums = {name: _checksum(arrays) for name, arrays in data.items()}
    return json.loads(json.dumps({"options": options, "checksums": checksums}))


def differences(stored: Identity, present: Identity) -> list[str]:
    options, checksums = dict(present["options"]), present["checksums"]
    # A windIO system's deflection was once left out, and bears on steered runs only.
    wake, old_wake = (side.get("`wake` section") or {} for side in (options, stored["options"]))
    if "deflection" in wake.keys() - old_wake.keys() and not options["--steer"]:
        options["`wake` section"] = {key: wake[key] for key in wake.keys() - {"deflection"}}
    unstated = dict.fromkeys(_LATER_OPTIONS) if stored["options"] else {}
    given = unstated | stored["options"]
    return [name for name, old in given.items() if old != options.get(name)] + [
        name
        for name, old in stored["checksums"].items()
        if not np.allclose(checksums.get(name, 0), old, rtol=0, atol=_TOLERANCE * old[0])
    ]


def _data(case: Case) -> dict[str, list[Any]]:
    assert case.constraints is not None
    farm, inflow, contract = case.farm.with_neighbours(), case.climate.inflow, case.contract
    flat, hubs = inflow.flat(), farm.hub_height
    depth, shore = (None, None) if case.costs is None else (case.costs.depth, case.costs.shore)
    rotors = [[t.diameter, t.yaw_loss_exponent, t.tip_speed_ratio] for t in farm.turbines]
    curves = [curve for turbine in farm.turbines for curve in (turbine.power_mw, turbine.ct)]
    return {
        "layout": [positions_of(farm)],
        "fixed turbines": [case.is_fixed],
        "turbines": [*(np.broadcast_to(each, farm.size) for each in (farm.types, hubs)), rotors],
        "turbine curves": [part for curve in curves for part in (curve.knots, curve(_SPEEDS))],
        "site": _measures(case.constraints.boundary.outline()),
        "spacing": [case.min_spacing],
        "wind speed": [flat.speed],
        "wind direction": [flat.direction],
        "wind frequency": [case.climate.hours],
        "turbulence": [flat.ti],
        "shear": [inflow.shear_factor(hubs.mean()), inflow.shear_at(hubs.mean())],
        "local times": [] if flat.clock is None else [flat.clock],
        "air density": [] if flat.air_density is None else [flat.air_density],
        **_of_field("speed-up", inflow.speed_up),
        **_of_field("depth", depth),
        "shore": [] if shore is None else _measures(shore.outline()),
        "prices": [] if case.market is None else list(case.market.prices),
        "tariff": [] if case.tariff is None else [case.tariff],
        "substations": [] if case.cables is None else [case.cables.substations],
        "spot prices": [] if contract is None else [contract.spot],
        "contract periods": [] if contract is None else [contract.period],
        "weights": _network_weights(case.wake_model),
    }


def _network_weights(model: FlowModel) -> list[Any]:
    of_members = [_network_weights(member.model) for member in model.members.values()]
    return jax.tree.leaves([getattr(model, "parameters", {}), of_members])


def _measures(shape: shapely.Geometry) -> list[Any]:
    """Lengths that do not depend on the order of the vertices."""
    edge = shape.boundary if shape.area else shape
    return [np.sqrt(shape.area), edge.length, edge.bounds, shapely.get_coordinates(edge.centroid)]


def _of_field(name: str, field: Field | None) -> dict[str, list[Any]]:
    if field is None:
        return {name: [], f"{name} grid": []}
    directions = [] if field.direction is None else [field.direction]
    return {name: [field.values], f"{name} grid": [field.corner, field.step, *directions]}


def _checksum(arrays: list[Any]) -> list[float]:
    """The norm, and a sum in which each entry has its own phase, so that order counts."""
    values = np.concatenate([np.zeros(0), *(np.asarray(a, np.float64).ravel() for a in arrays)])
    turned = values @ np.exp(1j * np.arange(len(values)))
    return [float(np.linalg.norm(values)), turned.real, turned.imag]
