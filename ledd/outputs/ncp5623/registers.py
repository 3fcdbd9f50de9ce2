"""The NCP5623's commands, in an order that never flashes and never lets a ramp wrap."""

from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from ledd.outputs.ops import Op, Send
from ledd.outputs.output import Update

TOP_STEP = 30  # 31 gives the same current
TOP_PWM = 31
RAMP_TICK_S = 0.008
RAMP_TICKS = range(1, 31)  # 0 and 31 start nothing
FASTEST, SLOWEST = 1 / 1.2, 1 / 0.8  # a ramp's time over its nominal time
LEAST_RAMP_STEPS = 2  # a shorter ramp wraps round through full current

Pwm = tuple[int, ...]


class Opcode(IntEnum):
    """The top three bits of a command byte."""

    SHUTDOWN = 0x00
    STEP = 0x20
    PWM1 = 0x40
    PWM2 = 0x60
    PWM3 = 0x80
    UP_TO = 0xA0
    DOWN_TO = 0xC0
    RUN = 0xE0


class Frame(NamedTuple):
    """A step and three PWMs, and perhaps a ramp that starts from there."""

    step: int
    pwm: Pwm
    ramp_to: int = 0
    ramp_ticks: int = 0

    @property
    def dark(self) -> bool:
        return not (self.step or self.ramp_to)

    @property
    def ramp_s(self) -> float:
        return abs(self.ramp_to - self.step) * self.ramp_ticks * RAMP_TICK_S

    def step_after(self, age_s: float) -> int:
        """The step on a nominal clock."""
        if not self.ramp_to:
            return self.step
        taken = min(abs(self.ramp_to - self.step), int(age_s / (self.ramp_ticks * RAMP_TICK_S)))
        return self.step + (taken if self.ramp_to > self.step else -taken)


DARK = Frame(0, (0, 0, 0))
_SEND = [Send(value) for value in range(256)]
_STOP = _SEND[Opcode.RUN]
_SHUTDOWN = _SEND[Opcode.SHUTDOWN]
_STEP = _SEND[Opcode.STEP : Opcode.PWM1]
_PWM = [_SEND[first : first + 32] for first in (Opcode.PWM1, Opcode.PWM2, Opcode.PWM3)]


@lru_cache(maxsize=512)  # a pattern makes the same changes on every pass, and on every chip
def change(old: Frame | None, frame: Frame) -> Update:
    """From the frame that was last sent, or None if nothing is known of the registers."""
    # Any command may wake a shut-down chip with unknown registers, so the first one is step 0.
    if old is None:
        # It may also be in mid-ramp, where a step would not hold, so shut it down before that.
        ops: list[Op] = [_SHUTDOWN, _STEP[0], _STOP]
        if frame.dark:
            return Update([*ops, _SHUTDOWN], DARK)
        return _finish([*ops, *_fill(frame, 0)], frame)
    # Where a ramp has left the step is never known for sure: it is stopped, and the step is set.
    ops = [_STOP] if old.ramp_to else []
    if frame.dark:
        return Update(ops if old.dark else [*ops, _SHUTDOWN], DARK)
    if old.dark:
        return _finish([_STEP[0], *_fill(frame, 0)], frame)
    # Falling PWMs, the step, rising PWMs: no channel passes the brighter of its two ends.
    rising = []
    for commands, before, after in zip(_PWM, old.pwm, frame.pwm, strict=True):
        if after < before:
            ops.append(commands[after])
        elif after > before:
            rising.append(commands[after])
    if old.ramp_to or old.step != frame.step:
        ops.append(_STEP[frame.step])
    return _finish(ops + rising, frame)


def rewrite(old: Frame, frame: Frame, safe_step: int) -> Update:
    """Reach `frame` and set every register again, without going dark on the way.

    After a brown-out the PWMs could hold anything, so they are set at no more than `safe_step`.
    """
    ops = change(old, frame).ops
    if frame.dark:
        return Update(ops or [_SHUTDOWN], DARK)
    guard_step = min(frame.step, safe_step)
    return Update([*ops, _STEP[guard_step], *_fill(frame, guard_step)], frame)


def _fill(frame: Frame, present_step: int) -> list[Op]:
    """All three PWMs, then the step."""
    pwms: list[Op] = [commands[pwm] for commands, pwm in zip(_PWM, frame.pwm, strict=True)]
    return pwms if present_step == frame.step else [*pwms, _STEP[frame.step]]


def _finish(ops: list[Op], frame: Frame) -> Update:
    if frame.ramp_to:
        if abs(frame.ramp_to - frame.step) < LEAST_RAMP_STEPS or frame.ramp_ticks not in RAMP_TICKS:
            raise ValueError(f"unsafe ramp: {frame}")
        direction = Opcode.UP_TO if frame.ramp_to > frame.step else Opcode.DOWN_TO
        ops += (_SEND[direction | frame.ramp_to], _SEND[Opcode.RUN | frame.ramp_ticks])
    return Update(ops, frame)
