"""Keeps what the next daemon must know of the states in the runtime folder."""

import logging
import math
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from glob import escape, glob
from typing import Any, NamedTuple

from ledd.files import DamagedError, read_json, write_json
from ledd.states.activation import MAX_HOLDS, Span

FORMAT_VERSION = 1
_CHANGES = "@changes"  # no state can have this name

log = logging.getLogger(__name__)


class Record(NamedTuple):
    """What the next daemon needs to know of a state that was switched on."""

    claims: dict[str, Span]  # the holds, under the name that the file has always had
    pause: Span | None
    since_s: float
    ended: dict[str, str]


class LastChange(NamedTuple):
    """When a state last turned on or off, and its place among equal priorities."""

    active: bool
    at_s: float
    order: float


def _seconds(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError("a time is not finite")
    return float(value)


def _decode(document: Any) -> Record:
    if document["version"] != FORMAT_VERSION:
        raise ValueError(f"format {document['version']!r} is from another release")
    holds = list(document["claims"].items())[:MAX_HOLDS]
    return Record(
        {name: Span(*map(_seconds, span)) for name, span in holds},
        Span(*map(_seconds, document["pause"])) if document["pause"] else None,
        _seconds(document["since_s"]),
        dict(document["ended"].items()),
    )


def _decode_changes(document: Any) -> dict[str, LastChange]:
    return {
        name: LastChange(bool(active), _seconds(at_s), _seconds(order))
        for name, (active, at_s, order) in document.items()
    }


class Records:
    """A file for each state that is on. Its times count from boot, suspend included."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._failing = False

    def _path(self, name: str) -> str:
        return os.path.join(self._folder, f"state-{name}.json")

    def load(self, name: str) -> Record | None:
        try:
            return read_json(path := self._path(name), _decode)
        except DamagedError as error:
            log.warning("state %s starts off: %s is damaged (%s)", name, path, error)
            return None

    def keep_only(self, names: Collection[str]) -> None:
        """Or a state that is removed and later added again would come back on."""
        kept = set(map(self._path, (*names, _CHANGES)))
        for path in set(glob(os.path.join(escape(self._folder), "state-*.json"))) - kept:
            with suppress(OSError):
                os.unlink(path)

    def load_changes(self) -> dict[str, LastChange]:
        """A damaged file costs only the times."""
        with suppress(DamagedError):
            return read_json(self._path(_CHANGES), _decode_changes) or {}
        return {}

    def save_changes(self, changes: Mapping[str, LastChange]) -> None:
        self._write(_CHANGES, changes or None)

    def save(self, name: str, record: Record | None) -> None:
        self._write(name, record and {"version": FORMAT_VERSION, **record._asdict()})

    def _write(self, name: str, document: object) -> None:
        """At once, and without fsync: the folder is in memory, and only a crash is to be feared."""
        path = self._path(name)
        try:
            if document is None:
                with suppress(FileNotFoundError, NotADirectoryError):
                    os.unlink(path)
                return
            write_json(path, document)
            self._failing = False
        except OSError as error:
            if not self._failing:
                log.warning("states will not outlive ledd: %s: %s", self._folder, error.strerror)
            self._failing = True
