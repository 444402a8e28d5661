"""The keys of a case file, format 1."""

import re
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    Tag,
    model_validator,
)

from wakejax.app.schema._adequacy import Adequacy
from wakejax.app.schema._cables import Cables
from wakejax.app.schema._measured import Calibrate, Measured
from wakejax.app.schema._operation import Schedule, Steering
from wakejax.app.schema._turbines import OtherFarm, Turbine, Turbines, turbine_keys
from wakejax.app.schema._wake import Wake
from wakejax.app.schema._wind import Wind
from wakejax.app.schema._yield import Losses, Uncertainty
from wakejax.app.schema.fields import (
    Boundary,
    CasePath,
    Crs,
    Distance,
    File,
    Layout,
    NumberOrFile,
    Section,
    Share,
    Spacing,
    as_list,
    exactly_one,
    given,
    one_point,
)
from wakejax.economics import EVALUATION_SAMPLES

CASE_FORMAT = 1


class Farm(Turbines):
    layout: Layout | None = None
    count: PositiveInt | None = None
    fixed: list[str] = []

    @model_validator(mode="after")
    def _some_turbines(self) -> Self:
        if self.layout is None and self.count is None:
            raise ValueError("give a layout, or a count of turbines")
        return self


class Exclusion(Section):
    area: Boundary | None = None
    line: Layout | None = None
    points: Layout | None = None
    setback: Distance = "0 m"

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        exactly_one(self, "area", "line", "points")
        return self


Shore = Annotated[Layout, BeforeValidator(one_point)]


class Ellipse(Section):
    major_axis: Spacing
    minor_axis: Spacing
    orientation: float


def _class_name(value: Any) -> Any:
    """A whole class, like IIB, ends in that of its turbulence."""
    if not isinstance(value, str):
        return value
    found = re.fullmatch(r"(?:I{1,3}|[123]) ?(A\+|[ABC])|(A\+|[ABC])", value.strip().upper())
    if not found:
        raise ValueError(f"'{value}' is no class. Give A+, A, B, C, or an intensity like 0.15")
    return found[1] or found[2]


class Site(Section):
    boundary: Boundary | None = None
    min_spacing: Annotated[
        Annotated[Spacing, Tag("<round>")] | Annotated[Ellipse, Tag("<ellipse>")],
        Discriminator(
            lambda value: "<ellipse>" if isinstance(value, dict | Ellipse) else "<round>"
        ),
    ] = "2D"
    setback: Distance = "0 m"
    exclusions: list[Exclusion] = []
    depth: NumberOrFile | None = None
    max_depth: PositiveFloat | None = None
    shore: Shore | None = None
    turbulence_class: Annotated[float | str | None, BeforeValidator(_class_name)] = None
    wohler_exponent: Annotated[float, Field(ge=1, le=20)] | None = None
    turbulence_std: Share | None = None


class PriceFiles(Section):
    day_ahead_price: File | None = None
    imbalance_price: File | None = None
    reserve_capacity_price: File | None = None
    reserve_activation_price: File | None = None
    reserve_activation: File | None = None
    reserve_procured_mw: NumberOrFile | None = None


PRICE_KEYS = tuple(PriceFiles.model_fields)


class Market(PriceFiles):
    price: PositiveFloat | None = None
    series: File | None = None
    max_reserve_mw: NonNegativeFloat | None = None
    activation_penalty: NonNegativeFloat | None = None
    capacity_penalty: NonNegativeFloat | None = None
    bid_step_mw: PositiveFloat | None = None
    imbalance_floor: bool | None = None
    errors: dict[str, float] = {}
    samples: Annotated[int, Field(ge=1, le=100_000)] = EVALUATION_SAMPLES
    max_gap_hours: NonNegativeFloat = 3.0

    @model_validator(mode="after")
    def _one_kind_of_price(self) -> Self:
        if self.price is not None and (files := list(given(self, "series", *PRICE_KEYS))):
            raise ValueError(f"price is a flat tariff, and {files[0]} a series. Remove one")
        return self


class Foundation(Section):
    depth: list[float]
    cost: list[float]


