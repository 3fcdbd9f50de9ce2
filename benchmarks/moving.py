"""What a light that never stops moving costs."""

import asyncio
import subprocess
import sys

from dbus_next import Variant

from benchmarks.bare_loop import CHIP, PERIOD_S, frames_of_a_breath
from benchmarks.leds import fake_leds
from benchmarks.report import ratio, verdict
from benchmarks.stage import HERE, Process, Stage, median_cpu_s, staged
from ledd.bus.private import child_process

LED = "lights: {act: {led: act}}"


async def _breathe(stage: Stage, name: str, board: str, program: tuple, file: tuple) -> None:
    """Both run at once, so that they meet the same machine."""
    frames = len(frames_of_a_breath(board))
    command = [sys.executable, HERE / "bare_loop.py", board, *file]
    with child_process(list(map(str, command)), stdout=subprocess.DEVNULL) as loop:
        async with stage.ledd(board, *program) as daemon:
            await stage.control("", "Play", "ssa{sv}", "t", "breathe", {})
            await asyncio.sleep(1.5 * PERIOD_S)  # the first breath is the one that is planned
            switches = daemon.switches()
            medians_s = await median_cpu_s((daemon, Process(loop.pid, 0)), PERIOD_S, 5)
            wakeups = (daemon.switches() - switches) / (5 * frames)
    medians_us = [each_s * 1e6 / frames for each_s in medians_s]
    ratio(f"{name}, {frames / PERIOD_S:.0f} frames/s: CPU per frame", *medians_us, "us", 2)
    if file:
        print(f"  wake-ups per frame: {wakeups:.2f} ({verdict(wakeups, 1.3)})")


@staged
async def moving(stage: Stage) -> None:
    sysfs = fake_leds(stage, "act", "bare")
    program = ((sys.executable, HERE / "sysfs_daemon.py", sysfs, ""), False)
    await _breathe(stage, "a kernel LED", LED, program, (sysfs / "class/leds/bare/brightness",))
    await _breathe(stage, "an NCP5623", CHIP, (), ())
    for keys, pattern in (("", "heartbeat"), ("offload: true", "heartbeat"), ("", "trigger:mmc0")):
        fake_leds(stage, "act")
        async with stage.ledd(LED.replace("}}", f", {keys}}}}}"), *program) as daemon:
            await stage.control("", "Play", "ssa{sv}", "t", pattern, {"priority": Variant("u", 1)})
            await asyncio.sleep(2)
            switches = daemon.switches()
            await asyncio.sleep(12)
            switches = daemon.switches() - switches
        target = f" ({verdict(switches, 0)})" * (pattern != "heartbeat" or bool(keys))
        print(f"{pattern} {keys}: {switches} wake-ups in 12 s{target}", flush=True)
