"""Fitting a surrogate."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax
from jaxtyping import Array, PRNGKeyArray

from surrogates._features import Features
from surrogates._kinds import KINDS
from surrogates._network import Recipe
from surrogates._pair_surrogate import LearnedFeatures
from surrogates._range import union
from surrogates._records import Record
from surrogates._surrogate import Examples, Surrogate
from wakejax.base import InputError, warn

_CHECKS = 50
_MOST_VALIDATION_TURBINES = 200_000


class Fit(NamedTuple):
    surrogate: Surrogate
    """As it was at its best check."""
    recipe: Recipe
    validation_errors: list[float]
    """At the start and at each check: the weighted RMS error of speed over free speed."""


def train(
    training: Sequence[Record],
    validation: Sequence[Record],
    recipes: Recipe | Sequence[Recipe] | None = None,
    *,
    features: Features | LearnedFeatures | None = None,
    start: Surrogate | None = None,
    teacher: str = "",
    seed: int = 0,
    on_progress: Callable[[float, float], None] | None = None,
) -> list[Fit]:
    """Fit each recipe, and give the fits with the best on `validation` first.

    With `start`, its weights are tuned further; its features, layers and scaling are kept.
    `teacher` is a label to store. `on_progress` gets the share done and the latest error.
    """
    features = start.features if start else features or Features()
    kind = KINDS[type(features)]
    recipes = [recipes] if isinstance(recipes, Recipe) else recipes or [kind.usual_recipe]
    examples, held_out = (_examples(features, records) for records in (training, validation))
    shuffled = np.random.default_rng(seed).permutation(len(held_out.weight))
    held_out = _picked(held_out, shuffled[: _count_for(_MOST_VALIDATION_TURBINES, held_out)])
    seen = union([*(record.conditions() for record in training), start.trained_on if start else ()])

    def report(index: int, done: float, error: float) -> None:
        if on_progress is not None:
            on_progress((index + done) / len(recipes), error)

    fits = []
    for index, recipe in enumerate(recipes):
        first = start or kind.untrained(features, examples, recipe, seed)
        first = dataclasses.replace(first, trained_on=seen, teacher=teacher or first.teacher)
        recipe = dataclasses.replace(recipe, hidden=first.hidden, activation=first.activation)
        fits.append(_fit(first, recipe, examples, held_out, seed, partial(report, index)))
    return sorted(fits, key=lambda fit: min(fit.validation_errors))


def _examples(features: Features | LearnedFeatures, records: Sequence[Record]) -> Examples:
    examples = KINDS[type(features)].examples(features, records) if records else None
    if examples is None or not examples.weight.any():
        raise InputError(
            "A set of farms holds no waked turbine with a known speed. Give more data."
        )
    return jax.tree.map(jnp.asarray, examples)


def _count_for(turbines: int, examples: Examples) -> int:
    """How many examples hold so many turbines."""
    return math.ceil(turbines / math.prod(examples.weight.shape[1:]))


@jax.jit
def _picked(examples: Examples, chosen: Array) -> Examples:
    return jax.tree.map(lambda values: values[chosen], examples)


def _fit(
    surrogate: Surrogate,
    recipe: Recipe,
    examples: Examples,
    held_out: Examples,
    seed: int,
    report: Callable[[float, float], None],
) -> Fit:
    checks = min(_CHECKS, recipe.steps)
    best, state = surrogate, _optimiser(recipe).init(surrogate.parameters)
    errors = [math.sqrt(_validation_loss(surrogate, held_out))]
    for check, key in enumerate(jax.random.split(jax.random.key(seed), checks), start=1):
        surrogate, state = _steps(surrogate, state, examples, key, recipe, recipe.steps // checks)
        error = math.sqrt(_validation_loss(surrogate, held_out))
        if not math.isfinite(error):
            warn(f"Training diverged at the learning rate {recipe.learning_rate:g}. Lower it.")
            break
        if error < min(errors):
            best = surrogate
        errors.append(error)
        report(check / checks, error)
        if check - int(np.argmin(errors)) >= recipe.patience:
            break
    return Fit(best, recipe, errors)


def _optimiser(recipe: Recipe) -> optax.GradientTransformation:
    schedule = optax.cosine_decay_schedule(recipe.learning_rate, recipe.steps, alpha=0.003)
    return optax.adam(schedule, b2=0.99, eps=1e-12)


def _loss(surrogate: Surrogate, examples: Examples) -> Array:
    error = surrogate.speed_share(examples.inputs) - examples.speed_share
    return jnp.sum(examples.weight * error**2) / jnp.sum(examples.weight)


_validation_loss = eqx.filter_jit(_loss)


@eqx.filter_jit
def _steps(
    surrogate: Surrogate,
    state: optax.OptState,
    examples: Examples,
    key: PRNGKeyArray,
    recipe: Recipe,
    steps: int,
) -> tuple[Surrogate, optax.OptState]:
    def loss(parameters: dict, batch: Examples) -> Array:
        return _loss(dataclasses.replace(surrogate, parameters=parameters), batch)

    def step(carry: tuple, drawn: Array) -> tuple[tuple, None]:
        parameters, state = carry
        gradient = jax.grad(loss)(parameters, _picked(examples, drawn))
        update, state = _optimiser(recipe).update(gradient, state)
        return (optax.apply_updates(parameters, update), state), None

    drawn = jax.random.randint(
        key, (steps, _count_for(recipe.batch, examples)), 0, len(examples.weight)
    )
    (parameters, state), _ = lax.scan(step, (surrogate.parameters, state), drawn)
    return dataclasses.replace(surrogate, parameters=parameters), state
