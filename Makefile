PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint bench

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/stressdrop demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# One part alone: make bench PARTS=ingest
bench: install
	$(BIN)/python -m tests.benchmarks $(PARTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
