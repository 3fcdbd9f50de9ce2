"""The heaviest legal calls: how long they hold up another caller, and what they cost in memory."""

import asyncio
import random
import time

from dbus_next import Variant

from benchmarks.stage import LEDD, Stage, staged

SIZES = {"usual": (3, 4), "ten times": (30, 40), "the limits": (256, 64)}  # lights, requests each
PING = ("org.ledd1", "/", "org.freedesktop.DBus.Peer", "Ping")


def board(lights: int) -> str:
    bus = "{{parent: {}, mux: 0x70, channel: {}}}"
    drivers = [f"d{n}: {{chip: ncp5623, bus: {bus.format(n % 8, n)}}}" for n in range(lights)]
    rgb = [f"l{n}: {{driver: d{n}, red: LED1, green: LED2, blue: LED3}}" for n in range(lights)]
    return f"drivers: {{{', '.join(drivers)}}}\nlights: {{{', '.join(rgb)}}}\n"


async def longest_wait_ms(stage: Stage, work) -> float:
    task, waits_s = asyncio.create_task(work), []
    while not task.done():
        start_s = time.monotonic()
        await stage.call(*PING)
        waits_s.append(time.monotonic() - start_s)
        await asyncio.sleep(0.002)
    await task
    return max(waits_s) * 1000


async def measure(stage: Stage, lights: int, requests: int) -> str:
    rng = random.Random(1)

    async def fill():
        for number in range(requests):
            text = " ".join(f"{rng.randrange(256)} 1000" for _ in range(1024))
            options = {"priority": Variant("u", number)}
            await stage.control("", "Play", "ssa{sv}", f"{number:0255}", text, options)

    async def listing():
        command = await asyncio.create_subprocess_exec(
            LEDD, "list", "--session", "--json", stdout=asyncio.subprocess.DEVNULL
        )
        if await command.wait():
            raise RuntimeError("ledd list failed")

    async with stage.ledd(board(lights)) as daemon:
        for n in range(lights):
            await stage.control(f"/light/l{n}", "Set", "sd", rng.randbytes(3).hex(), 0.5)
        before_mib = daemon.resident_mib()
        waits_ms = {
            "Step": await longest_wait_ms(stage, stage.control("", "Step", "du", 0.001, 0)),
            "Play": await longest_wait_ms(stage, fill()),
            "ledd list": await longest_wait_ms(stage, listing()),
            "Off": await longest_wait_ms(stage, stage.control("", "Off")),
        }
        waits = ", ".join(f"{name} {wait_ms:.0f}" for name, wait_ms in waits_ms.items())
        return f"longest wait in ms: {waits}; {before_mib:.1f} to {daemon.peak_mib():.1f} MiB"


@staged
async def load(stage: Stage) -> None:
    for name, (lights, requests) in SIZES.items():
        figures = await measure(stage, lights, requests)
        print(f"{name}, {lights} lights with {requests} requests each: {figures}", flush=True)
