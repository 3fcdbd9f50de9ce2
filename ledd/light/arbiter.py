"""One light's base state, the requests over it, and which of them shows."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from ledd.errors import InvalidError, LimitError, TriggerError
from ledd.light.base import Base
from ledd.light.color import to_linear
from ledd.light.motion import (
    DARK,
    CurrentLimit,
    Move,
    Segment,
    Shade,
    Shape,
    Traits,
    along,
    held_for_ever,
)
from ledd.light.patterns import Pattern
from ledd.light.timeline import Timeline, schedule, timeline

MAX_REQUESTS = 64
MAX_TAG_BYTES = 255
DEFAULT_PRIORITY = 100


class Timing(NamedTuple):
    """When a request runs. These times count from boot, so the next daemon can go on with them."""

    start_s: float  # of its first pass
    finish_s: float  # of its last
    timeout_at_s: float  # with time in suspend counted

    def end_s(self, slept_s: float) -> float:
        return min(self.finish_s, self.timeout_at_s - slept_s)


class Place(NamedTuple):
    """Where a light lies among the positions that a shape is spread over."""

    position: int  # its first
    positions: int


class Dimmer(NamedTuple):
    """A state's dimmer on one light. It scales the base state and the requests below it."""

    factor: float = 1.0
    priority: int = 0
    tag: str = ""


class Look(NamedTuple):
    """A pattern and the options it is asked for with. None leaves a choice to the pattern."""

    name: str
    pattern: Pattern
    color: str | None = None
    brightness: float = 1.0
    priority: int = DEFAULT_PRIORITY
    period_s: float | None = None
    repeat: int | None = None
    timeout_s: float | None = None
    gradient: tuple[str, ...] = ()  # in place of the colour
    low_brightness: float | None = None  # then `brightness` is that at the full value
    place: Place | None = None  # in a group

    @property
    def follows_value(self) -> bool:
        return bool(self.gradient) or self.low_brightness is not None or self.pattern.follows_value

    @property
    def passes(self) -> int:
        """How often the pattern plays. 0 is without end."""
        return self.pattern.repeat if self.repeat is None else self.repeat

    def spread(self, sizes: Sequence[int], is_group: bool) -> Sequence["Look"]:
        """For each light of a target, given how many positions each has.

        Only a named group makes them the positions of one shape.
        """
        if not (is_group and self.pattern.shape and sizes[1:]):
            return [self] * len(sizes)
        *firsts, positions = accumulate(sizes, initial=0)
        return [self._replace(place=Place(first, positions)) for first in firsts]

    def lay_out(self, inherited_color: str, traits: Traits, value: float = 1.0) -> Timeline:
        pattern, period_s, lead = self.pattern, self.period_s or self.pattern.period_s, 0.0
        own = Shade(to_linear(self.color or inherited_color), 1.0)
        if self.gradient:
            own = along([*map(to_linear, self.gradient)], value, traits.mono)
        low = self.brightness if self.low_brightness is None else self.low_brightness
        brightness = low + (self.brightness - low) * value
        recolor = bool(self.color or self.gradient)
        if pattern.shape:
            from ledd.light.shapes import ShapeTimeline, at_position

            position, positions = self.place or Place(0, traits.positions)
            if traits.pixels and positions > 1:
                motion = (value, 0.0) if pattern.follows_value else (0.0, period_s)
                shape = Shape(pattern.shape, position, positions, *motion)
                plan = schedule(pattern, period_s, recolor)
                return ShapeTimeline(plan, own, brightness, traits, shape)
            pattern, lead = at_position(pattern, position, positions, value, traits.on_off)
        return timeline(schedule(pattern, period_s, recolor), own, brightness, traits, lead)

    def timing(self, now_s: float, start_s: float, slept_s: float) -> Timing:
        """In the phase of `start_s`. Its passes and its timeout count from now."""
        period_s = self.period_s or self.pattern.period_s
        begun = math.ceil((now_s - start_s) / period_s - 1e-9)
        finish_s = start_s + (begun + self.passes) * period_s if self.passes else math.inf
        return Timing(start_s, finish_s, now_s + slept_s + (self.timeout_s or math.inf))


class Request(NamedTuple):
    """A look that is playing on one light."""

    tag: str
    look: Look
    owner: str | None  # the bus client that it ends with
    timeline: Timeline
    entry: Shade
    timing: Timing
    order: float = 0.0  # among equal priorities, the greatest is the newest
    value: float | None = None  # from 0 to 1, for a look that follows one; no part of its identity


def check_tag(tag: str) -> None:
    if not tag:
        raise InvalidError("the tag is empty; name the request so that it can be stopped")
    if len(tag.encode()) > MAX_TAG_BYTES:
        raise LimitError(f"the tag is longer than {MAX_TAG_BYTES} bytes")


