PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
SYNC := $(BIN)/uv sync --locked --compile-bytecode

.PHONY: demo test test-slow lint benchmark install

demo: $(READY)
	$(BIN)/mzone demo

test: $(READY)
	$(BIN)/pytest -m "not slow"

test-slow: $(READY)
	$(BIN)/pytest -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(READY)
	$(SYNC) --group benchmark
	for script in $(filter-out %/peers.py,$(wildcard tests/benchmarks/*.py)); do $(BIN)/python $$script || exit; done

install: $(READY)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(READY): pyproject.toml uv.lock | $(BIN)/uv
	$(SYNC) --inexact
	touch $@
