"""The best layout that can be found in the time: many starts, hops between optima, a polish."""

import math
import time
from collections.abc import Iterator
from dataclasses import KW_ONLY

import jax
import numpy as np

from optim.core import (
    MOST_DENSE_TURBINES,
    Optimizer,
    Problem,
    Stage,
    State,
    random_layout,
    repair,
)
from optim.methods._grids import Grids
from optim.methods._hopping import Chain, Hops
from optim.methods._sgd import SGD
from optim.methods._slsqp import SLSQP
from wakejax.base import check_range
from wakejax.solver import device, free_devices, largest_of_hosts, to_numpy

_DEFAULT_SECONDS = 300.0
# Shares of the time at which the gathering of starts and the hopping end.
_GATHERED, _HOPPED = 0.4, 0.93
_STAGES = 50
_MOST_CHAINS = 128
# A batch of chains waits for its slowest, so it takes only this part of an accelerator's memory.
_MEMORY_PARTS = 16
# Grids are made on the host, which is no faster for having an accelerator.
_MOST_GRIDS = 4
_HOPS_A_TURBINE = 15
_HEAT = 0.5
_GRID_BATCHES = 16
_SGD_STEPS = 4000
_FINE_CASES = 8000
_FINALISTS = 4


class Search(Optimizer):
    """Uses the whole time limit, or five minutes if there is none.

    For 40 % of the time it gathers polished starts: the given ones, grids with and without
    a ring on the edge, greedy layouts and SGD runs. The best then hop between local optima, and
    the worse half is dropped at even intervals. All that is on the objective simplified to `cases`
    wind cases. SLSQP finishes on a fine one. The result depends on the machine's speed.
    """

    _: KW_ONLY
    cases: int = 540

    def __check_init__(self) -> None:
        check_range("cases", self.cases, 1)

    def run(self, problem: Problem, state: State | None) -> Iterator[Stage]:
        if problem.deadline is None:
            problem = problem._replace(deadline=time.monotonic() + _DEFAULT_SECONDS)
        if state is not None and state["done"] >= 1:
            return
        run, reported = _Run(problem, self.cases, state), 0.0
        for _ in run.work():
            if (done := min(run.done(), 0.999)) >= reported + 1 / _STAGES:
                reported = done
                yield run.stage(done)
        yield run.stage(1.0)


