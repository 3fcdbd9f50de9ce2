"""Observes `python -m ledd` from outside, whichever build that is.

Each observer needs a private session bus and a folder. Its result, recorded from the release, is
the JSON file of its name in that release's folder. Later builds may add keys to any mapping in it.
"""

import asyncio
import json
import re
import shlex
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from ledd.bus.connection import Bus, BusError
from ledd.bus.wire import MessageType, Variant

from ..live import LEDD, TIMEOUT_S, Daemon, Process, ledd, run, until
from .scripts import (
    CALLS,
    COMMAND_LINES,
    LATER_CALLS,
    LATER_COMMAND_LINES,
    NOTIFICATIONS,
    THIRD_CALLS,
    THIRD_COMMAND_LINES,
)

HERE = Path(__file__).parent.absolute()
DEMO = (HERE / "boards/demo.yaml").read_text()
LATER = (HERE / "boards/1.1.0/every-key.yaml").read_text()
THIRD = (HERE / "boards/1.2.0/triggers-and-files.yaml").read_text()
NAME, ROOT = "org.ledd1", "/org/ledd1"
SERVER = "org.freedesktop.Notifications"
# These depend on the moment, or are text for people.
_ONLY_TYPED = ("version", "writes", "currents_ma", "shown", "message", "file", "reason", "since")


def _lasting(value, key=""):
    if key in _ONLY_TYPED:
        return (
            [_lasting(v, key) for v in value] if isinstance(value, list) else type(value).__name__
        )
    if key == "patterns":
        return dict.fromkeys(value, True)
    if isinstance(value, dict):
        return {name: _lasting(item, name) for name, item in value.items()}
    return [_lasting(item) for item in value] if isinstance(value, list) else value


def listed():
    return _lasting(json.loads(ledd("list", "--json").stdout))


async def _call(bus, path, interface, member, signature="", *body):
    return (await bus.call(NAME, ROOT + path, interface, member, signature, body)).body


async def _properties(bus, path, kind):
    arguments = ("org.freedesktop.DBus.Properties", "GetAll", "s", f"{NAME}.{kind}")
    return {name: v.value for name, v in (await _call(bus, path, *arguments))[0].items()}


async def _state(bus):
    state = {"dimmer": (await _properties(bus, "", "Manager"))["Dimmer"]}
    for name in ("status", "keys", "panel"):
        light = await _properties(bus, f"/light/{name}", "Light")
        # A mono light's colour is left out: inheriting it, and so staying dim, was a fault.
        values = [light["Color"]] if light["Kind"] == "rgb" else []
        values += [f"{light['Brightness']:.6g}", *["fading"] * light["Fading"]]
        state[name] = " ".join(values + [str(request) for request in light["Requests"]])
    return state


async def board(path, folder):
    checked = run(*LEDD, "check", path, "--json")
    assert checked.returncode == 0, checked.stdout
    with Daemon(folder, path.read_text()):
        until(lambda: "waiting for" not in ledd("list").stdout)
        return {"check": _lasting(json.loads(checked.stdout)), "list": listed()}


async def bad_board(folder):
    (folder / "board.yaml").write_text("drivers:\n  a: {chip: cat3626}\n")
    checked = run(*LEDD, "check", folder / "board.yaml", "--json")
    return {"status": checked.returncode, "check": _lasting(json.loads(checked.stdout))}


async def flags(folder):
    """Each command's flags, and whether they take a value."""
    found = {}
    for command in run(*LEDD, "names", "commands").stdout.split():
        options = run(*LEDD, command, "--help").stdout.partition("\noptions:\n")[2]
        found[command] = {
            flag: bool(re.search(r" [A-Z{]", line))
            for line in re.findall(r"^  (-\S+(?: \S+)*)", options, re.M)
            for flag in re.findall(r"(?<!\S)--?[a-z][a-z-]*", line.partition("  ")[0])
        }
    return found


async def commands(folder):
    found = {}
    with Daemon(folder, DEMO):
        async with await Bus.open(True) as bus:
            for line in COMMAND_LINES.strip().split("\n"):
                found[line] = {"exit": ledd(*shlex.split(line)).returncode, **await _state(bus)}
        found["dimmer"] = ledd("dimmer").stdout
        for kind in ("targets", "patterns", "colors", "curves"):
            found[f"names {kind}"] = dict.fromkeys(ledd("names", kind).stdout.split(), True)
    return found


def _member(element):
    if element.tag == "property":
        hints = [a.get("value") for a in element if a.get("name").endswith("EmitsChangedSignal")]
        signalled = hints[0] if hints else "true"
        return {"type": element.get("type"), "signalled": signalled} | dict.fromkeys(
            re.findall("read|write", element.get("access")), True
        )
    arguments = (f"{a.get('direction', '')} {a.get('type')}".strip() for a in element.iter("arg"))
    return f"{element.tag}({', '.join(arguments)})"


async def members(folder, text=DEMO, paths=("", "/driver/rgb", "/light/status", "/group/front")):
    found = {}
    with Daemon(folder, text):
        async with await Bus.open(True) as bus:
            for path in paths:
                (xml,) = await _call(bus, path, "org.freedesktop.DBus.Introspectable", "Introspect")
                found[ROOT + path] = {
                    interface.get("name"): {
                        member.get("name"): _member(member)
                        for member in interface
                        if member.tag != "annotation"
                    }
                    for interface in ElementTree.fromstring(xml).findall("interface")
                }
    return found


async def _outcome(bus, *call):
    try:
        await _call(bus, *call)
    except BusError as error:
        return error.name
    return "done"


