PYTHON ?= python3
BIN := .venv/bin
C_SOURCES := $(wildcard modelc/_runtime/*.[ch])

.PHONY: demo test bench format

demo: .venv/installed-test
	$(BIN)/modelc build specs
	$(BIN)/python examples/demo.py

test: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(C_SOURCES)
	$(BIN)/mypy
	$(BIN)/modelc build specs --check
	$(BIN)/pytest -q -n auto

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(SECTIONS)

format: .venv/installed-test
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/clang-format -i $(C_SOURCES)

.venv/installed-%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
