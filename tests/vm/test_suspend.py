"""Suspend and resume through logind."""

from .boards import REWRITE_RED, SHUT_DOWN, rgb, two_buses
from .service import until
from .trace import Freeze, Transfer

HOLDS_DELAY_LOCK = "systemd-inhibit --list --no-legend | grep '^ledd .* sleep .* delay'"


def test_lights_go_off_before_sleep_and_are_rewritten_after(guest, ledd, trace, bus_a, bus_b):
    guest.run("systemctl start systemd-logind")
    ledd.start(two_buses("suspend: keep"))
    ledd.call("", "org.ledd1.Control Set sd red 1")
    for _ in range(2):  # the second sleep needs a new lock
        guest.wait_for(HOLDS_DELAY_LOCK)
        trace.clear()
        guest.suspend()
        until(trace.sent, lambda sent: sent.count(REWRITE_RED[-1]) >= 2)
        events = trace.read()
        asleep = [isinstance(event, Freeze) for event in events].index(True)
        assert [(e.adapter, e.data.hex()) for e in events[:asleep]] == [(bus_a, *SHUT_DOWN)]
        for bus in (bus_a, bus_b):
            after = [e for e in events[asleep:] if isinstance(e, Transfer) and e.adapter == bus]
            assert [event.data.hex() for event in after] == REWRITE_RED
    assert ledd.complaints() == []
    assert not [line for line in ledd.log("systemd-logind") if "timeout" in line.text]


def test_the_lock_is_taken_from_a_logind_that_starts_later(guest, ledd):
    guest.run("systemctl stop systemd-logind")
    ledd.start(rgb())
    guest.run("systemctl start systemd-logind")
    guest.wait_for(HOLDS_DELAY_LOCK)
    assert ledd.complaints() == []


def test_without_polkit_one_warning_names_it_and_resume_still_rewrites(guest, ledd, trace, undo):
    activation = "/usr/share/dbus-1/system-services/org.freedesktop.PolicyKit1.service"
    undo(f"mv {activation}.off {activation} && systemctl reload dbus")
    guest.run(f"mv {activation} {activation}.off && systemctl reload dbus && systemctl stop polkit")
    guest.run("systemctl start systemd-logind")
    ledd.start(rgb())
    ledd.set("status", "red", 1)
    until(ledd.complaints)
    trace.clear()
    guest.suspend()
    until(trace.sent, lambda sent: sent[-len(REWRITE_RED) :] == REWRITE_RED)
    (warning,) = ledd.complaints()
    assert "polkit" in warning
