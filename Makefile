PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
STUDY := quick ratios many_pairs networks zones public guarantee planted oracles clustering growth traps weights scaling dial_a_ride worst_cases

.PHONY: run test test-newest lint report results library-proofs library-costs

run: $(VENV)/.installed
	$(BIN)/kforest sweep experiment=quick output=output/quick

test: $(VENV)/.installed
	$(BIN)/pytest -q -n 2 --dist worksteal

# The newest Python on the PATH, with PuLP 4, in an environment of its own.
NEWEST ?= $(firstword $(foreach minor,15 14 13 12,$(shell python3.$(minor) -c 'print("python3.$(minor)")' 2>/dev/null)))
test-newest:
	$(if $(NEWEST),,$(error PuLP 4 needs Python 3.12 or later: put one on the PATH, or set NEWEST))
	$(MAKE) test PYTHON=$(NEWEST) VENV=.venv-newest ALSO="'pulp>=4'"

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Where the study is. For a rerun from nothing: make results RESULTS=output/study
RESULTS ?= results
KFOREST_DATA ?= $(wildcard $(HOME)/kforest-data)
NEEDS_DATA := networks zones public
ROBUST := $(foreach solver,dkn gupta_sqrt_n greedy,$(RESULTS)/worst_cases/robust/$(solver).json)
TABLE := $(BIN)/kforest table
PLOT := $(BIN)/kforest plot

# From the records, without solving: each folder's report, then the study's own tables and figures.
report: $(VENV)/.installed
	for name in $(STUDY); do $(BIN)/kforest report $(RESULTS)/$$name $(REPORT_FLAGS) || exit; done
	$(TABLE) $(RESULTS)/many_pairs --columns k -o $(RESULTS)/many_pairs/tables/by_k.md
	$(TABLE) $(RESULTS)/networks --where 'pairs<1000' --columns k_fraction -o $(RESULTS)/networks/tables/matrices.md
	$(TABLE) $(RESULTS)/networks --where 'pairs>1000' --columns k_fraction -o $(RESULTS)/networks/tables/volumes.md
	$(TABLE) $(RESULTS)/traps --where a=40 --value cost,ratio,pruned_ratio -o $(RESULTS)/traps/tables/sqrt_n_trap.md
	$(TABLE) $(RESULTS)/zones --rows instance --value cost -o $(RESULTS)/zones/tables/optima.md
	$(TABLE) $(RESULTS)/guarantee --rows setting --value ratio,worst,seconds,searched,rounds_needing_search,count -o $(RESULTS)/guarantee/tables/by_oracle.md
	$(TABLE) $(RESULTS)/guarantee --rows setting --against 'default(epsilon=0.03)' -o $(RESULTS)/guarantee/tables/against_default.md
	$(TABLE) $(RESULTS)/planted --rows setting --columns instance_entry --value cost -o $(RESULTS)/planted/tables/stars.md
	$(TABLE) $(RESULTS)/planted --rows setting --value seconds,searched,rounds_needing_search -o $(RESULTS)/planted/tables/effort.md
	$(TABLE) $(RESULTS)/oracles --rows setting --value ratio,worst,seconds,searched,rounds_needing_search -o $(RESULTS)/oracles/tables/by_oracle.md
	$(TABLE) $(RESULTS)/clustering --rows setting --value ratio,worst,seconds,count -o $(RESULTS)/clustering/tables/by_setting.md
	$(TABLE) $(RESULTS)/clustering --rows setting --against 'dkn(d=default, h=default)' -o $(RESULTS)/clustering/tables/against_default.md
	$(TABLE) $(RESULTS)/clustering --rows setting --columns n -o $(RESULTS)/clustering/tables/by_n.md
	$(TABLE) $(RESULTS)/weights --rows setting --columns weight_exponent -o $(RESULTS)/weights/tables/by_omega.md
	$(TABLE) $(RESULTS)/scaling --columns n -o $(RESULTS)/scaling/tables/by_n.md
	$(TABLE) $(RESULTS)/ratios --where origin=constructed --rows instance --solvers dkn,gupta_sqrt_n,gupta_sqrt_k,greedy -o $(RESULTS)/ratios/tables/constructed.md
	$(PLOT) $(RESULTS)/traps scaling_ratio --where family=gupta_trap --solvers dkn_fast,gupta_sqrt_n_fast,gupta_sqrt_k_fast --width 5 -o $(RESULTS)/traps/figures/gupta_trap.png

# Runs what RESULTS lacks, so it resumes.
results: $(VENV)/.installed $(ROBUST)
	for name in $(if $(KFOREST_DATA),$(STUDY),$(filter-out $(NEEDS_DATA),$(STUDY))); do \
		$(BIN)/kforest sweep experiment=$$name output=$(RESULTS)/$$name || exit; \
	done
	$(if $(KFOREST_DATA),,@echo "Skipped $(NEEDS_DATA): run kforest fetch (docs/data.md).")

$(ROBUST): | $(VENV)/.installed
	mkdir -p $(@D)
	$(BIN)/kforest hunt --robust --solver $(basename $(@F)) --json -o $(@:.json=.stp) > $@.part
	mv $@.part $@

# Proves every stored optimum of the benchmark library again.
library-proofs: $(VENV)/.installed
	$(BIN)/python tools/build_library.py prove

# After a change to a solver's answers: make library-costs SOLVERS="dkn dkn_fast"
library-costs: $(VENV)/.installed
	$(BIN)/python tools/build_library.py costs $(SOLVERS)

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -e ".[dev]" $(ALSO)
	touch $@
