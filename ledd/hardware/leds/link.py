"""Carries out ops on the kernel LEDs of one light, and knows which triggers they refuse."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any

from ledd.board.model import DriverConfig, KernelLed
from ledd.errors import HardwareError, TriggerError
from ledd.hardware.backend import Backend, LedPart
from ledd.hardware.link import Link, close_part
from ledd.light.motion import KERNEL
from ledd.light.triggers import Trigger, missing
from ledd.outputs.direct import Triggered
from ledd.outputs.ops import Blink, Op, Restore, SetLevels, SetTrigger
from ledd.outputs.output import Channel


class LedLink(Link):
    """The event loop calls `kernel_levels`, `shown` and `warning` too."""

    def __init__(self, backend: Backend) -> None:
        super().__init__(backend)
        self._leds: dict[str, LedPart] = {}
        self._looked_up: tuple[Trigger, ...] = ()
        self._running: Hashable = None  # the last trigger that was set

    def open(self, driver: DriverConfig) -> None:
        super().open(driver)
        self.close()
        leds, failures, self._looked_up = {}, [], ()
        for key, pin in driver.connection.pins:
            try:
                assert isinstance(pin, KernelLed)
                leds[key] = self._backend.open_led(driver, key, pin)
            except HardwareError as error:
                failures.append(error)
        self._leds = leds
        if failures:
            self._give_back_all()
            raise failures[0]
        channels = ((key, *channel) for key, led in leds.items() for channel in led.channels)
        self.found = tuple(Channel(key, color or key, top) for key, color, top in channels)

    def _give_back_all(self) -> None:
        """Or the light's other colours would be stuck."""
        for led in self._leds.values():
            with suppress(HardwareError):
                self.writes += led.restore()

    def run(self, ops: Iterable[Op]) -> bool:
        is_taken = True
        for op in ops:
            if self._logged_as:
                self._log(op)
            if type(op) is SetLevels:
                self.writes += self._leds[op.pin].set_levels(op.levels)
            elif isinstance(op, Restore):
                self.writes += self._leds[op.pin].restore()
            elif isinstance(op, SetTrigger) and not self._set_trigger(op, is_first=is_taken):
                is_taken = False
                if not isinstance(op.trigger, Blink):  # whose peak stays, on every LED
                    break
        return is_taken

    def _set_trigger(self, op: SetTrigger, is_first: bool) -> bool:
        self._running = op.whole
        try:
            self.writes += self._leds[op.pin].set_trigger(op.levels, op.trigger, op.start_s)
        except TriggerError as error:
            self._refuse({op.whole: error})
            return False
        if is_first and op.whole in self.refused:
            self.refused = {key: why for key, why in self.refused.items() if key != op.whole}
        return True

    def _refuse(self, news: dict[Hashable, TriggerError]) -> None:
        self.refused = {key: why for key, why in self.refused.items() if key in self.wanted} | news

    def check(self, insist: bool) -> None:
        if over := [key for key, why in self.refused.items() if why.is_over()]:
            self.refused = {key: why for key, why in self.refused.items() if key not in over}
        if (wanted := self.wanted) != self._looked_up:
            self._looked_up = wanted
            for led in self._leds.values():
                names = led.triggers()
                lacking = [t for t in wanted if names and t.name not in names]
                if news := [trigger for trigger in lacking if trigger not in self.refused]:
                    self._refuse({t: missing(t.name, led.triggers) for t in news})
        try:
            for led in self._leds.values():
                self.writes += led.retake(insist)
        except TriggerError as error:  # its module has gone
            self._refuse({self._running: error})

    @property
    def waits(self) -> bool:
        return any(led.waits for led in self._leds.values())

    def kernel_levels(self) -> tuple[int, ...]:
        return tuple(level for led in self._leds.values() for level in led.kernel_levels)

    def shown(self, known: Any) -> Any:
        levels = known.levels if isinstance(known, Triggered) else known
        levels = self.kernel_levels() if levels is KERNEL else levels
        dark = [pin for pin, led in self._leds.items() if led.shortfall().is_dark]
        return tuple(n * (c.pin not in dark) for n, c in zip(levels, self.found, strict=False))

    def warning(self) -> str:
        return next(filter(None, (led.shortfall().why for led in self._leds.values())), "")

    def close_vanished(self) -> bool:
        if (has_gone := not all(led.is_present() for led in self._leds.values())) and self.refused:
            self.refused = {}
        return has_gone

    def close(self) -> None:
        leds, self._leds = self._leds, {}
        for led in leds.values():
            close_part(led)
