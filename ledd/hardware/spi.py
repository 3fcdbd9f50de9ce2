"""A strip on a spidev node."""

import errno
import fcntl
import logging
import os
import struct
import sys
import time

from ledd.board.connections import spi_bus
from ledd.board.model import DriverConfig
from ledd.errors import HardwareError
from ledd.hardware import nodes
from ledd.outputs.strip import Strip

DEFAULT_BUFSIZ = 4096

# These architectures number an ioctl's direction otherwise.
_IS_SWAPPED = os.uname().machine.startswith(("alpha", "mips", "parisc", "ppc", "sparc"))
_READ, _WRITE = (1 << 30, 2 << 30) if _IS_SWAPPED else (2 << 30, 1 << 30)
_BITS_PER_WORD, _MAX_SPEED_HZ, _MODE32 = 0x16B03, 0x46B04, 0x46B05
_CPHA, _CPOL, _LSB_FIRST = 0x1, 0x2, 0x8
# Shares of the clock. Below _SURE new parts may misread a 0, but harmless pauses between bytes
# also count as slowness, so only what no part can read is refused.
_SLOWEST, _SURE, _FASTEST = 2 / 3, 7 / 8, 3 / 2
# A busy event loop would hold the interpreter's lock for half as long as a timed transfer takes.
_QUICK_SWITCH_S, _USUAL_SWITCH_S = 0.0002, sys.getswitchinterval()
_TIMINGS = 5  # since a busy machine makes any one of them too long

_in_use: dict[str, "SpiDevice"] = {}  # by bus

log = logging.getLogger(__name__)


def _too_long(frame_bytes: int) -> str:
    size = -(-frame_bytes // DEFAULT_BUFSIZ) * DEFAULT_BUFSIZ
    return (
        f"a transfer of {frame_bytes} bytes is above spidev's bufsiz; "
        f"add spidev.bufsiz={size} to the kernel's command line, and reboot"
    )


def advice(strip: Strip) -> list[str]:
    """What this machine can tell of a strip before it is opened, from outside the sandbox."""
    from ledd.hardware.core_clock import core_clock_advice

    bufsiz = nodes.read_attribute(f"{nodes.SYS}/module/spidev/parameters/bufsiz") or DEFAULT_BUFSIZ
    found = [_too_long(strip.frame_bytes)] * (strip.frame_bytes > int(bufsiz))
    return [*found, clock] if strip.IS_TIMED and (clock := core_clock_advice()) else found


class SpiDevice:
    """Each frame is one write, since pixels take a pause for the end of the frame."""

    def __init__(self, path: str, clock_hz: int) -> None:
        self._path, self._clock_hz = path, clock_hz
        nodes.wait_for_udev(path)
        self._identity, self._bus = nodes.node_identity(path), spi_bus(os.path.realpath(path))
        try:
            self._fd = os.open(path, os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
        except OSError as error:
            raise self._explain_open(error) from None

    def set_up(self) -> None:
        """The rest of the mode is the device tree's, such as the polarity of a chip select."""
        if (other := _in_use.setdefault(self._bus, self)) is not self:
            raise HardwareError(
                f"{self._path} is on the same bus as {other._path}, and pixels have no chip "
                "select; chain the strips, or move one to another bus"
            )
        try:
            (mode,) = struct.unpack("I", fcntl.ioctl(self._fd, _READ | _MODE32, bytes(4)))
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            mode &= ~(_CPHA | _CPOL | _LSB_FIRST)
            fcntl.ioctl(self._fd, _WRITE | _MODE32, struct.pack("I", mode))
            fcntl.ioctl(self._fd, _WRITE | _BITS_PER_WORD, bytes([8]))
            fcntl.ioctl(self._fd, _WRITE | _MAX_SPEED_HZ, struct.pack("I", self._clock_hz))
        except OSError as error:
            raise self._explain(error) from None

    def check_clock(self) -> None:
        """The kernel takes any clock and silently gives its nearest, so this times a low line.

        Pixels that misread their pulses could light fully, whatever the budget.
        """
        fastest_hz = 0.0
        sys.setswitchinterval(_QUICK_SWITCH_S)
        try:
            for _ in range(_TIMINGS):
                start_s = time.monotonic()
                self.transfer(bytes(DEFAULT_BUFSIZ))
                fastest_hz = max(fastest_hz, 8 * DEFAULT_BUFSIZ / (time.monotonic() - start_s))
                if fastest_hz >= _SURE * self._clock_hz:
                    break
        finally:
            sys.setswitchinterval(_USUAL_SWITCH_S)
        what_it_does = f"sends at about {fastest_hz / 1e6:.1f} MHz"
        if not _SLOWEST <= fastest_hz / self._clock_hz <= _FASTEST:
            raise self._no_such_clock(what_it_does)
        if fastest_hz < _SURE * self._clock_hz:
            log.info("%s %s, which may be too slow for new pixels", self._path, what_it_does)

    def transfer(self, data: bytes) -> None:
        try:
            os.write(self._fd, data)
        except OSError as error:
            if error.errno == errno.EMSGSIZE and len(data) > DEFAULT_BUFSIZ:
                raise HardwareError(f"{self._path}: {_too_long(len(data))}") from None
            raise self._explain(error) from None

    def is_present(self) -> bool:
        return nodes.node_identity(self._path) == self._identity

    def close(self) -> None:
        if _in_use.get(self._bus) is self:
            del _in_use[self._bus]
        os.close(self._fd)

    def _no_such_clock(self, what_it_does: str) -> HardwareError:
        return HardwareError(
            f"the pixels need an SPI clock of {self._clock_hz / 1e6:g} MHz, but the controller "
            f"of {self._path} {what_it_does}; fix its input clock (Raspberry Pi: "
            "'ledd check' says how), or use another bus"
        )

    def _explain_open(self, error: OSError) -> HardwareError:
        advice = "enable the bus with a spidev device on it (Raspberry Pi: dtparam=spi=on)"
        if others := nodes.list_devices("spidev"):
            advice = f"this machine has {', '.join(others)}"
        return nodes.cannot_open(self._path, error, advice)

    def _explain(self, error: OSError) -> HardwareError:
        if error.errno == errno.EWOULDBLOCK:
            return HardwareError(f"{self._path} is in use by another ledd")
        if error.errno == errno.ENOTTY:
            return HardwareError(f"{self._path} is not a spidev node")
        if error.errno == errno.EINVAL:
            return self._no_such_clock("refuses that, or mode 0 with 8 bits")
        if error.errno == errno.EMSGSIZE:
            return HardwareError(
                f"{self._path} refuses a transfer of up to {DEFAULT_BUFSIZ} bytes as too long; "
                "if spidev.bufsiz is set lower, raise it, and otherwise use another bus"
            )
        if error.errno == errno.ESHUTDOWN:
            return HardwareError(
                f"the controller of {self._path} is gone or asleep", transient=True
            )
        return HardwareError(f"{self._path}: {error.strerror}", transient=True)


def open_strip(driver: DriverConfig) -> SpiDevice:
    strip = driver.output
    assert isinstance(strip, Strip)
    device = SpiDevice(driver.connection.spi, strip.SPI_HZ)
    try:
        device.set_up()
        if strip.IS_TIMED:
            device.check_clock()
    except BaseException:
        device.close()
        raise
    return device
