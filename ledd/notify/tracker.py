"""Which notifications are open, and so which effects should play."""

import itertools
import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

from ledd.notify.messages import Popup
from ledd.notify.rules import Effect, Outcome
from ledd.notify.servers import ServerTraits

MAX_OPEN = 10_000
TRANSIENT_S = 5.0
USUAL_TIMEOUT_S = 10.0  # the default of dunst, swaync and Xfce
UNFOLLOWED_S = 30.0  # dismissing such a one does not end its light, so it must be short
LONGEST_S = 12 * 3600.0  # outlasts a night, yet ends what a server's own rules have hidden


class Want(NamedTuple):
    """Numbers that grow with time."""

    asked: int  # when a notification last asked for the effect
    begun: int  # when a new one did, rather than a replacement


class _Open(NamedTuple):
    outcome: Outcome
    popup: Popup
    want: Want
    opened_s: float
    expired_s: float = math.inf  # by the server's word


def _presumed_timeout_s(popup: Popup, outcome: Outcome, server: ServerTraits) -> float:
    """When a notification counts as expired, should its server say nothing."""
    if popup.transient:
        return min(popup.timeout_s or TRANSIENT_S, TRANSIENT_S)
    if not popup.followed:
        stays = popup.critical or popup.timeout_s == 0
        return min(popup.timeout_s or (UNFOLLOWED_S if stays else USUAL_TIMEOUT_S), UNFOLLOWED_S)
    if server.reports_expiry or popup.critical or popup.timeout_s == 0:
        return math.inf
    if popup.timeout_s is None and server.keeps and outcome.after_expiry_s is None:
        return math.inf  # it is in the list, to be dismissed there
    return popup.timeout_s or USUAL_TIMEOUT_S


class Tracker:
    """Notifications with the same effect share one request, so a burst cannot fill a light."""

    def __init__(self, now_s: Callable[[], float], changed: Callable[[], None]) -> None:
        self._now_s, self._changed = now_s, changed
        self._open: dict[Hashable, _Open] = {}
        self._numbers = itertools.count(1)
        self.server = ServerTraits()

    def wanted(self) -> tuple[dict[Effect, Want], float | None]:
        """The effects, oldest first, and for how many seconds that holds if nothing happens."""
        now_s, next_s = self._now_s(), math.inf
        wants: dict[Effect, Want] = {}
        for identity, entry in list(self._open.items()):
            if (end_s := self._end_s(entry)) <= now_s:
                del self._open[identity]
                continue
            next_s = min(next_s, end_s)
            other = wants.get(entry.outcome.effect, entry.want)
            wants[entry.outcome.effect] = Want(entry.want.asked, max(entry.want.begun, other.begun))
        in_order = dict(sorted(wants.items(), key=lambda item: item[1].begun))
        return in_order, next_s - now_s if wants else None

    def set_server(self, server: ServerTraits) -> None:
        """It applies to open notifications too: the first one may be what started the server."""
        if server != self.server:
            self.server = server
            self._changed()

    def opened(
        self, identity: Hashable, outcome: Outcome | None, popup: Popup, replaces: int = 0
    ) -> None:
        replaced: list[Hashable] = [identity, replaces]
        if popup.stack is not None:
            replaced += [i for i, entry in self._open.items() if entry.popup.stack == popup.stack]
        before = [self._open.pop(i) for i in replaced if i in self._open]
        if outcome:
            if len(self._open) >= MAX_OPEN:
                del self._open[next(iter(self._open))]
            number = next(self._numbers)
            begun = next((e.want.begun for e in before if e.outcome == outcome), number)
            self._open[identity] = _Open(outcome, popup, Want(number, begun), self._now_s())
        self._changed()

    def expired(self, identity: Hashable) -> None:
        if entry := self._open.get(identity):
            self._open[identity] = entry._replace(expired_s=min(entry.expired_s, self._now_s()))
            self._changed()

    def close(self, identity: Hashable) -> None:
        if self._open.pop(identity, None):
            self._changed()

    def close_all(self) -> None:
        self._open.clear()
        self._changed()

    def _end_s(self, entry: _Open) -> float:
        outcome, popup, _, opened_s, expired_s = entry
        if popup.app in self.server.dropped_apps:
            return opened_s
        expiry_s = min(expired_s, opened_s + _presumed_timeout_s(popup, outcome, self.server))
        lingers_s = outcome.after_expiry_s or 0.0
        return min(expiry_s + lingers_s, opened_s + (outcome.lifetime_s or LONGEST_S + lingers_s))
