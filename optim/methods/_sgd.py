"""Constrained stochastic gradient descent, after Quick et al. (2023)."""

import math
import time
from collections.abc import Iterator
from dataclasses import KW_ONLY
from functools import partial
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax
from jaxtyping import Array, ArrayLike, PRNGKeyArray

from optim.core import Constraints, Layout, Objective, Optimizer, Problem, Stage, State
from wakejax.base import check_range
from wakejax.solver import (
    device,
    free_devices,
    is_little_work,
    largest_of_hosts,
    map_batches,
    map_chunks,
    to_numpy,
    without_stalls,
)

_STEPS = 6000
_FIRST = 0.3  # minimum spacings
_STAGES = 50
# Repairing and scoring a stage costs about ten steps.
_LEAST_STAGE_STEPS = 25
# Enough for the cost of a call to vanish, and few enough to waste little on a stage's last one.
_STEPS_A_CALL = 10
# The share of the schedule, with the longest steps, that a warm start leaves out.
_WARM = 0.6
_ADAM = optax.adam(1.0, b1=0.6, b2=0.9)


class Walker(NamedTuple):
    """One start on its way."""

    layout: Layout
    transform_state: optax.OptState
    gradient_scale: Array
    """The mean size of the first gradient that was not zero."""
    key: Array
    """Raw key data, which a checkpoint can hold."""


