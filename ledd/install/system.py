"""The system that is being installed into: this one, or an image in a folder."""

import os
import shlex
import subprocess
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ledd.errors import LeddError
from ledd.text import printable

PACKAGED_PROGRAM = "/usr/bin/ledd"
_MAX_CHARS = 1 << 20
_MAX_LINKS = 40  # as in the kernel

Report = Callable[[str], None]


class System:
    """Paths are as that system sees them, with or without the first slash."""

    def __init__(self, image: str | None, tell: Report, warn: Report) -> None:
        self.tell, self.warn = tell, warn
        self.root = Path(image or "/").absolute()
        self.is_image = image is not None
        self.is_booted = os.path.isdir(self.root / "run/systemd/system")
        self.runs_systemd = self.is_booted and not self.is_image
        self.failed = False
        in_image = printable(f"systemctl --root={shlex.quote(str(self.root))}")
        self.systemctl = in_image if self.is_image else "sudo systemctl"  # as the user types it

    @property
    def is_packaged(self) -> bool:
        """Then the files are dpkg's, and only what differs between machines is left to do."""
        return PACKAGED_PROGRAM in self.read("var/lib/dpkg/info/ledd.list").split()

    def is_masked(self, unit: str) -> bool:
        return (self.root / "etc/systemd/system" / unit).resolve() == Path(os.devnull)

    def path(self, name: str | Path) -> Path:
        """An image's absolute links point at the machine that builds it, and are refused."""
        path = self.root / str(name).lstrip("/")
        if not path.parent.resolve().is_relative_to(self.root.resolve()):
            raise LeddError(f"{path.parent} is a link that leads out of {self.root}")
        return path

    def find(self, pattern: str) -> list[str]:
        found = sorted(self.root.glob(pattern))
        inside = (
            path for path in found if path.parent.resolve().is_relative_to(self.root.resolve())
        )
        return [str(path.relative_to(self.root)) for path in inside]

    def spellings(
        self, name: str | Path, stops_in: Callable[[Path], object] = lambda folder: False
    ) -> list[Path]:
        """The path, and what it becomes as each link on the way is followed."""
        here, ahead = Path("/"), list(Path(name).parts)
        found = [Path(os.path.normpath(here / name))]
        while ahead and len(found) <= _MAX_LINKS:
            here = Path(os.path.normpath(here / ahead.pop(0)))
            if os.path.islink(outside := self.outside(here)):
                if stops_in(here.parent):
                    break
                here, ahead = here.parent, [*outside.readlink().parts, *ahead]
                found.append(Path(os.path.normpath(here.joinpath(*ahead))))
        return found

    def outside(self, name: str | Path) -> Path:
        """Where this process finds it."""
        return self.root / str(name).lstrip("/")

    def resolve(self, name: str | Path) -> Path:
        return self.outside(self.spellings(name)[-1])

    def read_start(self, name: str | Path) -> str:
        """Of a plain file, also through links."""
        if not os.path.isfile(path := self.resolve(name)):
            return ""
        with suppress(OSError), open(path, errors="replace") as file:
            return file.read(_MAX_CHARS)
        return ""

    def read(self, name: str) -> str:
        """Empty for all but a plain file, so also for a masked unit."""
        path = self.root / name
        is_plain = os.path.isfile(path) and not path.is_symlink()
        return path.read_text(errors="replace") if is_plain else ""

    def write(self, name: str, text: str) -> None:
        path = self.path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name}.new")
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
        self.tell(f"wrote {path}")

    def link(self, name: str, target: str | Path) -> None:
        path = self.path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        path.symlink_to(target)

    def remove(self, name: str) -> None:
        """Also the folder, if it is ledd's own and now empty."""
        if os.path.lexists(self.root / name):
            (path := self.path(name)).unlink()
            self.tell(f"removed {path}")
            if path.parent.name in ("ledd", "ledd.service.d", "ledd-files.service.d") and not any(
                path.parent.iterdir()
            ):
                path.parent.rmdir()

    def run(self, *command: str) -> None:
        try:
            result = subprocess.run(command, capture_output=True, text=True, check=False)
        except OSError as error:
            self.warn(f"cannot run {command[0]}: {error.strerror}")
            self.failed = True
            return
        if result.returncode:
            self.warn(f"'{' '.join(command)}' failed: {result.stderr.strip()}")
            self.failed = True

    @staticmethod
    def succeeds(*command: str) -> bool:
        try:
            return subprocess.run(command, capture_output=True, check=False).returncode == 0
        except OSError:
            return False

    def reload(self) -> None:
        bus = "org.freedesktop.DBus"
        self.run("systemctl", "daemon-reload")
        self.run("busctl", "call", bus, "/org/freedesktop/DBus", bus, "ReloadConfig")
