"""Settings for all tests, the docstring examples included."""

import gc
import os
from pathlib import Path

import hypothesis
import jax
import pytest

from benchmarks.inputs import REFERENCE

# Compiling takes most of the tests' time. The commands that they start share this cache.
CACHE = os.environ.setdefault(
    "JAX_COMPILATION_CACHE_DIR", str(Path(__file__).parent / ".pytest_cache" / "compiled")
)
jax.config.update("jax_compilation_cache_dir", CACHE)
jax.config.update("jax_numpy_rank_promotion", "raise")
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
# As the commands do.
os.environ.setdefault("XLA_FLAGS", "--xla_backend_optimization_level=1")
gc.set_threshold(200_000)
# Keeps the commands that run in this process from choosing its devices.
os.environ["JAX_NUM_CPU_DEVICES"] = "1"

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None
)
hypothesis.settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.name == "python.md":  # a tour of the whole library, which compiles for long
            item.add_marker(pytest.mark.long)


@pytest.fixture(autouse=True, scope="module")
def room_for_programs():
    """Each compiled kernel maps memory, and Linux ends a process at 65,530 maps."""
    maps = Path("/proc/self/maps")
    if maps.exists() and maps.read_bytes().count(b"\n") > 35_000:
        jax.clear_caches()
        gc.collect()


@pytest.fixture
def float64():
    with jax.enable_x64():
        yield


@pytest.fixture(scope="session")
def reference():
    if not (REFERENCE / "cases").is_dir():
        pytest.skip(f"The reference data may not be redistributed, and are not in {REFERENCE}")
    return REFERENCE


@pytest.fixture
def case_file(tmp_path):
    from tests.support import write_case  # noqa: PLC0415 (after the settings above)

    return write_case(tmp_path)
