"""Starts each watcher of the kernel's devices once a board needs it."""

from contextlib import ExitStack, suppress
from functools import partial

from ledd.board.model import Line
from ledd.engine.core import Engine
from ledd.engine.entities import Listener
from ledd.hardware.linux import LinuxBackend
from ledd.hardware.port import Chore


class Devices(Listener, ExitStack):
    """Has the ports check their devices when the kernel announces a change."""

    def __init__(self, engine: Engine, backend: LinuxBackend) -> None:
        super().__init__()
        self._engine, self._backend = engine, backend
        self._started: set[str] = set()
        self._hears_uevents = False
        backend.log_change = self._log_from_queue

    def _log_from_queue(self, subject: str, text: str) -> None:
        with suppress(RuntimeError):  # a stuck LED has outlived the event loop
            self._engine.clock.call_soon_threadsafe(
                partial(self._engine.changes.add, subject, text)
            )

    def _is_first(self, watcher: str, needed: bool) -> bool:
        first = needed and watcher not in self._started
        self._started |= {watcher} if first else set()
        return first

    def board_changed(self) -> None:
        engine = self._engine
        connections = [driver.connection for driver in engine.board.drivers.values()]
        pins = [pin for connection in connections for _, pin in connection.pins]
        lines = sum(isinstance(pin, Line) for pin in pins)
        if self._is_first("nodes", bool(lines) or any(c.bus or c.spi for c in connections)):
            from ledd.hardware.hotplug import Hotplug

            self.callback(Hotplug(self._check).close)
        if self._is_first("uevents", len(pins) > lines):
            from ledd.hardware.uevents import Uevents

            uevents = Uevents(self._check, self._check_triggers, self._check_waiting)
            self.callback(uevents.close)
            self._hears_uevents = uevents.is_listening
        for driver in engine.drivers.values():
            driver.port.recovery.hears_uevents = self._hears_uevents
        if self._is_first("uleds", any(light.sysfs for light in engine.board.lights.values())):
            from ledd.daemon.exports import Exports

            engine.listeners.append(exports := Exports(engine))  # which is told next
            self.callback(exports.close)

    def _check(self) -> None:
        for driver in self._engine.drivers.values():
            driver.port.wake(Chore.CHECK_DEVICES)

    def _check_triggers(self, names: set[str]) -> None:
        for driver in self._engine.drivers.values():
            if any(names.intersection(led.names) for led in driver.config.kernel_leds):
                driver.port.wake(Chore.CHECK_LEDS)

    def _check_waiting(self) -> None:
        """Any module or device may be what an LED has lacked, or what it now lacks."""
        for driver in self._engine.drivers.values():
            if driver.port.link.refused or driver.port.warning():
                driver.port.wake(Chore.CHECK_LEDS)
