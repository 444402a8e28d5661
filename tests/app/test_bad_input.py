import pytest

from tests.support import assert_refused, command, synthetic_table, write_case
from wakejax.app.studies import _evaluation


@pytest.fixture
def case(tmp_path, monkeypatch):
    def fail(*_):
        pytest.fail("The fault should be found before anything is computed")

    monkeypatch.setattr(_evaluation, "production", fail)
    return write_case(tmp_path)


@pytest.mark.parametrize(
    ("file", "old", "new", "parts"),
    [
        ("case.yaml", "min_spacing", "min_spaceing", ["site.min_spaceing", "mean 'min_spacing'"]),
        ("case.yaml", "diameter", "diametre", ["farm.turbine.diametre", "mean 'diameter'"]),
        ("case.yaml", "format: 1", "format: 2", ["format", "Upgrade"]),
        ("case.yaml", "2D", "2", ["diameters or metres"]),
        ("case.yaml", "ti: 0.07", "ti: 7", ["key wind", "fraction"]),
        ("case.yaml", "ti: 0.07", "ti: 0.07\n  height: 100", ["wind.shear"]),
        ("case.yaml", "  ti: 0.07\n", "", ["no turbulence intensity"]),
        ("case.yaml", "  ti:", "\tti:", ["line 11", "not valid YAML"]),
        ("case.yaml", "wake: bastankhah", "wake: jensen\nwake: none", ["duplicate key"]),
        ("case.yaml", "Six turbines", "!!python/name:os.getcwd ''", ["not valid YAML"]),
        ("case.yaml", "bastankhah", "bastankah", ["key wake", "mean 'bastankhah'"]),
        ("case.yaml", "samples: 20", "errors: {wind_sped: 0.1}", ["mean 'wind_speed'"]),
        ("case.yaml", "layout.csv", "missing.csv", ["missing.csv", "cannot be read"]),
        ("layout.csv", "500400.123,5720200", "500100.123,5720200", ["coincide: A and B"]),
        ("series.csv", "imbalance_price", "imbalance", ["no column 'imbalance_price'"]),
        ("turbine.csv", "power_mw", "power [kWh]", ["unit 'kWh' does not fit"]),
        ("boundary.csv", ",572", ",72", ["one coordinate system"]),
    ],
)
def test_a_faulty_file_gets_one_message(case, file, old, new, parts):
    path = case.parent / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert_refused(command("evaluate", case, "--json"), case.parent.name, *parts)


@pytest.mark.parametrize(
    ("flags", "parts"),
    [
        (["--set", "wind.tii=0.1"], ["--set wind.tii=0.1", "mean 'ti'"]),
        (["--set", "wind.ti"], ["key.path=value"]),
        (["--set", "wake.name=jensen"], ["no setting 'name'"]),
        (["--set", "wake.rotor=overlap"], ["for top hats"]),
        (["--set", "wake.k=fast"], ["k must be a number"]),
        (["--set", "farm.layout={x: [2.91, 2.92], y: [51.6, 51.6]}"], ["not degrees"]),
        (["--set", "farm.turbine=iea-16mw"], ["farm.turbine", "mean 'iea-1"]),
        (["--set", "farm.turbine=turbine.csv"], ["curve: FILE"]),
        (["--set", "farm.turbine.curve.units={power: kW}"], ["does not fit a rotor of 110 m"]),
        (["--set", "crs=EPSG:999999"], ["key crs", "EPSG:32631"]),
        (["--set", "crs=EPSG:4326"], ["no place near the site"]),
        (["--set", "wind.air_density=1225"], ["wind.air_density"]),
        (["--set", "market.series=null"], ["market.day_ahead_price: give its file"]),
        (["--set", "site.min_spacing=9D"], ["site is too small"]),
        (["--set", "site.boundary=null"], ["site.boundary"]),
        (["--set", "market=null", "--objective", "revenue"], ["needs a `market` section"]),
        (["--objective", "revenu"], ["mean 'revenue'"]),
        (["--coordinator", "127.0.0.1:1"], ["--processes"]),
    ],
)
def test_a_faulty_flag_gets_one_message(case, flags, parts):
    assert_refused(command("optimize", case, "--out", case.parent / "run", *flags), *parts)


def test_series_that_do_not_overlap(case):
    later = synthetic_table()
    later.assign(time=later.time.str.replace("2030", "2031")).to_csv(case.parent / "later.csv")
    result = command("evaluate", case, "--set", "market.series=later.csv")
    assert_refused(result, "do not overlap", "2030-01-13", "2031-01-13")


@pytest.mark.parametrize(
    ("flags", "part"),
    [
        (["--out", "."], "ends in .npz"),
        (["--activation", "gelu"], "no activation 'gelu'"),
        (["--set", "wake.k=0.05"], "--set needs a CASE"),
        (["--teacher", "{preset: jensen, kk: 0.05}"], "mean 'k'"),
    ],
)
def test_faulty_training_flags(tmp_path, flags, part):
    assert_refused(command("surrogate", "train", "--out", tmp_path / "w.npz", *flags), part)


def test_aliases_that_multiply_are_refused_before_they_expand(case):
    levels = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}' if i else '0'] * 10)}]" for i in range(10)]
    case.write_text("\n".join(levels))
    assert_refused(command("check", case), "aliases", "limit")


@pytest.mark.parametrize(("file", "megabytes"), [("series.csv", 201), ("case.yaml", 11)])
def test_a_file_past_its_size_limit(case, file, megabytes):
    with (case.parent / file).open("r+b") as sparse:
        sparse.truncate(megabytes * 2**20)
    assert_refused(command("check", case), file, "past the limit")


def test_no_such_case():
    assert_refused(command("evaluate", "north-see"), "north-see", "north-sea")
