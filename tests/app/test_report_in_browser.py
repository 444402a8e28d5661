"""The report on an optimised layout, as a reader uses it."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.browser import assert_fits_a_phone, grid_of, opened
from tests.support import command_json, write_case
from wakejax.app import evaluate, load_case
from wakejax.app.reports._layout import render_report
from wakejax.app.reports._page import _plotly
from wakejax.app.studies import _flow_maps

pytestmark = pytest.mark.long

NAMES = [
    "<b>A</b>",
    "</script><img src=a.png>",
    '<a href="b.html">C</a>',
    "D &amp; %{x}",
    "9",
    "10",
]
TITLE = "<i>Six</i> & <script>alert(1)</script>"
LOSS = "<u>ice</u>"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    case = write_case(tmp_path_factory.mktemp("case"))
    layout, out = case.parent / "layout.csv", case.parent / "run"
    pd.read_csv(layout).assign(name=NAMES).to_csv(layout, index=False)
    settings = [f"name={json.dumps(TITLE)}", f"losses={json.dumps({LOSS: 0.02})}"]
    summary = command_json("optimize", case, "--out", out, *(f"--set={key}" for key in settings))
    return load_case(case, settings), summary, xr.load_dataset(out / "result.nc"), out


@pytest.fixture(scope="class")
def page(run):
    with opened(run[3] / "report.html", viewport={"width": 1200, "height": 900}) as page:
        yield page


def section(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True, level=2))


def hover_lines(page, point):
    point.scroll_into_view_if_needed()
    page.mouse.move(0, 0)
    page.locator(".hovertext").wait_for(state="detached")
    point.hover(force=True)
    page.locator(".hovertext").wait_for()
    return page.locator(".hovertext tspan.line").all_text_contents()


class TestOnADesktop:
    def test_the_answer_comes_first_and_both_gaps_are_explained(self, page, run):
        _, summary, dataset, _ = run
        assert page.title() == page.locator("h1").inner_text() == TITLE
        answer = " ".join(page.locator(".answer").inner_text().split())
        assert f"raises expected revenue by {100 * summary['gain']:.1f} %" in answer
        assert (
            f"{100 * max(summary['gain_checks']['models'].values()):+.1f} % under other" in answer
        )
        joint = summary["final"]["revenue"]["joint"]
        for amount in (joint["net"], joint["realised"]["net"]):
            assert f"{amount:,.0f}" in section(page, "Revenue").inner_text()
        first, last = dataset.estimate.values[[0, -1], 0]
        assert (
            f"ended at {100 * (last / first - 1):+.1f}" in section(page, "The search").inner_text()
        )

    def test_a_turbine_tells_its_figures_and_its_name_stays_text(self, page, run):
        final = run[2].sel(layout="final")
        points = section(page, "The site").locator(".chart").last.locator(".point")
        for index, name in enumerate(NAMES):
            own = final.isel(turbine=index)
            assert hover_lines(page, points.nth(index))[:5] == [
                f"Turbine {name}",
                f"Net AEP {own.net_aep:.2f} GWh",
                f"Gross AEP {own.aep_without_wakes:.2f} GWh",
                f"Wake loss {100 * (1 - own.aep / own.aep_without_wakes):.1f} %",
                "Turbulence 7.0 %",
            ]
        assert LOSS in section(page, "From gross to net").locator(".ytick").all_text_contents()
        assert page.locator("img, u, main a, main b").count() == 0

    def test_both_maps_take_the_chosen_colours_and_keep_one_zoom(self, page):
        site = section(page, "The site")
        maps, view = site.locator(".chart"), "maps => maps.map(map => map.layout.xaxis.range)"
        whole = maps.evaluate_all(view)[0]
        maps.first.hover()
        maps.first.locator("[data-title='Zoom in']").click()
        site.get_by_label("Net AEP").check()
        for each in maps.all():
            each.get_by_text("Net AEP, GWh").wait_for()
        initial, final = maps.evaluate_all(view)
        assert initial == pytest.approx(final)
        assert np.ptp(final) == pytest.approx(np.ptp(whole) / 2, rel=0.02)

    def test_the_wakes_follow_the_slider_downwind(self, page, run):
        wakes, initial = section(page, "Wakes"), run[2].sel(layout="initial")
        for step, label, downwind in [(27, "270° (W)", (1, 0)), (0, "0° (N)", (0, -1))]:
            wakes.locator("input").fill(str(step))
            assert wakes.locator("output").inner_text() == label
            page.evaluate("new Promise(requestAnimationFrame)")
            field = wakes.locator(".chart").first.evaluate("chart => chart.data.at(-1)")
            lost = np.max(field["z"]) - np.array(field["z"])
            middle = 1000 * np.sum(lost * grid_of(field, lost), axis=(1, 2)) / lost.sum()
            shift = middle - [float(initial.x.mean()), float(initial.y.mean())]
            assert shift / np.hypot(*shift) == pytest.approx(downwind, abs=0.1)

    def test_the_table_sorts_by_number_and_by_name(self, page, run):
        table = section(page, "Turbines")
        names, net = table.locator("tbody th"), run[2].net_aep.sel(layout="final").to_series()
        for order in (1, -1):
            table.get_by_role("button", name="Net AEP").click()
            assert (order * net[names.all_text_contents()].round(3)).is_monotonic_increasing
        table.get_by_role("button", name="Turbine").click()
        listed = names.all_text_contents()
        assert listed.index("10") == listed.index("9") + 1

    def test_charts_are_drawn_to_the_paper_and_come_back(self, page):
        widths = "[...document.querySelectorAll('.chart')].map(chart => chart.layout.width)"
        on_screen = page.evaluate(widths)
        page.evaluate(f"addEventListener('beforeprint', () => window.onPaper = {widths})")
        sheets = len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))
        assert 4 <= sheets <= 9
        assert max(page.evaluate("onPaper")) == pytest.approx(180 / 25.4 * 96, abs=1)
        assert page.evaluate(widths) == on_screen


def test_it_fits_a_phone(run):
    assert_fits_a_phone(run[3] / "report.html")


def test_a_thousand_turbines_stay_under_ten_megabytes(monkeypatch):
    # The map is then as large as with the finest rose.
    monkeypatch.setattr(_flow_maps, "_WORK", 10**10)
    case = load_case("large-farm", {"wind.direction_step": 90})
    shared, page = len(_plotly().encode()), render_report(case, *evaluate(case)).encode()
    assert b"<h2>Wakes" in page
    assert shared + 2 * (len(page) - shared) < 10e6, "with an initial and a final layout"


def test_no_report_waits_for_a_plotting_library():
    pages = "write_results, write_adequacy, write_calibration, write_schedule, write_steering"
    code = f"import sys; from wakejax.app.reports import {pages}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "plotly"} & set(loaded)
