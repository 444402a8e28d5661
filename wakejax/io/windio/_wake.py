"""windIO's `analysis` as the keys of a wake model, and back."""

from typing import Any

from wakejax._errors import warn
from wakejax.io._keys import Keys
from wakejax.physics._deficit import GaussianDeficit, JensenDeficit
from wakejax.physics._flow_model import FlowModel
from wakejax.physics._presets import PARTS
from wakejax.physics._rotor import HubPoint
from wakejax.physics._wake_model import WakeModel

# The preset, and its growth rate for a file that gives none. Jensen's is the offshore value.
_DEFICITS = {"Jensen": ("jensen", 0.05), "Bastankhah2014": ("bastankhah", GaussianDeficit.k)}
_SUPERPOSITIONS = {"Linear": "linear", "Squared": "squared", "Max": "max"}
_SCHEMA_DEFAULT_K = 0.04


def wake_keys(system: Keys, own: dict[str, Any]) -> dict[str, Any]:
    """The system's wake model, under the case's `own` keys, unless those name another model."""
    # Version 1.0 says `analyses` and `wake_model`.
    analysis = system["attributes"]["analysis"] or system["attributes"]["analyses"]
    deficit = analysis["wind_deficit_model"] or analysis["wake_model"]
    if not deficit:
        return own
    if features := _unsupported(analysis, deficit):
        if "preset" in own:
            return own
        remedy = "Choose a model of its own, like --set wake=niayifar."
        raise analysis.unsupported(", or ".join(features), remedy)

    preset, default_k = _DEFICITS[deficit["name"].value]
    if own.get("preset", preset) != preset:
        return own
    growth = deficit["wake_expansion_coefficient"]
    if not growth and "k" not in own:
        warn(f"{deficit.place}: it gives no wake growth, so k is {default_k:g}. Set it as wake.k.")
    keys = {"preset": preset, "k": growth["k_a"].number(_SCHEMA_DEFAULT_K) if growth else default_k}
    if k_ti := growth["k_b"].number(0):
        keys["k_ti"] = k_ti
    if deficit["ceps"] and preset == "bastankhah":
        keys["epsilon"] = deficit["ceps"].number()
    if superposition := analysis["superposition_model"]["ws_superposition"]:
        keys["superposition"] = _SUPERPOSITIONS[superposition.value]
    if _adds_turbulence(analysis, deficit):
        keys["turbulence"] = "crespo_hernandez"
    averaging = analysis["rotor_averaging"]["wake_averaging"].value
    if preset == "jensen" and averaging != "center":
        # Unless told otherwise, Jensen's model goes by the area in the wake, as in PyWake's NOJ.
        keys["rotor"] = "overlap"
    elif averaging == "grid":
        keys["rotor"] = "grid"
    return keys | own


def analysis_of(model: FlowModel) -> dict[str, Any] | None:
    """None for a model that windIO has no name for."""
    if not isinstance(model, WakeModel):
        return None
    deficit: dict[str, Any]
    if isinstance(model.deficit, GaussianDeficit):
        growth = {"k_a": model.deficit.k, "k_b": model.deficit.k_ti}
        deficit = {"name": "Bastankhah2014", "ceps": model.deficit.epsilon}
    elif isinstance(model.deficit, JensenDeficit):
        growth, deficit = {"k_a": model.deficit.k}, {"name": "Jensen"}
    else:
        return None
    names = {type(PARTS["superposition"][own]): name for name, own in _SUPERPOSITIONS.items()}
    averaging = "center" if isinstance(model.rotor, HubPoint) else "grid"
    return {
        "wind_deficit_model": deficit | {"wake_expansion_coefficient": growth},
        "axial_induction_model": "Madsen",
        "superposition_model": {"ws_superposition": names[type(model.superposition)]},
        "turbulence_model": {"name": "None" if model.turbulence is None else "CrespoHernandez"},
        "rotor_averaging": {"background_averaging": "center", "wake_averaging": averaging},
    }


def _adds_turbulence(analysis: Keys, deficit: Keys) -> bool:
    """Whether added turbulence bears on the wakes' growth."""
    growth = deficit["wake_expansion_coefficient"]
    is_on = analysis["turbulence_model"]["name"].value not in (None, "None")
    return is_on and growth["k_b"].number(0) != 0 and not growth["free_stream_ti"].value


def _unsupported(analysis: Keys, deficit: Keys) -> list[str]:
    superposition = analysis["superposition_model"]
    choices: list[tuple[str, Keys, list[Any]]] = [
        ("the superposition", superposition["ws_superposition"], [*_SUPERPOSITIONS]),
        ("the blockage model", analysis["blockage_model"]["name"], ["None"]),
        ("the induction model", analysis["axial_induction_model"], ["Madsen"]),
        ("use_effective_ws", deficit["use_effective_ws"], [False]),
    ]
    if _adds_turbulence(analysis, deficit):
        choices += [
            ("the turbulence model", analysis["turbulence_model"]["name"], ["CrespoHernandez"]),
            ("the turbulence superposition", superposition["ti_superposition"], ["Max"]),
        ]
    if deficit["name"].value == "Jensen":
        choices.append(("Jensen with a k_b of", deficit["wake_expansion_coefficient"]["k_b"], [0]))
    features = [
        f"{what} {key.value}" for what, key, known in choices if key and key.value not in known
    ]
    if str(deficit["name"].value) not in _DEFICITS:
        features.insert(0, f"the deficit model {deficit['name'].value}")
    return features
