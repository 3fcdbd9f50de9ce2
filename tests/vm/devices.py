"""Fake hardware in a guest. Creating a helper loads the modules that it needs."""

import base64
import shlex
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Self

from .guest import Guest

ADAPTER_A = "ledd-test-a"
ADAPTER_B = "ledd-test-b"
MUX_ADDRESS = 0x70
MUX_CHANNELS = 8

_DRIVER = "/sys/bus/platform/drivers/ledd-test"
# udev sets a node's owner and mode only after the kernel has made it.
SETTLE = "udevadm settle"


class GpioChip:
    """A gpio-sim chip. An empty string leaves a line unnamed."""

    def __init__(self, guest: Guest, label: str, lines: Sequence[str]) -> None:
        self._guest = guest
        self.label = label
        self.lines = tuple(lines)
        self._config = shlex.quote(f"/sys/kernel/config/gpio-sim/{label}")
        self.create()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.remove()

    def create(self) -> None:
        """Plug the chip in again after remove(); `path` and `base` may change."""
        steps = [
            "modprobe gpio-sim",
            f"mkdir {self._config}",
            f"cd {self._config}",
            f"mkdir bank bank/line{{0..{len(self.lines) - 1}}}",
            f"printf %s {shlex.quote(self.label)} > bank/label",
            f"echo {len(self.lines)} > bank/num_lines",
            *(
                f"printf %s {shlex.quote(name)} > bank/line{offset}/name"
                for offset, name in enumerate(self.lines)
                if name
            ),
            "echo 1 > live",
            SETTLE,
            "cat dev_name bank/chip_name",
            f"grep -lxF -- {shlex.quote(self.label)} /sys/class/gpio/*/label",
        ]
        device, chip, label_file = self._guest.run(" && ".join(steps)).stdout.split()
        self.path = f"/dev/{chip}"
        # The kernel's global number for line 0, which is how traces name lines.
        self.base = int(label_file.removeprefix("/sys/class/gpio/gpiochip").removesuffix("/label"))
        self._sysfs = f"/sys/devices/platform/{device}/{chip}"

    def remove(self) -> None:
        """Unplug the chip, if it is there, even while its lines are held."""
        self._guest.run(
            f"cd {self._config} || exit 0; "
            f"echo 0 > live && rmdir bank/line* bank {self._config} && cd / && {SETTLE}"
        )

    def value(self, line: str | int) -> int:
        """The level on a line, given by name or offset."""
        offset = self.lines.index(line) if isinstance(line, str) else line
        return int(self._guest.run(f"cat {self._sysfs}/sim_gpio{offset}/value").stdout)


