"""The commands about board files: `ledd check`, `ledd schema` and `ledd discover`."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ledd.board import load_board
from ledd.board.model import Board, DriverConfig, LightConfig
from ledd.cli import warn
from ledd.conditions.model import Property, Value
from ledd.errors import ConfigError
from ledd.hardware import nodes, spi
from ledd.hardware.leds import survey
from ledd.install import needs, prepare, system
from ledd.light.mixing import RGB
from ledd.light.patterns import BUILT_IN
from ledd.outputs.strip import Strip
from ledd.text import count, printable
from ledd.yamlfile.problems import json_report, problems_of


def _light(board: Board, light: LightConfig) -> dict[str, Any]:
    names = board.drivers[light.driver].output.channels
    roles = ("mono",) if light.kind == "mono" else names if light.wiring.primaries else RGB
    components = ([names[n] for n in component] for component in light.wiring.components)
    return {
        "name": light.name,
        "driver": light.driver,
        "kind": light.kind,
        "channels": dict(zip(roles, components, strict=True)),
        "role": light.role,
        "offload": light.offload,
        "balance": light.wiring.balance,
        "full_scale_ma": round(light.wiring.full_scale_ma, 4),
        "pixels": light.wiring.pixels,
    }


def _driver(driver: DriverConfig) -> dict[str, Any]:
    output = driver.output
    return {
        "name": driver.name,
        "chip": output.setup.model,
        "location": str(driver.connection),
        "max_total_current_ma": getattr(output, "total_ma", 0.0),
        "pixels": output.settings.get("pixels", 0),
        "order": output.settings.get("order", ""),
        "white_brightness": round(output.white_brightness(), 4)
        if isinstance(output, Strip)
        else None,
    }


def _ranges(pixels: Sequence[int]) -> str:
    """As a board file gives them."""
    runs: list[list[int]] = []
    for pixel in pixels:
        if runs and abs(pixel - runs[-1][-1]) == 1:
            runs[-1].append(pixel)
        else:
            runs.append([pixel])
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _value(value: Value) -> dict[str, Any]:
    source = value.source
    name = f"{source.name} of {source.service}" if isinstance(source, Property) else None
    return {"source": source and (name or source.path), "range": [value.empty, value.full]}


def _topology(board: Board) -> dict[str, Any]:
    return {
        "drivers": [*map(_driver, board.drivers.values())],
        "lights": [_light(board, light) for light in board.lights.values()],
        "groups": [{"name": name, "lights": lights} for name, lights in board.groups.items()],
        "patterns": [
            name for name, found in board.patterns.items() if found is not BUILT_IN.get(name)
        ],
        "triggers": [
            {"pattern": name, "trigger": trigger.name, "settings": dict(trigger.settings)}
            for name, pattern in board.patterns.items()
            if (trigger := pattern.trigger)
        ],
        "states": [
            {
                "name": name,
                "conditions": len(state.when.parts) if state.when else 0,
                "exclusive": state.exclusive,
                "lights": list(state.looks),
                "value": state.value and _value(state.value),
                "dims": list(state.dimmer.lights if state.dimmer else ()),
            }
            for name, state in board.states.items()
        ],
    }


def _print(path: str, topology: dict[str, Any]) -> None:
    for driver in topology["drivers"]:
        if not driver["max_total_current_ma"]:  # a light without a chip
            role = next(x["role"] for x in topology["lights"] if x["driver"] == driver["name"])
            print(printable(f"{driver['name']}: {driver['chip']}, {driver['location']}; {role}"))
            continue
        total = f"{driver['max_total_current_ma']:g} mA in all"
        print(printable(f"{driver['name']}: {driver['chip']}, {driver['location']}, {total}"))
        if pixels := driver["pixels"]:
            white = f"all in white, they reach a brightness of {driver['white_brightness']:.0%}"
            print(f"  {count(pixels, 'pixel')} in the order {driver['order']}; {white}")
        for light in topology["lights"]:
            if light["driver"] == driver["name"]:
                wiring = ", ".join(f"{r} {'+'.join(c)}" for r, c in light["channels"].items())
                wiring = f"pixels {_ranges(light['pixels'])}" if pixels else wiring
                print(f"  {light['name']}: {wiring}; full scale {light['full_scale_ma']:.4g} mA")
    for group in topology["groups"]:
        print(f"group {group['name']}: {', '.join(group['lights'])}")
    if topology["patterns"]:
        print(f"patterns: {', '.join(topology['patterns'])}")
    for found in topology["triggers"]:
        settings = "".join(f", {file} {text}" for file, text in found["settings"].items())
        print(f"pattern {found['pattern']}: the kernel's trigger {found['trigger']}{settings}")
    for state in topology["states"]:
        cause = count(state["conditions"], "condition") if state["conditions"] else "by name"
        cause += f", one of the set {state['exclusive']}" * bool(state["exclusive"])
        if value := state["value"]:
            ends = " to ".join(f"{end:.10g}" for end in value["range"])
            origin = f"read from {value['source']}" if value["source"] else "given by a caller"
            cause += f"; a value from {ends}, {origin}"
        where = [f"on {', '.join(state['lights'])}"] * bool(state["lights"])
        where += [f"dims {', '.join(state['dims'])}"] * bool(state["dims"])
        print(f"state {state['name']}: {cause}; {'; '.join(where) or 'on no light'}")
    sizes = (
        f"{count(len(topology['lights']), 'light')} on {count(len(topology['drivers']), 'driver')}"
    )
    print(printable(f"{path} is valid: {sizes}"))


def _warn_of_distrust(path: str, board: Board) -> None:
    """Only of the board that this machine's service runs."""
    drop_ins = needs.DropIns(machine := system.System(None, warn, warn))
    is_in_use = machine.is_booted and machine.resolve(drop_ins.board_path) == Path(path).resolve()
    if is_in_use and (problem := prepare.distrust(machine, drop_ins, board)):
        warn(f"warning: {problem}")


def check(args: Namespace) -> int:
    try:
        board = load_board(args.file, None, survey.read_led, nodes.list_devices, spi.advice)
    except ConfigError as error:
        if not args.json:
            raise
        print(json_report(problems_of(error, args.file), []))
        return 1
    topology = _topology(board)
    for warning in board.warnings:
        warn(f"warning: {warning}")
    _warn_of_distrust(args.file, board)
    if args.json:
        print(json_report([], board.warnings, **topology))
    else:
        _print(args.file, topology)
    return 0


def schema(args: Namespace) -> None:
    from ledd.board.schema import schema_text

    print(schema_text(), end="")


def discover(args: Namespace) -> None:
    from ledd.discover import board_text

    print(board_text(), end="")
