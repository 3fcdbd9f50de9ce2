"""A state's requests, while it is on."""

from collections.abc import Collection, Mapping
from itertools import islice

from ledd.board.model import lights_by_look
from ledd.engine.core import Engine
from ledd.engine.entities import Light
from ledd.errors import LimitError
from ledd.light.arbiter import Look

_STOPPED = ("stopped", "replaced")
_NAMED_LIGHTS = 3


class StateRequests:
    """One request on each of a state's lights, and why any of them is missing."""

    def __init__(
        self, engine: Engine, tag: str, all_by_tag: Mapping[str, "StateRequests"], order: float
    ) -> None:
        self.order = order
        self.since_s = engine.boot_clock.time()
        self.ended: dict[str, str] = {}  # why, by light; it does not show there again
        self.waiting: set[str] = set()  # lights that have no room for it
        self._engine, self._tag, self._all = engine, tag, all_by_tag
        self._looks: Mapping[str, Look] = {}  # by light
        self._own_change = False

    @property
    def priority(self) -> int:
        return max((look.priority for look in self._looks.values()), default=0)

    @property
    def notes(self) -> list[str]:
        """Where it does not show, and why."""
        stopped = [name for name, reason in self.ended.items() if reason in _STOPPED]
        over = [name for name, reason in self.ended.items() if reason not in _STOPPED]
        notes = ("silenced", stopped), ("played out", over), ("no room", sorted(self.waiting))
        lights = (self._engine.lights.get(name) for name in self._looks)
        refusals = (f"on {x.name}, {why}" for x in lights if x and (why := x.shortfall(self._tag)))
        dimmed = ["unseen, since the dimmer is at 0"] * bool(
            self._looks and not self._engine.dimmer
        )
        return [*dimmed, *islice(refusals, 1)] + [
            f"{what} on {', '.join(names[:_NAMED_LIGHTS])}{', ...' * bool(names[_NAMED_LIGHTS:])}"
            for what, names in notes
            if names
        ]

    def renew(self) -> None:
        """As if the state had just turned on, except that a running pattern keeps its phase."""
        if self.ended and self.ended.keys() == self._looks.keys():
            self.order = self._engine.next_order()
        looks, self._looks = self._looks, {}
        self.since_s, self.ended = self._engine.boot_clock.time(), {}
        self.show(looks)

    def unsilence(self, lights: Collection[str]) -> bool:
        """Go on as if it had never been stopped there. Says whether it had."""
        silenced = [name for name in lights if self.ended.get(name) in _STOPPED]
        for name in silenced:
            del self.ended[name]
        self.waiting.update(silenced)
        if silenced:
            self.retry()
        return bool(silenced)

    def show(self, looks: Mapping[str, Look], elapsed_s: float = 0.0) -> None:
        """Ask for what is new, and stop what `looks` no longer have."""
        before, self._looks = self._looks, looks
        self.ended = {
            name: reason
            for name, reason in self.ended.items()
            if name in looks and (reason in _STOPPED or before.get(name) in (None, looks[name]))
        }
        self.waiting.intersection_update(looks)
        for look, names in lights_by_look(looks).items():
            if any(before.get(name) != look for name in names):
                self._play([name for name in names if name not in self.ended], look, elapsed_s)
        self._stop([name for name in before if name not in looks])

    def retry(self) -> None:
        elapsed_s = self._engine.boot_clock.time() - self.since_s
        for look, names in lights_by_look(self._looks).items():
            self._play([name for name in names if name in self.waiting], look, elapsed_s)

    def request_ended(self, light: Light, reason: str) -> bool:
        """Says whether somebody has silenced it."""
        if self._own_change or light.name not in self._looks:
            return False
        self.ended[light.name] = reason
        return reason in _STOPPED

    def _play(self, names: list[str], look: Look, elapsed_s: float) -> None:
        self.waiting.difference_update(names)
        if look.timeout_s and elapsed_s:
            if look.timeout_s <= elapsed_s:
                self.ended |= dict.fromkeys(names, "timeout")
                return
            look = look._replace(timeout_s=look.timeout_s - elapsed_s)
        lights = [self._engine.lights[name] for name in names]
        self.waiting.update(light.name for light in lights if not self._make_room(light, look))
        self._own_change = True
        try:
            if roomy := [light for light in lights if light.name not in self.waiting]:
                self._engine.play(roomy, self._tag, look, order=self.order)
        except LimitError:
            self.waiting.update(names)
        finally:
            self._own_change = False

    def _stop(self, names: list[str]) -> None:
        if lights := [self._engine.lights[name] for name in names if name in self._engine.lights]:
            self._own_change = True
            self._engine.stop(lights, self._tag)
            self._own_change = False

    def _make_room(self, light: Light, look: Look) -> bool:
        """A board may have more states than a light has requests, so the lowest gives way."""
        if light.arbiter.has_room_for(self._tag):
            return True
        for request in reversed(light.arbiter.ranked()):
            other = self._all.get(request.tag)
            if other and light.name in other._looks and request.look.priority < look.priority:
                other._stop([light.name])
                other.waiting.add(light.name)
                return True
        return False