class Arbiter(Base):
    """Says what one light shows at any time: its highest request, or else its base state."""

    def __init__(self, traits: Traits, slept_s: Callable[[], float] = float) -> None:
        super().__init__(traits)
        self._slept_s = slept_s  # all the time in suspend so far
        self.requests: dict[str, Request] = {}  # oldest first
        self.refused: Mapping[Hashable, TriggerError] = {}  # what the kernel will not run on it
        self.dimmers: dict[str, Dimmer] = {}  # by tag

    def ranked(self) -> list[Request]:
        """The requests, with the one that shows first."""
        return sorted(self.requests.values(), key=lambda r: (r.look.priority, r.order))[::-1]

    def playable(self) -> list[Request]:
        """`ranked`, without what lacks its value or its trigger. What lies below those shows."""
        return [
            request
            for request in self.ranked()
            if request.value is not None or not request.look.follows_value
            if not (trigger := request.look.pattern.trigger)
            or (self.traits.has_triggers and trigger not in self.refused)
        ]

    def showing(self, now_s: float) -> Request | None:
        for request in self.playable() if self.requests else ():
            if self._end_s(request) > now_s:
                return request
        return None

    def dimmer_over(self, look: Look | None) -> Dimmer:
        """The lowest of the dimmers above a request's look. None stands for the base state."""
        above = (d for d in self.dimmers.values() if not look or d.priority > look.priority)
        return min(above, default=Dimmer())

    def has_room_for(self, tag: str) -> bool:
        return tag in self.requests or len(self.requests) < MAX_REQUESTS

    def live(self, tag: str, look: Look) -> Request | None:
        """This very request, if it is running."""
        request = self.requests.get(tag)
        return request if request and request.look == look else None

    def play(
        self,
        now_s: float,
        tag: str,
        look: Look,
        owner: str | None,
        timing: Timing,
        entry: Shade | None = None,
        order: float = 0.0,
        value: float | None = None,
    ) -> None:
        """Add a request. A renewal keeps its place."""
        if (old := self.live(tag, look)) and not entry:
            entry, order = old.entry, old.order
        else:
            entry = entry or self.shade_at(now_s)
            self.requests.pop(tag, None)
        laid_out = self._lay_out(look, value)
        self.requests[tag] = Request(tag, look, owner, laid_out, entry, timing, order, value)

    def set_value(self, tag: str, value: float | None) -> bool:
        """Returns whether that request follows a value, and had another."""
        request = self.requests.get(tag)
        if not (request and request.look.follows_value and request.value != value):
            return False
        laid_out = self._lay_out(request.look, value)
        self.requests[tag] = request._replace(value=value, timeline=laid_out)
        return True

    def _end_s(self, request: Request) -> float:
        return request.timing.end_s(self._slept_s())

    def _lay_out(self, look: Look, value: float | None) -> Timeline:
        return look.lay_out(self.inherited_color, self.traits, value or 0.0)

    def lay_out_anew(self, tags: Iterable[str]) -> None:
        """For the light's present colour and traits."""
        for request in [self.requests[tag] for tag in tags if tag in self.requests]:
            laid_out = self._lay_out(request.look, request.value)
            self.requests[request.tag] = request._replace(timeline=laid_out)

    def rewire(self, now_s: float, traits: Traits) -> None:
        """Keep the base state and the requests for a light that has become another kind."""
        if traits._replace(limit=self.traits.limit) != self.traits:  # `set_limit` follows
            self.traits = traits
            if not self.released:
                self.set_base(now_s, self.color, self.brightness)
            self.lay_out_anew(self.requests)

    def set_limit(self, now_s: float, limit: CurrentLimit | None) -> None:
        if limit != self.traits.limit:
            super().set_limit(now_s, limit)
            for tag, request in self.requests.items():
                self.requests[tag] = request._replace(timeline=request.timeline.with_limit(limit))

    def asked(self, now_s: float) -> Segment:
        """What it would show without a current limit, though a fade begins where it does."""
        if request := self.showing(now_s):
            return request.timeline.with_limit(None).segment_at(0.0, 0.0, DARK)
        if (base := self.base_segment(now_s)).still:
            return held_for_ever(self.target)
        return base._replace(move=Move(base.move.source, self.target))

    def expire(self, now_s: float) -> list[tuple[str, str]]:
        """Drop what has run out, and return each ended request's tag and reason."""
        if self._fade and self._fade.end_s <= now_s:
            self._fade = None
        ended = [request for request in self.requests.values() if self._end_s(request) <= now_s]
        for request in ended:
            del self.requests[request.tag]
        finished = [r.tag for r in ended if r.timing.finish_s == self._end_s(r)]
        return [(r.tag, "finished" if r.tag in finished else "timeout") for r in ended]

    def next_expiry_s(self) -> float:
        fade_end_s = self._fade.end_s if self._fade else math.inf
        return min([fade_end_s, *map(self._end_s, self.requests.values())])

    def segment_at(self, now_s: float) -> Segment:
        """What shows at `now_s`. A request's end may cut the segment short."""
        if not (request := self.showing(now_s)):
            segment = self.base_segment(now_s)
        else:
            segment = request.timeline.segment_at(now_s, request.timing.start_s, request.entry)
            if trigger := request.look.pattern.trigger:
                segment = segment._replace(delegate=trigger)
        if not self.dimmers:
            return segment
        return segment._replace(dimmer=self.dimmer_over(request.look if request else None).factor)

    def shade_at(self, now_s: float) -> Shade:
        """For a fade to begin from. A shape counts as its mean."""
        segment = self.segment_at(now_s)
        if not (shape := segment.move.shape):
            return segment.shade_at(now_s)
        from ledd.light.shapes import mean_shade

        return mean_shade(shape, segment.move.target, now_s - segment.start_s, self.traits.pixels)
