"""Finds the paths that the service needs: its program, its board file, and what drop-ins name."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from ledd.board.model import Board
from ledd.install import unitfile
from ledd.install.layout import BOARD, DROP_INS
from ledd.install.system import System

UNIT_FOLDERS = ("lib", "usr/lib", "usr/local/lib", "run", "etc")  # the last has the last word
WRITTEN = ("/proc", "/sys", "/run/ledd", "/var/lib/ledd")  # where the unit lets it write
_SEARCH_PATHS = ("PYTHONPATH", "LD_LIBRARY_PATH")
_OF_A_PREFIX = ("bin", "lib", "lib64", "pyvenv.cfg")


class DropIns:
    """What the administrator's drop-ins say."""

    def __init__(self, system: System) -> None:
        self._system = system
        names = {
            Path(name).name: name
            for folder in UNIT_FOLDERS
            for name in system.find(f"{folder}/systemd/system/ledd.service.d/*.conf")
            if name not in DROP_INS
        }
        self.text = "\n".join(system.read_start(names[name]) for name in sorted(names))
        settings = unitfile.words(self.text, "Environment")
        for path in unitfile.paths(self.text, "EnvironmentFile"):
            settings += re.findall(r"^\s*(\w+=.*)", system.read_start(path), re.MULTILINE)
        pairs = (setting.partition("=") for setting in settings)
        self._environment = {name: value.strip().strip("\"'") for name, _, value in pairs}
        self.working_dir = Path("/", *unitfile.paths(self.text, "WorkingDirectory")[-1:])

    def commands(self, key: str = r"Exec\w+") -> Iterator[list[str]]:
        """With their variables and --flag=VALUE spelt out.

        One with + is in the sandbox too. Its arguments are left out, since they may be secrets.
        """
        for line in filter(None, unitfile.assignments(self.text, key)):
            expanded = (part for word in line for part in self._expand(word))
            parts = (p for w in expanded for p in (w.split("=", 1) if w[:2] == "--" else [w]))
            program = next(parts, "").lstrip("-@:!+")
            is_helper = re.match(r"[-@:]*\+", line[0]) and "run" not in line
            yield [program] if is_helper else [program, *parts]

    def _expand(self, word: str) -> list[str]:
        if re.fullmatch(r"\$\w+", word):
            return self._environment.get(word[1:], "").split()
        return [re.sub(r"\$\{(\w+)\}", lambda name: self._environment.get(name[1], ""), word)]

    @property
    def board_path(self) -> Path:
        pairs = (pair for command in self.commands("ExecStart") for pair in pairwise(command))
        given = [path for flag, path in pairs if flag == "--config"]
        return self.working_dir / given[-1] if given else Path("/", BOARD)

    @property
    def folders(self) -> list[Path]:
        """That the service reads."""
        searched = (p for name in _SEARCH_PATHS for p in self._environment.get(name, "").split(":"))
        named = [self.working_dir, *unitfile.paths(self.text, "ReadOnlyPaths")]
        return [*named, *(Path(path) for path in searched if path.startswith("/"))]

    def unsafe_part(self, path: Path) -> Path | None:
        """The first file or folder on the way that the service or another user can change."""
        system, root = self._system, self._system.root.stat()  # an image's root may be its builder
        opened = (*map(Path, WRITTEN), *unitfile.paths(self.text, "(?:ReadWrite|Bind)Paths"))
        written = {system.spellings(folder)[-1] for folder in opened}
        for part in (p for found in system.spellings(path) for p in (*found.parents[::-1], found)):
            with suppress(FileNotFoundError):
                info = system.outside(part).lstat()
                is_shared = info.st_gid != root.st_gid or _has_acl(system.outside(part))
                others = stat.S_IWOTH | stat.S_IWGRP * is_shared
                is_open = info.st_mode & others and not stat.S_ISLNK(info.st_mode)
                if is_open or info.st_uid != root.st_uid or part in written:
                    return part
        return None

    def target_of(self, path: str) -> str:
        """Its links are followed only as far as they are root's."""
        return str(self._system.spellings(path, self.unsafe_part)[-1])


def _has_acl(path: Path) -> bool:
    """Then the group's bits are the most that the ACL allows any other user."""
    with suppress(OSError):
        return "system.posix_acl_access" in os.listxattr(path, follow_symlinks=False)
    return False


def of_program(system: System, program: Path) -> Iterator[Path]:
    """The installation that it belongs to, and that of its interpreter."""
    programs = system.spellings(program)
    # pip writes a short shell script where the interpreter's path is too long for #!.
    script = system.read_start(program)[:4096]
    for name in re.findall(r"""^(?:#! ?|'{3}exec' "?)(/[^\s"]+)""", script, re.MULTILINE):
        programs += system.spellings(name)
    for folder in [path.parent for path in programs]:
        home = re.search(r"^home *= *(/.*)", system.read_start(folder.parent / "pyvenv.cfg"), re.M)
        for bin_folder in (folder, *([Path(home[1].strip())] if home else [])):
            if bin_folder.name == "bin":
                yield from (bin_folder.parent / part for part in _OF_A_PREFIX)


def of_devices(board: Board) -> list[Path]:
    """A board may name a bus or a chip through a link that is not in /dev."""
    locations = (str(driver.connection) for driver in board.drivers.values())
    return [Path(path) for text in locations for path in re.findall(r"(?<!\S)/[^\s,]+", text)]
