"""The steps of installing and of removing."""

import os
import re
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

import ledd
from ledd.board import load_board
from ledd.board.model import Board
from ledd.board.schema import schema_text
from ledd.bus import BUS_NAME
from ledd.discover import board_text
from ledd.errors import ConfigError, LeddError
from ledd.hardware.leds.led import restore
from ledd.hardware.leds.records import LedRecords
from ledd.install import first_layout, layout, needs, sandbox
from ledd.install.prepare import UNSAFE, distrust, load_modules
from ledd.install.system import PACKAGED_PROGRAM, System
from ledd.install.unitfile import unit_word
from ledd.privsep import FOLDER
from ledd.text import quote

_ON_PATH = ("/usr/bin", "/bin", "/usr/local/bin")
_RUNNING_UNITS = ("ledd.service", "ledd-state@*.service", "ledd-files.*", "ledd-prepare*")
_LED_SAVER = "armbian-led-state.service"


def own_program() -> Path:
    called = Path(sys.argv[0]).resolve()
    return called if called.name == "ledd" else Path(sysconfig.get_path("scripts"), "ledd")


def _program(system: System, given: str | None) -> Path:
    """Where the service will find ledd."""
    program = Path(given) if given else own_program()
    if not given and program.is_relative_to(system.root):
        program = "/" / program.relative_to(system.root)
    if (
        not program.is_absolute()
        or re.search(r"""["'\\$]""", str(program))
        or not str(program).isprintable()
    ):
        raise LeddError(f"a unit cannot run {quote(str(program))}; give a plain absolute path")
    needed = (
        [program]
        if given or system.is_image
        else [program, Path(ledd.__file__), Path(sys.executable).resolve()]
    )
    for path in needed:
        if sandbox.is_in(path, sandbox.NEVER_SEEN):
            problem = f"the service's sandbox cannot see {path}"
            if system.is_image:
                system.warn(f"{problem}; give ledd's path in the image with --program")
                break
            raise LeddError(
                f"{problem}; from the checkout, run:\n"
                "  sudo /usr/bin/python3 -m venv /opt/ledd && sudo /opt/ledd/bin/pip install .\n"
                "  sudo /opt/ledd/bin/ledd install"
            )
    return program


def _load_board(system: System, path: Path) -> Board | None:
    """None if it is yet to be written, or if an image gets it later."""
    is_to_be_written = path == Path("/", layout.BOARD) and not os.path.lexists(system.outside(path))
    if is_to_be_written or not (system.is_booted or system.resolve(path).exists()):
        return None
    try:
        return load_board(str(system.resolve(path)))
    except ConfigError as error:
        raise LeddError(f"{error}\nnothing is changed; mend that, and run this again") from None


def _write_drop_ins(
    system: System, shown: sandbox.Sandbox, board: Board | None, is_this_program: bool
) -> None:
    if is_this_program:  # also what .pth files add, as in an editable install
        own = Path(ledd.__file__).parent
        searched = [Path(path) for path in sys.path[1:] if os.path.isabs(path)]
        shown.show_code([own, *filter(Path.exists, searched)])
    for name, lines in shown.lines(board).items():
        text = "".join(f"{line}\n" for line in lines)
        if not lines:
            system.remove(name)
        elif text != system.read(name):
            system.write(name, text)


def enabling_links(system: System) -> list[str]:
    names = system.find("etc/systemd/*/*.*s/ledd*.service")  # in .wants and .requires
    ours = re.compile(r"ledd(-notify|-state@.*)?\.service")
    return [n for n in names if ours.fullmatch(Path(n).name) and system.path(n).is_symlink()]


def _copy_files(system: System, program: Path, manual: str) -> None:
    prefix = layout.prefix_of(program)
    files = layout.files(prefix)
    for name, source in files.items():
        system.write(name, source.read_text().replace("@LEDD@", unit_word(program)))
        # The user comes first: the bus looks it up as soon as it reads its policy.
        if name == layout.sysusers_path(prefix):
            _add_user(system, name)
    system.write(layout.SCHEMA, schema_text())
    system.write(layout.manual_path(prefix), manual)
    if prefix == layout.VENDOR:  # or an earlier installation's files would hide these
        for name in sorted(layout.files(layout.LOCAL).keys() - files.keys()):
            system.remove(name)
        system.remove(layout.manual_path(layout.LOCAL))
        _remove_link(system)
    for name in enabling_links(system):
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
        system.tell(f"kept {board}")
    else:
        schema = f"# yaml-language-server: $schema=/{layout.SCHEMA}\n"
        system.write(layout.BOARD, schema + board_text(look=not system.is_image))


