"""The manual's examples run, its links lead somewhere, and it leaves out nothing public."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
import typer
from ruamel.yaml import YAML

from tests.files.test_windio import EXAMPLES, SIXTEEN
from tests.support import command, command_json, synthetic_table
from wakejax.app.commands._cli import app
from wakejax.app.examples import EXAMPLES as BUILT_IN

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
MANUAL = "\n".join(PAGES.values())


def blocks(language, text=MANUAL):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def write_the_files_that_it_names(folder):
    """Beside those of the small case."""
    wind, layout = synthetic_table(), pd.read_csv(folder / "layout.csv")
    tables = {
        "year.csv": wind,
        "parcels.csv": pd.read_csv(folder / "boundary.csv"),
        "reef.csv": {"x": [500_900, 501_000, 501_000], "y": [5_720_100, 5_720_100, 5_720_200]},
        "cables.csv": {"x": [500_000, 500_100], "y": [5_721_000, 5_721_100]},
        "europe.csv": layout.assign(wind_farm=["Northwind", "Nobelwind", "Rentel"] * 2),
        "Day-ahead Prices_2023.csv": wind[["time", "day_ahead_price"]],
        "ods047.csv": wind[["time", "imbalance_price"]],
        "units.csv": {"capacity_mw": [50], "mttf_h": [900], "mttr_h": [50]},
        "load.csv": wind[["time"]].assign(load_mw=40),
    }
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / name, index=False)
    wind.rename(columns={"wind_speed": "WS100"}).to_excel(folder / "mast.xlsx", sheet_name="Data")
    system = (EXAMPLES / SIXTEEN).read_text().replace("!include ..", f"!include {EXAMPLES}")
    (folder / "system.yaml").write_text(system)


@pytest.mark.parametrize("block", blocks("yaml"), ids=lambda block: block.partition(":")[0])
def test_a_case_in_the_manual_is_read(case_file, block):
    write_the_files_that_it_names(case_file.parent)
    yaml = YAML(typ="safe")
    case, small = yaml.load(block), yaml.load(case_file)
    is_whole = {"windio", "adequacy"} & case.keys() or "turbine" in case.get("farm", {})
    if not is_whole:
        case = small | {key: small.get(key, {}) | keys for key, keys in case.items()}
    yaml.dump(case, case_file)
    summary = command_json("check", case_file)
    named = re.findall(r"(?:: |\{)([\w -]+\.(?:csv|xlsx))", block)
    assert {Path(file).name for file in summary["files"]} >= set(named)
    assert summary["understood"]


def test_the_readmes_program_prints_a_gradient_that_spreads_the_row(capsys):
    exec(blocks("python", PAGES[ROOT / "README.md"])[0], {})
    first, _, last = map(float, capsys.readouterr().out.strip("[] \n").split())
    assert first < 0 < last


@pytest.mark.long
def test_the_readmes_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in re.findall(r"(?m)^wakejax (.*)", PAGES[ROOT / "README.md"]):
        assert command(*shlex.split(line, comments=True)).exit_code == 0
    assert (tmp_path / "run/report.html").exists()


def test_every_command_in_the_manual_has_the_flags_that_it_is_given():
    lines = re.findall(r"(?m)(?:^|`)wakejax ([a-z][^`\n#]*)", "\n".join(blocks("sh")))
    lines += re.findall(r"`wakejax ([a-z][^`]*)`", MANUAL) + re.findall(r"    wakejax (.*)", MANUAL)
    assert len(lines) > 30
    for line in lines:
        found, words = typer.main.get_command(app), line.split()
        while hasattr(found, "commands"):
            found = found.commands[words.pop(0)]
        known = {option for parameter in found.params for option in parameter.opts}
        assert set(re.findall(r"--[a-z0-9-]+", line)) <= known, line


def test_every_public_name_flag_and_key_is_in_the_manual():
    in_code = " ".join(re.findall(r"`([^`\n]+)`", MANUAL) + blocks("sh") + blocks("yaml"))
    wanted = set()
    for line in (ROOT / "tests/release/public.txt").read_text().splitlines():
        if line.startswith("case"):
            wanted |= set(line.split()[1:])
        elif line.startswith("wakejax "):
            wanted |= set(re.findall(r"--\S+", line))
        elif line[0].islower():
            wanted.add(line.partition("(")[0].rpartition(".")[2])
    assert wanted - set(re.findall(r"--[\w-]+|\w+", in_code)) == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / name).resolve() if name else page
        assert target.exists(), name
        headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(target, ""))
        slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
        assert not anchor or anchor in slugs, anchor


def test_the_tutorial_quotes_the_example_and_adds_keys_that_a_case_takes(case_file):
    tutorial = PAGES[ROOT / "docs/tutorial.md"]
    assert blocks("text", tutorial)[0] in BUILT_IN["scada"].text
    pytest.importorskip("optiwindnet")
    yaml = YAML(typ="safe")
    added = yaml.load(re.search(r"<<'END'\n(.*?)END", tutorial, re.DOTALL)[1])
    added["cables"]["substations"] = [[500_550, 5_720_350]]  # within the small case's site
    yaml.dump(yaml.load(case_file) | added, case_file)
    assert command_json("check", case_file)["understood"]
