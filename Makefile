PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-long lint benchmarks

demo: $(VENV)/.has-plot
	$(BIN)/qnoracle solve examples/small.qn
	@echo; echo "A pool of 16 workers by textbook MVA in doubles, checked against the truth:"
	$(BIN)/python examples/float_mva.py | $(BIN)/qnoracle verify examples/pool.toml -; test $$? -eq 1

test: lint
	$(BIN)/pytest -q -n auto

test-long: $(VENV)/.has-test
	QNORACLE_PROFILE=long $(BIN)/pytest -q -n auto

lint: $(VENV)/.has-test
	.ci/lint $(BIN)/python

benchmarks: $(VENV)/.has-benchmarks
	$(BIN)/python benchmarks/run.py $(NAMES)

# Installs the checkout with the extra that ends the file's name.
$(VENV)/.has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
