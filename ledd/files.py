"""ledd's own files: the JSON that it keeps, what it ships, and whether the sandbox hides others."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from ledd.errors import LeddError

T = TypeVar("T")

_MAX_JSON_BYTES = 1 << 20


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


def is_sandboxed() -> bool:
    """Whether this is the service, whose unit hides a folder that systemd always has."""
    return "INVOCATION_ID" in os.environ and not os.path.isdir("/run/systemd/system")


def resource(relative: str) -> Path:
    """A file of config/, dbus/ or systemd/, which the wheel carries inside the package."""
    package = Path(__file__).parent
    in_checkout = package.parent / "pyproject.toml"
    return (package.parent if in_checkout.exists() else package / "data") / relative
