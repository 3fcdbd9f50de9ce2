#!/usr/bin/env bash
# Runs the tests on the lowest versions that pyproject.toml allows. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
venv=${VENV:-.venv}/lowest

pins=$("$python" - <<'END'
import re
import sys
import tomllib

with open("pyproject.toml", "rb") as file:
    top = tomllib.load(file)
project = top["project"]
oldest = project["requires-python"].removeprefix(">=")
if oldest != "{}.{}".format(*sys.version_info):
    sys.exit(f"The lowest versions need Python {oldest}, as in: make PYTHON=python{oldest}")
for requirement in top["build-system"]["requires"] + project["dependencies"]:
    name, version = re.match(r"([\w-]+)[>=]=([\d.]+)", requirement).groups()
    print(f"{name}=={version}")
END
)

if [[ ! -e $venv/installed || pyproject.toml -nt $venv/installed || $0 -nt $venv/installed ]]; then
    "$python" -m venv --clear "$venv"
    pip=("$venv/bin/pip" install --quiet --disable-pip-version-check)
    # shellcheck disable=SC2086
    "${pip[@]}" $pins build editables jsonschema pytest pytest-asyncio pytest-xdist
    "${pip[@]}" --no-build-isolation --no-deps --editable . --only-binary :all: -r tests/adafruit.txt
    touch "$venv/installed"
fi

unset PYTHONDONTWRITEBYTECODE # the tests start hundreds of processes
echo "Testing on" $pins
exec "$venv/bin/python" -m pytest "$@"
