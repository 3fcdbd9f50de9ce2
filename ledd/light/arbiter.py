"""One light's base state, the requests over it, and which of them shows."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

from ledd.errors import InvalidError, LimitError, TriggerError
from ledd.light.base import Base
from ledd.light.motion import Segment, Shade, Traits
from ledd.light.patterns import Pattern
from ledd.light.timeline import Timeline, schedule

MAX_REQUESTS = 64
MAX_TAG_BYTES = 255
DEFAULT_PRIORITY = 100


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

    @property
    def passes(self) -> int:
        """How often the pattern plays. 0 is without end."""
        return self.pattern.repeat if self.repeat is None else self.repeat


class Request(NamedTuple):
    """A look that is playing on one light."""

    tag: str
    look: Look
    owner: str | None  # the bus client that it ends with
    timeline: Timeline
    entry: Shade
    start_s: float
    finish_s: float
    timeout_at_s: float  # with time in suspend counted
    order: float = 0.0  # among equal priorities, the greatest is the newest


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
        self.refused: dict[Hashable, TriggerError] = {}  # what the kernel will not run on it

    def ranked(self) -> list[Request]:
        """The requests, with the one that shows first."""
        return sorted(self.requests.values(), key=lambda r: (r.look.priority, r.order))[::-1]

    def playable(self) -> list[Request]:
        """`ranked`, without the triggers that cannot run. What lies below those shows."""
        return [
            request
            for request in self.ranked()
            if not (trigger := request.look.pattern.trigger)
            or (self.traits.has_triggers and trigger not in self.refused)
        ]

    def showing(self, now_s: float) -> Request | None:
        for request in self.playable() if self.requests else ():
            if self._end_s(request) > now_s:
                return request
        return None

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
        start_s: float,
        entry: Shade | None = None,
        order: float = 0.0,
    ) -> None:
        """Add a request whose phase counts from `start_s`. A renewal keeps its place."""
        if (old := self.live(tag, look)) and not entry:
            entry, order = old.entry, old.order
        else:
            entry = entry or self.shade_at(now_s)
            self.requests.pop(tag, None)
        timeline = self._lay_out(look)
        repeat = look.passes
        begun = math.ceil((now_s - start_s) / timeline.period_s - 1e-9)  # passes
        finish_s = start_s + (begun + repeat) * timeline.period_s if repeat else math.inf
        timeout_at_s = now_s + self._slept_s() + (look.timeout_s or math.inf)
        self.requests[tag] = Request(
            tag, look, owner, timeline, entry, start_s, finish_s, timeout_at_s, order
        )

    def _end_s(self, request: Request) -> float:
        return min(request.finish_s, request.timeout_at_s - self._slept_s())

    def _lay_out(self, look: Look) -> Timeline:
        period_s = look.period_s or look.pattern.period_s
        color = look.color or self.inherited_color
        return Timeline(
            schedule(look.pattern, period_s, bool(look.color)), color, look.brightness, self.traits
        )

    def rewire(self, now_s: float, traits: Traits) -> None:
        """Keep the base state and the requests for a light that has become another kind."""
        if traits != self.traits:
            self.traits = traits
            if not self.released:
                self.set_base(now_s, self.color, self.brightness)
            for tag, request in self.requests.items():
                self.requests[tag] = request._replace(timeline=self._lay_out(request.look))

    def expire(self, now_s: float) -> list[tuple[str, str]]:
        """Drop what has run out, and return each ended request's tag and reason."""
        if self._fade and self._fade.end_s <= now_s:
            self._fade = None
        ended = [request for request in self.requests.values() if self._end_s(request) <= now_s]
        for request in ended:
            del self.requests[request.tag]
        return [(r.tag, "finished" if r.finish_s == self._end_s(r) else "timeout") for r in ended]

    def next_expiry_s(self) -> float:
        fade_end_s = self._fade.end_s if self._fade else math.inf
        return min([fade_end_s, *map(self._end_s, self.requests.values())])

    def segment_at(self, now_s: float) -> Segment:
        """What shows at `now_s`. A request's end may cut the segment short."""
        if not (request := self.showing(now_s)):
            return self.base_segment(now_s)
        segment = request.timeline.segment_at(now_s, request.start_s, request.entry)
        trigger = request.look.pattern.trigger
        return segment._replace(delegate=trigger) if trigger else segment

    def shade_at(self, now_s: float) -> Shade:
        return self.segment_at(now_s).shade_at(now_s)
