"""ledd's own files: the JSON that it keeps, what it ships, and whether the sandbox hides others."""

import json
import logging
import os
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from ledd.errors import LeddError

T = TypeVar("T")

STATE_RECORD = "state-"  # before a state's name. No state can have one of the next two.
CHANGES_RECORD, REQUESTS_RECORD = f"{STATE_RECORD}@changes", f"{STATE_RECORD}@requests"
_MAX_JSON_BYTES = 1 << 20

log = logging.getLogger(__name__)


class DamagedError(LeddError):
    """A file of ledd's own that cannot be used. The message is only the cause."""


def read_json(path: str, decode: Callable[[Any], T]) -> T | None:
    """None if there is no such file. `decode` may fail in any way on what it does not expect."""
    try:
        with open(path, "rb") as file:
            return decode(json.loads(file.read(_MAX_JSON_BYTES)))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, ArithmeticError, RecursionError) as error:
        raise DamagedError(str(error)) from None
    except (LookupError, TypeError, AttributeError):
        raise DamagedError("a value is missing or of the wrong type") from None


def write_json(path: str, document: object, *, durable: bool = False) -> None:
    """A reader finds the old file or the new one, and never a part. Raises OSError.

    Only a `durable` file is sure to outlast a power cut.
    """
    os.makedirs(folder := os.path.dirname(path), exist_ok=True)
    try:
        with open(f"{path}.new", "w") as file:
            file.write(json.dumps(document, indent=1) + "\n")
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(file.name, path)
    except OSError:
        with suppress(OSError):
            os.unlink(f"{path}.new")
        raise
    if durable:
        fd = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(fd)
        finally:
            os.close(fd)


class RuntimeRecords:
    """JSON files that outlive the process but not a reboot. Without a folder, nothing is kept."""

    def __init__(self, folder: str | None) -> None:
        self._folder = folder
        self._written: dict[str, object] = {}
        self._is_failing = False

    def path(self, name: str) -> str:
        return f"{self._folder}/{name}.json"

    def names(self, prefix: str) -> list[str]:
        below, slash, _ = prefix.rpartition("/")
        with suppress(OSError):
            files = os.listdir(f"{self._folder}/{below}") if self._folder else []
            names = (below + slash + file[:-5] for file in files if file.endswith(".json"))
            return sorted(name for name in names if name.startswith(prefix))
        return []

    def read(self, name: str, decode: Callable[[Any], T]) -> T | None:
        """Raises DamagedError."""
        return read_json(self.path(name), decode) if self._folder else None

    def write(self, name: str, document: object) -> None:
        """None removes it. There is no fsync: the folder is in memory."""
        if not self._folder or (name in self._written and self._written[name] == document):
            return
        try:
            if document is None:
                with suppress(FileNotFoundError, NotADirectoryError):
                    os.unlink(self.path(name))
            else:
                write_json(self.path(name), document)
                self._is_failing = False
            self._written[name] = document
        except OSError as error:
            if not self._is_failing:
                cause = f"cannot write in {self._folder}: {error.strerror}"
                log.warning("%s; states and the LEDs' originals will not outlive ledd", cause)
            self._is_failing = True

    def keep_only(self, prefix: str, kept: Collection[str]) -> None:
        for name in set(self.names(prefix)) - set(kept):
            self.write(name, None)


def is_sandboxed() -> bool:
    """Whether this is the service, whose unit hides a folder that systemd always has."""
    return "INVOCATION_ID" in os.environ and not os.path.isdir("/run/systemd/system")


def resource(relative: str) -> Path:
    """A file of config/, dbus/ or systemd/, which the wheel carries inside the package."""
    package = Path(__file__).parent
    in_checkout = package.parent / "pyproject.toml"
    return (package.parent if in_checkout.exists() else package / "data") / relative
