"""Borrowing the kernel's LEDs, on a temporary sysfs."""

import pytest

from ledd.engine import overrides
from ledd.hardware.port import Chore

from ..sysfs import OnSysfs

ACT = "lights: {a: {led: ACT}}"
SETTINGS = {
    "heartbeat": {"invert": "1"},
    "timer": {"delay_on": "123", "delay_off": "4567"},
    "netdev": {"device_name": "eth0", "link_1000": "1", "rx": "1", "interval": "200"},
    "pattern": {"repeat": "7", "pattern": "0 300 1 400"},
    "default-on": {},
}


@pytest.mark.parametrize("crashes", [False, True])
@pytest.mark.parametrize(("trigger", "settings"), SETTINGS.items(), ids=SETTINGS)
def test_a_trigger_comes_back_with_every_setting(sysfs, trigger, settings, crashes):
    sysfs.set_interface("eth0")
    led = sysfs.add("ACT")
    led.set_trigger(trigger, **settings)
    bench = OnSysfs(sysfs, ACT)
    bench.hold("a")
    assert led.doing("brightness") == ["none", "1"]
    OnSysfs(sysfs, ACT) if crashes else bench.stop()
    assert led.doing(*settings) == [trigger, *settings.values()]
    assert not list(sysfs.runtime_dir.rglob("*.json"))


def test_an_led_that_nothing_asks_for_is_never_written(sysfs):
    led = sysfs.add("ACT", "mmc0")
    bench = OnSysfs(sysfs, ACT)
    bench.reload(ACT)
    overrides.shut_down(bench.engine, lambda _: None)
    bench.run()
    assert led.writes == []


@pytest.mark.parametrize("ask", ["off", "set", "play", "reload"])
def test_any_call_takes_the_led_again(sysfs, ask):
    led = sysfs.add("ACT", "mmc0")
    bench = OnSysfs(sysfs, ACT)
    bench.set("a", "", 0)
    actions = {
        "off": lambda: bench.engine.off(bench.lights("a")),
        "set": lambda: bench.set("a", "", 0),
        "play": lambda: bench.hold("a", brightness=0),
        "reload": lambda: bench.reload(ACT),
    }
    for meddle in (lambda: led.put(brightness=1), lambda: led.set_trigger("timer", delay_on=77)):
        meddle()
        actions[ask]()
        bench.call()
        assert led.doing("brightness") == ["none", "0"]
    bench.reload("")
    assert led.doing("delay_on") == ["timer", "77"]  # the other program's choice is the newest


def test_a_uevent_takes_it_again_but_starts_no_endless_fight(sysfs, caplog):
    led = sysfs.add("ACT")
    bench = OnSysfs(sysfs, ACT)
    bench.hold("a", "blink", period_s=100)
    winners = []
    for _ in range(6):
        led.set_trigger("heartbeat")
        bench.port("a").wake(Chore.CHECK_LEDS)
        bench.run()
        winners.append(led.trigger)
    assert winners == ["none"] * 3 + ["heartbeat"] * 3
    bench.run(200)
    assert (led.trigger, len(caplog.records)) == ("heartbeat", 1)
    bench.call()
    assert led.doing("brightness") == ["none", "1"]


@pytest.mark.parametrize("event", ["uevent", "reset", "crash"])
def test_a_fallback_is_given_back_once_the_first_choice_appears(sysfs, event):
    text = "lights: {a: {led: [ACT, led0], start: {brightness: 1}}}"
    fallback = sysfs.add("led0", "mmc0")
    bench = OnSysfs(sysfs, text)
    assert fallback.trigger == "none"
    first = sysfs.add("ACT", "heartbeat")
    chore = Chore.CHECK_DEVICES if event == "uevent" else Chore.RESET
    OnSysfs(sysfs, text) if event == "crash" else bench.port("a").wake(chore)
    bench.run()
    assert (fallback.trigger, first.doing("brightness")) == ("mmc0", ["none", "1"])


