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
from ledd.conditions.readings import Reading, Status, absent, fault, known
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
        if isinstance(source, OtherState) and source.needs_value:
            return _evaluate_value(condition, source, read(source))
        return _evaluate_switch(source, read(source))
    if isinstance(condition, IfAbsent):
        if (result := evaluate(condition.part, read)).truth is not Truth.ABSENT:
            return result
        truth = Truth.YES if condition.holds else Truth.NO
        if result.reasons:
            return result._replace(truth=truth)
        services = (_service(s) for s in sources_of(condition) if isinstance(s, Property))
        names = list(dict.fromkeys(services))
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


def _evaluate_value(check: Check, state: OtherState, reading: Reading) -> Result:
    if reading.status is Status.PENDING:
        return _evaluate_switch(state, reading)
    if reading.status is not Status.KNOWN:  # that state itself logs why
        truth = Truth.NO if reading.status is Status.ABSENT else Truth.UNREADABLE
        return Result(truth, (reading.value,))
    return _compared(check, f"the value of {state.name}", reading.value, "d")


def _compared(check: Check, subject: str, value: Any, signature: str) -> Result:
    try:
        missed = _missed_test(check, value, signature)
    except InvalidError as error:
        return _unreadable(f"cannot test {subject}: {error}")
    reason = f"{subject} is {_show(check.source, value)}" + (f", not {missed}" if missed else "")
    return Result(Truth.YES if missed is None else Truth.NO, (reason,))


def read_number(source: Property | File, read: Read) -> Reading:
    """A value's number, or the reason for its lack, which has none of a file's text."""
    reading, is_file = read(source), isinstance(source, File)
    if reading.status is not Status.KNOWN:
        truth, reasons, faults = evaluate(IfAbsent(Check(source)), read)
        status = {Truth.PENDING: Status.PENDING, Truth.NO: Status.ABSENT}.get(truth, Status.FAULT)
        return Reading(status, (*reasons, *faults)[0])
    subject = source.path if isinstance(source, File) else f"{_service(source)}'s {source.name}"
    if is_file and not reading.value:
        return absent(f"{subject} is empty")
    if not is_file and reading.signature not in _NUMBERS:
        return fault(f"{subject} is of type {reading.signature}, but a value must be a number")
    number = _number(reading.value) if is_file else reading.value
    if number is None or not math.isfinite(number):
        return fault(f"{subject} {'does not hold one' if is_file else 'is no finite'} number")
    return known(float(number), "d")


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
    wanted, unwanted = _any_of(file, check.among), _any_of(file, check.not_among)
    if not_among or (wanted and not among):
        fact = not_among[0] if not_among else f"not {wanted}"
        return Result(Truth.NO, (f"{file.path} is {fact}",))
    if check.contains and not any(part in reading.value for part in check.contains):
        return Result(Truth.NO, (f"{file.path} does not contain {_any_of(file, check.contains)}",))
    if check.above is None and check.below is None:
        fact = f"is {among[0] if among else f'not {unwanted}'}"
        fact = f"contains {_any_of(file, check.contains)}" if check.contains else fact
        return Result(Truth.YES, (f"{file.path} {fact}",))
    if (value := _number(reading.value)) is None:
        return _unreadable(f"cannot test {file.path}: above and below need it to hold one number")
    return _compared(Check(file, above=check.above, below=check.below), file.path, value, "d")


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
        return Result(Truth.ABSENT, (reading.value,) if reading.value else ())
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
    return _compared(check, subject, reading.value, reading.signature)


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
    if check.contains and signature not in _TEXTS:
        raise InvalidError(f"it is of type {signature}, and contains needs a text")
    if check.contains and not any(part in value for part in check.contains):
        return f"a text with {_any_of(check.source, check.contains)}"
    among, not_among = _typed(check.among, signature), _typed(check.not_among, signature)
    if among and value not in among:
        quiet = signature == "b" or check.source in MEANINGS
        return "" if quiet else _any_of(check.source, among)
    if value in not_among:
        return ""
    if check.above is not None and not value > check.above:
        return f"above {_show(check.source, check.above)}"
    if check.below is not None and not value < check.below:
        return f"below {_show(check.source, check.below)}"
    return None


def _any_of(source: Source, values: tuple[Any, ...]) -> str:
    return " or ".join(_show(source, value) for value in values[:4])


def _show(source: Source, value: Any) -> str:
    if isinstance(value, str):
        return value if value.isalpha() and len(value) < 20 else quote(value) if value else "empty"
    if isinstance(value, float):
        return f"{value:.10g}"
    meaning = MEANINGS.get(source, {}).get(value)
    return f"{value} ({meaning})" if meaning else str(value).lower()
