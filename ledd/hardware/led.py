"""One LED of the kernel's, borrowed when it is first set and given back as it was."""

import errno
import logging
import math
import os
import time
from collections import deque
from collections.abc import Collection
from contextlib import suppress

from ledd.board.model import KernelLed
from ledd.errors import AbsentError, HardwareError
from ledd.hardware import ledclass, nodes
from ledd.hardware.ledclass import NO_TRIGGER, STEADY_TRIGGERS, numbers
from ledd.hardware.saved_triggers import SavedTrigger, SavedTriggers
from ledd.light.mixing import PRIMARIES
from ledd.text import closest, quote

# The other settings of these triggers mean nothing, or start something, until these are set.
_FIRST_SETTINGS = ("device_name", "repeat")
# A udev rule may answer each change of trigger with another, so ledd gives way after so many.
_MOST_RETAKES, _RETAKES_WITHIN_S = 3, 60.0

log = logging.getLogger(__name__)


def open_led(led: KernelLed, saved_triggers: SavedTriggers) -> "Led":
    if name := _first_present(led):
        restore(saved_triggers, set(led.names) - {name})  # a fallback that stood in for it
        return Led(name, led, saved_triggers)
    likely = closest(led.names[0], nodes.list_folder(ledclass.folder()))
    advice = f"did you mean {quote(likely)}?" if likely else "is its driver loaded?"
    raise AbsentError(f"{led} does not exist; {advice} 'ledd discover' lists the LEDs")


def _first_present(led: KernelLed) -> str | None:
    return next((name for name in led.names if os.path.isdir(ledclass.folder(name))), None)


def restore(saved_triggers: SavedTriggers, names: Collection[str]) -> None:
    for name in filter(saved_triggers.get, names):
        with suppress(HardwareError):
            led = Led(name, KernelLed((name,)), saved_triggers)
            try:
                led.restore()
            finally:
                led.close()


