PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
SYNC := $(BIN)/uv sync --locked --compile-bytecode
SERVICES := minio-server etcd kubernetes-server kubernetes-client kubernetes-helm docker-compose

.PHONY: demo test test-slow lint benchmark install services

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
	for script in $(filter-out %/peers.py %/wave_speed.py,$(wildcard tests/benchmarks/*.py)); do PYTHONPATH=. $(BIN)/python $$script || exit; done
	PYTHONPATH=. $(BIN)/uv run --script tests/benchmarks/wave_speed.py

install: $(READY)

services: .services/.ready

.services/.ready: Makefile
	rm -rf .services
	micromamba create --quiet --yes --prefix $(CURDIR)/.services --override-channels --channel conda-forge $(SERVICES)
	touch $@

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(READY): pyproject.toml uv.lock | $(BIN)/uv
	$(SYNC) --inexact
	touch $@
