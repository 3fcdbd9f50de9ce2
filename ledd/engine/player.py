"""Plays one chip's lights: plans frames ahead, and hands them to the port with their times."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any
from weakref import WeakValueDictionary

from ledd.clock import NUDGE_S, Clock, Timer
from ledd.engine.pacer import Pacer
from ledd.hardware.frames import TimedFrames
from ledd.hardware.port import Port
from ledd.light.arbiter import Arbiter, Request
from ledd.light.motion import UNLIT, Segment
from ledd.light.track import Track
from ledd.outputs.output import AnyOutput, Planner

Pick = Callable[[AnyOutput], tuple[AnyOutput, Any]]  # a frame, and the output that it is for

_LEAST_SLEEP_S = 0.001  # a pattern faster than this drops steps
_PLANS_KEPT = 64
_MOST_LATE_S = 0.1  # any later, and planning the frames that were missed would only add to it
_FRAMES_PER_BATCH = 6
_STEPS_AHEAD = 16  # of a pattern without fades
# Planning holds the interpreter's lock, so it waits until the queue has sent the last frame.
_PLANNING_DELAY_S = 0.003


class Plan:
    """A track's frames, worked out a few at a time and kept for whoever plays it next."""

    def __init__(self, source: Iterator[tuple[float, Any]]) -> None:
        self.frames: list[tuple[float, Any]] = []
        self.complete = False
        self._source = source

    def extend(self, count: int) -> None:
        wanted = len(self.frames) + count
        self.frames += islice(self._source, count)
        self.complete = len(self.frames) < wanted


_shared_plans: WeakValueDictionary[tuple[Planner, Track], Plan] = WeakValueDictionary()


