"""`ledd names`, which shell completion calls."""

from argparse import Namespace
from collections.abc import Iterable

from ledd.bus.client import Client
from ledd.cli.commands import COMMANDS
from ledd.light.color import color_names
from ledd.light.curves import CURVES


def _find(kind: str, session: bool) -> Iterable[str]:
    if kind in ("commands", "curves"):
        return [n for n in COMMANDS if COMMANDS[n].examples] if kind == "commands" else CURVES
    if kind == "colors":
        return color_names()
    with Client(session, auto_start=False) as client:
        snapshot = client.snapshot()
    if kind == "states":
        return [state["Name"] for state in snapshot.states.values()]
    if kind == "tags":
        return {tag: 0 for light in snapshot.lights.values() for tag, _, _ in light["Requests"]}
    return snapshot.targets() if kind == "targets" else list(snapshot.manager["Patterns"])


def names(args: Namespace) -> None:
    for name in _find(args.kind, args.session):
        if name.isprintable():
            print(name)
