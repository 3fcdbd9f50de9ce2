"""From readings to whether conditions hold, and why."""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from ledd import units
from ledd.conditions.model import (
    Check,
    Condition,
    File,
    IfAbsent,
    OtherState,
    Property,
    Source,
    TimeOfDay,
    sources_of,
)
from ledd.conditions.presets import MEANINGS, SERVICE_NAMES, UPDATE_CUT_SHORT
from ledd.conditions.readings import Reading, Status
from ledd.errors import InvalidError
from ledd.privsep.textfiles import NO_VALUE
from ledd.text import quote

Read = Callable[[Source], Reading]

_TEXTS, _NUMBERS = frozenset("sog"), frozenset("ynqiuxtd")
_LOADED = ("loaded", "masked")


class Truth(IntEnum):
    """In this order, `all` is the least of its parts and `any` is the greatest."""

    ABSENT = -1  # its service or its file is not there, so it has no say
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
        if isinstance(source := condition.source, Property):
            return _evaluate_property(condition, source, read)
        if isinstance(source, File):
            return _evaluate_file(condition, source, read(source))
        return _evaluate_switch(source, read(source))
    if isinstance(condition, IfAbsent):
        if (result := evaluate(condition.part, read)).truth is not Truth.ABSENT:
            return result
        truth = Truth.YES if condition.holds else Truth.NO
        services = (_service(s) for s in sources_of(condition) if isinstance(s, Property))
        if not (names := list(dict.fromkeys(services))):
            return result._replace(truth=truth)
        who = f"neither {' nor '.join(names)} is" if names[1:] else f"{names[0]} is not"
        return Result(truth, (f"{who} running",))
    if not condition.parts:
        return Result(Truth.YES, ("always",))
    results = [evaluate(part, read) for part in condition.parts]
    if condition.operator == "not":
        return results[0]._replace(truth=_NEGATED.get(results[0].truth, results[0].truth))
    pick, unanimous = (min, Truth.YES) if condition.operator == "all" else (max, Truth.NO)
    truth = pick((r.truth for r in results if r.truth is not Truth.ABSENT), default=Truth.ABSENT)
    deciding = [result for result in results if result.truth is truth]
    reasons = (why for r in (deciding if truth is unanimous else deciding[:1]) for why in r.reasons)
    return Result(truth, tuple(reasons), tuple(f for result in results for f in result.faults))


def _service(source: Property) -> str:
    return SERVICE_NAMES.get(source.service, source.service)


def _evaluate_switch(source: TimeOfDay | OtherState, reading: Reading) -> Result:
    if isinstance(source, TimeOfDay):
        start, end = (f"{minute // 60:02}:{minute % 60:02}" for minute in source)
        reason = f"the time is {'' if reading.value else 'not '}between {start} and {end}"
    elif reading.status is Status.PENDING:
        return Result(Truth.PENDING, (f"waiting for the state {source.name}",))
    else:
        reason = f"the state {source.name} is {'on' if reading.value else 'off'}"
    return Result(Truth.YES if reading.value else Truth.NO, (reason,))


def _evaluate_file(check: Check, file: File, reading: Reading) -> Result:
    """Everyone can read the reason, so it has none of the file's text but a number under test."""
    if reading.status is Status.PENDING:
        return Result(Truth.PENDING, (f"waiting for {file.path}",))
    if reading.status is Status.ABSENT:
        return Result(Truth.ABSENT, (f"{file.path} does not exist",))
    if reading.status is Status.FAULT:
        if reading.value in NO_VALUE:
            return Result(Truth.ABSENT, (f"{file.path} gives no value: {reading.value}",))
        return _unreadable(f"cannot read {file.path}: {reading.value}")
    if not file.needs_text:
        return Result(Truth.YES, (f"{file.path} exists",))
    among, not_among = (
        [_show(file, value) for value in values if _is_same(reading.value, value)]
        for values in (check.among, check.not_among)
    )
    wanted, unwanted = (
        " or ".join(_show(file, value) for value in values[:4])
        for values in (check.among, check.not_among)
    )
    if not_among or (wanted and not among):
        fact = not_among[0] if not_among else f"not {wanted}"
        return Result(Truth.NO, (f"{file.path} is {fact}",))
    if check.above is None and check.below is None:
        return Result(Truth.YES, (f"{file.path} is {among[0] if among else f'not {unwanted}'}",))
    if (value := _number(reading.value)) is None:
        return _unreadable(f"cannot test {file.path}: above and below need it to hold one number")
    missed = _missed_test(check._replace(among=(), not_among=()), value, "d")
    reason = f"{file.path} is {_show(file, value)}" + (f", not {missed}" if missed else "")
    return Result(Truth.NO if missed else Truth.YES, (reason,))


def _number(text: str) -> float | None:
    try:
        return units.number(text)
    except InvalidError:
        return None


def _is_same(text: str, value: str) -> bool:
    """As text, as a number, or as the kernel writes a boolean."""
    spellings = {"true": ("1", "Y"), "false": ("0", "N")}.get(value.lower(), ())
    number = _number(text)
    return text in (value, *spellings) or (number is not None and number == _number(value))


def _evaluate_property(check: Check, source: Property, read: Read) -> Result:
    reading = read(source)
    if reading.status is Status.ABSENT:
        return Result(Truth.ABSENT)
    if source == UPDATE_CUT_SHORT and reading.status is Status.KNOWN:
        return Result(Truth.YES, ("RAUC left the bus while it was installing",))
    subject = source.unit or f"{_service(source)}'s {source.name}"
    if check.load_state and reading.value == "inactive":
        load = read(check.load_state)
        if load.status is not Status.KNOWN:
            reading = load
        elif load.value not in _LOADED:
            return _evaluate_missing_unit(check, source.unit, str(load.value))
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


def _evaluate_missing_unit(check: Check, unit: str, load_state: str) -> Result:
    """It is certainly down, and nothing else can be said of it."""
    asks_if_down = all(_missed_test(check, state, "s") is None for state in ("inactive", "failed"))
    cause = f"systemd cannot load {unit}: its LoadState is {quote(load_state)}"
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
