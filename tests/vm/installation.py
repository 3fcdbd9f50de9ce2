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

_GUEST_PYTHON = "3.11"
_GUEST_PLATFORMS = ("manylinux2014_x86_64", "manylinux_2_17_x86_64", "manylinux_2_28_x86_64")


def build_wheels(folder: Path) -> None:
    """ledd's own, and its dependencies' for the guest's Python rather than the host's."""
    host.run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, CHECKOUT)
    host.run(
        sys.executable, "-m", "pip", "download", "--dest", folder, "--only-binary=:all:",
        "--implementation=cp", f"--python-version={_GUEST_PYTHON}",
        *(f"--platform={platform}" for platform in _GUEST_PLATFORMS),
        *folder.glob("ledd-*.whl"),
    )  # fmt: skip


def install(guest: Guest, wheels: Path) -> None:
    shutil.copytree(wheels, guest.share / "wheels")
    shutil.copy(Path(__file__).with_name("pipeline.py"), guest.share)
    guest.run(
        f"{VENV}/bin/pip install "
        f"--no-index --find-links {SHARE_IN_GUEST}/wheels {SHARE_IN_GUEST}/wheels/ledd-*.whl",
        timeout_s=900,
    )
    guest.run(f"{VENV}/bin/ledd install", timeout_s=120)
    guest.run(f"useradd -m {MEMBER} && useradd -m {STRANGER} && usermod -aG ledd {MEMBER}")
