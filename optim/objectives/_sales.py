"""Revenue without bids."""

import numpy as np

from optim.objectives._energy import AnnualEnergy
from wakejax.base import Numbers
from wakejax.economics import paid_for
from wakejax.flow import FlowModel
from wakejax.plant import Farm
from wakejax.wind import HOURS_A_YEAR, Climate


class Sales(AnnualEnergy):
    """What a farm earns over the climate's period by selling all that it makes.

    `price` is that of one MWh: a flat tariff, or one for each wind case. Below zero the farm stops.
    """

    sold_in: Climate

    def __init__(
        self,
        model: FlowModel,
        farm: Farm,
        climate: Climate,
        price: Numbers,
        *,
        batch: int | None = None,
    ) -> None:
        worth = np.asarray(climate.hours) * paid_for(price, climate)
        # Over this period, GWh a year come out as the plain sum.
        weighted = Climate(climate.inflow, worth, HOURS_A_YEAR / 1000)
        super().__init__(model, farm, weighted, batch=batch)
        self.sold_in = climate
