"""The rule that picks one of the NCP5623's frames: how it weighs lightness against hue."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from math import dist, hypot, inf
from typing import NamedTuple

from ledd.outputs.ncp5623.levels import Goal, Levels
from ledd.outputs.ncp5623.registers import DARK, Frame

STRIDE = 0.95  # L*: the jump that fades aim for, just under the least that the eye notices
COARSEST_JUMP = 1.95  # L*: white has nothing between PWM 16 and 17 at the top step, 1.90 apart
HUE_TOLERANCE = 1.5  # in the a*b* plane; more buys smoother fades with a less true colour
_MOST_HUE_ERROR = 15.0  # no trade goes further: plain rounding takes deep blues nearly this far
_GOOD_ENOUGH = 0.15  # ΔE: the search ends here, since a call waits for it


class Tier(IntEnum):
    """Hue comes first, until that would make a light coarser than white is at its worst."""

    SMOOTH = 0  # within a stride and the hue's tolerance: the truest hue wins
    TRUE_HUE = 1  # within the hue's tolerance: the shortest jump wins
    TRADED_HUE = 2  # within the coarsest jump: the truest hue wins
    COARSE = 3  # the nearest wins


class Choice(NamedTuple):
    """The least is the best."""

    tier: Tier
    fault: float
    frame: Frame


NOTHING = Choice(Tier.COARSE, inf, DARK)


def graded(frame: Frame, jump: float, hue_error: float, stride: float = STRIDE) -> Choice:
    if jump > COARSEST_JUMP or hue_error > _MOST_HUE_ERROR:
        return Choice(Tier.COARSE, hypot(jump, hue_error), frame)
    if hue_error > HUE_TOLERANCE:
        return Choice(Tier.TRADED_HUE, hue_error, frame)
    if jump > stride:
        return Choice(Tier.TRUE_HUE, jump, frame)
    return Choice(Tier.SMOOTH, hue_error, frame)


def best(frames: Iterable[Frame], judge: Callable[[Frame], Choice], so_far: Choice) -> Choice:
    for choice in map(judge, frames):
        if choice < so_far:
            so_far = choice
            if choice.tier == Tier.SMOOTH and choice.fault < _GOOD_ENOUGH:
                break
    return so_far


def nearest(levels: Levels, goal: Goal) -> Frame:
    """The frame for a steady shade."""
    if not any(goal.currents_ma):
        return DARK
    wanted, hue_error = levels.point(goal.currents_ma), levels.hue_meter(goal)

    def judge(frame: Frame) -> Choice:
        point = levels.point_of(frame)
        miss = dist(point.levels, wanted.levels)
        # A jump misses its midpoint by half its length.
        tier, fault, _ = graded(frame, 2 * miss, hue_error(point))
        return Choice(tier, hypot(miss, fault) if tier == Tier.SMOOTH else fault, frame)

    choice = best(levels.rounded(goal), judge, NOTHING)
    level = wanted.levels[0]
    if levels.rgb and abs(levels.point_of(choice.frame).levels[0] - level) > STRIDE / 2:
        low, high = level - COARSEST_JUMP / 2, level + COARSEST_JUMP / 2
        choice = best(levels.around(goal, 2, low, high), judge, choice)
    return choice.frame
