"""The `measured` section of a case."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wakejax.app import schema
from wakejax.base import InputError
from wakejax.io import Positions, read_farm_power, read_turbine_power
from wakejax.io.tables import Series
from wakejax.plant import Farm

# Shares of the rating: more than a tenth of the records pass the first, or hardly any the second.
_FAR_TOO_HIGH, _FAR_TOO_LOW = 1.5, 0.005


class Measured(NamedTuple):
    """A column of MW for each turbine, or one for the farm's meter."""

    series: Series
    rating_mw: np.ndarray
    by_turbine: bool


def load_measured(
    keys: schema.Measured | None, farm: Farm, positions: Positions
) -> Measured | None:
    if keys is None:
        return None
    rating = np.broadcast_to(np.asarray(farm.rated_power_mw, float), farm.size)
    if keys.turbine_power is not None:
        names = positions.labels
        if len(set(names)) < len(names):
            raise InputError(
                f"{keys.turbine_power.file}: the layout's names repeat. Give each its own."
            )
        series = read_turbine_power(keys.turbine_power.table(), names)
    else:
        assert keys.farm_power is not None
        series, rating = read_farm_power(keys.farm_power.table()), rating.sum(keepdims=True)
    frame = series.frame.set_axis(series.frame.index + pd.Timedelta(minutes=60 * keys.shift_hours))
    measured = Measured(series._replace(frame=frame), rating, keys.turbine_power is not None)
    _check_unit(measured)
    return measured


def _check_unit(measured: Measured) -> None:
    file, power = measured.series.file, measured.series.frame.to_numpy()
    if not (making := power > 0).any():
        raise InputError(f"{file}: no power is above zero. Give production as positive numbers.")
    high, top = np.quantile((power / measured.rating_mw)[making], [0.9, 0.999])
    rating = measured.rating_mw.mean()
    against = f"{'a turbine' if measured.by_turbine else 'the farm'} is rated at {rating:.4g} MW"
    if high > _FAR_TOO_HIGH:
        unit = "W" if high > 1000 * _FAR_TOO_HIGH else "kW"
        remedy = f"If it is in {unit}, set `units: {{power: {unit}}}` beside `file:`."
        if high < 10:
            remedy = (
                "Is it that of a larger farm, or energy? Check the layout, the column and its unit."
            )
        raise InputError(
            f"{file}: the power often passes {high * rating:,.4g} MW, but {against}. {remedy}"
        )
    if top < _FAR_TOO_LOW:
        raise InputError(
            f"{file}: the power stays below {top * rating:.2g} MW, but {against}. Its unit is "
            "probably a larger one. Beside `file:`, set `units: {power: MW}` or `{power: kW}`."
        )