class Player:
    """Turns what one driver's lights ask for into timed frames for its port."""

    def __init__(
        self, clock: Clock, pacer: Pacer, port: Port, caught_up: Callable[[], None]
    ) -> None:
        self.behind = False  # a change is waiting for its turn
        self.offload = False  # whether the kernel is to play what it can
        self.moving = False  # whether ledd has more frames to send
        self.has_begun = False
        self._clock, self._pacer, self._port, self._caught_up = clock, pacer, port, caught_up
        self._coalescer = pacer.coalescer
        self._output = port.config.output
        self._lights: Sequence[Arbiter] = ()
        self._dimmer = 1.0
        self._held: Pick | None = None
        self._segments: list[Segment] | None = None
        self._plans: dict[tuple[Planner, Track], Plan] = {}  # of the patterns that now repeat
        self._plan: Plan | None = None
        self._not_offloadable: tuple[Request, float] | None = None  # for the kernel, at that dimmer
        self._repeats = False  # whether the plan is part of a pattern
        self._planned_s = 0.0  # the time of the last frame that the port is sure to find
        self._origin_s = self._end_s = self._wake_s = 0.0
        self._timer: Timer | None = None

    def wire(self, output: AnyOutput, lights: Sequence[Arbiter], offload: bool) -> None:
        self._lights = lights
        if offload != self.offload:
            self.offload, self._segments = offload, None
        if output.setup != self._output.setup:
            self._output, self._segments = output, None
            if self._held:
                self._show_held(self._held)

    def update(self, now_s: float, dimmer: float) -> None:
        """Follow a change. One that does not show leaves the running plan alone."""
        self._dimmer, self.behind = dimmer, True
        if self._lights and self._lights[0].traits.limit:
            limits = self._output.limits(light.asked(now_s) for light in self._lights)
            for light, limit in zip(self._lights, limits, strict=True):
                light.set_limit(now_s, limit)
        self._pacer.run(self, partial(self._follow, now_s), is_change=True)

    def moves(self, light: Arbiter) -> bool:
        return (self.moving or self.behind) and not self._dimmed(light, self._clock.time()).still

    def _dimmed(self, light: Arbiter, now_s: float) -> Segment:
        """With a dimmer at 0 nothing can show, so nothing is played."""
        segment = light.segment_at(now_s)
        if self._dimmer != 1:
            segment = segment._replace(dimmer=segment.dimmer * self._dimmer)
        return segment if segment.dimmer else UNLIT

    def _segments_at(self, now_s: float) -> list[Segment]:
        segments = [self._dimmed(light, now_s) for light in self._lights]
        if not any(segment.is_faint for segment in segments):
            return segments
        from ledd.outputs.faint import round_faint

        return round_faint(self._output, segments)

    def _follow(self, changed_s: float) -> None:
        self.behind = False
        if not self._held:
            now_s = max(changed_s, self._clock.time())
            segments = self._segments_at(now_s)
            if segments != self._segments:
                self._plans = {}
                self._begin(changed_s, now_s, segments)
        self._caught_up()

    @property
    def is_held_for_a_time(self) -> bool:
        return bool(self._held) and self._wake_s < math.inf

    def hold(self, pick: Pick, duration_s: float = math.inf) -> None:
        """Show this, whatever the lights ask for, until `release` or for a time."""
        if self._held and not self.is_held_for_a_time and duration_s < math.inf:
            return  # its end would also end the lasting hold
        if not duration_s:
            return self.end_hold(self._held)
        self._held, self._segments, self.moving = pick, None, False
        self._sleep_until(self._clock.time() + duration_s)
        self._show_held(pick)

    def _show_held(self, pick: Pick) -> None:
        output, frame = pick(self._output)
        self._port.show(output, output.unattended(frame))

    def start_over(self) -> None:
        """Send the present frame again at the next update, though it may be the same."""
        self._segments = None

    def end_hold(self, pick: Pick | None) -> None:
        """Unless another has taken its place."""
        if pick and pick is self._held:
            self.release()

    def release(self) -> None:
        self._held = None
        self.update(self._clock.time(), self._dimmer)

    def _begin(
        self,
        origin_s: float,
        now_s: float,
        segments: list[Segment],
        ahead: int = 0,
    ) -> None:
        self._segments, self._plan, self.has_begun = segments, None, True
        self._end_s = min([segment.end_s for segment in segments], default=math.inf)
        self.moving = self._end_s < math.inf
        if self.offload and self.moving and self._hand_to_kernel(now_s, segments[0].dimmer):
            return
        moves = tuple([segment.move for segment in segments])
        if all(move.steady for move in moves):
            return self._show_steps(now_s, segments, ahead)
        # Counting from the boundary rather than from now gives every cycle the same track.
        self._origin_s = origin_s = max(origin_s, *(segment.start_s for segment in segments))
        elapsed_s = tuple(
            0.0 if s.move.steady else round(origin_s - s.start_s, 6) for s in segments
        )
        dimmers = tuple([segment.dimmer for segment in segments])
        track = Track(moves, elapsed_s, round(self._end_s - origin_s, 6) or NUDGE_S, dimmers)
        self._repeats = all(segment.peak or segment.still for segment in segments)
        self._plan = self._plan_for(self._output.planner(segments), track)
        self._planned_s = -math.inf
        self._plan_ahead(self._plan, now_s)

    def _hand_to_kernel(self, now_s: float, dimmer: float) -> bool:
        from ledd.engine.offload import offloaded

        light = self._lights[0]
        if not (request := light.showing(now_s)) or (request, dimmer) == self._not_offloadable:
            return False
        frame = offloaded(self._output, request, dimmer)
        if not frame:
            self._not_offloadable = request, dimmer
        if not frame or frame.trigger in light.refused:
            return False
        self._segments, self.moving = None, False
        self._port.show(self._output, frame)
        self._sleep_until(math.inf)
        return True

    def _steady_frame(self, segments: list[Segment]) -> Any:
        emissions = tuple([segment.move.target.emission(segment.dimmer) for segment in segments])
        frame = self._output.planner(segments).settle(emissions)
        return self._output.delegated(frame, segments[0]) if segments else frame

    def _show_steps(self, now_s: float, segments: list[Segment], ahead: int) -> None:
        """The steady look that is due, and up to `ahead` that follow it."""
        frames = [(-math.inf, self._steady_frame(segments))]
        self._end_s = max(self._end_s, now_s + _LEAST_SLEEP_S)
        while len(frames) <= ahead and (at_s := self._end_s) < math.inf:
            segments = self._segments_at(at_s + NUDGE_S)
            if not all(segment.move.steady for segment in segments) or segments[0].delegate:
                break
            frames.append((at_s, self._steady_frame(segments)))
            self._end_s = max(min([s.end_s for s in segments]), at_s + _LEAST_SLEEP_S)
            self._segments = None  # any change may bear on those that are still to come
        self._port.play(TimedFrames(self._output, frames))
        self._sleep_until(self._end_s)

    def _plan_for(self, planner: Planner, track: Track) -> Plan:
        key = planner, track
        plan = self._plans.get(key) or _shared_plans.get(key)
        if plan is None:
            plan = _shared_plans[key] = Plan(planner.plan(track))
        if self._repeats and len(self._plans) < _PLANS_KEPT:
            self._plans[key] = plan
        return plan

    def _plan_ahead(self, plan: Plan, now_s: float) -> None:
        """Keep the plan ahead of the port. Once it is complete, the port plays it alone."""
        frames, tick_s, is_new = plan.frames, self._coalescer.tick_s, self._planned_s == -math.inf
        elapsed_s = now_s - self._origin_s + NUDGE_S
        most = len(frames) + _FRAMES_PER_BATCH
        while not plan.complete and not (frames and frames[-1][0] > elapsed_s):
            if elapsed_s - (frames[-1][0] if frames else 0.0) - tick_s > _MOST_LATE_S:
                if not self._repeats:
                    return self._begin(now_s, now_s, self._segments or [])
                # A pattern lags for a pass instead, or a busy machine would plan it for ever.
                if len(frames) >= most:
                    break
            plan.extend(1)
        # A new plan's first frame must not wait for a whole batch.
        if not (plan.complete or is_new) and frames[-2:][0][0] <= elapsed_s + tick_s:
            plan.extend(_FRAMES_PER_BATCH)
        if is_new:
            timing = self._origin_s, self._end_s, self._coalescer
            self._port.play(TimedFrames(self._output, frames, *timing))
        elif self._clock.time() + _LEAST_SLEEP_S >= self._planned_s:
            self._port.wake()  # it has run out of frames
        self._planned_s, wake_s = self._origin_s + frames[-1][0], self._end_s
        if not plan.complete:
            low_s = max(now_s, self._origin_s + frames[-2:][0][0])
            wake_s = self._coalescer.on_grid(min(self._planned_s, low_s + _PLANNING_DELAY_S))
        self._sleep_until(min(wake_s, max(self._end_s, now_s + _LEAST_SLEEP_S)))

    def _sleep_until(self, wake_s: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._pacer.forget_frame(self)
        self._coalescer.set_fading(self, bool(self._plan) and not self._held)
        self._wake_s = wake_s
        self._timer = self._clock.call_at(wake_s, self._ask_turn) if wake_s < math.inf else None

    def _ask_turn(self) -> None:
        self._pacer.run(self, self._wake, is_change=False)

    def _wake(self) -> None:
        self._timer = None
        now_s = max(self._clock.time(), self._wake_s + NUDGE_S)
        if self._held:
            self.release()
        elif self._plan and now_s < self._end_s:
            self._plan_ahead(self._plan, now_s)
        else:
            segments = self._segments_at(now_s)
            self._begin(self._end_s, now_s, segments, ahead=_STEPS_AHEAD)
