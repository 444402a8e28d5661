import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

from benchmarks.inputs import REFERENCE
from tests.support import command
from wakejax.app import case_schema
from wakejax.app.examples import EXAMPLES
from wakejax.flow import PRESETS, constants_of

SCHEMA = Draft202012Validator(case_schema())
MANUAL = "".join(page.read_text() for page in Path(__file__).parents[2].glob("docs/**/*.md"))
TEXTS = {name: example.text for name, example in EXAMPLES.items()}
TEXTS |= {path.name: path.read_text() for path in sorted(REFERENCE.glob("cases/*.yaml"))}


def keys_of(text):
    """As an editor reads them, which takes a date for text."""
    return json.loads(json.dumps(YAML(typ="safe").load(text), default=str))


def mistyped(value):
    """With each key misspelt in turn, except where the names are the user's own."""
    if isinstance(value, list):
        for index, inner in enumerate(value):
            yield from ([*value[:index], wrong, *value[index + 1 :]] for wrong in mistyped(inner))
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield {f"{name}x" if name == key else name: v for name, v in value.items()}
            if key not in OPEN:
                yield from (value | {key: wrong} for wrong in mistyped(inner))


OPEN = {"losses", "columns", "units", "where", "errors", "weibull", "rose", "turbines"}
OPEN |= {"renewables", "storage"}


@pytest.mark.parametrize("name", TEXTS)
def test_a_case_is_valid_and_a_mistyped_key_is_not(name):
    keys = keys_of(TEXTS[name])
    SCHEMA.validate(keys)
    assert not [wrong for wrong in mistyped(keys) if SCHEMA.is_valid(wrong)]


def test_the_manuals_cases_are_valid():
    blocks = re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)
    assert blocks
    for block in blocks:
        keys = keys_of(block)
        # A block may show some keys of a section, and leave out those that it needs.
        assert [e.message for e in SCHEMA.iter_errors(keys) if e.validator != "required"] == []


@pytest.mark.parametrize(
    ("text", "is_valid"),
    [
        ("windio: system.yaml\nfarm: {turbine: {hub_height: 90}, fixed: [1, B]}", True),
        ("farm: {turbine: iea-15mw, layout: [[0, 0], [500, 0]]}", True),
        ("wind: {ti: 8 %, series: {file: a.csv, where: {farm: A}, fill_values: -999}}", True),
        ("site: {min_spacing: 250, shore: {x: 0, y: 0}, turbulence_class: IIB}", True),
        ("cables: {substations: [0, 0], types: {turbines: 5}}", True),
        ("optimize: {turbines: [iea-15mw, {file: a.wtg}]}", True),
        ("wake: {preset: jensen, k: 0.05, rotor: {name: grid, points_across: 4}}", True),
        ("wake: {ensemble: [zong, {preset: gch, secondary_steering: 1}]}", False),
        ("wake: {ensemble: [zong, {preset: gch, secondary_steering: false}]}", True),
        ("wake: {blockage: self_similar, turbulence: null, deflection.k: 0.1}", True),
        ("wake: {preset: jensen, kk: 0.05}", False),
        ("wake: {superposition: quadratic}", False),
        ("wake: {rotor: {name: grid, points: 4}}", False),
        ("losses: {anything: 3 %}", True),
        ("losses: {anything: much}", False),
        ("wind: {ti: high}", False),
        ("wind: {north: magnetic}", False),
        ("optimize: {steps: -1}", False),
    ],
)
def test_short_forms_pass_and_wrong_values_do_not(text, is_valid):
    assert SCHEMA.is_valid(keys_of(text)) == is_valid


@pytest.mark.parametrize("preset", PRESETS)
def test_each_constant_that_calibrate_may_write_is_valid(preset):
    for name, constant in constants_of(PRESETS[preset]).items():
        for key in (name, *constant.aliases):
            SCHEMA.validate({"wake": {"preset": preset, key: constant.value}})


def test_an_example_points_its_editor_to_the_schema_beside_it(tmp_path):
    assert command("example", "cables", tmp_path).exit_code == 0
    modeline = (tmp_path / "case.yaml").read_text().splitlines()[0]
    schema = json.loads(
        (tmp_path / modeline.split("yaml-language-server: $schema=")[1]).read_text()
    )
    Draft202012Validator.check_schema(schema)
    assert schema == case_schema()
