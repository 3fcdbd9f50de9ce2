"""What only GNOME Shell does."""

import time

import pytest

from ledd.notify.tracker import USUAL_TIMEOUT_S

from ..live import busctl, until
from ..notify.test_notify import playing, send
from .servers import Gnome

pytestmark = pytest.mark.parametrize("desktop", [Gnome], indirect=True)
GTK = ("org.gtk.Notifications", "/org/gtk/Notifications", "org.gtk.Notifications")


def test_one_in_the_list_stays_lit_unless_a_rule_counts_from_its_expiry(server):
    send("plain", expires_ms=-1)
    sent_s = time.monotonic()
    send("-c", "email", "counted", expires_ms=-1)
    until(lambda: playing() == ["mail", "breathe"])
    until(lambda: playing() == ["breathe"])
    assert time.monotonic() - sent_s > USUAL_TIMEOUT_S
    assert "plain" in server.titles()
    server.dismiss_all()
    assert until(lambda: playing() == [])


def test_an_application_that_is_switched_off_in_the_settings_leaves_no_light(server):
    send("-h", f"string:desktop-entry:{server.SWITCHED_OFF}", "-u", "critical", "dropped")
    send("-h", f"string:desktop-entry:{server.APP}", "shown")
    until(lambda: playing() == ["breathe"])
    assert "shown" in server.titles()
    assert "dropped" not in server.titles()


def test_a_gtk_application_shows_until_it_withdraws(server):
    values = (2, "title", "s", "direct", "priority", "s", "urgent")
    busctl("call", *GTK, "AddNotification", "ssa{sv}", server.APP, "id", *values)
    until(lambda: playing() == ["blink"])
    assert "direct" in server.titles()
    busctl("call", *GTK, "RemoveNotification", "ss", server.APP, "id")
    assert until(lambda: playing() == [])
