"""Lets the kernel's LED class drive the base brightness of lights that have `sysfs`."""

import asyncio
import logging
from collections.abc import Sequence

from ledd.engine.core import Engine
from ledd.engine.entities import Light, Listener
from ledd.errors import HardwareError
from ledd.hardware.leds.uleds import MAX_LEVEL, UserLed

_TELL_DELAY_S = 0.05
_UDEV_DELAYS_S = (0.5, 2.0, 8.0)  # udev needs a moment to hand new files over

log = logging.getLogger(__name__)


def _level(light: Light) -> int:
    brightness = light.arbiter.brightness
    return max(1, round(brightness * MAX_LEVEL)) if brightness else 0


class _Export:
    """Keeps one light and its uleds device in step."""

    def __init__(self, engine: Engine, light: Light, name: str) -> None:
        self._engine, self._light = engine, light
        self._led = UserLed(name)
        self._kernel_level = 0
        self._timer: asyncio.TimerHandle | None = None
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._led.fd, self._read)
        self._retries_s = list(_UDEV_DELAYS_S)
        self.follow()

    def _read(self) -> None:
        level = self._led.read()
        if level is not None:
            self._kernel_level = level
            light = self._light
            triggered = self._led.has_trigger()
            light.before_trigger = (
                (light.before_trigger or light.saved_base()) if triggered else None
            )
            if level != _level(light):
                with self._engine.changing_base([light], sets_level=False) as now_s:
                    light.arbiter.set_base(now_s, None, level / MAX_LEVEL)

    def end_trigger(self) -> None:
        self._light.before_trigger = None
        if self._led.has_trigger() and self._led.remove_trigger():
            self._led.read()  # the darkness that this leaves
            self._kernel_level = 0

    def follow(self) -> None:
        """Keep the kernel's figure true, since it passes on only what it takes for a change."""
        if not self._timer and _level(self._light) != self._kernel_level:
            self._timer = self._loop.call_later(_TELL_DELAY_S, self._tell)

    def _tell(self) -> None:
        self._timer = None
        self._read()
        if (level := _level(self._light)) == self._kernel_level:
            return
        if self._led.tell(level):
            self._kernel_level = level
            self._led.read()  # our own echo
        elif self._retries_s:
            self._timer = self._loop.call_later(self._retries_s.pop(0), self._tell)

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._light.before_trigger = None
        self._loop.remove_reader(self._led.fd)
        self._led.close()


class Exports(Listener):
    """The lights that ledd offers under /sys/class/leds."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._exports: dict[tuple[Light, str | None], _Export] = {}
        self._warned: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None

    def board_changed(self) -> None:
        self._export_all(_UDEV_DELAYS_S)

    def _export_all(self, retries_s: tuple[float, ...]) -> None:
        self._cancel_retry()
        wanted = {(light, light.config.sysfs): None for light in self._engine.lights.values()}
        for key in self._exports.keys() - wanted.keys():
            self._exports.pop(key).close()
        for light, name in wanted:
            try:
                if name and (light, name) not in self._exports:
                    self._exports[light, name] = _Export(self._engine, light, name)
            except HardwareError as error:
                if error.transient and retries_s:
                    self._timer = self._timer or asyncio.get_running_loop().call_later(
                        retries_s[0], self._export_all, retries_s[1:]
                    )
                elif str(error) not in self._warned:
                    log.warning("going on without /sys/class/leds: %s", error)
                    self._warned.add(str(error))

    def _cancel_retry(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def level_set(self, lights: Sequence[Light]) -> None:
        for light in lights:
            if export := self._exports.get((light, light.config.sysfs)):
                export.end_trigger()

    def base_changed(self, light: Light) -> None:
        if export := self._exports.get((light, light.config.sysfs)):
            export.follow()

    def close(self) -> None:
        self._cancel_retry()
        while self._exports:
            self._exports.popitem()[1].close()
