"""A case, read and checked in full before anything compiles."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from optim import Constraints, EllipticalSpacing, TurbulenceLimit
from wakejax.app.cases._cables import clear_of_substations, load_cables
from wakejax.app.cases._costs import load_costs, load_depth, within_depth
from wakejax.app.cases._file import Settings, errors_at, place_of, read_case_file
from wakejax.app.cases._grids import Ground
from wakejax.app.cases._losses import load_losses
from wakejax.app.cases._measured import Measured, load_measured
from wakejax.app.cases._plant import (
    build_farm,
    filled_up,
    in_plane,
    largest_diameter,
    load_neighbours,
    load_positions,
    positions_of,
    with_fixed_marked,
)
from wakejax.app.cases._resource import FarmBasics, read_resource
from wakejax.app.cases._rules import least_spacing, load_ellipse, load_turbulence
from wakejax.app.cases._schedule import DayAhead
from wakejax.app.cases._site import load_shapes, load_site
from wakejax.app.cases._source import CaseSource, opened
from wakejax.app.cases._steering import QUICK_STEERING, steered
from wakejax.app.cases._turbines import Types, load_types
from wakejax.app.cases._wind import Conditions, load_conditions, load_held_out
from wakejax.app.schema import CaseFile
from wakejax.app.schema.fields import File
from wakejax.base import InputError, warn
from wakejax.economics import Contract, Costs, Market
from wakejax.energy import WithLosses
from wakejax.flow import FlowModel, check_work
from wakejax.io import Frame, Positions, Shapes, in_degrees
from wakejax.plant import Boundary, Cables, Farm, as_card, local_origin
from wakejax.wind import Climate


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """A farm with its site, wind and money, as `load_case` gives it.

    Its `farm`, `model`, `climate`, `market`, `costs`, `cables`, `contract`, `constraints` and
    `layout` are ready for the library. `net_model` is the model with the case's `losses`.

    `positions` are in the plane of `frame`. All else is measured from `origin` in that.
    """

    name: str
    source: str
    spec: CaseFile
    types: Types
    positions: Positions
    frame: Frame
    origin: np.ndarray
    farm: Farm
    model: FlowModel
    climate: Climate
    times: pd.DatetimeIndex | None
    market: Market | None
    contract: Contract | None
    day_ahead: DayAhead | None
    north_turn: float | None
    tariff: np.ndarray | None
    costs: Costs | None
    min_spacing: float
    constraints: Constraints | None
    """None without a boundary. They keep the turbines clear of the neighbours too."""
    held_out: Conditions | None
    losses: WithLosses | None
    measured: Measured | None
    site: Boundary | None = None
    """The boundary of `constraints`, but for the room round the substations."""
    cables: Cables | None = None
    ellipse: EllipticalSpacing | None = None
    turbulence: TurbulenceLimit | None = None
    candidates: dict[str, "Case"] = dataclasses.field(default_factory=dict)
    """The case with each of `optimize.turbines` in place of its own."""
    tables: dict[str, bytes] = dataclasses.field(default_factory=dict)
    """The inputs that were given in memory, by the names that `spec` has for them."""
    warnings: tuple[str, ...] = ()
    """The warnings that loading it drew."""

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {'; '.join(self._facts().values())}>"

    def _repr_html_(self) -> str:
        outline = None if self.site is None else self.site.outline()
        rows = [[], *map(list, self._facts().items())]
        notes = [f"Warning: {text}" for text in self.warnings]
        return as_card(self.name, {"": rows}, self.layout, outline, notes)

    def _facts(self) -> dict[str, str]:
        kind = "bins" if self.times is None else "time steps"
        sections = [
            name for name in type(self.spec).model_fields if name in self.spec.model_fields_set
        ]
        return {
            "Farm": f"{self.farm.size:,} turbines, {float(self.farm.capacity_mw):,g} MW",
            "Wind": f"{self.climate.hours.size:,} {kind}",
            "Wake model": self.spec.wake.describe() + (", steered" if self.is_steered else ""),
            "Keys": ", ".join(sections),
        }

    @property
    def is_fixed(self) -> np.ndarray:
        return self.positions.is_fixed

    @property
    def layout(self) -> np.ndarray:
        return self.positions.points - self.origin

    def steered(self) -> "Case":
        """Under wake steering, with few enough steps to serve inside an optimiser."""
        model = steered(self.source, self.spec, self.model, **QUICK_STEERING)
        candidates = {name: case.steered() for name, case in self.candidates.items()}
        return dataclasses.replace(self, model=model, candidates=candidates)

    def under_its_rules(self) -> "Case":
        """With `ellipse` and `turbulence` among its constraints, excusing what is fixed."""
        layout = np.asarray(self.farm.layout, np.float64)
        fixed = np.pad(self.is_fixed, (0, len(layout) - len(self.is_fixed)))
        rules: dict[str, Any] = {
            name: rule.fitted_to(layout, fixed)
            for name in ("ellipse", "turbulence")
            if (rule := getattr(self, name)) is not None
        }
        constraints = self.constraints and self.constraints.with_rules(rules.values())
        return dataclasses.replace(self, constraints=constraints, **rules)

    @property
    def is_steered(self) -> bool:
        return self.model is not self.wake_model

    @property
    def wake_model(self) -> FlowModel:
        """The model, without any steering."""
        return self.model.unsteered

    @property
    def net_model(self) -> FlowModel:
        """The model, with the case's `losses`: the one whose power is sold."""
        return self.model if self.losses is None else self.losses.around(self.model)

    def moved(self, layout: np.ndarray) -> "Case":
        """With the turbines at `layout`, which is measured from `origin`."""
        positions = self.positions._replace(points=layout + self.origin)
        farm = self.farm.moved(*layout.T)
        return dataclasses.replace(self, positions=positions, farm=farm, measured=None)


