"""What a state's value costs, with real processes on a private bus."""

import asyncio
import struct
import sys
import tempfile
import time
from statistics import median

from benchmarks.report import ratio, verdict
from benchmarks.stage import HERE, Stage, staged

BOARD = """
drivers:
  rgb: {chip: ncp5623, bus: 1}
  pump: {chip: cat3626, bus: 2}
  strip: {chip: ws2812, spi: spidev0.0, pixels: 12}
lights:
  status: {driver: rgb, red: LED3, green: LED2, blue: LED1}
  a1: {driver: pump, channels: A1, role: other}
  a2: {driver: pump, channels: A2, role: other}
  b1: {driver: pump, channels: B1, role: other}
  b2: {driver: pump, channels: B2, role: other}
  c1: {driver: pump, channels: C1, role: other}
  c2: {driver: pump, channels: C2, role: other}
  ring: {driver: strip, role: other}
groups:
  cells: [a1, a2, b1, b2, c1, c2]
states:
  level: {value: {}, brightness: [10%, 100%]}
  heat: {value: {}, gradient: [lime, yellow, red], priority: 110}
  gauge: {value: {}, target: cells, pattern: bar}
  volume: {value: {}, target: ring, pattern: bar}
"""
CALLS, STREAM_HZ, STREAM_S = 1000, 100, 60


async def set_value(stage: Stage, name: str, number: float) -> None:
    target = ("org.ledd1", f"/org/ledd1/state/{name}", "org.ledd1.State", "SetValue")
    await stage.call(*target, signature="du", body=[number, 0])


async def first_write(stage: Stage, name: str, transfers) -> tuple[float, float]:
    """The medians in microseconds, of that and of an empty call."""
    round_trips_s, first_writes_s = [], []
    for number in range(CALLS):
        await asyncio.sleep(0.005)
        start_s = time.monotonic()
        await stage.nothing()
        round_trips_s.append(time.monotonic() - start_s)
        await asyncio.sleep(0.005)
        transfers.read()
        start_s = time.monotonic()
        await set_value(stage, name, 5 + number % 2 * 60 + number * 0.37 % 30)
        first_writes_s.append(struct.unpack("d", transfers.read(8))[0] - start_s)
    return median(first_writes_s) * 1e6, median(round_trips_s) * 1e6


@staged
async def values(stage: Stage) -> None:
    program = (sys.executable, HERE / "tapped_daemon.py", tap := stage.folder / "tap")
    runtime_dir = tempfile.TemporaryDirectory(dir="/dev/shm")  # in memory, like /run
    ledd = stage.ledd(BOARD, program, more=("--runtime-dir", runtime_dir.name))
    async with stage.empty_service(), ledd as process:
        with tap.open("rb", buffering=0) as transfers:
            for name, what in (
                ("level", "a brightness"),
                ("heat", "a gradient"),
                ("volume", "a bar on 12 pixels"),
                ("gauge", "a bar on six lights"),
            ):
                medians_us = await first_write(stage, name, transfers)
                ratio(
                    f"SetValue to first write for {what}, over an empty call",
                    *medians_us,
                    "us",
                    1.2,
                )
        before_mib, cpu_s, start_s = process.resident_mib(), process.cpu_s(), time.monotonic()
        for number in range(STREAM_HZ * STREAM_S):
            await asyncio.sleep(start_s + number / STREAM_HZ - time.monotonic())
            await set_value(stage, "heat", number * 0.371 % 100)
        share = (process.cpu_s() - cpu_s) / (time.monotonic() - start_s)
        print(
            f"{STREAM_HZ} values a second for {STREAM_S} s: {share:.1%} of a core, "
            f"from {before_mib:.2f} to {process.resident_mib():.2f} MiB"
        )
        await asyncio.sleep(3)
        switches = process.switches()
        await asyncio.sleep(10)
        switches = process.switches() - switches
        print(f"four values rest for 10 s: {switches} wake-ups ({verdict(switches, 0)})")
    runtime_dir.cleanup()
