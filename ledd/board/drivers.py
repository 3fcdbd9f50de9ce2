"""The `drivers` section."""

from typing import Any

from ledd import units
from ledd.board.connections import parse_address, read_bus, read_line, read_pwm
from ledd.board.model import Bus, BusBehindMux, Connection, DriverConfig, Line, Pwm, upstream
from ledd.board.names import Claims, named_entries, one_of
from ledd.chips import MODELS, AnyChip, make_chip
from ledd.chips.base import PWM, SettingError, Setup
from ledd.errors import InvalidError
from ledd.yamlfile.fields import Field, Section

MAX_DRIVERS = 256
MIN_REFRESH_S = 0.05


def driver_keys(family: type[AnyChip]) -> tuple[str, ...]:
    on_i2c = ("bus", "address") if family.ADDRESSES else ()
    return ("chip", *on_i2c, *family.SETTINGS, *family.PINS, "refresh")


def read_drivers(field: Field) -> dict[str, DriverConfig | None]:
    """None stands for a driver too wrong to check its lights against."""
    entries = named_entries(field)
    if not entries and not field.value:
        field.fail("a board needs a driver, as in 'drivers: {rgb: {chip: ncp5623, bus: 1}}'")
    if len(entries) > MAX_DRIVERS:
        field.fail(f"{len(entries)} drivers are more than the limit of {MAX_DRIVERS}")
        field.document.finish()
    reader = _DriverReader()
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


class _DriverReader:
    def __init__(self) -> None:
        self._claims = Claims()
        self._addresses: list[tuple[Bus, int, Field]] = []

    def read(self, name: str, field: Field) -> DriverConfig | None:
        chip_field = next(
            (entry for key, entry in field.entries().items() if key.lower() == "chip"),
            field.child("chip"),
        )
        if field.value is not None and not field.is_mapping:
            return None
        model = chip_field.require(one_of("chip", MODELS), "ncp5623")
        if model is None:
            field.section({key: 0 for family in MODELS.values() for key in driver_keys(family)})
            return None
        family = MODELS[model]
        keys = field.section(driver_keys(family), f"{model} ")
        bus, address = self._read_address(keys, model) if family.ADDRESSES else (None, 0)
        pins = [(key, self._read_pin(key, keys[key])) for key in family.PINS if keys[key]]
        connection = Connection(bus, address, tuple((key, pin) for key, pin in pins if pin))
        refresh_s = keys["refresh"].parse(_refresh_s, None)
        chip = self._read_chip(keys, model, frozenset(key for key, _ in pins))
        return DriverConfig(name, chip, connection, refresh_s) if chip else None

    @staticmethod
    def _read_chip(keys: Section, model: str, pins: frozenset[str]) -> AnyChip | None:
        parsed = {key: keys[key].parse(p, None) for key, p in MODELS[model].SETTINGS.items()}
        settings: dict[str, Any] = {key: v for key, v in parsed.items() if v is not None}
        while True:
            try:
                return make_chip(Setup(model, tuple(settings.items()), pins))
            except SettingError as error:
                keys[error.key].fail(str(error))
                # Go on with the default, to find the mistakes behind this one.
                if settings.pop(error.key, None) is None:
                    return None

    def _read_address(self, keys: Section, model: str) -> tuple[Bus | None, int]:
        usual = MODELS[model].ADDRESSES
        bus = read_bus(keys["bus"])
        address = keys["address"].parse(lambda text: parse_address(text, usual), None)
        if bus is None or (address is None and keys["address"]):
            return None, 0
        address = usual[model] if address is None else address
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
