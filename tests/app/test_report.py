"""What the report on a layout says and holds, read from its text."""

import base64
import html
import json
import re
import zlib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import wakejax as wj
from tests.browser import grid_of
from tests.support import synthetic_market, synthetic_table, write_case
from wakejax.app import evaluate, load_case
from wakejax.app.reports import headline_figures
from wakejax.app.reports._charts import Chart, as_json, packed
from wakejax.app.reports._layout import render_report
from wakejax.app.reports._money import cheap_shortfalls
from wakejax.app.reports._page import Table
from wakejax.app.reports._result import Result, net_energy_by_year
from wakejax.app.reports._search import designs_section
from wakejax.app.reports._words import TERMS, money, per_cent_of
from wakejax.economics._settlement import Bid, settle
from wakejax.plot import by_sector, own_centres

SETTINGS = {
    "market": None,
    "losses": {"availability": 0.03},
    "uncertainty": {"wind_speed": 0.03},
    "wind.height": 100,
    "wind.shear": 0.12,
}


def charts_of(page, title):
    section = re.search(rf"(?s)<h2>{title}</h2>.*?</section>", page)[0]
    return [json.loads(text) for text in re.findall(r'application/json">(.*?)</script>', section)]


def answer_of(page):
    return " ".join(html.unescape(re.search(r'class="answer">(.*?)</p>', page)[1]).split())


def unpacked(frames):
    levels = np.frombuffer(zlib.decompress(base64.b64decode(frames["data"])), np.uint8)
    return frames["step"] * levels.reshape(frames["shape"])


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    """Two and a half years, in steps of six hours."""
    path = write_case(tmp_path_factory.mktemp("years"))
    times = pd.date_range("2030-01-01", "2032-07-01", freq="6h")
    synthetic_table(len(times)).assign(time=times).to_csv(path.parent / "series.csv", index=False)
    case = load_case(path, SETTINGS)
    summary, dataset = evaluate(case)
    return case, summary, dataset, render_report(case, summary, dataset)


@pytest.mark.long
def test_the_answer_has_the_p90_and_the_range_of_whole_years(scored):
    _, summary, dataset, page = scored
    power = dataset.net_power.to_series()
    low, high = sorted(8.76 * power[year].mean() for year in ("2030", "2031"))
    p90 = summary["exceedance"]["one_year"]["p90"]
    assert answer_of(page).startswith(
        f"The farm's net AEP is {8.76 * power.mean():.1f} GWh at P50, with a one-year P90 of "
        f"{p90:.1f} GWh ({low:.1f} to {high:.1f} GWh over 2 single years)"
    )


def test_the_flow_map_is_the_models_wind_at_the_places_of_its_axes(scored):
    case, *_, page = scored
    (chart,) = charts_of(page, "Wakes")
    field, speeds = chart["traces"][-1], unpacked(chart["frames"])
    free = float(re.search(r"when (\d+) m/s reach the site", page)[1])
    x, y = 1000 * grid_of(field, speeds[0])
    x, y = x - case.origin[0], y - case.origin[1]
    wind = wj.Inflow(free, [70, 270], 0.07)
    expected = np.asarray(wj.speed_at(case.model, case.farm, wind, x, y))
    assert len(speeds) == 36
    assert expected.min() < free / 2
    # The axes are rounded to a metre, which matters at a rotor's edge.
    assert np.quantile(np.abs(speeds[[7, 27]] - expected), 0.995) < 0.07


def test_the_waterfall_steps_down_from_gross_to_net(scored):
    _, summary, _, page = scored
    (bars,) = charts_of(page, "From gross to net")[0]["traces"]
    waked, net = summary["aep_gwh"], summary["net_aep_gwh"]
    assert bars["base"] == pytest.approx([0, waked, net, 0], rel=1e-6)
    tops = [summary["gross_aep_gwh"]] * 2 + [waked, net]
    assert np.add(bars["base"], bars["x"]) == pytest.approx(tops, rel=1e-6)


def test_each_headline_figure_is_explained(scored):
    table = Table(headline_figures(scored[1]), TERMS)
    assert [label for label, *_ in table.figures.rows if not table.note_on(label)] == []


def test_routed_cables_are_drawn_by_type_and_turbulence_against_its_limit(scored):
    case, summary, dataset, _ = scored
    routes = np.array([[(0, 0), (10, 0), (np.nan, np.nan)], [(10, 0), (15, 5), (20, 0)]]) * 1000
    extended = dataset.assign(
        cable_to=("cable", [1, -1]),
        cable_type=("cable", [0, 2]),
        cable_x=(("cable", "cable_point"), routes[..., 0]),
        cable_y=(("cable", "cable_point"), routes[..., 1]),
        substation_x=("substation", [20_000.0]),
        substation_y=("substation", [0.0]),
        effective_turbulence=(("turbine", "turbulence_speed"), np.outer(range(1, 7), [0.03, 0.02])),
        turbulence_limit=("turbulence_speed", [0.2, 0.15]),
    ).assign_coords(turbulence_speed=[8.0, 12.0])
    worst = {"class": "B", "share_of_limit": 0.9, "worst_turbine": "F", "worst_speed": 8.0}
    page = render_report(case, summary | {"turbulence": worst | {"turbines_over": 0}}, extended)
    drawn = {trace["name"]: trace["x"] for trace in charts_of(page, "Cables")[0]["traces"]}
    assert drawn["Cable type 0"] == [0, 10, None]
    assert (drawn["Cable type 2"], drawn["Substation"]) == ([10, 15, 20, None], [20])
    curves = [trace["y"] for trace in charts_of(page, "Turbulence")[0]["traces"]]
    assert curves == [[18, 12], [3, 2], [20, 15]]
    lines = wj.plot.cables(extended, Figure().gca()).collections[0].get_segments()
    assert [len(line) for line in lines] == [2, 3]