def load_case(
    source: CaseSource, settings: Settings = (), layout: str | Path | None = None
) -> Case:
    """Read a case, and check it in full.

    Args:
        source: A case file, another tool's project, a folder that holds `case.yaml`, the name of a
            built-in example, or a dict with a case file's keys.
        settings: What `--set` takes, or a dict like `{"wind.ti": 0.08}`.
        layout: A file in place of the case's layout, as with `--layout`.

    In either dict, a pandas or xarray object may stand wherever a file does. It is read as that
    file would be, with an index as a column if it has a name or holds times. The paths in a dict
    `source` start from the working folder.
    """
    with opened(source, settings) as given:
        spec = read_case_file(given.path, given.settings, given.content)
        if layout is not None:
            farm = spec.farm.model_copy(update={"layout": File(file=Path(layout)), "count": None})
            # What was measured, was measured on the case's own layout.
            spec = spec.model_copy(update={"farm": farm, "measured": None})
        case = build_case(spec.name or given.path.stem, given.label, spec)
    return dataclasses.replace(
        case, spec=given.lasting(spec), tables=given.tables, warnings=tuple(given.warnings)
    )


def build_case(name: str, source: str, spec: CaseFile) -> Case:
    with errors_at(f"{source}, key wake"):
        model = spec.wake.model()
    resource = read_resource(spec.wind)
    density = spec.wind.air_density or (None if resource is None else resource.attrs.get("density"))
    outline = None if spec.site.boundary is None else load_shapes(spec.site.boundary)
    types, positions = load_types(source, "farm", spec.farm, density, _as_written(spec, outline))
    positions, frame, origin = _locate(source, spec, types, positions, outline)
    positions = with_fixed_marked(source, positions, spec.farm.fixed)

    diameter = largest_diameter(types, positions)
    spacing = least_spacing(spec.site, diameter)
    neighbours = load_neighbours(source, spec.neighbours, frame, origin, density)
    site = load_site(source, spec.site, outline, diameter, frame, origin)
    ground = Ground(_reach(site, positions.points - origin), frame, origin)
    depth, constraints = load_depth(spec.site.depth, ground), None
    costs = load_costs(source, spec, depth, ground)
    cables = load_cables(source, spec, site, diameter, ground, costs)
    with errors_at(f"{source}, key site"):
        if spec.site.max_depth is not None:
            site = within_depth(site, depth, spec.site.max_depth)
        if site is not None:
            nearby = positions_of(neighbours)
            nearby = nearby[site.locate(nearby)[0] > -spacing] if len(nearby) else nearby
            site = Constraints(site, spacing).around(nearby).boundary
            constraints = Constraints(clear_of_substations(site, cables), spacing)
    with errors_at(f"{source}, key farm.count"):
        positions = filled_up(spec.farm.count, types, positions, constraints, origin)
    with errors_at(place_of(source, "farm.layout", spec.farm.layout)):
        farm = build_farm(types, positions, origin, neighbours)
    if cables is not None:
        with errors_at(f"{source}, key cables"):
            cables.check(np.asarray(farm.rated_power_mw), positions.points - origin)

    basics = FarmBasics(ground, np.asarray(farm.hub_height), float(farm.capacity_mw))
    conditions = load_conditions(source, spec, resource, basics)
    with errors_at(source):
        check_work(farm.with_neighbours(), conditions.climate.inflow)
    rose = conditions.climate.inflow if conditions.times is None else None
    turn = conditions.north_turn or 0.0
    case = Case(
        name=name,
        source=source,
        spec=spec,
        types=types,
        positions=positions,
        frame=frame,
        origin=origin,
        farm=farm,
        model=model,
        **conditions._asdict(),
        costs=costs,
        min_spacing=spacing,
        constraints=constraints,
        held_out=load_held_out(source, spec, basics),
        losses=load_losses(source, spec, model, farm, positions, rose, turn),
        measured=load_measured(spec.measured, farm, positions),
        site=site,
        cables=cables,
        ellipse=load_ellipse(source, spec.site, diameter, farm, turn),
        turbulence=load_turbulence(source, spec.site, farm, conditions.climate),
        candidates=_candidates(name, source, spec, positions),
    )
    return case.under_its_rules() if case.ellipse or case.turbulence else case


