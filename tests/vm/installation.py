"""Builds ledd's wheel on the host, and installs it in a guest as a user would."""

import shutil
import sys
from pathlib import Path

from . import host
from .guest import SHARE_IN_GUEST, Guest, Result
from .image import VENV

CHECKOUT = Path(__file__).parents[2]
# Debian 13 has every library that ledd needs, so there the suite runs on the package.
IS_PACKAGE = host.GUEST_SUITE != host.SUITE
LEDD = "/usr/bin/ledd" if IS_PACKAGE else f"{VENV}/bin/ledd"
PYTHON = "/usr/bin/python3" if IS_PACKAGE else f"{VENV}/bin/python"
MEMBER, STRANGER = "member", "stranger"

_GUEST_PLATFORMS = ("manylinux2014_x86_64", "manylinux_2_17_x86_64", "manylinux_2_28_x86_64")


def build_wheels(folder: Path, source: Path = CHECKOUT) -> None:
    """ledd's own, and its dependencies' for the guest's Python rather than the host's."""
    host.run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, source)
    host.run(
        sys.executable, "-m", "pip", "download", "--dest", folder, "--only-binary=:all:",
        "--implementation=cp", f"--python-version={host.GUEST_PYTHON}",
        *(f"--platform={platform}" for platform in _GUEST_PLATFORMS),
        *folder.glob("ledd-*.whl"),
    )  # fmt: skip


def pip_install(guest: Guest, wheels: Path) -> None:
    """Replaces the ledd that is there, whatever its version."""
    shutil.copytree(wheels, guest.share / wheels.name, dirs_exist_ok=True)
    folder = f"{SHARE_IN_GUEST}/{wheels.name}"
    guest.run(
        f"if [ -e {VENV}/bin/ledd ]; then {VENV}/bin/pip uninstall --yes ledd; fi && "
        f"{VENV}/bin/pip install --no-index --find-links {folder} {folder}/ledd-*.whl",
        timeout_s=900,
    )


def build_package(folder: Path, source: Path = CHECKOUT, version: str = "") -> Path:
    host.run("make", "deb", f"DIST={folder}", f"DEB_VERSION={version}", cwd=source)
    return next(folder.glob("ledd_*_all.deb"))


def dpkg_install(guest: Guest, package: Path) -> Result:
    shutil.copy(package, guest.share)
    return guest.run(f"dpkg --install {SHARE_IN_GUEST}/{package.name}", timeout_s=300)


def install(guest: Guest, wheels: Path, *, with_pip: bool = not IS_PACKAGE) -> None:
    """It leaves the service stopped, and not enabled."""
    shutil.copy(Path(__file__).with_name("pipeline.py"), guest.share)
    if with_pip:
        pip_install(guest, wheels)
        guest.run(f"{VENV}/bin/ledd install", timeout_s=120)
    else:
        dpkg_install(guest, next(wheels.glob("*.deb"), None) or build_package(wheels))
        guest.run("systemctl disable --now ledd")
    guest.run(f"useradd -m {MEMBER} && useradd -m {STRANGER} && usermod -aG ledd {MEMBER}")
