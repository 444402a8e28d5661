"""Every objective with every optimiser, by the kernel and by the surrogate."""

import itertools

import pytest

import optim
from tests.support import load, write_case
from wakejax.app.studies._goals import GOALS, METHODS, build_method

SECTIONS = [
    "costs={turbine_per_kw: 3000, array_cable_per_km: 100000}",
    "contract={price: 75, max_mw: 12, alpha: 0.5, period: resampled, block_days: 1, years: 20}",
    "optimize={steps: 100, batch: 16, cases: 96, ensemble: 8, grids: 2, widening: 1}",
    # A row that is dead in line with the usual wind, and as tight as the rules allow.
    "farm.layout={x: [500100, 500300, 500500, 500700], y: [5720100, 5720210, 5720320, 5720430]}",
]
QUICK = ("surrogate", "lcoe", "sgd")


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    path = write_case(tmp_path_factory.mktemp("case"))
    return {wake: load(path, f"wake={wake}", *SECTIONS)[0] for wake in ("niayifar", "surrogate")}


@pytest.mark.filterwarnings("ignore::wakejax.InputWarning")
@pytest.mark.parametrize(
    ("wake", "goal", "method"),
    [
        pytest.param(*choice, marks=() if choice == QUICK else pytest.mark.long)
        for choice in itertools.product(["niayifar", "surrogate"], GOALS, METHODS)
    ],
)
def test_a_poor_layout_gets_better_and_stays_feasible(cases, wake, goal, method):
    case = cases[wake]
    objective, limit = GOALS[goal].build(case, 0), 8 if method == "search" else None
    result = optim.optimize(
        objective, case.constraints, case.layout, build_method(case, method), time_limit=limit
    )
    assert case.constraints.is_feasible(result.layout)
    assert result.value > objective.value(case.layout)
