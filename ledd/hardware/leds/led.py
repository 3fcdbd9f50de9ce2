"""One LED of the kernel's, borrowed when it is first set and given back as it was."""

import math
import os
import time
from collections import deque
from collections.abc import Collection
from contextlib import suppress
from enum import Enum, auto
from typing import TYPE_CHECKING

from ledd.board.model import KernelLed
from ledd.errors import AbsentError, HardwareError, TriggerError
from ledd.hardware import nodes
from ledd.hardware.backend import Shortfall
from ledd.hardware.leds import ledclass
from ledd.hardware.leds.borrowing import Borrower
from ledd.hardware.leds.files import LedFiles
from ledd.hardware.leds.ledclass import STEADY_TRIGGERS, numbers
from ledd.hardware.leds.records import LedRecords, LedState
from ledd.light.mixing import PRIMARIES
from ledd.light.triggers import NETDEV, NO_TRIGGER, Trigger
from ledd.outputs.ops import Blink
from ledd.text import closest, quote

if TYPE_CHECKING:
    from ledd.hardware.leds.triggers import Running

# Where only a network card can drive an LED, this is how it is darkened.
_NO_MODES = Trigger(NETDEV, (("rx", "0"),))
_OTHER_PROGRAM = (
    "another program or a udev rule keeps setting a trigger on it; "
    "ledd leaves that LED alone until the next change, call or reload"
)
_NO_MODULE = "its network card may be running it; load ledtrig-netdev, so that ledd can tell"
_UNATTACHED = "its PHY may be running it; ledd can tell once the interface is up"
# A udev rule may answer each change of trigger with another, so ledd gives way after so many.
_MOST_RETAKES, _RETAKES_WITHIN_S = 3, 60.0


def open_led(led: KernelLed, records: LedRecords) -> "Led":
    name = _first_present(led)
    restore(
        records, set(led.names) - {name or ""}
    )  # a fallback that stood in, or one that has gone
    if name:
        try:
            return Led(name, led, records)
        except HardwareError:
            restore(records, [name])  # which an earlier board may have taken
            raise
    likely = closest(led.names[0], nodes.list_folder(ledclass.folder()))
    advice = f"did you mean {quote(likely)}?" if likely else "is its driver loaded?"
    raise AbsentError(f"{led} does not exist; {advice} 'ledd discover' lists the LEDs")


def _first_present(led: KernelLed) -> str | None:
    return next((name for name in led.names if os.path.isdir(ledclass.folder(name))), None)


def restore(records: LedRecords, names: Collection[str]) -> None:
    for name in filter(records.get, names):
        with suppress(HardwareError):
            led = Led(name, KernelLed((name,)), records)
            try:
                led.restore()
            finally:
                led.close()


class _Hold(Enum):
    """Whether an LED that ledd has taken is still in its hands."""

    HELD = auto()
    LOST = auto()  # to another program's trigger, until the next look
    GIVEN_UP = auto()  # to one that keeps setting it, until somebody insists


