"""The NCP5623's fade planner: chooses how a fade is cut into frames."""

from collections.abc import Callable, Iterator

from ledd.light.track import Track
from ledd.outputs.ncp5623.choice import nearest
from ledd.outputs.ncp5623.course import Course
from ledd.outputs.ncp5623.follow import follow
from ledd.outputs.ncp5623.ladder import Ladder
from ledd.outputs.ncp5623.levels import Goal, Levels
from ledd.outputs.ncp5623.ramps import Ramps
from ledd.outputs.ncp5623.registers import Frame


def plan_fade(
    levels: Levels, track: Track, goal_at: Callable[[float], Goal], ramps: Ramps | None
) -> Iterator[tuple[float, Frame]]:
    course = Course(levels, goal_at, track.duration_s)
    frame = nearest(levels, course.first.goal)
    move, *others = {move for move in track.moves if not (move.steady and move.target.dark)}
    one_way = all(0 <= y <= 1 for m in (move, *others) for y in (m.curve.y1, m.curve.y2))
    one_hue = move.source.color == move.target.color
    on_ray = one_way and one_hue and not others and (levels.rgb or _as_one(course))
    final = nearest(levels, course.last.goal)

    if on_ray and move.ramp_floor and ramps and (ramp := ramps.whole(frame, final, course.end_s)):
        yield 0.0, ramp
        yield course.end_s, final
        return
    yield 0.0, frame
    if on_ray:
        frames = Ladder(levels, course, final).climb(frame, ramps)
    else:
        frames = follow(levels, course, frame, final, one_way)
    for time_s, later in frames:
        if time_s >= course.end_s:
            break
        yield time_s, (frame := later)
    if frame != final:
        yield course.end_s, final  # also ends a ramp, wherever the chip's clock has brought it


def _as_one(course: Course) -> bool:
    """Whether the lit mono lights are alike, and not under different limits or out of step."""
    return all(
        len(set(filter(None, values))) <= 1
        for end in (course.first, course.last)
        for values in (end.goal.currents_ma, end.point.levels)
    )
