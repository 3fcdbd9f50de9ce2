"""Kernel LEDs: the fade on a model, and the real backend on files that stand in for sysfs."""

import asyncio
import itertools
import sys
from pathlib import Path

from dbus_next import Variant

from benchmarks.report import ratio, verdict
from benchmarks.speed import take_turns
from benchmarks.stage import HERE, Stage, staged
from ledd.board import load_board
from ledd.light.perception import lightness
from ledd.sim.measure import Shown, record
from ledd.sim.rig import Rig

from .quality import quality

TOP, LENGTH_S = 255, 3
BOARD = "lights: {status: {led: {red: r, green: g, blue: b}}, act: {led: act}}"


def pattern_trigger_levels() -> list[int]:
    """For the pattern '0 3000 255 0': even in duty, every 50 ms."""
    return [TOP * at_ms // (LENGTH_S * 1000) for at_ms in range(0, LENGTH_S * 1000 + 1, 50)]


def fade() -> None:
    rig = Rig(load_board("benchmark", "lights: {led: {led: x}}"))
    light = rig.engine.lights["led"]
    run = record(rig, light, lambda: rig.engine.set_base([light], None, 1, LENGTH_S), LENGTH_S)
    trigger = [Shown(n / 20, (v / TOP,) * 3) for n, v in enumerate(pattern_trigger_levels())]
    levels = [lightness(n / TOP) for n in range(TOP + 1)]
    best = max(b - a for a, b in itertools.pairwise(levels)) / 2
    print(f"the best that {TOP} levels allow: error {best:.2f}")
    for name, states in (("ledd", run.shown), ("the pattern trigger", trigger)):
        found = quality(states, lambda time_s: 100 * time_s / LENGTH_S, LENGTH_S)
        figures = f"error {found.error:.2f}, jump {found.jump:.2f}, {len(states)} levels written"
        target = f" ({verdict(found.error, round(best + 0.3, 2))})" * (name == "ledd")
        print(f"{name}: {figures}{target}")
    repeats = sum(a[1] == b[1] for a, b in itertools.pairwise(rig.model("led").traffic))
    print(f"writes that repeat a value: {repeats} ({verdict(repeats, 0)})")


def fake_leds(stage: Stage, *names: str) -> Path:
    """Returns the folder that stands in for /sys."""
    files = {"max_brightness": TOP, "brightness": 0, "trigger": "[none] mmc0 pattern"}
    for name in names:
        (folder := stage.folder / "sys/class/leds" / name).mkdir(parents=True, exist_ok=True)
        for file, text in files.items():
            (folder / file).write_text(f"{text}\n")
        (folder / "pattern").unlink(missing_ok=True)
    return stage.folder / "sys"


@staged
async def process(stage: Stage) -> None:
    fake_leds(stage, "r", "g", "b", "act")
    tap = stage.folder / "tap"
    program = (sys.executable, HERE / "sysfs_daemon.py", stage.folder / "sys", tap)
    async with stage.empty_service() as empty, stage.ledd(BOARD, program, False) as daemon:
        for name in ("released", "borrowed"):
            await asyncio.sleep(2.5)
            writes = await stage.writes()
            await asyncio.sleep(0.5)
            switches = daemon.switches()
            await asyncio.sleep(10)
            switches, writes = daemon.switches() - switches, await stage.writes() - writes
            work = f"{switches} wake-ups, {writes} writes"
            print(f"{name} for 10 s: {work} ({verdict(switches + writes, 0)})")
            await stage.control("", "Play", "ssa{sv}", "t", "solid", {"color": Variant("s", "red")})
        await stage.control("", "StopAll")
        with tap.open("rb", buffering=0) as writes:
            for name, rest_s in (("back to back", 0), ("2 ms apart", 0.002)):
                medians_us = await take_turns(stage, writes, rest_s)
                ratio(
                    f"Set to first write over an empty round trip, {name}", *medians_us, "us", 1.5
                )
        ratio("resident memory", daemon.resident_mib(), empty.resident_mib(), "MiB", 1.35)


def leds() -> None:
    fade()
    process()
