"""The requests that the board makes: its states' looks, and its lights' `start` patterns.

Unlike a caller's, they can be silenced and brought back, and the next daemon goes on with them.
Only a board that has any imports this.
"""

import math
import zlib
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from ledd.clock import NUDGE_S, Timer
from ledd.engine.entities import Light, Listener
from ledd.errors import LimitError
from ledd.files import REQUESTS_RECORD, DamagedError
from ledd.light.arbiter import Look, Timing
from ledd.targets import START_TAG

if TYPE_CHECKING:
    from ledd.engine.core import Engine

SILENCING = ("stopped", "replaced")  # the reasons for which a caller ends a request
_NAMED_LIGHTS = 3


class Showing(NamedTuple):
    """How far a look has come on one light."""

    digest: int  # of the look
    timing: Timing
    is_silenced: bool = False


@lru_cache(maxsize=64)
def _digest(look: Look) -> int:
    """Of named fields, so that a later release finds the same. A shape's lights share one."""
    pattern = look.pattern
    steps = [(step.brightness, step.fade_s, step.hold_s, step.color) for step in pattern.steps]
    options = look.color, look.brightness, look.priority, look.period_s, look.timeout_s
    kind = [*(pattern.trigger or ())], pattern.shape, look.gradient, look.low_brightness
    return zlib.crc32(repr((steps, kind, look.passes, options)).encode())


def _decode(document: Any) -> dict[str, dict[str, Showing]]:
    return {
        tag: {
            light: Showing(int(digest), Timing(*map(float, timing)), bool(is_silenced))
            for digest, timing, is_silenced, lights in entries
            for light in lights
        }
        for tag, entries in document.items()
    }


def _listed(what: str, lights: list[str]) -> list[str]:
    more = ", ..." * bool(lights[_NAMED_LIGHTS:])
    return [f"{what} on {', '.join(lights[:_NAMED_LIGHTS])}{more}"] if lights else []


class BoardRequest:
    """One tag's look on each of its lights."""

    def __init__(self, order: float, showings: dict[str, Showing]) -> None:
        self.order, self.showings = order, showings
        self.looks: Mapping[str, Look] = {}
        self.waiting: set[str] = set()  # lights that have no room for it
        self.value: float | None = None

    @property
    def silenced(self) -> list[str]:
        return [light for light, showing in self.showings.items() if showing.is_silenced]

    def silence(self, lights: Collection[str], is_silenced: bool = True) -> None:
        for light in self.showings.keys() & lights:
            self.showings[light] = self.showings[light]._replace(is_silenced=is_silenced)

    def encode(self) -> list[Any]:
        lights: dict[Showing, list[str]] = {}
        for light, showing in self.showings.items():
            lights.setdefault(showing, []).append(light)
        return [[*showing, names] for showing, names in lights.items()]


