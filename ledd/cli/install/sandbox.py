"""Shows the service those of its own files that lie where its unit hides everything."""

import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from ledd.cli import warn
from ledd.cli.install.layout import BOARD
from ledd.cli.install.system import System
from ledd.resources import resource

DROP_IN = "etc/systemd/system/ledd.service.d/00-paths.conf"
# ProtectHome= and PrivateTmp= allow no exceptions.
NEVER_SEEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
_OWN = ("/run/ledd", "/var/lib/ledd")


def unit_word(path: Path) -> str:
    word = re.sub(r"""(["'\\])""", r"\\\1", str(path)).replace("%", "%%")
    return f'"{word}"' if " " in word else word


def is_in(path: Path, folders: Iterable[str | Path]) -> bool:
    return any(path.is_relative_to(folder) for folder in folders)


def _paths(unit: str, key: str) -> Iterator[Path]:
    for word in _words(unit, key):
        if found := re.fullmatch(r"(?:[-+]|--[\w-]+=)?(/[^:]*)(?::ro)?", word):
            yield Path(found[1])


def _folders(system: System, paths: Iterable[Path], *, files: bool) -> set[Path]:
    """A file stands for its folder, or a new file under its name would not be seen."""
    folders = set()
    for path in paths:
        *links, end = system.follow(path)
        is_folder = not files or (system.root / end.relative_to("/")).is_dir()
        folders |= {link.parent for link in links} | {end if is_folder else end.parent}
    return folders


def _other_drop_ins(system: System) -> str:
    names = (
        name
        for folder in ("lib", "usr/lib", "usr/local/lib", "run", "etc")
        for name in system.find(f"{folder}/systemd/system/ledd.service.d/*.conf")
    )
    return "\n".join(
        system.read(str(system.follow(name)[-1]).lstrip("/")) for name in names if name != DROP_IN
    )


def _words(unit: str, key: str) -> Iterator[str]:
    for value in re.findall(rf"^\s*{key}\s*=(.*)", unit.replace("\\\n", " "), re.MULTILINE):
        with suppress(ValueError):  # systemd reports a stray quote
            yield from (word.replace("%%", "%") for word in shlex.split(value))


def board_path(system: System) -> Path:
    words = [
        part for word in _words(_other_drop_ins(system), "ExecStart") for part in word.split("=", 1)
    ]
    given = [path for flag, path in pairwise(words) if flag == "--config"]
    return Path("/", given[-1] if given else BOARD)


def drop_in(system: System, program_folders: Iterable[Path]) -> str:
    """Empty if the unit hides nothing that the board's links or the other drop-ins name."""
    unit = resource("systemd/ledd.service").read_text()
    inaccessible = list(_paths(unit, "InaccessiblePaths"))
    emptied = set(_paths(unit, "TemporaryFileSystem"))
    hidden = [*inaccessible, *emptied]

    def needed(paths: Iterable[Path], *, files: bool = False) -> set[Path]:
        folders = _folders(system, paths, files=files)
        return {f for f in folders if is_in(f, hidden) and not is_in(f, (*NEVER_SEEN, *_OWN))}

    others = _other_drop_ins(system)
    written = needed(_paths(others, "ReadWritePaths"))
    read = needed([Path("/", BOARD), *_paths(others, r"Exec\w+")], files=True)
    read |= needed(program_folders)
    read = {folder for folder in read if not is_in(folder, written | read - {folder})}
    if not read | written:
        return ""
    for top in sorted(emptied & (read | written)):
        warn(f"the service will see all of {top}, with its sockets; give ledd's file a subfolder")

    lines = ["# 'ledd install' rewrites this file, for what the service needs in hidden folders."]
    lines.append("[Service]")
    # Nothing can be mounted below an inaccessible folder, but it can below an empty one.
    if opened := [top for top in inaccessible if any(is_in(f, [top]) for f in read | written)]:
        lines.append("InaccessiblePaths=")
        lines += [f"InaccessiblePaths=-{top}" for top in inaccessible if top not in opened]
        lines += [f"TemporaryFileSystem={top}:ro" for top in opened]
    lines += [f"BindReadOnlyPaths=-{unit_word(folder)}" for folder in sorted(read)]
    lines += [f"BindPaths=-{unit_word(folder)}" for folder in sorted(written)]
    return "\n".join([*lines, ""])
