"""Power under a spread of direction, against brute force."""

import equinox as eqx
import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optim
import wakejax as wj
from tests.support import SMALL, command_json, load
from wakejax.app import evaluate
from wakejax.app.runs._identity import differences, identify
from wakejax.flow import farm_power

MODEL = wj.wake_model("bastankhah")
# The last turbine is 25 diameters off, where a wake is only some 2° wide.
FARM = wj.Farm(wj.Turbine(*SMALL), [0.0, 550.0, 2750.0], [0.0, 30.0, -40.0])
SPEEDS, DIRECTIONS = np.array([7.0, 9.0, 11.0]), np.array([262.0, 268.5, 273.0])
ERRORS = np.linspace(-5, 5, 1001)
DENSITY = np.exp(-(ERRORS**2) / 2) / np.exp(-(ERRORS**2) / 2).sum()


def by_brute_force(speed, direction, std, ti=0.06, **control):
    speed, direction, ti = (v[..., None] for v in np.broadcast_arrays(speed, direction, ti))
    flow = wj.simulate(MODEL, FARM, wj.Inflow(speed, direction + std * ERRORS, ti), **control)
    return np.einsum("e,...et->...t", DENSITY, flow.power_mw)


@pytest.mark.long
@given(st.floats(0.01, 13), st.floats(-20, 20))
def test_power_is_the_mean_over_the_spread_and_speed_is_not(std, turn):
    wind = wj.Inflow(SPEEDS, DIRECTIONS + turn, 0.06, direction_std=std)
    flow = wj.simulate(MODEL, FARM, wind)
    np.testing.assert_allclose(flow.power_mw, by_brute_force(SPEEDS, DIRECTIONS + turn, std), 3e-3)
    np.testing.assert_allclose(flow.speed, wj.simulate(MODEL, FARM, wind.sharp()).speed, 1e-5)


@pytest.mark.long
def test_yaw_and_stops_hold_at_every_node():
    yaw, running = np.array([20.0, -10, 0]), np.array([[1, 1, 1], [0, 1, 1], [1, 0, 1]], bool)
    wind = wj.Inflow(SPEEDS, DIRECTIONS, 0.06, direction_std=4)
    wanted = by_brute_force(SPEEDS, DIRECTIONS, 4, yaw=yaw, running=running[:, None])
    found = wj.simulate(MODEL, FARM, wind, yaw=yaw, running=running).power_mw
    np.testing.assert_allclose(found, wanted, 3e-3)


@pytest.mark.long
@pytest.mark.parametrize("std", [0.5, 4, 20])
def test_a_rose_shares_its_solutions(std):
    directions = np.r_[np.arange(0, 360, 5.0)[:-1], 269.3][:, None]
    rose = wj.Inflow(SPEEDS, directions, 0.06, direction_std=std)
    hours = np.random.default_rng(0).random(rose.shape) ** 8
    wanted = by_brute_force(SPEEDS, directions, std).sum(axis=-1)
    np.testing.assert_allclose(farm_power(MODEL, FARM, rose), wanted, 1e-3)
    climate = wj.Climate(rose, hours)
    assert climate.folded().inflow.direction_std is None
    energy = np.average(wanted, weights=hours) * 8.76
    assert float(wj.aep_gwh(MODEL, FARM, climate)) == pytest.approx(energy, 2e-5)


@pytest.mark.long
def test_a_fine_rose_keeps_its_size_and_mixes_its_turbulence():
    sectors = (np.arange(0, 360, 30), np.arange(1, 13) / 78, 9, 2, np.tile([0.05, 0.12], 6))
    climate, model = wj.Climate.from_weibull(*sectors, direction_std=5), wj.wake_model()
    assert climate.folded().hours.shape == climate.hours.shape
    at_nodes = wj.Climate(climate.inflow.flat(), climate.hours.ravel())
    found, wanted = (float(wj.aep_gwh(model, FARM, each)) for each in (climate, at_nodes))
    assert found == pytest.approx(wanted, 2e-5)


@pytest.mark.long
@pytest.mark.parametrize("directions", [DIRECTIONS, np.arange(0, 360, 15.0)[:, None]])
def test_the_gradient_by_a_traced_spread_is_that_of_differences(float64, directions):
    def energy(std):
        wind = wj.Inflow(SPEEDS, directions, 0.06, direction_std=std)
        return wj.aep_gwh(MODEL, FARM, wj.Climate(wind))

    wanted = float(energy(4.001) - energy(3.999)) / 0.002
    assert float(jax.jit(jax.grad(energy))(4.0)) == pytest.approx(wanted, 1e-4)


