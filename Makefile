PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

LOWEST := build/lowest
GPU_COMPILER := build/gpu-compiler
# These need no peer, and between them they use nearly every dependency.
CORE_TESTS := tests/test_plant.py tests/optimization/test_time_limit.py \
	$(patsubst %,tests/files/test_%.py,maps positions series tables wasp wind_files) \
	$(patsubst %,tests/app/test_%.py,bad_input check_and_plots commands) \
	tests/app/test_operation.py::test_the_example_has_calms_and_negative_prices_and_its_files_agree \
	tests/release/test_promises.py

.PHONY: demo docs test test-long test-lowest test-launches lint benchmark

demo: $(VENV)/.core
	$(BIN)/wakejax optimize north-sea --out demo --overwrite

docs: $(VENV)/.test
	$(BIN)/mkdocs build --strict

test: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist loadfile -m "not long"

test-long: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist worksteal -m long

# Old releases use what their own dependencies have since deprecated. NumPy itself hides the
# second warning, which netCDF4 1.7.1 draws.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest -W ignore::DeprecationWarning -W "ignore:numpy.ndarray size changed" \
		-m "not long" $(CORE_TESTS)

test-launches: $(GPU_COMPILER)/.installed
	JAX_PLATFORMS=cpu PYTHONPATH=$(GPU_COMPILER) $(BIN)/pytest -n 2 tests/test_launches.py

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks.speed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.test $(VENV)/.benchmark: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@

# The oldest release of each dependency that pyproject.toml allows.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct -e ".[test-core]"
	touch $@

# XLA's CUDA compiler without its libraries, which is enough to compile for a card that is absent.
# It stays out of the environment, where JAX would look for that card at every start.
$(GPU_COMPILER)/.installed: $(VENV)/.test
	version=$$($(BIN)/python -c "import jaxlib; print(jaxlib.__version__)") && \
	$(BIN)/python -m pip install --quiet --upgrade --no-deps --target $(GPU_COMPILER) \
		jax-cuda12-pjrt==$$version jax-cuda12-plugin==$$version nvidia-cuda-nvcc-cu12
	touch $@
