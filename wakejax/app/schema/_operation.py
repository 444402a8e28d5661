"""The keys of the sections on running a farm: `steering` and `schedule`."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from wakejax.app.schema.fields import File, NumberOrFile, Section
from wakejax.plant import MOST_YAW

MaxYaw = Annotated[float, Field(ge=0, le=MOST_YAW)]


class Steering(Section):
    max_yaw: MaxYaw | list[MaxYaw] | None = None
    min_yaw: float | list[float] | None = None
    direction_std: float | None = None
    steps: int | None = None
    starts: int | None = None
    direction_step: Annotated[float, Field(ge=0.1, le=90)] = 2.0
    speeds: Annotated[list[PositiveFloat], Field(min_length=1, max_length=200)] | None = None


class Schedule(Section):
    prices: File | None = None
    day: datetime.date | None = None
    mfr_holding_price: NonNegativeFloat | None = None
    mfr_share: Annotated[float, Field(ge=0, le=1)] | None = None
    fr_availability_price: NonNegativeFloat | None = None
    fr_utilisation_price: NonNegativeFloat | None = None
    fr_minimum_mw: NonNegativeFloat | None = None
    fr_duration: NumberOrFile | None = None
    imbalance_factor: PositiveFloat | None = None
    imbalance: Literal["quadratic", "linear"] | None = None
    max_yaw: MaxYaw | None = Field(
        None,
        description="An older place for steering.max_yaw.",
        json_schema_extra={"deprecated": True},
    )
    scenarios: Annotated[int, Field(ge=1, le=5000)] = 1000
    medoids: Annotated[int, Field(ge=1, le=200)] = 15
    all_scenarios: bool = False
    spread: Annotated[float, Field(ge=0, le=10)] = 1.0
    offer_prices: Annotated[list[float], Field(max_length=200)] = []
    max_gap_hours: NonNegativeFloat = 3.0

    @model_validator(mode="after")
    def _calls_are_known(self) -> Self:
        if self.fr_utilisation_price and self.fr_duration is None:
            raise ValueError("fr_utilisation_price needs fr_duration: minutes, or a table of them")
        if isinstance(self.fr_duration, float) and self.fr_duration > 30:
            raise ValueError("fr_duration is in minutes of a half hour, so at most 30")
        return self