def _candidates(name: str, source: str, spec: CaseFile, positions: Positions) -> dict[str, Case]:
    """Each is read in full, as its rotor sets the distances and its hub the wind."""
    if spec.optimize.turbines and positions.is_fixed.any():
        raise InputError(
            f"{source}, key optimize.turbines: a candidate would replace the fixed turbines too. "
            "List those under `neighbours`."
        )
    if spec.optimize.turbines and positions.hub_height is not None:
        warn(f"{source}: the layout's hub heights hold for each of optimize.turbines too.")
    candidates, optimize = {}, spec.optimize.model_copy(update={"turbines": {}})
    for label, turbine in spec.optimize.turbines.items():
        farm = spec.farm.model_copy(update={"turbine": turbine, "turbines": None})
        own = spec.model_copy(update={"farm": farm, "optimize": optimize, "measured": None})
        with errors_at(f"With {label} of optimize.turbines"):
            candidates[label] = build_case(name, source, own)
    return candidates


def _reach(site: Boundary | None, layout: np.ndarray) -> shapely.Geometry:
    """Wherever a turbine may stand, or does."""
    turbines = shapely.multipoints(layout)
    return (
        turbines.convex_hull.buffer(1) if site is None else site.outline() | turbines.buffer(1, 1)
    )


def _as_written(spec: CaseFile, outline: Shapes | None) -> Positions:
    if spec.farm.layout is None:
        return Positions(np.empty((0, 2)))
    in_globe = outline is not None and outline.crs is not None and in_degrees(outline.crs)
    return load_positions(spec.farm.layout, in_globe and spec.crs is None, spec.farm)


def _locate(
    source: str, spec: CaseFile, types: Types, positions: Positions, outline: Shapes | None
) -> tuple[Positions, Frame, np.ndarray]:
    """The layout in metres, the plane of those, and a round point near the site."""
    located = [] if outline is None else [(outline.vertices, outline.crs)]
    if spec.farm.layout is not None:
        with errors_at(place_of(source, "farm.layout", spec.farm.layout)):
            frame = Frame.around(spec.crs, [*located, (positions.points, positions.crs)])
            positions = in_plane(positions, frame, types)
        return positions, frame, np.array(local_origin(*positions.points.T))
    if outline is None:
        raise InputError(f"{source}, key farm.count: the turbines need a site.boundary to fill.")
    with errors_at(place_of(source, "site.boundary", spec.site.boundary)):
        frame = Frame.around(spec.crs, located)
        middle = frame.to_metres(outline.vertices, outline.crs).mean(axis=0, keepdims=True)
    return positions._replace(crs=outline.crs), frame, np.array(local_origin(*middle.T))
