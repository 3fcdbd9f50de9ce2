"""One running state, and what it needs of the watcher of its sources."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, Protocol

from ledd.board.model import StateConfig
from ledd.bus import STATE_TAG
from ledd.clock import Timer
from ledd.conditions.evaluate import Read
from ledd.conditions.model import Source
from ledd.conditions.readings import Reading
from ledd.engine.core import Engine
from ledd.states.activation import ByCondition, ByName, Decision, is_connection
from ledd.states.records import LastChange, Record
from ledd.text import printable, quote

MAX_REASON_CHARS = 1000


class Watcher(Protocol):
    """Keeps the readings of one kind of source current."""

    def follow(self, sources: Collection[Any]) -> None: ...

    def read(self, source: Any) -> Reading: ...

    def resumed(self) -> None:
        """After a suspend, in which its timers stood still."""

    def close(self) -> None: ...


OnReadings = Callable[[Iterable[Source]], None]
NewWatcher = Callable[[type[Source], OnReadings], Watcher]


class State:
    """A named state while the daemon runs."""

    def __init__(
        self, engine: Engine, config: StateConfig, change: LastChange, record: Record | None
    ) -> None:
        """`change` and `record` are as an earlier daemon left them."""
        self._engine = engine
        self.config, self.name, self.tag = config, config.name, STATE_TAG + config.name
        self.change, self.decision = change, Decision(change.active, "", pending=True)
        self.activation = self._new_activation(record)
        self.is_logged_on = None if change.active else False  # None is logged, whichever it is
        self.timer: Timer | None = None

    def _new_activation(self, record: Record | None) -> ByCondition | ByName:
        if not self.config.when:
            return ByName(record.claims, record.pause) if record else ByName({}, None)
        times_s = (record.holds_since_s, record.ceased_s) if record else (None, None)
        return ByCondition(self.change.active, self._engine.boot_clock.resumes, *times_s)

    def configure(self, config: StateConfig) -> None:
        before, self.config = self.config, config
        if bool(config.when) != bool(before.when):
            self.activation = self._new_activation(None)

    def decide(self, now_s: float, read: Read) -> None:
        if isinstance(self.activation, ByName):
            self.decision = self.activation.decide(now_s)
        else:
            resumes = self._engine.boot_clock.resumes
            self.decision = self.activation.decide(now_s, self.config, read, resumes)

    def record(self) -> Record | None:
        if isinstance(how := self.activation, ByCondition):
            times_s = None if self.decision.active else how.holds_since_s, how.ceased_s
            return Record({}, None, self.change.at_s, {}, *times_s) if any(times_s) else None
        # A bus client asks the next daemon again, if it is still there.
        holds = {by: span for by, span in how.holds.items() if not is_connection(by)}
        request = self._engine.board_requests.by_tag.get(self.tag)
        ended = dict.fromkeys(request.silenced if request else (), "stopped")
        return Record(holds, how.pause, self.change.at_s, ended) if holds else None

    @property
    def unseen(self) -> str:
        """Why none of its lights shows it, although it asks them to."""
        lights = [self._engine.lights[n] for n in self.config.looks if n in self._engine.lights]
        tags = [[request.tag for request in light.arbiter.playable()] for light in lights]
        if not (asking := [(x, on) for x, on in zip(lights, tags, strict=True) if self.tag in on]):
            return ""
        if not self._engine.dimmer:
            return "the dimmer is at 0; 'ledd dimmer 100%' raises it"
        light, (top, *_) = next((pair for pair in asking if pair[1][0] == self.tag), asking[0])
        return "" if top == self.tag else f"the request {quote(top)} covers it on {light.name}"

    @property
    def reason(self) -> str:
        is_shown = self.tag in self._engine.board_requests.by_tag
        dimmed = ["unseen, since the dimmer is at 0"] * (is_shown and not self._engine.dimmer)
        notes = "".join(f"; {n}" for n in (*dimmed, *self._engine.board_requests.notes(self.tag)))
        why = printable(self.decision.reason[: MAX_REASON_CHARS + 1])
        room = max(MAX_REASON_CHARS - len(notes), MAX_REASON_CHARS // 2)
        text = (why if len(why) <= room else f"{why[: room - 3]}...") + notes
        return text[:MAX_REASON_CHARS]
