PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-desktop test-vm lint bench clean bus-tools test-tools

demo: bus-tools $(VENV)/.runs
	@$(BIN)/ledd demo

test: bus-tools test-tools $(VENV)/.develops
	$(BIN)/pytest

test-desktop: bus-tools test-tools $(VENV)/.develops
	$(BIN)/pytest tests/desktop

test-vm: $(VENV)/.develops
	$(BIN)/pytest tests/vm

lint: $(VENV)/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict ledd
	$(BIN)/lint-imports --no-cache

bench: bus-tools $(VENV)/.runs
	@$(BIN)/python -m benchmarks

clean:
	rm -rf $(VENV) dist .mypy_cache .pytest_cache .ruff_cache

bus-tools:
	@command -v dbus-daemon >/dev/null || { \
		echo "dbus-daemon is missing. Debian, Ubuntu, Raspberry Pi OS: sudo apt install dbus-daemon"; \
		echo "Fedora: sudo dnf install dbus-daemon. Arch and Alpine: the package dbus."; exit 1; } >&2

test-tools:
	@command -v busctl >/dev/null || { \
		echo "busctl is missing. It comes with systemd: sudo apt install systemd"; exit 1; } >&2

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "ledd needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.12"; exit 1; } >&2
	@$(PYTHON) -m venv $(VENV) || { \
		echo "Python's venv module is missing: sudo apt install python3-venv"; exit 1; } >&2

$(VENV)/.runs: pyproject.toml | $(BIN)/pip
	@echo "Installing ledd into $(VENV) ..."
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.develops: pyproject.toml | $(BIN)/pip
	@echo "Installing ledd and its test tools into $(VENV) ..."
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.runs
