"""The `drivers` section."""

from typing import Any

from ledd import units
from ledd.board.connections import (
    BUS,
    LINE,
    PWM_CHANNEL,
    SPI,
    parse_address,
    read_bus,
    read_line,
    read_pwm,
    spi_bus,
)
from ledd.board.model import BusBehindMux, Connection, DriverConfig, I2cBus, Line, Pwm, upstream
from ledd.board.names import Claims, named_entries
from ledd.errors import InvalidError
from ledd.outputs import all_models, family_of, make_chip
from ledd.outputs.chip import PWM, PWM_HZ, AnyChip, SettingError
from ledd.outputs.output import Setup
from ledd.text import quote, unknown
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key, Keys

MAX_DRIVERS = 256
MIN_REFRESH_S = 0.05
_BRANDS = {"neopixel": "ws2812", "dotstar": "apa102"}


def read_drivers(field: Field, claims: Claims) -> dict[str, DriverConfig | None]:
    """None stands for a driver too wrong to check its lights against."""
    entries = named_entries(field)
    if len(entries) > MAX_DRIVERS:
        field.fail(f"{len(entries)} drivers are more than the limit of {MAX_DRIVERS}")
        field.document.finish()
    reader = _DriverReader(claims)
    drivers = {name: reader.read(name, entry) for name, entry in entries.items()}
    reader.check_muxes()
    return drivers


def _refresh_s(text: str) -> float | None:
    value_s = 0.0 if units.is_off(text) else units.seconds(text)
    if 0 < value_s < MIN_REFRESH_S:
        raise InvalidError(
            f"{value_s * 1000:g} ms is below {MIN_REFRESH_S * 1000:g} ms; "
            "a bare number is milliseconds, so write seconds as in 10s"
        )
    return value_s or None


def _names_a_pin(field: Field) -> bool:
    return bool(field) and not (isinstance(field.value, str) and units.is_off(field.value))


def _model(text: str) -> str:
    if family_of(text):
        return text
    word, models = text.strip().lower(), all_models()
    if word in models:
        return word
    if part := _BRANDS.get(word.removesuffix("s")):
        raise InvalidError(f"{quote(text)} is a brand; for its chip, write {part}")
    # Another maker's part number is no slip, however alike its digits are.
    alike = [model for model in models if len(set(model[:3]) & set(word[:3])) > 1]
    kernel = "for any other chip, load the kernel's driver and name its LED with 'led:'"
    raise InvalidError(unknown("chip", text, alike, f"choose from {', '.join(models)}; {kernel}"))


def driver_keys(family: type[AnyChip]) -> Keys:
    on_i2c = {
        "bus": BUS._replace(example="1"),
        "address": Key(
            "The 7-bit I2C address. Default: the chip's.",
            lambda text: parse_address(text, family.ADDRESSES),
        ),
    }
    return {
        "chip": Key("The chip.", _model, choices=family.MODELS, example="ncp5623"),
        **(on_i2c if family.ADDRESSES else {}),
        **({"spi": SPI} if family.SPI_HZ else {}),
        **family.SETTINGS,
        **{
            pin: (PWM_CHANNEL if pin == PWM else LINE)._replace(about=about)
            for pin, about in family.PINS.items()
        },
        "refresh": Key("How often to rewrite the registers. Default never.", _refresh_s),
    }


def any_driver_keys() -> Keys:
    families = all_models().values()
    return {name: key for family in families for name, key in driver_keys(family).items()}


class _DriverReader:
    def __init__(self, claims: Claims) -> None:
        self._claims = claims
        self._addresses: list[tuple[I2cBus, int, Field]] = []

    def read(self, name: str, field: Field) -> DriverConfig | None:
        chip_field = next(
            (entry for key, entry in field.entries().items() if key.lower() == "chip"),
            field.child("chip"),
        )
        if field.value is not None and not field.is_mapping:
            return None
        model = chip_field.require(_model, "ncp5623")
        if model is None or (family := family_of(model)) is None:
            field.section(any_driver_keys())
            return None
        keys = field.section(driver_keys(family), f"{model} ")
        usual = family.ADDRESSES.get(model)
        bus, address = self._read_address(keys, usual) if usual else (None, 0)
        pins = [
            (key, self._read_pin(key, keys[key])) for key in family.PINS if _names_a_pin(keys[key])
        ]
        if spi := keys.read("spi") if family.SPI_HZ else "":
            advice = "pixels have no chip select, so chain the strips, or move one to another bus"
            self._claims.claim(spi_bus(spi), keys["spi"], spi_bus(spi), advice)
        connection = Connection(
            bus, address, tuple((key, pin) for key, pin in pins if pin), spi or ""
        )
        refresh_s = keys.read("refresh")
        parsed = {key: keys.read(key) for key in family.SETTINGS}
        if any(key.example and parsed[name] is None for name, key in family.SETTINGS.items()):
            return None
        if isinstance(pwm := dict(pins).get(PWM), Pwm):
            parsed[PWM_HZ] = pwm.frequency_hz
        chip = self._make_chip(keys, model, parsed, frozenset(key for key, _ in pins))
        for key, message in chip.warnings().items() if chip else ():
            keys[key].warn(message)
        return DriverConfig(name, chip, connection, refresh_s) if chip else None

    @staticmethod
    def _make_chip(
        keys: Section, model: str, parsed: dict[str, Any], pins: frozenset[str]
    ) -> AnyChip | None:
        settings = {key: v for key, v in parsed.items() if v is not None}
        while True:
            try:
                return make_chip(Setup(model, tuple(settings.items()), pins))
            except SettingError as error:
                keys[error.key].fail(str(error))
                # Go on with the default, to find the mistakes behind this one.
                if settings.pop(error.key, None) is None:
                    return None

    def _read_address(self, keys: Section, usual: int) -> tuple[I2cBus | None, int]:
        bus = read_bus(keys["bus"])
        address = keys.read("address")
        if bus is None or (address is None and keys["address"]):
            return None, 0
        address = usual if address is None else address
        field = keys["address"] or keys["bus"]
        what = f"address {address:#04x} on {bus}"
        self._claims.claim((bus, address), field, what, "move one to another bus, or behind a mux")
        self._addresses.append((bus, address, field))
        return bus, address

    def _read_pin(self, key: str, field: Field) -> Line | Pwm | None:
        pin = read_pwm(field) if key == PWM else read_line(field)
        if pin:
            self._claims.claim(pin[:2], field, str(pin), "each needs its own")
        return pin

    def check_muxes(self) -> None:
        """Whatever sits in front of a mux also hears what is sent through it."""
        for bus, address, field in self._addresses:
            for hop in upstream(bus):
                if not isinstance(hop, BusBehindMux):
                    continue
                if hop.mux == address:
                    field.fail(f"address {address:#04x} is that of the mux in front of it")
                if (holder := self._claims.holder((hop.parent, address))) is not None:
                    field.fail(
                        f"address {address:#04x} is used twice, also by {holder.key} on line "
                        f"{holder.line} in front of the mux; put both behind it"
                    )
