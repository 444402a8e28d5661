"""The opening of a layout's report: the answer in one sentence, and the headline figures."""

from collections.abc import Callable
from typing import NamedTuple

from wakejax.app.reports._figures import Summary, about_farm, other_models
from wakejax.app.reports._page import Opening, Tile
from wakejax.app.reports._result import Result
from wakejax.app.reports._words import listed, money, per_cent_of, span
from wakejax.app.schema import BLOCKAGE, NEIGHBOUR_WAKES, OWN_WAKES
from wakejax.app.studies import CALIBRATED_LOSS, GOALS, is_fragile, relative_gain
from wakejax.wind import HOURS_A_YEAR


class _Wording(NamedTuple):
    name: str
    amounts: Callable[[float, float], str]
    sign: int = 1
    """Of the goal's value, which is higher for the better layout."""


_UNSTATED_LOSSES = {OWN_WAKES, NEIGHBOUR_WAKES, BLOCKAGE, CALIBRATED_LOSS}
_GOALS = {
    "aep": _Wording("net AEP", lambda before, after: f"{before:,.1f} to {after:,.1f} GWh"),
    "revenue": _Wording("expected revenue", money),
    "day-ahead": _Wording("expected day-ahead revenue", money),
    "cvar": _Wording("risk-weighted yearly revenue", money),
    "npv": _Wording("the net present value", money),
    "lcoe": _Wording(
        "the cost of energy (LCOE)",
        lambda before, after: f"{before:,.2f} to {after:,.2f} per MWh",
        -1,
    ),
}


def opening(result: Result) -> Opening:
    summary = result.summary
    tell = _best_design if "designs" in summary else _gain if result.is_optimised else _yield
    answer = tell(result)
    warnings = [*_doubts(result), *summary.get("warnings", ())]
    return Opening(about_farm(summary), answer, _basis(result), _tiles(result), warnings)


def _gain(result: Result) -> str:
    summary, goal = result.summary, GOALS[result.summary["objective"]]
    plain = _Wording(goal.label, lambda before, after: f"{before:,.6g} to {after:,.6g} {goal.unit}")
    wording = _GOALS.get(summary["objective"], plain)
    before, after = (wording.sign * goal.read(score) for score in result.scores.values())
    if before == after:
        return f"The search found no layout that improves {wording.name} on the initial one."
    change = f"{_changes(wording.name, relative_gain(before, after))},"
    if before <= 0:  # of which a share would say nothing
        change = f"{'lowers' if after < before else 'raises'} {wording.name}"
    sentence = f"The final layout {change} from {wording.amounts(before, after)}"
    if summary["objective"] != "aep":
        sentence += f", and {_changes('net AEP', result.energy_gain)}"
    return sentence + _ranges_of_gain(result)


def _best_design(result: Result) -> str:
    summary, score = result.summary, result.final_score
    figure = (
        f"the highest net present value, {money(score['npv'])}"
        if summary["objective"] == "npv"
        else f"the lowest cost of energy (LCOE), {score['lcoe']:,.2f} per MWh"
    )
    kinds = {design["turbine"] for design in summary["designs"]}
    kind = f" of {summary['best_design']['turbine']}" if len(kinds) > 1 else ""
    return (
        f"Of {len(summary['designs']):,} designs, that with {score['turbines']:,} turbines{kind} "
        f"has {figure}, and its final layout {_changes('net AEP', result.energy_gain)} on its "
        f"initial one{_ranges_of_gain(result)}"
    )


def _ranges_of_gain(result: Result) -> str:
    """The end of a sentence on the gain in energy."""
    summary, ranges = result.summary, []
    if models := summary["gain_checks"].get("models"):
        ranges.append(f"{per_cent_of(*models.values(), sign='+')} under {other_models(summary)}")
    if result.years:
        gains = [relative_gain(*energies) for energies in result.years.values()]
        ranges.append(f"{per_cent_of(*gains, sign='+')} over {len(gains)} single years")
    return f" ({'; '.join(ranges)})." if ranges else "."


def _changes(name: str, change: float) -> str:
    return f"{'lowers' if change < 0 else 'raises'} {name} by {per_cent_of(abs(change))}"


