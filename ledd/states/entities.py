"""One running state, and what it needs of the watcher of its sources."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, Protocol

from ledd.board.model import StateConfig
from ledd.bus import STATE_TAG
from ledd.clock import Timer
from ledd.conditions.model import Source
from ledd.conditions.readings import Reading
from ledd.states.activation import ByCondition, ByName, Decision
from ledd.states.records import LastChange
from ledd.states.requests import StateRequests
from ledd.text import printable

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

    def __init__(self, config: StateConfig, change: LastChange) -> None:
        self.config, self.name, self.tag = config, config.name, STATE_TAG + config.name
        self.activation = ByCondition() if config.when else ByName()
        self.decision = Decision(False, "", pending=True)
        self.change = change  # until its first decision, as an earlier daemon left it
        self.requests: StateRequests | None = None
        self.timer: Timer | None = None

    @property
    def reason(self) -> str:
        notes = "".join(f"; {note}" for note in self.requests.notes) if self.requests else ""
        why = printable(self.decision.reason[: MAX_REASON_CHARS + 1])
        room = max(MAX_REASON_CHARS - len(notes), MAX_REASON_CHARS // 2)
        text = (why if len(why) <= room else f"{why[: room - 3]}...") + notes
        return text[:MAX_REASON_CHARS]
