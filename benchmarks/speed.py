"""Time, memory and CPU, with real processes on a private bus."""

import asyncio
import random
import resource
import struct
import subprocess
import sys
import time
from statistics import median
from typing import BinaryIO

from dbus_next import Variant

from benchmarks.bare_loop import CHIP, PERIOD_S, frames_of_a_breath
from benchmarks.report import ratio, verdict
from benchmarks.stage import HERE, LEDD, Process, Stage, staged
from ledd.bus.private import child_process

DEMO = (HERE.parent / "tests/three-chips.yaml").read_text()
STATUS = "/light/status"


def random_look(rng: random.Random) -> tuple[str, float]:
    return "#" + rng.randbytes(3).hex(), rng.uniform(0.05, 1)


async def take_turns(stage: Stage, transfers: BinaryIO, rest_s: float) -> tuple[float, float]:
    """The medians in microseconds. In turns, so that both meet the same machine."""
    rng, round_trips_s, first_bytes_s = random.Random(1), [], []
    for _ in range(20):
        for _ in range(100):
            await asyncio.sleep(rest_s)
            start_s = time.monotonic()
            await stage.nothing()
            round_trips_s.append(time.monotonic() - start_s)
        for _ in range(100):
            transfers.read()
            look = random_look(rng)
            await asyncio.sleep(rest_s)
            start_s = time.monotonic()
            await stage.control(STATUS, "Set", "sd", *look)
            if first := transfers.read(8):
                first_bytes_s.append(struct.unpack("d", first)[0] - start_s)
    return median(first_bytes_s) * 1e6, median(round_trips_s) * 1e6


@staged
async def latency(stage: Stage) -> None:
    tap = stage.folder / "tap"
    program = (sys.executable, HERE / "tapped_daemon.py", tap)
    async with stage.empty_service(), stage.ledd(DEMO, program):
        with tap.open("rb", buffering=0) as transfers:
            for name, rest_s in (("back to back", 0), ("2 ms apart", 0.002)):
                medians_us = await take_turns(stage, transfers, rest_s)
                ratio(f"Set to first byte over an empty round trip, {name}", *medians_us, "us", 2)


@staged
async def footprint(stage: Stage) -> None:
    # The real backend loads smbus2 and gpiod, and is then pointed at nodes that do not exist.
    absent = DEMO.replace("bus: 1", f"bus: {stage.folder}/i2c-1")
    absent = absent.replace("gpiochip0", f"{stage.folder}/gpiochip0")
    starters = {
        "empty": stage.empty_service,
        "simulated chips": lambda: stage.ledd(DEMO),
        "real backend": lambda: stage.ledd(absent, simulate=False),
    }
    ready_ms, resident_mib = ({name: [] for name in starters} for _ in range(2))
    for _ in range(15):
        for name, start in starters.items():
            async with start() as process:
                await asyncio.sleep(0.1)
                ready_ms[name].append(process.ready_s * 1000)
                resident_mib[name].append(process.resident_mib())
    empty_ms, empty_mib = median(ready_ms.pop("empty")), median(resident_mib.pop("empty"))
    for name in ready_ms:
        ratio(f"time to ready, {name}", median(ready_ms[name]), empty_ms, "ms", 2.5)
        ratio(f"resident memory, {name}", median(resident_mib[name]), empty_mib, "MiB", 1.4)

    rng = random.Random(1)

    def call(number: int):
        if number % 50 == 0:
            return stage.control(STATUS, "Fade", "sdus", *random_look(rng), 500, "ease-in")
        if number % 50 == 1:
            options = {"timeout_ms": Variant("u", 1), "color": Variant("s", "teal")}
            return stage.control("", "Play", "ssa{sv}", f"tag{number}", "breathe", options)
        return stage.control(STATUS, "Set", "sd", *random_look(rng))

    async with stage.ledd(DEMO) as process:
        samples_mib = []
        for first in range(0, 100_000, 100):
            await asyncio.gather(*map(call, range(first, first + 100)))
            samples_mib.append(process.resident_mib())
    ratio("resident memory after 100,000 calls", samples_mib[-1], empty_mib, "MiB", 1.4)
    ratio("the same, over that after 10,000", samples_mib[-1], samples_mib[99], "MiB", 1.02)


