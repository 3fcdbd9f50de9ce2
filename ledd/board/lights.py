"""The `lights` and `groups` sections."""

import re
from collections.abc import Collection, Mapping
from functools import partial

from ledd import units
from ledd.board.drivers import MAX_DRIVERS
from ledd.board.model import (
    BACKLIGHT,
    INDICATOR,
    OFF,
    OTHER,
    ROLES,
    DriverConfig,
    LightConfig,
)
from ledd.board.names import Claims, named_entries
from ledd.board.outputs import KERNEL_LED_KEYS, OUTPUT_KEYS, read_output
from ledd.board.policies import POLICY_KEYS, read_policy, read_start
from ledd.errors import InvalidError
from ledd.light.mixing import RGB
from ledd.light.patterns import Pattern
from ledd.outputs import make_chip
from ledd.outputs.chip import ENABLE, AnyChip, Chip, SettingError
from ledd.outputs.output import Wiring
from ledd.text import one_of, quote
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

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
    **OUTPUT_KEYS,
    **KERNEL_LED_KEYS,
    **dict.fromkeys(RGB, _CHANNELS),
    "channels": _CHANNELS._replace(about="A mono light's channels. Default: all of the driver's."),
    "pixels": Key(
        "A strip's light's pixels, in the order of its positions. Default: all of the driver's.",
        each=Key("A number from 0, or a range such as 1-12 or 12-1.", str),
    ),
    "balance": Key("Each colour's share of full scale.", each=Key("From 0.01 to 1.", str)),
    "max_current": Key("The limit of each channel's peak, as in 15mA.", units.milliamps),
    "min_brightness": Key("Where a step down stops. Default 0.", units.fraction),
    "role": Key("What the light is for.", one_of("role", ROLES), choices=ROLES),
    **POLICY_KEYS,
    "sysfs": Key("A name to give the light under /sys/class/leds.", _sysfs_name),
}


def read_lights(
    field: Field,
    drivers: dict[str, DriverConfig | None],
    patterns: Mapping[str, Pattern],
    claims: Claims,
) -> dict[str, LightConfig | None]:
    """Wires the lights into `drivers`, and adds a driver for each light that has no chip."""
    chips = dict(drivers)
    lights: dict[str, LightConfig | None] = {}
    for name, entry in named_entries(field).items():
        keys = entry.section(LIGHT_KEYS)
        if kinds := [kind for kind in OUTPUT_KEYS if keys[kind]]:
            driver = _read_own_driver(name, keys, kinds, chips, claims)
        else:
            driver = _read_chip_light(keys, chips, drivers, claims)
        if driver:
            drivers[driver.name] = driver
        if len(drivers) > MAX_DRIVERS:
            entry.fail(
                f"with this light, the board has more than the limit of {MAX_DRIVERS} drivers"
            )
            field.document.finish()
        borrowed = "led" in kinds or "multicolor" in kinds
        for key in () if borrowed else keys.keys() & KERNEL_LED_KEYS:
            inside = f"; put it inside '{kinds[0]}'" if kinds and key == "active_low" else ""
            keys[key].fail(f"this is for a light with 'led' or 'multicolor'{inside}")
        lights[name] = _read_light(name, keys, driver, borrowed, patterns, claims)
    return lights


def _read_own_driver(
    name: str, keys: Section, kinds: list[str], chips: Collection[str], claims: Claims
) -> DriverConfig | None:
    kind, *others = kinds
    for other in (*others, *(["driver"] if keys["driver"] else [])):
        keys[other].fail(f"a light has one output, and this one has '{kind}' too; remove one")
    for key in keys.keys() & {*RGB, "channels"}:
        keys[key].fail(
            f"this is for a chip's channels; colours go inside, as in '{kind}: {{red: ...}}'"
        )
    if keys["pixels"]:
        keys["pixels"].fail("this is for a light on a strip, which names it with 'driver'")
    if keys["max_current"]:
        keys["max_current"].fail(
            f"no current is known for a light with '{kind}', so ledd cannot limit it; "
            "remove this, and size the LED's resistor instead"
        )
    if keys["balance"] and kind == "gpio":
        keys["balance"].warn("a GPIO line only switches, so this does nothing; remove it")
    if name.replace("-", "_") in [chip.replace("-", "_") for chip in chips]:
        keys.field.fail(
            "a light without a chip gets a driver of its own name, which is taken; rename one"
        )
    return read_output(name, kind, keys, claims, partial(_read_balance, keys["balance"]))


