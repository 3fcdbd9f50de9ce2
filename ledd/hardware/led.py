"""One LED of the kernel's, borrowed when it is first set and given back as it was."""

import errno
import logging
import os
from collections.abc import Collection
from contextlib import suppress

from ledd.board.model import KernelLed
from ledd.errors import HardwareError
from ledd.hardware import ledclass, nodes
from ledd.hardware.ledclass import NO_TRIGGER, STEADY_TRIGGERS, numbers
from ledd.hardware.loans import Loan, Loans
from ledd.text import closest, quote

# The other settings of these triggers mean nothing, or start something, until these are set.
_FIRST_SETTINGS = ("device_name", "repeat")

log = logging.getLogger(__name__)


def open_led(led: KernelLed, loans: Loans) -> "Led":
    for name in led.names:
        if os.path.isdir(ledclass.folder(name)):
            return Led(name, led.multicolor, loans)
    likely = closest(led.names[0], nodes.list_folder(ledclass.folder()))
    advice = f"did you mean {quote(likely)}?" if likely else "is its driver loaded?"
    raise HardwareError(f"{led} does not exist; {advice} 'ledd discover' lists the LEDs")


def give_back_others(loans: Loans, kept: Collection[str]) -> None:
    """Those that an earlier process borrowed, and that the board no longer has."""
    for name in set(loans.names()) - set(kept):
        with suppress(HardwareError):
            led = Led(name, False, loans)
            try:
                led.give_back()
            finally:
                led.close()


class Led:
    def __init__(self, name: str, multicolor: bool, loans: Loans) -> None:
        self._name, self._multicolor, self._loans = name, multicolor, loans
        self._folder = ledclass.folder(name)
        self._identity = nodes.node_identity(self._folder)
        if ledclass.is_ncp5623(name):
            raise HardwareError(
                f"{self._folder} is an NCP5623 under the kernel's driver, which limits no current; "
                + ledclass.unbinding_advice(name)
            )
        self._top = max([1, *numbers(self._read("max_brightness"))])
        self.channels = self._read_channels()
        if (loan := loans.get(name)) and (loan.inode, 0) != self._identity:
            loans.forget(name)
        self._frame_file = "multi_intensity" if multicolor else "brightness"
        try:
            nodes.wait_for_udev(path := f"{self._folder}/{self._frame_file}")
            self._fd = os.open(path, os.O_WRONLY)
        except OSError as error:
            raise self._explain(self._frame_file, error) from None
        self._levels: tuple[int, ...] | None = None  # None until it is in our hands
        self._writes = 0
        self.resting = self._resting(loans.get(name) or self._observe())

    def _read(self, attribute: str) -> str:
        return ledclass.read(self._name, attribute)

    def _read_channels(self) -> tuple[tuple[str, int], ...]:
        if not self._multicolor:
            return (("", self._top),)
        if not (colors := self._read("multi_index").split()):
            raise HardwareError(f"{self._folder} is no multicolor LED; name it with 'led' instead")
        tops = numbers(self._read("multi_max_intensity")) or (self._top,) * len(colors)
        return tuple((color, max(1, top)) for color, top in zip(colors, tops, strict=False))

    def _observe(self) -> Loan:
        level = max([0, *numbers(self._read("brightness"))])
        intensities = self._read("multi_intensity") if self._multicolor else ""
        inode = self._identity[0] if self._identity else 0
        return Loan(inode, ledclass.trigger(self._name), level, intensities, {})

    def _resting(self, loan: Loan) -> tuple[int, ...]:
        level = loan.level if loan.trigger in STEADY_TRIGGERS else 0
        parts = numbers(loan.intensities) if self._multicolor else (self._top,)
        return tuple(round(part * level / self._top) for part in parts)

    def shine(self, levels: tuple[int, ...]) -> int:
        self._writes = 0
        if self._levels is None:
            self._take(levels)
        elif levels != self._levels:
            self._write_frame(levels)
        self._levels = levels
        return self._writes

    def _take(self, levels: tuple[int, ...]) -> None:
        now = self._observe()
        loan = self._loans.get(self._name)
        if not loan or now.trigger not in (NO_TRIGGER, loan.trigger):  # or somebody's later choice
            files = ledclass.setting_files(self._name) if now.trigger != NO_TRIGGER else []
            loan = now._replace(settings={file: self._read(file) for file in files})
        elif self._multicolor and not loan.intensities:  # it was borrowed as a mono light
            loan = loan._replace(intensities=now.intensities)
        self._loans.keep(self._name, loan)  # first, since removing the trigger discards it all
        self.resting = self._resting(loan)
        level = now.level
        if now.trigger != NO_TRIGGER:
            self._write("trigger", NO_TRIGGER)
            level = 0
        if levels != (numbers(now.intensities) if self._multicolor else (level,)):
            self._write_frame(levels)
        if self._multicolor and level != self._top:
            # From here on a frame is one write, so nothing can show between two files.
            self._write("brightness", str(self._top))

    def give_back(self) -> int:
        self._writes, self._levels = 0, None
        if loan := self._loans.get(self._name):
            now = self._observe()
            # A trigger that is there was never removed, or is somebody's later choice.
            if now.trigger == NO_TRIGGER:
                self._restore(loan, now.level)
            self._loans.forget(self._name)
        return self._writes

    def _restore(self, loan: Loan, level: int) -> None:
        if level != loan.level:  # before the trigger, which takes it for how bright to blink
            self._write("brightness", str(loan.level))
        if loan.intensities and loan.intensities != self._read("multi_intensity"):
            self._write("multi_intensity", loan.intensities)
        if loan.trigger == NO_TRIGGER:
            return
        own_files = ledclass.setting_files(self._name)
        if not self._offer("trigger", loan.trigger):
            return
        files = [file for file in ledclass.setting_files(self._name) if file not in own_files]
        for file in sorted(files, key=lambda file: file not in _FIRST_SETTINGS):
            if file in loan.settings and loan.settings[file] != self._read(file):
                nodes.wait_for_udev(f"{self._folder}/{file}")
                self._offer(file, loan.settings[file])
        if loan.trigger in STEADY_TRIGGERS and 0 < loan.level < self._top:
            self._write("brightness", str(loan.level))

    def _offer(self, file: str, text: str) -> bool:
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
            with open(f"{self._folder}/{file}", "wb", buffering=0) as attribute:
                attribute.write(f"{text}\n".encode())
        except OSError as error:
            raise self._explain(file, error) from None
        self._writes += 1

    def _explain(self, file: str, error: OSError) -> HardwareError:
        path = f"{self._folder}/{file}"
        if isinstance(error, PermissionError) or error.errno == errno.EROFS:
            return nodes.not_writable(path, error)
        if error.errno == errno.EBUSY:
            return HardwareError(
                f"the kernel has locked {self._folder}, as it does the members of a multicolor "
                "group; name that LED with 'multicolor' instead"
            )
        return HardwareError(f"cannot write {path}: {error.strerror}", transient=True)

    def is_present(self) -> bool:
        return nodes.node_identity(self._folder) == self._identity

    def close(self) -> None:
        os.close(self._fd)
