"""A model of APA102 and SK9822 pixels."""

import re

from ledd.sim.strip import StripModel

_FRAME = re.compile(rb"\0{4}((?:[\xe0-\xff]...)+)(\0*)", re.DOTALL)


class Apa102Model(StripModel):
    """It is as demanding as both together, since each is sold as the other."""

    def _decode(self, data: bytes, clock_hz: float) -> list[bytes]:
        if not (found := _FRAME.match(data)):
            self.misuse.append("a frame does not begin with four zero bytes and a pixel")
            return []
        pixels, zeros = [found[1][n : n + 4] for n in range(0, len(found[1]), 4)], len(found[2])
        if zeros < 4:
            self.misuse.append("an SK9822 shows this frame only when the next one comes")
        if 16 * (len(data) - found.end(1) - 4 * (zeros >= 4)) < len(pixels):
            self.misuse.append("too few clocks follow for the frame to reach the last pixel")
        if any(pixel[0] != 0xFF for pixel in pixels):
            self.misuse.append("an APA102 flickers below full brightness")
        return [bytes(x * (pixel[0] & 31) // 31 for pixel in pixels for x in pixel[1:])]


MODEL = Apa102Model