def _yield(result: Result) -> str:
    score, ranges = result.final_score, []
    sentence = f"The farm's net AEP is {score['net_aep_gwh']:,.1f} GWh"
    if "exceedance" in score:
        p90 = score["exceedance"]["one_year"]["p90"]
        sentence += f" at P50, with a one-year P90 of {p90:,.1f} GWh"
    if result.years:
        energies = [energy for (energy,) in result.years.values()]
        ranges.append(f"{span(energies)} GWh over {len(energies)} single years")
    if members := score.get("ensemble"):
        energies = [member["aep_gwh"] for member in members.values()]
        changes = [relative_gain(score["aep_gwh"], energy) for energy in energies]
        ranges.append(f"{per_cent_of(*changes, sign='+')} over its {len(members)} wake models")
    sentence += f" ({'; '.join(ranges)})" if ranges else ""
    return f"{sentence}, after wakes take {per_cent_of(score['wake_loss'])} of its gross energy."


def _basis(result: Result) -> str:
    score, hours = result.final_score, result.final_score["hours"]
    sentences = ["AEP is annual energy production."]
    if "time" not in result.dataset.dims:
        sentences.append("The wind is a rose, which gives no range over years.")
    elif not result.years:
        scaled = "" if round(hours) == HOURS_A_YEAR else ", scaled to a year"
        sentences.append(
            f"The wind is a series of {hours:,.0f} hours{scaled}: too short for a range over years."
        )
    if not (result.is_optimised or "ensemble" in score):
        sentences.append("One wake model was run, so there is no range over models.")
    if "kernel_gain" in result.summary:
        gain = per_cent_of(result.summary["kernel_gain"], sign="+")
        sentences.append(f"The gain is {gain} when {score['kernel']['wake']} scores both layouts.")
    if not score["losses"].keys() - _UNSTATED_LOSSES:
        sentences.append(
            "The case gives no availability, electrical or curtailment losses, so a real farm "
            "would sell less than this net AEP."
        )
    if "exceedance" not in score:
        sentences.append("It has no P90, as the case gives no uncertainty.")
    if {"revenue", "lcoe", "contract", "cables"} & score.keys():
        sentences.append("Money is in the currency of the case's prices.")
    return " ".join(sentences)


def _doubts(result: Result) -> list[str]:
    summary, doubts = result.summary, []
    if result.is_optimised and is_fragile(summary):
        doubts.append("Less than half of the gain remains in other wind: see How sure the gain is.")
    if summary.get("interrupted"):
        doubts.append("The run was stopped early. This is the best feasible layout up to then.")
    if broken := [name.lower() for name, score in result.scores.items() if not score["feasible"]]:
        which = f"The {listed(broken)} layout" if result.is_optimised else "The layout"
        doubts.append(f"{which} {'breaks' if len(broken) == 1 else 'break'} the site's rules.")
    return doubts


def _tiles(result: Result) -> list[Tile]:
    tiles, score = [], result.final_score

    def add(label: str, read: Callable[[Summary], float], form: str, unit: str, note: str) -> None:
        *before, after = (read(each) for each in result.scores.values())
        if None not in (*before, after):
            earlier = "".join(f"from {value:{form}}{unit}" for value in before)
            tiles.append(Tile(label, f"{after:{form}}{unit}", note, earlier))

    def add_money(label: str, read: Callable[[Summary], float], note: str) -> None:
        if abs(read(score)) < 1e6:
            add(label, read, ",.0f", "", note)
        else:
            add(label, lambda each: read(each) / 1e6, ",.1f", " M", note)

    add("Net AEP", lambda s: s["net_aep_gwh"], ",.1f", " GWh", "After the case's losses.")
    if "exceedance" in score:
        note = "Exceeded with a probability of 90 %."
        add("P90, one year", lambda s: s["exceedance"]["one_year"]["p90"], ",.1f", " GWh", note)
    add("Wake loss", lambda s: 100 * s["wake_loss"], "z.1f", " %", "Of the gross energy.")
    note = "Net, of a year at rated power."
    add("Capacity factor", lambda s: 100 * s["capacity_factor"], ".1f", " %", note)
    if "revenue" in score:
        note = (
            f"Over {score['hours']:,.0f} hours{', after penalties' if result.case.market else ''}."
        )
        add_money("Expected revenue", lambda s: s["revenue"]["joint"]["net"], note)
    if "contract" in score:
        add_money("Revenue with the PPA", lambda s: s["contract"]["mean"], "In a mean year.")
    if "lcoe" in score:
        add("LCOE", lambda s: s["lcoe"], ",.2f", "", "Levelised cost of one MWh.")
    if "npv" in score:
        add_money("NPV", lambda s: s["npv"], "Net present value.")
    return tiles
