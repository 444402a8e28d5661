"""A case, read and checked in full before anything compiles."""

import dataclasses
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from optim import Constraints
from wakejax._errors import InputError
from wakejax.app._case_file import blame, place_of, read_case_file
from wakejax.app._case_plant import (
    check_in_metres,
    filled_up,
    largest_diameter,
    load_farm,
    load_neighbours,
    load_positions,
    positions_of,
    with_fixed_marked,
)
from wakejax.app._case_site import load_site, middle_of
from wakejax.app._case_wind import Conditions, load_conditions, load_held_out
from wakejax.app._examples import EXAMPLES, write_example
from wakejax.app._schema import CaseFile, File, in_metres
from wakejax.economics._market import Market
from wakejax.io._plant import Positions
from wakejax.physics._flow_model import FlowModel
from wakejax.physics._simulate import check_work
from wakejax.plant._farm import Farm, local_origin
from wakejax.wind._climate import Climate


@dataclasses.dataclass(frozen=True)
class Case:
    """`positions` are in the user's coordinates. All else is measured from `origin`."""

    name: str
    source: str
    spec: CaseFile
    positions: Positions
    origin: np.ndarray
    farm: Farm
    model: FlowModel
    climate: Climate
    times: pd.DatetimeIndex | None
    market: Market | None
    min_spacing: float
    constraints: Constraints | None
    """None without a boundary. They keep the turbines clear of the neighbours too."""
    held_out: Conditions | None

    @property
    def fixed(self) -> np.ndarray:
        marked = self.positions.fixed
        return np.zeros(self.farm.size, bool) if marked is None else marked

    @property
    def layout(self) -> np.ndarray:
        return self.positions.points - self.origin

    def moved(self, layout: np.ndarray) -> "Case":
        positions = self.positions._replace(points=layout + self.origin)
        return dataclasses.replace(self, positions=positions, farm=self.farm.moved(*layout.T))


def load_case(source: str, settings: Sequence[str] = (), layout: Path | None = None) -> Case:
    """From a case file, a folder that holds `case.yaml`, or the name of a built-in example."""
    path = Path(source)
    if (path / "case.yaml").is_file():
        path /= "case.yaml"
    if path.is_file():
        return _load(path, str(path), settings, layout)
    if source not in EXAMPLES:
        raise InputError(
            f"{source}: there is no such case file. Check the path, or try a built-in example: "
            f"{', '.join(EXAMPLES)}."
        )
    with tempfile.TemporaryDirectory() as folder:
        case = _load(write_example(source, Path(folder)), source, settings, layout)
    # The record of the case should not point into a folder that is gone.
    recorded = case.spec.model_dump_json().replace(f"{Path(folder).as_posix()}/", "")
    return dataclasses.replace(case, spec=CaseFile.model_validate_json(recorded))


def _load(path: Path, source: str, settings: Sequence[str], layout: Path | None) -> Case:
    spec = read_case_file(path, settings)
    if layout is not None:
        farm_spec = spec.farm.model_copy(update={"layout": File(file=layout), "count": None})
        spec = spec.model_copy(update={"farm": farm_spec})
    with blame(f"{source}, key wake"):
        model = spec.wake.model()
    positions = Positions(np.empty((0, 2)))
    if spec.farm.layout is not None:
        positions = load_positions(spec.farm.layout)
        with blame(place_of(source, "farm.layout", spec.farm.layout)):
            check_in_metres(spec.farm, positions)
    positions = with_fixed_marked(source, positions, spec.farm.fixed)
    middle = positions.points if len(positions.points) else middle_of(source, spec.site)
    origin = np.array(local_origin(*middle.T))
    diameter = largest_diameter(spec.farm, positions)
    spacing = in_metres(spec.site.min_spacing, diameter)
    neighbours = load_neighbours(source, spec.neighbours, origin)
    constraints = None
    if (site := load_site(source, spec.site, diameter, origin)) is not None:
        nearby = positions_of(neighbours)
        with blame(f"{source}, key site"):
            nearby = nearby[site.locate(nearby)[0] > -spacing] if len(nearby) else nearby
            constraints = Constraints(site, spacing).around(nearby)
    with blame(f"{source}, key farm.count"):
        positions = filled_up(spec.farm, positions, constraints, origin)
    farm = load_farm(source, spec.farm, positions, origin, neighbours)
    climate, times, market = load_conditions(source, spec.wind, spec.market)
    with blame(source):
        check_work(farm.with_neighbours(), climate.inflow)
    name = spec.name or path.stem
    return Case(
        name, source, spec, positions, origin, farm, model, climate, times, market, spacing,
        constraints, load_held_out(source, spec),
    )  # fmt: skip
