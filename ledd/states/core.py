"""The board's states, and the requests that they make. It runs as well on a virtual clock."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from ledd.board.model import StateConfig
from ledd.board.states import in_dependency_order, sources_read
from ledd.bus import STATE_TAG
from ledd.clock import NUDGE_S, Timer
from ledd.conditions.model import OtherState, Source
from ledd.conditions.readings import Reading, Status
from ledd.engine.board_requests import SILENCING
from ledd.engine.core import Engine
from ledd.engine.entities import Driver, Listener
from ledd.errors import InvalidError
from ledd.states import records
from ledd.states.activation import ByName, Decision, Span, is_connection
from ledd.states.entities import NewWatcher, State, Watcher
from ledd.states.records import LastChange


class States(Listener):
    """Decides which states are on, and plays their looks as requests."""

    def __init__(self, engine: Engine, new_watcher: NewWatcher) -> None:
        self.states: dict[str, State] = {}
        self.ordered: list[State] = []  # each after the states that it tests
        self.on_change: Callable[[State], None] = lambda _: None
        self._engine, self._clock, self._requests = engine, engine.boot_clock, engine.board_requests
        self._new_watcher = new_watcher
        self._watchers: dict[type[Source], Watcher] = {}  # by the kind of source
        self._dependents: dict[Source, list[State]] = {}
        self._assumed: dict[Source, Reading] = {}
        self._unsaved: set[State] = set()
        self._deferred: Timer | None = None
        self._requests.on_change = self._request_changed
        engine.listeners.append(self)

    def load(self, configs: Mapping[str, StateConfig]) -> None:
        """After the engine's `load`. A state goes on from the old board's, or the last daemon's."""
        old, self.states = self.states, {}
        changes = {} if old else records.load_changes(self._engine.records)
        with self._engine.pacer.paused():
            for name, config in configs.items():
                self.states[name] = (
                    old.pop(name) if name in old else self._recall(config, changes.get(name))
                )
                self.states[name].configure(config)
            self.ordered = [self.states[config.name] for config in in_dependency_order(configs)]
            for state in old.values():
                state.decision = Decision(False, "no longer on the board")
                self._apply(state)
                self._log_if_new(state)
            self._watch()
            for state in sorted(self.states.values(), key=lambda state: -state.change.order):
                if isinstance(state.activation, ByName) and state.activation.holds:
                    self._clear_rivals(state)  # of a set that is new
            self._update(self.states.values(), shows_anew=True)
        self._save()

    def _recall(self, config: StateConfig, change: LastChange | None) -> State:
        now_s, record = self._clock.time(), records.load(self._engine.records, config.name)
        if not change and record and record.claims:  # release 1.1.0 kept no changes
            change = LastChange(True, record.since_s, record.since_s)
        state = State(self._engine, config, change or LastChange(False, now_s, 0.0), record)
        if state.change.active and not self._requests.knows(state.tag):  # nor 1.2.0 its requests
            age_s = now_s - (record.since_s if record else state.change.at_s)
            self._requests.show(state.tag, config.looks, state.change.order, max(0.0, age_s))
            ended = record.ended.items() if record else ()
            lights = [name for name, why in ended if why in SILENCING and name in config.looks]
            self._engine.stop([self._engine.lights[name] for name in lights], state.tag)
        return state

    def close(self) -> None:
        """The requests stay, for the lights' `exit` to cover, except what a bus client holds."""
        for state in self.states.values():
            holds = state.activation.holds if isinstance(state.activation, ByName) else ()
            for holder in [*filter(is_connection, holds)]:
                self.switch(state, False, holder)
        self._engine.listeners.remove(self)
        for timer in (self._deferred, *(state.timer for state in self.states.values())):
            if timer:
                timer.cancel()
        self._save()
        self._requests.flush()
        for watcher in self._watchers.values():
            watcher.close()

    def switch(self, state: State, active: bool, by: str = "", duration_s: float = 0.0) -> None:
        if not isinstance(state.activation, ByName):
            if active and state.decision.active and not (by or duration_s):
                return self._requests.bring_back(state.tag, self._engine.lights)
            advice = f"to silence it, run: ledd stop all {state.tag}"
            advice = advice if state.decision.active else f"it is off, since {state.reason}"
            raise InvalidError(
                f"state {state.name} follows its 'when', and cannot be switched; {advice}"
            )
        self._switch(state, state.activation, active, by, Span(self._clock.time(), duration_s))
        self._save()

    def _switch(self, state: State, how: ByName, active: bool, by: str, span: Span) -> None:
        (how.hold if active else how.release)(by, span)
        if active and state.tag in self._requests.by_tag:
            state.change = state.change._replace(order=self._requests.renew(state.tag))
        self._update([*(self._clear_rivals(state) if active else ()), state])

    def set_value(self, state: State, number: float, duration_s: float = 0.0) -> None:
        span = Span(self._clock.time(), duration_s)
        if isinstance(state.activation, ByName):
            state.activation.check_room("")
        state.give(number, span)
        with self._engine.pacer.paused():
            if isinstance(state.activation, ByName):
                self._switch(state, state.activation, True, "", span)
            else:
                self._update([state])
        self._save()

    def _clear_rivals(self, state: State) -> list[State]:
        rivals = []
        for other in self.states.values() if state.config.exclusive else ():
            is_rival = other is not state and other.config.exclusive == state.config.exclusive
            if is_rival and isinstance(other.activation, ByName) and other.activation.holds:
                other.activation.clear(f"{state.name} was switched on instead")
                rivals.append(other)
        return rivals

    def _watch(self) -> None:
        self._dependents = {}
        for state in self.states.values():
            for source in dict.fromkeys(sources_read(state.config)):
                self._dependents.setdefault(source, []).append(state)
        kinds = set(map(type, self._dependents)) - {OtherState}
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
        if isinstance(source, OtherState):
            return self.states[source.name].reading(source.needs_value)
        return self._assumed.get(source) or self._watchers[type(source)].read(source)

    def awaited(self) -> set[type[Source]]:
        """The kinds of source whose first reading some state still waits for."""
        return {
            type(source)
            for source, states in self._dependents.items()
            if any(state.is_pending for state in states)
            if self.read(source).status is Status.PENDING
        }

    def _on_readings(self, sources: Iterable[Source]) -> None:
        self._update([state for source in sources for state in self._dependents.get(source, ())])

    def _update(
        self, states: Iterable[State], earliest_s: float = -math.inf, shows_anew: bool = False
    ) -> None:
        now_s, due = max(self._clock.time(), earliest_s), set(states)
        for state in self.ordered:
            # One whose time has come goes first, in case its timer is late after a suspend.
            if state in due or state.until_s <= now_s:
                state.decide(now_s, self.read)
                due.add(state)
                for needs_value in (False, True):
                    due.update(self._dependents.get(OtherState(state.name, needs_value), ()))
        # In the board's order, so that of two that turn on together, the later one shows.
        decided = [state for state in self.states.values() if state in due]
        with self._engine.pacer.paused():  # so that it is one change on each light
            for state in decided:
                if is_new := state.decision.active != state.change.active:
                    order = self._engine.next_order()
                    state.change = LastChange(state.decision.active, now_s, order)
                self._apply(state, is_new or shows_anew)
        for state in decided:  # after the lights, which so wait for no log
            self._log_if_new(state)
            self.on_change(state)
        self._unsaved.update(decided)
        self._deferred = self._deferred or self._clock.call_at(self._clock.time(), self._save)

    def _log_if_new(self, state: State) -> None:
        if state.decision.active != state.is_logged_on and not state.is_pending:
            self._log(state)

    def _log(self, state: State) -> None:
        state.is_logged_on = is_on = state.decision.active
        self._engine.changes.add(
            f"state {state.name}", f"{'on' if is_on else 'off'} ({state.reason})"
        )

    def _apply(self, state: State, shows_anew: bool = True) -> None:
        active, until_s = state.decision.active, state.until_s
        if shows_anew and (active or state.tag in self._requests.by_tag):
            self._requests.show(state.tag, state.config.looks if active else {}, state.change.order)
        self._requests.set_value(state.tag, state.share)
        lights, dimmer = self._engine.lights, state.dimmer
        dimmed = state.config.dimmer.lights if state.config.dimmer else ()
        if shows_anew:
            self._engine.dim([lights[n] for n in lights.keys() - dimmed], state.tag, None)
        self._engine.dim([lights[name] for name in dimmed if name in lights], state.tag, dimmer)
        if state.timer:
            state.timer.cancel()
        state.timer = None
        if until_s < math.inf:
            on_time = partial(self._update, [state], until_s + NUDGE_S)
            state.timer = self._clock.call_at(until_s, on_time)

    def _save(self) -> None:
        unsaved, self._unsaved, self._deferred = self._unsaved, set(), None
        for state in (state for state in unsaved if self.states.get(state.name) is state):
            records.save(self._engine.records, state.name, state.record())
        changes = {name: state.change for name, state in self.states.items()}
        records.save_changes(self._engine.records, changes)

    def _request_changed(self, tag: str, is_by_caller: bool) -> None:
        if tag.startswith(STATE_TAG) and (state := self.states.get(tag.removeprefix(STATE_TAG))):
            if is_by_caller and state.decision.active:
                self._log(state)
                records.save(self._engine.records, state.name, state.record())
            self.on_change(state)

    # From the engine.

    def owner_left(self, owner: str) -> None:
        for state in self.states.values():
            if isinstance(state.activation, ByName) and owner in state.activation.holds:
                self.switch(state, False, owner)

    def refusals_changed(self) -> None:
        for state in self.states.values():
            self.on_change(state)

    def dimmer_changed(self) -> None:
        self.refusals_changed()

    def health_changed(self, driver: Driver) -> None:
        self.refusals_changed()

    def resumed(self) -> None:
        for watcher in self._watchers.values():
            watcher.resumed()
        self._update(self.states.values())
