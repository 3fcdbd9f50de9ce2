"""Builds ledd's wheel on the host, and installs it in a guest as a user would."""

import shutil
import sys
from pathlib import Path

from . import host
from .guest import SHARE_IN_GUEST, Guest
from .image import VENV

CHECKOUT = Path(__file__).parents[2]
PYTHON = f"{VENV}/bin/python"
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


def install(guest: Guest, wheels: Path) -> None:
    shutil.copy(Path(__file__).with_name("pipeline.py"), guest.share)
    pip_install(guest, wheels)
    guest.run(f"{VENV}/bin/ledd install", timeout_s=120)
    guest.run(f"useradd -m {MEMBER} && useradd -m {STRANGER} && usermod -aG ledd {MEMBER}")
