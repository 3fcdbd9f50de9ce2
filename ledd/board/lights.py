"""The `lights` and `groups` sections."""

import re
from collections.abc import Mapping

from ledd import units
from ledd.board.model import BACKLIGHT, INDICATOR, OFF, ROLES, DriverConfig, LightConfig
from ledd.board.names import Claims, named_entries, one_of
from ledd.board.policies import POLICY_KEYS, read_exit, read_start
from ledd.chips import make_chip
from ledd.chips.base import ENABLE, AnyChip, Chip, SettingError
from ledd.chips.output import Wiring
from ledd.errors import InvalidError
from ledd.light.patterns import Pattern
from ledd.text import quote
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

COLORS = ("red", "green", "blue")
MAX_SYSFS_CHARS = 63
_LEAST_BALANCE = 0.01


def _sysfs_name(text: str) -> str:
    if not re.fullmatch(rf"[!-.0-~]{{1,{MAX_SYSFS_CHARS}}}", text) or text in (".", ".."):
        raise InvalidError(
            f"{quote(text)} cannot name a kernel LED; use up to {MAX_SYSFS_CHARS} ASCII "
            'characters without spaces or slashes, as in "ledd::status"'
        )
    return text


_CHANNELS = Key("A channel of the driver, or a list.", each=Key("A channel.", str))
LIGHT_KEYS = {
    "driver": Key("The name of the light's chip under 'drivers'.", str),
    **dict.fromkeys(COLORS, _CHANNELS),
    "channels": _CHANNELS._replace(about="A mono light's channels. Default: all of the driver's."),
    "balance": Key("Each colour's share of full scale.", each=Key("From 0.01 to 1.", str)),
    "max_current": Key("The limit of each channel's peak, as in 15mA.", units.milliamps),
    "min_brightness": Key("Where a step down stops. Default 0.", units.fraction),
    "role": Key("What the light is for.", one_of("role", ROLES), choices=ROLES),
    **POLICY_KEYS,
    "sysfs": Key("A name to give the light under /sys/class/leds.", _sysfs_name),
}


def read_lights(
    field: Field, drivers: Mapping[str, DriverConfig | None], patterns: Mapping[str, Pattern]
) -> dict[str, LightConfig | None]:
    claims = Claims()
    wired: dict[str, tuple[Wiring, ...]] = {}
    lights: dict[str, LightConfig | None] = {}
    for name, entry in named_entries(field).items():
        keys = entry.section(LIGHT_KEYS)
        driver_name = keys["driver"].require(one_of("driver", drivers), next(iter(drivers), "rgb"))
        driver = drivers[driver_name] if driver_name else None
        wiring = _read_wiring(keys, driver, claims) if driver else None
        start = read_start(keys, patterns)
        exit_state = read_exit(keys)
        lit_in_suspend = keys.read("suspend", OFF) is None
        sysfs = keys.read("sysfs")
        if sysfs:
            claims.claim(sysfs, keys["sysfs"], f"the name {quote(sysfs)}", "rename one")
        backlight = driver and getattr(driver.chip, "BACKLIGHT", False)
        role = keys.read(
            "role", BACKLIGHT if backlight or "backlight" in (sysfs or "") else INDICATOR
        )
        floor = keys.read("min_brightness", 0.0)
        if driver and exit_state != OFF and ENABLE in driver.chip.setup.pins:
            keys["exit"].warn(
                "the enable line may revert once ledd has let go of it; give it a pull resistor, "
                "or strap it and remove 'enable'"
            )
        lights[name] = None
        if driver and wiring:
            wired[driver.name] = (*wired.get(driver.name, ()), wiring)
            try:
                make_chip(driver.chip.setup._replace(lights=wired[driver.name]))
            except SettingError as error:
                entry.fail(f"with this light, the driver's {error.key} of {error}")
            lights[name] = LightConfig(
                name, driver.name, wiring, start, exit_state, lit_in_suspend, sysfs, role, floor
            )
    return lights


def read_groups(field: Field, lights: Mapping[str, object]) -> dict[str, tuple[str, ...]]:
    groups = {}
    for name, entry in named_entries(field).items():
        members, claims = [], Claims()
        for item in entry.items():
            if member := item.parse(one_of("light", lights), None):
                claims.claim(member, item, f"the light {quote(member)}", "remove one")
                members.append(member)
        if entry.value == []:
            entry.fail("a group needs at least one light")
        groups[name] = tuple(members)
    return groups


def _read_wiring(keys: Section, driver: DriverConfig, claims: Claims) -> Wiring | None:
    chip = driver.chip
    assert isinstance(chip, Chip)
    if not any(keys[color] for color in COLORS):
        fields = [keys["channels"]]
    elif keys["channels"]:
        keys["channels"].fail("give either channels (mono), or red, green and blue")
        return None
    else:
        fields = [keys[color] for color in COLORS]
        for field in fields:
            if not field:
                field.fail("missing; an RGB light needs red, green and blue, a mono one channels")
    components = tuple(
        _read_channels(field, driver, claims) if field or len(fields) == 1 else ()
        for field in fields
    )
    balance = _read_balance(keys["balance"], len(components))
    full_scale_ma = _read_full_scale_ma(keys["max_current"], chip)
    return Wiring(components, balance, full_scale_ma) if all(components) else None


def _read_channels(field: Field, driver: DriverConfig, claims: Claims) -> tuple[int, ...]:
    names = driver.chip.channels
    parse = one_of(f"{driver.chip.setup.model} channel", names)
    if field:
        found = [(item.parse(parse, None), item) for item in field.items()]
        advice = "a channel belongs to one colour of one light"
    else:
        found = [(name, field) for name in names]
        advice = "a light without 'channels' takes all of its driver's"
    if not found:
        field.fail(f"the list is empty; choose from {', '.join(names)}")
    for name, item in found:
        if name:
            claims.claim((driver.name, name), item, f"channel {name} of {driver.name}", advice)
    return tuple(names.index(name) for name, _ in found if name)


def _read_balance(field: Field, count: int) -> tuple[float, ...]:
    def share(text: str) -> float:
        if (value := units.fraction(text)) < _LEAST_BALANCE:
            raise InvalidError(f"{quote(text)} is outside {_LEAST_BALANCE} to 1")
        return value

    balance = tuple(item.parse(share, 1.0) for item in field.items())
    if field and len(balance) != count:
        needs = "three numbers, as in [1, 0.7, 0.9]" if count == 3 else "one number"
        field.fail(f"{'an RGB' if count == 3 else 'a mono'} light takes {needs}")
    return balance if len(balance) == count else (1.0,) * count


def _read_full_scale_ma(field: Field, chip: AnyChip) -> float:
    return field.parse(
        lambda text: chip.full_scale_ma(units.milliamps(text)), chip.full_scale_ma(None)
    )
