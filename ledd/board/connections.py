"""Where a driver is connected: buses, addresses, GPIO lines and PWMs."""

import os
import re
from collections.abc import Mapping

from ledd import units
from ledd.board.model import Bus, BusBehindMux, BusByName, BusByPath, Line, Pwm
from ledd.errors import InvalidError
from ledd.text import quote
from ledd.yamlfile.fields import Field

PWM_RANGE_HZ = (50, 100_000)
_ADDRESS_RANGE = (0x08, 0x77)


def _word(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise InvalidError(f"{quote(text)} is not a name")
    return text.strip()


def _bus_path(text: str) -> BusByPath:
    if match := re.fullmatch(r"(?:(?:/dev/)?i2c-?)?(\d{1,6})", text.strip(), re.I | re.A):
        return BusByPath(f"/dev/i2c-{int(match[1])}")
    if text.startswith("/"):
        return BusByPath(os.path.normpath(_word(text)))
    raise InvalidError(
        f"{quote(text)} is neither a bus number nor a path; for an adapter's name, write "
        '{name: "..."}'
    )


def read_bus(field: Field) -> Bus | None:
    if not field.is_mapping:
        return field.require(_bus_path, "1")
    keys = field.section(("name", "parent", "mux", "channel"))
    if keys["name"]:
        if len(keys) > 1:
            field.fail("give either name, or parent, mux and channel")
        return keys["name"].parse(lambda text: BusByName(_word(text)), None)
    parent = read_bus(keys["parent"])
    mux = keys["mux"].require(lambda text: parse_address(text, {"the mux": 0x70}), "0x70")
    channel = keys["channel"].require(lambda text: units.integer(text, 255), "0")
    if parent is None or mux is None or channel is None:
        return None
    return BusBehindMux(parent, mux, channel)


def parse_address(text: str, usual: Mapping[str, int]) -> int:
    """A 7-bit address. `usual` are those that a slip would have been meant as."""
    address = units.integer(re.sub(r"^\$", "0x", text.strip()))
    for meant in usual.values():
        if address >> 1 == meant:
            raise InvalidError(
                f"{address:#04x} is the 8-bit form of {meant:#04x}, as datasheets give it; "
                f"write {meant:#04x}"
            )
        if text.strip() == f"{meant:x}":
            raise InvalidError(f"{address} is read as a decimal number; write {meant:#04x}")
    low, high = _ADDRESS_RANGE
    if not low <= address <= high:
        raise InvalidError(f"{address:#04x} is outside the 7-bit range, {low:#04x} to {high:#04x}")
    return address


def _gpio_chip(text: str) -> str:
    match = re.fullmatch(r"(?:gpiochip)?(\d{1,6})", text.strip(), re.I | re.A)
    return f"/dev/gpiochip{int(match[1])}" if match else _word(text)


def _line_id(text: str) -> int | str:
    return units.integer(text, 65535) if re.fullmatch(r"\s*-?\d+\s*", text) else _word(text)


def read_line(field: Field) -> Line | None:
    if field.is_mapping:
        keys = field.section(("chip", "line", "active_low"))
        line = keys["line"].require(_line_id, "17")
        chip = keys["chip"].parse(_gpio_chip, "")
        active_low = keys["active_low"].parse(units.boolean, False)
        has_chip = bool(keys["chip"])
    else:
        line, chip, active_low, has_chip = field.parse(_line_id, None), "", False, False
    if isinstance(line, int) and not has_chip:
        field.fail(f"a line's number needs its chip; write {{chip: gpiochip0, line: {line}}}")
        return None
    return None if line is None else Line(chip or None, line, active_low)


def _pwm_chip(text: str) -> str:
    match = re.fullmatch(r"(?:pwmchip)?(\d{1,6})", text.strip(), re.I | re.A)
    if not match and not text.startswith("/"):
        raise InvalidError(f"{quote(text)} is neither a name such as pwmchip0 nor a path")
    return f"/sys/class/pwm/pwmchip{int(match[1])}" if match else os.path.normpath(_word(text))


def _pwm_hz(text: str) -> float:
    value_hz, (low_hz, high_hz) = units.hertz(text), PWM_RANGE_HZ
    if not low_hz <= value_hz <= high_hz:
        raise InvalidError(f"{value_hz:g} Hz is outside {low_hz} Hz to {high_hz // 1000} kHz")
    return value_hz


def read_pwm(field: Field) -> Pwm | None:
    keys = field.section(("chip", "channel", "frequency"))
    chip = keys["chip"].require(_pwm_chip, "pwmchip0")
    channel = keys["channel"].parse(lambda text: units.integer(text, 1023), 0)
    frequency_hz = keys["frequency"].parse(_pwm_hz, 1000.0)
    return Pwm(chip, channel, frequency_hz) if chip else None
