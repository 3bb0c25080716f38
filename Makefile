PYTHON ?= python3
PYTHON14 ?= python3.14
BIN := .venv/bin
HYDRA14 := .venv/hydra14
LEAST := .venv/least
# Packages are installed by uv where it is found, which is several times as fast, and otherwise by pip.
UV ?= $(shell command -v uv)
install = $(if $(UV),$(UV) pip install --python $1/python,$1/python -m pip install --no-compile --disable-pip-version-check) --quiet
# Neither compiles bytecode, so let Python keep that of the modules which it imports.
unexport PYTHONDONTWRITEBYTECODE
TEST := -m pytest -n auto --dist worksteal

.PHONY: run install test test-hydra14 test-least lint docs bench lock

run: .venv/.runtime
	$(BIN)/rdexkit run +ablation=tour store=results
	$(BIN)/rdexkit report results --study tour

install: .venv/.dev

test: .venv/.dev
	$(BIN)/python $(TEST)

# The same tests under the newest Hydra 1.4, in an environment of their own.
test-hydra14: $(HYDRA14)/.installed
	$(HYDRA14)/bin/python $(TEST)

# The same tests with the oldest version of each dependency that pyproject.toml allows. Needs uv.
test-least: $(LEAST)/.installed
	$(LEAST)/bin/python $(TEST)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

bench: .venv/.bench
	$(BIN)/python benchmarks/speed.py $(BENCH)

# Needs uv. Run it after changing the dependencies.
lock:
	$(UV) pip compile pyproject.toml --extra dev --extra bench --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("rdexkit needs Python 3.11 to 3.14: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

# The lock file pins every package up to Python 3.13. Each target installs only those that it needs.
.venv/.runtime: pyproject.toml requirements.lock | $(BIN)/python
	$(call install,$(BIN)) --constraint requirements.lock --editable .
	@touch $@

.venv/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(call install,$(BIN)) --constraint requirements.lock --editable '.[dev]'
	@touch $@ .venv/.runtime

.venv/.bench: pyproject.toml requirements.lock | $(BIN)/python
	$(call install,$(BIN)) --constraint requirements.lock --editable '.[bench,pymoo,cma]'
	@touch $@ .venv/.runtime

$(HYDRA14)/.installed: pyproject.toml
	@command -v $(PYTHON14) >/dev/null || { echo "$(PYTHON14) was not found: try make test-hydra14 PYTHON14=/path/to/python"; exit 1; }
	$(PYTHON14) -m venv $(HYDRA14)
	$(call install,$(HYDRA14)/bin) --upgrade --editable '.[hydra14,testing,pymoo,cma,coco]' build hatchling pandas psutil pytest-xdist
	@touch $@

$(LEAST)/.installed: pyproject.toml
	@test -n "$(UV)" || { echo "This needs uv: pip install uv"; exit 1; }
	$(PYTHON) -m venv --clear $(LEAST)
	$(call install,$(LEAST)/bin) --resolution lowest-direct --editable '.[testing]' \
		'build>=1.2' 'hatchling>=1.27' 'pandas>=2.2.2' 'psutil>=6' 'pytest-xdist>=3.6'
	@touch $@
