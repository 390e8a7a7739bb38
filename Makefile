PYTHON ?= python3
VENV ?= .venv
KAFKA_PORT ?= 9092
BROKERS ?= 1
WORKERS ?= 3
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo console install test test-slow lint docs bench simulate slips turmoil kafka

demo: install
	@$(BIN)/offerfloor demo

console: install
	@$(BIN)/offerfloor demo --serve

install: $(VENV)/.installed

# Many tests spend their time waiting on a broker or a browser, so there are more workers than cores.
# The source is compiled first so that the workers, and the commands that they start, do not each compile it.
test: MARKERS = not slow
test-slow: MARKERS = slow
test test-slow: $(VENV)/.installed-dev
	@$(BIN)/python -m compileall -q offerfloor events tariff projections service
	$(BIN)/pytest --numprocesses $(WORKERS) --dist loadgroup -m "$(MARKERS)"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev
	$(BIN)/python -m tests.generated_docs

bench: $(VENV)/.installed-dev
	$(BIN)/python -m bench $(OPTIONS)

simulate: $(VENV)/.installed-dev
	$(BIN)/python -m tests.faults.simulation $(if $(SEED),--seed $(SEED)) $(if $(RUNS),--runs $(RUNS))

slips: $(VENV)/.installed-dev
	$(BIN)/python -m tests.properties.slips
	$(BIN)/python -m tests.properties.one_change

turmoil: $(VENV)/.installed-dev
	$(BIN)/python -m tests.cluster.turmoil $(if $(SEED),--seed $(SEED)) $(if $(FAULTS),--faults $(FAULTS))

kafka:
	@KAFKA_PORT=$(KAFKA_PORT) BROKERS=$(BROKERS) dev/kafka/$(if $(filter 1,$(BROKERS)),run,cluster)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "offerfloor needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -rf $(BIN); exit 1; }

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.installed
