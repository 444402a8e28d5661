"""Expected market revenue."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PRNGKeyArray

from optim.core import Layout, Objective
from optim.objectives._energy import earnings
from optim.objectives._placing import placed
from optim.objectives._sampling import CaseSampler, default_cases, wake_sensitivity
from wakejax.base import InputError, check_range, suggest
from wakejax.economics import EVALUATION_SAMPLES, MODES, Market, Mode, Trader
from wakejax.flow import FlowModel, PowerTable, check_climate
from wakejax.plant import Farm
from wakejax.solver import to_numpy
from wakejax.wind import Climate

_WORTH_SAMPLES = 64


class Revenue(Objective):
    """The expected net revenue over the series, as `wakejax.trade` gives it for one `mode`.

    The value takes `samples` forecasts of every time step, always the same ones. An estimate takes
    `batch_samples` fresh forecasts of `batch` time steps, and is unbiased for the revenue at that
    number of forecasts. Gradients pass through the revenue of the chosen bid. Under a spread of
    direction each forecast draws one direction of it, which makes their power a little less sure.
    """

    model: FlowModel
    farm: Farm
    trader: Trader
    sampler: CaseSampler
    key: PRNGKeyArray
    mode: Mode = eqx.field(static=True)
    samples: int = eqx.field(static=True)
    batch_samples: int = eqx.field(static=True)

    def __init__(
        self,
        model: FlowModel,
        farm: Farm,
        climate: Climate,
        market: Market,
        mode: Mode = "joint",
        *,
        samples: int = EVALUATION_SAMPLES,
        batch: int | None = None,
        batch_samples: int = 10,
        seed: int = 0,
    ) -> None:
        if mode not in MODES:
            raise InputError(f"There is no bidding mode '{mode}'. {suggest(mode, MODES)}")
        check_range("samples", samples, 1)
        check_range("batch_samples", batch_samples, 1)
        check_climate(model, farm, climate)
        self.model, self.farm, self.mode = model, farm, mode
        self.samples, self.batch_samples = samples, batch_samples
        self.trader = Trader(climate, market, float(farm.capacity_mw), model.most_mw)
        self.key = jax.random.key(seed)
        price = np.abs(np.asarray(market.prices.day_ahead_price))
        worth = np.asarray(climate.hours) * (price + 0.2 * price.mean() + 1e-6)
        sensitivity = wake_sensitivity(farm, climate.inflow, market.errors.wind_speed)
        batch = batch or max(2, 3 * default_cases(farm) // 32)
        self.sampler = CaseSampler(climate.inflow, worth * sensitivity, batch)

    @property
    def sold_in(self) -> Climate:
        return self.trader.climate

    def value(self, layout: Layout) -> Float[Array, ""]:
        farm = placed(self.farm, layout)
        expected = self.trader.expect_all(self.model, farm, self.key, self.samples)
        return jnp.sum(expected[self.mode].settlement.net)

    def estimate(self, layout: Layout, key: PRNGKeyArray) -> Float[Array, ""]:
        step_key, forecast_key = jax.random.split(key)
        steps, weights = self.sampler(step_key)
        power = self.trader.simulated_power(self.model, placed(self.farm, layout))
        keys = jax.random.split(forecast_key, len(steps))
        expected = self.trader.expect(
            lambda wind: power(wind.drawn(key)), steps, keys, self.batch_samples
        )
        return jnp.sum(expected[self.mode].settlement.net * weights)

    def simplified(self, layout: np.ndarray, cases: int) -> Objective:
        """Energy, with each wind case weighted by what a little more power in it would earn."""
        inflow, max_speed = self.trader.climate.inflow, self.trader.market.errors.max_wind_speed
        table = PowerTable(self.model, placed(self.farm, layout), inflow, max_speed)
        weighted = earnings(self.model, self.farm, table.inflow, to_numpy(self._worth(table)))
        return weighted.simplified(layout, cases)

    @eqx.filter_jit
    def _worth(self, table: PowerTable) -> Array:
        def revenue(table: PowerTable) -> Array:
            expected = self.trader.expect_in_chunks(table, self.key, _WORTH_SAMPLES)
            return jnp.sum(expected[self.mode].settlement.net)

        return eqx.filter_grad(revenue)(table).power_mw
