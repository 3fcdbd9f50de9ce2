"""`ledd state`."""

from argparse import Namespace

from ledd import units
from ledd.bus import STATE, object_path
from ledd.bus.client import Client, Properties
from ledd.cli import warn
from ledd.cli.values import BY_WITH_NUMBER
from ledd.errors import LeddError
from ledd.text import unknown


def _find(client: Client, name: str) -> tuple[str, Properties]:
    """The state's path and properties."""
    if found := client.look_up("state", name):
        return found
    states = client.snapshot().states
    alike = [path for path in states if path.lower() == object_path("state", name).lower()]
    if len(alike) != 1:
        names = [state["Name"] for state in states.values()]
        advice = "" if names else "the board has none; add it under 'states'"
        raise LeddError(unknown("state", name, names, advice))
    return alike[0], states[alike[0]]


def state(args: Namespace) -> int:
    if args.command:
        return _hold_during(args)
    with Client(args.session) as client:
        if args.name is None:
            _print(list(client.snapshot().states.values()), args)
        elif args.switch is None:
            _print([_find(client, args.name)[1]], args)
        else:
            _switch(client, args)
    return 0


def _print(states: list[Properties], args: Namespace) -> None:
    import json  # not for a hook, which only switches

    from ledd.cli.status import state_as_json, state_lines

    if args.json:
        found = list(map(state_as_json, states))
        print(json.dumps({"states": found} if args.name is None else found[0], indent=2))
    else:
        print("\n".join(state_lines(states, True)) or "The board has no states.")


def _switch(client: Client, args: Namespace) -> None:
    (path, before), (active, number) = _find(client, args.name), args.switch
    if number and (before.get("Range") or active is None):
        if args.by:
            raise LeddError(BY_WITH_NUMBER)
        if "Range" not in before:
            raise LeddError("the running ledd is too old for values; restart it")
        value, active = units.number_within(number, *before.get("Range") or (0, 100)), True
        client.call(path, STATE, "SetValue", "du", value, args.length or 0)
    else:
        client.call(path, STATE, "Switch", "bsu", active, args.by, args.length or 0)
    now = client.properties(path, STATE)
    if args.json:
        _print([now], args)
    elif now["Active"] and not active:
        warn(f"{now['Name']} is still on: {now['Reason']}")
    elif active and not now["Active"]:
        warn(f"{now['Name']} is off: {now['Reason']}")
    elif now.get("Unseen"):
        warn(f"{now['Name']} does not show, since {now['Unseen']}")


def _hold_during(args: Namespace) -> int:
    from ledd.cli.wrap import wrap_command

    def hold(client: Client, held: bool = True) -> None:
        path, _ = _find(client, args.name)
        client.call(path, STATE, "Hold", "b", held)

    return wrap_command(args.command, args.session, hold, lambda client: hold(client, False))
