"""A new objective on the command line is one file and one line."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import wakejax
from tests.support import command, load
from wakejax.app.studies._goals import build_method

EASTWARD = """
import optim
from wakejax.app.goals._goal import Goal


class MeanEasting(optim.Objective):
    origin: float

    def value(self, layout):
        return layout[:, 0].mean() + self.origin


far_east = Goal("easting", "m", lambda case, seed: MeanEasting(case.origin[0] - 500_000))
"""


def test_help_names_every_goal_and_imports_none():
    assert "One of aep, cvar" in " ".join(command("gradcheck", "--help").stdout.split())
    probe = "import sys, wakejax.app.commands._cli; sys.exit('optim' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe], check=False).returncode == 0


@pytest.mark.long
def test_one_file_and_one_line(case_file, tmp_path):
    copy = shutil.copytree(Path(wakejax.__file__).parent, tmp_path / "source/wakejax")
    (copy / "app/goals/_east.py").write_text(EASTWARD)
    with (copy / "app/goals/__init__.pyi").open("a") as door:
        door.write("from ._east import far_east as far_east\n")

    flags = "--objective far-east --json --set wake=none --set market=null"
    flags += " --set held_out.wind=series.csv"
    subprocess.run(
        [
            sys.executable,
            "-m",
            "wakejax.app",
            "optimize",
            case_file,
            "--out",
            "run",
            *flags.split(),
        ],
        cwd=copy.parent,
        check=True,
        timeout=300,
    )
    run = copy.parent / "run"
    summary, layout = (
        json.loads((run / "summary.json").read_text()),
        pd.read_csv(run / "layout.csv"),
    )
    assert summary["initial"]["objective_value"] == pytest.approx(400.123, abs=0.01)
    assert summary["final"]["objective_value"] == pytest.approx(layout.x.mean() - 5e5, abs=0.01)
    assert summary["gain_checks"]["held_out"] == summary["gain"] > 1
    assert "Easting, m" in (run / "report.html").read_text()


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        (["wake=surrogate"], 6000),
        (["wake=fast_surrogate"], 3000),
        (["wake=fast_surrogate", "optimize.steps=6000"], 6000),
    ],
)
def test_a_learned_surrogate_takes_half_the_steps_unless_told(case_file, settings, steps):
    case = load(case_file, "optimize=null", *settings)[0]
    assert build_method(case, "sgd").steps == steps
