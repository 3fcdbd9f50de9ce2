"""Keeps what the next daemon must know of the states. Times count from boot, suspend included."""

import logging
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ledd.files import CHANGES_RECORD, STATE_RECORD, DamagedError, RuntimeRecords
from ledd.states.activation import MAX_HOLDS, Given, Span

FORMAT_VERSION = 1

log = logging.getLogger(__name__)


class Record(NamedTuple):
    """Of a state that is switched on, waits for its `after`, lingers, or was given a number."""

    claims: dict[str, Span]  # the holds, under the name that the file has always had
    pause: Span | None
    since_s: float  # this and the next are only for, and from, releases up to 1.2.0
    ended: dict[str, str]
    holds_since_s: float | None = None
    ceased_s: float | None = None
    given: Given | None = None


class LastChange(NamedTuple):
    """When a state last turned on or off, and its place among equal priorities."""

    active: bool
    at_s: float
    order: float


def _finite(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError("a number is not finite")
    return float(value)


def _decode(document: Any) -> Record:
    if document["version"] != FORMAT_VERSION:
        raise ValueError(f"format {document['version']!r} is from another release")
    holds = list(document["claims"].items())[:MAX_HOLDS]
    since_s, ceased_s, given = map(document.get, ("holds_since_s", "ceased_s", "given"))
    return Record(
        {name: Span(*map(_finite, span)) for name, span in holds},
        Span(*map(_finite, document["pause"])) if document["pause"] else None,
        _finite(document["since_s"]),
        dict(document["ended"].items()),
        None if since_s is None else _finite(since_s),
        None if ceased_s is None else _finite(ceased_s),
        Given(_finite(given[0]), Span(*map(_finite, given[1]))) if given else None,
    )


def _decode_changes(document: Any) -> dict[str, LastChange]:
    return {
        name: LastChange(bool(active), _finite(at_s), _finite(order))
        for name, (active, at_s, order) in document.items()
    }


def load(records: RuntimeRecords, name: str) -> Record | None:
    try:
        return records.read(STATE_RECORD + name, _decode)
    except DamagedError as error:
        path = records.path(STATE_RECORD + name)
        log.warning("state %s starts off: %s is damaged (%s)", name, path, error)
        return None


def save(records: RuntimeRecords, name: str, record: Record | None) -> None:
    records.write(STATE_RECORD + name, record and {"version": FORMAT_VERSION, **record._asdict()})


def load_changes(records: RuntimeRecords) -> dict[str, LastChange]:
    with suppress(DamagedError):  # which costs only the times
        return records.read(CHANGES_RECORD, _decode_changes) or {}
    return {}


def save_changes(records: RuntimeRecords, changes: Mapping[str, LastChange]) -> None:
    records.write(CHANGES_RECORD, changes or None)
