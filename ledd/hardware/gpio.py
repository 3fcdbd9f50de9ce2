"""One GPIO output, through gpiod 2.x."""

import errno
import os
from contextlib import suppress

from ledd.board.model import Line
from ledd.errors import HardwareError
from ledd.hardware import nodes
from ledd.text import quote, unknown


def _lacking(cause: str) -> HardwareError:
    return HardwareError(
        f"GPIO lines need gpiod 2.x for Python, but {cause}; install python3-libgpiod "
        "(Debian 13 or newer) or pip's 'gpiod>=2.1', and restart ledd"
    )


# The backend imports this module as it opens a line, so these take only that driver offline.
try:
    import gpiod
except ImportError as error:
    absent = isinstance(error, ModuleNotFoundError) and error.name == "gpiod"
    raise _lacking("it is not installed" if absent else f"it does not load ({error})") from None
if not hasattr(gpiod, "LineSettings"):
    raise _lacking("1.x is installed")

_LOW, _HIGH = gpiod.line.Value.INACTIVE, gpiod.line.Value.ACTIVE


class GpioOutput:
    """A requested GPIO line."""

    def __init__(self, line: Line, high: bool) -> None:
        self._line = line
        try:
            self._path, self._offset = _find(line)
            self._identity = nodes.node_identity(self._path)
            with gpiod.Chip(self._path) as chip:
                self._request = self._take(chip, high)
        except PermissionError as error:
            raise nodes.no_permission(error.filename or str(line), error) from None
        except OSError as error:
            raise HardwareError(f"cannot request {line}: {error.strerror}") from None

    def _take(self, chip: gpiod.Chip, high: bool) -> gpiod.LineRequest:
        settings = gpiod.LineSettings(
            direction=gpiod.line.Direction.OUTPUT,
            active_low=self._line.active_low,
            output_value=_HIGH if high else _LOW,
        )
        try:
            return chip.request_lines({self._offset: settings}, consumer="ledd")
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            holder = chip.get_line_info(self._offset).consumer or "the kernel"
            raise HardwareError(f"{self._line} is busy: {quote(holder)} holds it") from None

    def drive(self, high_share: float) -> None:
        try:
            self._request.set_value(self._offset, _HIGH if high_share else _LOW)
        except OSError as error:
            raise HardwareError(
                f"cannot set {self._line}: {error.strerror}", transient=True
            ) from None

    def is_present(self) -> bool:
        return nodes.node_identity(self._path) == self._identity

    def close(self) -> None:
        with suppress(OSError):
            self._request.release()


def _find(line: Line) -> tuple[str, int]:
    """The chip's path and the line's offset."""
    if not os.path.isdir(f"{nodes.SYS}/dev"):  # where libgpiod checks that a node is a GPIO chip
        raise HardwareError(f"using {line} needs /sys; mount it")
    if line.chip and line.chip.startswith("/"):
        if not os.path.exists(line.chip):
            raise HardwareError(f"{line.chip} does not exist; 'gpiodetect' lists the chips")
        paths = [line.chip]
    else:
        names = nodes.list_folder(nodes.DEV)
        paths = [f"{nodes.DEV}/{name}" for name in names if name.startswith("gpiochip")]
        # A link, such as the Raspberry Pi 5's gpiochip4, would make every line look doubled.
        paths = list(dict.fromkeys(map(os.path.realpath, paths)))
    labels, found, seen, denied = [], [], [], None
    for path in paths:
        try:
            with gpiod.Chip(path) as chip:
                info = chip.get_info()
                labels.append(info.label)
                if line.chip not in (None, path, info.label):
                    continue
                if isinstance(line.line, str):
                    line_names = [chip.get_line_info(n).name for n in range(info.num_lines)]
                    seen += [name for name in line_names if name]
                    found += [(path, n) for n, name in enumerate(line_names) if name == line.line]
                elif line.line < info.num_lines:
                    found.append((path, line.line))
                else:
                    raise HardwareError(f"{path} has lines 0 to {info.num_lines - 1} only")
        except PermissionError as error:
            denied = nodes.no_permission(path, error)
    if len(found) == 1:
        return found[0]
    if found:
        places = ", ".join(f"{path} line {offset}" for path, offset in found)
        raise HardwareError(f"{line} is ambiguous ({places}); give its chip's path and its number")
    if denied:
        raise denied
    if line.chip and line.chip not in (*labels, *paths):
        raise HardwareError(unknown("GPIO chip label", line.chip, labels))
    raise HardwareError(unknown("GPIO line", str(line.line), seen, "'gpioinfo' lists the names"))
