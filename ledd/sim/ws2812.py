"""A model of WS2812 and SK6812 pixels, which tell a 0 from a 1 by the length of its pulse."""

import math
import re
from typing import NamedTuple

from ledd.sim.strip import StripModel


class _Part(NamedTuple):
    name: str
    zero_ns: tuple[int, int]  # how long the line is high
    one_ns: tuple[int, int]
    end_us: int  # how long it is low at the end of a frame
    least_low_ns: int = 0


_EARLY = _Part("an early WS2812B", (250, 550), (650, 950), 50)
_NEW = _Part("a new WS2812B", (220, 380), (580, 1000), 280, 580)
_PARTS = {  # those that are sold under each name
    "ws2812": (_EARLY, _NEW),
    "ws2812b": (_EARLY, _NEW),
    "sk6812": (_Part("an SK6812", (150, 450), (450, 750), 80),),
}
_MAY_END_US = 6  # some parts take a pause this short for the end


class Ws2812Model(StripModel):
    """Between transfers the line is high, as on the worst controllers."""

    def _read_pulse(self, pulse: str, bit_ns: float) -> str:
        parts = _PARTS[self.settings["chip"]]
        high_ns, low_ns = pulse.count("1") * bit_ns, pulse.count("0") * bit_ns
        is_one = 2 * high_ns > parts[-1].zero_ns[1] + parts[-1].one_ns[0]
        for part in parts:
            least_ns, most_ns = part.one_ns if is_one else part.zero_ns
            if not least_ns <= high_ns <= most_ns:
                self.misuse.append(f"{part.name} takes no pulse of {high_ns:.0f} ns")
            if low_ns and not part.least_low_ns <= low_ns <= _MAY_END_US * 1000:
                self.misuse.append(f"{part.name} takes no pause of {low_ns:.0f} ns")
        return "01"[is_one]

    def _decode(self, data: bytes, clock_hz: float) -> list[bytes]:
        end_us = max(part.end_us for part in _PARTS[self.settings["chip"]])
        line = format(int.from_bytes(b"\xff" + data), "b")
        *ended, rest = re.split(f"0{{{math.ceil(end_us * clock_hz / 1e6)},}}", line)
        if rest:
            self.misuse.append(f"a frame ends without {end_us} µs of low")
        if ended and "0" in ended[0]:
            self.misuse.append("the first pixel takes the idle line for a bit")
        frames = []
        for frame in (frame for frame in ended if "0" in frame):
            pulses = re.findall("1+0*", frame)
            read = {pulse: self._read_pulse(pulse, 1e9 / clock_hz) for pulse in set(pulses)}
            bits = "".join([read[pulse] for pulse in pulses])
            frames.append((int(bits, 2) >> len(bits) % 8).to_bytes(len(bits) // 8))
        return frames


MODEL = Ws2812Model