def test_a_replugged_led_does_not_get_the_old_ones_trigger(sysfs):
    old = sysfs.add("ACT", "mmc0")
    bench = OnSysfs(sysfs, ACT)
    bench.hold("a")
    sysfs.remove(old)
    new = sysfs.add("ACT")
    bench.port("a").wake(Chore.CHECK_DEVICES)
    bench.run()
    bench.stop()
    assert new.doing("brightness") == ["none", "0"]


def test_an_absent_led_is_not_probed_where_uevents_tell(sysfs):
    bench = OnSysfs(sysfs, ACT)
    bench.port("a").recovery.hears_uevents = True
    bench.run(1)
    assert (bench.clock.idle, bench.engine.drivers["a"].online) == (True, False)
    sysfs.add("ACT")
    assert "does not exist" in str(bench.call())  # a call looks too, in case no uevent came
    assert bench.engine.drivers["a"].online


@pytest.mark.parametrize(
    ("keys", "top", "values"),
    [
        ("active_low: true", 1, ["1", "0", "0"]),
        ("active_low: true", 255, ["255", "208", "0"]),
        ("levels: 1", 255, ["0", "255", "255"]),
        ("levels: 1, active_low: yes", 255, ["255", "0", "0"]),
        ("levels: 9", 1, ["0", "1", "1"]),
    ],
)
def test_active_low_and_levels(sysfs, keys, top, values):
    led = sysfs.add("ACT", top=top)
    bench = OnSysfs(sysfs, f"lights: {{a: {{led: ACT, {keys}}}}}")
    assert bench.lights("a")[0].emission() == ("active_low" in keys,) * 3
    assert [bench.set("a", "", level) or led["brightness"] for level in (0, 0.5, 1)] == values
    bench.reload("")
    assert led["brightness"] == "0"


def test_a_multicolor_led_gets_its_mix_back(sysfs):
    led = sysfs.add("X", top=255, brightness=9, multi_index="green red", multi_intensity="1 2")
    bench = OnSysfs(sysfs, "lights: {a: {multicolor: X}}")
    bench.hold("a", color="red")
    assert led.doing("multi_intensity", "brightness") == ["none", "0 255", "255"]
    bench.stop()
    assert led.doing("multi_intensity", "brightness") == ["none", "1 2", "9"]


def test_colours_that_cannot_be_mixed_are_an_error_whose_advice_works(sysfs):
    led = sysfs.add("X", top=255, multi_index="rgb rgb rgb rgb", multi_intensity="0 0 0 0")
    bench = OnSysfs(sysfs, "lights: {a: {multicolor: X}}")
    assert "name it with 'led'" in str(bench.hold("a"))
    bench.reload("lights: {a: {led: X}}")
    assert led.doing("multi_intensity", "brightness") == ["none", "255 255 255 255", "255"]
    bench.stop()
    assert led.doing("multi_intensity", "brightness") == ["none", "0 0 0 0", "0"]


def test_a_locked_led_says_so(sysfs):
    sysfs.add("ACT").locked = True
    assert "has locked" in str(OnSysfs(sysfs, ACT).hold("a"))


def test_a_trigger_whose_module_has_gone_is_one_warning(sysfs, caplog):
    led = sysfs.add("ACT", "heartbeat")
    bench = OnSysfs(sysfs, ACT)
    bench.hold("a")
    del led.triggers["heartbeat"]
    assert (bench.stop(), led.trigger) == (None, "none")
    assert ["cannot get 'heartbeat' back" in line for line in caplog.messages] == [True]


@pytest.mark.parametrize("text", ["", "{", "[]", '{"inode": 1}'])
def test_a_damaged_record_is_named_and_dropped(sysfs, caplog, text):
    sysfs.add("ACT")
    record = sysfs.file(sysfs.runtime_dir / "borrowed/ACT.json", text)
    assert OnSysfs(sysfs, ACT).call() is None
    assert ("ACT.json is damaged" in caplog.text, record.exists()) == (True, False)


def test_a_runtime_folder_that_cannot_be_written_costs_one_warning(sysfs, caplog):
    sysfs.runtime_dir.write_text("")
    led = sysfs.add("ACT", "mmc0")
    bench = OnSysfs(sysfs, ACT)
    for _ in range(2):
        bench.hold("a")
        bench.stop()
    assert (led.trigger, len(caplog.records)) == ("mmc0", 1)
