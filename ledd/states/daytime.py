"""Follows the local time of day."""

import asyncio
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress

from ledd.bus import PROPERTIES
from ledd.bus.connection import Bus, BusError, is_broadcast
from ledd.bus.wire import Message
from ledd.clock import Clock, Timer
from ledd.conditions.model import TimeOfDay
from ledd.conditions.readings import Reading, known
from ledd.privsep.client import set_zone

_TIMEDATED, _TIMEDATED_PATH = "org.freedesktop.timedate1", "/org/freedesktop/timedate1"
_LATE_S = 0.05  # so that a timer which fires a little early still finds the new minute

OnReadings = Callable[[Iterable[TimeOfDay]], None]


class Daytime:
    """It looks at the start of each minute, so it also notices a clock that has been set."""

    def __init__(
        self, clock: Clock, on_readings: OnReadings, epoch_s: Callable[[], float] = time.time
    ) -> None:
        self._clock, self._on_readings, self._epoch_s = clock, on_readings, epoch_s
        self._holds: dict[TimeOfDay, bool] = {}
        self._timer: Timer | None = None

    def follow(self, sources: Collection[TimeOfDay]) -> None:
        self._look(sources)

    def read(self, source: TimeOfDay) -> Reading:
        return known(self._holds[source], "b")

    def resumed(self) -> None:
        before = self._holds
        self._look(before)
        if changed := [source for source in before if before[source] != self._holds[source]]:
            self._on_readings(changed)

    def _look(self, sources: Collection[TimeOfDay]) -> None:
        time.tzset()  # the zone may have been changed
        local = time.localtime(now_s := self._epoch_s())
        self._holds = {s: s.includes(local.tm_hour * 60 + local.tm_min) for s in sources}
        Daytime.close(self)
        self._timer = self._clock.call_at(
            self._clock.time() + 60 - now_s % 60 + _LATE_S, self.resumed
        )

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()


class ZonedDaytime(Daytime):
    """Also follows a new zone that timedated announces, without a reload."""

    def __init__(self, clock: Clock, on_readings: OnReadings, session: bool) -> None:
        super().__init__(clock, on_readings)
        self._task = asyncio.create_task(self._follow_zone(session))

    async def _follow_zone(self, session: bool) -> None:
        with suppress(BusError):
            async with await Bus.open(session, self._on_message) as bus:
                await bus.add_match(sender=_TIMEDATED, path=_TIMEDATED_PATH, interface=PROPERTIES)
                await asyncio.shield(bus.closed)

    def _on_message(self, message: Message) -> None:
        if is_broadcast(message, "PropertiesChanged", "sa{sv}as") and message.body:
            zone = message.body[1].get("Timezone")
            if zone and zone.signature == "s":
                set_zone(zone.value)
                self.resumed()

    def close(self) -> None:
        self._task.cancel()
        super().close()