class _Run:
    """A pool of chains, best first, and the clock that decides what is done with them."""

    def __init__(self, problem: Problem, cases: int, state: State | None) -> None:
        done = 0.0 if state is None else float(state["done"])
        self.seconds = max(problem.seconds_left(), 1e-3)
        self.exact = problem._replace(deadline=(problem.deadline or 0) - done * self.seconds)
        self.problem = self.exact.roaming().simplified(cases)
        self.hops = Hops(self.problem.objective, problem.constraints)
        self.rng = np.random.default_rng([problem.seed, round(1e6 * done)])
        self.devices = free_devices()
        self.width = self.devices * _chains_a_device(problem.starts.shape[1], cases)
        self.pool = Chain.at(problem.starts[:0])
        self.polish_seconds = np.inf
        self.finished: np.ndarray | None = None
        if state is not None:
            self.pool = Chain(*(state[name] for name in Chain._fields))  # type: ignore[arg-type]

    def done(self) -> float:
        return 1 - self.problem.seconds_left() / self.seconds

    def until(self, share: float, problem: Problem) -> Problem:
        return problem._replace(deadline=(problem.deadline or 0) - (1 - share) * self.seconds)

    def stage(self, done: float) -> Stage:
        layouts = np.array(self.pool.best_layout, np.float64)
        if self.finished is not None:
            layouts[0] = self.finished
        shown = layouts[np.arange(len(self.problem.starts)) % len(layouts)]
        return Stage(done, shown, self.pool._asdict() | {"done": np.asarray(done)})

    def work(self) -> Iterator[None]:
        if not len(self.pool.value):
            self._admit(self.problem.starts)
            # The shares are of the time that compiling has left.
            self.seconds = max(self.problem.seconds_left(), 1e-3)
        yield from self._gather()
        gathered = np.asarray(self.pool.best_layout[:_FINALISTS])
        yield from self._hop()
        yield from self._finish(gathered)

    def _gather(self) -> Iterator[None]:
        """Each source of starts gets its turn, and the one that leads gets three times as long."""
        problem, count = self.until(_GATHERED, self.problem), self.problem.starts.shape[1]
        if problem.seconds_left() <= 0:
            return
        # Plain grids evolve apart: before the polish, those with a ring would crowd them out.
        plain, ringed = (
            Grids(problem.constraints, count, ring=ring, overhang=ring) for ring in (False, True)
        )

        def on_grids(grids: Grids) -> float:
            wanted = min(self.width, _MOST_GRIDS * self.devices)
            found = [grids.evolve(problem, self.rng, _GRID_BATCHES) for _ in range(wanted)]
            layouts = [grids.on_site(grid) for grid in found if grid is not None]
            return self._admit(np.stack(layouts)) if layouts else -np.inf

        def greedily() -> float:
            scattered = random_layout(problem.constraints, self.width * count, self.rng)
            return self._admit(scattered.reshape(self.width, count, 2), rebuilt=2 * count)

        def by_sgd() -> float:
            # Its first steps are so long that a start gives only the count in each parcel.
            leaders = np.asarray(self._rows(np.arange(self.width)).best_layout)
            fresh = problem._replace(starts=leaders, seed=int(self.rng.integers(2**31)), warm=False)
            *_, last = SGD(steps=_SGD_STEPS).run(fresh, None)
            return self._admit(last.layouts)

        sources = [lambda: on_grids(plain), by_sgd, lambda: on_grids(ringed), greedily]
        spent, best = np.zeros(len(sources)), np.full(len(sources), -np.inf)
        while (before := problem.seconds_left()) > 0:
            turn = int(np.argmin(spent / np.where(best == best.max(), 3, 1)))
            best[turn] = max(best[turn], sources[turn]())
            spent[turn] += before - problem.seconds_left()
            yield None

    def _hop(self) -> Iterator[None]:
        began, count = self.done(), self.problem.starts.shape[1]
        # A hop takes about a third of the time of a whole polish.
        affordable = 3 * self.width * (_HOPPED - began) * self.seconds / self.polish_seconds
        chains = np.clip(affordable / (_HOPS_A_TURBINE * count), self.width, _MOST_CHAINS)
        if np.isinf(self.polish_seconds):
            chains = len(self.pool.value)
        rounds, hops, kept = 1 + max(0, int(math.log2(chains / self.devices))), 1, 0
        while (done := self.done()) < _HOPPED:
            through = (done - began) / (_HOPPED - began)
            before, kept = kept, self.devices * 2 ** (rounds - 1 - int(through * rounds))
            # Where fewer would be no faster, copies of the best replace those that are dropped.
            rows = np.arange(max(kept, self.width))
            chosen = self._rows(rows if kept == before else rows % kept)
            # Each round cools down, so that its chains are compared at their best.
            heat = _HEAT * (1 - through * rounds % 1)
            self.pool = _best_first(self._advance(chosen, hops, heat), len(rows))
            # A turn should take about a hundredth of the time.
            hops = max(1, min(4 * hops, int(hops * 0.01 / max(self.done() - done, 1e-9))))
            yield None

    def _finish(self, gathered: np.ndarray) -> Iterator[None]:
        """Hops also climb the errors of the coarse objective, so a fine one picks the winner."""
        hopped = np.asarray(self.pool.best_layout[:_FINALISTS])
        repaired = [repair(self.problem.constraints, layout) for layout in (*hopped, *gathered)]
        finalists = np.array([layout for layout in repaired if layout is not None])
        if not len(finalists) or self.done() >= 1:
            return
        fine = self.exact._replace(starts=finalists).simplified(_FINE_CASES)
        self.finished = best = finalists[
            fine.held_at(finalists).objective.values_of(finalists).argmax()
        ]
        if len(best) > MOST_DENSE_TURBINES:
            return
        last = fine._replace(starts=best[None])
        for stage in SLSQP(widening=1, cases=_FINE_CASES).run(last, None):
            self.finished = stage.layouts[0]
            yield None

    def _admit(self, layouts: np.ndarray, rebuilt: int = 0) -> float:
        """Polish new starts into the pool, and give the best of their values."""
        began = time.monotonic()
        rows = np.arange(self.devices * math.ceil(len(layouts) / self.devices))
        new = self._advance(Chain.at(layouts[rows % len(layouts)]), 1, 0.0, rebuilt)
        seconds = largest_of_hosts(time.monotonic() - began) / math.ceil(len(rows) / self.width)
        self.polish_seconds = min(self.polish_seconds, seconds)
        both = jax.tree.map(lambda *parts: np.concatenate(parts), self.pool, new)
        self.pool = _best_first(both, _MOST_CHAINS)
        return float(new.best_value.max())

    def _advance(self, chains: Chain, hops: int, heat: float, rebuilt: int = 0) -> Chain:
        """`width` chains at a time, so that any number of them needs one compilation."""
        parts, count = [], len(chains.value)
        for first in range(0, count, self.width):
            rows = (first + np.arange(self.width)) % count
            some = jax.tree.map(lambda leaf, rows=rows: leaf[rows], chains)
            seeds = self.rng.integers(2**31, size=self.width)
            parts.append(to_numpy(self.hops(some, seeds, *map(np.asarray, (hops, heat, rebuilt)))))
        return jax.tree.map(lambda *leaves: np.concatenate(leaves)[:count], *parts)

    def _rows(self, rows: np.ndarray) -> Chain:
        return jax.tree.map(lambda leaf: leaf[rows % len(leaf)], self.pool)


def _chains_a_device(turbines: int, cases: int) -> int:
    """A power of two, as the chains are halved."""
    fitting = device().layouts_at_once(turbines, _MEMORY_PARTS * cases)
    return 2 ** int(math.log2(max(1, min(fitting, _MOST_CHAINS // free_devices()))))


def _best_first(chains: Chain, most: int) -> Chain:
    order = np.argsort(-chains.best_value, kind="stable")[:most]
    return jax.tree.map(lambda leaf: leaf[order], chains)
