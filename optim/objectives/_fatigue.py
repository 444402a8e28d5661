"""A turbulence class as a constraint."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from optim.core import Layout, Rule
from optim.objectives._placing import placed
from wakejax.base import InputError, as_floats, check_kind
from wakejax.energy import EffectiveTurbulence, turbulence_limit
from wakejax.plant import Farm
from wakejax.solver import to_numpy
from wakejax.wind import Climate

# At usual spacings, turbulence falls by 1 % over a hundredth of this many diameters.
_DIAMETERS_A_LIMIT = 6.0


class TurbulenceLimit(Rule):
    """Each turbine's effective turbulence, after IEC 61400-1, stays within its class's `limit`.

    The class is `A+`, `A`, `B`, `C` or a reference intensity. `std` is the scatter of the ambient
    intensity that the climate does not show. This screens a layout, and certifies nothing.
    """

    farm: Farm
    turbulence: EffectiveTurbulence
    limit: Float[np.ndarray, " speed"]
    excused: Bool[np.ndarray, " #turbine"]
    turbulence_class: str | float = eqx.field(static=True)

    def __init__(
        self,
        farm: Farm,
        climate: Climate,
        turbulence_class: str | float,
        *,
        wohler_exponent: float = 10.0,
        std: float = 0.0,
    ) -> None:
        check_kind("farm", farm, Farm)
        check_kind("climate", climate, Climate)
        self.farm, self.turbulence_class, self.excused = farm, turbulence_class, np.zeros(1, bool)
        self.turbulence = EffectiveTurbulence(farm, climate, wohler_exponent, std)
        self.limit, ambient = (
            turbulence_limit(turbulence_class, self.speeds),
            self.turbulence.ambient,
        )
        if ambient[worst := (ambient / self.limit).argmax()] >= self.limit[worst]:
            raise InputError(
                f"ambient turbulence alone breaks class {turbulence_class}: at "
                f"{self.speeds[worst]:g} m/s it is {100 * ambient[worst]:.1f} %, and the limit is "
                f"{100 * self.limit[worst]:.1f} %. No layout can keep that. Choose a stronger "
                "class, or check the wind's ti."
            )

    @property
    def speeds(self) -> Float[np.ndarray, " speed"]:
        return self.turbulence.speeds

    @eqx.filter_jit
    def effective(self, layout: Layout) -> Float[Array, "turbine speed"]:
        """The intensity at each of `speeds`."""
        return self.turbulence(placed(self.farm, layout))

    def slack(self, layout: Layout) -> Float[Array, " turbine"]:
        share = (self.effective(layout) / as_floats(self.limit)[None]).max(axis=1)
        metres = _DIAMETERS_A_LIMIT * self.farm.diameter
        return jnp.where(self.excused | ~self.farm.is_built, 1, 1 - share) * metres

    def describe(self) -> str:
        return f"turbulence class {self.turbulence_class}"

    def fitted_to(self, layout: np.ndarray, fixed: np.ndarray) -> Rule:
        excused = np.zeros(len(layout), bool)
        if fixed.any():
            away = 1e6 * np.column_stack([np.ones(len(layout)), np.arange(len(layout))])
            alone = to_numpy(self.effective(as_floats(np.where(fixed[:, None], layout, away))))
            excused = (alone > self.limit).any(axis=1)
        return eqx.tree_at(lambda rule: rule.excused, self, excused)
