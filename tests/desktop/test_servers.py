"""On every server, a light ends when its notification has gone. Each sender exits at once."""

import time

import pytest

from ..live import busctl, until
from ..notify.test_notify import NOTIFICATIONS, playing, send, send_without_reply
from .servers import Dunst, Gnome, Mako, Swaync, Xfce

pytestmark = pytest.mark.parametrize("desktop", [Dunst, Mako, Swaync, Xfce, Gnome], indirect=True)


def until_dismissed(server):
    # Again and again, as a popup may not be on the screen yet.
    return until(lambda: server.dismiss_all() or playing() == [])


@pytest.mark.parametrize("quiet", [False, True], ids=["as usual", "do not disturb"])
def test_a_critical_one_shows_on_the_indicators_until_it_is_dismissed(server, quiet):
    server.do_not_disturb(quiet)
    send("-u", "critical", "x", expires_ms=-1)
    until(lambda: playing() == ["blink"])
    assert (playing("keys"), playing("panel")) == (["blink"], [])
    server.do_not_disturb(False)
    assert until_dismissed(server)


def test_one_that_its_application_replaces_and_closes(server):
    first = send("one")
    until(lambda: playing() == ["breathe"])
    second = send("-r", first, "-u", "critical", "two")
    until(lambda: playing() == ["blink"])
    busctl("call", *NOTIFICATIONS, "CloseNotification", "u", second)
    assert until(lambda: playing() == [])


@pytest.mark.parametrize("quiet", [False, True], ids=["as usual", "do not disturb"])
def test_one_with_a_timeout_ends_by_itself(server, quiet):
    server.do_not_disturb(quiet)
    send("x", expires_ms=2000)
    until(lambda: playing() == ["breathe"])
    assert until(lambda: playing() == [])


def test_after_expiry_starts(server):
    sent_s = time.monotonic()
    send("-c", "email", "x", expires_ms=300)
    until(lambda: playing() == ["mail"])
    until(lambda: playing() == [])
    assert time.monotonic() - sent_s > 2


def test_popups_that_share_a_tag_replace_each_other(server):
    tag = ("-h", "string:x-canonical-private-synchronous:volume")
    send(*tag, "-u", "critical", "loud")
    until(lambda: playing() == ["blink"])
    send(*tag, "soft")
    until(lambda: playing() == ["breathe"])
    assert until_dismissed(server)


def test_a_transient_one_and_one_without_a_reply_time_out(server):
    send("--transient", "-u", "critical", "volume")
    send_without_reply(expires_ms=3000)
    until(lambda: playing() == ["blink", "breathe"])
    assert until(lambda: playing() == [])