class BoardRequests(Listener):
    """Keeps the lights' requests in step with what the board asks for."""

    def __init__(self, engine: "Engine") -> None:
        self.by_tag: dict[str, BoardRequest] = {}
        self.on_change: Callable[[str, bool], None] = lambda tag, is_by_caller: None
        self._engine = engine
        self._earlier: dict[str, dict[str, Showing]] = {}  # as the last daemon left them
        with suppress(DamagedError):  # which costs only the silences and the times
            self._earlier = engine.records.read(REQUESTS_RECORD, _decode) or {}
        self._changed: dict[str, bool] = {}
        self._is_own_change = False
        self._deferred: Timer | None = None

    def show(
        self, tag: str, looks: Mapping[str, Look], order: float = 0.0, age_s: float = 0.0
    ) -> None:
        """A look that a light already had goes on undisturbed. A new tag began `age_s` ago."""
        if tag not in self.by_tag:
            self.by_tag[tag] = BoardRequest(order, self._earlier.pop(tag, {}))
        request = self.by_tag[tag]
        before, request.looks, request.showings = request.showings, looks, {}
        timings = {showing.digest: showing.timing for showing in before.values()}
        for light, look in looks.items():
            digest, old = _digest(look), before.get(light)
            if digest not in timings:
                timings[digest] = self._timing(look, age_s=0.0 if before else age_s)
            # A state is silenced until it next turns on, and a start only until it is another.
            is_silenced = bool(old and old.is_silenced and tag != START_TAG)
            new = Showing(digest, timings[digest], is_silenced)
            request.showings[light] = old if old and old.digest == digest else new
        self._stop(tag, [n for n in before.keys() - looks.keys() if not before[n].is_silenced])
        self._play(tag)
        if not looks:
            del self.by_tag[tag]

    def set_value(self, tag: str, value: float | None) -> None:
        if (request := self.by_tag.get(tag)) and request.value != value:
            request.value, lights = value, self._engine.lights
            self._engine.set_value([lights[n] for n in request.looks if n in lights], tag, value)

    def knows(self, tag: str) -> bool:
        return tag in self._earlier

    def _timing(self, look: Look, start_s: float | None = None, age_s: float = 0.0) -> Timing:
        now_s = self._engine.clock.time() - age_s
        slept_s = self._engine.boot_clock.slept_s()
        return look.timing(now_s, now_s if start_s is None else start_s, slept_s)

    def renew(self, tag: str) -> float:
        """As if it had just begun, but a running pattern keeps its phase. Returns its order."""
        request = self.by_tag[tag]
        showings = request.showings.values()
        if not any(s.is_silenced or s.timing.end_s(0.0) < math.inf for s in showings):
            return request.order  # the usual case with a stream of values
        if not any(self._is_due(showing) for showing in showings):
            request.order = self._engine.next_order()
        for digest, look in {_digest(look): look for look in request.looks.values()}.items():
            lights = [light for light, old in request.showings.items() if old.digest == digest]
            running = [s for light in lights if self._is_due(s := request.showings[light])]
            timing = self._timing(look, min((s.timing.start_s for s in running), default=None))
            request.showings |= dict.fromkeys(lights, Showing(digest, timing))
        self._play(tag)
        return request.order

    def bring_back(self, tag: str, lights: Collection[str]) -> None:
        """Go on as if it had never been stopped there."""
        request = self.by_tag.get(tag)
        if request and (silenced := set(request.silenced).intersection(lights)):
            request.silence(silenced, False)
            self._play(tag)
            self._note_change(tag, is_by_caller=True)

    def notes(self, tag: str) -> list[str]:
        """Where it does not show, and why."""
        if not (request := self.by_tag.get(tag)):
            return []
        lights = (self._engine.lights.get(name) for name in request.looks)
        causes = [f"on {x.name}, {why}" for x in lights if x and (why := x.shortfall(tag))]
        return causes[:1] + self.ended(tag) + _listed("no room", sorted(request.waiting))

    def ended(self, tag: str) -> list[str]:
        """Where it is silenced or played out."""
        if not (request := self.by_tag.get(tag)):
            return []
        over = [n for n, s in request.showings.items() if not (s.is_silenced or self._is_due(s))]
        return _listed("silenced", request.silenced) + _listed("played out", over)

    def _is_due(self, showing: Showing) -> bool:
        end_s = showing.timing.end_s(self._engine.boot_clock.slept_s())
        return not showing.is_silenced and self._engine.clock.time() + NUDGE_S < end_s

    def _play(self, tag: str) -> None:
        """On each light where it is due, and does not yet run as it should."""
        request, lacking = self.by_tag[tag], dict[tuple[Look, Timing], list[Light]]()
        request.waiting = set()
        for name, look in request.looks.items():
            light, showing = self._engine.lights[name], request.showings[name]
            live = light.arbiter.live(tag, look)
            if not self._is_due(showing):
                self._stop(tag, [name] * (not showing.is_silenced and not live))
            elif not (live and live.timing == showing.timing):
                has_room = self._make_room(light, tag, look)
                lacking.setdefault((look, showing.timing), []).extend([light] * has_room)
                request.waiting.update([name] * (not has_room))
        for (look, timing), lights in lacking.items():
            self._is_own_change = True
            value = request.value if look.follows_value else None
            try:
                self._engine.play(lights, tag, look, None, False, request.order, timing, value)
            except LimitError:
                request.waiting.update(light.name for light in lights)
            finally:
                self._is_own_change = False
        self._note_change(tag)

    def _stop(self, tag: str, names: list[str]) -> None:
        if lights := [self._engine.lights[name] for name in names if name in self._engine.lights]:
            self._is_own_change = True
            self._engine.stop(lights, tag)
            self._is_own_change = False

    def _make_room(self, light: Light, tag: str, look: Look) -> bool:
        """A board may have more states than a light has requests, so the lowest gives way."""
        if light.arbiter.has_room_for(tag):
            return True
        for request in reversed(light.arbiter.ranked()):
            other = self.by_tag.get(request.tag)
            if (
                other
                and other.looks.get(light.name) == request.look
                and request.look.priority < look.priority
            ):
                self._stop(request.tag, [light.name])
                other.waiting.add(light.name)
                return True
        return False

    def _note_change(self, tag: str, is_by_caller: bool = False) -> None:
        """The rest is not done from inside the engine's call, and only once for all its lights."""
        self._changed[tag] = is_by_caller or self._changed.get(tag, False)
        clock = self._engine.clock
        self._deferred = self._deferred or clock.call_at(clock.time(), self.flush)

    def flush(self) -> None:
        """Use any room that has come free, save, and tell what has changed."""
        waiting = {tag: request for tag, request in self.by_tag.items() if request.waiting}
        for tag in sorted(
            waiting, key=lambda t: -max(x.priority for x in waiting[t].looks.values())
        ):
            self._play(tag)
        if self._deferred:
            self._deferred.cancel()
        changed, self._changed, self._deferred, self._earlier = self._changed, {}, None, {}
        document = {tag: request.encode() for tag, request in self.by_tag.items()}
        self._engine.records.write(REQUESTS_RECORD, document or None)
        for tag, is_by_caller in changed.items():
            self.on_change(tag, is_by_caller)

    def request_ended(self, light: Light, tag: str, reason: str) -> None:
        request, is_there = self.by_tag.get(tag), self._engine.lights.get(light.name) is light
        is_by_caller = reason in SILENCING and is_there and not self._is_own_change
        if request and is_by_caller:
            request.silence([light.name])
        if request or any(other.waiting for other in self.by_tag.values()):
            self._note_change(tag, is_by_caller)