@staged
async def idle(stage: Stage) -> None:
    async with stage.ledd(DEMO) as process:
        for name, brightness in (("lit", 0.6), ("dark", 0.0)):
            await stage.control("", "Fade", "sdus", "orange", brightness, 300, "")
            await asyncio.sleep(0.5)
            writes = await stage.writes()
            await asyncio.sleep(2.5)  # for the save
            switches = process.switches()
            await asyncio.sleep(10)
            switches = process.switches() - switches
            writes = await stage.writes() - writes
            work = f"{switches} wake-ups, {writes} writes"
            print(f"{name} for 10 s: {work} ({verdict(switches + writes, 0)})")


async def breathing(stage: Stage, chips: int, buses: int, apart: bool) -> tuple[float, float]:
    """The share of one core in percent, and the writes a second."""
    bus = "{{parent: {}, mux: 0x70, channel: {}}}"
    board = "drivers:\n" + "".join(
        f"  d{n}: {{chip: ncp5623, bus: {bus.format(n % buses, n)}}}\n" for n in range(chips)
    )
    board += "lights:\n" + "".join(
        f"  l{n}: {{driver: d{n}, red: LED1, green: LED2, blue: LED3}}\n" for n in range(chips)
    )
    rng = random.Random(1)
    async with stage.ledd(board) as process:
        for path in [f"/light/l{n}" for n in range(chips)] if apart else [""]:
            color = Variant("s", random_look(rng)[0] if apart else "white")
            await stage.control(path, "Play", "ssa{sv}", "t", "breathe", {"color": color})
            await asyncio.sleep(4 / chips if apart else 0)
        await asyncio.sleep(12 if apart else 4)  # for the planning, which may take several breaths
        writes, cpu_s, start_s = await stage.writes(), process.cpu_s(), time.monotonic()
        await asyncio.sleep(8)
        cpu_s, length_s = process.cpu_s() - cpu_s, time.monotonic() - start_s
        return 100 * cpu_s / length_s, (await stage.writes() - writes) / length_s


@staged
async def scale(stage: Stage) -> None:
    """Beside a bare loop that writes one chip's breath."""
    loop_hz = sum(len(writes) for _, writes in frames_of_a_breath(CHIP)) / PERIOD_S
    for name, buses, apart in (
        ("white, in phase, one bus", 1, False),
        ("white, in phase, six buses", 6, False),
        ("each its own colour and phase, six buses", 6, True),
    ):
        with child_process([sys.executable, str(HERE / "bare_loop.py"), CHIP]) as child:
            await asyncio.sleep(3)
            cpu_s, start_s = (loop := Process(child.pid, 0)).cpu_s(), time.monotonic()
            runs = [await breathing(stage, 60, buses, apart) for _ in range(3)]
            loop_us = 1e6 * (loop.cpu_s() - cpu_s) / (time.monotonic() - start_s) / loop_hz
        share, writes_hz = map(median, zip(*runs, strict=True))
        print(
            f"60 chips, {name}: {writes_hz:.0f} writes/s, {share:.1f} % of a core, "
            f"{1e4 * share / writes_hz:.0f} us a write against the loop's {loop_us:.0f}"
        )


def cost_ms(words: list) -> tuple[float, float]:
    """The CPU time of one run, and the time from its start to its exit."""
    before, start_s = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    subprocess.run(words, check=True)
    wall_s, after = time.monotonic() - start_s, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return cpu_s * 1000, wall_s * 1000


@staged
async def command(stage: Stage) -> None:
    lines = ("state busy on", "set keys 50%", "play status blink", "stop status blink")
    commands = {line: [LEDD, *line.split(), "--session"] for line in lines}
    commands["baseline"] = [sys.executable, HERE / "one_call.py"]
    board = DEMO + "states: {busy: {target: panel, pattern: solid}}\n"
    async with stage.empty_service(), stage.ledd(board):
        rounds = [{name: cost_ms(words) for name, words in commands.items()} for _ in range(40)]
    for index, kind in enumerate(("CPU", "wall")):
        medians_ms = {name: median(costs[name][index] for costs in rounds) for name in commands}
        for line in lines:
            what = f"ledd {line}, {kind} time over a bare dbus-next call"
            ratio(what, medians_ms[line], medians_ms["baseline"], "ms", 0.6)
