"""One kernel PWM, through sysfs."""

import errno
import logging
import os
from glob import escape, glob

from ledd.board.model import Pwm
from ledd.errors import AbsentError, HardwareError
from ledd.hardware import nodes
from ledd.text import unknown

log = logging.getLogger(__name__)


def _find_chip(chip: str) -> str:
    """The folder of a chip that is given by its path, or by the name of its device."""
    advice = "enable the PWM in the device tree"
    if chip.startswith("/"):
        if not os.path.isdir(chip):
            raise AbsentError(f"{chip} does not exist; {advice}")
        return chip
    folders = sorted(glob(f"{escape(nodes.SYS)}/class/pwm/pwmchip*"))
    by_device = {os.path.basename(os.path.realpath(f"{f}/device")): f for f in reversed(folders)}
    if chip not in by_device:
        there = f"this machine has {', '.join(sorted(by_device)) or 'none'}"
        raise AbsentError(unknown("PWM device", chip, by_device, f"{advice}; {there}"))
    return by_device[chip]


def _find_channel(chip: str, channel: int) -> str | None:
    """BeagleBoard's kernels name an exported channel pwm-CHIP:CHANNEL."""
    found = (path for name in ("pwm", "pwm-*:") for path in glob(f"{escape(chip)}/{name}{channel}"))
    return next(found, None)


class PwmOutput:
    """It stays enabled after `close`: a disabled PWM may rest low, which would light the LEDs."""

    def __init__(self, pwm: Pwm, high: bool) -> None:
        """`high` is the level that means dark."""
        self._pwm = pwm
        self._period_ns = round(1e9 / pwm.frequency_hz)
        chip = _find_chip(pwm.chip)
        if not (exported := _find_channel(chip, pwm.channel)):
            self._write(f"{chip}/export", pwm.channel)
        self._folder = _find_channel(chip, pwm.channel) or f"{chip}/pwm{pwm.channel}"
        if not exported:
            for name in ("period", "duty_cycle", "enable"):
                nodes.wait_for_udev(f"{self._folder}/{name}")
        self._identity = nodes.node_identity(self._folder)
        self._set_period()
        # The kernel disables PWMs in suspend, and a disabled one rests at its inactive level.
        polarity = "inversed" if high != pwm.active_low else "normal"
        if (before := self._read("polarity")) and before != polarity:
            try:
                self._write(f"{self._folder}/polarity", polarity)
                return self._start(high)
            except HardwareError:  # some refuse a polarity only once they are enabled
                if self._read("polarity") != before:
                    self._write(f"{self._folder}/polarity", before)
                log.warning(
                    "%s refuses %s polarity, so its light may be on in suspend", pwm, polarity
                )
        self._start(high)

    def _set_period(self) -> None:
        if self._read("period") != str(self._period_ns):
            # Period and duty cycle change one at a time, and the share between is arbitrary.
            if self._read("enable") == "1":
                self._write(f"{self._folder}/enable", 0)
            # The kernel refuses a duty cycle longer than the period at every step.
            if int(self._read("duty_cycle") or 0) > self._period_ns:
                self._write(f"{self._folder}/duty_cycle", self._period_ns)
            self._write(f"{self._folder}/period", self._period_ns)

    def _start(self, high: bool) -> None:
        self._inverted = (self._read("polarity") == "inversed") != self._pwm.active_low
        self.drive(high)
        self._write(f"{self._folder}/enable", 1)

    def drive(self, high_share: float) -> None:
        active_share = 1 - high_share if self._inverted else high_share
        self._write(f"{self._folder}/duty_cycle", round(active_share * self._period_ns))

    def is_present(self) -> bool:
        return nodes.node_identity(self._folder) == self._identity

    def close(self) -> None:
        pass

    def _read(self, name: str) -> str | None:
        return nodes.read_attribute(f"{self._folder}/{name}")

    def _write(self, path: str, value: int | str) -> None:
        try:
            nodes.write_attribute(path, str(value))
        except PermissionError as error:
            raise nodes.no_permission(path, error) from None
        except OSError as error:
            cause = {
                errno.EBUSY: "a kernel driver holds it; see /sys/kernel/debug/pwm",
                errno.ENODEV: "the chip has no such channel",
            }.get(error.errno or 0, error.strerror)
            raise HardwareError(f"cannot use {self._pwm}: {cause}") from None
