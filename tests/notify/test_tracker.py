"""How long a notification's light lasts, by what its server does and does not say."""

import pytest

from ledd.bus.wire import Variant
from ledd.notify.messages import Popup, app_key, read_notify
from ledd.notify.rules import Effect, Outcome
from ledd.notify.servers import ServerTraits
from ledd.notify.tracker import Tracker
from ledd.sim.clock import VirtualClock

BLINK, BREATHE = Effect("all", "blink", ()), Effect("all", "breathe", ())
REPORTS, KEEPS, UNKNOWN = (
    ServerTraits(reports_expiry=True),
    ServerTraits(keeps=True),
    ServerTraits(),
)
HALF_A_DAY_S = 12 * 3600


def outcome(effect=BLINK, lifetime_s=None, after_expiry_s=None):
    return Outcome(effect, lifetime_s, after_expiry_s)


@pytest.fixture
def clock():
    return VirtualClock()


@pytest.fixture
def tracker(clock):
    return Tracker(clock.time, lambda: None)


@pytest.mark.parametrize(
    ("server", "popup", "rule", "lasts_s"),
    [
        (UNKNOWN, Popup(2), {}, 2),
        (UNKNOWN, Popup(), {}, 10),
        (UNKNOWN, Popup(2), {"after_expiry_s": 60}, 62),
        (UNKNOWN, Popup(0), {}, HALF_A_DAY_S),
        (UNKNOWN, Popup(2, critical=True), {}, HALF_A_DAY_S),
        (KEEPS, Popup(), {}, HALF_A_DAY_S),
        (KEEPS, Popup(2), {}, 2),
        (KEEPS, Popup(), {"after_expiry_s": 60}, 70),
        (KEEPS, Popup(), {"after_expiry_s": 0}, 10),
        (REPORTS, Popup(2), {}, HALF_A_DAY_S),
        (REPORTS, Popup(0), {"lifetime_s": 3}, 3),
        (REPORTS, Popup(0), {"lifetime_s": 100_000}, 100_000),
        (REPORTS, Popup(2, transient=True), {}, 2),
        (REPORTS, Popup(60, transient=True), {}, 5),
        (KEEPS, Popup(0, critical=True, transient=True), {}, 5),
        (KEEPS, Popup(followed=False), {}, 10),
        (REPORTS, Popup(2, followed=False), {}, 2),
        (REPORTS, Popup(0, followed=False), {}, 30),
        (REPORTS, Popup(3600, followed=False), {}, 30),
        (REPORTS, Popup(critical=True, followed=False), {}, 30),
    ],
)
def test_a_light_ends_though_the_server_says_nothing(clock, tracker, server, popup, rule, lasts_s):
    tracker.opened(1, outcome(**rule), popup)
    tracker.set_server(server)
    assert tracker.wanted()[1] == lasts_s
    clock.run(lasts_s - 0.5)
    assert list(tracker.wanted()[0]) == [BLINK]
    clock.run(1)
    assert tracker.wanted() == ({}, None)


def test_an_effect_lasts_until_its_last_notification_is_closed_or_timed_out(clock, tracker):
    tracker.opened(1, outcome(), Popup(0))
    tracker.opened(2, outcome(lifetime_s=10), Popup(0))
    tracker.expired(1)
    clock.run(9)
    assert list(tracker.wanted()[0]) == [BLINK]
    clock.run(2)
    assert not tracker.wanted()[0]


def test_an_effect_outlasts_its_first_expiry_but_not_dismissal(clock, tracker):
    tracker.opened(1, outcome(after_expiry_s=60), Popup(0))
    tracker.expired(1)
    clock.run(20)
    tracker.expired(1)
    assert tracker.wanted()[1] == 40
    tracker.close(1)
    assert not tracker.wanted()[0]


def test_a_replacement_is_no_newer_than_what_it_replaces(tracker):
    tracker.opened(1, outcome(BLINK), Popup())
    tracker.opened(2, outcome(BREATHE), Popup())
    tracker.opened(1, outcome(BLINK), Popup(), replaces=1)
    assert list(tracker.wanted()[0]) == [BLINK, BREATHE]
    tracker.opened(3, outcome(BLINK), Popup())
    assert list(tracker.wanted()[0]) == [BREATHE, BLINK]


def popup(app, **hints):
    variants = {name.replace("_", "-"): Variant(*value) for name, value in hints.items()}
    return read_notify([app, 0, "", "", "", [], variants, 0])[1]


@pytest.mark.parametrize(
    ("hint", "app", "tag", "replaced"),
    [
        ("x-canonical-private-synchronous", "other", "volume", True),
        ("private-synchronous", "app", "volume", True),
        ("synchronous", "app", "volume", True),
        ("synchronous", "app", "brightness", False),
        ("x-dunst-stack-tag", "app", "volume", True),
        ("x-dunst-stack-tag", "other", "volume", False),
    ],
)
def test_a_shared_tag_is_a_replacement_even_by_a_muted_one(tracker, hint, app, tag, replaced):
    tracker.opened(1, outcome(), popup("app", **{hint: ("s", "volume")}))
    tracker.opened(2, None, popup(app, **{hint: ("s", tag)}))
    assert list(tracker.wanted()[0]) == ([] if replaced else [BLINK])


@pytest.mark.parametrize(
    ("value", "transient"),
    [(("b", True), True), (("i", 1), True), (("b", False), False), (("as", []), False)],
)
def test_the_transient_hint_as_senders_type_it(value, transient):
    assert popup("app", transient=value).transient is transient


def test_an_application_that_the_server_drops_gets_no_light(tracker):
    tracker.set_server(ServerTraits(dropped_apps=frozenset({app_key("org-gnome-music")})))
    tracker.opened(1, outcome(BLINK), popup("Music", desktop_entry=("s", "org.gnome.Music")))
    tracker.opened(2, outcome(BREATHE), popup("Mail"))
    assert list(tracker.wanted()[0]) == [BREATHE]
