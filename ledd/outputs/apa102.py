"""APA102 and SK9822 pixels, which have a clock line. Each is sold as the other."""

from ledd.outputs.chip import SettingError
from ledd.outputs.output import Setup
from ledd.outputs.strip import Strip

# The five bits of brightness stay at full: below it, an APA102 flickers.
_PIXEL_START = b"\xff"
_ZEROS = 4


class Apa102(Strip):
    """One framing serves both."""

    MODELS = ("apa102", "sk9822")
    ORDER = "bgr"

    def __init__(self, setup: Setup) -> None:
        if "w" in dict(setup.settings).get("order", ""):
            raise SettingError("order", f"an {setup.model} has no white LED; remove the w")
        super().__init__(setup)

    def encode(self, levels: bytes) -> bytes:
        pixels = len(levels) // 3
        data = bytearray(_PIXEL_START * 4 * pixels)
        for slot in range(3):
            data[slot + 1 :: 4] = levels[slot::3]
        # The zeros make an SK9822 show the frame. Each pixel then delays the data by half a clock.
        return bytes(_ZEROS) + data + bytes(_ZEROS + (pixels + 15) // 16)


FAMILY = Apa102
