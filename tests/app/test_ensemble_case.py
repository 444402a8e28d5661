"""An ensemble in a case file."""

import pytest

from tests.support import assert_refused, command, command_json, load
from wakejax.app.runs._identity import differences, identify
from wakejax.app.schema import CaseFile

PAIR = "wake={ensemble: [bastankhah, {preset: bastankhah, k: 0.06}], weights: [3, 1]}"


def test_evaluate_gives_each_members_energy_and_their_mean(case_file):
    def evaluated(wake):
        return command_json("evaluate", case_file, "--set", "market=null", "--set", wake)

    summary = evaluated(PAIR)
    usual, wide = (evaluated(f"wake.k={k}")["aep_gwh"] for k in (0.0324555, 0.06))
    assert summary["ensemble"] == {
        "bastankhah": {"weight": 0.75, "aep_gwh": pytest.approx(usual)},
        "bastankhah (k: 0.06)": {"weight": 0.25, "aep_gwh": pytest.approx(wide)},
    }
    assert summary["aep_gwh"] == pytest.approx(0.75 * usual + 0.25 * wide)


def test_settings_beside_an_ensemble_reach_the_members_that_have_none_of_their_own(case_file):
    members = "wake.ensemble=[zong, zong, {preset: park, solver: sweep}]"
    case, _ = load(case_file, members, "wake.solver=parallel", "wake.blockage=self_similar")
    assert [model.solver for model in case.model.models] == ["parallel", "parallel", "sweep"]
    assert all(model.blockage is not None for model in case.model.models)
    assert list(case.model.members) == ["zong 1", "zong 2", "park (solver: sweep)"]
    recorded = CaseFile.model_validate_json(case.spec.model_dump_json(exclude_none=True))
    assert recorded.wake == case.spec.wake


@pytest.mark.parametrize(
    "change",
    ["wake.weights=[1, 3]", "wake.ensemble=[bastankhah, park]", "wake.k=0.05", "wake=park"],
)
def test_another_ensemble_is_another_run(case_file, change):
    stored, same, other = (identify(load(case_file, PAIR, *s)[0], {}) for s in ([], [], [change]))
    assert not differences(stored, same)
    assert differences(stored, other)


@pytest.mark.parametrize(
    ("wake", "message"),
    [
        ("{ensemble: zong}", "a list of models"),
        ("{ensemble: []}", "a list of models"),
        ("ensemble", "list the members"),
        ("{ensemble: [zung]}", "zong"),
        ("{preset: park, ensemble: [zong]}", "both a preset and an ensemble"),
        ("{ensemble: [zong, park], weights: [1]}", "each of the 2 members"),
        ("{ensemble: [zong, park], weights: [1, -1]}", "wake.weights.1"),
        ("{ensemble: [zong, park], weights: 2}", "a number for each member"),
        ("{preset: park, weights: [1]}", "needs an ensemble"),
        ("{ensemble: [zong, none], blockage: self_similar}", "'none' cannot take blockage"),
    ],
)
def test_a_faulty_ensemble_gets_one_message(case_file, wake, message):
    assert_refused(command("check", case_file, "--set", f"wake={wake}"), message)