@pytest.mark.parametrize(("best", "is_at_an_end"), [(1, False), (2, True)])
def test_a_sweep_has_a_curve_for_each_turbine_and_doubts_a_best_at_its_end(best, is_at_an_end):
    tried = [("small", 8, 3e6), ("small", 9, 5e6), ("small", 10, 4e6), ("large", 8, 2e6)]
    designs = [{"turbine": t, "count": n, "value": v, "capacity_mw": n} for t, n, v in tried]
    summary = {"objective": "npv", "designs": designs, "best_design": designs[best]}
    (section,) = designs_section(Result(None, summary, None))
    small, large, ring = json.loads(as_json(section.charts[0]))["traces"]
    assert (small["x"], small["y"], large["y"]) == ([8, 9, 10], [3, 5, 4], [2])
    assert ring["x"] == [tried[best][1]]
    assert ("may lie beyond" in section.text[0]) == is_at_an_end


def test_a_model_with_no_wakes_to_draw_leaves_the_map_out(scored, monkeypatch):
    monkeypatch.setattr(wj.WakeModel, "draws_flow_map", False)
    assert "<h2>Wakes" in scored[3]
    assert "<h2>Wakes" not in render_report(*scored[:3])


@pytest.mark.parametrize(
    ("start", "end", "years"),
    [
        ("2030-01-01", "2031-11-01", []),
        ("2029-12-31 23:00", "2031-12-31 22:00", ["2030", "2031"]),
        ("2030-07-01", "2032-06-20", ["2030/31", "2031/32"]),
    ],
)
def test_years_count_from_the_start_and_must_be_nearly_whole(start, end, years):
    times = pd.date_range(start, end, freq="h")
    ones = ("time", np.ones(len(times)))
    found = net_energy_by_year(xr.Dataset({"power": ones, "duration": ones}, {"time": times}))
    assert found == {year: pytest.approx([8.76]) for year in years}


def test_cheap_shortfalls_are_what_a_floor_on_the_imbalance_price_would_take():
    _, market = synthetic_market()
    prices = wj.Prices(*map(np.asarray, market.prices))
    power, sold, reserve = np.random.default_rng(0).uniform(0, 20, (3, 96))
    floor = np.maximum(prices.day_ahead_price, 0)
    floored = prices._replace(imbalance_price=np.maximum(prices.imbalance_price, floor))
    free, held = (
        settle(market, Bid(sold + reserve, reserve), power, each).net.sum() / 4
        for each in (prices, floored)
    )
    series = {"day_ahead_bid": sold, "reserve_bid": reserve, "power": power} | prices._asdict()
    bids = xr.Dataset({name: ("time", values) for name, values in series.items()})
    saved, share = cheap_shortfalls(bids.assign(duration=0 * bids.power + 0.25), True)
    assert saved == pytest.approx(float(free - held), rel=1e-3)
    assert 0 < share == pytest.approx(np.mean(prices.imbalance_price < floor))


def test_a_coarse_rose_keeps_its_own_sectors():
    rose = xr.Dataset({"wind_direction": ("case", np.repeat(15 + 30.0 * np.arange(12), 2))})
    assert (
        by_sector(rose, xr.ones_like(rose.wind_direction), own_centres(rose)).tolist() == [2] * 12
    )
    assert len(own_centres(rose.isel(case=slice(10)))) == 36


@given(st.text(st.sampled_from([*"<>&/!-\"'%{};#\\ b", "\u2028", "é"])))
def test_any_text_in_a_chart_comes_back_as_it_was_and_holds_no_tag(text):
    written = as_json(Chart("", "", [{"name": text, "text": np.array([text], object)}], {}))
    (trace,) = json.loads(written)["traces"]
    assert "<" not in written
    assert html.unescape(trace["name"]) == html.unescape(trace["text"][0]) == text


@given(st.floats(0.1, 80), st.integers(0, 99))
def test_packed_frames_are_within_half_a_step(top, seed):
    frames = np.random.default_rng(seed).uniform(0, top, (3, 4, 5))
    assert np.abs(unpacked(packed(frames, 0.1)) - frames).max() <= 0.5001 * max(0.1, top / 255)


def test_numbers_in_sentences():
    assert per_cent_of(0.0376) == "3.8 %"
    assert per_cent_of(0.021, -0.0004, sign="+") == "-0.04 to +2.10 %"
    assert per_cent_of(0.02101, 0.02102) == "2.1 %"
    assert (money(950_000, 1_020_000), money(43_201.4)) == ("0.95 to 1.02 million", "43,201")


def test_the_page_says_what_the_model_and_the_case_leave_out(scored):
    case, summary, dataset, page = scored
    ambient, no_losses = "this wake model adds none", "The case gives no availability"
    assert ambient in page
    assert no_losses not in page
    assert "Turbulence, %" not in page

    summary = summary | {"losses": {"own_wakes": 1.0, "calibrated": 0.5}}
    page = render_report(case, summary, dataset.assign(mean_turbulence=dataset.aep * 0 + 0.09))
    assert ambient not in page
    assert no_losses in page
    assert "Turbulence, %" in page
