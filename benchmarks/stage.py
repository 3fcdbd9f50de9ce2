"""A private bus with real processes on it, and a stock dbus-next client."""

import asyncio
import os
import subprocess
import sys
import tempfile
import time
from contextlib import asynccontextmanager
from pathlib import Path
from statistics import median

from dbus_next import Message, MessageType
from dbus_next.aio import MessageBus

from ledd.bus.private import child_process, private_bus

HERE = Path(__file__).parent
EMPTY = "org.example.Empty"
DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
LEDD = str(Path(sys.executable).with_name("ledd"))


class Process:
    def __init__(self, pid: int, ready_s: float) -> None:
        self._pid, self.ready_s = pid, ready_s

    def _status(self, pattern: str, key: str) -> int:
        files = Path(f"/proc/{self._pid}").glob(pattern)
        lines = (line for file in files for line in file.read_text().splitlines())
        return sum(int(line.split()[1]) for line in lines if key in line.split(":")[0])

    def resident_mib(self) -> float:
        return self._status("status", "VmRSS") / 1024

    def peak_mib(self) -> float:
        return self._status("status", "VmHWM") / 1024

    def switches(self) -> int:
        return self._status("task/*/status", "ctxt_switches")

    def cpu_s(self) -> float:
        return time.clock_gettime(~self._pid << 3 | 2)  # the id of that process's CPU clock


async def median_cpu_s(processes, sample_s: float, samples: int) -> list[float]:
    """What each takes in `sample_s`. They are sampled together, so they meet the same machine."""
    spent_s = []
    for _ in range(samples):
        before_s = [process.cpu_s() for process in processes]
        await asyncio.sleep(sample_s)
        spent_s.append([p.cpu_s() - s for p, s in zip(processes, before_s, strict=True)])
    return [*map(median, zip(*spent_s, strict=True))]


class Stage:
    def __init__(self, bus: MessageBus, folder: Path) -> None:
        self.bus, self.folder = bus, folder

    async def call(self, *target, signature="", body=()):
        reply = await self.bus.call(Message(*target, signature=signature, body=list(body)))
        if reply.message_type is MessageType.ERROR:
            raise RuntimeError(reply.body)
        return reply.body

    async def nothing(self):
        await self.call(EMPTY, "/", EMPTY, "Nothing")

    async def control(self, path, member, signature="", *body):
        target = ("org.ledd1", f"/org/ledd1{path}", "org.ledd1.Control", member)
        await self.call(*target, signature=signature, body=body)

    async def writes(self) -> int:
        target = ("org.ledd1", "/org/ledd1", "org.freedesktop.DBus.ObjectManager")
        (objects,) = await self.call(*target, "GetManagedObjects")
        drivers = (item.get("org.ledd1.Driver") for item in objects.values())
        return sum(driver["Writes"].value for driver in drivers if driver)

    @asynccontextmanager
    async def _process(self, name, command):
        appeared = asyncio.Event()

        def on_message(message):
            if message.member == "NameOwnerChanged" and message.body[0] == name and message.body[2]:
                appeared.set()

        self.bus.add_message_handler(on_message)
        start_s = time.monotonic()
        with child_process(list(map(str, command)), stderr=subprocess.DEVNULL) as process:
            await asyncio.wait_for(appeared.wait(), 60)
            self.bus.remove_message_handler(on_message)
            yield Process(process.pid, time.monotonic() - start_s)

    def empty_service(self):
        return self._process(EMPTY, [sys.executable, HERE / "empty_service.py"])

    def ledd(self, board: str, program=(LEDD,), simulate=True, more=()):
        (self.folder / "board.yaml").write_text(board)
        options = ["--config", self.folder / "board.yaml", "--state-dir", self.folder / "state"]
        command = [*program, "run", "--session", *options, *more, *["--simulate"] * simulate]
        return self._process("org.ledd1", command)


def staged(benchmark):
    async def run(folder):
        stage = Stage(await MessageBus().connect(), folder)
        await stage.call(*DBUS, "AddMatch", signature="s", body=["member='NameOwnerChanged'"])
        await benchmark(stage)
        stage.bus.disconnect()

    def main():
        with private_bus() as bus, tempfile.TemporaryDirectory() as folder:
            os.environ["DBUS_SESSION_BUS_ADDRESS"] = bus.address
            asyncio.run(run(Path(folder)))

    return main
