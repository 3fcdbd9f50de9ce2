#!/usr/bin/env bash
# Runs the tests on Debian's Python for 32-bit ARM, under qemu-user. Arguments go to pytest.
# It needs a Debian host, but neither root nor binfmt: the packages are only unpacked.
set -euo pipefail
cd "$(dirname "$0")/.."
host_venv=${VENV:-.venv}
venv=$(realpath -m "$host_venv/arm")
root=$venv/root

unpack_python() {
    local state=$venv/apt
    mkdir -p "$state"/{lists,archives}/partial
    touch "$state/status"
    local apt=(apt-get -qq -o APT::Architecture=armhf -o APT::Architectures=armhf
        -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state"
        -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=true)
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --no-install-recommends python3 python3-yaml >/dev/null
    for package in "$state"/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
    [[ -e $root/lib ]] || ln -s usr/lib "$root/lib"
    # qemu looks for every path in this root first, and the tests need the host's own of these.
    rm -rf "$state" "${root:?}"/{bin,etc,sbin,var,usr/sbin,usr/share}
    find "$root/usr/bin" -mindepth 1 ! -name 'python3.*' -delete
}

make_venv() {
    local program site qemu
    program=$(echo "$root"/usr/bin/python3.*[0-9])
    site=$venv/lib/${program##*/}/site-packages
    qemu=$(command -v qemu-arm-static || command -v qemu-arm)
    mkdir -p "$venv/bin"
    echo "home = $root/usr/bin" >"$venv/pyvenv.cfg"
    # This becomes sys.executable, so every Python that a test starts is emulated too.
    printf '#!/bin/bash\nexec %q -L %q -0 %q %q "$@"\n' \
        "$qemu" "$root" "$venv/bin/python" "$program" >"$venv/bin/python"
    printf '#!%s\nimport sys\nfrom ledd.cli import main\nsys.exit(main())\n' \
        "$venv/bin/python" >"$venv/bin/ledd"
    chmod +x "$venv"/bin/*
    # gpiod has no wheel for armv7, and later jsonschemas need compiled code.
    "$host_venv/bin/pip" install --quiet --disable-pip-version-check --no-compile --target "$site" \
        --platform linux_armv7l --python-version "${program##*python}" --only-binary :all: \
        dbus-next jeepney smbus2 build hatchling 'jsonschema<4.18' \
        pytest pytest-asyncio pytest-xdist
    "$host_venv/bin/pip" install --quiet --disable-pip-version-check --no-compile --target "$site" \
        --no-deps -r tests/adafruit.txt
    printf '%s\n' "$PWD" "$root/usr/lib/python3/dist-packages" >"$site/ledd.pth"
}

if ! command -v qemu-arm-static qemu-arm >/dev/null; then
    echo "qemu-user is missing: sudo apt install --no-install-recommends qemu-user" >&2
    exit 1
fi
if [[ ! -e $venv/installed || pyproject.toml -nt $venv/installed || $0 -nt $venv/installed ]]; then
    echo "Unpacking Python for armhf into $venv ..."
    rm -rf "$venv"
    unpack_python
    make_venv
    touch "$venv/installed"
fi

# Compiling the imports anew would take each emulated process seconds.
unset PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$venv/bytecode
export LEDD_TEST_TIMEOUT_S=120 # the largest board can take 40 s to read under emulation
"$venv/bin/python" -c 'import platform as p, sys; print("Testing on", p.machine(), sys.version)'
exec "$venv/bin/python" -m pytest "$@"
