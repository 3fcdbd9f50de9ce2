"""Gives the service what its board needs from outside the sandbox: modules, files and the zone."""

import os
import zlib

from ledd.board import load_board
from ledd.board.model import Board
from ledd.board.triggers import modules_needed
from ledd.errors import ConfigError
from ledd.files import write_json
from ledd.install.needs import DropIns
from ledd.install.system import System
from ledd.privsep import FILE_LIST, FOLDER
from ledd.privsep.client import Prepared
from ledd.yamlfile.decode import read_text

_UNSAFE_BOARD = (
    "not only root can change {}, so ledd loads no module and reads no file outside /sys for this "
    "board; keep the board where only root can write, and run 'sudo systemctl reload ledd'"
)


def distrust(drop_ins: DropIns, board: Board) -> str:
    """Why the service's board would not get the modules and files that it needs."""
    has_needs = board.hidden_files or modules_needed(board)
    unsafe = drop_ins.unsafe_part(drop_ins.board_path)
    return _UNSAFE_BOARD.format(unsafe) if unsafe and has_needs else ""


def _copy_zone(system: System) -> str:
    """Each zone gets a name of its own, since libc reads a file again only if TZ has changed."""
    try:
        rules = system.resolve("etc/localtime").read_bytes()
    except OSError:
        return "UTC0"
    if not (copy := system.outside(f"{FOLDER}/zone-{zlib.crc32(rules):08x}")).exists():
        copy.write_bytes(rules)
    return f":{copy}"


def _grant(system: System, drop_ins: DropIns, board: Board) -> str:
    """Returns what has failed. A file's links are followed only as far as they are root's."""
    named = board.hidden_files
    targets = (system.spellings(path, drop_ins.unsafe_part)[-1] for path in named)
    if files := sorted({*named, *map(str, targets)}):
        write_json(str(system.outside(FILE_LIST)), files)
    else:
        system.outside(FILE_LIST).unlink(missing_ok=True)
    failed = [name for name in modules_needed(board) if not system.succeeds("modprobe", "-b", name)]
    return f"cannot load {', '.join(failed)}; does this kernel have it?" if failed else ""


def prepare(system: System) -> Prepared:
    """A board with a mistake changes nothing. The daemon finds that mistake in the same text."""
    drop_ins, inode, text, problem = DropIns(system), 0, None, ""
    real = str(system.resolve(path := drop_ins.board_path))
    try:
        inode = os.stat(real).st_ino
        if unsafe := drop_ins.unsafe_part(path):  # so it is not even opened
            problem = _UNSAFE_BOARD.format(unsafe)
        else:
            problem = _grant(system, drop_ins, load_board(real, text := read_text(real)))
    except (OSError, ConfigError) as error:
        problem = str(error)
    return Prepared(str(path), inode, text, _copy_zone(system), problem)
