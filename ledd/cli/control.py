"""The commands that make one change. The daemon works it out; they only say why it may not show."""

import shlex
from argparse import Namespace
from collections.abc import Iterable, Sequence

from ledd.bus import MANAGER, PROPERTIES, ROOT, STATE_TAG
from ledd.bus.client import Client, Properties, Target
from ledd.cli import warn
from ledd.targets import START_TAG
from ledd.text import quote, unknown

DIMMER_AT_ZERO = "nothing shows, since the dimmer is at 0; 'ledd dimmer 100%' raises it"


def _dimmer(client: Client) -> float:
    return float(client.properties(ROOT, MANAGER)["Dimmer"])


def say_if_unseen(client: Client, target: Target, tag: str = "") -> list[Properties]:
    """After a change to the base state, or to the request `tag`. Returns the lights."""
    lights = client.lights(target.lights)
    for light in lights:
        if light["Active"] != tag and (not tag or any(r[0] == tag for r in light["Requests"])):
            shown = f"the request {quote(light['Active'])} still shows on {light['Name']}"
            stop = shlex.join(("ledd", "stop", light["Name"], light["Active"]))
            warn(f"{shown}; to end it, run: {stop}")
        elif light.get("Dimmer") == 0 and (tag or light["Brightness"]):
            warn(f"nothing shows on {light['Name']}, since {light['DimmedBy']} dims it to 0")
        elif light.get("Warning"):
            warn(f"{light['Name']}: {light['Warning']}")
    if not lights:
        warn("nothing changed: the target has no lights")
    elif (tag or any(light["Brightness"] for light in lights)) and not _dimmer(client):
        warn(DIMMER_AT_ZERO)
    return lights


def _say_if_stuck(before: Sequence[Properties], after: Sequence[Properties], up: bool) -> None:
    if before and all(
        (a["Brightness"], a["Color"], False) == (b["Brightness"], b["Color"], b["Fading"])
        for a, b in zip(after, before, strict=True)
    ):
        end = "full" if up else "at its min_brightness" if after[0]["Brightness"] else "0"
        warn(f"nothing changed: the brightness is already {end}")


def _any_dimmed(lights: Sequence[Properties]) -> bool:
    return any(light["Shown"][3:5] not in ("00", "ff") and not light["Active"] for light in lights)


def set_base(args: Namespace) -> None:
    level, color = args.brightness, args.color
    with Client(args.session) as client:
        target = client.find(args.target)
        delta = level.value if level and level.relative else 0.0
        before = client.lights(target.lights) if delta else []
        if not level or level.relative:
            client.control(target.path, "Adjust", "sdus", color, delta, args.fade, args.curve)
        elif level.on:
            if color:
                client.control(target.path, "Recolor", "su", color, args.fade)
            client.control(target.path, "On", "u", args.fade)
        else:
            change = color, level.value, args.fade, args.curve
            client.control(target.path, "Fade", "sdus", *change)
        lights = say_if_unseen(client, target)
        _say_if_stuck(before, lights, delta > 0)
        if color.lower() == "green" and (not level or level.value == 1) and _any_dimmed(lights):
            from ledd.light.color import LIME_ADVICE

            warn(LIME_ADVICE)
        elif not level and lights and all(light["Kind"] == "mono" for light in lights):
            warn("a mono light shows no hue, only how bright the colour is")
        if args.wait:
            client.wait_for(target.lights, lambda light: not light["Fading"])


def _switch(args: Namespace, member: str) -> None:
    with Client(args.session) as client:
        target = client.find(args.target or None)
        client.control(target.path, member, "u", args.fade)
        say_if_unseen(client, target)


def on(args: Namespace) -> None:
    _switch(args, "On")


def toggle(args: Namespace) -> None:
    _switch(args, "Toggle")


def off(args: Namespace) -> None:
    with Client(args.session) as client:
        target = client.find(args.target or None)
        lights = client.lights(target.lights)
        change = ("FadeOff", "u", args.fade) if args.fade else ("Off",)
        try:
            client.control(target.path, *change)
        finally:
            _say_if_silenced(_tags(lights).keys() - _tags(client.lights(target.lights)), args)


def _tags(lights: Sequence[Properties]) -> dict[str, None]:
    return {tag: None for light in lights for tag, _, _ in light["Requests"]}


def _say_if_silenced(ended: Iterable[str], args: Namespace) -> None:
    tags = sorted(ended)
    states = [tag.removeprefix(STATE_TAG) for tag in tags if tag.startswith(STATE_TAG)]
    what = [f"the state{'s' * bool(states[1:])} {', '.join(states)}"] * bool(states)
    if what := what + ["the start pattern"] * (START_TAG in tags):
        command = shlex.join(filter(None, ("ledd", "unsilence", args.target)))
        warn(f"this has silenced {' and '.join(what)}; to undo that, run: {command}")


def unsilence(args: Namespace) -> None:
    with Client(args.session) as client:
        target = client.find(args.target or None)
        before = [light["Requests"] for light in client.lights(target.lights)]
        client.control(target.path, "Unsilence")
        if before == [light["Requests"] for light in client.lights(target.lights)]:
            warn("nothing changed: no state is silenced there, nor a start pattern")
        elif not _dimmer(client):
            warn(DIMMER_AT_ZERO)


def release(args: Namespace) -> None:
    with Client(args.session) as client:
        target = client.find(args.target or None)
        client.control(target.path, "Release")
        if any(light["Released"] for light in client.lights(target.lights)):
            say_if_unseen(client, target)
            if not _dimmer(client):
                warn("it stays dark, since the dimmer is at 0; 'ledd dimmer 100%' raises it")
        else:
            warn("nothing changed: only a kernel LED can be released")


def stop(args: Namespace) -> None:
    with Client(args.session) as client:
        target = client.find(args.target)
        tags = _tags(client.lights(target.lights))
        if args.tag is None:
            client.control(target.path, "StopAll")
        else:
            client.control(target.path, "Stop", "s", args.tag)
        _say_if_silenced((tag for tag in tags if args.tag in (None, tag)), args)
        if not tags:
            warn(f"nothing changed: {args.target} has no requests")
        elif args.tag is not None and args.tag not in tags:
            warn(f"nothing changed: {unknown('tag', args.tag, tags)}")


def dimmer(args: Namespace) -> None:
    with Client(args.session) as client:
        present = _dimmer(client)
        if args.level is None:
            print(f"{present * 100:g}%")
        elif args.level.relative:
            client.call(ROOT, MANAGER, "StepDimmer", "d", args.level.value)
            if present == (args.level.value > 0):
                warn(f"nothing changed: the dimmer is already at {present:.0%}")
        else:
            client.call(ROOT, PROPERTIES, "Set", "ssv", MANAGER, "Dimmer", ("d", args.level.value))


def reload(args: Namespace) -> None:
    with Client(args.session) as client:
        client.call(ROOT, MANAGER, "Reload")