@pytest.mark.long
def test_an_estimate_that_draws_directions_is_unbiased():
    wind = wj.Inflow(np.linspace(6, 11, 40), 268, 0.06, direction_std=5)
    objective = optim.AnnualEnergy(MODEL, FARM, wj.Climate(wind), batch=16)
    keys = jax.random.split(jax.random.key(0), 4000)
    drawn = np.asarray(jax.lax.map(eqx.Partial(objective.estimate, FARM.layout), keys), float)
    error = drawn.std() / np.sqrt(len(drawn))
    assert abs(drawn.mean() - objective.value(FARM.layout)) < 3 * error
    assert abs(drawn.mean() - wj.aep_gwh(MODEL, FARM, wj.Climate(wind.sharp()))) > 30 * error


@pytest.mark.long
def test_a_plan_holds_one_yaw_through_the_spread():
    wind = wj.Inflow(SPEEDS, DIRECTIONS, 0.06, direction_std=4)
    plan = wj.Steered(MODEL, starts=1, steps=3).plan(FARM, wind)
    for power, yaw in ((plan.power_mw, plan.yaw), (plan.unsteered_mw, 0 * plan.yaw)):
        wanted = by_brute_force(SPEEDS, DIRECTIONS, 4, yaw=yaw[:, None]).sum(axis=-1)
        np.testing.assert_allclose(power, wanted, 1e-3)
    assert (plan.power_mw >= plan.unsteered_mw).all()
    assert plan.yaw.any()


@pytest.mark.long
def test_a_cases_rose_gives_each_bin_its_mean_power(case_file):
    rose = {"wind_direction": list(range(0, 360, 10)), "wind_speed": 9, "probability": 1 / 36}
    wind = f"wind={{rose: {rose}, ti: 0.07, direction_std: 4}}"
    case = load(case_file, "market=null", wind)[0]
    summary, dataset = evaluate(case)
    wanted = wj.simulate(case.model, case.farm, case.climate.inflow).power_mw.sum(axis=-1).ravel()
    np.testing.assert_allclose(dataset.power, wanted, 2e-3)
    assert summary["aep_gwh"] == pytest.approx(float(wanted.mean()) * 8.76, 2e-4)


def test_a_spread_makes_another_run_and_none_does_not(case_file):
    plain, zero, wide = (
        identify(load(case_file, f"wind.direction_std={std}")[0], {}) for std in ("null", 0, 4)
    )
    assert not differences(plain, zero)
    del plain["options"]["wind.direction_std"]
    assert not differences(plain, zero)
    assert differences(plain, wide) == differences(wide, zero) == ["wind.direction_std"]
    understood = command_json("check", case_file, "--set", "wind.direction_std=4")["understood"]
    assert "spread of 4°" in " ".join(understood["Wind"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"direction_std": -1}, "in degrees"),
        ({"direction_std": [1, 2]}, "one number"),
        ({"direction_std": 4, "direction_nodes": 8}, "odd number"),
        ({"direction_nodes": 9}, "needs a direction_std"),
    ],
)
def test_a_faulty_spread_is_refused(keys, message):
    with pytest.raises(wj.InputError, match=message):
        wj.Inflow(8, 270, 0.06, **keys)


@pytest.mark.long
def test_the_spread_brings_the_model_near_the_row_measured_at_horns_rev(reference):
    folder = reference / "data/measured/horns-rev-1"
    layout, curve, rows = (pd.read_csv(folder / f"{n}.csv") for n in ("layout", "turbine", "rows"))
    turbine = wj.Turbine(80, 70, *(curve[c].values for c in ("wind_speed", "power_mw", "ct")))
    farm = wj.Farm(turbine, layout.x.values, layout.y.values)
    groups = [[int(name) for name in names.split()] for names in rows.turbines]
    metres = np.hypot(layout.x - layout.x[6], layout.y - layout.y[6]).values

    def error(stds):
        ratios = []
        for group, std in zip(groups, stds, strict=True):
            wind = wj.Inflow(8, np.arange(268, 273), 0.056 / 0.8, direction_std=std)
            power = np.mean(wj.simulate(wj.wake_model(), farm, wind).power_mw, axis=0)
            ratios.append(power[np.array(group)].mean())
        misses = np.array(ratios) / ratios[0] - rows.power_ratio / rows.power_ratio[0]
        return 100 * np.sqrt(np.mean(misses[1:] ** 2))

    stated = [np.hypot(0.00035 * metres[group].mean() + 2.1, 2.5) for group in groups]
    assert error(stated) == pytest.approx(7.0, abs=0.3)
    assert error([0] * len(groups)) == pytest.approx(16.1, abs=0.3)
