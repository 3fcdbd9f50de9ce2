"""What a state shows, and where: its looks and its dimmer."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ledd import units
from ledd.board.model import INDICATOR, LightConfig, StateDimmer
from ledd.board.names import Claims
from ledd.board.patterns import LOOK_KEYS, read_look, read_shares
from ledd.light.arbiter import DEFAULT_PRIORITY, Look
from ledd.light.color import parse_color
from ledd.light.patterns import Pattern
from ledd.light.triggers import needs_kernel_led
from ledd.targets import TARGET, by_name
from ledd.text import one_of, quote
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

MAX_GRADIENT = 64
SHARE = Key("From 0 to 1 as the eye sees it, or a percentage.", units.fraction)
SHOW_KEYS = {
    "target": Key(
        "Where it shows. Default: the indicators.",
        each=Key("A light, a group, a driver, indicators or all.", str),
    ),
    **LOOK_KEYS,
    "brightness": Key("A level, or those at the empty and at the full value.", each=SHARE),
    "gradient": Key("Colours from the empty to the full value.", each=LOOK_KEYS["color"]),
}
_LOOK_FIELDS = {
    "pattern": ("name", "pattern"),
    **dict.fromkeys(("color", "gradient"), ("color", "gradient")),
    "brightness": ("brightness", "low_brightness"),
    "priority": ("priority",),
    "period": ("period_s",),
    "repeat": ("repeat",),
    **dict.fromkeys(("for", "timeout"), ("timeout_s",)),
}
_NEEDS_VALUE = "this follows a number; give the state one, as in 'value: {range: [0, 100]}'"

Targets = Mapping[str, tuple[str, ...]]


class Named(NamedTuple):
    """What a look can name."""

    targets: Targets
    groups: Targets
    patterns: Mapping[str, Pattern]
    kernel_leds: Collection[str]
    pixels: Mapping[str, int]  # how many each light has


def find_targets(
    drivers: Collection[str], lights: Mapping[str, LightConfig | None], groups: Targets
) -> Targets:
    good = [light for light in lights.values() if light]
    own = {name: tuple(light.name for light in good if light.driver == name) for name in drivers}
    kinds = {"light": {name: (name,) for name in lights}, "group": groups, "driver": own}
    return by_name(kinds, tuple(lights), tuple(x.name for x in good if x.role == INDICATOR))


class _Target(NamedTuple):
    lights: tuple[str, ...]
    is_group: bool = False


def _read_target(field: Field, named: Named, default: _Target) -> _Target:
    names = [item.parse(one_of(TARGET, named.targets), "") for item in field.items()]
    lights = tuple(dict.fromkeys(light for name in names for light in named.targets.get(name, ())))
    is_group = len(names) == 1 and named.groups.get(names[0]) == lights
    return _Target(lights, is_group) if field else default


def _read_gradient(field: Field) -> tuple[str, ...]:
    items: list[Field] = []
    for item in field.items():
        last = items[-1].value if items else None
        if isinstance(last, str) and isinstance(item.value, str) and "(" in last.rpartition(")")[2]:
            items[-1].value = f"{last},{item.value}"  # YAML has cut rgb(1, 2, 3) at its commas
        else:
            items.append(item)
    if field and not 2 <= len(items) <= MAX_GRADIENT:
        field.fail(f"give a list of 2 to {MAX_GRADIENT} colours, as in [lime, yellow, red]")
        return ()
    return tuple(item.parse(parse_color, "#000000", takes_list=True) for item in items)


def _read_look(keys: Section, named: Named, has_value: bool) -> Look:
    look = read_look(keys, named.patterns, DEFAULT_PRIORITY)
    look = look._replace(gradient=_read_gradient(keys["gradient"]))
    if keys["gradient"] and keys["color"]:
        keys["color"].fail("'gradient' gives the colour; remove one")
    if look.gradient and look.pattern.fixed_colors:
        keys["gradient"].warn(f"{look.name} has colours of its own, so this does nothing")
    uses = {
        "pattern": look.pattern.follows_value,
        "gradient": look.gradient,
        "brightness": look.low_brightness is not None,
    }
    for key in (key for key in uses if uses[key] and not has_value):
        keys[key].fail(_NEEDS_VALUE)
    return look


def _on_lights(look: Look, target: _Target, keys: Section, named: Named) -> dict[str, Look]:
    """Lights that cannot run a look's trigger leave it out."""
    trigger, lights = look.pattern.trigger, target.lights
    able = [light for light in lights if not trigger or light in named.kernel_leds]
    if trigger and lights and not able:
        (keys["pattern"] or keys.field).fail(needs_kernel_led(trigger, list(lights)))
    is_list = isinstance(keys["target"].value, list) and not target.is_group
    if look.pattern.shape and is_list and able[1:]:
        keys["target"].warn("each light of a list stands alone; for one shape, name a group")
    sizes = [named.pixels.get(light) or 1 for light in able]
    return dict(zip(able, look.spread(sizes, target.is_group), strict=True))


def _read_parts(keys: Section, named: Named, own: Look, target: _Target) -> list[dict[str, Look]]:
    parts, claims = [], Claims()
    for item in keys["show"].items():
        part = item.section(SHOW_KEYS)
        look = _read_look(part, named, bool(keys["value"]))
        given = {n: getattr(look, n) for key in part for n in _LOOK_FIELDS.get(key, ())}
        its_target = _read_target(part["target"], named, target)
        for light in its_target.lights:
            claims.claim(light, item, f"the light {quote(light)}", "a state has one look a light")
        parts.append(_on_lights(own._replace(**given), its_target, part, named))
    return parts


def read_shown(keys: Section, named: Named) -> tuple[dict[str, Look], StateDimmer | None]:
    """The look on each light, and the dimmer."""
    target = _read_target(keys["target"], named, _Target(named.targets["indicators"]))
    own, parts = _read_look(keys, named, bool(keys["value"])), []
    if keys["show"].value:
        parts = _read_parts(keys, named, own, target)
    elif keys["show"] and keys["show"].value != []:
        keys["show"].fail("the value is missing; a look is like '- {target: ring, pattern: blink}'")
    elif keys["dimmer"] and not keys.keys() & {"pattern", "color", "gradient", "brightness"}:
        for key in keys.keys() & {"period", "repeat", "for", "timeout"}:
            keys[key].fail("a dimmer lasts while its state is on; remove this, or add a look")
    elif not keys["show"]:
        parts = [_on_lights(own, target, keys, named)]
    looks = {light: look for part in parts for light, look in part.items()}
    dimmed = tuple({**dict.fromkeys(target.lights if keys["target"] or not looks else ()), **looks})
    if not all(parts) or (keys["dimmer"] and not dimmed):
        keys.field.warn("this shows on no light; give it a target, or a light 'role: indicator'")
    if not keys["dimmer"]:
        return looks, None
    low, factor = read_shares(keys["dimmer"])
    if low is not None and not keys["value"]:
        keys["dimmer"].fail(_NEEDS_VALUE)
    return looks, StateDimmer(low, factor, own.priority, dimmed)
