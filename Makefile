PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NEW_VENV ?= $(PYTHON) -m venv
INSTALL ?= $(BIN)/python -m pip install --quiet
# A file's tests share fixtures and compiled models, so they stay on one worker.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-slow test-all lint bench stress schema clean

demo: $(VENV)/.base
	$(BIN)/alm-opt solve models/scheme.toml

test: $(VENV)/.test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.test
	$(PYTEST) -m slow

test-all: $(VENV)/.test
	$(PYTEST)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.base
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.exact
	$(BIN)/python -m benchmarks.memory

stress: $(VENV)/.base
	$(BIN)/python -m benchmarks.stress
	$(BIN)/python -m benchmarks.truth exact
	$(BIN)/python -m benchmarks.truth economy
	$(BIN)/python -m benchmarks.truth balance_sheet
	$(BIN)/python -m benchmarks.truth risks

schema: $(VENV)/.base
	$(BIN)/python -c "from alm_opt.model.files.schema import model_schema; print(model_schema(), end='')" > alm_opt/model.schema.json

clean:
	rm -rf $(VENV)

$(VENV)/.base: pyproject.toml
	$(NEW_VENV) $(VENV)
	$(INSTALL) --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.base
	$(INSTALL) --editable ".[$*]"
	touch $@
