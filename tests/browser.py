"""Reports in a real browser."""

import contextlib
import shutil

import numpy as np
import pytest

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
# The charts that show nothing.
EMPTY = """charts => charts.filter(chart => !chart.querySelector(
    ".js-line, .js-fill, .point, .hm image, .barlayer path")).map(chart => chart.ariaLabel)"""


@contextlib.contextmanager
def opened(report, **options):
    """The page once all its charts are drawn. It may ask for nothing else, and log nothing."""
    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("There is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=FLAGS.split())
        page, requests, complaints = browser.new_page(offline=True, **options), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda fault: complaints.append(fault.message))
        page.goto(report.as_uri())
        page.wait_for_selector("body.drawn", timeout=120_000)
        assert not (empty := page.eval_on_selector_all(".chart", EMPTY)), empty
        yield page
        assert complaints == [], complaints
        assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
        browser.close()


def assert_fits_a_phone(report):
    with opened(report, viewport={"width": 360, "height": 740}, has_touch=True) as page:
        assert page.locator(".chart").count() > 1
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def grid_of(heatmap, values):
    """The x and y of each of its values."""
    row, column = np.indices(values.shape)
    return np.array([heatmap["x0"] + heatmap["dx"] * column, heatmap["y0"] + heatmap["dy"] * row])
