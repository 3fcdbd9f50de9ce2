"""Writes the drop-ins that show the service what it needs beyond what its unit names."""

from collections.abc import Collection, Iterable
from pathlib import Path

from ledd.board.model import Board
from ledd.board.triggers import modules_needed
from ledd.files import resource
from ledd.install import layout, needs, unitfile
from ledd.install.system import System
from ledd.install.unitfile import command_word, unit_word
from ledd.privsep import FOLDER

# ProtectHome= and PrivateTmp= allow no exceptions.
NEVER_SEEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
# Like the folders at the top, these hold other programs' files, so they are never shown whole.
_SHARED = (
    *("/boot/firmware", "/etc/default", "/etc/opt", "/usr/local", "/usr/local/etc"),
    *("/usr/local/share", "/usr/share", "/var/lib", "/var/local", "/var/opt", "/var/run"),
)
_HEADING = "# 'ledd install' rewrites this file."
_NO_PREPARE = [
    "# Others can change ledd, so root must not run it.",
    "ConditionPathExists=!/",
]


def is_in(path: Path, folders: Iterable[str | Path]) -> bool:
    return any(path.is_relative_to(folder) for folder in folders)


def _section(name: str, lines: list[str]) -> list[str]:
    return [f"[{name}]", *lines] * bool(lines)


def _is_shared(folder: Path) -> bool:
    return len(folder.parts) <= 2 or str(folder) in _SHARED


class Sandbox:
    """The paths to add to the unit's own."""

    def __init__(self, system: System, program: Path, drop_ins: needs.DropIns) -> None:
        self._system, self._program, self._drop_ins = system, program, drop_ins
        self._unit = resource("systemd/ledd.service").read_text()
        binds = ("BindReadOnlyPaths", "BindPaths")
        both = (self._unit, drop_ins.text)
        self._shown = [path for text in both for key in binds for path in unitfile.paths(text, key)]
        self._shown += map(Path, (*NEVER_SEEN, *needs.WRITTEN))
        self._read: set[Path] = set()
        self._code = [program, *needs.of_program(system, program)]

    def show_code(self, paths: list[Path]) -> None:
        """What the program imports."""
        self._code += paths
        self.show(paths)

    @property
    def unsafe_code(self) -> Path | None:
        """Where somebody but root can change the program, which `ledd prepare` is part of."""
        return next(filter(None, map(self._drop_ins.unsafe_part, self._code)), None)

    def show(self, paths: Iterable[Path]) -> None:
        """Under each spelling, since a link in a folder that is shown must lead somewhere."""
        self._read.update(found for path in paths for found in self._system.spellings(path))

    def show_file(self, path: Path) -> None:
        """With its folder where it can, so that a new file of its name is seen."""
        hidden = [found for found in self._system.spellings(path) if not is_in(found, self._shown)]
        self._read.update(found if _is_shared(found.parent) else found.parent for found in hidden)

    def _show_commands(self) -> None:
        system = self._system
        for command in ([str(self._program)], *self._drop_ins.commands()):
            for n, path in enumerate(map(Path, command)):
                if not path.is_absolute():
                    continue
                if n == 0 or path.parent.name == "bin":
                    self.show(
                        p for p in needs.of_program(system, path) if system.resolve(p).exists()
                    )
                if system.resolve(path).is_dir():
                    self.show([path])
                else:
                    self.show_file(path)

    def lines(self, board: Board | None) -> dict[str, list[str]]:
        """Of each file that depends on this machine. One without lines is to be removed."""
        system, drop_ins = self._system, self._drop_ins
        self._show_commands()
        self.show(drop_ins.folders)
        for path in needs.of_devices(board) if board else ():
            self.show_file(path)
        self.show_file(drop_ins.board_path)
        written = {
            found
            for path in unitfile.paths(drop_ins.text, "ReadWritePaths")
            for found in system.spellings(path)
            if not is_in(found, self._shown)
        }
        read = {path for path in self._read if path.parts[1:] and not is_in(path, self._shown)}
        read = {path for path in read if not is_in(path, written | read - {path})}
        lines = [f"BindReadOnlyPaths=-{unit_word(path)}" for path in sorted(read)]
        lines += [f"BindPaths=-{unit_word(path)}" for path in sorted(written)]
        reader = self._read_files(board.hidden_files if board else ())
        # The administrator's copy of an earlier release's unit lacks these.
        needs_reader = [
            f"BindReadOnlyPaths=-{FOLDER}",
            "[Unit]",
            "Wants=ledd-files.socket",
            "After=ledd-files.socket ledd-files.service",
        ]
        files = {
            layout.PATHS: _section("Service", lines + needs_reader * bool(reader)),
            layout.OPTIONAL_PATHS: self._make_hiding_optional(),
            layout.TESTED_FILES: _section("Service", reader),
            layout.NO_PREPARE: _section("Unit", _NO_PREPARE * bool(self.unsafe_code)),
            layout.MODULES: modules_needed(board) if board else [],
        }
        return {name: [_HEADING, *lines] * bool(lines) for name, lines in files.items()}

    def _read_files(self, named: Collection[str]) -> list[str]:
        """With the targets of their links, as they are now."""
        files = sorted({*named, *(str(self._system.spellings(path)[-1]) for path in named)})
        words = [f"{unit_word(self._program)} read-files", *map(command_word, files)]
        return ["ExecStart=", "ExecStart=" + " \\\n    ".join(words)] * bool(files)

    def _make_hiding_optional(self) -> list[str]:
        hidden = unitfile.words(f"{self._unit}\n{self._drop_ins.text}", "InaccessiblePaths")
        if all(word.startswith("-") for word in hidden):
            return []
        return [
            "# systemd refuses to hide a path that the sandbox already lacks, unless it has a -.",
            "# Delete this file after a rollback to release 1.1.0, whose own list it replaces.",
            "[Service]",
            "InaccessiblePaths=",
            *(f"InaccessiblePaths=-{unit_word(word.lstrip('-'))}" for word in hidden),
        ]
