"""Reads notifications off the session bus, as a monitor that sends nothing."""

from typing import Any

from ledd.bus.connection import DBUS, Bus, BusError, match_rule, name_rule
from ledd.bus.wire import Message, MessageType
from ledd.errors import LeddError
from ledd.notify.rules import URGENCIES, Notification, Outcome, Rules
from ledd.notify.tracker import MAX_OPEN, Tracker

SERVER = "org.freedesktop.Notifications"
_EXPIRED = 1  # the reason in NotificationClosed


def _read(body: list[Any]) -> Notification:
    app, _, _, summary, _, _, variants, _ = body
    hints = {name: variant.value for name, variant in variants.items()}
    entry, category = (
        text if isinstance(text := hints.get(name), str) else ""
        for name in ("desktop-entry", "category")
    )
    urgency = hints.get("urgency")
    level = urgency if isinstance(urgency, int) and 0 <= urgency < len(URGENCIES) else 1
    return Notification((app, entry) if entry else (app,), URGENCIES[level], category, summary)


class Monitor:
    def __init__(self, rules: Rules, tracker: Tracker) -> None:
        self._rules, self._tracker = rules, tracker
        # The id is only in the server's reply. Until then, only the verdict is kept, not the text.
        self._asked: dict[tuple[str, int], tuple[int, Outcome | None]] = {}

    async def attach(self, bus: Bus) -> None:
        rules = [
            match_rule(type="method_call", interface=SERVER, member="Notify"),
            match_rule(type="method_call", interface=SERVER, member="CloseNotification"),
            match_rule(type="method_return", sender=SERVER),
            match_rule(type="signal", sender=SERVER, member="NotificationClosed"),
            name_rule(SERVER),
        ]
        bus.on_message = self._on_message
        try:
            await bus.call(*DBUS[:2], f"{DBUS[2]}.Monitoring", "BecomeMonitor", "asu", [rules, 0])
        except BusError as error:
            raise LeddError(f"the session bus does not let us watch it: {error}") from None

    def _on_message(self, message: Message) -> None:
        kind, body = (message.member, message.signature), message.body
        if kind == ("Notify", "susssasa{sv}i"):
            if len(self._asked) >= MAX_OPEN:  # calls that failed, and so got no reply
                del self._asked[next(iter(self._asked))]
            self._asked[message.sender, message.serial] = (body[1], self._rules.decide(_read(body)))
        elif message.message_type is MessageType.METHOD_RETURN and message.signature == "u":
            if asked := self._asked.pop((message.destination, message.reply_serial), None):
                replaced, outcome = asked
                self._tracker.close(replaced)
                self._tracker.opened(body[0], outcome)
        elif kind == ("NotificationClosed", "uu") and body[1] == _EXPIRED:
            self._tracker.expired(body[0])
        elif kind in (("NotificationClosed", "uu"), ("CloseNotification", "u")):
            self._tracker.close(body[0])
        elif kind == ("NameOwnerChanged", "sss") and body[1]:
            self._tracker.close_all()  # they have gone with their server
