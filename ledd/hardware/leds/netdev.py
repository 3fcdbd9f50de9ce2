"""The netdev trigger, and the LEDs that a network card can run by itself."""

import errno
import re
import time
from collections.abc import Mapping, Sequence

from ledd.errors import HardwareError, TriggerError
from ledd.hardware import nodes
from ledd.hardware.backend import Shortfall
from ledd.hardware.leds import ledclass
from ledd.hardware.leds.files import LedFiles, errno_of
from ledd.light.triggers import LONGEST_INTERFACE, NETDEV, NETDEV_MODE, netdev_mistake, netdev_modes
from ledd.text import printable, quote

_MODE = re.compile(NETDEV_MODE)
_DEFAULT_INTERVALS = ("50", "52")  # as it reads back, rounded to the kernel's tick
_LAST_BLINK_S = 0.2  # a blink that software has begun ends by writing over the card's mode
_DOWN = ("down", "lowerlayerdown", "notpresent")


def _is_speed(file: str) -> bool:
    return file.startswith("link_")


def is_setting(files: LedFiles, file: str) -> bool:
    """Also a speed whose file is yet to appear, on a kernel that has such files."""
    is_mode = bool(_MODE.fullmatch(file))
    if is_mode and _is_speed(file):
        return files.has("full_duplex")
    return (is_mode or file in ("device_name", "interval")) and files.has(file)


def read_modes(files: LedFiles) -> dict[str, str]:
    return {f: files.read(f) for f in ledclass.setting_files(files.name) if _MODE.fullmatch(f)}


def hides_speeds(files: LedFiles) -> bool:
    """A card may have speeds set that have no file, since some report none while they are down."""
    return files.has("full_duplex") and not any(map(_is_speed, read_modes(files)))


def waiting(files: LedFiles, settings: Mapping[str, str]) -> list[str]:
    """The modes that are asked for, and that the kernel does not take yet."""
    return [file for file in netdev_modes(settings) if files.read(file) in ("", "0")]


def configure(files: LedFiles, settings: Mapping[str, str]) -> None:
    """Leave exactly these modes on, whatever a card has preloaded. Raises TriggerError."""
    asked = {file: text for file, text in settings.items() if _MODE.fullmatch(file)}
    on, interface = netdev_modes(settings), settings.get("device_name", files.read("device_name"))
    if cause := netdev_mistake(settings):
        raise TriggerError(cause)
    writes, interval = files.writes, files.read("interval")
    if interval not in ((settings["interval"],) if "interval" in settings else _DEFAULT_INTERVALS):
        if files.read("offloaded") == "1":  # which refuses any interval
            _detach(files)
        files.write_setting(NETDEV, "interval", settings.get("interval", _DEFAULT_INTERVALS[0]))
    if interface != files.read("device_name"):
        _set_interface(files, interface)
    present = read_modes(files)
    modes = dict.fromkeys(present, "0") | asked
    # `link` and a speed are refused together, so what goes off comes first, and `link` before all.
    for file in sorted(present, key=lambda file: (modes[file] != "0", file != "link")):
        if modes[file] != present[file]:
            _set_mode(files, file, modes[file])
    if files.writes != writes and not _decide(files):
        own_interface = ledclass.card_interface(files.name)
        raise TriggerError(
            f"only the network card can drive {files.name}, and it cannot show "
            f"{', '.join(on) or 'that'} of {quote(interface)}; name its own interface and no "
            "interval, and try rx together with tx, or speeds such as link_1000",
            is_over=lambda: ledclass.card_interface(files.name) != own_interface,
        )
    if (lacking := [file for file in on if file not in present]) and not hides_speeds(files):
        raise TriggerError(f"{quote(interface)} does not have the speed of {lacking[0]}; remove it")


def _set_interface(files: LedFiles, interface: str) -> None:
    # The kernel counts the line's end towards the limit.
    is_longest = len(interface.encode()) == LONGEST_INTERFACE
    files.write_setting(NETDEV, "device_name", interface, "" if is_longest else "\n")


def _set_mode(files: LedFiles, file: str, text: str) -> bool:
    """False if nothing can show the modes as they now are. The kernel stores the mode anyway."""
    try:
        files.write(file, text)
    except HardwareError as error:
        if errno_of(error) == errno.EOPNOTSUPP:
            files.writes += 1
            return False
        if (file, text, errno_of(error)) != ("link", "1", errno.EINVAL):
            raise files.refusal(f"the trigger {NETDEV}", file, text, error) from None
        if not hides_speeds(files):
            raise TriggerError(
                "the card has a speed set that cannot be cleared, so netdev refuses link; "
                "name speeds instead, such as link_100"
            ) from None
    return True


def _decide(files: LedFiles) -> bool:
    """Only a write of a mode has the kernel decide who runs the LED. False if nobody can."""
    is_shown = _set_mode(files, "rx", rx := files.read("rx"))
    if files.read("offloaded") == "1":
        time.sleep(_LAST_BLINK_S)
        _set_mode(files, "rx", rx)
    return is_shown


def _detach(files: LedFiles) -> bool:
    """Take the LED from the card. False if software cannot drive it."""
    _set_interface(files, "")
    return _decide(files)


def read_card(files: LedFiles) -> dict[str, str]:
    """Just after the trigger is set: the settings that the card has put there, if any."""
    modes = read_modes(files)
    if any(_is_speed(file) and text == "1" for file, text in modes.items()):
        modes["link"] = "0"  # some report both, which cannot be written
    interface = files.read("device_name")
    return {"device_name": interface, **modes} if interface else {}


def is_hardware_only(files: LedFiles) -> bool:
    """sysfs says so only by refusing a mode that the card cannot run."""
    interface = files.read("device_name")
    if not files.has("full_duplex"):  # a kernel from before cards could run the trigger
        return False
    if files.read("link") == "1" and read_card(files).get("link") == "0":
        _set_mode(files, "link", "0")
    is_driven = _detach(files)
    _set_interface(files, interface)
    _decide(files)
    return not is_driven


def shortfall(interface: str, modes: Sequence[str], waiting: list[str]) -> Shortfall:
    """As it is now, since no uevent of an interface reaches the service."""

    def read(file: str) -> str | None:
        return nodes.read_attribute(f"{nodes.SYS}/class/net/{interface}/{file}")

    if not interface or not (modes or waiting):
        return Shortfall("netdev needs a device_name, and a mode such as link", True)
    if (operstate := read("operstate")) is None:
        there = printable(", ".join(nodes.list_devices("net")[:8]) or "none")
        why = f"netdev waits for an interface {quote(interface)}; this machine has {there}"
        return Shortfall(why, True)
    # These two files ask the card's driver, so they are read only where they decide.
    is_lit = operstate not in _DOWN and (
        any(not (_is_speed(mode) or mode.endswith("duplex")) for mode in modes)
        or bool({f"link_{read('speed')}", f"{read('duplex')}_duplex"}.intersection(modes))
    )
    why = f"{', '.join(waiting)} will follow once {quote(interface)} reports its speeds"
    return Shortfall(why if waiting else "", not is_lit)
