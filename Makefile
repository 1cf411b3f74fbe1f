VENV ?= .venv
BIN := $(VENV)/bin
# The folder that holds north_sea/ (docs/data.md).
FCSM_DATA ?= ../shared/data
FITS := build/fits

.PHONY: install quick test test-newest test-floors test-processors lint docs pictures benchmark history calibrate update fleets validate figures wheel

install: $(VENV)/installed

$(VENV)/installed: setup.cfg
	python3 -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[test,dev]'
	touch $@

# For daily work: the core, the community model and its scenarios, in under a minute once compiled.
QUICK := $(shell cat tests/quick.txt)
quick: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile --exitfirst $(QUICK)

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# The tests, with the oldest version of each dependency that setup.cfg allows.
FLOORS ?= build/floors
test-floors: $(FLOORS)/installed
	$(FLOORS)/bin/pytest --numprocesses 2 --dist loadfile

$(FLOORS)/installed: setup.cfg
	python3 -m venv --clear $(FLOORS)
	sed -nE 's/^ +([A-Za-z0-9_.-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' setup.cfg > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --quiet --constraint $(FLOORS)/floors.txt --editable '.[test]'
	touch $@

# The quick tests and the three main jobs, from a wheel, on the newest Python with the newest libraries.
test-newest:
	.ci/newest

# The kernel against the plain reference, compiled for AVX2 alone and for a processor with no vector extensions.
test-processors: install
	NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2,+fma $(BIN)/pytest tests/unit/community/test_kernel.py
	NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES= $(BIN)/pytest tests/unit/community/test_kernel.py

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/mkdocs build --strict

# Draws the pictures that are missing from docs/pictures, as `make docs` does too. Delete one to renew it.
pictures: install
	$(BIN)/python docs/gallery.py

# These two variables slow BLAS, which would flatter every ratio to it.
benchmark: install
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python benchmarks/run.py $(GROUPS)

# The set with the printed mortalities cannot be fitted, so its fishing history is that of speirs2016_two_rows.
history:
	cp parameters/speirs2016_two_rows/fishing.csv parameters/speirs2016_two_rows/selection.csv parameters/speirs2016_printed/

# Refit a built-in set from the printed values: `make calibrate`, or `make calibrate SET=speirs2016_observed`.
# Run it again to go on after an interruption.
SET ?= speirs2016
calibrate: install
	rm -rf $(FITS)/$(SET)
	$(BIN)/fcsm calibrate $(SET) --data $(FCSM_DATA)/north_sea -o $(FITS)/$(SET) --checkpoint $(FITS)/$(SET).checkpoint
	rm -rf parameters/$(SET) $(FITS)/$(SET).checkpoint
	mv $(FITS)/$(SET) parameters/$(SET)
	[ $(SET) != north_sea ] || $(MAKE) update fleets

# Bring north_sea up to date from the later assessments. Only the set's own tables are kept, since the report
# and the series of an update hold ICES's data.
LATER := $(FCSM_DATA)/north_sea_later
UPDATED := $(FITS)/updated/north_sea
update: install
	rm -rf $(UPDATED)
	$(BIN)/fcsm update north_sea $(LATER)/stock_summary_vintages.csv $(LATER)/reference_points.csv -o $(UPDATED)
	cp $(addprefix $(UPDATED)/,parameters.toml species.csv fishing.csv recruitment.csv fit_record.csv stocks.csv reference_points.csv) parameters/north_sea/

# Give north_sea today's métier shares and prices. They do not change its fit.
FLEETS := $(FITS)/fleets/north_sea
fleets: install
	rm -rf $(FLEETS)
	$(BIN)/fcsm fleets north_sea_fleets --data $(FCSM_DATA)/north_sea_fleets -o $(FLEETS)
	cp $(addprefix $(FLEETS)/,metiers.csv prices.csv other_value.csv) parameters/north_sea/

# Test north_sea on what it was not fitted to.
validate: install
	PYTHONPATH=. $(BIN)/python benchmarks/north_sea_tests.py $(FCSM_DATA) $(FITS)/validation

figures: install
	$(BIN)/fcsm reproduce --data $(FCSM_DATA)/north_sea -o figures

wheel: install
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .
