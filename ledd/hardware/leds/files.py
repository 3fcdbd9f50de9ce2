"""Writing the files of one kernel LED."""

import errno
import os
import time
from collections.abc import Iterable

from ledd.errors import HardwareError, LeddError, TriggerError
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass
from ledd.text import quote

# Writing one of these starts something, and what it reads afterwards says nothing.
EVENTS = ("activate", "shot")
# A trigger takes how bright to blink from what it finds in `brightness`, or from a later write.
READS_LEVEL = ("netdev", "timer")
TAKES_LEVEL = ("heartbeat", "activity", "default-on")
_NOT_THE_VALUE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENODEV, errno.ENOENT)
_SHORTEST_SHOT_S = 0.05  # three of the longest ticks, and a margin


def in_order(settings: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Whatever starts something comes after the settings that it takes."""
    return sorted(settings, key=lambda item: (item[0] != "repeat", item[0] in EVENTS))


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

    def triggers(self) -> list[str]:
        return ledclass.triggers(self.name)

    def read(self, file: str) -> str:
        return ledclass.read(self.name, file)

    def write(self, file: str, text: object, end: str = "\n") -> None:
        try:
            nodes.write_attribute(self.path(file), str(text), end)
        except OSError as error:
            raise self.explain(file, error) from None
        self.writes += 1

    def write_setting(self, trigger: str, file: str, text: str, end: str = "\n") -> None:
        """Raises TriggerError if it is the value that the kernel refuses."""
        try:
            self.write(file, text, end)
        except HardwareError as error:
            raise self.refusal(f"the trigger {trigger}", file, text, error) from None

    @staticmethod
    def refusal(who: str, file: str, text: str, error: HardwareError) -> LeddError:
        if (number := errno_of(error)) in _NOT_THE_VALUE:
            return error
        cause = os.strerror(number)
        return TriggerError(
            f"{who} refuses {quote(text)} for {file} ({cause}); correct it under 'settings'"
        )

    def set_trigger(self, name: str) -> None:
        """The kernel takes the write even if the trigger then fails to start."""
        self.write("trigger", name)
        if ledclass.trigger(self.name) != name:
            raise TriggerError(f"the kernel cannot start the trigger {name} on {self.name}")

    def set_shot_level(self, level: int) -> None:
        """oneshot learns its level only from an LED that is lit, which one brief shot darkens."""
        for file, text in (("delay_on", 1), ("delay_off", 1), ("brightness", level), ("shot", 1)):
            self.write(file, text)
        time.sleep(_SHORTEST_SHOT_S)
        self.write("delay_on", 0)
        self.write("delay_off", 0)

    def still_holds(self, texts: dict[str, str]) -> bool:
        return all(self.read(file) == text for file, text in texts.items() if file not in EVENTS)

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
