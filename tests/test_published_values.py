"""Figures from the papers, on their own data."""

import pytest

from benchmarks import validation

pytestmark = pytest.mark.usefixtures("reference")


@pytest.mark.long
@pytest.mark.parametrize(("turbines", "layout", "mwh"), validation.IEA_37)
def test_iea_task_37(turbines, layout, mwh):
    assert validation.iea_37_mwh(turbines, layout) == pytest.approx(mwh, abs=0.01)


@pytest.mark.long
@pytest.mark.parametrize(("year", "max_reserve"), validation.NORTHWIND)
def test_northwind_as_built(year, max_reserve):
    summary = validation.northwind_summary(year, max_reserve)
    assert summary["energy_gwh"] == pytest.approx(validation.NORTHWIND_ENERGY[year], abs=0.1)
    for mode, (revenue, supplied) in validation.NORTHWIND[year, max_reserve].items():
        assert summary["revenue"][mode]["net"] / 1e6 == pytest.approx(revenue, rel=0.004)
        assert summary["revenue"][mode]["supplied_gwh"] == pytest.approx(supplied, rel=0.002)
