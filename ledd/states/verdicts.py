"""From readings to whether conditions hold, and why."""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from ledd import units
from ledd.board.states.conditions import number
from ledd.board.states.model import Check, Condition, Source
from ledd.board.states.words import MEANINGS, SERVICE_NAMES
from ledd.errors import InvalidError
from ledd.states.readings import Reading, Status
from ledd.text import quote

Read = Callable[[Source], Reading]

_TEXTS, _NUMBERS = frozenset("sog"), frozenset("ynqiuxtd")
_LOADED = ("loaded", "masked")


class Truth(IntEnum):
    """In this order, 'and' is the least and 'or' is the greatest."""

    NO = 0
    UNREADABLE = 1  # off, and also when negated
    PENDING = 2
    YES = 3


_NEGATED = {Truth.NO: Truth.YES, Truth.YES: Truth.NO}


class Verdict(NamedTuple):
    truth: Truth
    reasons: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()  # told even where they do not decide


def judge(conditions: Sequence[Condition], read: Read) -> Verdict:
    return _join([_judge_condition(condition, read) for condition in conditions], Truth.YES)


def _join(verdicts: Sequence[Verdict], needs_all: Truth) -> Verdict:
    """'And' gives YES only if all do, and 'or' gives NO only if all do. Otherwise one decides."""
    if len(verdicts) == 1:
        return verdicts[0]
    truth = (min if needs_all is Truth.YES else max)(verdict.truth for verdict in verdicts)
    deciding = [verdict for verdict in verdicts if verdict.truth is truth]
    reasons = (r for v in (deciding if truth is needs_all else deciding[:1]) for r in v.reasons)
    return Verdict(truth, tuple(reasons), tuple(f for verdict in verdicts for f in verdict.faults))


def _service(source: Source) -> str:
    return SERVICE_NAMES.get(source.service, source.service)


def _judge_condition(condition: Condition, read: Read) -> Verdict:
    ways = [way for way in condition.ways if read(way[0].source).status is not Status.ABSENT]
    if not ways:
        names = [_service(way[0].source) for way in condition.ways]
        who = f"neither {' nor '.join(names)} is" if names[1:] else f"{names[0]} is not"
        return Verdict(Truth.YES if condition.absent else Truth.NO, (f"{who} running",))
    verdicts = [_join([_judge_check(check, read) for check in way], Truth.YES) for way in ways]
    verdict = _join(verdicts, Truth.NO)
    if condition.negated:
        return verdict._replace(truth=_NEGATED.get(verdict.truth, verdict.truth))
    return verdict


def _judge_check(check: Check, read: Read) -> Verdict:
    source, reading = check.source, read(check.source)
    subject = source.unit or f"{_service(source)}'s {source.name}"
    if check.load_state and reading.value == "inactive":
        load = read(check.load_state)
        if load.status is not Status.KNOWN:
            reading = load
        elif load.value not in _LOADED:
            return _judge_missing_unit(check, str(load.value))
    if reading.status is Status.FAULT:
        if check.optional:
            return Verdict(Truth.YES)
        return _unreadable(f"cannot read {subject}: {reading.value}")
    if reading.status is not Status.KNOWN:
        return Verdict(Truth.PENDING, (f"waiting for {_service(source)} to answer",))
    try:
        missed = _missed_test(check, reading.value, reading.signature)
    except InvalidError as error:
        return _unreadable(f"cannot test {subject}: {error}")
    reason = f"{subject} is {_show(source, reading.value)}"
    if missed is None:
        return Verdict(Truth.YES, (reason,))
    return Verdict(Truth.NO, (f"{reason}, not {missed}" if missed else reason,))


def _unreadable(cause: str) -> Verdict:
    return Verdict(Truth.UNREADABLE, (), (cause,))


def _judge_missing_unit(check: Check, load_state: str) -> Verdict:
    """It is certainly down, and nothing else can be said of it."""
    asks_if_down = all(_missed_test(check, state, "s") is None for state in ("inactive", "failed"))
    cause = f"systemd cannot load {check.source.unit}: its LoadState is {quote(load_state)}"
    return Verdict(Truth.YES if asks_if_down else Truth.UNREADABLE, (), (cause,))


@lru_cache(maxsize=256)
def _typed(texts: tuple[str, ...], signature: str) -> tuple[Any, ...]:
    parse = str if signature in _TEXTS else units.boolean if signature == "b" else number
    try:
        return tuple(map(parse, texts))
    except InvalidError as error:
        raise InvalidError(f"it is of type {signature}, and {error}") from None


def _missed_test(check: Check, value: Any, signature: str) -> str | None:
    """What the value would have to be, as far as that needs saying. None if it passes."""
    if signature not in _NUMBERS:
        if signature not in _TEXTS and signature != "b":
            raise InvalidError(f"it is of type {signature}; that is no text, number or boolean")
        if check.above is not None or check.below is not None:
            raise InvalidError(f"it is of type {signature}, and above and below need a number")
        if signature in _TEXTS and not check.may_be_text:
            raise InvalidError(f"it is of type {signature}, but should be no text")
    elif math.isnan(value):
        raise InvalidError("it is NaN")
    among, not_among = _typed(check.among, signature), _typed(check.not_among, signature)
    if among and value not in among:
        quiet = signature == "b" or check.source in MEANINGS
        return "" if quiet else " or ".join(_show(check.source, other) for other in among[:4])
    if value in not_among:
        return ""
    if check.above is not None and not value > check.above:
        return f"above {_show(check.source, check.above)}"
    if check.below is not None and not value < check.below:
        return f"below {_show(check.source, check.below)}"
    return None


def _show(source: Source, value: Any) -> str:
    if isinstance(value, str):
        return value if value.isalpha() and len(value) < 20 else quote(value) if value else "empty"
    if isinstance(value, float):
        return f"{value:.10g}"
    meaning = MEANINGS.get(source, {}).get(value)
    return f"{value} ({meaning})" if meaning else str(value).lower()
