"""Lights without a chip, on the kernel's real drivers, from the sandboxed service."""

import itertools
import json
import re

import pytest

from benchmarks.leds import pattern_trigger_levels

from .boards import GPIO_LABEL
from .devices import ADAPTER_B, Adapter, pwm_chip, pwm_refusing_inversion
from .installation import MEMBER, STRANGER
from .leds import LEDS, GpioLeds, KernelNcp5623, MulticolorGroup, Pca9633
from .service import BOARD_FILE, until

ACT = "green:activity"
BOARD = f'lights: {{act: {{led: [ACT, "{ACT}"]}}}}'
RED, GREEN, BLUE = Pca9633.names
TRIGGERS = {
    "heartbeat": {"invert": "1"},
    "timer": {"delay_on": "123", "delay_off": "4567"},
    "netdev": {"device_name": "lo", "link": "1", "rx": "1", "interval": "200"},
    "pattern": {"repeat": "700", "pattern": "0 300 1 400"},
    "default-on": {},
}


@pytest.fixture
def leds(guest, ledd):
    with GpioLeds(guest) as leds:
        yield leds
        ledd.stop()


@pytest.fixture(scope="module")
def pca(guest):
    """Once for each guest: leds-pca963x uses up its software nodes when it binds."""
    with Pca9633(guest, Adapter(guest, ADAPTER_B).number()) as pca:
        yield pca


def doing(leds, name, *settings):
    return [leds.trigger(name), *(leds.read(name, setting) for setting in settings)]


def hold(ledd, light, options="0"):
    ledd.control(light, f"Play 'ssa{{sv}}' t solid {options}")


def test_triggers_are_borrowed_and_returned_with_their_settings(ledd, leds):
    ledd.start(BOARD)
    for trigger, settings in TRIGGERS.items():
        leds.write(ACT, trigger=trigger, **settings)
        hold(ledd, "act")
        assert (leds.trigger(ACT), leds.chip.value(ACT)) == ("none", 1)
        ledd.control("act", "Stop s t")
        assert doing(leds, ACT, *settings) == [trigger, *settings.values()]
    assert ledd.complaints() == []


def test_a_beating_led_changes_its_trigger_once_at_each_end(guest, ledd, leds, trace):
    leds.write(ACT, trigger="netdev")
    ledd.start(BOARD)
    assert (ledd.get("driver/act", "Writes"), ledd.get("light/act", "Released")) == (0, True)
    guest.run("udevadm settle")
    events = int(guest.run("cat /sys/kernel/uevent_seqnum").stdout)
    trace.clear()
    guest.run("ledd play act blink --repeat 3 --wait", MEMBER)
    until(lambda: leds.trigger(ACT) == "netdev")
    assert trace.edges(leds.chip).count(f"{ACT}=1") == 3
    assert int(guest.run("cat /sys/kernel/uevent_seqnum").stdout) - events == 2


def test_it_comes_back_at_exit_at_a_reload_and_after_sigkill(guest, ledd, leds):
    def kill(board):
        guest.run(f"cat > {BOARD_FILE}; kill -KILL {ledd.unit('MainPID')}", stdin=board)

    def after(end):
        hold(ledd, "act")
        assert leds.trigger(ACT) == "none"
        end()
        until(lambda: guest.run("ls /run/ledd/borrowed").stdout == "")
        return doing(leds, ACT, "delay_on", "delay_off")

    leds.write(ACT, trigger="timer", **TRIGGERS["timer"])
    before = ["timer", "123", "4567"]
    ledd.start(BOARD)
    assert after(lambda: ledd.reload("")) == before
    ledd.reload(BOARD)
    assert after(lambda: kill(BOARD)) == before
    ledd.wait_for_restart()
    assert after(ledd.stop) == before
    ledd.start(BOARD)
    assert after(lambda: kill("")) == before  # although the new board lacks it


def test_a_base_state_lasts_across_a_restart_until_release(guest, ledd, leds):
    board = 'lights: {pwr: {led: PWR}, wan: {led: {red: "red:wan", green: "green:wan"}}}'
    ledd.start(board)
    ledd.control("pwr", "Toggle u 0")
    ledd.set("wan", "orange", 0.2)
    ledd.stop()
    assert [leds.chip.value(name) for name in leds.names] == [0, 0, 0, 1]
    ledd.start(board)
    until(lambda: [leds.chip.value(name) for name in leds.names] == [0, 1, 1, 0])
    guest.run("ledd release", MEMBER)
    assert [leds.chip.value(name) for name in leds.names] == [0, 0, 0, 1]
    assert leds.trigger("PWR") == "default-on"


