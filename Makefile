PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/.installed
# Jobs on a cluster, and the tests' subprocesses, look for these commands by name.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run install test test-slow lint bench

# make run STUDY=iwoa2018 runs config/studies/iwoa2018.yaml
STUDY_FILE := $(if $(STUDY),config/studies/$(STUDY).yaml)
run: $(STUDY_FILE) $(INSTALLED)
	$(BIN)/python -m snakemake --cores $(CORES) $(if $(STUDY),--configfile $(STUDY_FILE))

install: $(INSTALLED)

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 -m "not slow"

test-slow: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 -m slow

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/python -m snakemake --lint

# make bench ONLY=objectives runs benchmarks/objectives.py alone
bench: $(INSTALLED) .venv-peers/.installed
	$(BIN)/python benchmarks/run_all.py $(ONLY)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "pvpipe needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	$(BIN)/python -m compileall -q pvpipe
	touch $@

# The peers live apart, since mealpy pins an old NumPy.
.venv-peers/.installed: benchmarks/peers.txt
	test -x .venv-peers/bin/pip || $(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	touch $@
