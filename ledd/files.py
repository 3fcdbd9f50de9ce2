"""Writing files safely, and knowing whether the sandbox hides others."""

import json
import os
from contextlib import suppress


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
