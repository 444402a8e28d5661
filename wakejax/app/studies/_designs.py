"""How many turbines, and which: a layout for each design, each begun from the one before."""

import dataclasses
import re
import time
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

import optim
from optim import Progress
from optim.core import Objective, TooSmallError
from wakejax.app.cases import Case, errors_at, positions_for, resized, with_more, with_spares
from wakejax.app.studies._evaluation import Evaluation
from wakejax.app.studies._goals import GOALS
from wakejax.app.studies._optimization import Comparison, Control, Job, for_searching
from wakejax.base import InputError, warn
from wakejax.io import Positions
from wakejax.plant import Farm, check_size

Counts = str | int | Sequence[int]

_MONEY = {"lcoe": -1, "npv": 1}
"""The sign that turns each objective into the figure that people quote."""
_MOST_DESIGNS = 500
# A design that begins from the one before gets this share of the time of one that does not.
_WARM_SHARE = 0.4
_RECORDED = ("done", "history", "best_layout", "layouts")
_OWN_TURBINE = "the case's own"


@dataclasses.dataclass(frozen=True)
class _Design:
    turbine: str
    count: int


def parse_counts(counts: Counts) -> list[int]:
    """From `60:80`, `60:80:5` or `60,70,80`, with both ends of a range."""
    listed = np.ravel(counts).tolist()
    if isinstance(counts, str):
        if found := re.fullmatch(r"(\d{1,6}):(\d{1,6})(?::([1-9]\d{0,5}))?", counts.strip()):
            listed = list(range(int(found[1]), int(found[2]) + 1, int(found[3] or 1)))
        elif re.fullmatch(r"\d{1,6}(, *\d{1,6})*", counts.strip()):
            listed = [int(count) for count in counts.split(",")]
    if not listed or not all(isinstance(count, int) for count in listed):
        raise InputError(f"--count {counts}: write it like 60:80, 60:80:5 or 60,70,80.")
    with errors_at(f"--count {counts}"):
        check_size(min(listed))
        check_size(max(listed))
    return sorted(set(listed))


class Sweep(Job):
    """As an `Optimization`, over counts and over the case's candidate turbines."""

    def __init__(
        self,
        case: Case,
        objective: str | None,
        method: str,
        starts: int,
        seed: int,
        counts: Counts | None,
    ) -> None:
        if objective not in {None, *_MONEY}:
            raise InputError(
                f"--objective {objective}: more and larger turbines always win it. Compare designs "
                "by lcoe or npv."
            )
        super().__init__(case, objective or "lcoe", method, starts, seed)
        self._source, self._cases = case.source, case.candidates or {_name_of(case): case}
        wanted = [case.farm.size] if counts is None else parse_counts(counts)
        if len(wanted) * len(self._cases) > _MOST_DESIGNS:
            raise InputError(f"That is over {_MOST_DESIGNS} designs. Take steps, like 60:80:5.")
        with errors_at(case.source):
            _check_counts(case, wanted)
            self._designs = [
                _Design(name, count)
                for name, each in self._cases.items()
                for count in _within_cable_slots(each, wanted)
            ]
        self.flags["count"] = wanted

    def _run(self, control: Control) -> tuple[Case, Evaluation]:
        """The best design, beside the case's layout brought to its count."""
        results = self._results(control)
        best = max(results, key=lambda design: results[design].value)
        case = self._cases[best.turbine]
        case = resized(case, positions_for(case, best.count))
        stopped = any(result.interrupted for result in results.values())
        result = dataclasses.replace(results[best], interrupted=stopped)
        optimised, (summary, dataset) = Comparison(case, self).of(result, control.time_limit)
        described = {design: self._described(design, each) for design, each in results.items()}
        summary |= {"designs": list(described.values()), "best_design": described[best]}
        return optimised, Evaluation(summary, dataset)

    def _described(self, design: _Design, result: optim.Result) -> dict[str, Any]:
        rated = float(self._cases[design.turbine].farm.capacity_mw) / self._size(design)
        value = {"value": _MONEY[self.goal] * result.value}
        return dataclasses.asdict(design) | value | {"capacity_mw": round(design.count * rated, 4)}

    def _size(self, design: _Design) -> int:
        return self._cases[design.turbine].farm.size

    def _results(self, control: Control) -> dict[_Design, optim.Result]:
        time_limit, on_progress, resume = control
        deadline = None if time_limit is None else time.monotonic() + time_limit
        designs, ledger = self._designs, _Ledger(len(self._designs), resume, on_progress)
        is_first = [not i or d.turbine != designs[i - 1].turbine for i, d in enumerate(designs)]
        shares, runner, full = np.where(is_first, 1, _WARM_SHARE), None, {}
        for index, design in enumerate(designs):
            if index in ledger.results or design.turbine in full:
                continue
            if runner is None or runner.case is not self._cases[design.turbine]:
                most = max(d.count for d in designs if d.turbine == design.turbine)
                runner = _Runner(self._cases[design.turbine], self, most)
            before, seconds = None if is_first[index] else ledger.results[index - 1], None
            if deadline is not None:
                left = max(deadline - time.monotonic(), 0)
                seconds = left * shares[index] / shares[index:].sum()
            try:
                result = runner.run(design.count, before, Control(seconds, *ledger.of(index)))
            except TooSmallError as error:
                full[design.turbine] = f"{design.count} or more of {design.turbine}: {error}"
                continue
            ledger.results[index] = result
            if result.interrupted:
                break
        if not ledger.results:
            raise InputError(f"{self._source}: no design fits. For {next(iter(full.values()))}")
        for reason in full.values():
            warn(f"The sweep leaves out {reason}")
        return {designs[index]: ledger.results[index] for index in sorted(ledger.results)}


