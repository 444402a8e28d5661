"""Elementary functions with finite gradients, written to vectorise well.

The wake kernel spends its time in these. They are polynomials, which XLA turns into straight SIMD
code: short ones in float32, good to about 1e-6, and ones good to about 1e-14 in float64.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike


class _Format(NamedTuple):
    """A floating-point type's bits, and the polynomials that fill its digits."""

    integer: type
    mantissa_bits: int
    exponent_bias: int
    smallest_exponent: float
    """Smaller results are flushed towards 2 to this power, so that their squares stay normal."""
    exp2: list[float]
    log2: list[float]
    segment: list[float]
    inverse_factorial: list[float]


@functools.cache
def _format(dtype: np.dtype) -> _Format:
    def fit(function: Callable[[np.ndarray], np.ndarray], single: int, double: int) -> list[float]:
        """Coefficients, constant first, of the Chebyshev interpolant on 0..1 of that degree."""
        degree = single if is_single else double
        interpolant = np.polynomial.Chebyshev.interpolate(function, degree, domain=[0, 1])
        return [float(c) for c in interpolant.convert(kind=np.polynomial.Polynomial).coef]

    is_single = dtype == jnp.float32
    return _Format(
        *((jnp.int32, 23, 127, -60.0) if is_single else (jnp.int64, 52, 1023, -500.0)),
        [1.0, *fit(lambda t: np.expm1(t * math.log(2)) / t, 4, 9)],
        fit(lambda t: np.log2(1 + t), 6, 17),
        fit(_segment_over_root_cubed, 4, 15),
        fit(np.vectorize(lambda t: 1 / math.gamma(1 + t)), 6, 13),
    )


def _segment_over_root_cubed(depth: np.ndarray) -> np.ndarray:
    """By the binomial series of the chord, as the closed form cancels where it is shallow."""
    order = np.arange(60)
    binomial = np.cumprod(np.r_[1, (order[1:] - 1.5) / order[1:]])
    series = np.polynomial.polynomial.polyval(depth / 2, binomial / (order + 1.5))
    return 2 * math.sqrt(2) / math.pi * series


def polynomial(coefficients: Sequence[float | Array], x: Array) -> Array:
    """Estrin's scheme: its short dependency chains run faster than Horner's long one."""
    terms: list[float | Array] = list(coefficients)
    while len(terms) > 1:
        paired = [low + high * x for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = [*paired, *terms[2 * len(paired) :]], x * x
    return jnp.asarray(terms[0])


@jax.custom_jvp
def computed_once(x: Array) -> Array:
    """`x`, stored for its readers. XLA repeats cheap arithmetic in each, but never a division.

    It is a hint for a CPU's speed. No result may depend on it.
    """
    return x / jnp.where(jnp.isnan(x), x, 1)


computed_once.defjvps(lambda tangent, result, x: tangent)


def at_least(x: Array, floor: ArrayLike) -> Array:
    """`maximum` as one instruction, with the whole gradient on one side of a tie."""
    return jnp.where(x > floor, x, floor)


def at_most(x: Array, ceiling: ArrayLike) -> Array:
    """`minimum` as one instruction, with the whole gradient on one side of a tie."""
    return jnp.where(x < ceiling, x, ceiling)


@jax.custom_jvp
def running_maximum(best: Array, offer: Array) -> Array:
    """For updating an array in place, where `at_least` would compile to a slow masked store."""
    return jnp.maximum(best, offer)


@running_maximum.defjvp
def _maximum_jvp(primals: tuple[Array, Array], slopes: tuple[Array, Array]) -> tuple[Array, Array]:
    # JAX's own rule tests for equality, which fails when XLA rounds two copies of `offer` apart.
    best, offer = primals
    return running_maximum(best, offer), jnp.where(offer >= best, slopes[1], slopes[0])


@jax.custom_jvp
def sqrt(x: Array) -> Array:
    """The square root of `x >= 0`, with a zero gradient at zero."""
    return jnp.sqrt(x)


@sqrt.defjvp
def _sqrt_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    root = sqrt(*primals)
    return root, tangents[0] * jnp.where(root > 0, 0.5 / jnp.where(root > 0, root, 1), 0)


@jax.custom_jvp
def exp2(x: Array) -> Array:
    """2**x, for x below 127."""
    bits = _format(x.dtype)
    x = at_least(x, bits.smallest_exponent)
    whole = jnp.floor(x)
    # Subtracting from this leaves the biased exponent of 2**-whole in the lowest bits.
    lowest = 2.0**bits.mantissa_bits + bits.exponent_bias - whole
    exponent = lax.bitcast_convert_type(lowest, bits.integer) << bits.mantissa_bits
    # XLA stores what ends on a division, where it would repeat the rest in each reader.
    return polynomial(bits.exp2, x - whole) / lax.bitcast_convert_type(exponent, x.dtype)


exp2.defjvps(lambda tangent, result, x: tangent * (math.log(2) * result))


@jax.custom_jvp
def log2(x: Array) -> Array:
    """The binary logarithm of a positive normal number."""
    integer, width, bias, *_ = _format(x.dtype)
    bits = lax.bitcast_convert_type(x, integer)
    mantissa = (bits & (2**width - 1)) | (bias << width)
    fraction = lax.bitcast_convert_type(mantissa, x.dtype) - 1
    return ((bits >> width) - bias).astype(x.dtype) + polynomial(_format(x.dtype).log2, fraction)


log2.defjvps(lambda tangent, result, x: tangent / (math.log(2) * x))


def power(base: Array, exponent: ArrayLike) -> Array:
    """base**exponent, for a positive base."""
    return exp2(exponent * log2(base))


def exp(x: Array) -> Array:
    return exp2(x * (1 / math.log(2)))


def log(x: Array) -> Array:
    return log2(x) * math.log(2)


def softplus(x: Array) -> Array:
    """ln(1 + exp(x))."""
    rise = at_least(x, 0.0)
    return rise + log(1 + exp(x - 2 * rise))


def inverse_factorial(x: Array) -> Array:
    """1 / Γ(1 + x), for x in 0..1."""
    return polynomial(_format(x.dtype).inverse_factorial, x)


def gaussian(z_squared: Array) -> Array:
    """exp(-z² / 2)."""
    return exp2(z_squared * (-0.5 / math.log(2)))


@jax.custom_jvp
def segment_share(chord: Array) -> Array:
    """The share of the unit disc that lies beyond the line x = `chord`."""
    depth = at_least(1 - jnp.abs(chord), 0.0)
    smaller = depth * jnp.sqrt(depth) * polynomial(_format(depth.dtype).segment, depth)
    return jnp.where(chord > 0, smaller, 1 - smaller)


segment_share.defjvps(
    lambda tangent, result, chord: tangent * (-2 / math.pi * sqrt(at_least(1 - chord**2, 0.0)))
)


def take(table: Array, index: Array) -> Array:
    """`table[index]` for indices known to be in range, without the cost of checking them."""
    return table.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def matmul(left: ArrayLike, right: ArrayLike) -> Array:
    """`left @ right` in full precision. A GPU would keep three digits of each factor."""
    return jnp.matmul(left, right, precision=lax.Precision.HIGHEST)