class SGD(Optimizer):
    """Steps on estimates of the objective, with a penalty that grows as the steps shrink.

    The step η falls evenly from `first_step` to `last_step` metres, and the loss is
    -objective / g + (penalty_weight / η) Σ violation², where g is the first gradient's mean size.
    Turbines are kept η further apart than they must be, or rows fill up while the penalty is soft
    and then jam. `first_step` defaults to 0.3 of the minimum spacing.

    `transform` is any Optax optimiser; its update is multiplied by η, so give it a learning rate
    near one. The default is Adam with β₁ = 0.6 and β₂ = 0.9.
    """

    _: KW_ONLY
    steps: int = eqx.field(static=True, default=_STEPS)
    first_step: float | None = None
    last_step: float = 0.5
    penalty_weight: float = 1.0
    transform: optax.GradientTransformation = eqx.field(static=True, default=_ADAM)

    def __check_init__(self) -> None:
        check_range("steps", self.steps, 1)
        for name in ("first_step", "last_step", "penalty_weight"):
            if getattr(self, name) is not None:
                check_range(name, getattr(self, name), 1e-9)

    @classmethod
    def settings_for(
        cls, turbines: int, min_spacing: float, share_of_steps: float
    ) -> dict[str, Any]:
        """A large farm's estimates are noisy, and short steps gain as much in far fewer."""
        share = math.sqrt(device().share_of_an_estimate(turbines))
        shorter = {"first_step": share * _FIRST * min_spacing} if share < 1 else {}
        return {"steps": round(share * share_of_steps * _STEPS)} | shorter

    def is_brief(self, problem: Problem) -> bool:
        starts, turbines, _ = problem.starts.shape
        return is_little_work(
            turbines, starts * self.steps * device().cases_in_an_estimate(turbines)
        )

    def run(self, problem: Problem, state: State | None) -> Iterator[Stage]:
        count, parked = problem.starts.shape[1], problem.objective.padded()[1]
        starts = np.stack([np.vstack([start, parked]) for start in problem.starts])
        walkers = jax.tree.map(np.asarray, self.begin(starts, jax.random.key(problem.seed)))
        done = skipped = _WARM if problem.warm else 0.0
        if state is not None:
            leaves, structure = jax.tree.flatten(walkers)
            walkers = jax.tree.unflatten(structure, [state[f"leaf{i}"] for i in range(len(leaves))])
            done = float(state["done"])

        def advance(steps: int, pace: float) -> Walker:
            held = problem.held_at(np.asarray(walkers.layout, np.float64)[:, :count])
            if len(parked):
                constraints = held.constraints.padded(count)
                held = held._replace(objective=held.objective.padded()[0], constraints=constraints)
            return to_numpy(self._stage(held, walkers, done, pace, steps))

        advance(0, 0.0)  # compiles, so that the first stage's time tells the pace
        seconds_a_step, stages = 0.0, _STAGES * math.sqrt(device().share_of_an_estimate(count))
        while done < 1 - 1e-9:
            steps_left = max(1, round((1 - done) * self.steps))
            steps = max(math.ceil(self.steps / stages), _LEAST_STAGE_STEPS)
            if problem.deadline is not None and not seconds_a_step:
                steps = min(steps, 3 if device().is_cpu else _STEPS_A_CALL)
            elif problem.deadline is not None:
                # Short of time, go through the whole schedule in fewer steps.
                affordable = min(problem.seconds_left() / seconds_a_step, steps_left)
                steps_left = max(1, int(-largest_of_hosts(-affordable)))
                steps = min(steps, math.ceil(steps_left / 4))
            steps, pace, began = min(steps, steps_left), (1 - done) / steps_left, time.monotonic()
            walkers = advance(steps, pace)
            done += steps * pace
            saved = {f"leaf{i}": leaf for i, leaf in enumerate(jax.tree.leaves(walkers))}
            stepping = time.monotonic() - began
            share, layouts = (done - skipped) / (1 - skipped), np.asarray(walkers.layout)[:, :count]
            yield Stage(share, layouts, saved | {"done": np.asarray(done)})
            seconds_a_step = (time.monotonic() - began if seconds_a_step else stepping) / steps

    def _stage(
        self, problem: Problem, walkers: Walker, done: float, pace: float, steps: int
    ) -> Walker:
        """A loop whose length is not known when it is compiled stalls an accelerator at each trip.

        So that gets calls of one length, which queue up without the host's waiting for any.
        """

        def advance(walkers: Walker, first: int, trips: int | None) -> Walker:
            begun, each, left = map(np.asarray, (done + first * pace, pace, steps - first))
            objective, constraints = problem.objective, problem.constraints
            return self.advance(objective, constraints, walkers, begun, each, left, trips)

        if device().is_cpu:
            return advance(walkers, 0, None)
        for first in range(0, max(steps, 1), _STEPS_A_CALL):
            walkers = advance(walkers, first, _STEPS_A_CALL)
        return walkers

    @eqx.filter_jit
    def begin(self, starts: np.ndarray, key: PRNGKeyArray) -> Walker:
        def begin_one(layout: Layout, index: Array) -> Walker:
            own_key = jax.random.key_data(jax.random.fold_in(key, index))
            return Walker(layout, self.transform.init(layout), jnp.zeros(()), own_key)

        return jax.vmap(begin_one)(jnp.asarray(starts, float), jnp.arange(len(starts)))

    @eqx.filter_jit
    def advance(
        self,
        objective: Objective,
        constraints: Constraints,
        walkers: Walker,
        done: ArrayLike,
        pace: ArrayLike,
        steps: ArrayLike,
        trips: int | None = None,
    ) -> Walker:
        """The compiled loop: `steps` steps for every start, each a share `pace` of the run.

        With `trips` it has that length, and any trips past `steps` change nothing.
        """
        shared = (self, objective, constraints, done, pace, steps)

        def walk(shared: tuple, walker: Walker) -> Walker:
            method, objective, constraints, done, pace, steps = shared

            def trip(index: Array, walker: Walker) -> Walker:
                moved = method.step(objective, constraints, walker, done + index * pace)
                return moved if trips is None else optax.tree.where(index < steps, moved, walker)

            return lax.fori_loop(0, steps if trips is None else trips, trip, walker)

        starts, turbines, _ = walkers.layout.shape
        if min(starts, most := device().layouts_at_once(turbines)) > 1:
            return map_batches(walk, shared, walkers, most)
        if starts % free_devices() == 0:
            return map_chunks(walk, shared, walkers)
        # The starts do not divide among the devices, so these share each step's wind cases.
        return lax.map(partial(walk, shared), walkers)

    @without_stalls()
    def step(
        self, objective: Objective, constraints: Constraints, walker: Walker, done: Array
    ) -> Walker:
        layout = walker.layout
        first = _FIRST * constraints.min_spacing if self.first_step is None else self.first_step
        length = first + (self.last_step - first) * done
        key, next_key = jax.random.split(jax.random.wrap_key_data(walker.key))

        gain, ascent = jax.value_and_grad(objective.estimate)(layout, key)
        scale = jnp.where(walker.gradient_scale > 0, walker.gradient_scale, jnp.abs(ascent).mean())
        per_gain = 1 / jnp.where(scale > 0, scale, 1)
        penalty, crowding = jax.value_and_grad(constraints.penalty)(layout, length)
        weight = self.penalty_weight / length
        gradient = weight * crowding - per_gain * ascent

        def loss_in_steps(trial: Layout) -> Array:
            moved = layout + length * (trial - layout)
            crowded = weight * constraints.penalty(moved, length)
            return (crowded - per_gain * objective.estimate(moved, key)) / length

        # Only transforms with a line search read the last three arguments.
        update, transform_state = optax.with_extra_args_support(self.transform).update(
            gradient,
            walker.transform_state,
            layout,
            value=(weight * penalty - per_gain * gain) / length,
            grad=gradient,
            value_fn=loss_in_steps,
        )
        moved = layout + length * update
        transform_state = _restart_lbfgs(
            jnp.all(moved == layout), transform_state, self.transform.init(layout)
        )
        return Walker(moved, transform_state, scale, jax.random.key_data(next_key))


def _restart_lbfgs(stalled: Array, state: optax.OptState, fresh: optax.OptState) -> optax.OptState:
    """The loss changes even if the layout does not, which L-BFGS takes for infinite curvature."""

    def is_memory(part: object) -> bool:
        return isinstance(part, optax.ScaleByLBFGSState)

    def restarted(part: optax.OptState, new: optax.OptState) -> optax.OptState:
        return optax.tree.where(stalled, new, part) if is_memory(part) else part

    return jax.tree.map(restarted, state, fresh, is_leaf=is_memory)
