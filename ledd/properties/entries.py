"""How one property is read and kept current."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from ledd.bus import PROPERTIES
from ledd.bus.wire import Message, Variant
from ledd.conditions.model import SYSTEMD, SYSTEMD_PATH, Property
from ledd.conditions.readings import PENDING, Reading, fault, known
from ledd.properties.calls import MethodCall, OnReply, cause_of, error_of
from ledd.properties.matches import Match

Action = Callable[[], None]


def to_systemd(member: str, *arguments: str) -> MethodCall:
    return MethodCall(SYSTEMD_PATH, f"{SYSTEMD}.Manager", member, arguments)


def _reading(variant: Variant) -> Reading:
    kind: Any = variant.type
    value = variant.value
    while kind.token in "v(":
        if kind.token == "v":
            kind, value = value.type, value.value
        else:  # a structure counts as its first member
            kind, value = kind.children[0], value[0]
    # A container cannot be tested, so its contents need no room.
    return known(value if len(kind.signature) == 1 else None, kind.signature)


class Service(Protocol):
    """What an entry needs of the service whose property it reads."""

    owner: str
    runtime_dir: str | None
    matches_changed: Action

    def ask(self, entry: "Entry", call: MethodCall, on_reply: OnReply) -> None: ...

    def report(self, entry: "Entry", reading: Reading) -> None: ...


class Entry:
    """Any property."""

    def __init__(self, source: Property, peer: Service) -> None:
        self.key = self.source = source  # what it stands for, and the property that it reads
        self.reading, self.has_failed = PENDING, False
        self._peer, self._path = peer, source.path
        self._pending = False
        self._next: Action | None = None

    def matches(self) -> list[Match]:
        changed = Match("PropertiesChanged", self._path, self.source.interface)
        if self.source.service == SYSTEMD:
            # A reload changes properties without a word.
            return [changed, Match("Reloading", SYSTEMD_PATH)]
        return [
            changed,
            *(Match(f"Interfaces{what}", self._path) for what in ("Added", "Removed")),
        ]

    def begin(self) -> None:
        """With a new owner of the service. The old one's replies are not passed on."""
        self._pending, self._next = False, None
        self.refresh()

    def refresh(self) -> None:
        self._take(self._get)

    def interpret(self, reading: Reading) -> Reading:
        """What to report, given what has been read."""
        return reading

    def on_signal(self, signal: Message) -> None:
        if signal.member != "PropertiesChanged" or not signal.body:  # too large to be read
            self.refresh()
        elif variant := signal.body[1].get(self.source.name):
            self._report(_reading(variant))
        elif self.source.name in signal.body[2]:
            self.refresh()

    def _take(self, action: Action) -> None:
        """One call at a time, however many signals come meanwhile."""
        if self._pending:
            self._next = action
        else:
            action()

    def _ask(self, call: MethodCall, on_reply: OnReply) -> None:
        self._pending = True
        self._peer.ask(self, call, partial(self._replied, on_reply))

    def _replied(self, on_reply: OnReply, reply: Message) -> None:
        self._pending = False
        on_reply(reply)
        if self._next and not self._pending:
            action, self._next = self._next, None
            action()

    def _report(self, reading: Reading) -> None:
        self._peer.report(self, reading)

    def _get(self) -> None:
        arguments = (self.source.interface, self.source.name)
        self._ask(MethodCall(self._path, PROPERTIES, "Get", arguments), self._got)

    def _got(self, reply: Message) -> None:
        if self._is_good(reply, "v"):
            self._report(_reading(reply.body[0]))

    def _is_good(self, reply: Message, signature: str) -> bool:
        if error_of(reply):
            self._report(fault(cause_of(reply)))
        elif reply.signature != signature:
            self._report(fault(f"the answer has the signature '{reply.signature}'"))
        elif not reply.body:
            self._report(fault("the value is too large"))
        else:
            return True
        return False
