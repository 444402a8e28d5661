"""Farm power and its gradient in each tool. A peer is timed only once its answer agrees."""

import contextlib
import os
import time
import warnings
from typing import NamedTuple

import numpy as np

from benchmarks.inputs import jittered_grid, study
from benchmarks.isolation import best_time
from benchmarks.peers import floris_model, pywake_model

ROSE = (np.arange(3.0, 26.0), np.arange(360.0))


class Work(NamedTuple):
    gradient: bool
    cases: int | None
    """None for the 360 × 23 rose."""
    turbines: int | None = None
    """None for the study's own farm."""
    physics: str = "niayifar"
    """A preset, or `floris_jensen`."""
    blockage: str | None = None
    directions: slice = slice(None)
    """Those of the rose."""

    def inputs(self):
        data, rng = study(), np.random.default_rng(0)
        x, y = data.layout.T if self.turbines is None else jittered_grid(self.turbines, 700, rng)
        if self.cases is None:
            return data, x, y, ROSE[0], ROSE[1][self.directions]
        drawn = rng.choice(len(data.speed), self.cases, replace=False)
        return data, x, y, data.speed[drawn], data.direction[drawn]


def assert_agreement(answer, expected, looser=1):
    error = np.linalg.norm(np.ravel(answer) - np.ravel(expected)) / np.linalg.norm(expected)
    # Loose enough for a float32 gradient, in which a few pairs fall on the other side of a kink.
    if not error < looser * (2e-3 if np.ndim(expected) == 2 else 1e-4):
        raise SystemExit(f"The answers differ by {error:.1e}, so their times cannot be compared.")
    return error


def run_wakejax(work, float64=False, seconds=3.0):
    call, figures = compiled_wakejax(work, float64)
    return figures | {"seconds": best_time(call, seconds)}


def compiled_wakejax(work, float64=False):
    """As a user would call it: the public functions under `jax.jit`, with no flags."""
    import jax

    import wakejax as wj

    jax.config.update("jax_enable_x64", float64)
    data, x, y, speed, direction = work.inputs()
    turbine = wj.Turbine(*data.curves)
    inflow = wj.Inflow(speed, direction[:, None] if work.cases is None else direction, data.ti)
    if work.physics == "floris_jensen":
        model = wj.wake_model("jensen", k=0.05, induction="momentum")
    else:
        model = wj.wake_model(work.physics, **{"blockage": work.blockage} if work.blockage else {})

    def power(x, y, inflow):
        return wj.simulate(model, wj.Farm(turbine, x, y), inflow).power_mw.sum(axis=-1)

    total_gradient = jax.value_and_grad(lambda *inputs: power(*inputs).sum(), argnums=(0, 1))
    inputs = jax.device_put((x, y, inflow))
    began = time.perf_counter()
    function = jax.jit(total_gradient if work.gradient else power).lower(*inputs).compile()
    compile_seconds = time.perf_counter() - began
    answer = np.asarray(function(*inputs)[1] if work.gradient else function(*inputs))
    return lambda: jax.block_until_ready(function(*inputs)), {
        "answer": answer if work.gradient else answer.ravel(),
        "compile_seconds": compile_seconds,
        "device": jax.devices()[0].device_kind,
    }


def pywake_settings(work):
    """Those worth trying: (float32, processes, chunks). One process wins only on little work."""
    cores = os.cpu_count()
    layouts = [(cores, cores), (cores, 3 * cores)]
    if work.cases is not None and work.cases <= 200:
        layouts = [(1, None), (cores, cores)]
    # PyWake 2.6.20 recurses without end when it differentiates in float32.
    precisions = [False] if work.gradient else [False, True]
    return [(float32, *layout) for float32 in precisions for layout in layouts]


def run_pywake(work, expected, float32, processes, chunks, repeats=1):
    from py_wake.utils.gradients import autograd
    from py_wake.utils.numpy_utils import Numpy32

    warnings.simplefilter("ignore")
    data, x, y, speed, direction = work.inputs()
    model = pywake_model(work.physics, data.curves, blockage=work.blockage)
    wind = {"ws": speed, "wd": direction, "TI": data.ti, "time": work.cases is not None}
    wind |= {"n_cpu": processes, "wd_chunks": chunks}

    def call(x=x, y=y):
        if not work.gradient:
            return model(x, y, **wind).Power.values.sum(axis=0).ravel() / 1e6
        return np.array(model.aep_gradients(autograd, ["x", "y"], x=x, y=y, **wind))

    with Numpy32() if float32 else contextlib.nullcontext():
        call(x[:2], y[:2])  # starts the worker processes
        began = time.perf_counter()
        answer = call()
        seconds = time.perf_counter() - began
        if work.gradient:
            # PyWake gives GWh a year, with the same probability for every case.
            alone = model(x[:1], y[:1], **wind | {"n_cpu": 1, "wd_chunks": None})
            answer *= float(alone.Power.sum()) / 1e6 / model.aep(x[:1], y[:1], **wind)
        # PyWake's Gaussian overlap is a table, whose slopes are steps.
        is_tabulated = work.physics in {"turbopark", "niayifar_2016"}
        error = assert_agreement(answer, expected, 3 if is_tabulated else 1)
        if repeats > 1 or seconds < 1:
            seconds = min(seconds, best_time(call, 1.5, max(1, repeats - 1)))
    return {"seconds": seconds, "error": error}


def run_floris(work, expected, processes):
    from floris import ParFlorisModel

    data, x, y, speed, direction = work.inputs()
    model = floris_model(data.curves, x, y, "jensen", grid_points=1)
    if processes > 1:
        model = ParFlorisModel(model, max_workers=processes, n_wind_condition_splits=processes)
    ti = np.full_like(speed, data.ti)
    model.set(wind_speeds=speed, wind_directions=direction, turbulence_intensities=ti)

    def call():
        model.run()
        return model.get_farm_power() / 1e6

    error = assert_agreement(call(), expected)
    return {"seconds": best_time(call), "error": error}


def machine_limit():
    """Arithmetic instructions a second on float32 lanes, from a large matrix product."""
    import jax
    import jax.numpy as jnp

    size = 2048
    matrix = jnp.ones((size, size), jnp.float32)
    product = jax.jit(lambda a: jnp.matmul(a, a, precision="highest"))
    seconds = best_time(lambda: product(matrix).block_until_ready(), 1.5, 4)
    return {"multiply_adds_a_second": size**3 / seconds}
