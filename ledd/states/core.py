"""The board's states, and the requests that they make. It runs as well on a virtual clock."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial

from ledd.board.model import StateConfig
from ledd.board.states import in_dependency_order
from ledd.bus import STATE_TAG
from ledd.clock import NUDGE_S, Timer
from ledd.conditions.model import OtherState, Source, sources_of
from ledd.conditions.readings import PENDING, Reading, known
from ledd.engine.core import Engine
from ledd.engine.entities import Light, Listener
from ledd.errors import InvalidError
from ledd.states.activation import ByName, Decision, Span, is_connection
from ledd.states.entities import NewWatcher, State, Watcher
from ledd.states.records import LastChange, Record, Records
from ledd.states.requests import StateRequests


class States(Listener):
    """Decides which states are on, and plays their looks as requests."""

    def __init__(self, engine: Engine, records: Records | None, new_watcher: NewWatcher) -> None:
        self.states: dict[str, State] = {}
        self.ordered: list[State] = []  # each after the states that it tests
        self.on_change: Callable[[State], None] = lambda _: None
        self._engine, self._clock = engine, engine.boot_clock
        self._records, self._new_watcher = records, new_watcher
        self._earlier_changes = records.load_changes() if records else {}
        self._watchers: dict[type[Source], Watcher] = {}  # by the kind of source
        self._dependents: dict[Source, list[State]] = {}
        self._assumed: dict[Source, Reading] = {}
        self._requests_by_tag: dict[str, StateRequests] = {}
        self._unsaved: set[State] = set()
        self._silenced: dict[State, None] = {}  # and not yet logged
        self._deferred: Timer | None = None
        self._changes_unsaved = False
        engine.listeners.append(self)

    def load(self, configs: Mapping[str, StateConfig]) -> None:
        """After the engine's `load`. States that the old board had too carry on undisturbed."""
        old, self.states = self.states, {}
        never = LastChange(False, self._clock.time(), 0.0)
        for name, config in configs.items():
            kept = name in old and bool(old[name].config.when) == bool(config.when)
            state = old.pop(name) if kept else State(config, self._earlier_changes.get(name, never))
            self.states[name], state.config = state, config
        self.ordered = [self.states[config.name] for config in in_dependency_order(configs)]
        self._earlier_changes, self._changes_unsaved = {}, True
        if self._records:
            self._records.keep_only([name for name, config in configs.items() if not config.when])
        with self._engine.pacer.paused():
            for state in old.values():
                was_on, state.decision = (
                    state.decision.active,
                    Decision(False, "no longer on the board"),
                )
                self._apply(state)
                if was_on:
                    self._log(state)
            self._watch()
            for state in self.states.values():
                if state.requests:
                    state.requests.show(state.config.looks)
                elif state.decision.pending and isinstance(state.activation, ByName):
                    self._load_record(state, state.activation)
            for state in sorted(self.states.values(), key=lambda state: -state.change.order):
                if isinstance(state.activation, ByName) and state.activation.holds:
                    self._unsaved.update(self._clear_rivals(state))  # of a set that is new
            self._update(self.states.values())
        self._retry_and_save_soon()

    def close(self) -> None:
        """The requests stay, for the lights' `exit` to cover."""
        self._engine.listeners.remove(self)
        for timer in (self._deferred, *(state.timer for state in self.states.values())):
            if timer:
                timer.cancel()
        self._save()
        for watcher in self._watchers.values():
            watcher.close()

    def switch(self, state: State, active: bool, by: str = "", duration_s: float = 0.0) -> None:
        if not isinstance(state.activation, ByName):
            if active and state.requests and not (by or duration_s):
                return self._unsilence(state, self._engine.lights)
            advice = f"to silence it, run: ledd stop all {state.tag}"
            advice = advice if state.requests else f"it is off, since {state.reason}"
            raise InvalidError(
                f"state {state.name} follows its 'when', and cannot be switched; {advice}"
            )
        span = Span(self._clock.time(), duration_s)
        (state.activation.hold if active else state.activation.release)(by, span)
        if active and state.requests:
            state.requests.renew()
            state.change = state.change._replace(order=state.requests.order)
            self._changes_unsaved = True
        changed = [*(self._clear_rivals(state) if active else ()), state]
        self._update(changed)
        self._unsaved.update(changed)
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
            for source in dict.fromkeys(sources_of(state.config.when)) if state.config.when else ():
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
            decision = self.states[source.name].decision
            return PENDING if decision.pending else known(decision.active, "b")
        return self._assumed.get(source) or self._watchers[type(source)].read(source)

    def awaited(self) -> set[type[Source]]:
        """The kinds of source whose first reading some state still waits for."""
        return {
            type(source)
            for source, states in self._dependents.items()
            if any(state.decision.pending for state in states) and self.read(source) == PENDING
        }

    def _on_readings(self, sources: Iterable[Source]) -> None:
        self._update([state for source in sources for state in self._dependents.get(source, ())])

    def _update(self, states: Iterable[State], earliest_s: float = -math.inf) -> None:
        now_s, due, decided = max(self._clock.time(), earliest_s), set(states), {}
        for state in self.ordered:
            # One whose time has come goes first, in case its timer is late after a suspend.
            if state in due or state.decision.until_s <= now_s:
                decided[state] = state.decision
                state.decision = self._decide(state, now_s)
                due.update(self._dependents.get(OtherState(state.name), ()))
        with self._engine.pacer.paused():  # so that it is one change on each light
            # In the board's order, so that of two that turn on together, the later one shows.
            for state in (state for state in self.states.values() if state in decided):
                self._note_change(state, now_s)
                self._apply(state)
        for state, before in decided.items():  # after the lights, which so wait for no log
            if state.decision.active != before.active:
                self._log(state)
            self.on_change(state)
        if self._changes_unsaved:
            self._retry_and_save_soon()

    def _decide(self, state: State, now_s: float) -> Decision:
        if isinstance(state.activation, ByName):
            return state.activation.decide(now_s)
        return state.activation.decide(now_s, state.config, self.read, self._clock.resumes)

    def _note_change(self, state: State, now_s: float) -> None:
        decision = state.decision
        if decision.active != state.change.active and not decision.pending:
            state.change = LastChange(decision.active, now_s, self._engine.next_order())
            self._changes_unsaved = True

    def _log(self, state: State) -> None:
        text = f"{'on' if state.decision.active else 'off'} ({state.reason})"
        self._engine.changes.add(f"state {state.name}", text)

    def _apply(self, state: State) -> None:
        active, until_s = state.decision.active, state.decision.until_s
        if active and not state.requests:
            self._begin(state).show(state.config.looks)
        elif state.requests and not active:
            state.requests.show({})
            state.requests = None
            del self._requests_by_tag[state.tag]
        if state.timer:
            state.timer.cancel()
        state.timer = None
        if until_s < math.inf:
            state.timer = self._clock.call_at(until_s, partial(self._on_timer, state, until_s))

    def _begin(self, state: State) -> StateRequests:
        state.requests = self._requests_by_tag[state.tag] = StateRequests(
            self._engine, state.tag, self._requests_by_tag, state.change.order
        )
        return state.requests

    def _on_timer(self, state: State, at_s: float) -> None:
        self._update([state], at_s + NUDGE_S)
        self._unsaved.add(state)
        self._save()

    def _load_record(self, state: State, switch: ByName) -> None:
        now_s = self._clock.time()
        if record := self._records and self._records.load(state.name):
            switch.holds, switch.pause = record.claims, record.pause
            if switch.decide(now_s).active:
                if not state.change.active:  # release 1.1.0 kept no changes
                    state.change = LastChange(True, record.since_s, record.since_s)
                requests = self._begin(state)
                requests.since_s, requests.ended = record.since_s, record.ended
                requests.show(state.config.looks, max(0.0, now_s - requests.since_s))

    def _save(self) -> None:
        unsaved, self._unsaved = self._unsaved, set()
        if not self._records:
            return
        for state in (state for state in unsaved if self.states.get(state.name) is state):
            if isinstance(switch := state.activation, ByName):
                now_s, requests = self._clock.time(), state.requests
                # A bus client asks the next daemon again, if it is still there.
                holds = {by: span for by, span in switch.holds.items() if not is_connection(by)}
                since_s, ended = (requests.since_s, requests.ended) if requests else (now_s, {})
                record = Record(holds, switch.pause, since_s, ended) if holds else None
                self._records.save(state.name, record)
        if self._changes_unsaved:
            self._changes_unsaved = False
            self._records.save_changes({name: state.change for name, state in self.states.items()})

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
        silenced, self._silenced = self._silenced, {}
        for state in (state for state in silenced if state.requests):
            self._log(state)
        self._save()

    def _unsilence(self, state: State, lights: Collection[str]) -> None:
        if state.requests and state.requests.unsilence(lights):
            self._log(state)
            self.on_change(state)
            self._unsaved.add(state)
            self._retry_and_save_soon()

    # From the engine.

    def unsilence(self, lights: Sequence[Light]) -> None:
        with self._engine.pacer.paused():
            for state in self.states.values():
                self._unsilence(state, [light.name for light in lights])

    def request_ended(self, light: Light, tag: str, reason: str) -> None:
        if requests := self._requests_by_tag.get(tag):
            is_silence = requests.request_ended(light, reason)
            if state := self.states.get(tag.removeprefix(STATE_TAG)):
                self._silenced |= (
                    {state: None} if is_silence and light.name in self._engine.lights else {}
                )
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

    def dimmer_changed(self) -> None:
        self.refusals_changed()

    def resumed(self) -> None:
        for watcher in self._watchers.values():
            watcher.resumed()
        self._update(self.states.values())
