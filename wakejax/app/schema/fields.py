"""The kinds of value that the keys of a case file take: files, shapes and distances."""

import datetime
import re
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    RootModel,
    Tag,
    ValidationInfo,
    model_validator,
)

from wakejax.io import parse_crs
from wakejax.io.tables import TableFile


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


def _known_system(crs: str) -> str:
    parse_crs(crs)
    return f"EPSG:{crs}" if crs.isdigit() else crs


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def as_texts(value: Any) -> list[str]:
    return [str(entry) for entry in as_list(value)]


Crs = Annotated[str, AfterValidator(_known_system)]
Texts = Annotated[list[str], BeforeValidator(as_texts), Field(min_length=1)]


class Shorthand(Section):
    """A section whose first key may stand alone, as a plain value."""

    @model_validator(mode="before")
    @classmethod
    def _from_value(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {next(iter(cls.model_fields)): value}


class File(Shorthand):
    """A file's path, with the keys that settle how to read it."""

    file: CasePath
    sheet: str | None = None
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    where: dict[str, Texts] = {}
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    timezone: str | None = None
    date: datetime.date | None = None
    crs: Crs | None = None
    fill_values: Annotated[list[float], BeforeValidator(as_texts)] | None = None

    def table(self) -> TableFile:
        return TableFile(**dict(self))


class Listed(RootModel[dict[str, list[float | str | None] | float]]):
    """A table that is typed into the case: a list for each header, or one value for all rows."""

    file: ClassVar[Path] = Path("the listed table")
    crs: ClassVar[None] = None
    timezone: ClassVar[None] = None

    @model_validator(mode="after")
    def _even(self) -> Self:
        lengths = {name: len(v) for name, v in self.root.items() if isinstance(v, list)}
        if len(set(lengths.values())) > 1:
            counts = ", ".join(f"{name} {length}" for name, length in lengths.items())
            raise ValueError(f"its lists differ in length: {counts}. Give each row every value")
        return self

    def table(self) -> TableFile:
        count = max(len(v) for v in self.root.values() if isinstance(v, list))
        columns = [v if isinstance(v, list) else [v] * count for v in self.root.values()]
        rows = [["" if v is None else str(v) for v in row] for row in zip(*columns, strict=True)]
        return TableFile(self.file, cells=[list(self.root), *rows])


def _table_form(value: Any) -> str:
    is_listed = isinstance(value, dict) and "file" not in value
    is_listed = is_listed and any(isinstance(column, list) for column in value.values())
    return "<listed>" if is_listed or isinstance(value, Listed) else "<file>"


Table = Annotated[
    Annotated[File, Tag("<file>")] | Annotated[Listed, Tag("<listed>")], Discriminator(_table_form)
]


class Points(Section):
    x: list[float] = Field(min_length=1)
    y: list[float]
    crs: Crs | None = None

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.x) != len(self.y):
            raise ValueError(f"x has {len(self.x)} entries and y has {len(self.y)}. Pair them up")
        return self


class Circle(Section):
    x: float
    y: float
    radius: PositiveFloat
    crs: Crs | None = None


def form(default: str, **keys: str) -> Discriminator:
    """Tell a value's form by the first of `keys` that it has, so that errors are for that form.

    Tags are in angle brackets, which keeps them out of the key paths in messages.
    """

    def tag(value: Any) -> str:
        if isinstance(value, list) and "list" in keys:
            return "<list>"
        fields = dict(value) if isinstance(value, dict | BaseModel) else {}
        return f"<{next((name for key, name in keys.items() if key in fields), default)}>"

    return Discriminator(tag)


def from_pairs(value: Any) -> Any:
    """`[[x, y], ...]`, as FLORIS and shapely list points, or a list of those."""
    if not (isinstance(value, list) and value and all(isinstance(v, list) for v in value)):
        return value
    if all(entry and isinstance(entry[0], list) for entry in value):
        return [from_pairs(entry) for entry in value]
    if any(len(pair) != 2 for pair in value):
        raise ValueError("write points as [[x, y], [x, y], ...] or as {x: [...], y: [...]}")
    return {"x": [x for x, _ in value], "y": [y for _, y in value]}


def one_point(value: Any) -> Any:
    if isinstance(value, dict) and isinstance(value.get("x"), int | float):
        return value | {axis: [value[axis]] for axis in "xy" if axis in value}
    return value


Layout = Annotated[
    Annotated[File, Tag("<file>")] | Annotated[Points, Tag("<points>")],
    form("file", x="points"),
    BeforeValidator(from_pairs),
]
Boundary = Annotated[
    Annotated[File, Tag("<file>")]
    | Annotated[Points, Tag("<points>")]
    | Annotated[list[Points], Field(min_length=1), Tag("<list>")]
    | Annotated[Circle, Tag("<circle>")],
    form("file", list="list", radius="circle", x="points"),
    BeforeValidator(from_pairs),
]


NumberOrFile = Annotated[
    Annotated[File, Tag("<file>")] | Annotated[NonNegativeFloat, Tag("<number>")],
    Discriminator(lambda value: "<number>" if isinstance(value, int | float) else "<file>"),
]


def from_per_cent(value: Any) -> Any:
    found = re.fullmatch(r"(\d+\.?\d*)\s*%", value) if isinstance(value, str) else None
    return float(f"{found[1]}e-2") if found else value


def _at_most_one(share: float) -> float:
    if share > 1:
        raise ValueError(f"{share:g} is too much. Give it as a fraction, like 0.08, or as 8 %")
    return share


Share = Annotated[NonNegativeFloat, BeforeValidator(from_per_cent), AfterValidator(_at_most_one)]


def exactly_one(section: Section, *keys: str) -> None:
    if sum(getattr(section, key) is not None for key in keys) != 1:
        raise ValueError(f"give exactly one of {', '.join(keys)}")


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
Spacing = Annotated[Distance, AfterValidator(_not_zero)]


def given(section: Section, *keys: str) -> dict[str, Any]:
    """Those of `keys` that have a value, so that the library's defaults hold for the others."""
    return {key: getattr(section, key) for key in keys if getattr(section, key) is not None}
