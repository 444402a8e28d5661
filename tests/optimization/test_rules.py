"""Users' own constraints and the elliptical spacing, on problems whose optima are known."""

import itertools

import jax.numpy as jnp
import numpy as np
import pytest

import optim
import wakejax as wj
from tests.optimization.toys import DISC, Attraction

# No turbine is behind another, where it could come to rest on a saddle.
START = np.array([[-100.0, 250], [0, 700], [0, -700], [400, -250]])


def west_of_300(layout):
    """In km, so that the scale is not that of the other constraints."""
    return 0.3 - layout[:, 0] / 1000


def under(*rules):
    return optim.Constraints(DISC.boundary, DISC.min_spacing, rules)


@pytest.mark.parametrize(
    "method",
    [
        optim.SGD(steps=600),
        optim.SLSQP(),
        pytest.param(optim.EnOpt(ensemble=10), marks=pytest.mark.long),
        pytest.param(optim.Aligned(grids=2), marks=pytest.mark.long),
        pytest.param(optim.Search(), marks=pytest.mark.long),
    ],
    ids=lambda method: type(method).__name__,
)
def test_turbines_line_up_against_a_users_wall(method):
    limit = 6 if isinstance(method, optim.Search | optim.EnOpt) else None
    layout = optim.optimize(
        Attraction(), under(west_of_300), START, method, time_limit=limit
    ).layout
    assert DISC.is_feasible(layout)
    assert layout[:, 0].max() <= 300
    assert layout[:, 0].mean() > (295 if isinstance(method, optim.SGD | optim.SLSQP) else 150)


@pytest.mark.long
def test_an_ellipse_is_kept_from_fixed_turbines_and_others():
    rule = optim.EllipticalSpacing(600, 200, 60, others=[[1100, 0]])
    start, fixed = np.vstack([START, [-100, 350]]), np.array([True, False, False, False, True])
    layout = optim.optimize(Attraction(), under(rule), start, optim.SLSQP(), fixed=fixed).layout
    along, across = np.array([[np.sqrt(3), 1], [1, -np.sqrt(3)]]) / 2
    pairs = itertools.product(layout[~fixed], [*layout, [1100, 0]])
    radii = [np.hypot((a - b) @ along / 600, (a - b) @ across / 200) for a, b in pairs]
    assert 1 <= min(radius for radius in radii if radius) < 1.001
    np.testing.assert_array_equal(layout[fixed], start[fixed])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda layout: layout[:, 0] < 300, "negative where it is broken"),
        (lambda layout: np.asarray(layout), "in jax.numpy"),
        (lambda layout: jnp.sqrt(layout[:, 0]), "not finite"),
        (lambda layout: -2000 - layout[:, 0], "No way was found for 4 turbines to keep the rule"),
        (3, "function of a layout"),
    ],
)
def test_a_rule_that_cannot_be_used_is_refused(rule, message):
    with pytest.raises(wj.InputError, match=message):
        optim.optimize(Attraction(), under(rule), START)