class Led:
    """An open kernel LED. A level is what ledd means, and a value is what a file holds."""

    def __init__(self, name: str, config: KernelLed, saved_triggers: SavedTriggers) -> None:
        self._name, self._config, self._saved_triggers = name, config, saved_triggers
        self._multicolor = config.multicolor
        self._folder = ledclass.folder(name)
        self._identity = nodes.node_identity(self._folder)
        if ledclass.is_ncp5623(name):
            raise HardwareError(
                f"{self._folder} is an NCP5623 under the kernel's driver, which limits no current; "
                + ledclass.unbinding_advice(name)
            )
        self._top = max([1, *numbers(self._read("max_brightness"))])
        colors, self._tops = zip(*self._read_channels(), strict=True)
        self._counts = [min(top, config.levels or top) for top in self._tops]
        self.channels = tuple(zip(colors, self._counts, strict=True))
        if (saved := saved_triggers.get(name)) and (saved.inode, 0) != self._identity:
            saved_triggers.forget(name)
        self._frame_file = "multi_intensity" if self._multicolor else "brightness"
        try:
            nodes.wait_for_udev(path := f"{self._folder}/{self._frame_file}")
            self._fd = os.open(path, os.O_WRONLY)
        except OSError as error:
            raise self._explain(self._frame_file, error) from None
        self._values: tuple[int, ...] | None = None  # None until it is in our hands
        self._retaken_s: deque[float] = deque(maxlen=_MOST_RETAKES)
        self._gave_way = False
        self._writes = 0
        self.kernel_levels = self._kernel_levels_of(saved_triggers.get(name) or self._observe())

    def _path(self, file: str) -> str:
        return f"{self._folder}/{file}"

    def _read(self, attribute: str) -> str:
        return ledclass.read(self._name, attribute)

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
        tops = numbers(self._read("multi_max_intensity")) or (self._top,) * len(colors)
        return tuple((color, max(1, top)) for color, top in zip(colors, tops, strict=False))

    def _observe(self) -> SavedTrigger:
        level = (*numbers(self._read("brightness")), 0)[0]
        inode = self._identity[0] if self._identity else 0
        return SavedTrigger(
            inode, ledclass.trigger(self._name), level, self._read("multi_intensity"), {}
        )

    def _kernel_levels_of(self, saved: SavedTrigger) -> tuple[int, ...]:
        if saved.trigger not in STEADY_TRIGGERS:
            return (0,) * len(self._tops)
        parts = numbers(saved.intensities) if self._multicolor else (self._top,)
        values = (part * saved.level / self._top for part in parts)
        return tuple(
            math.ceil(round(top - value if self._config.active_low else value) * count / top)
            for value, top, count in zip(values, self._tops, self._counts, strict=False)
        )

    def _values_of(self, levels: tuple[int, ...]) -> tuple[int, ...]:
        if not (self._config.levels or self._config.active_low):
            return levels
        return tuple(
            round((count - level if self._config.active_low else level) * top / count)
            for level, top, count in zip(levels, self._tops, self._counts, strict=True)
        )

    def set_levels(self, levels: tuple[int, ...]) -> int:
        self._writes, values = 0, self._values_of(levels)
        if self._values is None:
            self._take(values)
        elif values != self._values and not self._gave_way:
            self._write_frame(values)
        self._values = values
        return self._writes

    def retake(self, asked: bool) -> int:
        self._writes = 0
        if self._values is None or (self._gave_way and not asked):
            return 0
        self._gave_way, now = False, self._observe()
        if now.trigger == NO_TRIGGER:
            self._correct(self._values, now)
        elif asked or self._may_retake(now.trigger):
            self._take(self._values)
        return self._writes

    def _may_retake(self, trigger: str) -> bool:
        times_s, now_s = self._retaken_s, time.monotonic()
        self._gave_way = len(times_s) == _MOST_RETAKES and now_s - times_s[0] < _RETAKES_WITHIN_S
        if self._gave_way:
            log.warning(
                "another program or a udev rule keeps setting the trigger %s on %s; "
                "ledd leaves that LED alone until the next call or reload",
                *(quote(trigger), self._name),
            )
        else:
            times_s.append(now_s)
        return not self._gave_way

    def _take(self, values: tuple[int, ...]) -> None:
        now = self._observe()
        saved = self._saved_triggers.get(self._name)
        if not saved or now.trigger != NO_TRIGGER:  # never removed, or somebody's later choice
            files = ledclass.setting_files(self._name) if now.trigger != NO_TRIGGER else []
            settings = {file: self._read(file) for file in files}
            intensities = saved.intensities if saved else ""  # those that are there may be ours
            saved = now._replace(settings=settings, intensities=intensities)
        saved = saved._replace(intensities=saved.intensities or now.intensities)
        self._saved_triggers.keep(
            self._name, saved
        )  # first, since removing the trigger discards it all
        self.kernel_levels = self._kernel_levels_of(saved)
        if now.trigger != NO_TRIGGER:
            self._write("trigger", NO_TRIGGER)
            now = now._replace(level=0)
        self._correct(values, now)

    def _correct(self, values: tuple[int, ...], now: SavedTrigger) -> None:
        """Write whatever differs, on an LED that has no trigger."""
        intensities = numbers(now.intensities)
        if intensities and not (self._multicolor or any(intensities)):  # it would stay dark
            self._write("multi_intensity", " ".join([str(self._top)] * len(intensities)))
        if values != (intensities[: len(values)] if self._multicolor else (now.level,)):
            self._write_frame(values)
        if self._multicolor and now.level != self._top:
            # From here on a frame is one write, so nothing can show between two files.
            self._write("brightness", str(self._top))

    def restore(self) -> int:
        self._writes, self._values, self._gave_way = 0, None, False
        if saved := self._saved_triggers.get(self._name):
            now = self._observe()
            # A trigger that is there was never removed, or is somebody's later choice.
            if now.trigger == NO_TRIGGER:
                self._write_back(saved, now.level)
            elif saved.intensities not in ("", now.intensities):
                self._write("multi_intensity", saved.intensities)
            self._saved_triggers.forget(self._name)
        return self._writes

    def _write_back(self, saved: SavedTrigger, level: int) -> None:
        if level != saved.level:  # before the trigger, which takes it for how bright to blink
            self._write("brightness", str(saved.level))
        if saved.intensities and saved.intensities != self._read("multi_intensity"):
            self._write("multi_intensity", saved.intensities)
        if saved.trigger == NO_TRIGGER:
            return
        own_files = ledclass.setting_files(self._name)
        if not self._try_write("trigger", saved.trigger):
            return
        # One by one, since some appear only after another is written. A 0 goes before a 1,
        # since netdev refuses modes that exclude each other.
        settings = [item for item in saved.settings.items() if item[0] not in own_files]
        settings.sort(key=lambda item: (item[0] not in _FIRST_SETTINGS, item[1] != "0"))
        for file, text in settings:
            if text != self._read(file) and (text != "0" or os.path.exists(self._path(file))):
                nodes.wait_for_udev(self._path(file))
                self._try_write(file, text)
        if saved.trigger in STEADY_TRIGGERS and 0 < saved.level < self._top:
            self._write("brightness", str(saved.level))

    def _try_write(self, file: str, text: str) -> bool:
        """A value that the kernel no longer takes is lost, and trying again would not help."""
        try:
            self._write(file, text)
        except HardwareError as error:
            if file == "trigger" and getattr(error.__context__, "errno", 0) != errno.EINVAL:
                raise
            log.warning("%s cannot get %s back: %s", self._name, quote(text), error)
            return False
        return True

    def _write_frame(self, levels: tuple[int, ...]) -> None:
        try:
            os.pwrite(self._fd, f"{' '.join(map(str, levels))}\n".encode(), 0)
        except OSError as error:
            raise self._explain(self._frame_file, error) from None
        self._writes += 1

    def _write(self, file: str, text: str) -> None:
        try:
            nodes.write_attribute(self._path(file), text)
        except OSError as error:
            raise self._explain(file, error) from None
        self._writes += 1

    def _explain(self, file: str, error: OSError) -> HardwareError:
        path = self._path(file)
        if isinstance(error, PermissionError) or error.errno == errno.EROFS:
            return nodes.not_writable(path, error)
        if error.errno == errno.EBUSY:
            return HardwareError(
                f"the kernel has locked {self._folder}, as it does the members of a multicolor "
                "group; name that LED with 'multicolor' instead"
            )
        return HardwareError(f"cannot write {path}: {error.strerror}", transient=True)

    def is_present(self) -> bool:
        """Also false once an LED has appeared that this one only stands in for."""
        is_same = nodes.node_identity(self._folder) == self._identity
        return is_same and _first_present(self._config) == self._name

    def close(self) -> None:
        os.close(self._fd)
