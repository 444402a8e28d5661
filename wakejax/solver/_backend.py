"""All that depends on the kind of device: sizes of batches, the solver, and compiler tricks."""

import contextlib
import functools
from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, PyTree

# For a program that is lowered for an accelerator on a machine without one.
_NOMINAL_MEMORY = 16 * 2**30
# With fewer turbines the sweep launches no more kernels than the parallel solver. With more
# turbines times cases it fills the device too, and then its fewer operations win, as they do
# where the pairs need several tiles.
_LEAST_PARALLEL_TURBINES = 13
_MOST_PARALLEL_WORK = 250_000
# On a CPU: enough for a rose's speeds in each SIMD lane, however large the farm.
_LEAST_BATCH_CASES = 600
_FEWEST_ESTIMATE_CASES, _USUAL_ESTIMATE_CASES = 16, 256
_LITTLE_PAIRS = 1e9
# Turbines in one block of the sweep. A farm that is too small for two has nothing to tune.
LEAST_BLOCK = 16


class Device(NamedTuple):
    """How much to do at once. A CPU wants it near its caches, an accelerator wants to be full."""

    is_cpu: bool
    turbine_cases: int
    """Turbines times wind cases in one batch."""
    floats: int
    """Past so many, a gradient solves each batch again in place of storing it."""
    pairs: int
    """Pairs of turbines times wind cases in one tile of the parallel solver."""
    forecasts: int
    """Time steps times forecasts and bids."""
    steered_cases: int
    """Turbines times wind cases between two reports of progress in wake steering."""
    sharers: int = 1
    """How many such pieces of work are vmapped together. The sizes above are for each."""

    def solver_for(self, turbines: int, cases: int) -> str:
        is_launch_bound = cases <= self._parallel_cases(turbines)
        is_parallel = not self.is_cpu and is_launch_bound and turbines >= _LEAST_PARALLEL_TURBINES
        return "parallel" if is_parallel else "sweep"

    def _parallel_cases(self, turbines: int) -> int:
        return min(_MOST_PARALLEL_WORK // self.sharers, self.pairs // turbines) // turbines

    def cases_in_an_estimate(self, turbines: int) -> int:
        """Wind cases for one step of an optimiser: fewer on a large farm, where each costs more.

        An accelerator takes as many as cost about what its launches do.
        """
        affordable = 8 * (2_500_000 // turbines**2)
        on_cpu = min(max(affordable, _FEWEST_ESTIMATE_CASES), _USUAL_ESTIMATE_CASES)
        filling = min(self.pairs // (128 * turbines**2), self._parallel_cases(turbines))
        return on_cpu if self.is_cpu else max(on_cpu, filling)

    def share_of_an_estimate(self, turbines: int) -> float:
        """Those cases, over what a small farm has on a CPU. At most one."""
        return min(1, self.cases_in_an_estimate(turbines) / _USUAL_ESTIMATE_CASES)

    def turbine_cases_for(self, turbines: int, divisor: int) -> int:
        """In one batch. A model whose `divisor` is above one needs more of a CPU's cache."""
        if not self.is_cpu:
            return self.turbine_cases
        return max(self.turbine_cases, turbines * _LEAST_BATCH_CASES) // divisor

    def layouts_at_once(self, turbines: int, cases: int = 1) -> int:
        """How many to vmap, if each takes so many wind cases. Their pairs must fit too."""
        fitting = min(self.turbine_cases // (turbines * cases), self.pairs // (4 * turbines**2))
        return 1 if self.is_cpu else max(1, fitting)

    def years_at_once(self, floats_a_year: int, on_cpu: int) -> int:
        return on_cpu if self.is_cpu else max(1, self.floats // floats_a_year)

    def shared_by(self, count: int) -> "Device":
        sizes = ("turbine_cases", "floats", "pairs", "forecasts", "steered_cases")
        shares = {name: max(1, getattr(self, name) // count) for name in sizes}
        return self._replace(sharers=self.sharers * count, **shares)  # type: ignore[arg-type]


CPU = Device(
    is_cpu=True,
    turbine_cases=120_000,
    floats=100_000_000,
    pairs=500_000,
    forecasts=200_000,
    steered_cases=3000,
)
SIMD_LANES = 8


def accelerator(memory: int = _NOMINAL_MEMORY) -> Device:
    """One with so many bytes."""
    return Device(
        is_cpu=False,
        turbine_cases=memory // 2000,
        floats=memory // 16,
        pairs=memory // 100,
        forecasts=memory // 800,
        steered_cases=memory // 32_000,
    )


# JAX keeps the programs that were traced under different values of these apart.
_assumed = jax.make_user_context(None)
_may_ask = jax.make_user_context(True)
_is_reused = jax.make_user_context(True)


def device() -> Device:
    """The kind that programs run on."""
    return _assumed.value or _present(jax.default_backend())


def devices_lowered_for() -> tuple[Device, Device]:
    """What a program is sized for if it is lowered for a CPU, and for anything else."""
    return _assumed.value or CPU, accelerator() if device().is_cpu else device()


@functools.cache
def _present(backend: str) -> Device:
    if backend == "cpu":
        return CPU
    statistics = jax.local_devices()[0].memory_stats() or {}
    return accelerator(statistics.get("bytes_limit", _NOMINAL_MEMORY))


@contextlib.contextmanager
def as_if_on(assumed: Device) -> Iterator[None]:
    """Take another device's branches and sizes."""
    with _assumed(assumed):
        yield


@contextlib.contextmanager
def on_the_cpu() -> Iterator[None]:
    """Make arrays and run programs there, whatever else the machine has."""
    with jax.default_device(jax.local_devices(backend="cpu")[0]), as_if_on(CPU):
        yield


@contextlib.contextmanager
def without_stalls() -> Iterator[None]:
    """On an accelerator, fixed points take the usual number of passes, and never test.

    For estimates only, whose noise is far above the error that may be left.
    """
    with _may_ask(False):
        yield


@contextlib.contextmanager
def device_shared_by(count: int) -> Iterator[None]:
    """Code under `jax.vmap` sees the shapes of one item, and would take all the memory for it."""
    with contextlib.nullcontext() if device().is_cpu else as_if_on(device().shared_by(count)):
        yield


def places_in(ascending: Array, values: Array) -> Array:
    """`searchsorted`, whose loop of bisections would launch kernels in each turn."""
    unrolled = functools.partial(jnp.searchsorted, method="scan_unrolled")
    return lax.platform_dependent(ascending, values, cpu=jnp.searchsorted, default=unrolled)


@contextlib.contextmanager
def for_little_work() -> Iterator[None]:
    """Make programs that compile quickly, where that takes longer than all their runs."""
    with _is_reused(False):
        yield


def is_little_work(turbines: int, cases: int) -> bool:
    """Whether a farm's gradients in so many wind cases gain less from tuning than that takes."""
    return device().is_cpu and turbines >= 2 * LEAST_BLOCK and turbines**2 * cases < _LITTLE_PAIRS


def is_worth_tuning() -> bool:
    return _is_reused.value


def may_stall() -> bool:
    return _may_ask.value


def kept_in_loop(tree: PyTree) -> PyTree:
    """`tree`, of which some part differs by turn. XLA would lift what follows from the rest out of
    the loop, once for each copy of an expression, and then no longer see that the copies are alike.
    """
    return lax.optimization_barrier(tree)
