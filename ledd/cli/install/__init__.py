"""`ledd install` and `ledd uninstall`."""

import os
import re
import shutil
import sys
import sysconfig
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import ledd
from ledd.board import load_board
from ledd.board.lednames import Purpose, purpose_of
from ledd.board.model import INDICATOR, Board
from ledd.board.schema import schema_text
from ledd.board.triggers import modules_needed
from ledd.cli import warn
from ledd.cli.discover import board_text
from ledd.cli.install import first_layout, layout, needs, sandbox
from ledd.cli.install.system import System
from ledd.cli.install.unitfile import unit_word
from ledd.cli.manual import manual_text
from ledd.errors import LeddError
from ledd.text import printable, quote

_ON_PATH = ("/usr/bin", "/bin", "/usr/local/bin")
_PACKAGED_PROGRAM = Path("/usr/bin/ledd")
_LED_SAVER = "armbian-led-state.service"


@contextmanager
def _changing(args: Namespace, verb: str) -> Iterator[System]:
    if args.root == "":
        raise LeddError("--root is empty; give the image's folder")
    if args.root is None and os.geteuid() != 0:
        raise LeddError(f"this needs root; run: sudo {_own_program()} {verb}")
    umask = os.umask(0o022)  # the service's user must be able to read it all
    try:
        yield System(args.root)
    except OSError as error:
        raise LeddError(f"cannot change {error.filename}: {error.strerror}") from None
    finally:
        os.umask(umask)


def _own_program() -> Path:
    called = Path(sys.argv[0]).resolve()
    return called if called.name == "ledd" else Path(sysconfig.get_path("scripts"), "ledd")


def _program(args: Namespace, root: Path) -> Path:
    """Where the service will find ledd."""
    program = Path(args.program) if args.program else _own_program()
    if not args.program and program.is_relative_to(root):
        program = "/" / program.relative_to(root)
    if (
        not program.is_absolute()
        or re.search(r"""["'\\$]""", str(program))
        or not str(program).isprintable()
    ):
        raise LeddError(f"a unit cannot run {quote(str(program))}; give a plain absolute path")
    needed = (
        [program]
        if args.program or args.root
        else [program, Path(ledd.__file__), Path(sys.executable).resolve()]
    )
    for path in needed:
        if sandbox.is_in(path, sandbox.NEVER_SEEN):
            problem = f"the service's sandbox cannot see {path}"
            if args.root:
                warn(f"{problem}; give ledd's path in the image with --program")
                break
            raise LeddError(
                f"{problem}; from the checkout, run:\n"
                "  sudo /usr/bin/python3 -m venv /opt/ledd && sudo /opt/ledd/bin/pip install .\n"
                "  sudo /opt/ledd/bin/ledd install"
            )
    return program


def _write_drop_ins(system: System, args: Namespace, program: Path) -> Board | None:
    """Returns the board, if it can be read."""
    overrides, board = needs.Overrides(system), None
    try:
        board = load_board(str(system.resolve(overrides.board_path)))
    except LeddError as error:
        warn(error)
    shown = sandbox.Sandbox(system, program, overrides)
    if not (args.program or args.root):  # also what .pth files add, as in an editable install
        own = Path(ledd.__file__).parent
        searched = [Path(path) for path in sys.path[1:] if os.path.isabs(path)]
        shown.show([own, *filter(Path.exists, searched)])
    for name, lines in shown.drop_ins(board).items():
        text = "".join(f"{line}\n" for line in lines)
        if not lines:
            system.remove(name)
        elif text != system.read(name):
            system.write(name, text)
    return board


def _is_packaged(system: System) -> bool:
    """Then the files are dpkg's, and only what differs between machines is left to do."""
    return str(_PACKAGED_PROGRAM) in system.read("var/lib/dpkg/info/ledd.list").split()


def _enabling_links(system: System) -> list[str]:
    names = system.find("etc/systemd/*/*.*s/ledd*.service")  # in .wants and .requires
    ours = re.compile(r"ledd(-notify|-state@.*)?\.service")
    return [n for n in names if ours.fullmatch(Path(n).name) and system.path(n).is_symlink()]


def _copy_files(system: System, program: Path) -> None:
    prefix = layout.prefix_of(program)
    files = layout.files(prefix)
    for name, source in files.items():
        system.write(name, source.read_text().replace("@LEDD@", unit_word(program)))
        # The user comes first: the bus looks it up as soon as it reads its policy.
        if name == layout.sysusers_path(prefix):
            _add_user(system, name)
    system.write(layout.SCHEMA, schema_text())
    system.write(layout.manual_path(prefix), manual_text())
    if prefix == layout.VENDOR:  # or an earlier installation's files would hide these
        for name in sorted(layout.files(layout.LOCAL).keys() - files.keys()):
            system.remove(name)
        system.remove(layout.manual_path(layout.LOCAL))
        _remove_link(system)
    for name in _enabling_links(system):
        target = system.path(name).readlink()
        unit = layout.unit_path(prefix, target.name)
        if unit in files and target.is_absolute() and not system.read(str(target)[1:]):  # it moved
            system.link(name, f"/{unit}")
    link = system.root / layout.LINK
    if str(program.parent) not in _ON_PATH and (link.is_symlink() or not link.exists()):
        system.link(layout.LINK, program)