def test_an_led_that_is_late_or_unplugged_recovers_by_itself(ledd, leds):
    leds.remove()
    ledd.start("lights: {pwr: {led: PWR, start: off}}")
    ledd.wait_offline("pwr", "'ledd discover' lists")
    errors = ledd.get("driver/pwr", "Errors")
    ledd.guest.run("sleep 3")
    assert ledd.get("driver/pwr", "Errors") <= errors + 1  # it is not probed
    for _ in range(2):  # the second time it is unplugged while ledd is idle
        leds.create()
        ledd.wait_online("pwr")
        assert (leds.trigger("PWR"), leds.chip.value("PWR")) == ("none", 0)
        leds.remove()
        until(lambda: not ledd.get("driver/pwr", "Online"))


def test_another_writer_is_undone_and_a_udev_rule_starts_no_endless_fight(guest, ledd, leds, undo):
    ledd.start(BOARD)
    hold(ledd, "act")
    leds.write(ACT, trigger="heartbeat")
    until(lambda: doing(leds, ACT, "brightness") == ["none", "1"])
    leds.write(ACT, brightness=0)
    guest.run("systemctl reload ledd")
    assert leds.chip.value(ACT) == 1

    rule = "/run/udev/rules.d/99-fight.rules"
    undo(f"rm {rule} && udevadm control --reload")
    guest.write(rule, f'KERNEL=="{ACT}", ENV{{TRIGGER}}=="none", ATTR{{trigger}}="timer"\n')
    guest.run("udevadm control --reload")
    leds.write(ACT, trigger="timer")
    (warning,) = until(ledd.complaints)
    assert "a udev rule keeps setting a trigger" in warning
    guest.run("n=$(< /sys/kernel/uevent_seqnum); sleep 2; [ $n = $(< /sys/kernel/uevent_seqnum) ]")
    assert leds.trigger(ACT) == "timer"


def test_netdev_comes_back_with_the_files_that_its_device_gives_it(guest, ledd, leds, undo):
    guest.run("ip link add port type veth")
    undo("ip link delete port")
    leds.write(ACT, trigger="netdev", device_name="port", rx=1)
    files = guest.run(f"cd {LEDS}/{ACT} && grep -r . device_name link* rx").stdout
    ledd.start(BOARD)
    hold(ledd, "act")
    ledd.control("act", "Stop s t")
    assert guest.run(f"cd {LEDS}/{ACT} && grep -r . device_name link* rx").stdout == files


def test_without_access_the_message_names_the_fix(guest, ledd, leds):
    ledd.override("AmbientCapabilities=")
    ledd.start(BOARD)
    ledd.wait_offline("act", "sudo ledd install")
    guest.run(f"chown ledd {LEDS}/{ACT}/brightness")
    ledd.wait_online("act")


