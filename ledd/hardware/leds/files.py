"""Writing the files of one kernel LED."""

import errno
import os
from collections.abc import Iterable

from ledd.errors import HardwareError
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass

# The other settings of these triggers mean nothing, or start something, until these are set.
_FIRST_SETTINGS = ("device_name", "repeat")
# A trigger takes how bright to blink from what it finds in `brightness`, or from a later write.
READS_LEVEL = ("netdev", "timer", "oneshot")
TAKES_LEVEL = ("heartbeat", "activity", "default-on")


def in_order(settings: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Some files appear only after another is written, and netdev needs a 0 before a 1."""
    return sorted(settings, key=lambda item: (item[0] not in _FIRST_SETTINGS, item[1] != "0"))


class LedFiles:
    """One LED's folder in sysfs. It counts the writes, and its errors say what to do."""

    def __init__(self, name: str) -> None:
        self.name, self.folder = name, ledclass.folder(name)
        self.inode = (nodes.node_identity(self.folder) or (0,))[0]
        self.top = max([1, *ledclass.numbers(self.read("max_brightness"))])
        self.writes = 0

    def path(self, file: str) -> str:
        return f"{self.folder}/{file}"

    def has(self, file: str) -> bool:
        return os.path.exists(self.path(file))

    def read(self, file: str) -> str:
        return ledclass.read(self.name, file)

    def write(self, file: str, text: object) -> None:
        try:
            nodes.write_attribute(self.path(file), str(text))
        except OSError as error:
            raise self.explain(file, error) from None
        self.writes += 1

    def light_all_colors(self, intensities: str) -> None:
        """A multicolor LED that is driven as one would stay dark if all its intensities are 0."""
        if (parts := ledclass.numbers(intensities)) and not any(parts):
            self.write("multi_intensity", " ".join([str(self.top)] * len(parts)))

    def explain(self, file: str, error: OSError) -> HardwareError:
        path = self.path(file)
        if isinstance(error, PermissionError) or error.errno == errno.EROFS:
            return nodes.not_writable(path, error)
        if error.errno == errno.EBUSY:
            return HardwareError(
                f"the kernel has locked {self.folder}, as it does the members of a multicolor "
                "group; name that LED with 'multicolor' instead"
            )
        return HardwareError(f"cannot write {path}: {error.strerror}", transient=True)


def errno_of(error: HardwareError) -> int:
    """Of a failed `write`."""
    return getattr(error.__context__, "errno", 0)
