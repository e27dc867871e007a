PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000

.PHONY: demo test lint install lock

demo: install
	$(BIN)/tieline demo --port $(PORT)

test: install
	$(BIN)/python -m pytest $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run --settings tests.settings

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Tieline needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@# The locked versions were resolved for Python 3.11; a later Python may need later ones.
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[dev]' \
		|| $(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

lock:
	rm -rf build/lock
	$(PYTHON) -m venv build/lock
	build/lock/bin/python -m pip install --quiet --editable '.[dev]'
	build/lock/bin/python -m pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > requirements.lock
