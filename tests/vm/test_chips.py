"""The bytes and edges that each family gets through the kernel's own drivers."""

import pytest

from .boards import BUS_A, REWRITE_DARK, SHUT_DOWN, WAKE_RED, backlight, latch, rgb
from .devices import pwm_chip
from .service import until
from .trace import LineWrite, Transfer

KEYPAD = f"""
drivers:
  pump: {{chip: cat3626, bus: {BUS_A}, enable: EN, refresh: 1s}}
lights:
  keys: {{driver: pump, channels: [A1, A2], max_current: 15mA}}
"""


def test_ncp5623_gets_one_command_a_frame(ledd, trace, bus_a):
    ledd.start(rgb())
    ledd.wait_online("rgb")
    ledd.set("status", "red", 1)
    ledd.set("status", "blue", 1)
    ledd.control("status", "Off")
    assert trace.sent(bus_a, 0x38) == [*REWRITE_DARK, *WAKE_RED, "80", "5f", *SHUT_DOWN]


def test_ncp5623_runs_a_hardware_ramp_by_itself(ledd, trace):
    ledd.start(rgb())
    ledd.set("status", "red", 0.3)
    ledd.control("status", "Fade sdus red 1 3000 hardware")
    until(lambda: not ledd.get("light/status", "Fading"))
    sent = [write.data[0] for write in trace.writes()]
    start = sent.index(0xA0 | 30)
    assert 0xE1 <= sent[start + 1] <= 0xFE
    assert [byte for byte in sent[:start] if byte >> 5 == 1][-1] <= 0x20 | 28
    assert len(sent[start:]) < 8
    until(lambda: ledd.get("light/status", "Currents"), lambda ma: ma == pytest.approx([30, 0, 0]))


def test_cat3626_is_woken_written_and_read_back(guest, ledd, trace, gpio, bus_a):
    ledd.start(KEYPAD)
    ledd.wait_online("pump")
    reads = [event for event in trace.read() if isinstance(event, Transfer) and event.read]
    assert [(read.data.hex(), read.errno) for read in reads] == [(f"0{n}", 0) for n in range(4)]
    assert gpio.value("EN") == 0

    trace.clear()
    ledd.set("keys", "", 1)
    first = trace.read(gpio)[0]
    assert isinstance(first, LineWrite)
    assert (first.offset, first.value) == (0, 1)
    assert trace.sent(bus_a, 0x66) == ["0300", "001d", "0100", "0200", "0303"]

    # As a brown-out would: the next refresh must notice, and repair it.
    guest.run(f"i2cset -y {bus_a} 0x66 0 0")
    guest.wait_for(f"i2cget -y {bus_a} 0x66 0 | grep 0x1d")

    ledd.control("keys", "Off")
    assert trace.sent(bus_a, 0x66)[-1] == "0300"
    assert gpio.value("EN") == 0


def test_an_active_low_enable_line_is_inverted(ledd, gpio):
    ledd.start(KEYPAD.replace("enable: EN", "enable: {line: EN, active_low: true}"))
    ledd.wait_online("pump")
    assert gpio.value("EN") == 1
    ledd.set("keys", "", 1)
    assert gpio.value("EN") == 0


def test_ncp5009_counts_clock_edges_in_remote_mode(ledd, trace, gpio):
    ledd.start(backlight("cs: CS, clock: CLK, local: LOCAL"))
    ledd.wait_online("boost")
    assert trace.edges(gpio) == ["CS=1", "CLK=0", "LOCAL=1", *latch(0)]
    for brightness, level in ((1, 7), (0.01, 1), (0, 0)):
        trace.clear()
        ledd.set("panel", "", brightness)
        assert trace.edges(gpio) == latch(level)


def test_ncp5009_switches_with_cs_in_local_mode(ledd, trace, gpio):
    ledd.start(backlight("mode: local, cs: CS, local: LOCAL"))
    ledd.wait_online("boost")
    assert trace.edges(gpio)[:2] == ["CS=1", "LOCAL=0"]
    assert "CS=0" not in trace.edges(gpio)
    ledd.set("panel", "", 0.2)
    assert gpio.value("CS") == 0
    ledd.set("panel", "", 0)
    assert gpio.value("CS") == 1


def test_ncp5009_dims_with_a_kernel_pwm_and_is_dark_until_asked(guest, ledd, trace, undo):
    chip = pwm_chip(guest)
    undo(f"echo 0 > {chip}/unexport")

    def board(frequency):
        return backlight(f"mode: local, pwm: {{chip: {chip}, frequency: {frequency}}}")

    def high_shares():
        return [write.high_share for write in trace.pwm_writes() if write.enabled]

    ledd.start(board("1kHz"))
    ledd.wait_online("boost")
    assert set(high_shares()) == {1}
    assert ledd.complaints() == []

    ledd.set("panel", "", 0.5)
    assert trace.pwm_writes()[-1].period_ns == 1_000_000
    assert high_shares()[-1] == pytest.approx(1 - 0.184, abs=0.005)

    ledd.set("panel", "", 0)
    trace.clear()
    for frequency, period_ns in (("5kHz", 200_000), ("200Hz", 5_000_000)):
        ledd.reload(board(frequency))
        ledd.wait_online("boost")
        assert trace.pwm_writes()[-1].period_ns == period_ns
    assert set(high_shares()) == {1}

    ledd.set("panel", "", 1)
    ledd.stop()
    last = trace.pwm_writes()[-1]
    assert (last.enabled, last.high_share) == (True, 1)
    assert last.inversed  # so CS rests high, and dark, when the kernel disables it in suspend
