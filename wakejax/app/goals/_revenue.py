"""Revenue on the day-ahead market, alone or with reserve."""

import functools

import optim
from wakejax.app.cases import Case
from wakejax.app.goals._goal import Goal
from wakejax.app.schema.fields import given
from wakejax.economics import Mode


def market_revenue(mode: Mode, case: Case, seed: int) -> optim.Revenue | optim.Sales:
    if case.tariff is not None:
        settings = given(case.spec.optimize, "batch")
        return optim.Sales(case.net_model, case.farm, case.climate, case.tariff, **settings)
    assert case.market is not None
    assert case.spec.market is not None
    settings = given(case.spec.optimize, "batch", "batch_samples")
    settings |= {"samples": case.spec.market.samples, "seed": seed}
    return optim.Revenue(case.net_model, case.farm, case.climate, case.market, mode, **settings)


def _traded(label: str, mode: Mode, precedence: int = 0) -> Goal:
    build = functools.partial(market_revenue, mode)
    return Goal(
        label, "currency", build, lambda s: s["revenue"][mode]["net"], ("market",), precedence
    )


day_ahead = _traded("day-ahead revenue", "day_ahead")
revenue = _traded("joint revenue", "joint", precedence=2)
