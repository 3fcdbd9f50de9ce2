"""The kernel's LED triggers, as far as ledd can know them without a kernel."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ledd.errors import InvalidError, TriggerError
from ledd.text import quote, unknown

PREFIX = "trigger:"
NO_TRIGGER, NETDEV = "none", "netdev"
DEFAULT = "default"  # newer kernels list this, though it only selects another trigger
NETDEV_MODE = r"link(_\d+0)?|(half|full)_duplex|[rt]x(_err)?"
LONGEST_INTERFACE = 15
_OWN_MODULE = (
    *("activity", "backlight", "default-on", "gpio", "heartbeat", "input-events", "netdev"),
    *("oneshot", "pattern", "timer", "transient", "tty", "usbport"),
)
MODULES = {name: f"ledtrig-{name}" for name in _OWN_MODULE}
MODULES |= dict.fromkeys(("flash", "torch"), "ledtrig-camera")
MODULE_ADVICE = "'sudo systemctl reload ledd' loads the modules that the board names"
# These cannot be modules.
_OPTIONS = {"disk": "DISK", "cpu": "CPU", "mtd": "MTD", "nand": "MTD", "panic": "PANIC"}


class Trigger(NamedTuple):
    """A kernel trigger, and the text for each of its files that is to be written."""

    name: str
    settings: tuple[tuple[str, str], ...] = ()


def parse_trigger_name(text: str) -> str:
    if not re.fullmatch(r"[!-Z^-~]{1,128}", name := text.strip()):
        raise InvalidError(
            f"{quote(text)} cannot name a trigger; an LED lists its own in its file 'trigger'"
        )
    if name == NO_TRIGGER:
        raise InvalidError("'none' is no trigger; use the pattern solid or off, or 'ledd release'")
    return name


def netdev_modes(settings: Mapping[str, str]) -> list[str]:
    """Those that are on."""
    return [f for f, text in settings.items() if re.fullmatch(NETDEV_MODE, f) and text != "0"]


def netdev_mistake(settings: Mapping[str, str]) -> str:
    """What no kernel would take."""
    modes, interface = netdev_modes(settings), settings.get("device_name", "")
    if "link" in modes and any(mode.startswith("link_") for mode in modes):
        return "netdev takes either link or speeds such as link_1000; remove one"
    if len(interface.encode()) > LONGEST_INTERFACE:
        return f"{quote(interface)} is longer than an interface's name can be; 'ip link' lists them"
    return ""


def explain_missing(name: str, available: list[str]) -> str:
    lacks = f"the kernel has no trigger {quote(name)}"
    if name == DEFAULT:
        return "'default' is no trigger; name the LED's own, or hand it back with 'ledd release'"
    if name in ("bar", "dot", "chase", "bounce", "wipe", "wheel"):
        return f"{name} is a shape, which no trigger can play; write it as the pattern itself"
    if module := MODULES.get(name):
        return f"{lacks}; {MODULE_ADVICE}, and 'sudo modprobe {module}' loads this one"
    if option := _OPTIONS.get(re.split(r"[-\d]", name)[0]):
        return f"{lacks}; it needs CONFIG_LEDS_TRIGGER_{option}"
    others = dict.fromkeys(other for other in (*available, *MODULES) if other != NO_TRIGGER)
    return unknown("trigger", name, others, "is the driver loaded that provides it?")


def missing(name: str, list_triggers: Callable[[], list[str]], prefix: str = "") -> TriggerError:
    cause = prefix + explain_missing(name, list_triggers())
    return TriggerError(cause, is_over=lambda: name in list_triggers())


def needs_kernel_led(trigger: Trigger, lights: list[str]) -> str:
    which = f"{lights[0]} is none" if len(lights) == 1 else "the target has none"
    return f"only a kernel LED can run the trigger {quote(trigger.name)}, and {which}"
