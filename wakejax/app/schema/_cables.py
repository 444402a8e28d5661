"""The keys of the `cables` section."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, PositiveInt

from wakejax.app.schema.fields import Layout, Section, Spacing, as_list, one_point

# The item of the yield table that the cables' resistance gives.
ARRAY_CABLES = "array_cables"


class CableType(Section):
    turbines: PositiveInt | None = None
    mw: PositiveFloat | None = None
    per_km: PositiveFloat | None = None
    ohm_per_km: NonNegativeFloat | None = None
    cross_section: PositiveFloat | None = None


def lone_pair(value: Any) -> Any:
    is_pair = isinstance(value, list) and value and isinstance(value[0], int | float)
    return [value] if is_pair else one_point(value)


class Cables(Section):
    substations: Annotated[Layout, BeforeValidator(lone_pair)]
    types: Annotated[list[CableType], BeforeValidator(as_list), Field(max_length=50)]
    max_feeders: PositiveInt | None = None
    move_substations: bool = False
    clearance: Spacing = "0.5D"
    voltage_kv: PositiveFloat | None = None
