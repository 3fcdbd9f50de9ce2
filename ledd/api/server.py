"""Answers method calls."""

import logging
from collections.abc import Callable
from functools import partial

from ledd.api.interfaces import MethodSpec, PropertySpec
from ledd.api.objects import Call, Context, Reply
from ledd.api.options import check_type
from ledd.api.owners import Owners
from ledd.api.tree import PEER, Tree
from ledd.bus import CONFIG_ERROR, INDICATORS, OFFLINE_ERROR, ROOT, STANDARD_ERROR
from ledd.bus.connection import Bus, BusError, is_broadcast
from ledd.bus.wire import Message, MessageType, Variant
from ledd.engine.core import Engine
from ledd.errors import ConfigError, InvalidError, LeddError, LimitError, OfflineError
from ledd.hardware.nodes import read_attribute
from ledd.text import quote, unknown

MAX_CALL_BYTES = 64 * 1024
_LOGGED_CHARS = 300
_ERROR_NAMES: dict[type[LeddError], str] = {
    InvalidError: STANDARD_ERROR + "InvalidArgs",
    LimitError: STANDARD_ERROR + "LimitsExceeded",
    OfflineError: OFFLINE_ERROR,
}

log = logging.getLogger(__name__)


def _error_name(error: LeddError) -> str:
    if isinstance(error, BusError):
        return STANDARD_ERROR + error.name
    if isinstance(error, ConfigError):
        return CONFIG_ERROR
    return _ERROR_NAMES.get(type(error), STANDARD_ERROR + "Failed")


def _describe(value: object) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_describe(item)}' for key, item in value.items())}}}"
    return _describe(value.value) if isinstance(value, Variant) else repr(value)


class Server:
    """Finds the object and member that a call is for, and turns failures into D-Bus errors."""

    def __init__(self, bus: Bus, engine: Engine, reload: Callable[[Reply], None]) -> None:
        self._bus = bus
        self._owners = Owners(bus, engine)
        self.tree = Tree(bus, Context(engine, self._owners, reload))
        self._dispatching: Message | None = None
        self._held: dict[str, list[Message]] = {}  # a sender's calls, from one that is on trial
        self._closed = False
        engine.listeners.append(self.tree)
        bus.wire.most_body_bytes = MAX_CALL_BYTES
        bus.on_message = self._on_message

    def close(self) -> None:
        self._closed = True
        self._owners.close()
        self.tree.flush()

    def _on_message(self, message: Message) -> None:
        if message.message_type is MessageType.METHOD_CALL:
            if held := self._held.get(message.sender):
                return held.append(message)
            self._dispatching = message
            if log.isEnabledFor(logging.DEBUG):
                arguments = ", ".join(map(_describe, message.body))[:_LOGGED_CHARS]
                call = f"{message.member}({arguments}) on {message.path}"
                log.debug("call from %s: %s", message.sender, call)
            try:
                self._dispatch(message)
            except LeddError as error:
                self._answer(message, error)
            except Exception:
                log.exception("unexpected failure in %s", message.member)
                self._answer(message, LeddError("an internal error; see ledd's log"))
            self._dispatching = None
        elif is_broadcast(message, "NameOwnerChanged", "sss") and not message.body[2]:
            self._owners.left(message.body[0])

    def _answer(self, message: Message, error: LeddError | None) -> None:
        # A caller hears of its change before the reply, unless a newer call has overtaken it.
        if self._dispatching in (None, message):
            self.tree.flush()
        if error:
            self._bus.refuse(message, _error_name(error), str(error))
        else:
            self._bus.reply(message)
        if self._held.get(message.sender, [None])[0] is message:
            for later in self._held.pop(message.sender)[1:]:
                self._on_message(later)

    def _dispatch(self, message: Message) -> None:
        if self._closed:
            raise LeddError("ledd is stopping")
        interface, method = self._find_method(message)
        if message.signature != method.signature:
            raise InvalidError(
                f"{message.member} takes the signature '{method.signature}', "
                f"not {quote(message.signature)}"
            )
        if message.signature and not message.body:
            raise LimitError(f"the call is larger than {MAX_CALL_BYTES // 1024} KiB")
        if interface.startswith("org.freedesktop."):
            getattr(self, f"_{method.attribute}")(message, *message.body)
        else:
            action = getattr(self.tree.objects[message.path], method.attribute)
            if action(self._call(message), *message.body):
                self._held[message.sender] = [message]

    def _call(self, message: Message) -> Call:
        return Call(message.sender, partial(self._answer, message))

    def _find_method(self, message: Message) -> tuple[str, MethodSpec]:
        names = (PEER,) if message.interface == PEER else self.tree.interfaces_at(message.path)
        if not names:
            raise BusError("UnknownObject", unknown("object", message.path, self.tree.objects))
        if message.interface:
            names = self._only(message.interface, names)
        for name in names:
            if method := self.tree.interfaces[name].methods.get(message.member):
                return name, method
        choices = [member for name in names for member in self.tree.interfaces[name].methods]
        raise BusError("UnknownMethod", unknown("method", message.member, choices))

    @staticmethod
    def _only(interface: str, names: tuple[str, ...]) -> tuple[str, ...]:
        if interface not in names:
            raise BusError("UnknownInterface", unknown("interface", interface, names))
        return (interface,)

    # The standard interfaces.

    def _ping(self, message: Message) -> None:
        self._bus.reply(message)

    def _get_machine_id(self, message: Message) -> None:
        for path in ("/etc/machine-id", "/var/lib/dbus/machine-id"):
            if machine_id := read_attribute(path):
                return self._bus.reply(message, "s", [machine_id])
        raise LeddError("this machine has no machine-id")

    def _introspect(self, message: Message) -> None:
        self._bus.reply(message, "s", [self.tree.introspect(message.path)])

    def _get_managed_objects(self, message: Message) -> None:
        paths = [path for path in self.tree.objects if path not in (ROOT, INDICATORS)]
        managed = {path: self.tree.managed(path) for path in paths}
        self._bus.reply(message, "a{oa{sa{sv}}}", [managed])

    def _interface(self, message: Message, interface: str) -> str:
        """An empty name stands for the one interface that has properties."""
        own = self.tree.objects[message.path].INTERFACE
        return self._only(interface or own, self.tree.interfaces_at(message.path))[0]

    def _property(self, message: Message, interface: str, name: str) -> PropertySpec:
        specs = self.tree.interfaces[self._interface(message, interface)].properties
        if name not in specs:
            raise BusError("UnknownProperty", unknown("property", name, specs))
        return specs[name]

    def _get_all(self, message: Message, interface: str) -> None:
        item, interface = self.tree.objects[message.path], self._interface(message, interface)
        self._bus.reply(message, "a{sv}", [self.tree.properties(item, interface)])

    def _get(self, message: Message, interface: str, name: str) -> None:
        spec = self._property(message, interface, name)
        value = getattr(self.tree.objects[message.path], spec.attribute)
        self._bus.reply(message, "v", [Variant(spec.signature, value)])

    def _set(self, message: Message, interface: str, name: str, variant: Variant) -> None:
        spec = self._property(message, interface, name)
        if not spec.writable:
            raise BusError("PropertyReadOnly", f"{name} is read-only")
        check_type(name, variant, spec.signature)
        setter = getattr(self.tree.objects[message.path], f"set_{spec.attribute}")
        setter(self._call(message), variant.value)
