"""Starts each of the daemon's ties to the kernel's devices once a board needs it."""

import os
import threading
from contextlib import ExitStack

from ledd.board.model import KernelLed, Line
from ledd.engine.core import Engine
from ledd.engine.entities import Listener


class Devices(Listener, ExitStack):
    def __init__(self, engine: Engine, runtime_dir: str | None) -> None:
        super().__init__()
        self._engine, self._runtime_dir = engine, runtime_dir
        self._started: set[str] = set()

    def _is_first(self, tie: str, needed: bool) -> bool:
        first = needed and tie not in self._started
        self._started |= {tie} if first else set()
        return first

    def board_changed(self) -> None:
        engine = self._engine
        connections = [driver.connection for driver in engine.board.drivers.values()]
        pins = [pin for connection in connections for _, pin in connection.pins]
        lines = sum(isinstance(pin, Line) for pin in pins)
        if self._is_first("nodes", bool(lines) or any(c.bus for c in connections)):
            from ledd.hardware.hotplug import Hotplug

            self.callback(Hotplug(self._check).close)
        if self._is_first("uevents", len(pins) > lines):
            from ledd.hardware.uevents import Uevents

            self.callback(Uevents(self._check).close)
        if self._is_first("uleds", any(light.sysfs for light in engine.board.lights.values())):
            from ledd.daemon.ledclass import LedClass

            engine.listeners.append(led_class := LedClass(engine))  # which is told next
            self.callback(led_class.close)
        if self._is_first("loans", os.path.isdir(f"{self._runtime_dir}/borrowed")):
            from ledd.hardware.led import give_back_others
            from ledd.hardware.loans import loans_in

            kept = [name for pin in pins if isinstance(pin, KernelLed) for name in pin.names]
            arguments = (loans_in(self._runtime_dir), kept)
            threading.Thread(target=give_back_others, args=arguments, daemon=True).start()
        self._started.add("loans")  # later ones are this process's own

    def _check(self) -> None:
        for driver in self._engine.drivers.values():
            driver.port.check_devices()