class Costs(Section):
    turbine_per_kw: float | None = None
    balance_of_plant_per_kw: float | None = None
    soft_per_kw: float | None = None
    maintenance_per_kw_year: float | None = None
    array_cable_per_km: float | None = None
    export_cable_per_km: float | None = None
    fixed: float | None = None
    foundation: (
        Annotated[
            Annotated[Foundation, Tag("<table>")] | Annotated[NonNegativeFloat, Tag("<number>")],
            Discriminator(lambda v: "<number>" if isinstance(v, int | float | str) else "<table>"),
        ]
        | None
    ) = None
    discount_rate: Share | None = None
    lifetime_years: int | None = None


class Sweep(Section):
    price: Annotated[list[float], Field(max_length=20)] = []
    risk_aversion: Annotated[list[Annotated[float, Field(ge=0, le=1)]], Field(max_length=101)] = []


class Contract(Section):
    spot: File | None = None
    price: float
    max_mw: float | None = None
    risk_aversion: float | None = None
    alpha: float | None = None
    period: Literal["year", "month", "week", "resampled"] = "year"
    years: Annotated[int, Field(ge=1, le=5000)] = 200
    block_days: Annotated[int, Field(ge=1, le=365)] = 14
    seed: Annotated[int, Field(ge=0)] = 0
    sweep: Sweep = Sweep()
    max_gap_hours: NonNegativeFloat = 3.0


def by_name(turbines: Any) -> Any:
    """Those of a list are called by their names or their files', or else by their numbers."""
    if isinstance(turbines, dict):
        return turbines
    listed, names = as_list(turbines), []
    for number, keys in enumerate(map(turbine_keys, listed), start=1):
        keys = keys if isinstance(keys, dict) else {}
        name = keys.get("name") or keys.get("file") or keys.get("curve")
        names.append(PurePath(name).name if isinstance(name, str) else f"turbine {number}")
    unique = (f"{n} ({i})" if names.count(n) > 1 else n for i, n in enumerate(names, start=1))
    return dict(zip(unique, listed, strict=True))


class Optimize(Section):
    turbines: Annotated[dict[str, Turbine], BeforeValidator(by_name), Field(max_length=20)] = {}
    start: Literal["layout", "random"] = "layout"
    neighbours: Literal["mapped", "solved"] | None = None
    steps: PositiveInt | None = None
    batch: Annotated[int, Field(ge=1, le=20_000)] | None = None
    batch_samples: Annotated[int, Field(ge=1, le=500)] | None = None
    first_step: PositiveFloat | None = None
    last_step: PositiveFloat | None = None
    penalty_weight: PositiveFloat | None = None
    cases: Annotated[int, Field(ge=1, le=100_000)] | None = None
    widening: float | None = None
    solver: str | None = None
    ensemble: PositiveInt | None = None
    growing_penalty: bool | None = None
    boundary_turbines: bool | None = None
    grids: PositiveInt | None = None


class HeldOut(PriceFiles):
    wind: File
    market: File | None = None


def _known_format(version: int) -> int:
    if version > CASE_FORMAT:
        raise ValueError(f"{version} is newer than this release reads. Upgrade wakejax")
    return version


class SystemFile(Section):
    """A power system alone needs no farm."""

    format: Annotated[PositiveInt, AfterValidator(_known_format)] = CASE_FORMAT
    name: str | None = None
    adequacy: Adequacy | None = None


class CaseFile(SystemFile):
    project: list[CasePath] = []
    windio: list[CasePath] = []
    crs: Crs | None = None
    farm: Farm
    neighbours: list[OtherFarm] = []
    site: Site = Site()
    wind: Wind
    wake: Wake = Wake()
    market: Market | None = None
    costs: Costs | None = None
    cables: Cables | None = None
    contract: Contract | None = None
    held_out: HeldOut | None = None
    optimize: Optimize = Optimize()
    steering: Steering = Steering()
    schedule: Schedule | None = None
    losses: Losses | None = None
    uncertainty: Uncertainty | None = None
    measured: Measured | None = None
    calibrate: Calibrate = Calibrate()
