PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

PACKAGES := rumorcast coordinator channel_broker node_agent air_interface
OTHER_PYTHON := 3.13
OTHER := .venv/python$(OTHER_PYTHON)
LOWEST := .venv/lowest
RABBITMQ := .venv/rabbitmq
ARM := .venv/arm
BENCH_TOOLS := g++ libns3-dev mosquitto
ARM_TOOLS := debootstrap mosquitto qemu-user-static

.PHONY: demo test test-slow test-soak test-arm test-other-python test-lowest lint bench bench-tools arm-tools rabbitmq bytecode

demo: .venv/.installed
	$(BIN)/rumorcast run examples/office.yaml

# Tests with processes often wait, so these two have more workers than a small machine has cores.
test: .venv/.installed-test bytecode
	$(BIN)/python -m pytest -n 3 -m "not slow and not soak and not arm"

test-slow: .venv/.installed-test bytecode
	PATH="$$PATH:$(CURDIR)/$(RABBITMQ)/bin" $(BIN)/python -m pytest -n 4 -m slow

test-soak: .venv/.installed-test bytecode
	$(BIN)/python -m pytest -n 2 -m soak

# Agents and the medium under Debian's Python for arm64 and armhf must give this machine's digests.
test-arm: .venv/.installed-test $(ARM)/.installed bytecode
	PATH="$$PATH:/usr/sbin" RUMORCAST_TESTS_REQUIRE_TOOLS=1 $(BIN)/python -m pytest -m arm tests/arm

# A second release of Python must give the same digests. 3.12 changed `sum` and `math.dist`.
# It must also trust the same certificates. 3.13 changed the defaults of `ssl`.
test-other-python: $(OTHER)/.installed
	$(OTHER)/bin/python -m pytest -n 2 tests/test_digests.py tests/coordinator/testbed/test_certificates.py

# The oldest version of each library that pyproject.toml allows must work.
test-lowest: $(LOWEST)/.installed
	@$(LOWEST)/bin/python -m compileall -q $(PACKAGES)
	$(LOWEST)/bin/python -m pytest -n 2 $$($(PYTHON) -m tests.lowest_versions tests)

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: bench-tools .venv/.installed-bench bytecode
	PATH="$$PATH:/usr/sbin" $(BIN)/python benchmarks/speed $(BENCH)

bench-tools: TOOLS := $(BENCH_TOOLS)
arm-tools: TOOLS := $(ARM_TOOLS)
bench-tools arm-tools:
	@command -v apt-get >/dev/null || { echo "this needs apt-get, for $(TOOLS)"; exit 1; }
	@test $$(dpkg -s $(TOOLS) 2>/dev/null | grep -c 'ok installed') = $(words $(TOOLS)) || { \
	  as_root=$$(test $$(id -u) = 0 || echo sudo); \
	  $$as_root apt-get update -qq && $$as_root apt-get install -y -qq $(TOOLS); }

# As an ordinary install does. Under PYTHONDONTWRITEBYTECODE each process would compile them anew.
bytecode: .venv/.installed
	@$(BIN)/python -m compileall -q $(PACKAGES)

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("rumorcast needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) -e .
	@touch $@

$(OTHER)/.installed: pyproject.toml constraints.txt
	@command -v micromamba >/dev/null || { echo "make test-other-python needs micromamba on PATH, for Python $(OTHER_PYTHON)"; exit 1; }
	rm -rf $(OTHER)
	micromamba create --quiet --yes --prefix $(CURDIR)/$(OTHER) --override-channels -c conda-forge python=$(OTHER_PYTHON) pip
	$(OTHER)/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e . hypothesis pytest pytest-timeout pytest-xdist
	@touch $@

# The libraries' own dependencies are the newest that fit, as for a user. pip builds the package
# with the oldest hatchling, which needs `editables` for that.
$(LOWEST)/.installed: pyproject.toml constraints.txt tests/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) -m tests.lowest_versions pins > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --only-binary :all: -r $(LOWEST)/pins.txt editables
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-build-isolation -c $(LOWEST)/pins.txt -e '.[dask]'
	@touch $@

$(ARM)/.installed: pyproject.toml agent/pyproject.toml constraints.txt tests/arm/systems.py | arm-tools .venv/.installed-test
	$(BIN)/python -m tests.arm.systems
	@touch $@

# From conda-forge, since Debian's package starts a system service.
rabbitmq: $(RABBITMQ)/.installed

$(RABBITMQ)/.installed:
	@command -v micromamba >/dev/null || { echo "make rabbitmq needs micromamba on PATH"; exit 1; }
	rm -rf $(RABBITMQ)
	micromamba create --quiet --yes --prefix $(CURDIR)/$(RABBITMQ) --override-channels -c conda-forge rabbitmq-server=4.2
	@touch $@

.venv/.installed-%: .venv/.installed
	$(INSTALL) -e '.[$*]'
	@touch $@
