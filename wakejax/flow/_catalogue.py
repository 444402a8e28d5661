"""Flow models by name."""

from importlib import metadata
from typing import Any

from wakejax.base import InputError, shadowing, suggest
from wakejax.flow._cumulative_curl import CumulativeCurl
from wakejax.flow._flow_model import FlowModel, NoWakes
from wakejax.flow._gauss_curl_hybrid import GaussCurlHybrid
from wakejax.flow._settings import with_settings
from wakejax.flow._wake_model import WakeModel
from wakejax.physics import RECIPES

DEFAULT_PRESET = "niayifar"
PRESETS: dict[str, FlowModel] = {
    **{name: WakeModel(**recipe) for name, recipe in RECIPES.items()},
    "gch": GaussCurlHybrid(),
    "cumulative_curl": CumulativeCurl(),
    "none": NoWakes(),
}
_PEERS_NAMES = {
    "gauss": "gch",
    "cc": "cumulative_curl",
    "noj": "park",
    "nygaard_2022": "turbopark",
    "turboparkgauss": "turbopark",
    "blondel": "super_gaussian",
}

# Packages that build on this one register their models here, as this one cannot import them.
_ENTRY_POINTS = "wakejax.flow_models"


def wake_model(name: str = DEFAULT_PRESET, /, **changes: Any) -> FlowModel:
    """A preset: `niayifar`, `niayifar_2016`, `turbopark`, `zong`, `super_gaussian`, `park`,
    `bastankhah`, `iea37`, `jensen`, `yawed_gaussian`, `gch`, `cumulative_curl`, `none`,
    `surrogate`, `fast_surrogate` or `ensemble_surrogate`.

    `changes` may set any constant, or choose:

    - `deficit`: that of another preset
    - `superposition`: linear, squared, max, weighted
    - `rotor`: hub, grid, overlap, gaussian_overlap
    - `turbulence`: none, crespo_hernandez, frandsen
    - `deflection`: none, jimenez, bastankhah
    - `ground`: none, mirror
    - `blockage`: none, self_similar
    - `induction`: madsen, momentum
    - `scaling`, `solver` and `adjoint`, as in `WakeModel`

    A part takes a mapping too, of its own constants and perhaps its `name`. `gch` and
    `cumulative_curl` take constants, `points_across`, `secondary_steering` and
    `yaw_added_recovery`. A surrogate takes `weights`, the path of a file.

    >>> import wakejax as wj
    >>> wj.wake_model("jensen", k=0.05, rotor="overlap").deficit
    JensenDeficit(k=0.05)
    """
    if name in PRESETS:
        return with_settings(PRESETS[name], name, changes)
    registered = metadata.entry_points(group=_ENTRY_POINTS)
    if name not in registered.names:
        remedy = suggest(name, [*PRESETS, *sorted(registered.names)])
        if (own := _PEERS_NAMES.get(str(name).lower())) is not None:
            remedy = f"The nearest here is {own}."
        raise InputError(f"There is no wake model '{name}'. {remedy}")
    if fault := shadowing(registered[name].module.partition(".")[0]):
        raise ImportError(fault)
    return registered[name].load()(**changes)
