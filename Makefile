PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder
UV := $(or $(shell command -v uv),.tools/bin/uv)

.PHONY: install demo test quick lint lock lowest

install: .venv/installed

demo: install
	$(BIN)/coorte demo

test: install
	$(PYTEST)

# The readers and the methods, without servers, whole jobs or real data.
quick: install
	COORTE_REFERENCE_DIR= $(PYTEST) tests/sources tests/engine --ignore tests/engine/jobs

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lock: | $(UV)
	$(UV) pip compile pyproject.toml --quiet --universal --python-version 3.11 --all-extras \
		--group dev --generate-hashes --no-annotate --custom-compile-command "make lock" \
		--output-file requirements.lock

# The oldest version of each library that pyproject.toml allows, in an environment of its own.
lowest: | $(UV)
	$(UV) venv --quiet --clear --python $(PYTHON) .venv-lowest
	$(UV) pip install --quiet --python .venv-lowest --resolution lowest-direct \
		--requirements pyproject.toml --all-extras --editable .
	.venv-lowest/bin/python -m tests.deployment.lowest

.venv/installed: pyproject.toml requirements.lock | $(UV)
	$(UV) venv --quiet --allow-existing --python $(PYTHON) .venv
	$(UV) pip install --quiet --python .venv --compile-bytecode --requirements requirements.lock
	$(UV) pip install --quiet --python .venv --no-deps --editable .
	$(BIN)/python -m compileall -q coorte flows sources db engine
	touch $@

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
