"""What a strip costs, beside Adafruit's library and a bare loop, and how even its fade is."""

import asyncio
import sys
from contextlib import ExitStack

from dbus_next import Variant

from benchmarks.pixel_loops import FRAME_S
from benchmarks.quality import quality
from benchmarks.report import ratio, verdict
from benchmarks.stage import HERE, Process, Stage, median_cpu_s, staged
from ledd.board import load_board
from ledd.bus.private import child_process
from ledd.light.perception import lightness
from ledd.sim.measure import record
from ledd.sim.rig import Rig

LOOPS = (sys.executable, str(HERE / "pixel_loops.py"))
SAMPLE_S, SAMPLES = 3, 7


def board(pixels: int) -> str:
    driver = f"{{chip: ws2812, spi: /dev/null, pixels: {pixels}}}"
    return f"drivers: {{strip: {driver}}}\nlights: {{ring: {{driver: strip}}}}"


def white_fade() -> None:
    rig = Rig(load_board("benchmark", board(8)))
    ring = rig.engine.lights["ring"]
    run = record(rig, ring, lambda: rig.engine.set_base([ring], "#ffffff", 1.0, 3.0), 3.0)
    error, jump, *_ = quality(run.shown, lambda time_s: 100 * min(1, time_s / 3), 3.0)
    limit = lightness(1 / 255) / 2
    print(
        f"white fade of 3 s on 8 pixels: error {error:.2f} L*, where 255 levels allow {limit:.2f} "
        f"({verdict(error, round(limit + 0.05, 2))}); largest jump {jump:.2f}"
    )


async def chase(stage: Stage, pixels: int, most: float) -> None:
    """All three run at once, so that they meet the same machine."""
    with ExitStack() as stack:
        loops = [[*LOOPS, name, str(pixels)] for name in ("adafruit", "bare")]
        others = [Process(stack.enter_context(child_process(loop)).pid, 0) for loop in loops]
        async with stage.ledd(board(pixels), (*LOOPS, "ledd"), simulate=False) as daemon:
            await stage.control(
                "", "Play", "ssa{sv}", "t", "chase", {"color": Variant("s", "blue")}
            )
            await asyncio.sleep(2)  # the first pass is the one that is planned
            writes = await stage.writes()
            medians_s = await median_cpu_s((daemon, *others), SAMPLE_S, SAMPLES)
            rate_hz = (await stage.writes() - writes) / (SAMPLES * SAMPLE_S)
            ours_us, peer_us, bare_us = (each_s * 1e6 * FRAME_S / SAMPLE_S for each_s in medians_s)
            what = f"{pixels} pixels, {rate_hz:.1f} frames/s: CPU per frame over"
            ratio(f"{what} Adafruit's", ours_us, peer_us, "us", most)
            if pixels == 60:
                ratio(f"{what} a bare loop's", ours_us, bare_us, "us", 2)

            await stage.control("", "Play", "ssa{sv}", "t", "bar", {"value": Variant("d", 0.4)})
            writes = await stage.writes()
            await asyncio.sleep(1)
            switches = daemon.switches()
            await asyncio.sleep(10)
            work = daemon.switches() - switches, await stage.writes() - writes
            print(
                f"  still for 10 s: {work[0]} wake-ups, {work[1]} writes ({verdict(sum(work), 0)})"
            )


@staged
async def pixels(stage: Stage) -> None:
    white_fade()
    await chase(stage, 60, 0.8)
    await chase(stage, 300, 0.35)
