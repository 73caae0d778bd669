PYTHON ?= python3
BIN := .venv/bin
SOURCES := $(shell find src -name '*.py' -o -name '*.pxd')
PYTEST := $(BIN)/python -m pytest -q -n auto

.PHONY: demo test lint test-built test-python test-other test-vllm releases build bench bench-vllm clean

demo: .venv/installed
	$(BIN)/oag demo

test: lint test-built test-python

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src
	$(BIN)/lint-imports

test-built: build
	$(PYTEST)

# The same tests on a copy of the source that has no extension modules in it.
test-python: .venv/dev
	$(BIN)/python -c "import shutil as s; s.rmtree('build/python', True); s.copytree('src/oag', 'build/python/oag', ignore=s.ignore_patterns('*.so', '*.pyd', '__pycache__'))"
	OAG_BUILD=python PYTHONPATH=$(CURDIR)/build/python $(PYTEST)

# The embedded objects' tests under another version of Python: make test-other OTHER=python3.14
EMBEDDED := tests/caching/live tests/caching/memoize tests/caching/test_combinations.py tests/prefixes tests/matching tests/mts
EMBEDDED += tests/programs/test_forks_and_interrupts.py tests/programs/test_released_behaviour.py tests/programs/test_web_service.py
EMBEDDED += tests/games/test_live.py tests/releases/test_compatibility.py
test-other:
	$(OTHER) -m venv --clear build/other
	build/other/bin/python -m pip install --quiet . cachetools flask gevent gunicorn hypothesis mypy networkx pandas pytest pytest-xdist trio
	build/other/bin/python -m pytest -q -n auto $(EMBEDDED)

# vLLM's scheduler runs on a CPU, in an environment of its own, and imports oag from src as it was built here.
IN_VLLM := PYTHONPATH=$(CURDIR)/src build/vllm/bin/python
test-vllm: build build/vllm/installed
	$(IN_VLLM) -c "import vllm"
	$(IN_VLLM) -m pytest -q --noconftest tests/integrations

bench-vllm: build build/vllm/installed
	$(IN_VLLM) -m benchmarks.inside_vllm

build/vllm/installed: tests/integrations/requirements.txt | $(BIN)/python
	$(BIN)/python -m venv --clear build/vllm
	build/vllm/bin/python -m pip install --quiet --requirement tests/integrations/requirements.txt
	build/vllm/bin/python -m pip install --quiet --no-deps vllm==0.35.0
	touch $@

# Each release's own tests and manual against the present code, and then both side by side on generated input.
releases: build
	$(BIN)/python -m tests.releases

build: .venv/dev
	$(BIN)/python setup.py --quiet build_ext --inplace

bench: build .venv/bench
	$(BIN)/python -m benchmarks

clean:
	rm -rf .venv build dist src/*.egg-info
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py $(SOURCES) | $(BIN)/python
	@echo "Installing and compiling oag, which takes a few minutes."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# `build` compiles afterwards, and then only what has changed.
.venv/dev .venv/bench: .venv/%: pyproject.toml | $(BIN)/python
	OAG_BUILD=python $(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
