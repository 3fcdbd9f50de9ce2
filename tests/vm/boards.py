"""Boards for the guest's fake hardware, and what their chips receive."""

from .devices import ADAPTER_A, ADAPTER_B

GPIO_LABEL = "ledd-lines"
GPIO_LINES = ("EN", "CS", "CLK", "LOCAL")

BUS_A, BUS_B = f"{{name: {ADAPTER_A}}}", f"{{name: {ADAPTER_B}}}"

# NCP5623, from shutdown: step 0, the three PWMs, and then step 30.
WAKE_RED = ["20", "40", "60", "9f", "3e"]
SHUT_DOWN = ["00"]
# From an unknown state: shutdown, step 0 and the end of any ramp come first.
REWRITE_RED = ["00", "20", "e0", *WAKE_RED[1:]]
REWRITE_DARK = ["00", "20", "e0", *SHUT_DOWN]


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


COLORS = ("dark", "blue", "lime", "cyan", "red", "magenta", "yellow", "white")  # LED1 is bit 0


def colors(frames):
    """What an NCP5623 shows after each byte."""
    lit = 0
    for register, value in (divmod(frame.data[0], 32) for frame in frames if frame.data):
        if register == 0:
            lit = 0
        elif 2 <= register <= 4:
            lit = lit & ~(1 << register - 2) | bool(value) << register - 2
        yield COLORS[lit]
