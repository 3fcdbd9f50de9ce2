"""Boards for the guest's fake hardware, and what their chips receive."""

from .devices import ADAPTER_A, ADAPTER_B

GPIO_LABEL = "ledd-lines"
GPIO_LINES = ("EN", "CS", "CLK", "LOCAL")

BUS_A, BUS_B = f"{{name: {ADAPTER_A}}}", f"{{name: {ADAPTER_B}}}"

# NCP5623: stop any ramp, step 0, the three PWMs, and then step 30.
REWRITE_RED = ["e0", "20", "40", "60", "9f", "3e"]
# From shutdown, no ramp can be running.
WAKE_RED = REWRITE_RED[1:]
SHUT_DOWN = ["00"]
REWRITE_DARK = ["e0", "00"]


def rgb(bus: object = BUS_A, light: str = "") -> str:
    """`light` holds more keys for the light."""
    return f"""
drivers:
  rgb: {{chip: ncp5623, bus: {bus}}}
lights:
  status: {{driver: rgb, red: LED3, green: LED2, blue: LED1, {light}}}
"""


def two_buses(other_light: str = "") -> str:
    return f"""
drivers:
  rgb: {{chip: ncp5623, bus: {BUS_A}}}
  far: {{chip: ncp5623, bus: {BUS_B}}}
lights:
  status: {{driver: rgb, red: LED3, green: LED2, blue: LED1}}
  other: {{driver: far, red: LED3, green: LED2, blue: LED1, {other_light}}}
"""


def backlight(keys: str = "cs: CS, clock: CLK") -> str:
    return f"""
drivers:
  boost: {{chip: ncp5009, {keys}}}
lights:
  panel: {{driver: boost}}
"""


def latch(level: int) -> list[str]:
    """The edges that set an NCP5009's level in remote mode."""
    return ["CS=0", *["CLK=1", "CLK=0"] * level, "CS=1"]
