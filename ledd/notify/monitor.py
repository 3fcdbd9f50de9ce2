"""Follows notifications on the session bus, as a monitor that only listens."""

import asyncio
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from ledd.bus.connection import DBUS, Bus, BusError, match_rule, name_rule
from ledd.bus.wire import Message, MessageFlag, MessageType
from ledd.errors import LeddError
from ledd.notify.messages import Popup, read_add_notification, read_notify
from ledd.notify.rules import Outcome, Rules
from ledd.notify.servers import PATH, SERVER, ServerTraits, ask_server
from ledd.notify.tracker import MAX_OPEN, Tracker

# On GNOME, SERVER is a relay, which passes the shell's signals on only while the sender lives.
_GNOME_SHELL = "org.gnome.Shell"
_GTK = "org.gtk.Notifications"
_PORTAL = "org.freedesktop.impl.portal.Notification"
_PLASMA_PORTAL = "org.freedesktop.impl.portal.desktop.plasmanotify"
_EXPIRED = 1  # the reason in NotificationClosed
_CLOSINGS_KEPT = 256


class _Asked(NamedTuple):
    replaces: int
    outcome: Outcome | None
    popup: Popup
    closings: int  # how many there had been


class Monitor:
    """Watches the session bus for notifications that open and close."""

    def __init__(self, rules: Rules, tracker: Tracker) -> None:
        self._rules, self._tracker = rules, tracker
        # The id is only in the server's reply. Until then, only the verdict is kept, not the text.
        self._asked: dict[tuple[str, int], _Asked] = {}
        self._closings = 0
        self._last_closings: deque[tuple[int, int, int]] = deque(maxlen=_CLOSINGS_KEPT)
        self._ask_again = asyncio.Event()

    async def attach(self, bus: Bus) -> None:
        rules = [
            match_rule(type="method_call", interface=SERVER, member="Notify"),
            match_rule(type="method_call", interface=SERVER, member="CloseNotification"),
            match_rule(type="method_call", interface=_GTK),
            match_rule(type="method_call", interface=_PORTAL),
            match_rule(type="method_return", sender=SERVER),
            match_rule(type="signal", sender=SERVER, path=PATH, member="PropertiesChanged"),
        ]
        for name in (SERVER, _GNOME_SHELL):
            rules += [match_rule(sender=name, member="NotificationClosed"), name_rule(name)]
        bus.on_message = self._on_message
        try:
            await bus.call(*DBUS[:2], f"{DBUS[2]}.Monitoring", "BecomeMonitor", "asu", [rules, 0])
        except BusError as error:
            raise LeddError(f"the session bus does not let us watch it: {error}") from None

    async def follow_server(self, bus: Bus) -> None:
        """Needs a connection of its own, since a monitor may not call."""
        while True:
            with suppress(BusError):
                self._tracker.set_server(await ask_server(bus))
            await self._ask_again.wait()
            self._ask_again.clear()

    def _on_message(self, message: Message) -> None:
        kind, body = (message.member, message.signature), message.body
        if message.message_type is MessageType.METHOD_RETURN:
            self._on_reply(message)
        elif message.interface in (_GTK, _PORTAL):
            self._on_direct_call(message)
        elif kind == ("Notify", "susssasa{sv}i"):
            self._on_notify(message)
        elif kind == ("NotificationClosed", "uu"):
            self._closings += 1
            self._last_closings.append((self._closings, body[0], body[1]))
            self._on_closed(*body)
        elif kind == ("CloseNotification", "u"):
            self._tracker.close(body[0])
        elif message.member == "PropertiesChanged":
            self._ask_again.set()
        elif kind == ("NameOwnerChanged", "sss"):
            if body[1]:
                self._tracker.close_all()  # they have gone with their server
                self._tracker.set_server(ServerTraits())
            self._ask_again.set()

    def _on_notify(self, call: Message) -> None:
        if call.sender == self._tracker.server.owner:
            return  # GNOME's relay, passing on what we have seen
        notification, popup = read_notify(call.body)
        outcome, replaces = self._rules.decide(notification), call.body[1]
        key = (call.sender, call.serial)
        if call.flags & MessageFlag.NO_REPLY_EXPECTED:
            self._tracker.opened(replaces or key, outcome, popup._replace(followed=False))
        else:
            if len(self._asked) >= MAX_OPEN:  # calls that failed, and so got no reply
                del self._asked[next(iter(self._asked))]
            self._asked[key] = _Asked(replaces, outcome, popup, self._closings)
        self._ask_again.set()  # its settings may have changed

    def _on_reply(self, reply: Message) -> None:
        asked = self._asked.pop((reply.destination, reply.reply_serial), None)
        if not asked or reply.signature != "u":
            return
        identity = reply.body[0]
        self._tracker.opened(identity, asked.outcome, asked.popup, asked.replaces)
        # A server may close a notification before it has told its id.
        for number, closed, reason in self._last_closings:
            if number > asked.closings and closed == identity != asked.replaces:
                self._on_closed(identity, reason)

    def _on_closed(self, identity: int, reason: int) -> None:
        if reason == _EXPIRED:
            self._tracker.expired(identity)
        else:
            self._tracker.close(identity)

    def _on_direct_call(self, call: Message) -> None:
        """GTK applications on GNOME, and the portal on Plasma, bypass Notify."""
        is_plasma = call.destination in (_PLASMA_PORTAL, self._tracker.server.owner)
        if call.interface == _PORTAL and not is_plasma:
            return  # other portals pass it on, and we see it then
        if (call.member, call.signature) == ("AddNotification", "ssa{sv}"):
            notification, popup = read_add_notification(call.body)
            self._tracker.opened(_direct_id(call), self._rules.decide(notification), popup)
            self._ask_again.set()
        elif (call.member, call.signature) == ("RemoveNotification", "ss"):
            self._tracker.close(_direct_id(call))


def _direct_id(call: Message) -> tuple[int, int]:
    """The application's id and its own name for the notification."""
    return hash(call.body[0]), hash(call.body[1])
