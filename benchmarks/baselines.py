"""Other ways to fade a white light on an NCP5623, as scripts for the chip model."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from ledd.light.perception import lightness, luminance
from ledd.outputs.output import Wiring
from ledd.sim.clock import VirtualClock
from ledd.sim.measure import Run, shown
from ledd.sim.ncp5623 import Ncp5623Model

WIRING = Wiring(((0,), (1,), (2,)), (1, 1, 1), 30)
_PWMS = (0x40, 0x60, 0x80)
_FULL_PWMS = [pwm | 31 for pwm in _PWMS]
_BIT_S = 1e-5

Wakeup = tuple[float, list[bytes]]  # its time, and its I2C frames


def _frames(*commands: int) -> list[bytes]:
    return [bytes([command]) for command in commands]


def nearest_step(brightness: float) -> int:
    def miss(step: int) -> float:
        return abs(lightness(1 / (31 - step) if step else 0.0) - 100 * brightness)

    return min(range(31), key=miss)


def pwm_only(end: float, length_s: float) -> Iterator[Wakeup]:
    yield 0.0, _frames(0x20, *_PWMS, 0x3E)
    ticks = round(length_s * 50)
    levels = [round(31 * luminance(end * n / ticks)) for n in range(ticks + 1)]
    for tick, (before, level) in enumerate(pairwise(levels), 1):
        yield tick / 50, _frames(*(pwm | level for pwm in _PWMS if level != before))


def plain_ramp(end: float, length_s: float) -> Iterator[Wakeup]:
    step = nearest_step(end)
    ticks = min(30, int(length_s / 0.008 / step))
    yield 0.0, _frames(0x20, *_FULL_PWMS, 0xA0 | step, 0xE0 | ticks)


def kernel_pattern(end: float, length_s: float) -> str:
    """The pattern trigger's text for the fade. It needs a hold to reach its last level."""
    step = nearest_step(end)
    return f"0 {round(length_s * 1000)} {step} 50 {step} 0"


def kernel_driver(end: float, length_s: float) -> Iterator[Wakeup]:
    """What leds-ncp5623 sends for `kernel_pattern`; tests/vm/test_kernel_peer.py holds it to that.

    Its timer is taken to be punctual, which flatters it.
    """
    last, ticks = nearest_step(end), round(length_s * 20)
    for tick, step in enumerate([*(last * n // ticks for n in range(ticks + 1)), last]):
        yield tick / 20, [bytes([command, 0]) for command in (*_FULL_PWMS, 0xE0, 0x20 | step)]


def play(script: Iterable[Wakeup], rest_s: float) -> tuple[Run, Ncp5623Model]:
    """On a 100 kHz bus, as ledd. The chip is dark at first, and heeds a frame's first byte."""
    clock, wakeups = VirtualClock(-0.1), 0
    model = Ncp5623Model({}, clock.time, record=True)
    model.send(0x20)
    for time_s, frames in script:
        wakeups += time_s > 0
        clock.run(max(0.0, time_s - clock.time()))
        for frame in frames:
            clock.sleep((9 * (1 + len(frame)) + 2) * _BIT_S)
            model.send(frame[0])
    clock.run(rest_s)
    writes_s = [time_s for time_s, _ in model.traffic[1:]]
    return Run([], shown(model.history, WIRING, 0.0), writes_s, wakeups), model
