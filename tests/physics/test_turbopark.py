"""Against the output of Ørsted's own TurbOPark program."""

import numpy as np
import pandas as pd
import pytest

import wakejax as wj

MODEL = wj.wake_model("turbopark")
STEADY = wj.Turbine(120, 100, [0, 30], [0, 3], [0.75, 0.75])


@pytest.fixture
def table(reference):
    return lambda name: pd.read_csv(reference / f"data/turbopark/{name}.csv")


def test_a_row_of_ten(table):
    flow = wj.simulate(
        MODEL, wj.Farm(STEADY, 600 * np.arange(10), np.zeros(10)), wj.Inflow(8, 270, 0.06)
    )
    np.testing.assert_allclose(flow.speed[0] / 8, table("Rowpark_Orsted").wws, atol=2e-5)


def test_a_pair_in_every_direction(table):
    sweep = table("WindDirection_Sweep_Orsted")
    flow = wj.simulate(
        MODEL, wj.Farm(STEADY, [0, 600], [0, 0]), wj.Inflow(8, sweep.wd.values, 0.06)
    )
    found, is_waked = np.asarray(flow.speed[:, 1] / 8), sweep.wws.values < 1
    np.testing.assert_allclose(found[is_waked], sweep.wws[is_waked], atol=1e-5)
    # Ørsted's program cuts a wake's tail off. As in PyWake, ours goes on.
    assert found[~is_waked].min() > sweep.wws[is_waked].max()


@pytest.mark.long
@pytest.mark.parametrize("example", [1, 2])
def test_the_examples(table, example):
    rows = table(f"example-{example}")
    places, cases = rows.groupby("turbine").first(), rows[rows.turbine == 0]
    sizes = {1: (120, 100), 2: (80, 70)}
    turbines = [wj.Turbine(*size, *table(f"turbine-{n}").values.T) for n, size in sizes.items()]
    farm = wj.Farm(turbines, places.x.values, places.y.values, types=places.type.values - 1)
    grid = np.arange(-100.0, 2400, 100)
    faster = (1 + 1e-8 * ((grid[None] - 5) ** 2 + grid[:, None] ** 2)) / (1 + 25e-8)
    wind = cases[["wind_speed_90m", "wind_direction", "ti"]].values.T
    speed_up = wj.Field(grid, grid, faster) if example == 2 else None
    flow = wj.simulate(MODEL, farm, wj.Inflow(*wind, height=90, shear=0.1, speed_up=speed_up))
    np.testing.assert_allclose(flow.speed.ravel(), rows.waked_speed, rtol=1e-4)
    np.testing.assert_allclose(1000 * flow.power_mw.ravel(), rows.power_kw, rtol=5e-4)
