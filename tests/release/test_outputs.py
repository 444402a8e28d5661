"""Each built-in example runs, and each command keeps the output that it was released with."""

import json
from pathlib import Path

import pytest
import xarray as xr

from tests.support import command_json
from wakejax.app.examples._cases import EXAMPLES

pytestmark = pytest.mark.long

LISTED = Path(__file__).with_name("outputs.json")
SHORTER = {
    "north-sea": ["optimize.steps=200", "market.samples=50"],
    "large-farm": ["optimize.steps=100", "wind.direction_step=15"],
    "island": ["optimize.steps=200"],
    "ten-years": ["optimize.steps=200"],
    "tomorrow": ["schedule.scenarios=100"],
    "small-grid": ["adequacy.target_error=0.1"],
}
RUNS = {
    name: " ".join([example.command(name), *(f"--set {key}" for key in SHORTER[name])])
    for name, example in EXAMPLES.items()
} | {
    "check": "check island",
    "evaluate": "evaluate {case} --out run --set wake=surrogate --set costs.fixed=1",
    "aligned": "optimize {case} --out run --objective aep --method aligned --set optimize.grids=1"
    " --set market=null --set wake=surrogate --set held_out.wind=series.csv",
    "steer": "steer {case} --out run --set steering.direction_step=30",
    "gradcheck": "gradcheck {case} --objective aep",
    "train": "surrogate train --out w.npz --farms 10 --steps 50 --hidden 8",
    "score": "surrogate score {case}",
}
# These hold lines for people, under the names of files and topics.
OPEN_ENDED = {"files", "understood"}


def paths(value, above=""):
    if isinstance(value, list) and value:
        return paths(value[0], above)
    if not isinstance(value, dict) or above in OPEN_ENDED:
        return [above]
    return [path for key in value for path in paths(value[key], f"{above}.{key}".lstrip("."))]


def outputs_of(name, case):
    """JSON keys, and then the files in the current folder's `run`, with their columns."""
    summary = command_json(*RUNS[name].format(case=case).split())
    found = {"json": sorted(paths(summary))}
    for file in sorted(Path().glob("run/*")):
        found[file.name] = []
        if file.suffix == ".csv":
            found[file.name] = file.read_text().splitlines()[0].split(",")
        elif file.name == "result.nc":
            found[file.name] = sorted(xr.load_dataset(file).variables)
    return summary, {part: " ".join(names) for part, names in found.items()}


@pytest.mark.parametrize("name", RUNS)
def test_a_command_gives_the_listed_keys_files_and_columns(name, case_file, monkeypatch):
    """The list may grow, but nothing in it may go."""
    monkeypatch.chdir(case_file.parent)
    summary, found = outputs_of(name, case_file)
    assert found == json.loads(LISTED.read_text())[name]
    if name in EXAMPLES:
        assert summary["warnings"] == []
    if name in EXAMPLES and "gain" in summary:
        assert summary["gain"] > 0
        assert summary["final"]["feasible"]