async def calls(folder):
    found, ended = {}, []

    def on_message(message):
        if message.member == "Ended":
            ended.append(" ".join((message.path, *message.body)))

    async with await Bus.open(True, on_message) as bus:
        await bus.add_match(sender=NAME)
        with Daemon(folder, DEMO) as daemon:
            for name, call in CALLS.items():
                found[name] = {"reply": await _outcome(bus, *call), **await _state(bus)}
                found[name]["ended"] = sorted(ended)
                ended.clear()
            daemon.board_path.write_text("drivers: [")
            found["reload a broken board"] = await _outcome(bus, *CALLS["reload"])
        absent = "drivers: {a: {chip: ncp5623, bus: /dev/i2c-99999}}\nlights: {status: {driver: a}}"
        with Daemon(folder, absent, simulate=False):
            found["set without the chip"] = await _outcome(bus, *CALLS["set"])
    return found


async def later_commands(
    folder, text=LATER, lines=LATER_COMMAND_LINES, calls=LATER_CALLS, state="busy"
):
    """What a release has added: with 1.1.0, kernel LEDs, steps and states."""

    def outcome(result):
        found = listed()
        lights = {
            light["name"]: f"{light['color']} {light['brightness']:.2f} {light['released']} "
            + " ".join(request["tag"] for request in light["requests"])
            for light in found["lights"]
        }
        on = " ".join(state["name"] for state in found["states"] if state["active"])
        return {"result": result, "dimmer": found["dimmer"], "states": on, **lights}

    found = {}
    with Daemon(folder, text):
        until(lambda: "waiting for" not in ledd("list").stdout)
        for line in lines.strip().split("\n"):
            found[line] = outcome(ledd(*shlex.split(line)).returncode)
        async with await Bus.open(True) as bus:
            for name, call in calls.items():
                found[name] = outcome(await _outcome(bus, *call))
        found["state"] = _lasting(json.loads(ledd("state", state, "--json").stdout))
    return found


async def state(folder):
    """The file that the daemon saves."""
    with Daemon(folder, DEMO) as daemon:
        for line in ("set status orange 30%", "set keys 75%", "dimmer 50%", "play panel solid"):
            assert ledd(*line.split()).returncode == 0
    return json.loads(daemon.state_path.read_text())


@asynccontextmanager
async def _notification_server():
    def serve(call):
        if call.message_type is not MessageType.METHOD_CALL:
            return
        if call.member == "Notify":
            server.reply(call, "u", [call.serial])
        else:
            server.refuse(call, "org.freedesktop.DBus.Error.UnknownMethod", call.member)

    async with await Bus.open(True, serve) as server:
        await server.own(SERVER)
        yield server


async def _requests(bus, is_marked):
    """Those of each light, once the marker is lit or dark."""

    async def of(name):
        light = await _properties(bus, f"/light/{name}", "Light")
        return [f"{pattern} at {priority}" for _, pattern, priority in light["Requests"]]

    async with asyncio.timeout(TIMEOUT_S):
        while ("solid at 9999" in await of("marker")) != is_marked:
            await asyncio.sleep(0.01)
    return {name: await of(name) for name in ("status", "keys", "panel")}


async def rules(path, folder):
    """The requests that each notification makes. One for a marker follows it, to wait on."""
    first = "rules:\n  - {match: {app: marker}, target: marker, pattern: solid, priority: 9999}\n"
    (folder / "rules.yaml").write_text(path.read_text().replace("rules:\n", first))
    marked = DEMO.replace("lights:\n", "lights:\n  marker: {driver: pump, channels: C1}\n")
    command = (*LEDD, "notify", "--session", "--rules", folder / "rules.yaml")
    found = {"check": run(*LEDD, "notify", "--check", "--rules", path).returncode}
    place = ("/org/freedesktop/Notifications", SERVER)

    async def notify(app, urgency, category, summary):
        hints = {"urgency": Variant("y", urgency), "category": Variant("s", category)}
        body = (app, 0, "", summary, "", [], hints, 0)
        return (await bus.call(SERVER, *place, "Notify", "susssasa{sv}i", body)).body[0]

    async with _notification_server() as server, await Bus.open(True) as bus:
        with Daemon(folder, marked), Process(folder / "bridge.log", *command) as bridge:
            await asyncio.to_thread(bridge.until_logged, "watching")
            for notification in NOTIFICATIONS:
                ids = [await notify(*notification), await notify("marker", 1, "", "")]
                found[str(notification)] = await _requests(bus, is_marked=True)
                for number in ids:
                    server.emit(*place, "NotificationClosed", "uu", number, 2)
                async with asyncio.timeout(TIMEOUT_S):
                    while any((await _requests(bus, is_marked=False)).values()):
                        await asyncio.sleep(0.01)
    return found


_FIRST = {
    **{f"boards/{path.stem}": partial(board, path) for path in sorted(HERE.glob("boards/*.yaml"))},
    **{f"rules/{path.stem}": partial(rules, path) for path in sorted(HERE.glob("rules/*.yaml"))},
    **{item.__name__: item for item in (bad_board, flags, commands, members, calls, state)},
}
_SECOND = {
    **_FIRST,
    **{f"boards/{p.stem}": partial(board, p) for p in sorted(HERE.glob("boards/1.1.0/*.yaml"))},
    "later_commands": later_commands,
    "later_members": partial(members, text=LATER, paths=("/indicators", "/state/busy")),
}
_THIRD = {
    **_SECOND,
    **{f"boards/{p.stem}": partial(board, p) for p in sorted(HERE.glob("boards/1.2.0/*.yaml"))},
    "third_commands": partial(
        later_commands, text=THIRD, lines=THIRD_COMMAND_LINES, calls=THIRD_CALLS, state="one"
    ),
}
OBSERVERS = {"1.0.0": _FIRST, "1.1.0": _SECOND, "1.2.0": _THIRD}