def _read_chip_light(
    keys: Section,
    chips: Collection[str],
    drivers: Mapping[str, DriverConfig | None],
    claims: Claims,
) -> DriverConfig | None:
    """The light's driver, with the light as its last."""
    if not keys["driver"]:
        example = f"'driver: {next(iter(chips))}' or " if chips else ""
        keys["driver"].fail(f"missing; name the light's output, as in {example}'led: ACT'")
    name = keys["driver"].parse(one_of("driver", chips), None)
    if not (name and (driver := drivers[name]) and (wiring := _read_wiring(keys, driver, claims))):
        return None
    try:
        setup = driver.output.setup
        return driver._replace(output=make_chip(setup._replace(lights=(*setup.lights, wiring))))
    except SettingError as error:
        keys.field.fail(f"with this light, the driver's {error.key} of {error}")
        return None


def _read_light(
    name: str,
    keys: Section,
    driver: DriverConfig | None,
    borrowed: bool,
    patterns: Mapping[str, Pattern],
    claims: Claims,
) -> LightConfig | None:
    start = read_start(keys, patterns, borrowed)
    exit_state, suspend = (read_policy(keys, key, borrowed) for key in ("exit", "suspend"))
    if sysfs := keys.read("sysfs"):
        claims.claim(sysfs, keys["sysfs"], f"the name {quote(sysfs)}", "rename one")
    role, floor = keys.read("role"), keys.read("min_brightness", 0.0)
    offload = keys.read("offload", False)
    if not driver:
        return None
    chip = driver.output
    role = role or _default_role(driver, sysfs, borrowed)
    if exit_state != OFF and (ENABLE in chip.setup.pins or chip.setup.model == "gpio"):
        keys["exit"].warn(
            "a GPIO line may revert once ledd has let go of it, and the light with it; "
            "a pull resistor holds it"
        )
    wiring = chip.lights[-1]
    policies = start, exit_state, suspend
    kernel = borrowed, borrowed and offload, bool(keys["exit"])
    return LightConfig(name, driver.name, wiring, *policies, sysfs, role, floor, *kernel)


def _default_role(driver: DriverConfig, sysfs: str | None, borrowed: bool) -> str:
    kernel_names = f"{sysfs} {driver.connection if borrowed else ''}".lower()
    if getattr(driver.output, "BACKLIGHT", False) or "backlight" in kernel_names:
        return BACKLIGHT
    if borrowed:
        from ledd.board.lednames import Purpose, purpose_of

        purposes = {purpose_of(name) for led in driver.kernel_leds for name in led.names}
        if purposes & {Purpose.CAMERA, Purpose.MUTE}:
            return OTHER
    return INDICATOR


def read_groups(field: Field, lights: Mapping[str, object]) -> dict[str, tuple[str, ...]]:
    groups, entries = {}, named_entries(field)
    only_groups = entries.keys() - lights.keys()
    for name, entry in entries.items():
        members, claims = [], Claims()
        for item in entry.items():
            if isinstance(item.value, str) and item.value in only_groups:
                item.fail(f"{item.value} is a group, and groups do not nest; name its lights")
            elif member := item.parse(one_of("light", lights), None):
                claims.claim(member, item, f"the light {quote(member)}", "remove one")
                members.append(member)
        if entry.value == []:
            entry.fail("a group needs at least one light")
        groups[name] = tuple(members)
    return groups


def _read_wiring(keys: Section, driver: DriverConfig, claims: Claims) -> Wiring | None:
    chip = driver.output
    assert isinstance(chip, Chip)
    if chip.SPI_HZ:
        from ledd.board.pixels import read_strip_wiring

        scale = _read_balance(keys["balance"], 3), _read_full_scale_ma(keys["max_current"], chip)
        return read_strip_wiring(keys, driver, claims, *scale)
    if keys["pixels"]:
        keys["pixels"].fail(f"{driver.name} is no strip; name its channels with 'channels'")
    if not any(keys[color] for color in RGB):
        fields = [keys["channels"]]
    elif keys["channels"]:
        keys["channels"].fail("give either channels (mono), or red, green and blue")
        return None
    else:
        fields = [keys[color] for color in RGB]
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
    names = driver.output.channels
    parse = one_of(f"{driver.output.setup.model} channel", names)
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
        example = ", ".join((["1", "0.7", "0.9"] + ["1"] * count)[:count])
        several = f"a light with {count} colours takes {count} numbers, as in [{example}]"
        field.fail(several if count > 1 else "a mono light takes one number")
    return balance if len(balance) == count else (1.0,) * count


def _read_full_scale_ma(field: Field, chip: AnyChip) -> float:
    return field.parse(
        lambda text: chip.full_scale_ma(units.milliamps(text)), chip.full_scale_ma(None)
    )
