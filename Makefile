PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DIST ?= dist
VM_TESTS ?= tests/vm
DEBIAN ?= 12
# Twice the cores, since many tests mostly wait for other processes.
PARALLEL ?= -n $(shell echo $$((2 * $$(nproc)))) --dist worksteal

.PHONY: demo test test-quick test-desktop test-lowest test-arm test-vm lint bench deb clean bus-tools test-tools

demo: bus-tools $(VENV)/.runs
	@$(BIN)/ledd demo

test: bus-tools test-tools $(VENV)/.develops
	$(BIN)/pytest $(PARALLEL)

test-quick: $(VENV)/.develops
	$(BIN)/pytest -n auto --dist worksteal -m "not live and not slow"

test-desktop: bus-tools test-tools $(VENV)/.develops
	$(BIN)/pytest tests/desktop

test-lowest: bus-tools test-tools $(BIN)/pip
	PYTHON=$(PYTHON) VENV=$(VENV) tests/lowest.sh $(PARALLEL)

test-arm: bus-tools test-tools $(BIN)/pip
	VENV=$(VENV) tests/arm.sh -n auto

test-vm: $(VENV)/.develops
	DEBIAN=$(DEBIAN) $(BIN)/pytest $(VM_TESTS)

lint: $(VENV)/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict ledd
	$(BIN)/lint-imports --no-cache

bench: bus-tools $(VENV)/.develops
	@$(BIN)/python -m benchmarks

# In a copy, since Debian's tools write all over the tree and into its parent.
deb:
	@command -v dh >/dev/null || { \
		echo "Debian's tools are missing: sudo apt install $$(xargs < debian/packages.txt)"; exit 1; } >&2
	rm -rf $(DIST)/deb $(DIST)/ledd_*.deb
	mkdir -p $(DIST)/deb/ledd
	cp -r README.md *.toml *.py config dbus debian docs ledd systemd $(DIST)/deb/ledd
	cd $(DIST)/deb/ledd && sh debian/changelog.sh $(DEB_VERSION) > debian/changelog && \
		PATH=/usr/sbin:/usr/bin:/sbin:/bin dpkg-buildpackage --build=all --no-sign
	mv $(DIST)/deb/ledd_*.deb $(DIST)
	rm -rf $(DIST)/deb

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

$(VENV)/.develops: pyproject.toml tests/adafruit.txt | $(BIN)/pip
	@echo "Installing ledd and its test tools into $(VENV) ..."
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-deps -r tests/adafruit.txt
	@touch $@ $(VENV)/.runs
