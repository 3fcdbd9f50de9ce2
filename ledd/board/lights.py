"""The `lights` and `groups` sections."""

import re
from collections.abc import Mapping

from ledd import units
from ledd.board.model import OFF, BaseState, DriverConfig, LightConfig
from ledd.board.names import Claims, named_entries, one_of
from ledd.board.patterns import read_cue
from ledd.chips import AnyChip, make_chip
from ledd.chips.base import SettingError, Wiring
from ledd.errors import InvalidError
from ledd.light.arbiter import Cue
from ledd.light.color import parse_color
from ledd.light.patterns import Pattern
from ledd.text import quote, unknown
from ledd.yamlfile.fields import Field, Section

COLORS = ("red", "green", "blue")
LIGHT_KEYS = (
    *("driver", *COLORS, "channels", "balance", "max_current"),
    *("start", "exit", "suspend", "sysfs"),
)
STATE_KEYS = ("color", "brightness")
START_KEYS = (*STATE_KEYS, "pattern", "priority", "period", "repeat", "timeout")
MAX_SYSFS_CHARS = 63
_LEAST_BALANCE = 0.01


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
        start = _read_start(keys["start"], patterns)
        exit_state = _read_exit(keys["exit"])
        lit_in_suspend = keys["suspend"].parse(lambda text: _is_word(text, "keep"), False)
        sysfs = keys["sysfs"].parse(_sysfs_name, None)
        if sysfs:
            claims.claim(sysfs, keys["sysfs"], f"the name {quote(sysfs)}", "rename one")
        lights[name] = None
        if driver and wiring:
            wired[driver.name] = (*wired.get(driver.name, ()), wiring)
            try:
                make_chip(driver.chip.setup._replace(lights=wired[driver.name]))
            except SettingError as error:
                entry.fail(f"with this light, the driver's {error.key} of {error}")
            lights[name] = LightConfig(
                name, driver.name, wiring, start, exit_state, lit_in_suspend, sysfs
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
    names = driver.chip.CHANNELS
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


def _is_word(text: str, word: str, advice: str = "") -> bool:
    """Whether the text is `word` rather than off."""
    if text.strip().lower() == word:
        return True
    if text.strip().lower() in ("off", "false", "no"):
        return False
    choices = f"write {word} or off{advice}"
    raise InvalidError(unknown("choice", text, (word, "off"), choices))


def _read_state(keys: Section) -> BaseState:
    if not keys.field.value:
        keys.field.fail("give a color, a brightness or both")
    return BaseState(
        keys["color"].parse(parse_color, None), keys["brightness"].parse(units.fraction, 1.0)
    )


_STATE_ADVICE = ", or a state such as {color: green, brightness: 0.3}"


def _read_start(field: Field, patterns: Mapping[str, Pattern]) -> BaseState | Cue | None:
    if not field.is_mapping:
        return None if field.parse(lambda t: _is_word(t, "restore", _STATE_ADVICE), True) else OFF
    keys = field.section(START_KEYS)
    if keys["pattern"]:
        return read_cue(keys, patterns)
    for key in keys.keys() - STATE_KEYS:
        keys[key].fail("this is an option of a pattern; add one, as in 'pattern: breathe'")
    return _read_state(keys)


def _read_exit(field: Field) -> BaseState | None:
    if field.is_mapping:
        return _read_state(field.section(STATE_KEYS))
    return None if field.parse(lambda text: _is_word(text, "keep", _STATE_ADVICE), False) else OFF


def _sysfs_name(text: str) -> str:
    if not re.fullmatch(rf"[!-.0-~]{{1,{MAX_SYSFS_CHARS}}}", text) or text in (".", ".."):
        raise InvalidError(
            f"{quote(text)} cannot name a kernel LED; use up to {MAX_SYSFS_CHARS} ASCII "
            'characters without spaces or slashes, as in "ledd::status"'
        )
    return text
