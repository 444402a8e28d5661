"""What makes two runs the same run, in terms that other machines and later releases share.

A checkpoint stores these, and only the names that it holds are compared. So a name may be added
here, but what one means must never change.
"""

import json
from typing import Any

import jax
import numpy as np

from wakejax.app.cases._case import Case
from wakejax.app.cases._plant import positions_of
from wakejax.app.schema._case import PRICE_KEYS

Identity = dict[str, dict[str, Any]]

_SPEEDS = np.arange(0.1, 32, 0.25)
# A spiral out to 50 km, at whose points the site is told from any other.
_PROBES = (np.geomspace(100, 50_000, 300) * np.exp(2.4j * np.arange(300))).view(float)
# Of a quantity's norm: above float32's rounding, and far below a change of one entry in a year.
_TOLERANCE = 2e-6


def identify(case: Case, flags: dict[str, Any]) -> Identity:
    """The options as they were given, and checksums of the data, whose files may move."""
    sections = ("wake", "optimize", "market", "steering", "costs", "contract")
    files = {"market": {"series", *PRICE_KEYS}, "wake": {"weights"}, "contract": {"spot"}}
    keys = case.spec.model_dump(mode="json", exclude=files, exclude_unset=True)
    flags = flags | {"steer": case.is_steered, "float64": jax.config.read("jax_enable_x64")}
    options = {f"--{name}": value for name, value in flags.items()}
    options |= {f"`{name}` section": keys.get(name) for name in sections}
    checksums = {name: _checksum(arrays) for name, arrays in _data(case).items()}
    return json.loads(json.dumps({"options": options, "checksums": checksums}))


def differences(stored: Identity, present: Identity) -> list[str]:
    options = [name for name, old in stored["options"].items() if old != present["options"][name]]
    return options + [
        name
        for name, old in stored["checksums"].items()
        if not np.allclose(present["checksums"][name], old, rtol=0, atol=_TOLERANCE * old[0])
    ]


def _data(case: Case) -> dict[str, list[Any]]:
    assert case.constraints is not None
    farm, inflow = case.farm.with_neighbours(), case.climate.inflow
    flat, costs, contract = inflow.flat(), case.costs, case.contract
    probes = case.layout.mean(axis=0, keepdims=True) + _PROBES.reshape(-1, 2)
    weights = getattr(case.wake_model, "parameters", {})
    return {
        "layout": [positions_of(farm)],
        "fixed turbines": [case.fixed],
        "turbines": [
            np.broadcast_to(farm.types, farm.size),
            np.broadcast_to(farm.hub_height, farm.size),
            *(
                [turbine.diameter, turbine.yaw_loss_exponent, turbine.tip_speed_ratio]
                for turbine in farm.turbines
            ),
            *(curve(_SPEEDS) for t in farm.turbines for curve in (t.power_mw, t.ct)),
        ],
        "site": [case.constraints.boundary.locate(probes)[0]],
        "spacing": [case.min_spacing],
        "wind speed": [flat.speed],
        "wind direction": [flat.direction],
        "wind frequency": [case.climate.hours],
        "turbulence": [flat.ti],
        "shear or speed-up": [
            np.broadcast_to(inflow.shear_factor(farm.hub_height), farm.size),
            [] if inflow.speed_up is None else inflow.speed_up.values,
        ],
        "prices": [] if case.market is None else list(case.market.prices),
        "spot prices": [] if contract is None else [contract.spot],
        "depth or shore": []
        if costs is None
        else [costs.depth_at(case.farm), costs.to_shore(case.farm) / 1000],
        "weights": jax.tree.leaves(weights),
    }


def _checksum(arrays: list[Any]) -> list[float]:
    """The norm, and a sum in which each entry has its own phase, so that order counts."""
    values = np.concatenate([np.zeros(0), *(np.asarray(a, np.float64).ravel() for a in arrays)])
    turned = values @ np.exp(1j * np.arange(len(values)))
    return [float(np.linalg.norm(values)), turned.real, turned.imag]
