"""Triggers that the sandboxed service sets, judged by the kernel's trace."""

import re
from itertools import groupby, pairwise
from statistics import median

import pytest

from .devices import ADAPTER_B, Adapter
from .guest import Guest
from .installation import install
from .leds import GpioLeds, MulticolorGroup, Pca9633
from .service import BOARD_FILE, Service, until

ACT, WAN = "green:activity", "green:wan"
GATEWAY = f"""
lights:
  act: {{led: "{ACT}", offload: true, suspend: continue}}
  wan: {{led: "{WAN}", role: other, start: {{pattern: traffic}}, exit: continue}}
patterns:
  traffic: {{trigger: netdev, settings: {{device_name: wan0, link: 1, rx: 1, tx: 1}}}}
  refused: {{trigger: netdev, settings: {{device_name: wan0, rx: maybe}}}}
states:
  fault: {{when: unit-failed, target: wan, pattern: off}}
"""
SEND = "for n in {1..20}; do echo > /dev/udp/192.0.2.1/9; sleep 0.1; done"


@pytest.fixture
def leds(guest, ledd):
    with GpioLeds(guest) as leds:
        yield leds
        ledd.stop()


def spans(times_and_values):
    """Each level that has ended, and how long it lasted."""
    edges = [next(run) for _, run in groupby(times_and_values, lambda write: write[1])]
    return [(value, end_s - start_s) for (start_s, value), (end_s, _) in pairwise(edges)]


def writes_of(trace, leds, name):
    line = leds.names.index(name)
    return [(w.time_s, w.value) for w in trace.line_writes(leds.chip) if w.offset == line]


def test_a_port_led_shows_link_and_traffic_under_a_fault_and_a_crash(
    guest, ledd, leds, trace, undo
):
    guest.run("ip link add wan0 up type veth peer name far && ip addr add 192.0.2.2/24 dev wan0")
    undo("ip link delete wan0")
    leds.write(WAN, trigger="timer", delay_on=1234)
    ledd.start(GATEWAY)
    assert (leds.trigger(WAN), leds.chip.value(WAN)) == ("netdev", 0)
    guest.run("ip link set far up && ip neigh add 192.0.2.1 lladdr 2:0:0:0:0:1 dev wan0")
    until(lambda: leds.chip.value(WAN))

    def flickers():
        trace.clear()
        guest.run(SEND)
        return len(spans(writes_of(trace, leds, WAN))) > 6

    assert flickers()
    guest.run("systemd-run --unit doomed false")
    until(lambda: leds.trigger(WAN) == "none")
    assert not flickers()
    guest.run("systemctl reset-failed")
    until(lambda: leds.trigger(WAN) == "netdev")
    assert flickers()

    guest.run("systemctl kill -s KILL ledd")
    ledd.wait_for_restart()
    ledd.stop()
    assert flickers()
    ledd.start(GATEWAY.replace(", exit: continue", ""))
    ledd.stop()
    assert (leds.trigger(WAN), leds.read(WAN, "delay_on")) == ("timer", "1234")
    assert ledd.complaints() == []


def test_a_start_loads_the_modules_and_refusals_name_the_fix(guest, ledd, leds):
    guest.run("modprobe -r ledtrig-netdev")
    leds.write(ACT, trigger="heartbeat")
    guest.write(BOARD_FILE, GATEWAY.replace("wan0", "lo"))
    advice = guest.run("ledd check").stderr
    assert ("systemctl reload ledd" in advice, "modprobe ledtrig-netdev" in advice) == (True, True)
    guest.run("systemctl start ledd")
    until(lambda: leds.trigger(WAN) == "netdev")
    assert ledd.complaints() == []
    for pattern, advice in (("trigger:hartbeat", "'heartbeat'?"), ("refused", "for rx")):
        result = guest.run(f"ledd play act {pattern}", check=False)
        assert (result.status, advice in result.stderr, leds.trigger(ACT)) == (1, True, "heartbeat")


