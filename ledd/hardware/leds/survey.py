"""What this machine can tell of a board's kernel LEDs, for warnings and for `ledd discover`."""

import re
import struct

from ledd.board.advice import SeenLed
from ledd.board.model import KernelLed
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass

_PI_5 = r"Raspberry Pi (5|500|Compute Module 5)\b"
# By model, LED and line: whether the lamp on the board is lit while that line is low.
_IS_LIT_LOW = {
    _PI_5: {("ACT", 9): False, ("PWR", 44): True},
    r"Raspberry Pi Zero": {("ACT", 29): True, ("ACT", 47): True},
    r"Raspberry Pi [234] ": {("ACT", n): False for n in (29, 42, 47)} | {("PWR", 2): True},
}
_GPIOS = struct.Struct(">4xII")  # after the controller's phandle, the line and its flags
_GPIO_ACTIVE_LOW = 1


def read_bytes(name: str, attribute: str) -> bytes:
    try:
        with open(f"{ledclass.folder(name)}/{attribute}", "rb") as file:
            return file.read()
    except OSError:
        return b""


def modern_name(name: str, model: str) -> str:
    """Older Raspberry Pi kernels number the two."""
    return {"led0": "ACT", "led1": "PWR"}.get(name, name) if "Raspberry Pi" in model else name


def is_lit_at_0(name: str, model: str) -> bool | None:
    """So it is where the device tree's polarity is not the lamp's. None if that is not known."""
    if len(gpios := read_bytes(name, "of_node/gpios")) != _GPIOS.size:
        return True if name == "ACT" and re.match(_PI_5, model) else None  # as it is shipped
    line, flags = _GPIOS.unpack(gpios)
    wiring = next((leds for models, leds in _IS_LIT_LOW.items() if re.match(models, model)), {})
    is_lit_low = wiring.get((modern_name(name, model), line))
    return None if is_lit_low is None else is_lit_low != bool(flags & _GPIO_ACTIVE_LOW)


def read_led(led: KernelLed) -> SeenLed | None:
    for name in led.names:
        if tops := ledclass.numbers(ledclass.read(name, "max_brightness")):
            # The trigger that runs now may be one that ledd has set.
            default = ledclass.read(name, "of_node/linux,default-trigger").rstrip("\0")
            return SeenLed(
                name,
                top=tops[0],
                colors=tuple(ledclass.read(name, "multi_index").split()),
                own_trigger=default or ledclass.trigger(name),
                triggers=ledclass.triggers(name),
                files=ledclass.setting_files(name),
                is_lit_at_0=is_lit_at_0(name, nodes.board_model()),
            )
    return None
