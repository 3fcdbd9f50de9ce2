"""Gives the service what its board needs from outside the sandbox: modules, files and the zone."""

import os
import re
import zlib
from itertools import islice
from pathlib import Path

from ledd.board import load_board
from ledd.board.model import Board
from ledd.board.triggers import modules_needed
from ledd.errors import ConfigError
from ledd.files import write_json
from ledd.install.layout import NO_PREPARE
from ledd.install.needs import DropIns
from ledd.install.system import System
from ledd.privsep import FILE_LIST, FOLDER
from ledd.privsep.client import Prepared
from ledd.yamlfile.decode import read_text

UNSAFE = (
    "not only root can change {}, so a reload brings no new trigger module and no new file outside "
    "/sys; for those, run 'sudo ledd install'"
)


def distrust(system: System, drop_ins: DropIns, board: Board) -> str:
    """Why a reload would not bring the modules and files that the service's board needs."""
    unsafe = "ledd" if system.read(NO_PREPARE) else drop_ins.unsafe_part(drop_ins.board_path)
    return UNSAFE.format(unsafe) if unsafe and (board.hidden_files or modules_needed(board)) else ""


def load_modules(system: System, board: Board) -> str:
    """Returns what has failed."""
    lists = system.outside("sys/class/leds").glob("*/trigger")
    built_in = re.findall(r"[\w-]+", "".join(map(Path.read_text, islice(lists, 1))))
    missing = modules_needed(board, built_in)
    failed = [name for name in missing if not system.succeeds("modprobe", "-b", name)]
    return f"cannot load {', '.join(failed)}; does this kernel have it?" if failed else ""


def _copy_zone(system: System) -> str:
    """Each zone gets a name of its own, since libc reads a file again only if TZ has changed."""
    try:
        rules = system.resolve("etc/localtime").read_bytes()
    except OSError:
        return "UTC0"
    if not (copy := system.outside(f"{FOLDER}/zone-{zlib.crc32(rules):08x}")).exists():
        (part := copy.with_suffix(".new")).write_bytes(rules)
        part.replace(copy)
    return f":{copy}"


def _grant(system: System, board: Board) -> str:
    if board.hidden_files:
        write_json(str(system.outside(FILE_LIST)), sorted(board.hidden_files))
    else:
        system.outside(FILE_LIST).unlink(missing_ok=True)
    return load_modules(system, board)


def prepare(system: System) -> Prepared:
    """A board with a mistake changes nothing. The daemon finds that mistake in the same text."""
    drop_ins, inode, text, zone = DropIns(system), 0, None, ""
    real = str(system.resolve(path := drop_ins.board_path))
    try:
        inode = os.stat(real).st_ino
        if unsafe := drop_ins.unsafe_part(path):  # so it is not even opened
            problem = UNSAFE.format(unsafe)
        else:
            problem = _grant(system, load_board(real, text := read_text(real)))
        zone = _copy_zone(system)
    except (OSError, ConfigError) as error:
        problem = str(error)
    return Prepared(str(path), inode, text, zone, problem)
