PYTHON ?= python3
BIN := .venv/bin
STUDY := quick ratios parameters oracles weights scaling dial_a_ride worst_cases public

.PHONY: run test lint report results

run: .venv/.installed
	$(BIN)/kforest sweep experiment=quick output=output/quick

test: .venv/.installed
	$(BIN)/pytest -q -n 2

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# From the committed records, without solving.
report: .venv/.installed
	for name in $(STUDY); do $(BIN)/kforest report results/$$name $(REPORT_FLAGS) || exit; done

# Runs what RESULTS lacks, so it resumes. For a rerun from nothing: make results RESULTS=output/study
RESULTS ?= results
results: .venv/.installed
	for name in $(if $(KFOREST_DATA),$(STUDY),$(filter-out public,$(STUDY))); do \
		$(BIN)/kforest sweep experiment=$$name output=$(RESULTS)/$$name || exit; \
	done
	$(if $(KFOREST_DATA),,@echo "Skipped public: set KFOREST_DATA (docs/data.md).")

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@