def _remove_link(system: System) -> None:
    if (system.root / layout.LINK).is_symlink():
        system.remove(layout.LINK)


def _add_user(system: System, sysusers: str) -> None:
    if not system.is_image:
        system.run("systemd-sysusers", f"/{sysusers}")
    elif os.geteuid() == 0 and system.read("etc/passwd") and shutil.which("systemd-sysusers"):
        system.run("systemd-sysusers", f"--root={system.root}", "ledd.conf")


def _write_board(system: System) -> None:
    if os.path.lexists(board := system.path(layout.BOARD)):
        print(printable(f"kept {board}"))
    else:
        schema = f"# yaml-language-server: $schema=/{layout.SCHEMA}\n"
        system.write(layout.BOARD, schema + board_text(look=not system.is_image))


def _write_modules(system: System, board: Board) -> None:
    """The sandbox lets the service load none."""
    if not (modules := modules_needed(board)):
        return system.remove(layout.MODULES)
    heading = "# 'ledd install' rewrites this file, for the triggers that the board file uses."
    system.write(layout.MODULES, "\n".join([heading, *modules, ""]))
    for module in () if system.is_image else modules:
        if not system.succeeds("modprobe", module):
            warn(f"cannot load {module}; unless it is built in, this kernel lacks that trigger")


def _warn_of_led_saver(system: System) -> None:
    # Without the last star, Python 3.11 skips a link whose target is only in the image.
    links = (f"{folder}/systemd/system/*.wants/{_LED_SAVER}*" for folder in needs.UNIT_FOLDERS)
    if any(map(system.find, links)) and not system.is_masked(_LED_SAVER):
        warn(
            f"{_LED_SAVER} restores at boot what the LEDs showed at shutdown, so ledd's last look "
            f"would replace their own triggers for good; run: {system.systemctl} mask {_LED_SAVER}"
        )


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
    enabled = any(name.endswith("/ledd.service") for name in _enabling_links(system))
    if not enabled and not _is_packaged(system):  # the package enables it
        print("To start ledd at boot:\n  sudo systemctl enable ledd")
    print("To do without sudo, from your next login:\n  sudo usermod -aG ledd $USER")


def install(args: Namespace) -> int:
    with _changing(args, "install") as system:
        program = _program(args, system.root)
        packaged = _is_packaged(system)
        if packaged and program != _PACKAGED_PROGRAM:
            raise LeddError("the Debian package is installed; first run: sudo apt remove ledd")
        had_rule = first_layout.remove(system)
        if not packaged:
            _copy_files(system, program)
        _write_board(system)
        if board := _write_drop_ins(system, args, program):
            _write_modules(system, board)
        if had_rule and not system.is_image:
            first_layout.give_devices_back(system)
        masked = system.is_masked("ledd.service")
        if system.runs_systemd:
            system.reload()
            if not masked:
                failed = system.succeeds("systemctl", "--quiet", "is-failed", "ledd.service")
                system.run(
                    "systemctl", "restart" if failed and board else "try-restart", "ledd.service"
                )
        if masked:
            warn("the service is masked; to use it, run: sudo systemctl unmask ledd")
        elif system.read(first_layout.UNIT):
            warn(f"/{first_layout.UNIT} overrides the unit that came with this release")
        _warn_of_led_saver(system)
    _print_next_steps(system, board)
    return int(system.failed)


def uninstall(args: Namespace) -> int:
    with _changing(args, "uninstall") as system:
        if _is_packaged(system):
            raise LeddError("the Debian package is installed; run: sudo apt remove ledd")
        units = (first_layout.UNIT, *map(layout.unit_path, (layout.LOCAL, layout.VENDOR)))
        if system.runs_systemd and any(map(system.read, units)):
            system.run("systemctl", "stop", "ledd.service", "ledd-state@*.service", "ledd-files.*")
        had_rule = first_layout.remove(system)
        _remove_link(system)
        copied = layout.files(layout.LOCAL) | layout.files(layout.VENDOR)
        for name in (
            *copied,
            *map(layout.manual_path, (layout.LOCAL, layout.VENDOR)),
            layout.SCHEMA,
            layout.MODULES,
            *layout.DROP_INS,
            *_enabling_links(system),
        ):
            system.remove(name)
        if had_rule and not system.is_image:
            first_layout.give_devices_back(system)
        if system.runs_systemd:
            for folder in ("/run/ledd", "/run/ledd-files"):
                shutil.rmtree(folder, ignore_errors=True)
            system.reload()
    print("The board file, the saved state and the user ledd stay.")
    return int(system.failed)