def _warn_of_led_saver(system: System) -> None:
    # Without the last star, Python 3.11 skips a link whose target is only in the image.
    links = (f"{folder}/systemd/system/*.wants/{_LED_SAVER}*" for folder in needs.UNIT_FOLDERS)
    if any(map(system.find, links)) and not system.is_masked(_LED_SAVER):
        system.warn(
            f"{_LED_SAVER} restores at boot what the LEDs showed at shutdown, so ledd's last look "
            f"would replace their own triggers for good; run: {system.systemctl} mask {_LED_SAVER}"
        )


def install(system: System, given_program: str | None, manual: str) -> Board | None:
    """Returns the board, if it can be read."""
    program = _program(system, given_program)
    if system.is_packaged and str(program) != PACKAGED_PROGRAM:
        raise LeddError("the Debian package is installed; first run: sudo apt remove ledd")
    drop_ins = needs.DropIns(system)
    _load_board(system, drop_ins.board_path)  # a refusal comes before any change
    had_rule = first_layout.remove(system)
    if not system.is_packaged:
        _copy_files(system, program, manual)
    _write_board(system)
    board = _load_board(system, drop_ins.board_path)
    shown = sandbox.Sandbox(system, program, drop_ins)
    _write_drop_ins(system, shown, board, not (given_program or system.is_image))
    if not board:
        system.warn(f"the image has no {drop_ins.board_path} yet")
    elif unsafe := shown.unsafe_code:
        system.warn(UNSAFE.format(unsafe))
    elif problem := distrust(system, drop_ins, board):
        system.warn(problem)
    if board and not system.is_image and (problem := load_modules(system, board)):
        system.warn(problem)
    if had_rule and not system.is_image:
        first_layout.give_devices_back(system)
    masked = system.is_masked("ledd.service")
    if system.runs_systemd:
        system.reload()
        if not masked:
            failed = system.succeeds("systemctl", "--quiet", "is-failed", "ledd.service")
            system.run("systemctl", "restart" if failed else "try-restart", "ledd.service")
    if masked:
        system.warn("the service is masked; to use it, run: sudo systemctl unmask ledd")
    elif system.read(first_layout.UNIT):
        system.warn(f"/{first_layout.UNIT} overrides the unit that came with this release")
    _warn_of_led_saver(system)
    return board


def give_leds_back(system: System) -> None:
    """Those that a crash or `exit: continue` has left borrowed. Then it clears /run."""
    if system.succeeds("busctl", "status", BUS_NAME):
        return system.warn("ledd is still running, so it keeps its LEDs")
    runtime_dir = system.outside("run/ledd")
    # The daemon has written that folder, so root follows no link there, and works on a copy.
    with tempfile.TemporaryDirectory(dir=system.outside("run")) as copy:
        for path in runtime_dir.glob("*/*.json"):
            if path.is_file() and not (path.is_symlink() or path.parent.is_symlink()):
                Path(copy, path.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(path, Path(copy, path.parent.name, path.name))
        records = LedRecords(copy, lambda subject, text: system.tell(f"{subject}: {text}"))
        restore(records, records.names())
    for folder in (runtime_dir, system.outside(FOLDER)):
        shutil.rmtree(folder, ignore_errors=True)


def uninstall(system: System) -> None:
    if system.is_packaged:
        raise LeddError("the Debian package is installed; run: sudo apt remove ledd")
    units = (first_layout.UNIT, *map(layout.unit_path, (layout.LOCAL, layout.VENDOR)))
    if system.runs_systemd and any(map(system.read, units)):
        system.run("systemctl", "stop", *_RUNNING_UNITS)
    had_rule = first_layout.remove(system)
    _remove_link(system)
    copied = layout.files(layout.LOCAL) | layout.files(layout.VENDOR)
    for name in (
        *copied,
        *map(layout.manual_path, (layout.LOCAL, layout.VENDOR)),
        layout.SCHEMA,
        layout.MODULES,
        *layout.DROP_INS,
        *enabling_links(system),
    ):
        system.remove(name)
    if had_rule and not system.is_image:
        first_layout.give_devices_back(system)
    if system.runs_systemd:
        system.reload()
        give_leds_back(system)