def test_an_offloaded_code_keeps_its_times_while_ledd_is_stopped(guest, ledd, leds, trace):
    guest.run("systemctl start systemd-logind")
    ledd.start(GATEWAY)
    guest.run(f"ledd play act code-2 && kill -STOP {(pid := ledd.unit('MainPID'))}")
    trace.clear()
    guest.run(f"sleep 14; kill -CONT {pid}")
    seen = spans(writes_of(trace, leds, ACT))
    seen = seen[[length_s > 1 for _, length_s in seen].index(True) + 1 :]
    medians_s = [median(length_s for _, length_s in seen[n::4]) for n in range(4)]
    print("code-2, in s:", medians_s)
    assert [value for value, _ in seen[:4]] == [1, 0, 1, 0]
    assert medians_s == pytest.approx([0.25, 0.35, 0.25, 1.75], abs=0.03)

    # leds-gpio cannot blink by itself, so in suspend the peak stays.
    guest.run("ledd play act blink --tag code-2")
    guest.wait_for("systemd-inhibit --list | grep ledd")
    trace.clear()
    guest.suspend()
    events = trace.read(leds.chip)
    before = events[: [type(event).__name__ for event in events].index("Freeze")]
    assert [event.value for event in before if event.offset == 0][-1] == 1
    until(lambda: leds.trigger(ACT) == "pattern")
    assert ledd.complaints() == ["wan: netdev waits for an interface 'wan0'; this machine has lo"]


SLOW_TO_STOP = "[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStop=sleep 40\n"
SHUTDOWN = f"""
lights: {{act: {{led: "{ACT}"}}}}
states:
  ready: {{when: running, priority: 10}}
  shutdown: {{when: shutting-down, pattern: blink, period: 250ms, priority: 250}}
"""
DIMMABLE = """
lights: {ring: {multicolor: "rgb:ring"}}
"""


def test_colour_on_a_trigger_and_a_blink_until_the_kernel_halts(wheels):
    """In a guest of its own, since it powers off and the PCA9633 binds only once."""
    with Guest(kernel_parameters="tp_printk loglevel=7") as guest:
        install(guest, wheels)
        ledd, leds = Service(guest), GpioLeds(guest)
        pca = Pca9633(guest, Adapter(guest, ADAPTER_B).number())
        ledd.start('lights: {red: {led: "red:indicator"}}')
        guest.run("ledd play red trigger:heartbeat --brightness 50%")
        sample = "for n in {1..150}; do cat /sys/class/leds/%s/brightness; done | sort -nu"
        until(lambda: guest.run(sample % "red:indicator").stdout.split() == ["0", "47"])
        ledd.stop()
        MulticolorGroup(guest)
        ledd.start(DIMMABLE)
        guest.run("ledd play ring trigger:timer --color red")
        assert pca.read("rgb:ring", "multi_intensity") == "0 255 0"
        until(lambda: guest.run(sample % "rgb:ring").stdout.split() == ["0", "255"])
        ledd.stop()

        guest.write(BOARD_FILE, SHUTDOWN)
        guest.write("/run/systemd/system/slow.service", SLOW_TO_STOP)
        guest.run("systemctl start slow ledd systemd-logind")
        until(lambda: leds.chip.value(ACT))
        guest.run("echo gpio:gpio_value > /sys/kernel/tracing/set_event")
        guest.power_off("echo asked to power off > /dev/kmsg; systemctl poweroff")
        console = guest.console()

    def time_of(text):
        return float(re.search(rf"\[ *([\d.]+)\] .*{text}", console)[1])

    line = rf"\[ *([\d.]+)\] gpio_value: {leds.chip.base} set (\d)"
    writes = [(float(time_s), int(value)) for time_s, value in re.findall(line, console)]
    asked_s, halted_s = time_of("asked to power off"), time_of("reboot: Power down")
    print(
        "levels over 0.2 s:",
        [round(length_s, 2) for _, length_s in spans(writes) if length_s > 0.2],
    )
    longest_s = max(length_s for _, length_s in spans(writes))
    print(f"first edge after {writes[0][0] - asked_s:.2f} s, longest level {longest_s:.3f} s,")
    print(
        f"last edge {halted_s - writes[-1][0]:.2f} s before the halt at {halted_s - asked_s:.1f} s"
    )
    assert writes[-1][0] - writes[0][0] > 39
    assert longest_s < 1  # an emulated guest stalls, but a gap would be seconds
    assert halted_s - writes[-1][0] < 1
