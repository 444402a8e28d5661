"""A whole layout optimisation for annual energy, in TopFarm and in wakejax."""

import time
import warnings

import numpy as np

from benchmarks.inputs import study
from benchmarks.peers import pywake_model

TOPFARM_SAMPLES = 50


def run_topfarm(iterations):
    """The recipe of Quick et al. (2023), from the built layout. Imports are not timed."""
    from py_wake.utils.gradients import autograd
    from topfarm import TopFarmProblem
    from topfarm.constraint_components.boundary import XYBoundaryConstraint
    from topfarm.constraint_components.constraint_aggregation import DistanceConstraintAggregation
    from topfarm.cost_models.cost_model_wrappers import CostModelComponent
    from topfarm.easy_drivers import EasySGDDriver

    warnings.simplefilter("ignore")
    data, rng = study(), np.random.default_rng(0)
    model, diameter = pywake_model("niayifar", data.curves), data.curves.diameter

    def gradient(x, y, **_):
        drawn = rng.choice(len(data.speed), TOPFARM_SAMPLES)
        wind = {"ws": data.speed[drawn], "wd": data.direction[drawn], "TI": data.ti, "time": True}
        return np.array(model.aep_gradients(autograd, ["x", "y"], x=x, y=y, **wind)) * 1e6

    began = time.perf_counter()
    count = len(data.layout)
    # The driver steps on the gradient alone, so TopFarm is spared the value.
    cost = CostModelComponent(
        ["x", "y"], count, lambda x, y, **_: 0.0, cost_gradient_function=gradient, maximize=True
    )
    boundary = XYBoundaryConstraint(data.boundary, "polygon")
    problem = TopFarmProblem(
        {"x": data.layout[:, 0], "y": data.layout[:, 1]},
        cost,
        driver=EasySGDDriver(maxiter=iterations, learning_rate=diameter, gamma_min_factor=0.1),
        constraints=DistanceConstraintAggregation(
            boundary, count, 2 * diameter, model.windTurbines
        ),
        reports=False,
    )
    _, state, _ = problem.optimize()
    layout = np.column_stack([state["x"], state["y"]])
    return {"seconds": time.perf_counter() - began, "layout": layout}


def run_wakejax(steps):
    """From the same layout, with nothing compiled. Imports are not timed."""
    import optim

    data = study()
    began = time.perf_counter()
    objective, constraints = _problem(data)
    result = optim.optimize(objective, constraints, data.layout, optim.SGD(steps=steps))
    return {"seconds": time.perf_counter() - began, "layout": result.layout}


def score(layouts):
    """Each layout's energy in GWh, checked against PyWake, and its violation in metres."""
    import jax

    from benchmarks.kernel_runs import assert_agreement

    warnings.simplefilter("ignore")
    data = study()
    objective, constraints = _problem(data)
    value = jax.jit(type(objective).value)
    energies = [float(value(objective, layout)) for layout in layouts]
    wind = {"ws": data.speed, "wd": data.direction, "TI": data.ti, "time": True}
    peer = pywake_model("niayifar", data.curves)(*layouts[-1].T, **wind, n_cpu=None, wd_chunks=24)
    assert_agreement(energies[-1], peer.Power.values.sum(axis=0).mean() * 8760 / 1e9)
    return {"gwh": energies, "violation": [constraints.violation(layout) for layout in layouts]}


def _problem(data):
    import optim
    import wakejax as wj

    farm = wj.Farm(wj.Turbine(*data.curves), *data.layout.T)
    climate = wj.Climate(wj.Inflow(data.speed, data.direction, data.ti))
    constraints = optim.Constraints(wj.Polygons(data.boundary), 2 * data.curves.diameter)
    return optim.AnnualEnergy(wj.wake_model(), farm, climate), constraints
