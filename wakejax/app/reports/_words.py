"""Numbers as a sentence gives them, and what each row of a layout's tables means."""

from collections.abc import Iterable


def per_cent_of(*shares: float, sign: str = "") -> str:
    """One share, or the range of several. The least of them sets the decimals."""
    form = f"{sign}z.{1 if min(map(abs, shares)) >= 0.01 else 2}f"
    ends = dict.fromkeys(format(100 * end(shares), form) for end in (min, max))
    return f"{' to '.join(ends)} %"


def span(values: Iterable[float], form: str = ",.1f") -> str:
    values = list(values)
    return " to ".join(dict.fromkeys(format(end(values), form) for end in (min, max)))


def money(*amounts: float) -> str:
    """One amount, or from one to another. Prices come in the user's own currency."""
    largest = max(map(abs, amounts))
    scale, word = (1e6, " million") if largest >= 1e6 else (1, "")
    decimals = 0 if scale == 1 else 1 if largest >= 1e8 else 2
    return " to ".join(f"{amount / scale:z,.{decimals}f}" for amount in amounts) + word


def listed(parts: Iterable[str]) -> str:
    *most, last = parts
    return f"{', '.join(most)} and {last}" if most else last


# By patterns of a row's label.
TERMS = {
    "Annual energy (AEP), GWh": "Annual energy production after wakes and blockage, but before "
    "other losses.",
    "Annual energy by*": "The same layout, scored by the wake model that the surrogate imitates.",
    "Energy in*": "Over the series as it is. Annual figures are this, scaled to 8,760 hours.",
    "Wake loss": "The share of gross energy that wakes take, with any neighbours' and blockage.",
    "Net energy*": "Net AEP: what is left to sell after every loss in the case.",
    "P90*": "The net energy that is exceeded with a probability of 90 %.",
    "Bias against*": "Modelled over measured energy, less one. Above zero, the model is high.",
    "error, share of capacity": "The root mean square error of one record.",
    "Revenue, *s": "All that the farm makes, sold at the case's price.",
    "Revenue, max production*": "Expected when the farm bids its mean forecast day-ahead.",
    "Revenue, day-ahead*": "Expected with the day-ahead bid that earns most, after penalties.",
    "Revenue, joint,*": "Expected with the best bids for day-ahead energy and reserve together.",
    "Revenue, joint, by*": "The same, by the wake model that the surrogate imitates.",
    "standard error": "From drawing only so many forecasts. It is not the revenue's uncertainty.",
    "at recorded wind*": "The same bids, settled on the series itself. It flatters: see Revenue.",
    "energy supplied*": "What is delivered and paid for. It leaves out any surplus over a bid, "
    "and reserve that is not called for.",
    "Cost of energy*": "Levelised (LCOE): discounted costs over discounted net energy.",
    "investment*": "Capital cost (CAPEX), all of it in year 0.",
    "array cable, km": "Between the turbines.",
    "export cable*": "From the farm to the shore.",
    "Array cables*": "As routed between the turbines and the substations, with no export cable.",
    "array cables": "Lost as heat in the routed cables.",
    "feeders": "The strings that reach a substation.",
    "Turbulence, share*": "The highest effective turbulence of any turbine, against its limit.",
    "Net present value*": "NPV: discounted revenue less maintenance, less the investment.",
    "Risk-weighted revenue*": "A year's mean revenue and its CVaR, weighted by the risk aversion.",
    "mean": "Of the yearly revenue, over all scenarios.",
    "CVaR": "Conditional value at risk: the mean revenue of the worst scenarios.",
    "volume sold forward*": "The best volume for the baseload power purchase agreement (PPA).",
    "Least spacing*": "Between the two closest turbines.",
    "Outside the boundary*": "How far the worst turbine stands outside the site.",
    "Feasible": "Whether the layout keeps the site's rules.",
    "Energy, wind turned*": "The gain in net AEP if directions are 5° off: the mean of both ways.",
    "Energy, rose refined*": "The gain in net AEP with wind between the rose's directions too.",
    "Energy, other wake models*": "The gain in net AEP under models that the optimiser never saw.",
    "Objective, held-out*": "The gain in a period that the optimiser never saw.",
    "Gross energy": "Gross AEP: the power curves in the undisturbed wind, with no loss at all.",
    "own wakes": "The farm's turbines in each other's wakes (internal wake loss).",
    "neighbours' wakes": "The wakes of other farms (external wake loss).",
    "blockage": "The slowing of the wind ahead of the turbines.",
    "curtailment": "Turbines stopped or derated by rule, less what those behind them gain.",
    "availability": "Downtime for faults and maintenance, as the case gives it.",
    "calibrated": "What calibration found to be lost beside all that the case states.",
    "electrical": "Lost in cables and transformers.",
    "export limit": "Power above what the grid connection takes (grid curtailment).",
    "P50": "The central estimate: as likely to be exceeded as not.",
    "P99": "Exceeded with a probability of 99 %.",
    "P75": "Exceeded with a probability of 75 %.",
    "Standard deviation": "Of the sources below together, taken as independent.",
    "year-to-year*": "The only source that averages out over the years.",
}
