"""The NCP5623's fade planner: ramps where they follow the curve, chosen steps elsewhere."""

from collections.abc import Callable, Iterator

from ledd.chips.ncp5623.course import FRAME_GAP_S, Course, Pace
from ledd.chips.ncp5623.levels import Goal, Levels
from ledd.chips.ncp5623.ramps import LATENESS_S, fit_ramp, plain_ramp
from ledd.chips.ncp5623.registers import SLOWEST, Frame
from ledd.chips.ncp5623.steps import StepSearch
from ledd.light.track import Track


def plan_fade(
    levels: Levels, track: Track, goal_at: Callable[[float], Goal], hardware_dimming: bool
) -> Iterator[tuple[float, Frame]]:
    moving = [move for move in track.moves if not move.steady]
    hue_moves = levels.rgb and moving[0].source.color != moving[0].target.color
    pace = Pace.of(max(move.duration_s for move in moving), hue_moves)
    course = Course(levels, goal_at, track.duration_s, pace.spacing)
    frame = levels.nearest(course.ahead(1)[0].goal)
    final = course.final
    # A ramp moves all three channels, so every lit light must be on the move.
    may_ramp = hardware_dimming and all(not m.steady or m.target.dark for m in track.moves)

    move = moving[0]
    is_plain = move.ramp_floor and move.source.color == move.target.color and len(set(moving)) == 1
    if may_ramp and is_plain and (plain := plain_ramp(levels, frame, final, track.duration_s)):
        yield 0.0, plain
        yield track.duration_s, final
        return

    yield 0.0, frame
    step_from_s = ramp_from_s = FRAME_GAP_S
    ramping = False
    while len(course.ahead(2)) > 1:
        step = None if frame.step else StepSearch(levels, course, frame, pace).run()
        # Waking takes the chip through step 0, so a ramp can start from there.
        origin = Frame(0, step.frame.pwm) if step else frame
        ramp = fit_ramp(levels, course, origin, ramp_from_s, pace, ramping) if may_ramp else None
        if ramp:
            yield ramp.start_s, ramp.frame
            frame, ramping = Frame(ramp.frame.ramp_to, origin.pwm), True
            step_from_s = ramp.start_s + ramp.frame.ramp_s + FRAME_GAP_S
            ramp_from_s = ramp.start_s + ramp.frame.ramp_s * SLOWEST + LATENESS_S
            course.advance(ramp.passed)
            continue
        step = step or StepSearch(levels, course, frame, pace).run()
        if step.frame != frame:
            frame, ramping = step.frame, False
            time_s = min(course.end_s, max(step.time_s, step_from_s))
            yield time_s, frame
            step_from_s = ramp_from_s = time_s + FRAME_GAP_S
        course.advance(step.passed)
    if frame != final or ramping:
        yield course.end_s, final  # also cuts short a ramp on a slow clock
