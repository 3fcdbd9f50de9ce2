"""Times of day, on the virtual clock."""

import asyncio
import calendar
import time

import pytest

from ledd.conditions.model import TimeOfDay
from ledd.privsep import client
from ledd.sim.clock import VirtualClock
from ledd.states.daytime import Daytime, ZonedDaytime

from ..fake_services import Fake
from ..live import eventually

NIGHT = TimeOfDay(22 * 60, 7 * 60)
HOUR_S = 3600


@pytest.fixture(autouse=True)
def central_europe():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        yield
    time.tzset()


class Night:
    def __init__(self, *utc):
        self.clock, self.booted_at_s, self.edges_s = VirtualClock(), calendar.timegm(utc), []
        self.daytime = Daytime(
            self.clock,
            lambda _: self.edges_s.append(int(self.clock.time())),
            lambda: self.booted_at_s + self.clock.time(),
        )
        self.daytime.follow([NIGHT])


@pytest.mark.parametrize(("month", "day", "hours"), [(1, 10, 9), (3, 28, 8), (10, 24, 10)])
def test_a_night_follows_summer_time_with_one_wake_up_a_minute(month, day, hours):
    night = Night(2026, month, day, 12, 0, 30)
    night.clock.run(24 * HOUR_S)
    begin_s, end_s = night.edges_s
    assert time.localtime(night.booted_at_s + begin_s)[3:6] == (22, 0, 0)
    assert (end_s - begin_s, night.clock.wakeups) == (hours * HOUR_S, 24 * 60)


def test_a_clock_that_is_set_is_noticed_within_a_minute():
    night = Night(2026, 1, 10, 12, 0, 1)
    for hours, is_night in ((12, True), (-12, False)):
        night.booted_at_s += hours * HOUR_S
        night.clock.run(60)
        assert night.daytime.read(NIGHT).value == is_night


@pytest.mark.live
async def test_a_zone_that_timedated_announces_is_followed_at_once(bus, monkeypatch):
    monkeypatch.setattr(client, "_HAS_OWN_ZONE", False)
    monkeypatch.setattr(client, "is_sandboxed", lambda: True)
    at_two_or_three = f"LOCAL{(time.gmtime().tm_hour - 2) % 24}"
    monkeypatch.setenv("TZ", f"LOCAL{(time.gmtime().tm_hour - 14) % 24}")
    name = "org.freedesktop.timedate1"
    daytime = ZonedDaytime(asyncio.get_running_loop(), lambda _: None, session=True)
    daytime.follow([NIGHT])
    assert not daytime.read(NIGHT).value
    async with Fake(name, "/org/freedesktop/timedate1", name) as timedated:
        await eventually(
            lambda: timedated.set(Timezone=at_two_or_three) or daytime.read(NIGHT).value
        )
    daytime.close()
