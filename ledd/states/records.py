"""Keeps what was switched on by name in the runtime folder, which a reboot empties."""

import json
import logging
import math
import os
from contextlib import suppress
from typing import Any, NamedTuple

from ledd.files import write_json
from ledd.states.activation import MAX_HOLDS, Span

FORMAT_VERSION = 1
_MAX_FILE_BYTES = 1 << 20

log = logging.getLogger(__name__)


class Record(NamedTuple):
    """What the next daemon needs to know of a state that was switched on."""

    claims: dict[str, Span]  # the holds, under the name that the file has always had
    pause: Span | None
    since_s: float
    ended: dict[str, str]


def _seconds(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError("a time is not finite")
    return float(value)


def _decode(data: bytes) -> Record:
    document = json.loads(data)
    if document["version"] != FORMAT_VERSION:
        raise ValueError(f"format {document['version']!r} is from another release")
    holds = list(document["claims"].items())[:MAX_HOLDS]
    return Record(
        {name: Span(*map(_seconds, span)) for name, span in holds},
        Span(*map(_seconds, document["pause"])) if document["pause"] else None,
        _seconds(document["since_s"]),
        dict(document["ended"].items()),
    )


class Records:
    """A file for each state that is on. Its times count from boot, suspend included."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._failing = False

    def _path(self, name: str) -> str:
        return os.path.join(self._folder, f"state-{name}.json")

    def load(self, name: str) -> Record | None:
        try:
            with open(self._path(name), "rb") as file:
                return _decode(file.read(_MAX_FILE_BYTES))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, ArithmeticError, RecursionError) as error:
            cause = str(error)
        except (LookupError, TypeError, AttributeError):
            cause = "a value is missing or of the wrong type"
        log.warning("state %s starts off: %s is damaged (%s)", name, self._path(name), cause)
        return None

    def save(self, name: str, record: Record | None) -> None:
        """At once, and without fsync: the folder is in memory, and only a crash is to be feared."""
        path = self._path(name)
        try:
            if record is None:
                with suppress(FileNotFoundError, NotADirectoryError):
                    os.unlink(path)
                return
            write_json(path, {"version": FORMAT_VERSION, **record._asdict()})
            self._failing = False
        except OSError as error:
            if not self._failing:
                log.warning("states will not outlive ledd: %s: %s", self._folder, error.strerror)
            self._failing = True
