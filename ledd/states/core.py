"""The board's states, and the requests that they make. It runs as well on a virtual clock."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Protocol

from ledd.board.model import StateConfig
from ledd.clock import NUDGE_S, Timer
from ledd.conditions.model import Source, sources_of
from ledd.conditions.readings import Reading
from ledd.engine.core import Engine
from ledd.engine.entities import Light, Listener
from ledd.errors import InvalidError
from ledd.states.activation import ByCondition, ByName, Decision, Span, is_connection
from ledd.states.records import Record, Records
from ledd.states.requests import TAG_PREFIX, StateRequests
from ledd.text import printable

MAX_REASON_CHARS = 1000


class Watcher(Protocol):
    """Keeps the readings of one kind of source current."""

    def follow(self, sources: Collection[Source]) -> None: ...

    def read(self, source: Source) -> Reading: ...

    def close(self) -> None: ...


OnReadings = Callable[[Iterable[Source]], None]
NewWatcher = Callable[[type[Source], OnReadings], Watcher]


class State:
    """A named state while the daemon runs."""

    def __init__(self, config: StateConfig) -> None:
        self.config, self.name, self.tag = config, config.name, TAG_PREFIX + config.name
        self.activation = ByCondition() if config.when else ByName()
        self.decision = Decision(False, "")
        self.requests: StateRequests | None = None
        self.timer: Timer | None = None

    @property
    def reason(self) -> str:
        notes = "".join(f"; {note}" for note in self.requests.notes) if self.requests else ""
        why = printable(self.decision.reason[: MAX_REASON_CHARS + 1])
        room = max(MAX_REASON_CHARS - len(notes), MAX_REASON_CHARS // 2)
        text = (why if len(why) <= room else f"{why[: room - 3]}...") + notes
        return text[:MAX_REASON_CHARS]


class States(Listener):
    """Decides which states are on, and plays their looks as requests."""

    def __init__(self, engine: Engine, records: Records | None, new_watcher: NewWatcher) -> None:
        self.states: dict[str, State] = {}
        self.on_change: Callable[[State], None] = lambda _: None
        self._engine, self._clock = engine, engine.boot_clock
        self._records, self._new_watcher = records, new_watcher
        self._watchers: dict[type[Source], Watcher] = {}  # by the kind of source
        self._dependents: dict[Source, list[State]] = {}
        self._requests_by_tag: dict[str, StateRequests] = {}  # by tag
        self._assumed: dict[Source, Reading] = {}
        self._unsaved: set[State] = set()
        self._deferred: Timer | None = None
        engine.listeners.append(self)

    def load(self, configs: Mapping[str, StateConfig]) -> None:
        """After the engine's `load`. States that the old board had too carry on undisturbed."""
        old, self.states = self.states, {}
        for name, config in configs.items():
            kept = name in old and bool(old[name].config.when) == bool(config.when)
            self.states[name] = old.pop(name) if kept else State(config)
            self.states[name].config = config
        for state in old.values():
            state.activation, state.decision = ByName(), Decision(False, "")
            self._apply(state)
            self._save_record(state)
        self._watch()
        for state in self.states.values():
            if not state.decision.reason and isinstance(state.activation, ByName):
                self._load_record(state, state.activation)
            elif state.requests:
                state.requests.show(state.config.looks)
        self._update(self.states.values())
        self._retry_and_save_soon()

    def close(self) -> None:
        """The requests stay, for the lights' `exit` to cover."""
        self._engine.listeners.remove(self)
        for timer in (self._deferred, *(state.timer for state in self.states.values())):
            if timer:
                timer.cancel()
        for state in self._unsaved:
            self._save_record(state)
        for watcher in self._watchers.values():
            watcher.close()

    def switch(self, state: State, active: bool, by: str = "", duration_s: float = 0.0) -> None:
        if not isinstance(state.activation, ByName):
            raise InvalidError(
                f"state {state.name} follows its 'when', and cannot be switched; "
                f"to silence it, run: ledd stop all {state.tag}"
            )
        span = Span(self._clock.time(), duration_s)
        (state.activation.hold if active else state.activation.release)(by, span)
        if active and state.requests:
            state.requests.renew()
        self._update([state])
        self._save_record(state)

    def _watch(self) -> None:
        self._dependents = {}
        for state in self.states.values():
            for source in dict.fromkeys(sources_of(state.config.when)) if state.config.when else ():
                self._dependents.setdefault(source, []).append(state)
        kinds = set(map(type, self._dependents))
        for kind in self._watchers.keys() - kinds:
            self._watchers.pop(kind).close()
        for kind in kinds:
            if kind not in self._watchers:
                self._watchers[kind] = self._new_watcher(kind, self._on_readings)
            self._watchers[kind].follow([s for s in self._dependents if type(s) is kind])

    def assume(self, source: Source, reading: Reading) -> None:
        """Take a reading that is newer than the watcher's, for good."""
        self._assumed[source] = reading
        self._on_readings([source])

    def read(self, source: Source) -> Reading:
        if source in self._assumed:
            return self._assumed[source]
        return self._watchers[type(source)].read(source)

    def _on_readings(self, sources: Iterable[Source]) -> None:
        states = (state for source in sources for state in self._dependents.get(source, ()))
        self._update(dict.fromkeys(states))

    def _update(self, states: Collection[State], earliest_s: float = -math.inf) -> None:
        now_s = max(self._clock.time(), earliest_s)
        for state in states:
            if isinstance(state.activation, ByName):
                state.decision = state.activation.decide(now_s)
            else:
                state.decision = state.activation.decide(now_s, state.config, self.read)
        # On before off, or the base state would flash between one and the next.
        for state in sorted(states, key=lambda state: not state.decision.active):
            self._apply(state)
            self.on_change(state)

    def _apply(self, state: State) -> None:
        active, _, until_s = state.decision
        if active and not state.requests:
            self._begin(state).show(state.config.looks)
        elif state.requests and not active:
            state.requests.show(())
            state.requests = None
            del self._requests_by_tag[state.tag]
        if state.timer:
            state.timer.cancel()
        state.timer = None
        if until_s < math.inf:
            state.timer = self._clock.call_at(until_s, partial(self._on_timer, state, until_s))

    def _begin(self, state: State) -> StateRequests:
        state.requests = self._requests_by_tag[state.tag] = StateRequests(
            self._engine, state.tag, self._requests_by_tag
        )
        return state.requests

    def _on_timer(self, state: State, at_s: float) -> None:
        self._update([state], at_s + NUDGE_S)
        self._save_record(state)

    def _load_record(self, state: State, switch: ByName) -> None:
        now_s = self._clock.time()
        if record := self._records and self._records.load(state.name):
            switch.holds, switch.pause = record.claims, record.pause
            if switch.decide(now_s).active:
                requests = self._begin(state)
                requests.since_s, requests.ended = record.since_s, record.ended
                requests.show(state.config.looks, max(0.0, now_s - requests.since_s))

    def _save_record(self, state: State) -> None:
        if not (self._records and isinstance(switch := state.activation, ByName)):
            return
        now_s, requests = self._clock.time(), state.requests
        # A bus client asks the next daemon again, if it is still there.
        holds = {by: span for by, span in switch.holds.items() if not is_connection(by)}
        since_s, ended = (requests.since_s, requests.ended) if requests else (now_s, {})
        record = Record(holds, switch.pause, since_s, ended) if holds else None
        self._records.save(state.name, record)

    def _retry_and_save_soon(self) -> None:
        """Not from inside the engine's call, and once for all its lights."""
        self._deferred = self._deferred or self._clock.call_at(
            self._clock.time(), self._retry_and_save
        )

    def _retry_and_save(self) -> None:
        self._deferred = None
        waiting = [s for s in self.states.values() if s.requests and s.requests.waiting]
        for state in sorted(waiting, key=lambda state: -self._requests_by_tag[state.tag].priority):
            self._requests_by_tag[state.tag].retry()
            self.on_change(state)
        unsaved, self._unsaved = self._unsaved, set()
        for state in unsaved:
            if self.states.get(state.name) is state:
                self._save_record(state)

    # From the engine.

    def request_ended(self, light: Light, tag: str, reason: str) -> None:
        if requests := self._requests_by_tag.get(tag):
            requests.request_ended(light, reason)
            if state := self.states.get(tag.removeprefix(TAG_PREFIX)):
                self._unsaved.add(state)
                self.on_change(state)
        self._retry_and_save_soon()

    def owner_left(self, owner: str) -> None:
        for state in self.states.values():
            if isinstance(state.activation, ByName) and owner in state.activation.holds:
                self.switch(state, False, owner)

    def refusals_changed(self) -> None:
        for state in self.states.values():
            self.on_change(state)

    def resumed(self) -> None:
        self._update(self.states.values())
