"""The board's states, and the requests that they make. It runs as well on a virtual clock."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Protocol

from ledd.board.states.model import Source, StateConfig
from ledd.clock import NUDGE_S, Timer
from ledd.engine.core import Engine
from ledd.engine.entities import Light, Listener
from ledd.errors import InvalidError
from ledd.states.causes import Decision, Follower, Span, Switch, is_connection
from ledd.states.memory import Memory, Remembered
from ledd.states.readings import PENDING, Reading
from ledd.states.showing import TAG_PREFIX, Showing
from ledd.text import printable

MAX_REASON_CHARS = 1000


class Watching(Protocol):
    def follow(self, sources: Collection[Source]) -> None: ...

    def read(self, source: Source) -> Reading: ...

    def close(self) -> None: ...


NewWatcher = Callable[[Callable[[Iterable[Source]], None]], Watching]


class State:
    def __init__(self, config: StateConfig) -> None:
        self.config, self.name, self.tag = config, config.name, TAG_PREFIX + config.name
        self.cause = Follower() if config.when else Switch()
        self.decision = Decision(False, "")
        self.showing: Showing | None = None
        self.timer: Timer | None = None

    @property
    def reason(self) -> str:
        notes = "".join(f"; {note}" for note in self.showing.notes) if self.showing else ""
        why = printable(self.decision.reason[: MAX_REASON_CHARS + 1])
        room = max(MAX_REASON_CHARS - len(notes), MAX_REASON_CHARS // 2)
        text = (why if len(why) <= room else f"{why[: room - 3]}...") + notes
        return text[:MAX_REASON_CHARS]


class States(Listener):
    def __init__(self, engine: Engine, memory: Memory | None, new_watcher: NewWatcher) -> None:
        self.states: dict[str, State] = {}
        self.on_change: Callable[[State], None] = lambda _: None
        self._engine, self._clock = engine, engine.clock
        self._memory, self._new_watcher = memory, new_watcher
        self._watcher: Watching | None = None
        self._followers: dict[Source, list[State]] = {}
        self._showings: dict[str, Showing] = {}  # by tag
        self._unsaved: set[State] = set()
        self._tidying: Timer | None = None
        engine.listeners.append(self)

    def load(self, configs: Mapping[str, StateConfig]) -> None:
        """After the engine's `load`. States that the old board had too carry on undisturbed."""
        old, self.states = self.states, {}
        for name, config in configs.items():
            kept = name in old and bool(old[name].config.when) == bool(config.when)
            self.states[name] = old.pop(name) if kept else State(config)
            self.states[name].config = config
        for state in old.values():
            state.cause, state.decision = Switch(), Decision(False, "")
            self._apply(state)
            self._remember(state)
        self._watch()
        for state in self.states.values():
            if not state.decision.reason and isinstance(state.cause, Switch):
                self._recall(state, state.cause)
            elif state.showing:
                state.showing.show(state.config.looks)
        self._update(self.states.values())
        self._tidy_soon()

    def close(self) -> None:
        """The requests stay, for the lights' `exit` to cover."""
        self._engine.listeners.remove(self)
        for timer in (self._tidying, *(state.timer for state in self.states.values())):
            if timer:
                timer.cancel()
        for state in self._unsaved:
            self._remember(state)
        if self._watcher:
            self._watcher.close()

    def switch(self, state: State, active: bool, by: str = "", duration_s: float = 0.0) -> None:
        if not isinstance(state.cause, Switch):
            raise InvalidError(
                f"state {state.name} follows its 'when', and cannot be switched; "
                f"to silence it, run: ledd stop all {state.tag}"
            )
        span = Span(self._clock.time(), duration_s)
        (state.cause.claim if active else state.cause.withdraw)(by, span)
        if active and state.showing:
            state.showing.renew()
        self._update([state])
        self._remember(state)

    def _watch(self) -> None:
        self._followers = {}
        for state in self.states.values():
            for source in dict.fromkeys(s for when in state.config.when for s in when.sources):
                self._followers.setdefault(source, []).append(state)
        if self._followers:
            self._watcher = self._watcher or self._new_watcher(self._on_readings)
            self._watcher.follow(self._followers)
        elif self._watcher:
            self._watcher.close()
            self._watcher = None

    def _read(self, source: Source) -> Reading:
        return self._watcher.read(source) if self._watcher else PENDING

    def _on_readings(self, sources: Iterable[Source]) -> None:
        states = (state for source in sources for state in self._followers.get(source, ()))
        self._update(dict.fromkeys(states))

    def _update(self, states: Collection[State], earliest_s: float = -math.inf) -> None:
        now_s = max(self._clock.time(), earliest_s)
        for state in states:
            if isinstance(state.cause, Switch):
                state.decision = state.cause.decide(now_s)
            else:
                state.decision = state.cause.decide(now_s, state.config, self._read)
        # On before off, or the base state would flash between one and the next.
        for state in sorted(states, key=lambda state: not state.decision.active):
            self._apply(state)
            self.on_change(state)

    def _apply(self, state: State) -> None:
        active, _, until_s = state.decision
        if active and not state.showing:
            self._begin(state).show(state.config.looks)
        elif state.showing and not active:
            state.showing.show(())
            state.showing = None
            del self._showings[state.tag]
        if state.timer:
            state.timer.cancel()
        state.timer = None
        if until_s < math.inf:
            state.timer = self._clock.call_at(until_s, partial(self._on_timer, state, until_s))

    def _begin(self, state: State) -> Showing:
        state.showing = self._showings[state.tag] = Showing(self._engine, state.tag, self._showings)
        return state.showing

    def _on_timer(self, state: State, at_s: float) -> None:
        self._update([state], at_s + NUDGE_S)
        self._remember(state)

    def _recall(self, state: State, switch: Switch) -> None:
        now_s = self._clock.time()
        if remembered := self._memory and self._memory.recall(state.name, now_s):
            switch.claims, switch.pause = remembered.claims, remembered.pause
            if switch.decide(now_s).active:
                showing = self._begin(state)
                showing.since_s, showing.ended = remembered.since_s, remembered.ended
                showing.show(state.config.looks, max(0.0, now_s - showing.since_s))

    def _remember(self, state: State) -> None:
        if not (self._memory and isinstance(switch := state.cause, Switch)):
            return
        now_s, showing = self._clock.time(), state.showing
        # A bus client asks the next daemon again, if it is still there.
        claims = {by: span for by, span in switch.claims.items() if not is_connection(by)}
        since_s, ended = (showing.since_s, showing.ended) if showing else (now_s, {})
        remembered = Remembered(claims, switch.pause, since_s, ended) if claims else None
        self._memory.keep(state.name, remembered, now_s)

    def _tidy_soon(self) -> None:
        """Not from inside the engine's call, and once for all its lights."""
        self._tidying = self._tidying or self._clock.call_at(self._clock.time(), self._tidy)

    def _tidy(self) -> None:
        self._tidying = None
        waiting = [s for s in self.states.values() if s.showing and s.showing.waiting]
        for state in sorted(waiting, key=lambda state: -self._showings[state.tag].priority):
            self._showings[state.tag].retry()
            self.on_change(state)
        unsaved, self._unsaved = self._unsaved, set()
        for state in unsaved:
            if self.states.get(state.name) is state:
                self._remember(state)

    # From the engine.

    def request_ended(self, light: Light, tag: str, reason: str) -> None:
        if showing := self._showings.get(tag):
            showing.request_ended(light, reason)
            if state := self.states.get(tag.removeprefix(TAG_PREFIX)):
                self._unsaved.add(state)
                self.on_change(state)
        self._tidy_soon()

    def owner_left(self, owner: str) -> None:
        for state in self.states.values():
            if isinstance(state.cause, Switch) and owner in state.cause.claims:
                self.switch(state, False, owner)

    def slept(self, duration_s: float) -> None:
        for state in self.states.values():
            state.cause.slept(duration_s)
        for showing in self._showings.values():
            showing.since_s -= duration_s
        self._update(self.states.values())
