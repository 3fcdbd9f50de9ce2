"""`ledd state`."""

import json
from argparse import Namespace

from ledd.bus import STATE, object_path
from ledd.bus.client import Client, Properties
from ledd.bus.connection import BusError
from ledd.cli import warn
from ledd.cli.status import state_as_json, state_lines
from ledd.errors import LeddError
from ledd.text import unknown


async def _find(client: Client, name: str) -> tuple[str, Properties]:
    """The state's path and properties."""
    if name.isascii() and name.replace("-", "").replace("_", "").isalnum():
        path = object_path("state", name)
        try:
            return path, await client.properties(path, STATE)
        except BusError as error:
            if error.name != "UnknownObject":
                raise
    states = (await client.snapshot()).states
    alike = [path for path in states if path.lower() == object_path("state", name).lower()]
    if len(alike) != 1:
        names = [state["Name"] for state in states.values()]
        advice = "" if names else "the board has none; add it under 'states'"
        raise LeddError(unknown("state", name, names, advice))
    return alike[0], states[alike[0]]


async def state(args: Namespace) -> int:
    if args.command:
        return await _hold_during(args)
    async with await Client.open(args.session) as client:
        if args.switch is not None:
            await _switch(client, args)
        elif args.name is not None:
            _, found = await _find(client, args.name)
            text = json.dumps(state_as_json(found), indent=2)
            print(text if args.json else "\n".join(state_lines([found], True)))
        else:
            states = list((await client.snapshot()).states.values())
            text = json.dumps({"states": list(map(state_as_json, states))}, indent=2)
            print(
                text
                if args.json
                else "\n".join(state_lines(states, True)) or "The board has no states."
            )
    return 0


async def _switch(client: Client, args: Namespace) -> None:
    path, _ = await _find(client, args.name)
    await client.call(path, STATE, "Switch", "bsu", args.switch, args.by, args.length or 0)
    now = await client.properties(path, STATE)
    if args.json:
        print(json.dumps(state_as_json(now), indent=2))
    elif now["Active"] and not args.switch:
        warn(f"{now['Name']} is still on: {now['Reason']}")
    elif now.get("Unseen"):
        warn(f"{now['Name']} does not show, since {now['Unseen']}")


async def _hold_during(args: Namespace) -> int:
    from ledd.cli.wrap import wrap_command

    async def hold(client: Client, held: bool = True) -> None:
        path, _ = await _find(client, args.name)
        await client.call(path, STATE, "Hold", "b", held)

    return await wrap_command(args.command, args.session, hold, lambda client: hold(client, False))
