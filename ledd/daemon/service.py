"""The daemon's life: start, reload, suspend and stop."""

import asyncio
import fcntl
import logging
import os
import signal
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack, suppress
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from ledd.api.server import Server
from ledd.board.model import CONTINUE, Board
from ledd.bus import BUS_NAME
from ledd.bus.connection import Bus
from ledd.clock import suspended_s
from ledd.daemon import systemd
from ledd.daemon.devices import Devices
from ledd.daemon.sandbox import BoardFile, warn_if_disks_are_open
from ledd.daemon.settings import Settings, SettingsSaver, load_settings
from ledd.daemon.sleep import follow_sleep
from ledd.daemon.waiting import run_on, wait
from ledd.engine import overrides
from ledd.engine.core import Engine
from ledd.engine.entities import Done, Driver, Listener, when_all_shown
from ledd.errors import ConfigError, LeddError
from ledd.hardware.backend import Backend
from ledd.hardware.linux import LinuxBackend
from ledd.hardware.queue import ThreadQueue
from ledd.text import count

if TYPE_CHECKING:
    from ledd.states.objects import PublishedStates

_FIRST_CONTACT_S = 0.5  # a stuck bus must not keep the others from being published
_LAST_WRITES_S = 3.0  # within logind's default delay of 5 s
_FOR_SHUTDOWN = ("daemon.shutdown", "light.shapes", "outputs.faint", "outputs.shared_current")

log = logging.getLogger(__name__)


async def _first_contact(engine: Engine) -> None:
    await wait(partial(when_all_shown, engine.drivers.values(), _first_contact), _FIRST_CONTACT_S)


