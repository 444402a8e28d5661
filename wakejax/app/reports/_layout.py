"""The report on a layout."""

from collections.abc import Iterator

import xarray as xr

from wakejax.app.cases import Case
from wakejax.app.reports._answer import opening
from wakejax.app.reports._energy import energy_section, turbine_section, uncertainty_section
from wakejax.app.reports._figures import Summary, headline_figures
from wakejax.app.reports._maps import flow_section, site_section
from wakejax.app.reports._money import contract_section, cost_section, revenue_section
from wakejax.app.reports._page import Section, Table, render_page
from wakejax.app.reports._result import Result
from wakejax.app.reports._search import designs_section, gain_section, search_section
from wakejax.app.reports._wind import turbulence_section, wind_section
from wakejax.app.reports._words import TERMS


def _all_figures(result: Result) -> Iterator[Section]:
    yield Section("All figures", [], table=Table(headline_figures(result.summary), TERMS))


# Each yields nothing where the result has nothing for it.
_SECTIONS = (
    designs_section,
    site_section,
    flow_section,
    energy_section,
    uncertainty_section,
    gain_section,
    wind_section,
    turbulence_section,
    revenue_section,
    contract_section,
    cost_section,
    search_section,
    _all_figures,
    turbine_section,
)


def render_report(case: Case, summary: Summary, dataset: xr.Dataset) -> str:
    result = Result(case, summary, dataset)
    sections = [section for build in _SECTIONS for section in build(result)]
    return render_page(opening(result), sections, dataset.attrs)
