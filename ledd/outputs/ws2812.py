"""WS2812 and SK6812 pixels, whose one data line SPI's MOSI drives with pulses of two lengths.

At 3 MHz, four SPI bits make one of theirs: 1000 is high for 333 ns, and 1100 for 667 ns.
"""

from ledd.outputs.strip import Strip

_PULSES = (0b1000, 0b1100)
# Two of a level's bits go into each byte. One table for each pair, the highest first.
_TABLES = [
    bytes(
        _PULSES[level >> shift + 1 & 1] << 4 | _PULSES[level >> shift & 1] for level in range(256)
    )
    for shift in (6, 4, 2, 0)
]
# 320 µs of low end a frame. They also lead it, since some controllers leave MOSI high.
_LOW_BYTES = 120


class Ws2812(Strip):
    """Even one pixel's transfer is long enough for a Raspberry Pi to send it by DMA."""

    MODELS = ("ws2812", "ws2812b", "sk6812")
    ORDER = "grb"
    IS_TIMED = True

    def encode(self, levels: bytes) -> bytes:
        data = bytearray(4 * len(levels) + 2 * _LOW_BYTES)
        for first, table in enumerate(_TABLES, _LOW_BYTES):
            data[first:-_LOW_BYTES:4] = levels.translate(table)
        return bytes(data)


FAMILY = Ws2812
