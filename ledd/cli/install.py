"""`ledd install` and `ledd uninstall`."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from ledd.board.lednames import Purpose, purpose_of
from ledd.board.model import INDICATOR, Board
from ledd.cli import warn
from ledd.cli.manual import manual_text
from ledd.errors import LeddError
from ledd.install import installer, layout
from ledd.install.system import System
from ledd.text import printable


@contextmanager
def _changing(root: str | None, verb: str) -> Iterator[System]:
    if root == "":
        raise LeddError("--root is empty; give the image's folder")
    if root is None and os.geteuid() != 0:
        raise LeddError(f"this needs root; run: sudo {installer.own_program()} {verb}")
    umask = os.umask(0o022)  # the service's user must be able to read it all
    try:
        yield System(root, lambda line: print(printable(line)), warn)
    except OSError as error:
        raise LeddError(f"cannot change {error.filename}: {error.strerror}") from None
    finally:
        os.umask(umask)


def _likeliest(indicators: list[str]) -> str:
    """A board file from an earlier release has every LED among its indicators."""
    return min(indicators, key=lambda name: purpose_of(name) is not Purpose.STATUS)


def _print_next_steps(system: System, board: Board | None) -> None:
    if system.is_image:
        print(f"\nTo start it at boot: {system.systemctl} enable ledd")
        return
    lights = list(board.lights.values()) if board else []
    if indicators := [light.name for light in lights if light.role == INDICATOR]:
        print(f"\nYour lights are in /{layout.BOARD}. Try the status light:")
        print(f"  sudo ledd play {_likeliest(indicators)} heartbeat --for 10s")
    else:
        task = "Give one light 'role: indicator'" if lights else "Describe your lights"
        print(f"\nThere is no status light yet. {task} in /{layout.BOARD}, then try:")
        print("  sudo systemctl restart ledd && sudo ledd play indicators heartbeat --for 10s")
    enabled = any(name.endswith("/ledd.service") for name in installer.enabling_links(system))
    if not enabled and not system.is_packaged:  # the package enables it
        print("To start ledd at boot:\n  sudo systemctl enable ledd")
    print("To do without sudo, from your next login:\n  sudo usermod -aG ledd $USER")


def install(args: Namespace) -> int:
    with _changing(args.root, "install") as system:
        board = installer.install(system, args.program, manual_text())
    _print_next_steps(system, board)
    return int(system.failed)


def uninstall(args: Namespace) -> int:
    with _changing(args.root, "uninstall") as system:
        installer.uninstall(system)
    print("The board file, the saved state and the user ledd stay.")
    return int(system.failed)


def give_back(args: Namespace) -> None:
    with _changing(None, "give-back") as system:
        installer.give_leds_back(system)
