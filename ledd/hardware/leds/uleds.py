"""One LED of the kernel's LED class, made through /dev/uleds."""

import os
import struct
from contextlib import suppress

from ledd.errors import HardwareError
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass
from ledd.light.triggers import NO_TRIGGER

MAX_LEVEL = 255


class UserLed:
    """A kernel LED that this process provides."""

    def __init__(self, name: str) -> None:
        path = f"{nodes.DEV}/uleds"
        self._name, self._folder = name, ledclass.folder(name)
        if os.path.exists(self._folder):  # the kernel would silently pick another name
            raise HardwareError(f"{self._folder} exists already; choose another sysfs name")
        try:
            self.fd = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        except FileNotFoundError:
            advice = "run 'sudo modprobe uleds' and restart ledd; not every kernel has that module"
            raise HardwareError(f"{path} does not exist; {advice}") from None
        except PermissionError as error:
            raise nodes.no_permission(path, error) from None
        except OSError as error:
            raise HardwareError(f"cannot open {path}: {error.strerror}") from None
        try:
            os.write(self.fd, struct.pack("64si", name.encode(), MAX_LEVEL))
        except OSError as error:
            self.close()
            raise HardwareError(f"the kernel refused the LED {name}: {error.strerror}") from None
        self._fresh = True

    def read(self) -> int | None:
        """The level that the kernel asks for, if there is a new one."""
        try:
            level: int = struct.unpack("i", os.read(self.fd, 4))[0]
        except BlockingIOError:
            return None
        fresh, self._fresh = self._fresh, False
        # A new LED reports 0 although nobody asked for it.
        return None if fresh and level == 0 else max(0, min(MAX_LEVEL, level))

    def tell(self, level: int) -> bool:
        """Set the level that the kernel shows to its users. False if that is not allowed."""
        return self._write("brightness", str(level))

    def has_trigger(self) -> bool:
        return ledclass.trigger(self._name) != NO_TRIGGER

    def remove_trigger(self) -> bool:
        return self._write("trigger", NO_TRIGGER)

    def _write(self, name: str, text: str) -> bool:
        with suppress(OSError), open(f"{self._folder}/{name}", "r+b", buffering=0) as file:
            return bool(file.write(f"{text}\n".encode()))
        return False

    def close(self) -> None:
        os.close(self.fd)
