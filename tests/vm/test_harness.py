"""The guest's own boards: if these fail, the fault is not ledd's."""

from .devices import pwm_chip, pwm_refusing_inversion
from .leds import LEDS, GpioLeds, KernelNcp5623
from .service import until


def test_leds_gpio_switches_its_lines(guest):
    with GpioLeds(guest) as leds:
        leds.write("red:wan", brightness=1)
        until(lambda: [leds.chip.value(name) for name in leds.names] == [0, 1, 0, 1])
        assert leds.trigger("PWR") == "default-on"
        leds.remove()
        assert "wan" not in guest.run(f"ls {LEDS}").stdout
        leds.create()


def test_leds_ncp5623_sends_plain_frames(guest, trace, bus_b):
    for _ in range(2):
        with KernelNcp5623(guest, bus_b) as ncp:
            trace.clear()
            ncp.write("rgb:status", multi_intensity="31 0 0", brightness=5)
            until(lambda: b"\x25\0" in [frame.data for frame in trace.frames(bus_b, ncp.address)])


def test_the_pwm_can_refuse_inversion(guest, trace, undo):
    chip = pwm_chip(guest)
    undo(f"echo normal > {chip}/pwm3/polarity && echo 3 > {chip}/unexport")
    guest.run(f"echo 3 > {chip}/export && echo 1000 > {chip}/pwm3/period")
    invert = f"echo inversed > {chip}/pwm3/polarity"
    with pwm_refusing_inversion(guest):
        assert guest.run(invert, check=False).status == 1
    guest.run(invert)
    assert [(write.channel, write.inversed) for write in trace.pwm_writes()][-2:] == [
        (3, False),
        (3, True),
    ]
