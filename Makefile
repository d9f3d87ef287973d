PYTHON ?= python3
BIN := .venv/bin

# The range of requires-python in pyproject.toml. Outside it, pip's own error does not say what to do.
CHECK_PYTHON := import sys; sys.exit(0 if (3, 11) <= sys.version_info[:2] <= (3, 14) else \
	"uclab needs Python 3.11 to 3.14, but %s is %d.%d. Delete .venv if it exists, and name \
	another: make PYTHON=python3.12" % ((sys.executable,) + sys.version_info[:2]))

.PHONY: demo test install docs benchmark-tools

demo: install
	$(BIN)/uclab run demo

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

install: .venv/.installed

docs: install
	$(BIN)/python docs/refresh.py

benchmark-tools: .venv/.benchmarks

$(BIN)/python:
	@$(PYTHON) -c '$(CHECK_PYTHON)'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@$(BIN)/python -c '$(CHECK_PYTHON)'
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/.dev .venv/.benchmarks: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	@$(BIN)/python -c '$(CHECK_PYTHON)'
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[$*]'
	touch $@ .venv/.installed
