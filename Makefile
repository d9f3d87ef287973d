PYTHON ?= python3
BIN := .venv/bin

# uv installs many times faster than pip, but does not read pip's settings. If pip is set up for
# an index of your own, say: make INSTALLER=pip
INSTALLER ?= uv

# The range of requires-python in pyproject.toml. Outside it, pip's error does not say what to do.
CHECK_PYTHON := import sys; sys.exit(0 if (3, 11) <= sys.version_info[:2] <= (3, 14) else \
	"uclab needs Python 3.11 to 3.14, but %s is %d.%d. Delete .venv if it exists, and name \
	another: make PYTHON=python3.12" % ((sys.executable,) + sys.version_info[:2]))

PIP_INSTALL := $(BIN)/python -m pip install --quiet -c constraints.txt
# Left alone, uv trusts only its own certificates, and so fails behind many a company's proxy.
UV_INSTALL := $(BIN)/uv pip install --quiet --system-certs --python $(BIN)/python -c constraints.txt

# uv compiles no bytecode, and compiling all of it would take longer than the installation.
# Importing what a study needs compiles just that, and once rather than in each of its processes.
HEAVY_IMPORTS := \
	tracking.report.page,matplotlib.backends.backend_pdf,fontTools.subset \
	mlflow.store.tracking.sqlalchemy_store,tracking.mirror.jobs \
	runner.cli,runner.execution.driver,runner.actors.worker \
	ray.dashboard.agent,ray._private.node,aiohttp.web,numba.np.arraymath,numba.cpython.unicode
# Many container images set this, and each process would then compile all its imports again.
unexport PYTHONDONTWRITEBYTECODE

# $(call install,WHAT) installs the checkout, perhaps with an extra.
ifeq ($(INSTALLER),pip)
install = $(PIP_INSTALL) -e '$(1)'
else
define install
@echo "Installing uclab into .venv with uv."
@$(PIP_INSTALL) uv && $(UV_INSTALL) -e '$(1)' || { \
	echo "uv did not work here, so pip installs instead. That takes a few minutes."; \
	$(PIP_INSTALL) -e '$(1)'; }
@printf 'import %s\0' $(HEAVY_IMPORTS) | \
	MLFLOW_DISABLE_TELEMETRY=true xargs -0 -n 1 -P 2 $(BIN)/python -c
endef
endif

.PHONY: demo test types pytest quick lint install docs benchmark-tools

demo: install
	$(BIN)/uclab run demo

test: lint
	$(BIN)/lint-imports
	@# mypy uses one core for most of a minute, so the tests start beside it.
	@$(MAKE) --no-print-directory -j 2 types pytest

types: .venv/.dev
	$(BIN)/mypy

pytest: .venv/.dev
	@# Three processes keep two cores busy, since many tests wait for a signal or a deadline.
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

quick: lint
	$(BIN)/pytest -n 2 -m "not slow"

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

install: .venv/.installed

docs: install
	$(BIN)/python docs/refresh.py
	$(BIN)/python docs/reference.py

benchmark-tools: .venv/.benchmarks

$(BIN)/python:
	@$(PYTHON) -c '$(CHECK_PYTHON)'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@$(BIN)/python -c '$(CHECK_PYTHON)'
	$(call install,.)
	@touch $@

.venv/.dev .venv/.benchmarks: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	@$(BIN)/python -c '$(CHECK_PYTHON)'
	$(call install,.[$*])
	@touch $@ .venv/.installed
