"""Follows D-Bus properties by their signals."""

import asyncio
from collections.abc import Callable, Collection, Iterable

from ledd.bus import STANDARD_ERROR
from ledd.bus.connection import DBUS, Bus, BusError
from ledd.bus.wire import Message, MessageType
from ledd.conditions.model import Property
from ledd.conditions.readings import Reading, fault
from ledd.properties.calls import Calls, cause_of, error_of
from ledd.properties.entries import Entry
from ledd.properties.matches import Match, match_of, rules_for
from ledd.properties.peers import Peer
from ledd.properties.presets import new_entry

MAX_BODY_BYTES = 64 * 1024  # a larger signal is not parsed; the property is asked for instead
RECONNECT_S = (0.5, 60.0)  # at first, and at most


class PropertyCache:
    """It has a connection of its own, so that no service's traffic queues ahead of ledd's calls."""

    def __init__(
        self,
        session: bool,
        on_readings: Callable[[Iterable[Property]], None],
        runtime_dir: str | None,
    ) -> None:
        self._session, self._on_readings, self._runtime_dir = session, on_readings, runtime_dir
        self._peers: dict[str, Peer] = {}
        self._listeners: dict[Match, list[tuple[Peer, Entry]]] = {}
        self._rules: set[str] = set()
        self._connection: tuple[Bus, Calls] | None = None
        self._failure: Reading | None = None
        self._changed: dict[Property, None] = {}
        self._announcing: asyncio.Handle | None = None
        self._in_signal = False
        self._task = asyncio.create_task(self._stay_connected())

    def follow(self, sources: Collection[Property]) -> None:
        """These from now on. Those that were followed before keep their readings."""
        wanted = set(sources)
        for peer in self._peers.values():
            peer.entries = {s: entry for s, entry in peer.entries.items() if s in wanted}
        for source in sources:
            if source.service not in self._peers:
                self._peers[source.service] = Peer(
                    source.service, self._note_change, self._listen, self._runtime_dir
                )
            peer = self._peers[source.service]
            if source not in peer.entries:
                peer.entries[source] = new_entry(source, peer)
        for name in [name for name, peer in self._peers.items() if not peer.entries]:
            self._peers.pop(name).close()
        self._listen()
        self._read_missing()

    def _read_missing(self) -> None:
        if self._connection:
            for peer in self._peers.values():
                peer.read_missing(self._connection[1])

    def read(self, source: Property) -> Reading:
        return self._peers[source.service].entries[source].reading

    def resumed(self) -> None:
        """Signals wait in the socket, so nothing was missed."""

    def close(self) -> None:
        self._task.cancel()
        if self._connection:
            self._connection[0].close()
        for peer in self._peers.values():
            peer.close()
        self._peers, self._listeners, self._changed = {}, {}, {}

    async def _stay_connected(self) -> None:
        """dbus-broker drops a client that a flood has left too far behind."""
        loop, wait_s = asyncio.get_running_loop(), RECONNECT_S[0]
        while True:
            began_s, self._failure = loop.time(), None
            try:
                async with await Bus.open(self._session, self._on_message) as bus:
                    bus.wire.most_body_bytes = MAX_BODY_BYTES
                    self._connection, self._rules = (bus, Calls(bus)), set()
                    self._listen()
                    self._read_missing()
                    await asyncio.shield(bus.closed)
            except BusError as error:
                self._failure = fault(str(error))
            self._connection = None
            for peer in self._peers.values():
                peer.disconnect(self._failure or fault("lost the connection to the bus"))
            lasted = loop.time() - began_s > RECONNECT_S[1]
            wait_s = RECONNECT_S[0] if lasted else min(2 * wait_s, RECONNECT_S[1])
            await asyncio.sleep(wait_s)

    def _listen(self) -> None:
        self._listeners = {}
        matches: dict[str, set[Match]] = {name: set() for name in self._peers}
        for peer in self._peers.values():
            for entry in peer.entries.values():
                for match in entry.matches():
                    matches[peer.name].add(match)
                    self._listeners.setdefault(match, []).append((peer, entry))
        if self._connection:
            calls, before, self._rules = self._connection[1], self._rules, rules_for(matches)
            for rule in self._rules - before:
                calls.ask_bus("AddMatch", rule, self._rule_added)
            for rule in before - self._rules:
                calls.ask_bus("RemoveMatch", rule, lambda _: None)

    def _rule_added(self, reply: Message) -> None:
        if (
            error_of(reply) and self._connection
        ):  # without its signals, a reading would go stale unseen
            self._failure = fault(f"the bus refuses a match rule: {cause_of(reply)}")
            self._connection[0].close()

    def _on_message(self, message: Message) -> None:
        if message.message_type is MessageType.SIGNAL:
            self._in_signal = True
            try:
                self._on_signal(message)
            finally:
                self._in_signal = False
            self._announce()
        elif message.message_type is MessageType.METHOD_CALL and self._connection:
            self._connection[0].refuse(
                message, STANDARD_ERROR + "UnknownObject", "this only listens"
            )

    def _on_signal(self, signal: Message) -> None:
        if (signal.sender, signal.member) == (DBUS[0], "NameOwnerChanged"):
            if peer := self._peers.get(signal.body[0]):
                peer.owned_by(signal.body[2])
        elif match := match_of(signal):
            matches = [match, Match(match.member, match.subject.rpartition("/")[0] + "/")]
            if not signal.body:  # too large to tell which interface it is about
                matches = [other for other in self._listeners if other[:2] == match[:2]]
            for match in dict.fromkeys(matches):
                for peer, entry in self._listeners.get(match, ()):
                    # Anybody can send a signal straight to us, whatever the match rules say.
                    if signal.sender == peer.owner:
                        entry.on_signal(signal)

    def _note_change(self, source: Property) -> None:
        """Changes that come together are told together."""
        self._changed[source] = None
        if not (self._in_signal or self._announcing):
            self._announcing = asyncio.get_running_loop().call_soon(self._announce)

    def _announce(self) -> None:
        changed, self._changed, self._announcing = self._changed, {}, None
        if changed:
            self._on_readings(changed)
