"""The states on the bus."""

import asyncio
import math
import time
from functools import partial
from typing import ClassVar

from ledd.api.objects import Call, Context
from ledd.api.tree import Tree
from ledd.bus import STATE, object_path
from ledd.conditions.model import File, Property, Source, TimeOfDay
from ledd.engine.core import Engine
from ledd.errors import InvalidError
from ledd.states.activation import is_connection
from ledd.states.core import States
from ledd.states.entities import OnReadings, State, Watcher
from ledd.text import quote

_FIRST_ANSWER_S, _FIRST_READ_S = 1.0, 0.25


class StateObject:
    """A state on the bus."""

    INTERFACE: ClassVar[str] = STATE

    def __init__(self, context: Context, states: "PublishedStates", state: State) -> None:
        self._context, self._states, self._state = context, states, state
        self.name = state.name

    @property
    def active(self) -> bool:
        return self._state.decision.active

    def set_active(self, call: Call, active: bool) -> None:
        self.switch(call, active, "", 0)

    @property
    def reason(self) -> str:
        return self._state.reason

    @property
    def unseen(self) -> str:
        return self._state.unseen

    @property
    def since(self) -> int:
        return max(0, round((self._states.booted_at_s() + self._state.change.at_s) * 1e6))

    @property
    def value(self) -> float:
        return math.nan if self._state.share is None else float(self._state.value.value)

    @property
    def range(self) -> list[float]:
        return [value.empty, value.full] if (value := self._state.config.value) else []

    def set_value(self, call: Call, value: float, duration_ms: int) -> None:
        self._states.set_value(self._state, value, duration_ms / 1000)
        self._reply_when_shown(call)

    def switch(self, call: Call, active: bool, by: str, duration_ms: int) -> None:
        if is_connection(by):
            raise InvalidError(f"{quote(by)} begins with a colon, like a bus client; rename it")
        self._states.switch(self._state, active, by, duration_ms / 1000)
        self._reply_when_shown(call)

    def hold(self, call: Call, held: bool) -> None:
        self._states.switch(self._state, held, call.sender)
        if held:
            self._context.owners.watch(call.sender)
        self._reply_when_shown(call)

    def _reply_when_shown(self, call: Call) -> None:
        """A chip that is offline is no error: it must not fail the unit or update that calls."""
        engine = self._context.engine
        config, others = self._state.config, self._states.states.values()
        rivals = (
            s.config for s in others if config.exclusive and s.config.exclusive == config.exclusive
        )
        names = {name: 0 for each in (config, *rivals) for name in each.lights}
        lights = [engine.lights[name] for name in names]
        engine.when_shown(lights, lambda _: call.reply(None))


def _new_watcher(
    engine: Engine,
    runtime_dir: str | None,
    session: bool,
    kind: type[Source],
    on_readings: OnReadings,
) -> Watcher:
    """Each is imported only for a board that needs it."""
    if kind is File:
        from ledd.states.files import FileWatcher

        return FileWatcher(engine.clock, on_readings)
    if kind is TimeOfDay:
        from ledd.states.daytime import ZonedDaytime

        return ZonedDaytime(engine.clock, on_readings, session)
    from ledd.properties.cache import PropertyCache

    return PropertyCache(session, on_readings, runtime_dir)


class PublishedStates(States):
    """The states as the daemon runs them."""

    def __init__(self, engine: Engine, runtime_dir: str | None, session: bool) -> None:
        super().__init__(engine, partial(_new_watcher, engine, runtime_dir, session))
        self._booted_at_s = 0.0

    def booted_at_s(self) -> float:
        """By the wall clock as it is set now. It moves only when that is set, not with jitter."""
        if abs((at_s := time.time() - self._clock.time()) - self._booted_at_s) > 1:
            self._booted_at_s = at_s
        return self._booted_at_s

    async def first_readings(self) -> None:
        """Wait for them, but not for long: something that hangs must not keep the lights dark."""
        start_s = self._engine.clock.time()
        while awaited := self.awaited():
            timeout_s = _FIRST_ANSWER_S if Property in awaited else _FIRST_READ_S
            if self._engine.clock.time() - start_s > timeout_s:
                return
            await asyncio.sleep(0.005)

    def publish(self, tree: Tree) -> None:
        """After each `load`."""
        self.on_change = lambda state: tree.mark(object_path("state", state.name))
        tree.publish(
            {
                object_path("state", name): StateObject(tree.context, self, state)
                for name, state in self.states.items()
            }
        )
