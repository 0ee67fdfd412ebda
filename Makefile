# `make demo` and `make test` set up all that they need in .venv. Choose a Python with PYTHON=python3.12.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-setup lint docs benchmark install clean

demo: $(VENV)/.has-product
	@mkdir -p out
	$(BIN)/slotbid negotiate examples/yul-morning.json --payments exchange --report out/demo.html

test: test-setup
	$(BIN)/python -m pytest -n 3 --dist worksteal -q

test-setup: $(VENV)/.has-test
	$(BIN)/python -c "from launch.runs.settings import prepare_kernel; prepare_kernel()"

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.has-product
	$(BIN)/python docs/commands.py > docs/commands.md

benchmark: $(VENV)/.has-benchmark
	@test -n "$(DATA)" || { echo "Say where the instances are: make benchmark DATA=folder" >&2; exit 2; }
	$(BIN)/python -m benchmarks.run "$(DATA)" $(ARGS)

install: $(VENV)/.has-product

$(VENV)/.has-product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.has-%: $(VENV)/.has-product
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@

# Where Python comes without ensurepip, as on Debian, the machine's own pip supplies one.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "slotbid needs Python 3.11 or later; name one with PYTHON=")'
	$(PYTHON) -m venv $(VENV) || $(PYTHON) -m pip --python $(BIN)/python install --quiet pip

clean:
	rm -rf $(VENV) build out *.egg-info
