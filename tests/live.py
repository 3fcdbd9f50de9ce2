"""Real processes on a private bus."""

import asyncio
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager
from pathlib import Path

import pytest

from ledd.bus import (
    BUS_NAME,
    CONTROL,
    DRIVER,
    GROUP,
    LIGHT,
    MANAGER,
    OBJECT_MANAGER,
    PROPERTIES,
    ROOT,
    STATE,
)
from ledd.bus.client import Snapshot
from ledd.bus.connection import Bus
from ledd.bus.private import child_process
from ledd.daemon.service import Service
from ledd.sim.backend import SimBackend

PROJECT = Path(__file__).parent.parent
DEMO_BOARD = (PROJECT / "tests/three-chips.yaml").read_text()
LEDD = (sys.executable, "-m", "ledd")
TIMEOUT_S = int(os.environ.get("LEDD_TEST_TIMEOUT_S", "30"))  # only a failing test reaches it


def need(*programs):
    if missing := [program for program in programs if not shutil.which(program)]:
        (pytest.fail if os.environ.get("LEDD_TEST_ALL") else pytest.skip)(f"needs {missing}")


def run(*command, **options):
    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=120, check=False, **options
    )


def ledd(command, *arguments):
    """A subcommand that uses the bus."""
    return run(*LEDD, command, "--session", *arguments)


def busctl(*arguments):
    return run("busctl", f"--address={os.environ['DBUS_SESSION_BUS_ADDRESS']}", *arguments)


def control(path, *arguments):
    return busctl("call", "org.ledd1", f"/org/ledd1{path}", "org.ledd1.Control", "--", *arguments)


def get(path, name):
    interface = f"org.ledd1.{path.split('/')[1].title() if path else 'Manager'}"
    result = busctl("-j", "get-property", "org.ledd1", f"/org/ledd1{path}", interface, name)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["data"]


def has_owner(name):
    daemon = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
    return "true" in busctl("call", *daemon, "NameHasOwner", "s", name).stdout


def until(condition):
    deadline_s = time.monotonic() + TIMEOUT_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.02)
    return result


async def eventually(condition):
    async with asyncio.timeout(TIMEOUT_S):
        while not condition():
            await asyncio.sleep(0.01)


class Process(ExitStack):
    """A background process whose output goes to a file."""

    def __init__(self, log_path, *command, **options):
        super().__init__()
        self._log_path = log_path
        with log_path.open("w") as log:
            started = child_process(list(map(str, command)), stdout=log, stderr=log, **options)
            self.process = self.enter_context(started)

    @property
    def log(self):
        return self._log_path.read_text()

    def until_logged(self, text):
        until(lambda: text in self.log or self.process.poll() is not None)
        assert text in self.log


class Daemon(Process):
    def __init__(self, folder, board=DEMO_BOARD, simulate=True, **options):
        self.board_path, self.state_path = folder / "board.yaml", folder / "state/state.json"
        self.board_path.write_text(board)
        arguments = ["--session", "--config", self.board_path, "--state-dir", folder / "state"]
        arguments += ["--simulate"] * simulate
        super().__init__(folder / "daemon.log", *LEDD, "run", *arguments, **options)
        self.until_logged("ready")


def _plain(variants):
    return {name: variant.value for name, variant in variants.items()}


class Client(AsyncExitStack):
    """A caller in the test's own event loop. Unlike the command's, it can have many calls open."""

    @classmethod
    async def open(cls, session):
        client = cls()
        client.bus = await client.enter_async_context(await Bus.open(session))
        return client

    async def call(self, path, interface, member, signature="", *body):
        reply = await self.bus.call(BUS_NAME, path, interface, member, signature, body)
        return reply.body[0] if reply.body else None

    async def control(self, path, *call):
        await self.call(path, CONTROL, *call)

    async def properties(self, path, interface):
        return _plain(await self.call(path, PROPERTIES, "GetAll", "s", interface))

    async def snapshot(self):
        managed = await self.call(ROOT, OBJECT_MANAGER, "GetManagedObjects")
        kinds = (
            {path: _plain(item[name]) for path, item in managed.items() if name in item}
            for name in (LIGHT, GROUP, DRIVER, STATE)
        )
        return Snapshot(await self.properties(ROOT, MANAGER), *kinds)

    async def listen(self, on_signal):
        self.bus.on_message = on_signal
        await self.bus.add_match(sender=BUS_NAME)


@asynccontextmanager
async def service(folder, board=DEMO_BOARD):
    """The daemon in this process, so that a test can reach the chips. Yields a client too."""
    (folder / "board.yaml").write_text(board)
    backend = SimBackend(record=True)
    running = Service(str(folder / "board.yaml"), None, backend, session=True)
    task = asyncio.create_task(running.run())
    await eventually(lambda: running.ready.is_set() or task.done())
    try:
        async with await Client.open(session=True) as client:
            drivers = running.engine.drivers
            yield client, {name: backend.model(driver.config) for name, driver in drivers.items()}
    finally:
        running.stop()
        await task
