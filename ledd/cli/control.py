"""`ledd set`, `off`, `stop`, `dimmer` and `reload`."""

from argparse import Namespace

from ledd.bus import MANAGER, PROPERTIES, ROOT
from ledd.bus.client import Client
from ledd.bus.connection import BusError
from ledd.bus.wire import Variant
from ledd.cli import warn
from ledd.text import quote


async def set_base(args: Namespace) -> None:
    async with await Client.open(args.session) as client:
        target = await client.find(args.target)
        lights = await client.lights(target.lights)
        # A colour alone keeps the brightness, unless that would leave it unseen.
        levels = [
            args.brightness.applied_to(light["Brightness"])
            if args.brightness
            else light["Brightness"] or 1.0
            for light in lights
        ]
        calls = dict(zip(target.lights, levels, strict=True))
        if len(set(levels)) == 1:
            calls = {target.path: levels[0]}  # one call keeps them in phase
        failures = []
        for path, level in calls.items():
            try:
                await client.control(path, "Fade", "sdus", args.color, level, args.fade, args.curve)
            except BusError as error:  # one offline chip must not stop the others
                failures.append(error)
        if failures:
            raise failures[0]
        for light in lights:
            if tag := light["Active"]:
                warn(
                    f"the request {quote(tag)} still shows on {light['Name']}; 'ledd stop' ends it"
                )
        if args.wait:
            await client.wait_for(target.lights, lambda light: not light["Fading"])


async def off(args: Namespace) -> None:
    async with await Client.open(args.session) as client:
        await client.control((await client.find(args.target)).path if args.target else ROOT, "Off")


async def stop(args: Namespace) -> None:
    async with await Client.open(args.session) as client:
        await client.control((await client.find(args.target)).path, "Stop", "s", args.tag)


async def dimmer(args: Namespace) -> None:
    async with await Client.open(args.session) as client:
        present = (await client.properties(ROOT, MANAGER))["Dimmer"]
        if args.level is None:
            print(f"{present * 100:g}%")
        else:
            level = Variant("d", args.level.applied_to(present))
            await client.call(ROOT, PROPERTIES, "Set", "ssv", MANAGER, "Dimmer", level)


async def reload(args: Namespace) -> None:
    async with await Client.open(args.session) as client:
        await client.call(ROOT, MANAGER, "Reload")