class Adapter:
    """One of the two I2C adapters of module/ledd-test.c.

    0x38 and 0x39 take writes, 0x62 and 0x66 have registers, 0x70 is a mux; the rest give ENXIO.
    """

    def __init__(self, guest: Guest, name: str = ADAPTER_A) -> None:
        self._guest = guest
        self.name = name
        self._device = f"/sys/devices/platform/{name}"
        self._unbind_lock = f"/run/{name}.unbind"
        guest.run(f"modprobe --all i2c-dev ledd-test && test -d {self._device} && {SETTLE}")

    def number(self) -> int:
        """The present bus number; an unbound adapter has none and raises."""
        folder = self._guest.run(f"cd {self._device}/i2c-* && pwd").stdout
        return int(folder.rpartition("-")[2])

    def unbind(self, *, wait: bool = True, timeout_s: float = 30) -> None:
        """Unplug the adapter. The kernel finishes only once every descriptor on it is closed."""
        # sysfs shows the driver gone before the unbind ends, so the writer holds a lock instead.
        self._guest.run(
            f"exec 9> {self._unbind_lock}; flock 9; echo {self.name} > {_DRIVER}/unbind &"
        )
        if wait:
            self.wait_unbound(timeout_s)

    def wait_unbound(self, timeout_s: float = 30) -> None:
        self._guest.run(
            f"flock {self._unbind_lock} test ! -e {self._device}/driver", timeout_s=timeout_s
        )

    def bind(self, number: int | None = None) -> int:
        """Plug the adapter in, its chips reset, as bus `number` or the first free one."""
        self._guest.run(
            f"echo {-1 if number is None else number} > {self._device}/bus_number && "
            f"echo {self.name} > {_DRIVER}/bind && {SETTLE}"
        )
        return self.number()

    def renumber(self) -> int:
        """Unplug the adapter and bring it back under a number above all present ones."""
        buses = self._guest.run("ls /sys/class/i2c-dev").stdout.split()
        number = 1 + max(int(bus.removeprefix("i2c-")) for bus in buses)
        self.unbind()
        return self.bind(number)

    def nack(self, address: int, on: bool = True) -> None:
        """Make an address answer ENXIO, or stop doing so."""
        self._guest.run(f"echo {address} > {self._device}/{'nack' if on else 'ack'}")

    def stall(self, on: bool = True) -> None:
        """Make every transfer take a second and end in ETIMEDOUT, or stop doing so."""
        self._guest.run(f"echo {int(on)} > {self._device}/stall")

    def hold(self, address: int) -> None:
        """Give an address to the kernel driver ledd-test-holder, so selecting it is EBUSY."""
        self._guest.run(f"echo ledd-test-holder {address} > {self._device}/i2c-*/new_device")

    def release(self, address: int) -> None:
        """Undo hold()."""
        self._guest.run(f"echo {address} > {self._device}/i2c-*/delete_device")

    def add_mux(self) -> list[int]:
        """Bind the kernel's pca954x driver, and return the bus number of each channel.

        The adapter's own chips answer on every channel.
        """
        channels = self._guest.run(
            f"modprobe i2c-mux-pca954x && cd {self._device}/i2c-* && "
            f"echo pca9548 {MUX_ADDRESS} > new_device && {SETTLE} && "
            f"readlink *-{MUX_ADDRESS:04x}/channel-{{0..{MUX_CHANNELS - 1}}}"
        )
        return [int(link.rpartition("-")[2]) for link in channels.stdout.split()]

    def remove_mux(self) -> None:
        """Like an unbind, this blocks while a descriptor is open on any channel."""
        self.release(MUX_ADDRESS)

    def reset(self) -> None:
        """Undo everything above, for the next test on the same guest."""
        self._guest.run(
            f"cd {self._device} && echo 0 > stall && "
            "for address in {0..127}; do echo $address > ack; done"
        )
        self.unbind()
        self.bind()


class SpiTransfer(NamedTuple):
    speed_hz: int
    mode: int
    bits_per_word: int
    reads: bool
    data: bytes  # empty for a suspend


class SpiController:
    """That of module/ledd-spi.c, with spidev7.0 and spidev7.1."""

    _DRIVER, _RECORD = "/sys/bus/platform/drivers/ledd-spi", struct.Struct("<IIHB?")

    def __init__(self, guest: Guest) -> None:
        self._guest = guest
        guest.run("modprobe ledd-spi")
        self.bind()

    def unbind(self) -> None:
        self._guest.run(f"cd {self._DRIVER}; [ ! -e ledd-spi ] || echo ledd-spi > unbind")

    def bind(self, min_speed_hz: int = 0, max_speed_hz: int = 0) -> None:
        """Plug it in anew."""
        self.unbind()
        self.clear()
        self._guest.run(
            f"cd /sys/module/ledd_spi/parameters && echo {min_speed_hz} > min_speed_hz && "
            f"echo {max_speed_hz} > max_speed_hz && echo ledd-spi > {self._DRIVER}/bind && {SETTLE}"
        )

    def clear(self) -> None:
        self._guest.run("echo > /proc/ledd-spi")

    def transfers(self) -> list[SpiTransfer]:
        log, found = base64.b64decode(self._guest.run("base64 /proc/ledd-spi").stdout), []
        while log:
            length, *fields = self._RECORD.unpack_from(log)
            end = self._RECORD.size + length
            found.append(SpiTransfer(*fields, log[self._RECORD.size : end]))
            log = log[end:]
        return found


def pwm_chip(guest: Guest) -> str:
    """The folder of the fake four-channel PWM chip, such as /sys/class/pwm/pwmchip0."""
    listing = guest.run("modprobe ledd-test && ls /sys/devices/platform/ledd-test-pwm/pwm")
    return f"/sys/class/pwm/{listing.stdout.strip()}"


@contextmanager
def pwm_refusing_inversion(guest: Guest) -> Iterator[None]:
    """Meanwhile the PWM chip answers EINVAL to inversed polarity, as many real ones do."""
    switch = "/sys/module/ledd_test/parameters/pwm_inverts"
    guest.run(f"modprobe ledd-test && echo 0 > {switch}")
    try:
        yield
    finally:
        guest.run(f"echo 1 > {switch}")
