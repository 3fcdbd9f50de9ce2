"""Fades of brightness alone: a ladder of frames along the colour's ray."""

from collections.abc import Iterator

from ledd.light.perception import luminance
from ledd.outputs.ncp5623.choice import (
    COARSEST_JUMP,
    HUE_TOLERANCE,
    NOTHING,
    STRIDE,
    Choice,
    Tier,
    best,
    graded,
)
from ledd.outputs.ncp5623.course import FRAME_GAP_S, WRITING_S, Course, Slope, strides
from ledd.outputs.ncp5623.levels import Goal, Levels
from ledd.outputs.ncp5623.ramps import Ramps
from ledd.outputs.ncp5623.registers import TOP_STEP, Frame

# How far a rung may rise, in L*. White's rungs are further apart, since its three PWMs move
# together and each rung takes three writes or four.
_WHITE_RISE = (0.7, 1.19)
_LEAST_SHARE = 0.4  # of a stride: a smaller rise is not worth a frame
_AIM = 0.9  # of a stride: a little short, so that most roundings still land within it
# Where the course climbs more than `_HURRY` L* a frame, lost time is hard to make up. There a rung
# lags by no more than that, and shows `_LEAD_S` before the course reaches it.
_HURRY, _LEAD_S = 0.7 * STRIDE, 0.004


class Ladder:
    """A height is L*, with the sign that makes the fade climb."""

    def __init__(self, levels: Levels, course: Course, final: Frame) -> None:
        self._levels, self._final, self._end_s = levels, final, course.end_s
        self._slope = Slope(course)
        bright = course.last if self._slope.way > 0 else course.first
        self._ray, self._ray_share = bright.goal, luminance(max(bright.point.levels) / 100)
        self._hue_error = levels.hue_meter(self._ray)
        self._top = self._height(final)

    def climb(self, frame: Frame, ramps: Ramps | None) -> Iterator[tuple[float, Frame]]:
        """Each rung takes over when the course is halfway to it."""
        slope, free_s = self._slope, FRAME_GAP_S / 2  # the first frame mostly shows already
        while frame != self._final and free_s < self._end_s:
            height = self._height(frame)
            hurried = slope.height_at(free_s + FRAME_GAP_S) - slope.height_at(free_s) > _HURRY
            # A fast fade leaves out the rungs that it has no time for.
            midway = slope.height_at(free_s + WRITING_S + FRAME_GAP_S / 2)
            base = max(height, midway - (_HURRY if hurried else STRIDE))
            least, stride = self._rise(base)
            frame = self._rung(frame, base, max(base, height + least), stride)
            run = [frame, *self._treads(frame, stride)]
            heights = [height, *map(self._height, run)]
            if ramps and (ramp := ramps.fit(slope, run, heights, free_s, stride / 2)):
                time_s, sent = ramp
                frame = Frame(sent.ramp_to, sent.pwm)
                free_s = time_s + sent.ramp_s + FRAME_GAP_S
            else:
                due_s = slope.time_at((heights[0] + heights[1]) / 2)
                if hurried:
                    due_s = min(due_s, slope.time_at(heights[1]) - _LEAD_S)
                time_s, sent = max(free_s, due_s - WRITING_S), frame
                free_s = time_s + FRAME_GAP_S
            yield time_s, sent

    def _rung(self, frame: Frame, base: float, least: float, stride: float) -> Frame:
        """The best frame from the height `least` on, judged by its rise over `base`."""
        if self._top <= base + stride:
            return self._final
        # The step alone is one write, where new PWMs take up to four.
        for tread in self._treads(frame, stride):
            if stride * _LEAST_SHARE <= self._height(tread) - base <= stride:
                return tread

        def judge(rung: Frame) -> Choice:
            point = self._levels.point_of(rung)
            height = self._slope.height(point)
            if not least <= height < self._top:
                return NOTHING
            return graded(rung, height - base, self._hue_error(point), stride)

        goal = self._goal(base + stride * _AIM)
        ending = graded(self._final, self._top - base, 0.0, stride)
        choice = best(self._levels.rounded(goal), judge, ending)
        # Ever wider searches, each only while the best so far is of this tier or worse.
        for tier, stray, most in (
            (Tier.TRUE_HUE, 1, base + COARSEST_JUMP),
            (Tier.COARSE, 2, base + COARSEST_JUMP),
            (Tier.COARSE, 1, self._top),
        ):
            if choice.tier >= tier:
                low, high = sorted(self._slope.way * height for height in (least, most))
                choice = best(self._levels.around(goal, stray, low, high), judge, choice)
        return choice.frame

    def _treads(self, frame: Frame, stride: float) -> Iterator[Frame]:
        """The frames that follow by moving the step alone, for as long as they are smooth.

        They hold one hue for long, so it must be truer than a single rung's.
        """
        way, before = self._slope.way, self._height(frame)
        for step in range(frame.step + way, TOP_STEP + 1 if way > 0 else 0, way):
            point = self._levels.point_of(tread := Frame(step, frame.pwm))
            height = self._slope.height(point)
            if not (
                before < height <= min(self._top, before + stride)
                and self._hue_error(point) <= HUE_TOLERANCE / 2
                and self._levels.is_safe(step, frame.pwm)
            ):
                return
            yield tread
            before = height

    def _rise(self, height: float) -> tuple[float, float]:
        """The least rise from a height, and the stride."""
        if len(set(self._ray.currents_ma)) == 1:
            return _WHITE_RISE
        # Shorter for a deep colour, whose strength shows more in its chroma than in its L*.
        here, there = (self._goal(h).currents_ma for h in (height, height + STRIDE))
        stride = STRIDE / max(1.0, strides(self._levels.point(here), self._levels.point(there)))
        return stride * _LEAST_SHARE, stride

    def _height(self, frame: Frame) -> float:
        return self._slope.height(self._levels.point_of(frame))

    def _goal(self, height: float) -> Goal:
        scale = min(1.0, luminance(self._slope.way * height / 100) / self._ray_share)
        return Goal([ma * scale for ma in self._ray.currents_ma], self._ray.top_step)
