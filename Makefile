# Everything is installed into .venv, at the versions of requirements.lock.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock
UV = PATH="$$PATH:$(BIN)" uv
HA_PYTHON ?= $(firstword $(wildcard $(HOME)/.pyenv/versions/3.13.*/bin/python) 3.13)
# One more than there are cores, since tests of devices spend much of their time waiting.
TEST_WORKERS ?= $(shell $(PYTHON) -c 'import os; print(min(os.cpu_count() + 1, 8))')
HOT = $(shell find amicity -name '*.pxd')

.PHONY: demo test home-assistant lint keys docs data bench faults chaos kills soak emulated lock clean

# The first time, the demo runs as plain Python on a few packages, and the rest is built after it.
demo: $(if $(wildcard $(VENV)/.built),$(VENV)/.built,$(VENV)/.lean)
	$(BIN)/python -m amicity run going-out
	@$(MAKE) --silent $(VENV)/.built

test: $(VENV)/.built $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q --numprocesses $(TEST_WORKERS) \
		--dist loadfile --no-loadscope-reorder $(PYTEST_ARGS)

# A real Home Assistant for the tests, which skip without it. It needs Python 3.13: uv takes one from
# pyenv or the PATH, or else downloads one.
home-assistant: $(VENV)/.home-assistant

lint: $(VENV)/.built $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

keys: $(VENV)/.built
	$(BIN)/python -m tests.key_tables

docs: $(VENV)/.built $(VENV)/.docs
	$(BIN)/python -m mkdocs build

data: $(VENV)/.built $(VENV)/.dev
	$(BIN)/python -m benchmarks.data

bench: $(VENV)/.built $(VENV)/.dev $(VENV)/.bench
	$(BIN)/python -m benchmarks $(BENCH_ARGS)

faults: $(VENV)/.built
	$(BIN)/python -m tests.simulation.deployments 10000
	$(BIN)/python -m tests.agent.sharing.exploration

chaos: $(VENV)/.built $(VENV)/.dev
	$(BIN)/python -m tests.device.chaos

kills: $(VENV)/.built $(VENV)/.dev
	$(BIN)/python -m tests.device.kills

soak: $(VENV)/.built $(VENV)/.dev $(VENV)/.bench
	$(BIN)/python -m benchmarks.bench_device 1000000

emulated: $(VENV)/.built $(VENV)/.dev
	$(BIN)/python -m tests.device.emulated

lock:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header \
		--no-annotate pyproject.toml --output-file requirements.lock

clean:
	rm -rf build dist *.egg-info $(VENV)/.built $(VENV)/.compiled $(VENV)/.installed
	find amicity -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.lean: | $(BIN)/python
	@find amicity -name '*.so' -delete
	@$(INSTALL) charset-normalizer click pyyaml
	@touch $@

$(VENV)/.built: pyproject.toml setup.py requirements.lock $(HOT) $(HOT:.pxd=.py) | $(VENV)/.lean
	@echo "Installing amicity and compiling its matchers. The first time takes a minute or two."
	@$(INSTALL) cython setuptools
	@$(MAKE) --silent --jobs 2 $(VENV)/.installed $(VENV)/.compiled
	@touch $@

$(VENV)/.installed: pyproject.toml setup.py requirements.lock
	@AMICITY_PURE=1 $(INSTALL) --no-build-isolation --editable .
	@$(BIN)/python -m compileall -q amicity
	@touch $@

# A compiled module hides its source, so a change to one is built again. The others are in build/.
$(VENV)/.compiled: setup.py $(HOT) $(HOT:.pxd=.py)
	@find amicity -name '*.so' -delete
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

$(VENV)/.home-assistant: tests/device/home_assistant/requirements.lock | $(BIN)/python
	@command -v uv >/dev/null || $(INSTALL) uv
	@rm -rf $(VENV)/home-assistant
	@$(UV) venv --quiet --python $(HA_PYTHON) $(VENV)/home-assistant
	@$(UV) pip install --quiet --python $(VENV)/home-assistant/bin/python --requirement $<
	@touch $@

# An extra's packages alone, so that amicity itself is not compiled a second time.
$(VENV)/.dev $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml requirements.lock | $(VENV)/.built
	@$(BIN)/python -c 'import tomllib; extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]; print(*(p for e in ("$*", "broker", "cluster", "rdf") for p in extras[e]), sep="\n")' > $@.txt
	@$(INSTALL) --requirement $@.txt
	@touch $@
