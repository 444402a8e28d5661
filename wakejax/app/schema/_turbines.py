"""The keys that describe turbines, and farms beside the case's own."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    Tag,
    model_validator,
)

from wakejax.app.schema.fields import CasePath, File, Layout, Section, exactly_one, form
from wakejax.base import suggest
from wakejax.io import REFERENCE_TURBINES

AirDensity = Annotated[float, Field(ge=0.5, le=2)]


class TurbineDetails(Section):
    air_density: AirDensity | None = None
    yaw_loss_exponent: float | None = None
    tip_speed_ratio: float | None = None


class TurbineSize(TurbineDetails):
    diameter: PositiveFloat
    hub_height: PositiveFloat


class CurveTurbine(TurbineSize):
    curve: File
    ct: NonNegativeFloat | None = None


def lone_number(value: Any) -> Any:
    return [value] if isinstance(value, int | float) else value


class ListedTurbine(TurbineSize):
    wind_speed: list[float]
    power_mw: list[float]
    ct: Annotated[list[float] | None, BeforeValidator(lone_number)] = None


class RatedTurbine(TurbineSize):
    rated_power_mw: PositiveFloat
    cut_in: NonNegativeFloat
    rated_speed: PositiveFloat
    cut_out: PositiveFloat
    ct: NonNegativeFloat


class TurbineChanges(TurbineDetails):
    diameter: PositiveFloat | None = None
    hub_height: PositiveFloat | None = None


class TurbineFile(TurbineChanges):
    file: CasePath
    type: str | None = None
    units: dict[Literal["power"], Literal["W", "kW", "MW"]] = {}
    rated_power_mw: PositiveFloat | None = None
    ct: NonNegativeFloat | None = None


def _reference_name(name: str) -> str:
    for known in REFERENCE_TURBINES:
        if re.sub(r"[\W_]", "", name.lower()) == re.sub(r"\W", "", known):
            return known
    raise ValueError(
        f"there is no turbine '{name}'. {suggest(name, [*REFERENCE_TURBINES, 'generic'])}"
    )


class ReferenceTurbine(TurbineChanges):
    name: Annotated[str, AfterValidator(_reference_name)]


class GenericTurbine(TurbineChanges):
    name: Annotated[Literal["generic"], BeforeValidator(str.lower)]
    rated_power_mw: PositiveFloat | None = None
    cut_in: NonNegativeFloat | None = None
    cut_out: PositiveFloat | None = None


def turbine_keys(value: Any) -> Any:
    """A plain value is a file if it ends like one, or else a reference turbine's name."""
    if not isinstance(value, str):
        return value
    return {"file" if re.search(r"\.[A-Za-z]+$", value) else "name": value}


_FORM_BY_KEYS = form(
    "curve",
    curve="curve",
    wind_speed="listed",
    file="file",
    rated_power_mw="rated",
    cut_in="rated",
    name="name",
)


def _turbine_form(value: Any) -> Any:
    name = value.get("name") if isinstance(value, dict) else getattr(value, "name", None)
    if str(name).lower() == "generic":
        return "<generic>"
    return _FORM_BY_KEYS.discriminator(value)  # type: ignore[operator]


Turbine = Annotated[
    Annotated[CurveTurbine, Tag("<curve>")]
    | Annotated[ListedTurbine, Tag("<listed>")]
    | Annotated[RatedTurbine, Tag("<rated>")]
    | Annotated[TurbineFile, Tag("<file>")]
    | Annotated[ReferenceTurbine, Tag("<name>")]
    | Annotated[GenericTurbine, Tag("<generic>")],
    Discriminator(_turbine_form),
    BeforeValidator(turbine_keys),
]


class Turbines(Section):
    turbine: Turbine | None = None
    turbines: dict[str, Turbine] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        exactly_one(self, "turbine", "turbines")
        return self

    @property
    def sized_by_layout(self) -> GenericTurbine | None:
        """The one turbine, if the layout's rows may give its rating and its rotor."""
        return self.turbine if isinstance(self.turbine, GenericTurbine) else None


class OtherFarm(Turbines):
    layout: Layout
