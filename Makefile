PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PYTEST := $(BIN)/pytest --numprocesses auto --dist worksteal
SOURCES := models hdl sim boards cli
step = @printf '\n== %s\n' '$(1)'

.PHONY: env demo quick test test-rest test-all soak lint docs dist bench clean

env: $(READY)

$(READY): pyproject.toml
	@echo "Installing clusterecc and its tools into .venv. The first time, that takes a few minutes."
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# The steps that need no compiler or synthesis come first, so that a result shows at once.
demo: $(READY)
	$(call step,1 of 6: Design and prove a code that corrects any 2x2x2 cluster in 16x16x16 cells.)
	@mkdir -p build
	$(BIN)/clusterecc design --array 16x16x16 --errors box:2x2x2 --family fire -o build/demo.json
	$(call step,2 of 6: Protect a file with it. Then put a cluster into every frame and get the file back.)
	$(BIN)/clusterecc encode build/demo.json README.md build/demo.encoded
	$(BIN)/clusterecc inject build/demo.json build/demo.encoded build/demo.damaged
	$(BIN)/clusterecc decode build/demo.json build/demo.damaged build/demo.recovered
	cmp README.md build/demo.recovered
	$(call step,3 of 6: Write the encoder and the decoder in Verilog.)
	$(BIN)/clusterecc generate build/demo.json --width 32 -o build/demo
	$(call step,4 of 6: Compile that Verilog with Verilator and check it against the model. This can take a minute.)
	$(BIN)/clusterecc sim build/demo
	$(call step,5 of 6: Place and route it for an ECP5 FPGA. The tools take some minutes on their first run.)
	$(BIN)/clusterecc synth build/demo --target ecp5 --seeds 1
	$(call step,6 of 6: Search for a code that also flags any two stray cells. Simulate and synthesize that too.)
	$(BIN)/clusterecc generate --array 16x16x16 --errors box:2x2x2 --detect any:2 --width 32 -o build/demo-auto
	$(BIN)/clusterecc sim build/demo-auto
	$(BIN)/clusterecc synth build/demo-auto --target ecp5 --seeds 1
	$(call step,Done. The Verilog and its datasheets are in build/demo and build/demo-auto.)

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

# A build from nothing repeats every warning, and leaves no page of an earlier build.
docs: $(READY)
	rm -rf build/site build/doctrees
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site
	@echo "The manual is at build/site/index.html."

dist: $(READY)
	$(BIN)/python -m build

bench: $(READY)
	$(BIN)/python benchmarks/run.py $(SECTIONS)

clean:
	rm -rf build dist *.egg-info
