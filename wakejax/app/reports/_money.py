"""What a layout earns and costs: the markets, the investment and a forward contract."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from wakejax.app.reports._charts import (
    DISTINCT,
    FILLS,
    INK,
    Chart,
    axes,
    bars,
    compass,
    dotted_line,
    height_for,
    hovering,
    line,
    over_time,
    rows,
    stacked,
    with_room,
)
from wakejax.app.reports._figures import Summary, money_unit
from wakejax.app.reports._maps import cable_charts
from wakejax.app.reports._page import Section
from wakejax.app.reports._result import Result
from wakejax.app.reports._words import money
from wakejax.plot import AFTER, BEFORE, CENTRES, LOSS, mean_prices

_ITEMS = {
    "day_ahead": "Day-ahead sales",
    "reserve_capacity": "Reserve capacity",
    "reserve_activation": "Reserve activation",
    "imbalance_penalty": "Imbalance penalty",
    "activation_penalty": "Activation penalty",
    "capacity_penalty": "Capacity penalty",
}


def revenue_section(result: Result) -> Iterator[Section]:
    if result.case.market is not None:
        yield _traded(result)
    elif "revenue" in result.final_score:
        yield _sold(result)


def _sold(result: Result) -> Section:
    score = result.final_score
    revenue, sold = (score["revenue"]["joint"][key] for key in ("net", "supplied_gwh"))
    is_flat = not np.ptp(result.dataset.day_ahead_price.values)
    terms = (
        "at a flat tariff, as under a pay-as-produced power purchase agreement (PPA)"
        if is_flat
        else "at the day-ahead price, and stops while that is negative"
    )
    text = (
        f"The farm sells what it makes {terms}. In {score['hours']:,.0f} hours, the "
        f"{sold:,.1f} GWh{result.of_final} earn {money(revenue)}"
    )
    text += f", or {revenue / sold / 1000:,.2f} per MWh." if sold else "."
    charts = [] if is_flat else [_prices(result.dataset)._replace(half=False)]
    return Section("Revenue", [f"{text} No cost of imbalance is counted."], charts)


def _traded(result: Result) -> Section:
    joint, final = result.final_score["revenue"]["joint"], result.final
    unit, scale = money_unit(result.final_score)

    def signed(settled: Summary) -> list[float]:
        items = [settled["breakdown"][key] * (-1 if "penalty" in key else 1) for key in _ITEMS]
        return [amount / scale for amount in (*items, settled["net"])]

    amounts = {"At recorded wind and prices": signed(joint["realised"]), "Expected": signed(joint)}
    caption = f"Bidding day-ahead energy and reserve together (the joint mode){result.of_final}."
    charts = [
        _side_by_side(
            "Sales and penalties", caption, [*_ITEMS.values(), "Net revenue"], amounts, unit
        ),
        _prices(result.dataset),
        _bids(final.sel(mode="joint")),
    ]
    return Section("Revenue", _two_revenues(result), charts)


def _two_revenues(result: Result) -> list[str]:
    """Why the expected revenue is not that at the recorded wind and prices."""
    market, joint = result.case.market, result.final_score["revenue"]["joint"]
    assert market is not None
    expected, recorded = joint["net"], joint["realised"]["net"]
    text = [
        f"The expected revenue{result.of_final} is {money(expected)}, and is the figure to plan "
        "on. Bids are made a day ahead, so each is settled against many outcomes of wind and "
        f"prices, whose wind speed scatters by {100 * market.errors.wind_speed:g} %. Power that "
        "falls short of a bid pays a penalty, and a surplus earns nothing."
    ]
    gap = recorded - expected
    both = f"At the recorded wind and prices, the same bids earn {money(recorded)}."
    if gap <= 0:
        return [*text, both]
    cheap, share = cheap_shortfalls(result.final.sel(mode="joint"), market.imbalance_floor)
    both += " That flatters, as the forecasts are centred on the record, so nothing surprises."
    if 0.01 * gap < cheap < gap:
        both += (
            f" This accounts for {money(gap - cheap)} of the difference. The other {money(cheap)} "
            f"comes from the {100 * share:.0f} % of the time in which the recorded imbalance price "
            "is so low that it pays to sell power that the farm does not have. The expected "
            "revenue allows no such gain."
        )
    elif cheap >= gap:
        both += (
            f" It also holds {money(cheap)} from imbalance prices so low that it pays to sell "
            "power that the farm does not have, which the expected revenue does not allow."
        )
    return [*text, both]


def cheap_shortfalls(bids: xr.Dataset, is_floored: bool) -> tuple[float, float]:
    """What imbalance prices below the forecasts' floor save, and their share of the time."""
    floor = bids.day_ahead_price.clip(0) if is_floored else 0
    below = (floor - bids.imbalance_price).clip(0)
    unsold = bids.day_ahead_bid + bids.reserve_bid - bids.get("net_power", bids.power)
    short = np.minimum(unsold.clip(0), bids.day_ahead_bid)
    saved = (short * below * bids.duration).sum()
    return float(saved), float(np.average(below > 0, weights=bids.duration))


