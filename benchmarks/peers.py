"""The same physics in other tools."""

import warnings


def pywake_model(preset, curves, site=None, **parts):
    """PyWake's equal of a preset, for one `Curves` or a list of them."""
    from py_wake.deficit_models import gaussian, noj
    from py_wake.rotor_avg_models import RotorCenter
    from py_wake.site import UniformSite
    from py_wake.superposition_models import LinearSum, SquaredSum
    from py_wake.turbulence_models import CrespoHernandez
    from py_wake.wind_farm_models import PropagateDownwind
    from py_wake.wind_turbines import WindTurbine, WindTurbines
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    turbines = [
        WindTurbine(
            f"type {index}",
            c.diameter,
            c.hub_height,
            PowerCtTabular(c.wind_speed, c.power_mw, "MW", c.ct),
        )
        for index, c in enumerate(curves if isinstance(curves, list) else [curves])
    ]
    deficits = {
        "niayifar": gaussian.NiayifarGaussianDeficit,
        "bastankhah": gaussian.BastankhahGaussianDeficit,
        "iea37": gaussian.IEA37SimpleBastankhahGaussianDeficit,
        "jensen": noj.NOJDeficit,
    }
    rotor = parts.pop("rotorAvgModel", RotorCenter() if preset == "jensen" else None)
    defaults = {"superpositionModel": SquaredSum()}
    if preset == "niayifar":
        defaults = {"superpositionModel": LinearSum(), "turbulenceModel": CrespoHernandez()}
    with warnings.catch_warnings(action="ignore"):
        return PropagateDownwind(
            site or UniformSite(),
            turbines[0] if len(turbines) == 1 else WindTurbines.from_WindTurbine_lst(turbines),
            deficits[preset](rotorAvgModel=rotor),
            **defaults | parts,
        )
