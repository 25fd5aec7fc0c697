PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PYTEST := $(BIN)/pytest --numprocesses auto --dist worksteal
SOURCES := models hdl sim boards cli

.PHONY: env demo quick test test-rest test-all soak lint bench clean

env: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

demo: $(READY)
	$(BIN)/clusterecc generate --array 16x16x16 --errors box:2x2x2 --family fire --width 32 -o build/demo
	$(BIN)/clusterecc sim build/demo
	$(BIN)/clusterecc synth build/demo --target ecp5 --seeds 1
	@echo "The same wish with the default family, and flagging any two stray cells:"
	$(BIN)/clusterecc generate --array 16x16x16 --errors box:2x2x2 --detect any:2 --width 32 -o build/demo-auto
	$(BIN)/clusterecc sim build/demo-auto
	$(BIN)/clusterecc synth build/demo-auto --target ecp5 --seeds 1

test: $(READY)
	$(PYTEST) -m "not thorough"

test-rest: $(READY)
	$(PYTEST) -m thorough

test-all: $(READY)
	$(PYTEST)

quick: lint
	$(PYTEST) -m "not slow and not thorough"

soak: $(READY)
	CLUSTERECC_SOAK=$(or $(SEED),1) $(BIN)/pytest --numprocesses auto tests/test_properties.py

# mypy cannot follow the editable install, so it reads the folders through links that spell their package names.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/mypy/clusterecc
	for folder in $(SOURCES); do ln -sfn ../../../$$folder build/mypy/clusterecc/$$folder; done
	ln -sfn ../../../cli/top_level/__init__.py build/mypy/clusterecc/__init__.py
	$(BIN)/mypy $(addprefix -p clusterecc.,$(SOURCES))

bench: $(READY)
	$(BIN)/python benchmarks/run.py $(SECTIONS)

clean:
	rm -rf build dist *.egg-info
