"""One running state, and what it needs of the watcher of its sources."""

import logging
import math
from collections.abc import Callable, Collection, Iterable
from typing import Any, Protocol

from ledd.board.model import StateConfig
from ledd.bus import STATE_TAG
from ledd.clock import Timer
from ledd.conditions.evaluate import Read, read_number
from ledd.conditions.model import Source
from ledd.conditions.readings import PENDING, Reading, Status, absent, fault, known
from ledd.engine.core import Engine
from ledd.errors import InvalidError
from ledd.light.arbiter import Dimmer
from ledd.states.activation import ByCondition, ByName, Decision, Given, Span, is_connection
from ledd.states.records import LastChange, Record
from ledd.text import printable, quote

MAX_REASON_CHARS = 1000
_MOST_LOGGED_FAULTS = 32
_NOT_GIVEN = absent("no number is given")

log = logging.getLogger(__name__)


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
        self.value = _NOT_GIVEN
        self._given = record.given if record else None
        self._logged: set[str] = set()

    def _new_activation(self, record: Record | None) -> ByCondition | ByName:
        if not self.config.when:
            return ByName(record.claims, record.pause) if record else ByName({}, None)
        times_s = (record.holds_since_s, record.ceased_s) if record else (None, None)
        return ByCondition(self.change.active, self._engine.boot_clock.resumes, *times_s)

    def configure(self, config: StateConfig) -> None:
        before, self.config = self.config, config
        if bool(config.when) != bool(before.when):
            self.activation = self._new_activation(None)
        if not config.value or config.value.source:
            self._given = None

    def give(self, number: float, span: Span) -> None:
        if not (value := self.config.value):
            advice = "add 'value: {range: [0, 100]}' to it in the board file"
            raise InvalidError(f"state {self.name} has no value; say on or off, or {advice}")
        if source := value.source:
            raise InvalidError(
                f"state {self.name} reads its value from {source[0]}; "
                "to give it by hand, leave only 'range' in its 'value'"
            )
        if not math.isfinite(number):
            raise InvalidError(f"a value must be a finite number, not {number}")
        self._given = Given(number, span)

    def decide(self, now_s: float, read: Read) -> None:
        if isinstance(self.activation, ByName):
            self.decision = self.activation.decide(now_s)
        else:
            resumes = self._engine.boot_clock.resumes
            self.decision = self.activation.decide(now_s, self.config, read, resumes)
        if self._given and self._given.span.end_s <= now_s:
            self._given = None
        source = self.config.value.source if self.config.value else None
        self.value = read_number(source, read) if source else _NOT_GIVEN
        if self._given:
            self.value = known(self._given.number, "d")
        faults = [self.value.value] * (self.value.status is Status.FAULT)
        for cause in (*self.decision.faults, *faults):
            if cause not in self._logged and len(self._logged) < _MOST_LOGGED_FAULTS:
                self._logged.add(cause)
                log.warning("state %s: %s", self.name, cause)

    @property
    def until_s(self) -> float:
        """When time alone may change it."""
        return min(self.decision.until_s, self._given.span.end_s if self._given else math.inf)

    @property
    def is_pending(self) -> bool:
        return self.decision.pending or self.value.status is Status.PENDING

    @property
    def share(self) -> float | None:
        """How full its value is."""
        value, is_known = self.config.value, self.value.status is Status.KNOWN
        return value.share(self.value.value) if value and is_known else None

    @property
    def dimmer(self) -> Dimmer | None:
        if not (self.decision.active and self.config.dimmer):
            return None
        (low, factor, priority, _), share = self.config.dimmer, self.share
        if low is None:
            return Dimmer(factor, priority, self.tag)
        return None if share is None else Dimmer(low + (factor - low) * share, priority, self.tag)

    def reading(self, needs_value: bool) -> Reading:
        """For the states that test it."""
        if self.is_pending if needs_value else self.decision.pending:
            return PENDING
        if not needs_value:
            return known(self.decision.active, "b")
        if not self.decision.active:
            return absent(f"the state {self.name} is off")
        lack = fault if self.value.status is Status.FAULT else absent
        return lack(f"the state {self.name} has no value") if self.share is None else self.value

    def record(self) -> Record | None:
        if isinstance(how := self.activation, ByCondition):
            times_s = None if self.decision.active else how.holds_since_s, how.ceased_s
            record = Record({}, None, self.change.at_s, {}, *times_s, self._given)
            return record if any(times_s) or self._given else None
        # A bus client asks the next daemon again, if it is still there.
        holds = {by: span for by, span in how.holds.items() if not is_connection(by)}
        request = self._engine.board_requests.by_tag.get(self.tag)
        ended = dict.fromkeys(request.silenced if request else (), "stopped")
        record = Record(holds, how.pause, self.change.at_s, ended, given=self._given)
        return record if holds or self._given else None

    @property
    def _lack(self) -> str:
        """Why it has no value, if it should have one."""
        is_missed = self.decision.active or self.value.status is Status.FAULT
        return self.value.value if self.config.value and self.share is None and is_missed else ""

    @property
    def unseen(self) -> str:
        """Why none of its lights shows it, although it asks them to."""
        lights = [self._engine.lights[n] for n in self.config.looks if n in self._engine.lights]
        tags = [[request.tag for request in light.arbiter.playable()] for light in lights]
        if not (asking := [(x, on) for x, on in zip(lights, tags, strict=True) if self.tag in on]):
            lack = self._lack if any(x.follows_value for x in self.config.looks.values()) else ""
            ended = self._engine.board_requests.ended(self.tag)
            return lack or (f"it is {' and '.join(ended)}" if ended else "")
        if not self._engine.dimmer:
            return "the dimmer is at 0; 'ledd dimmer 100%' raises it"
        light, (top, *_) = next((pair for pair in asking if pair[1][0] == self.tag), asking[0])
        if top != self.tag:
            return f"the request {quote(top)} covers it on {light.name}"
        dimmers = [x.arbiter.dimmer_over(x.arbiter.requests[self.tag].look) for x, _ in asking]
        return "" if any(d.factor for d in dimmers) else f"{dimmers[0].tag} dims it to 0"

    @property
    def reason(self) -> str:
        is_shown = self.tag in self._engine.board_requests.by_tag
        dimmed = ["unseen, since the dimmer is at 0"] * (is_shown and not self._engine.dimmer)
        lack = [printable(f"no value: {self._lack}")] * bool(self._lack)
        shortfalls = self._engine.board_requests.notes(self.tag)
        notes = "".join(f"; {note}" for note in (*lack, *dimmed, *shortfalls))
        why = printable(self.decision.reason[: MAX_REASON_CHARS + 1])
        room = max(MAX_REASON_CHARS - len(notes), MAX_REASON_CHARS // 2)
        text = (why if len(why) <= room else f"{why[: room - 3]}...") + notes
        return text[:MAX_REASON_CHARS]
