"""Constraints beyond the boundary and the spacing."""

import abc
import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from optim.core._objective import Layout
from wakejax.base import InputError, as_floats, at_least
from wakejax.solver import to_numpy

_ROWS_AT_ONCE = 16


class Rule(eqx.Module):
    """A differentiable function of a layout, of which no entry may be negative."""

    @abc.abstractmethod
    def slack(self, layout: Layout) -> Float[Array, " row"]:
        """About how many metres a turbine may move before each entry is broken."""

    @abc.abstractmethod
    def describe(self) -> str:
        """What it asks for, to follow the word 'keep'."""

    def fitted_to(self, layout: np.ndarray, fixed: np.ndarray) -> "Rule":
        """For a run from `layout`. What `fixed` turbines break among themselves is a fact."""
        return self

    def padded(self) -> "Rule":
        """As `Objective.padded`."""
        return self

    def penalty(self, layout: Layout, margin: ArrayLike = 0.0) -> Float[Array, ""]:
        return jnp.sum(at_least(jnp.subtract(margin, self.slack(layout)), 0.0) ** 2)

    def slack_at(self, layout: np.ndarray) -> np.ndarray:
        return to_numpy(_slack(self, as_floats(layout))).astype(np.float64)

    def jacobian_at(self, layout: np.ndarray) -> Float[np.ndarray, "row turbine 2"]:
        return to_numpy(_jacobian(self, as_floats(layout))).astype(np.float64)

    def penalty_at(self, layout: np.ndarray, margin: float) -> tuple[float, np.ndarray]:
        """With its gradient."""
        value, gradient = to_numpy(_penalty(self, as_floats(layout), as_floats(np.array(margin))))
        return float(value), gradient.astype(np.float64)


class _Function(Rule):
    """A user's, in units of its own."""

    function: Callable[[Layout], Any]
    metres_a_unit: Float[np.ndarray, " #row"]

    def slack(self, layout: Layout) -> Float[Array, " row"]:
        return jnp.ravel(self.function(layout)) * as_floats(self.metres_a_unit)

    def describe(self) -> str:
        return f"the rule {getattr(self.function, '__name__', type(self.function).__name__)}"

    def fitted_to(self, layout: np.ndarray, fixed: np.ndarray) -> Rule:
        try:
            given = jax.eval_shape(lambda at: jnp.asarray(self.function(at)), as_floats(layout))
        except jax.errors.JAXTypeError as error:
            raise InputError(f"Write {self.describe()} in jax.numpy, for its gradient.") from error
        if not jnp.issubdtype(given.dtype, jnp.floating) or not given.size:
            raise InputError(
                f"{self.describe()} gives {given.dtype}{list(given.shape)}. Let it give numbers "
                "that are negative where it is broken, like limit - value."
            )
        slopes = np.linalg.norm(self.jacobian_at(layout)[:, ~fixed], axis=(1, 2))
        if not np.isfinite([*slopes, *self.slack_at(layout)]).all():
            raise InputError(f"{self.describe()} or its gradient is not finite at the start.")
        # One that is flat here may be steep elsewhere, so none counts as far flatter than the rest.
        slopes = np.maximum(slopes, slopes.max() / 3) if slopes.any() else np.ones(1)
        return dataclasses.replace(self, metres_a_unit=self.metres_a_unit / slopes)


def as_rules(rules: Any) -> tuple[Rule, ...]:
    listed = tuple(rules) if isinstance(rules, Iterable) else (rules,)
    for rule in listed:
        if not (isinstance(rule, Rule) or callable(rule)):
            raise InputError(f"A rule is a function of a layout, not {type(rule).__name__}.")
    return tuple(r if isinstance(r, Rule) else _Function(r, np.ones(1)) for r in listed)


@eqx.filter_jit
def _slack(rule: Rule, layout: Layout) -> Array:
    return rule.slack(layout)


@eqx.filter_jit
def _jacobian(rule: Rule, layout: Layout) -> Array:
    slack, pull_back = jax.vjp(rule.slack, layout)
    rows = jnp.eye(len(slack), dtype=slack.dtype)
    return lax.map(lambda row: pull_back(row)[0], rows, batch_size=min(_ROWS_AT_ONCE, len(rows)))


@eqx.filter_jit
def _penalty(rule: Rule, layout: Layout, margin: Array) -> tuple[Array, Array]:
    return jax.value_and_grad(rule.penalty)(layout, margin)
