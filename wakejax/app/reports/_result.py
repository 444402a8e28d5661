"""What `evaluate` or `optimize` found, as the sections of its report read it."""

import dataclasses
import functools
import itertools

import numpy as np
import pandas as pd
import xarray as xr

from wakejax.app.cases import Case
from wakejax.app.reports._figures import Summary, evaluations
from wakejax.app.studies import relative_gain
from wakejax.wind import HOURS_A_YEAR

# A year with less than this share of its hours would be biased by season.
_WHOLE = 0.9


@dataclasses.dataclass(frozen=True)
class Result:
    case: Case
    summary: Summary
    dataset: xr.Dataset

    @property
    def is_optimised(self) -> bool:
        return "final" in self.summary

    @property
    def scores(self) -> dict[str, Summary]:
        """By the layout's name, which a lone one does not need."""
        return evaluations(self.summary)

    @functools.cached_property
    def layouts(self) -> dict[str, xr.Dataset]:
        """By the same names."""
        if not self.is_optimised:
            return {"": self.dataset}
        return {name: self.dataset.sel(layout=name.lower()) for name in self.scores}

    @property
    def final_score(self) -> Summary:
        return [*self.scores.values()][-1]

    @property
    def final(self) -> xr.Dataset:
        return [*self.layouts.values()][-1]

    @property
    def of_final(self) -> str:
        """For a caption to say which layout it means."""
        return " of the final layout" if self.is_optimised else ""

    @property
    def energy_gain(self) -> float:
        return relative_gain(*(score["net_aep_gwh"] for score in self.scores.values()))

    @functools.cached_property
    def has_added_turbulence(self) -> bool:
        climate = self.case.climate
        ambient = np.average(climate.inflow.flat().ti, weights=np.ravel(climate.hours))
        return bool(np.any(self.dataset.get("mean_turbulence", 0) > 1.001 * ambient))

    @functools.cached_property
    def years(self) -> dict[str, np.ndarray]:
        """Each layout's net energy in each whole year, if the wind is a series of several."""
        return net_energy_by_year(self.dataset)


def net_energy_by_year(dataset: xr.Dataset) -> dict[str, np.ndarray]:
    """In GWh, scaled to 8,760 hours. Years count from the start of the series."""
    if "time" not in dataset.dims:
        return {}
    times, hours = pd.DatetimeIndex(dataset.time.values), dataset.duration.values
    power = np.atleast_2d(dataset.get("net_power", dataset.power).values)
    count = times.max().year - times.min().year + 1
    edges = [times.min() + pd.DateOffset(years=year) for year in range(count + 1)]
    years = {}
    for start, end in itertools.pairwise(edges):
        within = hours * ((start <= times) & (times < end))
        if within.sum() >= _WHOLE * HOURS_A_YEAR:
            # A local year may start on 31 December in UTC.
            first, last = (start + pd.Timedelta(days=2)).year, (end - pd.Timedelta(days=2)).year
            label = str(first) if first == last else f"{first}/{last % 100:02}"
            years[label] = power @ within / within.sum() * HOURS_A_YEAR / 1000
    return years if len(years) > 1 else {}
