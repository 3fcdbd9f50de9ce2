"""Keeps what was switched on by name in the runtime folder, which a reboot empties."""

import json
import logging
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from ledd.states.causes import MAX_CLAIMS, Span

FORMAT_VERSION = 1
_MAX_FILE_BYTES = 1 << 20

log = logging.getLogger(__name__)


def since_boot_s() -> float:
    return time.clock_gettime(time.CLOCK_BOOTTIME)


class Remembered(NamedTuple):
    claims: dict[str, Span]
    pause: Span | None
    since_s: float
    ended: dict[str, str]

    def moved(self, by_s: float) -> "Remembered":
        claims = {name: span.moved(by_s) for name, span in self.claims.items()}
        pause = self.pause and self.pause.moved(by_s)
        return Remembered(claims, pause, self.since_s + by_s, self.ended)


def _seconds(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError("a time is not finite")
    return float(value)


def _decode(data: bytes) -> Remembered:
    document = json.loads(data)
    if document["version"] != FORMAT_VERSION:
        raise ValueError(f"format {document['version']!r} is from another release")
    claims = list(document["claims"].items())[:MAX_CLAIMS]
    return Remembered(
        {name: Span(*map(_seconds, span)) for name, span in claims},
        Span(*map(_seconds, document["pause"])) if document["pause"] else None,
        _seconds(document["since_s"]),
        dict(document["ended"].items()),
    )


class Memory:
    """A file for each state that is on. Its times count from boot, suspend included."""

    def __init__(self, folder: str, boot_clock: Callable[[], float] = since_boot_s) -> None:
        self._folder, self._boot_clock = folder, boot_clock
        self._failing = False

    def _path(self, name: str) -> str:
        return os.path.join(self._folder, f"state-{name}.json")

    def recall(self, name: str, now_s: float) -> Remembered | None:
        try:
            with open(self._path(name), "rb") as file:
                return _decode(file.read(_MAX_FILE_BYTES)).moved(now_s - self._boot_clock())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, ArithmeticError, RecursionError) as error:
            cause = str(error)
        except (LookupError, TypeError, AttributeError):
            cause = "a value is missing or of the wrong type"
        log.warning("state %s starts off: %s is damaged (%s)", name, self._path(name), cause)
        return None

    def keep(self, name: str, remembered: Remembered | None, now_s: float) -> None:
        """At once, and without fsync: the folder is in memory, and only a crash is to be feared."""
        path = self._path(name)
        try:
            if remembered is None:
                with suppress(FileNotFoundError, NotADirectoryError):
                    os.unlink(path)
                return
            document = remembered.moved(self._boot_clock() - now_s)._asdict()
            os.makedirs(self._folder, exist_ok=True)
            with open(f"{path}.new", "w") as file:
                file.write(json.dumps({"version": FORMAT_VERSION, **document}))
            os.replace(f"{path}.new", path)
            self._failing = False
        except OSError as error:
            if not self._failing:
                log.warning("states will not outlive ledd: %s: %s", self._folder, error.strerror)
            self._failing = True