def _side_by_side(
    title: str, caption: str, labels: Sequence[str], amounts: Mapping[str, list[float]], unit: str
) -> Chart:
    colours = [BEFORE, AFTER][-len(amounts) :]
    traces = [
        bars(values, name, colour, "z,.2f")
        for (name, values), colour in zip(amounts.items(), colours, strict=True)
    ]
    frame = axes(with_room(unit.capitalize(), [*amounts.values()]), rows(labels))
    return Chart(title, caption, traces, frame, height=height_for(len(labels) + 2 * len(traces)))


def _prices(dataset: xr.Dataset) -> Chart:
    traces = [
        dotted_line(CENTRES, mean, label, colour) | hovering("%{y:,.1f} per MWh from %{x:.0f}°")
        for (label, mean), colour in zip(mean_prices(dataset).items(), (LOSS, AFTER), strict=True)
    ]
    caption = (
        "Weighted by energy, this is the capture price. A wake costs more where it is high, so "
        "the best layout for revenue need not be that for energy."
    )
    frame = axes(compass("Wind from"), "Day-ahead price, per MWh")
    return Chart("Prices by direction", caption, traces, frame, half=True)


def _bids(bids: xr.Dataset) -> Chart:
    week = bids.isel(time=bids.time.values <= bids.time.values[0] + np.timedelta64(7, "D"))
    power = week.get("net_power", week.power)
    traces = [
        stacked(week.time, week.day_ahead_bid, "Day-ahead bid", FILLS[0]),
        stacked(week.time, week.reserve_bid, "Reserve bid", FILLS[1]),
        line(week.time, power, "Available", INK, shape="hv", width=1),
    ]
    caption = "Bids lie above the available power when a shortfall costs little more than it earns."
    return Chart("The first week's bids", caption, traces, over_time("MW"), half=True)


def cost_section(result: Result) -> Iterator[Section]:
    score, charts, text = result.final_score, [], []
    if "cables" in score:
        cables = score["cables"]
        text.append(
            f"The array cables{result.of_final} are {cables['length_km']:,.1f} km long as routed, "
            f"and cost {money(cables['cost'])}."
        )
    elif "array_cable_km" in score:
        text.append(
            f"The array cable{result.of_final} is {score['array_cable_km']:,.1f} km long. It is "
            "the shortest tree through the turbines, with no substation and no limit on a "
            "string, so a real network is longer."
        )
    if "cable_to" in result.dataset:
        charts += cable_charts(result)
    if "investment" in score:
        text.append(
            f"The investment (CAPEX) is {money(score['investment']['total'])}, and maintenance "
            f"(OPEX) is {money(score['maintenance_per_year'])} a year."
        )
        charts.append(_investment(result.scores))
    if charts:
        yield Section(
            "Cables and costs" if "investment" in score else "Cables", [" ".join(text)], charts
        )


def _investment(scores: Mapping[str, Summary]) -> Chart:
    last = [*scores.values()][-1]["investment"]
    items = sorted((key for key in last if last[key]), key=last.get, reverse=True)
    amounts = {name: [s["investment"][key] / 1e6 for key in items] for name, s in scores.items()}
    labels = [key.replace("_", " ").capitalize() for key in items]
    return _side_by_side("Investment", "All of it falls in year 0.", labels, amounts, "millions")


def contract_section(result: Result) -> Iterator[Section]:
    if (contract := result.case.contract) is None:
        return
    best, final, traces = result.final_score["contract"], result.final, []
    for index, price in enumerate(final.contract_price.values):
        swept = final.sel(contract_price=price)
        terms = zip(swept.risk_aversion.values, swept.frontier_volume_mw.values, strict=True)
        text = [f"Price {price:,.4g}\nRisk aversion {a:g}\n{mw:,.1f} MW sold" for a, mw in terms]
        millions = (swept.frontier_cvar / 1e6, swept.frontier_mean / 1e6)
        colour = DISTINCT[index % len(DISTINCT)]
        traces.append(dotted_line(*millions, f"{price:,.4g}", colour) | hovering(text))
    answer = (
        "The forward contract is a baseload power purchase agreement (PPA): a fixed volume in "
        f"every hour at {float(contract.price):,.4g} per MWh, with any surplus or shortfall "
        f"traded at the spot price. The best volume is {best['volume_mw']:,.1f} MW. Yearly revenue "
        f"is then {money(best['mean'])} on average over {best['scenarios']:,} scenarios, and "
        f"{money(best['cvar'])} in the worst {100 * (1 - float(contract.alpha)):.3g} % of them, "
        "which is its conditional value at risk (CVaR)."
    )
    caption = (
        "Along each line, more risk aversion gives up mean revenue for a better tail. A lone "
        "point means that one volume is best for both."
    )
    legend = {"title": {"text": "PPA price"}}
    frame = axes("CVaR, millions a year", "Mean revenue, millions a year", legend=legend)
    chart = Chart(f"Risk and return{result.of_final}", caption, traces, frame, height=380)
    yield Section("The PPA", [answer], [chart])
