PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
STUBS := hardware/build/typings
# Most tests wait on real processes, so more workers than cores still help.
WORKERS ?= 3

.PHONY: demo test lint docs bundle install-check boot-check clean

demo: .venv/.all  ## A simulated earthquake, end to end. Options go in ARGS, such as ARGS=--once
	$(BIN)/baotin-sim demo $(ARGS)

test: lint $(STUBS) hardware/node_modules
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n $(WORKERS) --dist worksteal $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.dev
	$(BIN)/python -m tests.project.settings_reference

bundle:  ## The file that installs a box without a network, in dist/
	$(PYTHON) hardware/bundle.py $(ARGS)

boot-check:  ## A hub and a box under systemd in QEMU. It needs root; see docs/developer/boot-check.md
	$(PYTHON) -m tests.boot $(ARGS)

install-check:
	.ci/install-check $(ARGS)

clean:
	rm -rf .venv hardware/build hardware/node_modules

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Baotin needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv

.venv/.all .venv/.dev: .venv/.%: pyproject.toml | $(BIN)/pip
	@echo "Installing Baotin into .venv; the first time takes a minute or two."
	$(PIP) --editable '.[$*]'
	touch $@

# The Pico's stubs replace the standard library's, so they get a folder of their own.
$(STUBS): | .venv/.dev
	$(PIP) --target $@ micropython-rp2-rpi_pico-stubs==1.29.0.post1

# MicroPython's WebAssembly build. Without npm the firmware tests skip and say so.
hardware/node_modules: hardware/package.json
	if command -v npm >/dev/null; then \
		npm install --prefix hardware --no-package-lock --no-audit --no-fund && touch $@; \
	fi