class _Runner:
    """One turbine's designs. They share their objectives, and so their compiled programs."""

    def __init__(self, case: Case, sweep: Sweep, most: int) -> None:
        self.case, self._sweep, self._size = case, sweep, most + 1
        build, largest = GOALS[sweep.goal].build, positions_for(case, most)
        with errors_at(case.source):
            self._quick = for_searching(case, sweep.method)
            self._search = self._score = build(self._padded(self._quick, largest), sweep.seed)
            if self._quick is not case:
                self._score = build(self._padded(case, largest), sweep.seed)

    def run(self, count: int, before: optim.Result | None, control: Control) -> optim.Result:
        positions = positions_for(self.case, count)
        if before is not None:
            points, stood = positions.points.copy(), positions_for(self.case, len(before.layout))
            grown = with_more(self.case, before.layout, count) + self.case.origin
            points[~positions.is_fixed] = np.delete(grown, np.flatnonzero(stood.is_fixed), axis=0)
            positions = positions._replace(points=points)
        case, quick = (self._padded(each, positions) for each in (self.case, self._quick))
        scorer, spares = _for_farm(self._score, case.farm), np.asarray(case.farm.layout)[count:]
        return self._sweep.search(
            case,
            _for_farm(self._search, quick.farm),
            score=lambda layout: scorer.exact_value(np.vstack([layout, spares])),
            warm=before is not None,
            **control._asdict(),
        )

    def _padded(self, case: Case, positions: Positions) -> Case:
        # A network knows only the farms that it was trained on, and none of those had spares.
        if case.wake_model.taught_by is not None:
            return resized(case, positions)
        return with_spares(case, positions, self._size)


class _Ledger:
    """The finished designs. They travel in the state of the running one, to its checkpoint."""

    def __init__(
        self, designs: int, resume: Progress | None, on_progress: Callable[[Progress], None]
    ) -> None:
        self._designs, self._resume, self._on_progress = designs, resume, on_progress
        stored: dict[int, dict[str, np.ndarray]] = {}
        for name, values in ({} if resume is None else resume.state).items():
            index, _, key = name.partition("/")
            stored.setdefault(int(index), {})[key] = values
        self._running = {i: _progress_in(own) for i, own in stored.items() if "value" not in own}
        self.results = {
            index: optim.Result(own["layout"], float(own["value"]), _progress_in(own), False)
            for index, own in stored.items()
            if "value" in own
        }

    def of(self, index: int) -> tuple[Callable[[Progress], None], Progress | None]:
        """Where a design reports to, and what it goes on from."""

        def report(progress: Progress) -> None:
            stored = {index: _arrays_of(progress)}
            for earlier, result in self.results.items():
                outcome = {"layout": result.layout, "value": np.asarray(result.value)}
                stored[earlier] = _arrays_of(result.progress) | outcome
            state = {f"{i}/{key}": v for i, own in stored.items() for key, v in own.items()}
            done = (index + progress.done) / self._designs
            self._on_progress(dataclasses.replace(progress, done=done, state=state))

        return report, self._running.get(index)


def _arrays_of(progress: Progress) -> dict[str, np.ndarray]:
    state = {f"state/{name}": values for name, values in progress.state.items()}
    return {name: getattr(progress, name) for name in _RECORDED} | state


def _progress_in(arrays: dict[str, np.ndarray]) -> Progress:
    state = {n.removeprefix("state/"): v for n, v in arrays.items() if n.startswith("state/")}
    return Progress(**{name: arrays[name] for name in _RECORDED}, state=state)


def _for_farm(objective: Objective, farm: Farm) -> Objective:
    def is_farm(part: object) -> bool:
        return isinstance(part, Farm)

    return jax.tree.map(lambda part: farm if is_farm(part) else part, objective, is_leaf=is_farm)


def _name_of(case: Case) -> str:
    return getattr(case.spec.farm.turbine, "name", _OWN_TURBINE)


def _check_counts(case: Case, counts: list[int]) -> None:
    if case.constraints is None:
        raise InputError("optimising needs a site.boundary. Add one.")
    if any(list(each.types) != [""] for each in (case.candidates or {"": case}).values()):
        raise InputError("--count needs one type of turbine, as farm.turbine, for the new ones.")
    if counts[0] <= case.is_fixed.sum():
        raise InputError(
            f"{case.is_fixed.sum()} turbines are fixed, so --count must start above that."
        )
    rules = case.spec.losses.curtailment if case.spec.losses else []
    if any(rule.turbines for rule in rules):
        raise InputError(
            "a curtailment rule names turbines, and a sweep adds and removes some. Let the rule "
            "hold for all, or leave it out."
        )


def _within_cable_slots(case: Case, counts: list[int]) -> list[int]:
    for index, count in enumerate(counts if case.cables else []):
        assert case.cables is not None
        try:
            case.cables.check(np.full(count, float(case.farm.turbines[0].rated_power_mw)))
        except InputError as error:
            if not index:
                raise
            warn(f"The sweep leaves out {count} or more turbines: {error}")
            return counts[:index]
    return counts
