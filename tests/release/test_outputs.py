"""Each built-in example runs, and each command keeps the output that it was released with."""

from pathlib import Path

import pytest
import xarray as xr

from tests.support import command_json
from wakejax.app.examples._cases import EXAMPLES

pytestmark = pytest.mark.long

LISTED = Path(__file__).with_name("outputs.txt")
SHORTER = {
    "north-sea": ["optimize.steps=200", "market.samples=50"],
    "large-farm": ["optimize.steps=100", "wind.direction_step=15"],
    "island": ["optimize.steps=200"],
    "cables": ["optimize.steps=200"],
    "ten-years": ["optimize.steps=200"],
    "tomorrow": ["schedule.scenarios=100"],
    "scada": [],
    "small-grid": ["adequacy.target_error=0.1"],
}
RUNS = {
    name: " ".join([example.command(name), *(f"--set {key}" for key in SHORTER[name])])
    for name, example in EXAMPLES.items()
} | {
    "benchmark": "benchmark",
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


def key_lines(value, path):
    """A line for each object in a JSON value, with its keys."""
    if isinstance(value, list) and value:
        yield from key_lines(value[0], path)
    elif isinstance(value, dict):
        yield f"{path}: {' '.join(sorted(value))}"
        for key in value.keys() - OPEN_ENDED:
            yield from key_lines(value[key], f"{path}.{key}")


def file_lines(name):
    for file in Path().glob("run/*"):
        names = []
        if file.suffix == ".csv":
            names = file.read_text().splitlines()[0].split(",")
        elif file.name == "result.nc":
            names = sorted(xr.load_dataset(file).variables)
        yield " ".join([f"{name} {file.name}:", *names])


@pytest.mark.parametrize("name", RUNS)
def test_a_command_gives_the_listed_keys_files_and_columns(name, case_file, monkeypatch):
    """The list may grow, but nothing in it may go."""
    monkeypatch.chdir(case_file.parent)
    summary = command_json(*RUNS[name].format(case=case_file).split())
    listed = [line for line in LISTED.read_text().splitlines() if line.split()[0] == name]
    assert sorted([*key_lines(summary, f"{name} json"), *file_lines(name)]) == listed
    if name in EXAMPLES:
        assert summary["warnings"] == []
    if name in EXAMPLES and "gain" in summary:
        assert summary["gain"] > 0
        assert summary["final"]["feasible"]
