"""Ordinary slips in Python are told what to do instead."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import optim
import surrogates
import wakejax as wj
from tests.support import SMALL, synthetic_market

TURBINE, MODEL, WIND = wj.Turbine(*SMALL), wj.wake_model(), wj.Inflow(9, 270, 0.07)
FARM, CLIMATE = wj.Farm(TURBINE, [0, 400, 800], [0, 0, 0]), wj.Climate(WIND)
SQUARE = [(0, 0), (900, 0), (900, 900), (0, 900)]


def energy():
    return optim.AnnualEnergy(MODEL, FARM, CLIMATE)


def optimize(method, spacing=220):
    return optim.optimize(energy(), optim.Constraints(SQUARE, spacing), FARM.layout, method)


@pytest.mark.parametrize(
    ("slip", "remedy"),
    [
        (lambda: wj.simulate("jensen", FARM, WIND), r"wj\.wake_model"),
        (lambda: wj.Steered("jensen"), r"wj\.wake_model"),
        (lambda: wj.simulate(MODEL, FARM, CLIMATE), r"climate\.inflow"),
        (lambda: wj.aep_gwh(MODEL, FARM, WIND), r"wj\.Climate"),
        (lambda: optim.AnnualEnergy(MODEL, FARM, WIND), r"wj\.Climate"),
        (lambda: wj.Farm([0, 1], [0, 1], TURBINE), "The order is"),
        (lambda: energy().value(FARM.layout.T), "column_stack"),
        (lambda: optimize("slsqp"), r"not str.*optim\.SGD\(\)"),
        (lambda: optimize(optim.SGD), "not the class SGD"),
        (lambda: optim.optimize(energy(), SQUARE, FARM.layout), r"optim\.Constraints"),
        (lambda: optim.Constraints(SQUARE, "3D"), "not '3D'. Give it in metres"),
        (lambda: wj.plot.convergence(FARM), r"wakejax\.app\.optimize"),
        (lambda: optim.Revenue(MODEL, FARM, *synthetic_market(), samples=0), "samples must"),
        (lambda: surrogates.Recipe(hidden=[]), "Hidden layers"),
    ],
)
def test_a_slip_is_an_input_error_with_its_remedy(slip, remedy):
    with pytest.raises(wj.InputError, match=remedy):
        slip()


def test_a_spacing_in_diameters_is_noticed():
    with pytest.raises(wj.InputWarning, match="is in metres"):
        optimize(None, spacing=3)


def test_a_farm_and_a_climate_plot_as_they_are():
    beside = wj.Farm(TURBINE, [0, 400], [0, 0], neighbours=wj.Farm(TURBINE, [-900], [0]))
    axes = wj.plot.layout(beside, Figure().add_subplot(), boundary=wj.Polygons(SQUARE))
    own, others = (dots.get_offsets() for dots in axes.collections)
    np.testing.assert_allclose(np.vstack([own, others]), [[0, 0], [0.4, 0], [-0.9, 0]], atol=1e-6)
    assert axes.patches[0].get_path().get_extents().size.tolist() == [0.9, 0.9]
    rose = wj.plot.wind_rose(CLIMATE, Figure().add_subplot(projection="polar"))
    (bar,) = (bar for bar in rose.patches if bar.get_height())
    assert (np.degrees(bar.get_center()[0]), bar.get_height()) == pytest.approx((270, 100))


@pytest.mark.parametrize("corner", [(0, 0), (500_000, 5_720_000)])
def test_a_boundary_is_drawn_round_a_far_farm_from_either_origin(corner):
    farm = wj.Farm(TURBINE, [500_100, 500_500], [5_720_100] * 2)
    axes = wj.plot.layout(farm, Figure().add_subplot(), boundary=np.add(SQUARE, corner))
    assert axes.patches[0].get_path().contains_points(axes.collections[0].get_offsets()).all()


@pytest.mark.long
def test_a_steered_model_is_drawn_with_its_own_yaw():
    model = wj.Steered(MODEL, max_yaw=20)
    first = wj.plot.flow_map(model, FARM, WIND, Figure().add_subplot()).lines[0]
    east, north = np.diff(first.get_xydata(), axis=0)[0]
    assert abs(east / north) == pytest.approx(np.tan(np.radians(20)), rel=1e-3)
    with pytest.raises(wj.InputError, match="no other control"):
        wj.plot.flow_map(model, FARM, WIND, running=[1, 1, 0])
