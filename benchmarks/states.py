"""What ten states cost, with real processes on a private bus."""

import asyncio
import struct
import sys
import time
from collections.abc import Callable
from statistics import median
from typing import BinaryIO

from dbus_next import Message, Variant
from dbus_next.aio import MessageBus

from benchmarks.report import ratio, verdict
from benchmarks.stage import DBUS, HERE, Process, Stage, staged
from benchmarks.watched_services import (
    NETWORK,
    POWER,
    SYSTEMD,
    UNITS,
    changed,
    start_services,
    unit_changed,
)

BOARD = """
drivers:
  rgb: {chip: ncp5623, bus: 1}
lights:
  status: {driver: rgb, red: LED3, green: LED2, blue: LED1}
states:
  ready: {when: running, color: green, priority: 10}
  boot: {when: booting, color: blue}
  fault: {when: degraded, color: red}
  shutdown: {when: shutting-down, color: white}
  app-down: {when: {unit: app, is: [failed, inactive]}, color: red}
  db-down: {when: {unit: db, is_not: active}, color: magenta}
  no-network: {when: [running, offline], color: orange}
  charging: {when: charging, color: cyan}
  battery-low: {when: battery-low, color: yellow}
  battery-critical: {when: battery-critical, color: red}
"""
BATTERY = "/org/freedesktop/UPower/devices/DisplayDevice"
FLOOD = 10_000


def network(up: bool) -> Message:
    state = {"State": Variant("u", 70 if up else 20)}
    return changed("/org/freedesktop/NetworkManager", NETWORK, state)


def unrelated(number: int) -> Message:
    kind, name = number % 4, f"other{number}"
    if kind == 0:
        return unit_changed(name, "failed")
    if kind == 1:
        body = [f"{name}.service", f"{UNITS}/{name}_2eservice"]
        return Message.new_signal(UNITS[:-5], f"{SYSTEMD}.Manager", "UnitNew", "so", body)
    if kind == 2:
        return changed(f"{BATTERY}{number}", f"{POWER}.Device", {"State": Variant("u", 1)})
    return changed("/other", "org.example.Other", {"Count": Variant("u", number)})


async def expect_ready(stage: Stage) -> None:
    light = ("org.ledd1", "/org/ledd1/light/status", "org.freedesktop.DBus.Properties", "Get")
    await asyncio.sleep(0.3)
    (active,) = await stage.call(*light, signature="ss", body=["org.ledd1.Light", "Active"])
    if active.value != "state:ready":
        raise RuntimeError(f"the light shows {active.value!r}")


async def take_turns(
    stage: Stage, services: MessageBus, transfers: BinaryIO, signal: Callable[[bool], Message]
) -> tuple[float, float]:
    """The medians in microseconds. Each signal turns a state on or off."""
    round_trips_s, first_bytes_s = [], []
    for number in range(400):
        await asyncio.sleep(0.005)
        start_s = time.monotonic()
        await stage.nothing()
        round_trips_s.append(time.monotonic() - start_s)
        await asyncio.sleep(0.005)
        while transfers.read():  # the rest of the last change
            await asyncio.sleep(0.02)
        data = signal(number % 2 == 1)
        data.serial = services.next_serial()
        data = data._marshall()  # the sender's time is not ledd's
        start_s = time.monotonic()
        services._sock.send(data)
        for _ in range(200):
            await asyncio.sleep(0.005)
            if first := transfers.read(8):
                first_bytes_s.append(struct.unpack("d", first)[0] - start_s)
                break
        else:
            raise RuntimeError("a signal changed no light")
    return median(first_bytes_s) * 1e6, median(round_trips_s) * 1e6


async def rest_and_flood(stage: Stage, services: MessageBus, process: Process) -> None:
    await asyncio.sleep(3)
    switches = process.switches()
    await asyncio.sleep(10)
    switches = process.switches() - switches
    print(f"nothing changes for 10 s: {switches} wake-ups ({verdict(switches, 0)})")
    switches, cpu_s = process.switches(), process.cpu_s()
    for number in range(FLOOD):
        await services.send(unrelated(number))
        if number % 50 == 49:  # stock dbus-next gives up on a full socket
            await services.call(Message(*DBUS, "GetId"))
    await asyncio.sleep(0.5)
    switches, cpu_ms = process.switches() - switches, (process.cpu_s() - cpu_s) * 1000
    print(f"{FLOOD:,} unrelated signals: {switches} wake-ups, {cpu_ms:.1f} ms of CPU", flush=True)


@staged
async def states(stage: Stage) -> None:
    services, tap = await start_services(), stage.folder / "tap"
    # The real backend loads smbus2, and is then pointed at a node that does not exist.
    absent = BOARD.replace("bus: 1", f"bus: {stage.folder}/i2c-1")
    ours_mib, empty_mib = [], []
    for _ in range(9):
        async with stage.empty_service() as empty, stage.ledd(absent, simulate=False) as process:
            await expect_ready(stage)
            ours_mib.append(process.resident_mib())
            empty_mib.append(empty.resident_mib())
    ratio("resident memory", median(ours_mib), median(empty_mib), "MiB", 1.35)

    program = (sys.executable, HERE / "tapped_daemon.py", tap)
    async with stage.empty_service(), stage.ledd(BOARD, program) as process:
        await expect_ready(stage)
        await rest_and_flood(stage, services, process)
        with tap.open("rb", buffering=0) as transfers:
            for name, signal in (
                ("NetworkManager's", network),
                ("a unit's", lambda up: unit_changed("app", "active" if up else "failed")),
            ):
                medians_us = await take_turns(stage, services, transfers, signal)
                ratio(
                    f"{name} signal to first byte, over an empty round trip", *medians_us, "us", 2
                )
    services.disconnect()
