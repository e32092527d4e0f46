# Choose the interpreter with: make demo PYTHON=python3.12
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo app test slow-tests lint notebooks

demo: $(VENV)/.installed
	$(BIN)/mgopt solve instances/sand-point.xlsx --out demo-results

app: $(VENV)/.installed
	$(BIN)/mgopt app

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2

# Among them is the manual: the tutorial on a whole year, and the other pages with one day for the year.
slow-tests: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2 --slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Runs each notebook as it is, and stores no output.
notebooks: $(VENV)/.installed-notebooks
	$(BIN)/jupyter-execute --timeout=300 notebooks/*.ipynb

# Each stamp is written last, so a step that fails or is interrupted runs again.
$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "mgopt needs Python 3.11 or newer, but $(PYTHON) is $$($(PYTHON) -V 2>/dev/null || echo 'missing or too old')."; \
		echo "Install one and name it, as in: make $(or $(MAKECMDGOALS),demo) PYTHON=python3.12"; \
		exit 1; } >&2
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: pyproject.toml | $(VENV)/.created
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/.created
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-notebooks: pyproject.toml | $(VENV)/.created
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[notebooks]'
	@touch $@ $(VENV)/.installed
