"""The states on the bus."""

from functools import partial
from typing import ClassVar

from ledd.api.objects import Call, Context
from ledd.api.tree import Tree
from ledd.bus import STATE, object_path
from ledd.conditions.model import Source
from ledd.engine.core import Engine
from ledd.errors import InvalidError
from ledd.states.activation import is_connection
from ledd.states.core import OnReadings, State, States, Watcher
from ledd.states.records import Records
from ledd.text import quote


class StateObject:
    """A state on the bus."""

    INTERFACE: ClassVar[str] = STATE

    def __init__(self, context: Context, states: States, state: State) -> None:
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
        lights = [engine.lights[name] for look in self._state.config.looks for name in look.lights]
        engine.when_shown(lights, lambda _: call.reply(None))


def _new_watcher(session: bool, kind: type[Source], on_readings: OnReadings) -> Watcher:
    from ledd.properties.cache import PropertyCache  # only a board with a `when` needs it

    return PropertyCache(session, on_readings)


class PublishedStates(States):
    """The states as the daemon runs them."""

    def __init__(self, engine: Engine, runtime_dir: str | None, session: bool) -> None:
        records = Records(runtime_dir) if runtime_dir else None
        super().__init__(engine, records, partial(_new_watcher, session))

    def publish(self, tree: Tree) -> None:
        """After each `load`."""
        self.on_change = lambda state: tree.mark(object_path("state", state.name))
        tree.publish(
            {
                object_path("state", name): StateObject(tree.context, self, state)
                for name, state in self.states.items()
            }
        )