class Led:
    """An open kernel LED. A level is what ledd means, and a value is what a file holds."""

    def __init__(self, name: str, config: KernelLed, records: LedRecords) -> None:
        self._name, self._config, self._multicolor = name, config, config.multicolor
        self._files = files = LedFiles(name)
        self._folder, self._top, self._read = files.folder, files.top, files.read
        if ledclass.is_ncp5623(name):
            raise HardwareError(
                f"{self._folder} is an NCP5623 under the kernel's driver, which limits no current; "
                + ledclass.unbinding_advice(name)
            )
        colors, self._tops = zip(*self._read_channels(), strict=True)
        self._counts = [min(top, config.levels or top) for top in self._tops]
        self.channels = tuple(zip(colors, self._counts, strict=True))
        self._records, self._borrower = records, Borrower(files, records)
        self._check_settings()
        self._frame_file = "multi_intensity" if self._multicolor else "brightness"
        self._frame_format = b" ".join([b"%d"] * len(colors)) + b"\n"
        try:
            nodes.wait_for_udev(path := f"{self._folder}/{self._frame_file}")
            self._fd = os.open(path, os.O_WRONLY)
        except OSError as error:
            raise self._files.explain(self._frame_file, error) from None
        self._values: tuple[int, ...] | None = None  # None until it is in our hands
        self._trigger: Trigger | Blink | None = None  # what the kernel is to play on it
        self._running: Running | None = None  # what it does play
        self._owed: list[str] = []  # the original's settings that cannot be given back yet
        self._doubt = ""  # why it may not show its levels
        self._retaken_s: deque[float] = deque(maxlen=_MOST_RETAKES)
        self._hold, self._start_s = _Hold.HELD, 0.0
        self._is_plain = not (config.levels or config.active_low)  # so a level is its own value
        self.kernel_levels = self._read_kernel_levels()

    def _check_settings(self) -> None:
        if settings := self._config.settings:
            from ledd.hardware.leds.settings import check_names

            if cause := self._records.refused_settings.get(
                (self._name, self._files.inode, settings)
            ):
                raise AbsentError(cause)
            check_names(self._files, [file for file, _ in settings])

    def _read_channels(self) -> tuple[tuple[str, int], ...]:
        if not self._multicolor:
            return (("", self._top),)
        if not (colors := self._read("multi_index").split()):
            raise HardwareError(f"{self._folder} is no multicolor LED; name it with 'led' instead")
        if colors[1:] and not PRIMARIES.keys() & colors:
            raise HardwareError(
                f"{self._folder} has the colours {quote(' '.join(colors))}, which ledd cannot mix; "
                "name it with 'led' to switch them together"
            )
        tops = numbers(self._read("multi_max_intensity")) + (self._top,) * len(colors)
        return tuple((color, max(1, top)) for color, top in zip(colors, tops, strict=False))

    def _read_kernel_levels(self) -> tuple[int, ...]:
        return self._kernel_levels_of(self._borrower.saved or self._borrower.observe())

    def _kernel_levels_of(self, saved: LedState) -> tuple[int, ...]:
        former, settings = dict(saved.replaced), self._config.settings
        is_unset = any(former.get(file, self._read(file)) != text for file, text in settings)
        if saved.trigger not in STEADY_TRIGGERS or is_unset:  # its driver then decides what shows
            return (0,) * len(self._tops)
        parts = numbers(saved.intensities) if self._multicolor else (self._top,)
        share = min(1.0, saved.level / self._top)
        values = (min(part, top) * share for part, top in zip(parts, self._tops, strict=False))
        return tuple(
            math.ceil(round(top - value if self._config.active_low else value) * count / top)
            for value, top, count in zip(values, self._tops, self._counts, strict=False)
        )

    def _values_of(self, levels: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(
            round((count - level if self._config.active_low else level) * top / count)
            for level, top, count in zip(levels, self._tops, self._counts, strict=True)
        )

    @property
    def waits(self) -> bool:
        if self._values is None or self._hold is _Hold.GIVEN_UP:
            return bool(self._owed)
        return self._doubt == _UNATTACHED or bool(self._running and self._running.waits)

    def shortfall(self) -> Shortfall:
        running, values = self._running, self._values
        if owed := self._owed:
            return Shortfall(
                f"{', '.join(owed)} will come back if the link comes up while ledd runs", True
            )
        if values is None:
            return Shortfall()
        if self._hold is not _Hold.HELD:
            return Shortfall(_OTHER_PROGRAM, True)
        if self._trigger and running:
            why, is_dark = running.shortfall()
            is_swapped = self._config.active_low and running.name in (NETDEV, "default-on")
            return Shortfall(why, is_dark != is_swapped)
        return Shortfall(self._doubt, bool(running or self._doubt))

    def set_levels(self, levels: tuple[int, ...]) -> int:
        self._files.writes, values = 0, levels if self._is_plain else self._values_of(levels)
        if self._values is None or self._trigger:
            self._trigger = None
            self._take(values)
        elif self._running:
            self._doubt = self._doubt or self._doubt_of(values)
        elif values != self._values and self._hold is _Hold.HELD:
            # Writing 0 would remove another program's trigger before it has been saved.
            if values[0] or self._multicolor or ledclass.trigger(self._name) == NO_TRIGGER:
                self._write_frame(values)
            else:
                self._hold = _Hold.LOST
        self._values = values
        return self._files.writes

    def triggers(self) -> list[str]:
        return self._files.triggers()

    def set_trigger(self, levels: tuple[int, ...], trigger: Trigger | Blink, start_s: float) -> int:
        self._files.writes, values, self._start_s = 0, self._values_of(levels), start_s
        try:
            self._delegate(values, trigger)
        except TriggerError:
            self._trigger = None
            if isinstance(trigger, Trigger):
                self._values = None  # the next frame starts afresh
                raise
            self._values = values
            self._take(values)
            if not trigger.in_suspend:
                raise
        else:
            self._trigger, self._values = trigger, values
        return self._files.writes

    def retake(self, asked: bool) -> int:
        self._files.writes = 0
        if self._owed:
            self._owed = self._borrower.give_back()
        if self._values is None:
            self.kernel_levels = self._read_kernel_levels()
        if self._values is None or (self._hold is _Hold.GIVEN_UP and not asked):
            return self._files.writes
        self._hold, now = _Hold.HELD, self._borrower.observe()
        own, running = self._borrower.own, self._running
        is_intact = not own or self._files.still_holds(own.found)
        is_intact &= now.trigger == (running.name if running else NO_TRIGGER)
        if is_intact and not (running and running.waits) and not self._borrower.can_ask_card():
            self._apply_settings()
            self._doubt = self._doubt_of(self._values)
            if not running:
                self._correct(self._values, now)
        elif is_intact or asked or self._may_retake():
            if self._trigger:
                self._delegate(self._values, self._trigger)
            else:
                self._take(self._values)
        return self._files.writes

    def _may_retake(self) -> bool:
        times_s, now_s = self._retaken_s, time.monotonic()
        if len(times_s) == _MOST_RETAKES and now_s - times_s[0] < _RETAKES_WITHIN_S:
            self._hold = _Hold.GIVEN_UP
            return False
        times_s.append(now_s)
        return True

    def _take(self, values: tuple[int, ...]) -> None:
        saved, now = self._borrower.save()
        self.kernel_levels, self._doubt = self._kernel_levels_of(saved), self._doubt_of(values)
        if self._borrower.is_hardware_only:
            try:
                return self._delegate(values, _NO_MODES)
            except TriggerError as error:
                raise HardwareError(str(error)) from None
        self._running, self._owed, self._hold = None, [], _Hold.HELD
        self._apply_settings()
        self._correct(values, self._borrower.remove_trigger(now))

    def _doubt_of(self, values: tuple[int, ...]) -> str:
        if self._borrower.is_hardware_only:
            why = "dark, since only the network card can light this LED; use the trigger netdev"
            return why if any(values) else ""
        if not self._borrower.is_card_unknown:
            return ""
        return _UNATTACHED if ledclass.is_unattached(self._name) else _NO_MODULE

    def _delegate(self, values: tuple[int, ...], trigger: Trigger | Blink) -> None:
        from ledd.hardware.leds.triggers import TriggerRunner

        self._running, self._owed, self._hold = None, [], _Hold.HELD
        runner = TriggerRunner(self._borrower, self._config)
        self._running = runner.run(trigger, values, self._tops, self._start_s)
        self._apply_settings()

    def _apply_settings(self) -> None:
        try:
            self._borrower.apply_settings(dict(self._config.settings))
        except TriggerError as error:
            key = self._name, self._files.inode, self._config.settings
            self._records.refused_settings[key] = str(error)
            self.restore()
            raise AbsentError(str(error)) from None

    def _correct(self, values: tuple[int, ...], now: LedState) -> None:
        """Write whatever differs, on an LED that has no trigger."""
        if not self._multicolor:
            self._files.light_all_colors(now.intensities)
        if values != (
            numbers(now.intensities)[: len(values)] if self._multicolor else (now.level,)
        ):
            self._write_frame(values)
        if self._multicolor and now.level != self._top:
            # From here on a frame is one write, so nothing can show between two files.
            self._files.write("brightness", self._top)

    def restore(self) -> int:
        self._files.writes, self._values, self._hold = 0, None, _Hold.HELD
        self._trigger = self._running = None
        self._owed = self._borrower.give_back()
        return self._files.writes

    def _write_frame(self, values: tuple[int, ...]) -> None:
        try:
            os.pwrite(self._fd, self._frame_format % values, 0)
        except OSError as error:
            raise self._files.explain(self._frame_file, error) from None
        self._files.writes += 1

    def is_present(self) -> bool:
        """Also false once an LED has appeared that this one only stands in for."""
        is_same = nodes.node_identity(self._folder) == (self._files.inode, 0)
        return is_same and _first_present(self._config) == self._name

    def close(self) -> None:
        os.close(self._fd)
