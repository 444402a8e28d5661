"""The keys of a case file, format 1."""

import json
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    Tag,
    ValidationInfo,
    model_validator,
)

from wakejax.economics._trading import EVALUATION_SAMPLES
from wakejax.io._table import TableFile
from wakejax.physics._flow_model import FlowModel
from wakejax.physics._presets import DEFAULT_PRESET, wake_model

CASE_FORMAT = 1


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, frozen=True
    )


def _beside_case(path: Path, info: ValidationInfo) -> Path:
    # A case written on Windows should open anywhere.
    return (info.context or {}).get("folder", Path()) / Path(
        str(path).replace("\\", "/")
    ).expanduser()


CasePath = Annotated[Path, AfterValidator(_beside_case)]


class File(Section):
    """A table: its path alone, or with the keys that settle how to read it."""

    file: CasePath
    sheet: str | None = None
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    timezone: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"file": value}

    def table(self) -> TableFile:
        return TableFile(**dict(self))


class Points(Section):
    x: list[float] = Field(min_length=1)
    y: list[float]

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.x) != len(self.y):
            raise ValueError(f"x has {len(self.x)} entries and y has {len(self.y)}. Pair them up")
        return self


class Circle(Section):
    x: float
    y: float
    radius: PositiveFloat


class TurbineSize(Section):
    diameter: PositiveFloat
    hub_height: PositiveFloat


class CurveTurbine(TurbineSize):
    curve: File


class ListedTurbine(TurbineSize):
    wind_speed: list[float]
    power_mw: list[float]
    ct: list[float]


class RatedTurbine(TurbineSize):
    rated_power_mw: PositiveFloat
    cut_in: NonNegativeFloat
    rated_speed: PositiveFloat
    cut_out: PositiveFloat
    ct: NonNegativeFloat


def _form(default: str, **keys: str) -> Discriminator:
    """Tell a value's form by the first of `keys` that it has, so that errors are for that form.

    Tags are in angle brackets, which keeps them out of the key paths in messages.
    """

    def tag(value: Any) -> str:
        fields = dict(value) if isinstance(value, dict | BaseModel) else {}
        return f"<{next((form for key, form in keys.items() if key in fields), default)}>"

    return Discriminator(tag)


Turbine = Annotated[
    Annotated[CurveTurbine, Tag("<curve>")]
    | Annotated[ListedTurbine, Tag("<listed>")]
    | Annotated[RatedTurbine, Tag("<rated>")],
    _form("curve", curve="curve", wind_speed="listed", rated_power_mw="rated", cut_in="rated"),
]
Layout = Annotated[
    Annotated[File, Tag("<file>")] | Annotated[Points, Tag("<points>")], _form("file", x="points")
]
Boundary = Annotated[
    Annotated[File, Tag("<file>")]
    | Annotated[Points, Tag("<points>")]
    | Annotated[Circle, Tag("<circle>")],
    _form("file", radius="circle", x="points"),
]


def _exactly_one(section: Section, *keys: str) -> None:
    if sum(getattr(section, key) is not None for key in keys) != 1:
        raise ValueError(f"give exactly one of {', '.join(keys)}")


class Turbines(Section):
    turbine: Turbine | None = None
    turbines: dict[str, Turbine] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _exactly_one(self, "turbine", "turbines")
        return self


class Neighbour(Turbines):
    layout: Layout


class Farm(Turbines):
    layout: Layout | None = None
    count: PositiveInt | None = None
    fixed: list[str] = []

    @model_validator(mode="after")
    def _some_turbines(self) -> Self:
        if self.layout is None and self.count is None:
            raise ValueError("give a layout, or a count of turbines")
        return self


def _distance(value: Any) -> str:
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([Ddm]?)", str(value).strip())
    if not found:
        raise ValueError(f"'{value}' is not a distance. Write it like 2D for diameters, or 250 m")
    if not found[2] and 0 < float(found[1]) < 20:
        raise ValueError(f"{value} may be diameters or metres. Write {value}D or {value} m")
    return found[1] + ("D" if found[2] in {"D", "d"} else " m")


def in_metres(distance: str, diameter: float) -> float:
    return float(distance.rstrip("D m")) * (diameter if distance.endswith("D") else 1)


def _not_zero(distance: str) -> str:
    if not in_metres(distance, 1):
        raise ValueError("it cannot be zero. Write it like 2D for diameters, or 250 m")
    return distance


Distance = Annotated[str, BeforeValidator(_distance)]


class Exclusion(Section):
    area: Boundary | None = None
    line: Layout | None = None
    points: Layout | None = None
    setback: Distance = "0 m"

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        _exactly_one(self, "area", "line", "points")
        return self


class Site(Section):
    boundary: Boundary | None = None
    min_spacing: Annotated[Distance, AfterValidator(_not_zero)] = "2D"
    setback: Distance = "0 m"
    exclusions: list[Exclusion] = []


class Wind(Section):
    series: File | None = None
    rose: File | None = None
    weibull: File | None = None
    height: PositiveFloat | None = None
    shear: float | None = None
    ti: float | None = None
    max_gap_hours: NonNegativeFloat = 3.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _exactly_one(self, "series", "rose", "weibull")
        return self


class Wake(Section):
    """`preset`, and any of that model's settings."""

    model_config = ConfigDict(extra="allow")
    preset: str = DEFAULT_PRESET
    weights: CasePath | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"preset": value}

    def model(self) -> FlowModel:
        return wake_model(self.preset, **given(self, "weights"), **self.model_extra or {})

    def label(self) -> str:
        """The section as one line of YAML."""
        changes = self.model_extra or {}
        return json.dumps({"preset": self.preset} | changes) if changes else self.preset


class Market(Section):
    series: File
    max_reserve_mw: NonNegativeFloat | None = None
    activation_penalty: NonNegativeFloat | None = None
    capacity_penalty: NonNegativeFloat | None = None
    bid_step_mw: PositiveFloat | None = None
    imbalance_floor: bool | None = None
    errors: dict[str, float] = {}
    samples: Annotated[int, Field(ge=1, le=100_000)] = EVALUATION_SAMPLES
    max_gap_hours: NonNegativeFloat = 3.0


class Optimize(Section):
    start: Literal["layout", "random"] = "layout"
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


class HeldOut(Section):
    wind: File
    market: File | None = None


def _known_format(version: int) -> int:
    if version > CASE_FORMAT:
        raise ValueError(f"{version} is newer than this release reads. Upgrade wakejax")
    return version


class CaseFile(Section):
    format: Annotated[PositiveInt, AfterValidator(_known_format)] = CASE_FORMAT
    name: str | None = None
    farm: Farm
    neighbours: list[Neighbour] = []
    site: Site = Site()
    wind: Wind
    wake: Wake = Wake()
    market: Market | None = None
    held_out: HeldOut | None = None
    optimize: Optimize = Optimize()


def given(section: Section, *keys: str) -> dict[str, Any]:
    """Those of `keys` that have a value, so that the library's defaults hold for the others."""
    return {key: getattr(section, key) for key in keys if getattr(section, key) is not None}