class Service(Listener):
    """The running daemon. It joins the engine to the bus, the disk and systemd."""

    def __init__(
        self,
        config_path: str,
        state_dir: str | None,
        backend: Backend,
        *,
        session: bool,
        runtime_dir: str | None = None,
    ) -> None:
        loop = asyncio.get_running_loop()
        self.engine = Engine(loop, backend, ThreadQueue, suspended_s, runtime_dir)
        self.ready = asyncio.Event()
        self._board_file = BoardFile(config_path, isinstance(backend, LinuxBackend))
        self._state_dir = state_dir
        self.runtime_dir = runtime_dir  # for what must outlive the process, but not a reboot
        self._session, self._backend = session, backend
        self._saver: SettingsSaver | None = None
        self._server: Server | None = None
        self._states: PublishedStates | None = None
        self._stopping = asyncio.Event()
        self._reloading = asyncio.Lock()
        self._suspended = False
        self._trigger_module: str | None = None
        self._failure = ""
        self._tasks: set[asyncio.Task[None]] = set()

    def stop(self) -> None:
        self._stopping.set()

    def handle_signals(self) -> None:
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTERM, self.stop)
        loop.add_signal_handler(signal.SIGINT, self.stop)
        loop.add_signal_handler(signal.SIGHUP, self.reload, lambda _: None)

    async def run(self) -> None:
        try:
            board = self._board_file.load()
        except ConfigError:
            with suppress(LeddError):  # the LEDs are another ledd's, or that cannot be told
                async with AsyncExitStack() as stack:
                    await self._claim(stack)
                    await self._give_back_others(Board({}, {}, {}, {}))
            raise
        warn_if_disks_are_open()
        async with AsyncExitStack() as stack:
            bus = await self._claim(stack)
            stack.push_async_callback(self._wind_down)
            await self._start(board, stack)
            self._server = Server(bus, self.engine, self.reload)
            stack.callback(self._server.close)
            self._publish_states()
            await bus.own(BUS_NAME)
            log.info("ready: %s", self._status())
            systemd.notify("READY=1", f"STATUS={self._status()}")
            self.ready.set()
            self._spawn(systemd.feed_watchdog())
            self._spawn(follow_sleep(self._session, self._suspend, self._resume))
            bus.closed.add_done_callback(lambda _: self.stop())
            await self._stopping.wait()
            if bus.closed.done() or self._failure:
                raise LeddError(self._failure or "lost the connection to the bus")
            if self._states and any(s.follows_shutdown for s in self.engine.board.states.values()):
                from ledd.daemon.shutdown import Shutdown

                await Shutdown(bus, self.engine, self._states).show()

    async def _claim(self, stack: AsyncExitStack) -> Bus:
        """Before any hardware is touched."""
        bus = await stack.enter_async_context(await Bus.open(self._session))
        if await bus.name_has_owner(BUS_NAME):
            raise LeddError(f"another ledd is running on this bus: it owns {BUS_NAME}")
        self._lock_state_dir(stack)
        return bus

    async def _give_back_others(self, board: Board) -> None:
        """The LEDs that an earlier process has left borrowed, and that this board lacks."""
        if isinstance(self._backend, LinuxBackend) and self.engine.records.names("borrowed/"):
            leds = (led for driver in board.drivers.values() for led in driver.kernel_leds)
            give_back = partial(self._backend.give_back, [n for led in leds for n in led.names])
            await run_on(ThreadQueue(), give_back, _LAST_WRITES_S)

    def _lock_state_dir(self, stack: AsyncExitStack) -> None:
        """Also stops a second daemon that is on another bus, or starts in the same moment."""
        if self._state_dir is None:
            return
        try:
            os.makedirs(self._state_dir, exist_ok=True)
            folder = os.open(self._state_dir, os.O_RDONLY | os.O_DIRECTORY)
            stack.callback(os.close, folder)
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise LeddError(f"another ledd is running: it uses {self._state_dir}") from None
        except OSError:
            pass  # the first save says why

    async def _start(self, board: Board, stack: AsyncExitStack) -> None:
        engine = self.engine
        saved = load_settings(self._state_dir) if self._state_dir else Settings(1.0, {})
        if self._state_dir:
            self._saver = SettingsSaver(engine, self._state_dir, saved, ThreadQueue())
            engine.listeners.append(self._saver)
        if isinstance(self._backend, LinuxBackend):
            engine.listeners.append(stack.enter_context(Devices(engine, self._backend)))
        engine.listeners.append(self)
        engine.dimmer = saved.dimmer
        if not saved.dimmer:
            log.warning("the dimmer is at 0, so every light is dark; 'ledd dimmer 100%' raises it")
        await self._load(board)
        self._spawn(self._give_back_others(board))
        await _first_contact(engine)

    async def _load(self, board: Board) -> None:
        """The one way from a board to the lights, at start and at each reload."""
        engine = self.engine
        # Nothing shows until the states are known, or a base state would flash under a fault.
        with engine.pacer.paused():
            engine.load(board, self._saver.saved.lights if self._saver else None)
            self._import_for_exit()
            if board.states and not self._states:
                from ledd.states.objects import PublishedStates

                self._states = PublishedStates(engine, self.runtime_dir, self._session)
            if self._states:
                self._states.load(board.states)
            self._publish_states()
            if self._states:
                await self._states.first_readings()

    def _import_for_exit(self) -> None:
        """By the time that ledd stops, an upgrade may have replaced its files."""
        board = self.engine.board
        at_shutdown = any(state.follows_shutdown for state in board.states.values())
        for name in _FOR_SHUTDOWN if at_shutdown else ():
            import_module(f"ledd.{name}")
        lights = (light for light in board.lights.values() if light.borrowed)
        if any(at_shutdown or light.exit is CONTINUE for light in lights):
            import_module("ledd.engine.offload")
            import_module("ledd.hardware.leds.triggers")
            self._trigger_module = import_module("ledd.hardware.led_triggers").__file__

    def _publish_states(self) -> None:
        if self._states and self._server:
            self._states.publish(self._server.tree)

    async def _wind_down(self) -> None:
        systemd.notify("STOPPING=1")
        self._stopping.set()
        for task in self._tasks:
            task.cancel()
        if self._saver:
            self._saver.save()
        # A release from before triggers would take ledd's for the LED's own.
        is_rollback = bool(self._trigger_module and not os.path.exists(self._trigger_module))

        def shut_down(done: Done) -> None:
            with self.engine.pacer.paused():
                if self._states:
                    self._states.close()
                overrides.shut_down(self.engine, done, leaves_triggers=not is_rollback)

        await wait(shut_down, _LAST_WRITES_S)
        self.engine.changes.flush()
        with suppress(TimeoutError):
            async with asyncio.timeout(_LAST_WRITES_S):
                await asyncio.gather(*self._tasks, return_exceptions=True)
                while self._saver and self._saver.busy:
                    await asyncio.sleep(0.005)

    def _spawn(self, work: Coroutine[object, object, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _status(self) -> str:
        drivers = self.engine.drivers
        status = f"{count(len(self.engine.lights), 'light')} on {count(len(drivers), 'driver')}"
        offline = [name for name, driver in drivers.items() if driver.outage]
        if offline:
            status += f"; offline: {', '.join(offline[:8])}{', ...' if offline[8:] else ''}"
        return status

    def health_changed(self, driver: Driver) -> None:
        if self.ready.is_set():
            systemd.notify(f"STATUS={self._status()}")

    async def _suspend(self) -> None:
        self._suspended = True
        if self._saver:
            self._saver.save()
        await wait(partial(overrides.suspend, self.engine), _LAST_WRITES_S)

    def _resume(self) -> None:
        self._suspended = False
        overrides.resume(self.engine)

    def reload(self, done: Callable[[LeddError | None], None]) -> None:
        if self._stopping.is_set():
            done(LeddError("ledd is stopping"))
        else:
            self._spawn(self._reload(done))

    async def _reload(self, done: Callable[[LeddError | None], None]) -> None:
        await self.ready.wait()
        async with self._reloading:
            before, failure = self.engine.board, None
            try:
                board = await asyncio.to_thread(self._board_file.load)
                if self._saver:
                    self._saver.save()  # while the lights that go are still there
                await self._load(board)
            except ConfigError as error:
                log.error("the board file is refused, and the old board keeps running")
                systemd.log_failure(failure := error)
            except Exception:
                log.exception("unexpected failure in a reload; going back to the old board")
                failure = ConfigError("an internal error; see ledd's log")
                await self._go_back(before)
            if self._suspended and not failure:
                await self._suspend()
            if not failure:
                await _first_contact(self.engine)
                log.info("reloaded: %s", self._status())
            systemd.notify(f"STATUS={self._status()}{'; the last reload failed' * bool(failure)}")
            done(failure)

    async def _go_back(self, board: Board) -> None:
        try:
            await self._load(board)
        except Exception:
            log.exception("that has failed too, so ledd must start afresh")
            self._failure = "a reload has left no board running"
            self.stop()
