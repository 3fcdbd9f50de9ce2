"""Where a driver is connected: buses, addresses, GPIO lines and PWMs."""

import os
import re
from collections.abc import Mapping

from ledd import units
from ledd.board.model import BusBehindMux, BusByName, BusByPath, I2cBus, Line, Pwm
from ledd.errors import InvalidError, add_warning
from ledd.text import quote
from ledd.yamlfile.fields import Field
from ledd.yamlfile.keys import Key

PWM_RANGE_HZ = (50, 100_000)
_ADDRESS_RANGE = (0x08, 0x77)
_LINE_NUMBER = re.compile(r"-?\d+|0x[0-9a-f]+", re.I)
_CHIP_AND_LINE = re.compile(r"((?:/dev/)?gpiochip\d+)(?:[ ,:/]+(?:line +)?)(\S+)", re.I)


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


_BUS_KEYS = {
    "name": Key("The adapter's name, as in 'i2cdetect -l'.", lambda text: BusByName(_word(text))),
    "mux": Key(
        "The mux's address.", lambda text: parse_address(text, {"the mux": 0x70}), example="0x70"
    ),
    "channel": Key("The mux's channel.", lambda text: units.integer(text, 255), example="0"),
}
BUS = Key("An I2C bus: a number, a path, a name, or a channel of a mux.", _bus_path, _BUS_KEYS)
_BUS_KEYS["parent"] = BUS


def read_bus(field: Field) -> I2cBus | None:
    if not field.is_mapping:
        return field.require(_bus_path, "1")
    keys = field.section(_BUS_KEYS)
    if keys["name"]:
        if len(keys) > 1:
            field.fail("give either name, or parent, mux and channel")
        by_name: BusByName | None = keys.read("name")
        return by_name
    parent = read_bus(keys["parent"])
    mux, channel = keys.read("mux"), keys.read("channel")
    if parent is None or mux is None or channel is None:
        return None
    return BusBehindMux(parent, mux, channel)


def _spi_path(text: str) -> str:
    if match := re.fullmatch(r"(?:(?:/dev/)?spi(?:dev)?)?(\d{1,5})\.(\d{1,3})", text.strip(), re.I):
        return f"/dev/spidev{int(match[1])}.{int(match[2])}"
    if text.startswith("/"):
        return os.path.normpath(_word(text))
    raise InvalidError(
        f"{quote(text)} is no spidev node; write its bus and chip select as in spidev0.0, or a path"
    )


SPI = Key("A spidev node, by its name or its path.", _spi_path, example="spidev0.0")


def spi_bus(path: str) -> str:
    """The same for all nodes of one bus, as far as their names tell."""
    return re.sub(r"^/dev/spidev(\d+)\.\d+$", r"SPI bus \1", path)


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
    word = text.strip()
    # i2cdetect prints hexadecimal without the 0x. The decimal form of a usual address is no slip.
    if (
        re.fullmatch(r"[1-7][0-9]", word)
        and int(word, 16) <= high
        and address not in usual.values()
    ):
        add_warning(
            f"{word} is read as a decimal number, {address:#04x}; "
            f"if it is from i2cdetect, write 0x{word}"
        )
    if not low <= address <= high:
        raise InvalidError(f"{address:#04x} is outside the 7-bit range, {low:#04x} to {high:#04x}")
    return address


def _gpio_chip(text: str) -> str:
    match = re.fullmatch(r"(?:gpiochip)?(\d{1,6})", text.strip(), re.I | re.A)
    return f"/dev/gpiochip{int(match[1])}" if match else _word(text)


def _line_id(text: str) -> int | str:
    return units.integer(text, 65535) if _LINE_NUMBER.fullmatch(text.strip()) else _word(text)


LINE_KEYS = {
    "chip": Key("The GPIO chip's name, path or label.", _gpio_chip),
    "line": Key("The line's number or name.", _line_id, example="17"),
    "active_low": Key("Whether low means on.", units.boolean),
}
LINE = Key("A GPIO line: its name, or its chip and its number or name.", _line_id, LINE_KEYS)


def read_line(field: Field) -> Line | None:
    if field.is_mapping:
        keys = field.section(LINE_KEYS)
        line, chip = keys.read("line"), keys.read("chip", "")
        active_low = keys.read("active_low", False)
        has_chip = bool(keys["chip"])
    elif match := _CHIP_AND_LINE.fullmatch(str(field.value).strip()):  # as gpioset takes them
        line, chip = field.parse(lambda _: _line_id(match[2]), None), _gpio_chip(match[1])
        active_low, has_chip = False, True
    else:
        line, chip, active_low, has_chip = field.parse(_line_id, None), "", False, False
    if isinstance(line, int) and not has_chip:
        field.fail(f"a line's number needs its chip; write {{chip: gpiochip0, line: {line}}}")
        return None
    return None if line is None else Line(chip or None, line, active_low)


def _pwm_chip(text: str) -> str:
    match = re.fullmatch(r"(?:pwmchip)?(\d{1,6})", text.strip(), re.I | re.A)
    if "/" in text and not text.startswith("/"):
        raise InvalidError(f"{quote(text)} is neither a name such as pwmchip0 nor a whole path")
    return f"/sys/class/pwm/pwmchip{int(match[1])}" if match else os.path.normpath(_word(text))


def _pwm_hz(text: str) -> float:
    value_hz, (low_hz, high_hz) = units.hertz(text), PWM_RANGE_HZ
    if not low_hz <= value_hz <= high_hz:
        raise InvalidError(f"{value_hz:g} Hz is outside {low_hz} Hz to {high_hz // 1000} kHz")
    return value_hz


PWM_KEYS = {
    "chip": Key("The PWM chip's name or path, or its device.", _pwm_chip, example="pwmchip0"),
    "channel": Key("Default 0.", lambda text: units.integer(text, 1023)),
    "frequency": Key("Default 1kHz.", _pwm_hz),
    "active_low": LINE_KEYS["active_low"],
}
PWM_CHANNEL = Key("A kernel PWM.", keys=PWM_KEYS)


def read_pwm(field: Field) -> Pwm | None:
    keys = field.section(PWM_KEYS)
    pwm = Pwm(
        keys.read("chip"),
        keys.read("channel", 0),
        keys.read("frequency", 1000.0),
        keys.read("active_low", False),
    )
    return pwm if pwm.chip else None