def test_a_fade_reaches_a_pca9633_rising_and_without_repeats(guest, ledd, pca, trace, bus_b):
    ledd.start(f'lights: {{red: {{led: "{RED}"}}}}')
    trace.clear()
    guest.run("ledd set red 100% --fade 3s --wait", MEMBER)
    until(lambda: pca.read(RED) == "255")
    duties = [w.data[1] for w in trace.writes(bus_b, pca.address) if w.data[0] == 2]
    assert len(duties) > 60
    assert all(a < b for a, b in itertools.pairwise(duties))
    assert duties[0] == 1
    assert duties[len(duties) // 4] < 100  # even to the eye, and so not in duty


def test_the_benchmarks_baseline_is_what_the_pattern_trigger_sends(pca, trace, bus_b):
    def duties():
        return [w.data[1] for w in trace.writes(bus_b, pca.address) if w.data[0] == 3]

    pca.write(GREEN, trigger="pattern", repeat=1, pattern="0 3000 255 0")
    until(duties, lambda sent: max(sent, default=0) >= 250)
    pca.write(GREEN, brightness=0)
    assert set(duties()) <= set(pattern_trigger_levels())
    assert len(duties()) > 30


def test_a_slow_led_delays_no_other(guest, ledd, leds, pca):
    adapter = Adapter(guest, ADAPTER_B)
    ledd.start(f'lights: {{slow: {{led: "{RED}"}}, act: {{led: "{ACT}"}}}}')
    adapter.stall()
    guest.run("busctl --expect-reply=no call org.ledd1 /org/ledd1 org.ledd1.Control Play "
              "'ssa{sv}' t blink 1 period_ms u 100")  # fmt: skip
    until(lambda: ledd.get("driver/act", "Writes") > 40)
    assert ledd.get("driver/slow", "Writes") < ledd.get("driver/act", "Writes") / 4
    adapter.stall(False)


def test_a_multicolor_led_and_its_locked_members(guest, ledd, pca):
    with MulticolorGroup(guest) as group:
        (ring,) = group.names
        group.write(ring, multi_intensity="10 20 30", brightness=200)
        ledd.start(f'lights: {{ring: {{multicolor: "{ring}"}}, one: {{led: "{RED}"}}}}')
        assert ledd.get("light/ring", "Channels") == ["green", "red", "blue"]
        hold(ledd, "ring", "1 color s orange")
        assert [pca.read(name) for name in pca.names] == ["255", "96", "0"]
        assert ledd.get("light/ring", "Shown") == "#ffa500"
        ledd.control("ring", "Stop s t")
        assert doing(group, ring, "multi_intensity", "brightness") == ["none", "10 20 30", "200"]
        assert "has locked" in ledd.set("one", "", 1, check=False).stderr
    ledd.wait_online("one")
    assert pca.read(RED) == "255"


def test_the_kernels_ncp5623_is_refused_until_it_is_unbound(guest, ledd, trace, bus_a):
    with KernelNcp5623(guest, bus_a):
        trace.clear()
        ledd.start('lights: {a: {multicolor: "rgb:status", start: {color: red}}}')
        message = ledd.wait_offline("a", "limits no current")
        assert trace.frames(bus_a, 0x38) == []
        guest.run(re.search(r"run '(.*?)'", message)[1])
        ledd.reload(f"drivers: {{rgb: {{chip: ncp5623, bus: {bus_a}}}}}")
        ledd.wait_online("rgb")


def test_gpio_and_pwm_lights(guest, ledd, gpio, trace):
    pwm = {c: {"chip": pwm_chip(guest), "channel": n} for n, c in enumerate(("red", "green"), 2)}
    pwm["green"]["active_low"] = True
    busy = {"chip": GPIO_LABEL, "line": 0, "active_low": True}
    lights = {"busy": {"gpio": busy}, "wan": {"gpio": {"red": "CS", "green": "CLK"}}}
    ledd.start(json.dumps({"lights": {**lights, "glow": {"pwm": pwm}}}))
    ledd.call("", "org.ledd1.Control Off")
    assert [gpio.value(line) for line in ("EN", "CS", "CLK")] == [1, 0, 0]
    ledd.call("", "org.ledd1.Control Set sd orange 0.5")
    assert [gpio.value(line) for line in ("EN", "CS", "CLK")] == [0, 1, 1]
    last = {write.channel: write for write in trace.pwm_writes()}
    assert last[2].high_share == pytest.approx(0.1842, abs=0.001)
    assert last[3].high_share == pytest.approx(1 - 0.1842 * 0.3763, abs=0.001)
    assert (last[2].inversed, last[3].inversed) == (False, True)  # so that both rest dark
    assert (ledd.get("light/glow", "Currents"), ledd.get("light/glow", "FullScale")) == ([], 0)


def test_a_pwm_that_cannot_invert_still_dims_the_right_way(guest, ledd, trace):
    with pwm_refusing_inversion(guest):
        pwm = {"chip": pwm_chip(guest), "channel": 2, "active_low": True}
        ledd.start(json.dumps({"lights": {"glow": {"pwm": pwm}}}))
        ledd.set("glow", "", 0.5)
        assert trace.pwm_writes()[-1].high_share == pytest.approx(1 - 0.1842, abs=0.001)
        ledd.stop()


def test_discover_gives_a_board_that_runs_and_touches_nothing(guest, ledd, leds, pca, trace, bus_a):
    with MulticolorGroup(guest), KernelNcp5623(guest, bus_a):
        leds.write(ACT, trigger="netdev")
        ledd.start('lights: {own: {led: PWR, sysfs: "ledd::own"}}')
        trace.clear()
        text = guest.run("ledd discover", STRANGER).stdout
        print(text)
        ledd.reload(text)
        state = json.loads(guest.run("ledd list --json").stdout)
        assert {d["name"]: (d["chip"], d["online"], d["writes"]) for d in state["drivers"]} == {
            **dict.fromkeys(("pwr", "activity", "wan"), ("led", True, 0)),
            "ring": ("multicolor", True, 0),
        }
        assert trace.read() == []
        assert "# follows netdev, only switches" in text
        assert '# status: {multicolor: "rgb:status",' in text
        assert "# it is part of rgb:ring" in text
        assert "ledd::own" not in text
        ledd.stop()


def test_a_triggers_levels_are_not_saved_and_off_ends_it(guest, ledd, gpio):
    own = f"{LEDS}/ledd::own"
    ledd.start('lights: {own: {gpio: EN, sysfs: "ledd::own"}}')
    ledd.set("own", "", 0.25)
    guest.wait_for("grep 0.25 /var/lib/ledd/state.json")
    guest.run(f"modprobe ledtrig-timer && echo timer > {own}/trigger")
    until(lambda: ledd.get("light/own", "Brightness") != 0.25)
    ledd.reload('lights: {own: {gpio: EN, sysfs: "ledd::own"}}')  # which saves
    guest.run("sleep 2; grep 0.25 /var/lib/ledd/state.json")
    ledd.control("own", "Off")
    guest.run(f"grep -F '[none]' {own}/trigger && sleep 1.2")
    assert (gpio.value("EN"), ledd.get("light/own", "Brightness")) == (0, 0)
