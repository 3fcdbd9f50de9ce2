"""The NCP5623's commands, in an order that never flashes and never lets a ramp wrap."""

from enum import IntEnum
from typing import NamedTuple

from ledd.chips.base import Update
from ledd.chips.ops import Op, Send

TOP_STEP = 30  # 31 gives the same current
TOP_PWM = 31
RAMP_TICK_S = 0.008
RAMP_TICKS = range(1, 31)  # 0 and 31 start nothing
FASTEST, SLOWEST = 1 / 1.2, 1 / 0.8  # a ramp's time over its nominal time
LEAST_RAMP_STEPS = 2  # a shorter ramp wraps round through full current

Pwm = tuple[int, ...]


class Command(IntEnum):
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

    @property
    def surely_over_s(self) -> float:
        """When the ramp has ended even on the slowest clock."""
        return self.ramp_s * SLOWEST + 0.0002

    def step_after(self, age_s: float) -> int:
        """The step on a nominal clock."""
        if not self.ramp_to:
            return self.step
        taken = min(abs(self.ramp_to - self.step), int(age_s / (self.ramp_ticks * RAMP_TICK_S)))
        return self.step + (taken if self.ramp_to > self.step else -taken)


class Known(NamedTuple):
    frame: Frame
    ramped: bool = False  # a ramp has run since the last stop command


DARK = Frame(0, (0, 0, 0))
_SEND = [Send(value) for value in range(256)]
_STOP = _SEND[Command.RUN]
_SHUTDOWN = _SEND[Command.SHUTDOWN]
_STEP = _SEND[Command.STEP : Command.PWM1]
_PWM = [_SEND[first : first + 32] for first in (Command.PWM1, Command.PWM2, Command.PWM3)]


def change(known: Known | None, age_s: float, frame: Frame) -> Update:
    if known is None:
        return rewrite(frame, 0)
    old, ramped = known
    if frame.dark:
        ops: list[Op] = [_STOP] if ramped else []
        return Update(ops if old.dark else [*ops, _SHUTDOWN], Known(DARK))
    if old.dark:
        return _finish(_from_unknown(frame, 0), frame, False)
    step: int | None = old.step
    if old.ramp_to:
        step = old.ramp_to if age_s >= old.surely_over_s else None
    ops = []
    if ramped and step != frame.step:
        ops.append(_STOP)
        ramped = False
    # Falling PWMs, the step, rising PWMs: no channel passes the brighter of its two ends.
    rising = []
    for commands, before, after in zip(_PWM, old.pwm, frame.pwm, strict=True):
        if after < before:
            ops.append(commands[after])
        elif after > before:
            rising.append(commands[after])
    if step != frame.step:
        ops.append(_STEP[frame.step])
    ops += rising
    return _finish(ops, frame, ramped)


def rewrite(frame: Frame, guard_step: int) -> Update:
    """Set every register of a chip in any state, at `guard_step` until the PWMs are known."""
    if frame.dark:
        return Update([_STOP, _SHUTDOWN], Known(DARK))
    return _finish([_STOP, *_from_unknown(frame, guard_step)], frame, False)


def _from_unknown(frame: Frame, guard_step: int) -> list[Op]:
    pwms = [commands[pwm] for commands, pwm in zip(_PWM, frame.pwm, strict=True)]
    # The guard step suits the lit channels only, so the others must be dark before it.
    first = [op for op, pwm in zip(pwms, frame.pwm, strict=True) if guard_step and not pwm]
    ops: list[Op] = [*first, _STEP[guard_step], *(op for op in pwms if op not in first)]
    return ops if guard_step == frame.step else [*ops, _STEP[frame.step]]


def _finish(ops: list[Op], frame: Frame, ramped: bool) -> Update:
    if frame.ramp_to:
        if abs(frame.ramp_to - frame.step) < LEAST_RAMP_STEPS or frame.ramp_ticks not in RAMP_TICKS:
            raise ValueError(f"unsafe ramp: {frame}")
        direction = Command.UP_TO if frame.ramp_to > frame.step else Command.DOWN_TO
        ops += (_SEND[direction | frame.ramp_to], _SEND[Command.RUN | frame.ramp_ticks])
    return Update(ops, Known(frame, ramped or bool(frame.ramp_to)))
