"""From readings to whether conditions hold, and why."""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from ledd import units
from ledd.conditions.model import Check, Condition, IfAbsent, Source, sources_of
from ledd.conditions.presets import MEANINGS, SERVICE_NAMES
from ledd.conditions.readings import Reading, Status
from ledd.errors import InvalidError
from ledd.text import quote

Read = Callable[[Source], Reading]

_TEXTS, _NUMBERS = frozenset("sog"), frozenset("ynqiuxtd")
_LOADED = ("loaded", "masked")


class Truth(IntEnum):
    """In this order, `all` is the least of its parts and `any` is the greatest."""

    ABSENT = -1  # its service is not running, so it has no say
    NO = 0
    UNREADABLE = 1  # off, and also when negated
    PENDING = 2
    YES = 3


_NEGATED = {Truth.NO: Truth.YES, Truth.YES: Truth.NO}


class Result(NamedTuple):
    """Whether a condition holds, and why."""

    truth: Truth
    reasons: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()  # told even where they do not decide


def evaluate(condition: Condition, read: Read) -> Result:
    if isinstance(condition, Check):
        return _evaluate_check(condition, read)
    if isinstance(condition, IfAbsent):
        if (result := evaluate(condition.part, read)).truth is not Truth.ABSENT:
            return result
        names = list(dict.fromkeys(map(_service, sources_of(condition))))
        who = f"neither {' nor '.join(names)} is" if names[1:] else f"{names[0]} is not"
        return Result(Truth.YES if condition.holds else Truth.NO, (f"{who} running",))
    results = [evaluate(part, read) for part in condition.parts]
    if condition.operator == "not":
        return results[0]._replace(truth=_NEGATED.get(results[0].truth, results[0].truth))
    pick, unanimous = (min, Truth.YES) if condition.operator == "all" else (max, Truth.NO)
    truth = pick((r.truth for r in results if r.truth is not Truth.ABSENT), default=Truth.ABSENT)
    deciding = [result for result in results if result.truth is truth]
    reasons = (why for r in (deciding if truth is unanimous else deciding[:1]) for why in r.reasons)
    return Result(truth, tuple(reasons), tuple(f for result in results for f in result.faults))


def _service(source: Source) -> str:
    return SERVICE_NAMES.get(source.service, source.service)


def _evaluate_check(check: Check, read: Read) -> Result:
    source, reading = check.source, read(check.source)
    if reading.status is Status.ABSENT:
        return Result(Truth.ABSENT)
    subject = source.unit or f"{_service(source)}'s {source.name}"
    if check.load_state and reading.value == "inactive":
        load = read(check.load_state)
        if load.status is not Status.KNOWN:
            reading = load
        elif load.value not in _LOADED:
            return _evaluate_missing_unit(check, str(load.value))
    if reading.status is Status.FAULT:
        if check.optional:
            return Result(Truth.YES)
        return _unreadable(f"cannot read {subject}: {reading.value}")
    if reading.status is not Status.KNOWN:
        return Result(Truth.PENDING, (f"waiting for {_service(source)} to answer",))
    try:
        missed = _missed_test(check, reading.value, reading.signature)
    except InvalidError as error:
        return _unreadable(f"cannot test {subject}: {error}")
    reason = f"{subject} is {_show(source, reading.value)}"
    if missed is None:
        return Result(Truth.YES, (reason,))
    return Result(Truth.NO, (f"{reason}, not {missed}" if missed else reason,))


def _unreadable(cause: str) -> Result:
    return Result(Truth.UNREADABLE, (), (cause,))


def _evaluate_missing_unit(check: Check, load_state: str) -> Result:
    """It is certainly down, and nothing else can be said of it."""
    asks_if_down = all(_missed_test(check, state, "s") is None for state in ("inactive", "failed"))
    cause = f"systemd cannot load {check.source.unit}: its LoadState is {quote(load_state)}"
    return Result(Truth.YES if asks_if_down else Truth.UNREADABLE, (), (cause,))


@lru_cache(maxsize=256)
def _typed(texts: tuple[str, ...], signature: str) -> tuple[Any, ...]:
    parse = str if signature in _TEXTS else units.boolean if signature == "b" else units.number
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
