"""One chip on an I2C adapter, through smbus2."""

import errno
import fcntl
import os
import struct

import smbus2

from ledd.errors import HardwareError
from ledd.hardware import nodes
from ledd.hardware.adapters import number_of, sysfs_entry

_NACKS = (errno.EREMOTEIO, errno.ENXIO, errno.EIO)


class I2cDevice:
    """Each chip has its own descriptor, since the kernel keeps the address per descriptor."""

    def __init__(self, path: str, address: int) -> None:
        self._path, self._address = path, address
        self._where = f"{address:#04x} on {path}"
        nodes.wait_for_udev(path)
        self._identity = nodes.node_identity(path)
        self._bus = smbus2.SMBus()
        try:
            self._bus.open(path)
        except OSError as error:
            self._bus.close()
            raise self._explain_open(error) from None
        self._lock_address()

    def _lock_address(self) -> None:
        """Lock one byte of the node for each address, so that no two drivers share a chip."""
        lock = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, self._address, 1, 0)
        try:
            if self._bus.fd is not None:
                fcntl.fcntl(self._bus.fd, fcntl.F_OFD_SETLK, lock)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                self.close()
                raise HardwareError(
                    f"{self._where} is in use by another ledd, or by another driver of this board"
                ) from None

    def send(self, value: int) -> None:
        try:
            self._bus.write_byte(self._address, value)
        except OSError as error:
            raise self._explain(error) from None

    def write(self, register: int, value: int) -> None:
        try:
            self._bus.write_byte_data(self._address, register, value)
        except OSError as error:
            raise self._explain(error) from None

    def read(self, register: int) -> int:
        try:
            return self._bus.read_byte_data(self._address, register)
        except OSError as error:
            raise self._explain(error) from None

    def is_present(self) -> bool:
        return nodes.node_identity(self._path) == self._identity

    def close(self) -> None:
        self._bus.close()

    def _explain_open(self, error: OSError) -> HardwareError:
        if error.errno == errno.ENOTTY:
            return HardwareError(f"{self._path} is not an I2C adapter")
        if os.path.isdir(f"{nodes.SYS}/class") and not os.path.isdir(f"{nodes.SYS}/class/i2c-dev"):
            advice = "the i2c-dev module is not loaded: run 'sudo modprobe i2c-dev'"
        else:
            advice = "enable the bus (Raspberry Pi: dtparam=i2c_arm=on); 'i2cdetect -l' lists them"
        return nodes.cannot_open(self._path, error, advice)

    def _explain(self, error: OSError) -> HardwareError:
        if error.errno in _NACKS:
            message = f"no answer (NACK) from {self._where}; check power, wiring and address"
            return HardwareError(message, transient=True)
        if error.errno == errno.ETIMEDOUT:
            return HardwareError(f"{self._path} timed out; the bus is stuck or lacks pull-ups")
        if error.errno == errno.EBUSY and (holder := self._holder()):
            return HardwareError(
                f"{self._where} is held by the kernel driver {holder}; "
                "unbind it, or take the device out of the device tree"
            )
        busy = " (does a kernel driver hold the address?)" if error.errno == errno.EBUSY else ""
        return HardwareError(f"{self._where}: {error.strerror}{busy}", transient=True)

    def _holder(self) -> str | None:
        link = sysfs_entry(f"{number_of(self._path)}-{self._address:04x}/driver")
        return os.path.basename(os.readlink(link)) if os.path.islink(link) else None
