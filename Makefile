# Every target makes the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SWEEP := $(BIN)/dde-sweep

PAPER := $(basename $(notdir $(wildcard configs/figure[2-7].yaml)))

.PHONY: figures gallery pictures test quick lint stress regression baselines benchmark clean

figures: $(PAPER:%=figures/%.png)  ## Figures 2–7 of Rahman, Blyuss and Kyrychko

figures/%.png: configs/%.yaml $(wildcard dde_sweep/*/*.py dde_sweep/*/*/*.py) $(VENV)/.base
	$(SWEEP) run $< -o figures/$*.h5 --force
	$(SWEEP) render figures/$*.h5 -o $@

gallery: $(VENV)/.base  ## every shipped config, drawn into figures/
	$(BIN)/python scripts/gallery.py

pictures: $(VENV)/.base  ## the same, small, for the manual
	$(BIN)/python scripts/gallery.py docs/gallery --dpi 100

test: $(VENV)/.test
	$(BIN)/pytest -q -n 2

quick: $(VENV)/.test  ## most tests, in about a minute once the core is compiled
	$(BIN)/pytest -q -x -m "not slow" -n 2

stress: $(VENV)/.test  ## random awkward systems against the slow twin, at length
	$(BIN)/python tests/support/stress.py $(POINTS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

regression: $(VENV)/.base  ## Figures 2–7 on coarse grids against their baselines
	@set -e; for name in $(PAPER); do \
	  $(SWEEP) run tests/regression/$$name.yaml -o build/regression/$$name.h5 --force --quiet; \
	  $(SWEEP) compare tests/regression/$$name.h5 build/regression/$$name.h5; \
	done

baselines: $(VENV)/.base  ## remake them; the tests then check them against the slow twin
	@set -e; for name in $(PAPER); do $(SWEEP) run tests/regression/$$name.yaml -o tests/regression/$$name.h5 --force; done

benchmark: $(VENV)/.benchmark
	$(BIN)/python scripts/benchmark $(ONLY)

clean:
	rm -rf build figures $(VENV)

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.benchmark: $(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
