"""`ledd list`, and the tables that other commands share with it."""

import json
import math
import time
from argparse import Namespace
from collections.abc import Collection
from typing import Any

from ledd.bus.client import Client, Properties, Snapshot
from ledd.cli.terminal import Rows, pixel_rows, swatch, table, text_width
from ledd.text import printable

_BOOSTS = ("ncp5008", "ncp5009")


def _value(item: Properties) -> float | None:
    """Of a light or a state. JSON has no NaN, and an earlier daemon has no values."""
    return None if math.isnan(value := item.get("Value", math.nan)) else value


def _reason(light: Properties, driver: Properties) -> str:
    if not driver["Online"]:
        return f"nothing: {driver['Name']} is offline"
    if light.get("DimmedBy") and light["Dimmer"] != 1:
        return f"{_showing(light)}, dimmed to {light['Dimmer']:.0%} by {light['DimmedBy']}"
    return _showing(light)


def _showing(light: Properties) -> str:
    if not light["Requests"]:
        if light.get("Released"):
            return "the kernel's own"
        return "base, fading" if light["Fading"] else "base"
    (tag, pattern, priority), *hidden = light["Requests"]
    details = [] if pattern == tag else [pattern if len(pattern) <= 24 else f"{pattern[:21]}..."]
    if tag == light["Active"] and (value := _value(light)) is not None:
        details.append(f"value {value:.0%}")
    newest = ", newest" if hidden and hidden[0][2] == priority else ""
    details.append(f"priority {priority}{newest}")
    below = ", ".join(f"{other} ({rank})" for other, _, rank in hidden)
    return f"{tag} ({', '.join(details)})" + (f" over {below}" if below else "")


def light_rows(snapshot: Snapshot) -> Rows:
    cells = [("LIGHT", "BASE", "NOW", "CURRENT (mA)", "SHOWING")]
    for light in snapshot.lights.values():
        cells.append(
            (
                light["Name"],
                f"{light['Color']} {light['Brightness']:4.0%}",
                light["Shown"],
                " ".join(f"{ma:5.2f}" if ma < 99.99 else f"{ma:5.1f}" for ma in light["Currents"])
                + ("*" if snapshot.drivers[light["Driver"]]["Chip"] in _BOOSTS else ""),
                _reason(light, snapshot.drivers[light["Driver"]]),
            )
        )
    heading, *lines = table(cells, text_width(), ("CURRENT (mA)", "BASE", "NOW"))
    rows, width = [(swatch(None), heading)], max(len(row[0]) for row in cells)
    for light, line in zip(snapshot.lights.values(), lines, strict=True):
        rows.append((swatch(light["Shown"]), line))
        if pixels := light.get("Pixels"):
            rows += pixel_rows(light["Name"].ljust(width), pixels)
    if (
        any(driver["Chip"] in _BOOSTS for driver in snapshot.drivers.values())
        and "(mA)" in rows[0][1]
    ):
        rows.append(("", "* The inductor's peak, not the LEDs' current."))
    if snapshot.manager["Dimmer"] != 1:
        rows.append(("", f"The dimmer is at {snapshot.manager['Dimmer']:.0%}."))
    for light in snapshot.lights.values():
        for cause in filter(None, (light.get("TriggerError"), light.get("Warning"))):
            rows.append(("", printable(f"{light['Name']}: {cause}")))
    for driver in snapshot.drivers.values():
        if not driver["Online"]:
            rows.append(("", printable(f"{driver['Name']} is offline: {driver['LastError']}")))
    return rows


def _age(since_us: int) -> str:
    age_s = max(0, int(time.time() - since_us / 1e6))
    for unit, unit_s in (("d", 86400), ("h", 3600), ("min", 60)):
        if age_s >= 2 * unit_s:
            return f"{age_s // unit_s} {unit}"
    return f"{age_s} s"


def state_lines(states: Collection[Properties], with_age: bool = False) -> list[str]:
    """A view that stays on the screen has no age, which would go stale."""
    with_value = any(state.get("Range") for state in states)
    cells = [("STATE", "IS", *["FOR"] * with_age, *["VALUE"] * with_value, "WHY")]
    for state in states:
        age = _age(state["Since"]) if "Since" in state else ""
        value = "" if _value(state) is None else f"{state['Value']:.12g}"
        more = [age] * with_age + [value] * with_value
        cells.append((state["Name"], "on" if state["Active"] else "off", *more, state["Reason"]))
    return table(cells) if cells[1:] else []


def board_rows(snapshot: Snapshot) -> Rows:
    lines = state_lines(snapshot.states.values())
    gap = [("", "")] if lines else []
    return [*light_rows(snapshot), *gap, *((swatch(None), line) for line in lines)]


def state_as_json(state: Properties) -> dict[str, Any]:
    return {
        "name": state["Name"],
        "active": state["Active"],
        "reason": state["Reason"],
        "since": state.get("Since", 0),
        "value": _value(state),
    }


def _as_json(snapshot: Snapshot) -> dict[str, Any]:
    def names(item: Properties) -> list[str]:
        return [snapshot.lights[path]["Name"] for path in item["Lights"]]

    return {
        "version": snapshot.manager["Version"],
        "dimmer": snapshot.manager["Dimmer"],
        "patterns": snapshot.manager["Patterns"],
        "lights": [
            {
                "name": light["Name"],
                "driver": snapshot.drivers[light["Driver"]]["Name"],
                "kind": light["Kind"],
                "role": light.get("Role", "indicator"),
                "released": light.get("Released", False),
                "color": light["Color"],
                "brightness": light["Brightness"],
                "fading": light["Fading"],
                "active": light["Active"],
                "requests": [
                    {"tag": tag, "pattern": pattern, "priority": priority}
                    for tag, pattern, priority in light["Requests"]
                ],
                "channels": light["Channels"],
                "currents_ma": light["Currents"],
                "full_scale_ma": light["FullScale"],
                "shown": light["Shown"],
                "pixels": light.get("Pixels", []),
                "value": _value(light),
                "dimmer": light.get("Dimmer", 1.0),
                "trigger_error": light.get("TriggerError", ""),
                "warning": light.get("Warning", ""),
            }
            for light in snapshot.lights.values()
        ],
        "groups": [{"name": g["Name"], "lights": names(g)} for g in snapshot.groups.values()],
        "drivers": [
            {
                "name": driver["Name"],
                "chip": driver["Chip"],
                "location": driver["Location"],
                "lights": names(driver),
                "online": driver["Online"],
                "last_error": driver["LastError"],
                "writes": driver["Writes"],
                "errors": driver["Errors"],
            }
            for driver in snapshot.drivers.values()
        ],
        "states": [state_as_json(state) for state in snapshot.states.values()],
    }


def show_list(args: Namespace) -> None:
    with Client(args.session) as client:
        snapshot = client.snapshot()
    state = _as_json(snapshot)
    if args.json:
        print(json.dumps(state, indent=2))
        return
    print(*(patch + text for patch, text in board_rows(snapshot)), "", sep="\n")
    drivers = [
        (d["name"], d["chip"], "online" if d["online"] else "offline", d["location"])
        for d in state["drivers"]
    ]
    print(*table([("DRIVER", "CHIP", "STATE", "LOCATION"), *drivers]), "", sep="\n")
    for group in state["groups"]:
        print(f"Group {group['name']}: {', '.join(group['lights'])}")
    print(f"Patterns: {', '.join(state['patterns'])}")
