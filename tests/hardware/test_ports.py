"""Port LEDs and vendors' LEDs, on a temporary sysfs. tests/vm/test_ports.py has the real ones."""

import json
from types import SimpleNamespace

import pytest

from ledd.board import load_board
from ledd.engine import controls, overrides
from ledd.errors import ConfigError
from ledd.hardware import nodes
from ledd.hardware.leds import netdev, survey
from ledd.hardware.port import Chore

from ..boards import board
from ..kernel_cases import HARDWARE_ONLY, SHARED
from ..sysfs import CARD, OnSysfs

TRAFFIC = f"device_name: {CARD}, link: 1, rx: 1, tx: 1"
DARK, LIT = "#000000", "#ffffff"
RINGS = "lights: {a: {multicolor: 'rgb:rings', settings: {%s}}}"


@pytest.fixture
def vendors(sysfs):
    sysfs.add_vendors()
    return sysfs


def port(led, settings=TRAFFIC, trigger="netdev", keys=""):
    return (
        f"lights: {{a: {{led: '{led}', start: {{pattern: p}}, {keys}}}}}\n"
        f"patterns: {{p: {{trigger: {trigger}, settings: {{{settings}}}}}}}"
    )


@pytest.mark.parametrize(("keys", "shown"), [("", LIT), ("active_low: true", DARK)])
def test_a_level_above_the_maximum_counts_as_the_maximum(vendors, keys, shown):
    bench = OnSysfs(vendors, f"lights: {{a: {{led: ACT, {keys}}}}}")
    assert bench.shown("a") == (shown, "")
    controls.switch(bench.engine, bench.lights("a"), None, 0)
    bench.call()
    assert (vendors["ACT"].level, bench.lights("a")[0].arbiter.brightness) == (0, bool(keys))
    bench.set("a", "", not keys)
    vendors["ACT"].writes.clear()
    assert (bench.call(), vendors["ACT"].writes) == (None, [])


@pytest.mark.parametrize(
    ("files", "shown"),
    [
        ({"brightness": 4294967274, "multi_intensity": "900 0 0"}, "#ff0000"),
        ({"brightness": 255, "multi_intensity": "-7 255 0"}, "#00ff00"),
        ({"brightness": -22, "multi_intensity": "255 255 255"}, DARK),
        ({"brightness": 255, "multi_intensity": "255"}, DARK),
        ({"brightness": "²", "multi_intensity": "0 0 9", "multi_max_intensity": "9"}, DARK),
    ],
)
def test_any_number_of_a_driver_is_clamped(sysfs, files, shown):
    sysfs.add("X", top=255, multi_index="red green blue").put(**files)
    bench = OnSysfs(sysfs, "lights: {a: {multicolor: X}}")
    assert bench.shown("a") == (shown, "")
    assert (bench.port("a").recovery.errors, bench.lights("a")[0].driver.online) == (0, True)


def test_an_interface_of_15_characters_is_set_and_given_back(vendors):
    vendors.set_interface(CARD)
    bench = OnSysfs(vendors, port("ACT"))
    assert (vendors["ACT"].shows(), bench.shown("a")) == ("netdev", (LIT, ""))
    vendors["rgb:rings"].set_trigger("netdev", link=1)
    vendors["rgb:rings"].write("device_name", CARD, "")
    bench.reload("lights: {b: {multicolor: 'rgb:rings'}}")
    bench.hold("b")
    bench.stop()
    assert vendors["rgb:rings"].doing("device_name", "link") == ["netdev", CARD, "1"]


@pytest.mark.parametrize("crashes", [False, True])
@pytest.mark.parametrize("name", [HARDWARE_ONLY, SHARED])
@pytest.mark.parametrize("modes", ["link rx tx", "rx tx", "link_1000", "link_10 link_1000 rx tx"])
def test_a_card_runs_exactly_the_named_modes_and_gets_its_own_back(vendors, name, modes, crashes):
    vendors.set_interface(CARD)
    led, own = vendors[name], set(vendors[name].hardware)
    settings = ", ".join(f"{mode}: 1" for mode in modes.split())
    bench = OnSysfs(vendors, port(name, f"device_name: {CARD}, {settings}"))
    assert (led.modes, bench.shown("a")) == (modes.split(), (LIT, ""))
    assert led.hardware == set(led.modes) or (name, led["offloaded"]) == (SHARED, "0")
    bench.hold("a", "off")
    assert (led.shows(), bench.shown("a")) == (0, (DARK, ""))
    bench.stop("t")
    assert (led.modes, bench.clock.idle) == (modes.split(), True)
    OnSysfs(vendors, f"lights: {{a: {{led: '{name}'}}}}") if crashes else bench.stop_daemon()
    assert (led.hardware, list(vendors.runtime_dir.glob("*/*"))) == (own, [])


def test_a_card_that_hides_its_speeds_is_put_right_when_the_link_comes_up(vendors):
    led, own = vendors[HARDWARE_ONLY], set(vendors[HARDWARE_ONLY].hardware)
    bench = OnSysfs(vendors, port(HARDWARE_ONLY))
    assert bench.shown("a") == (DARK, f"link will follow once '{CARD}' reports its speeds")
    vendors.set_interface(CARD)
    bench.run(2.1)
    assert (led.hardware, bench.shown("a")) == ({"link", "rx", "tx"}, (LIT, ""))
    assert bench.clock.idle
    bench.stop_daemon()
    assert led.hardware == own


@pytest.mark.parametrize(
    ("settings", "trigger", "advice"),
    [
        (f"device_name: {CARD}, rx: 1", "netdev", "try rx together with tx"),
        ("device_name: lo, link: 1", "netdev", "name its own interface"),
        (f"{TRAFFIC}, interval: 200", "netdev", "no interval"),
        (f"{TRAFFIC}, link_10: 1", "netdev", "either link or speeds"),
        (f"device_name: {CARD}0", "netdev", "longer than an interface's name"),
        ("", "heartbeat", "only the network card"),
    ],
)
def test_what_a_card_cannot_show_is_refused_and_its_own_mode_stays(
    vendors, caplog, settings, trigger, advice
):
    vendors.set_interface(CARD)
    own = set(vendors[HARDWARE_ONLY].hardware)
    bench = OnSysfs(vendors, port(HARDWARE_ONLY, settings, trigger))
    assert (advice in bench.shown("a")[1], advice in caplog.text) == (True, True)
    assert vendors[HARDWARE_ONLY].hardware == own


def test_an_interval_takes_the_led_from_the_card(vendors):
    vendors.set_interface(CARD)
    OnSysfs(vendors, port(SHARED, f"device_name: {CARD}, rx: 1, tx: 1, interval: 200"))
    assert vendors[SHARED].doing("interval", "offloaded", "rx") == ["netdev", "200", "0", "1"]


@pytest.mark.parametrize("pattern", ["solid", "blink"])
def test_an_led_that_only_its_card_can_light_is_not_reported_as_lit(vendors, caplog, pattern):
    vendors.set_interface(CARD)
    bench = OnSysfs(vendors, f"lights: {{a: {{led: '{HARDWARE_ONLY}'}}}}")
    bench.hold("a", pattern)
    for _ in range(3):
        shown, why = bench.shown("a")
        assert (vendors[HARDWARE_ONLY].shows(), shown, why in caplog.text) == (0, DARK, True)
        assert "only the network card" in why
        bench.run(0.5)


def test_without_the_module_a_cards_led_is_in_doubt(vendors):
    del vendors[SHARED].triggers["netdev"]
    vendors[SHARED].list_triggers()
    (bench := OnSysfs(vendors, f"lights: {{a: {{led: '{SHARED}'}}}}")).hold("a")
    assert "load ledtrig-netdev" in bench.shown("a")[1]


def test_a_speed_follows_once_the_link_reports_it(vendors, caplog):
    led = vendors["ACT"]
    bench = OnSysfs(vendors, port("ACT", f"device_name: {CARD}, link_1000: 1, rx: 1"))
    why = f"link_1000 will follow once '{CARD}' reports its speeds"
    assert (led.modes, bench.shown("a"), caplog.messages) == (["rx"], (DARK, why), [f"a: {why}"])
    led.writes.clear()
    bench.run(60)
    assert led.writes == []
    vendors.set_interface(CARD)
    bench.run(2.1)
    assert (led.modes, bench.shown("a")) == (["link_1000", "rx"], (LIT, ""))
    assert (bench.clock.idle, "trigger" in dict(led.writes)) == (True, False)


def give_back_without_a_link(vendors):
    """The LED's original has a speed, whose file is hidden while the link is down."""
    vendors.set_interface(CARD)
    (led := vendors["ACT"]).set_trigger("netdev")
    led.write("device_name", CARD, "")
    led.write("link_1000", "1")
    (bench := OnSysfs(vendors, "lights: {a: {led: ACT}}")).hold("a")
    vendors.set_interface(CARD, carrier=False)
    bench.stop()
    return led, bench


def test_an_originals_speed_comes_back_once_it_can(vendors):
    led, bench = give_back_without_a_link(vendors)
    assert "link_1000 will come back" in bench.shown("a")[1]
    vendors.set_interface(CARD)
    bench.run(2.1)
    assert (led.modes, bench.shown("a")[1], bench.clock.idle) == (["link_1000"], "", True)


def test_an_absent_interface_is_named_and_waited_for_without_a_wake_up(vendors, caplog):
    vendors.set_interface("end0")
    bench = OnSysfs(vendors, port("ACT", "device_name: eth0, link: 1"))
    why = "netdev waits for an interface 'eth0'; this machine has end0, enx020000000001"
    assert (bench.shown("a"), caplog.messages) == ((DARK, why), [f"a: {why}"])
    assert bench.clock.idle
    for carrier, shown in ((True, LIT), (False, DARK)):
        vendors.set_interface("eth0", carrier)
        assert (vendors["ACT"].level, bench.shown("a")) == (carrier, (shown, ""))
    vendors.remove_interface("eth0")
    assert bench.shown("a") == (DARK, why)


def test_a_usb_port_follows_its_hub(sysfs):
    (led := sysfs.add("usb")).triggers["usbport"] = {}
    led.list_triggers()
    bench = OnSysfs(sysfs, port("usb", "ports/usb1-port1: 1", "usbport"))
    assert (led.trigger, "ports/usb1-port1 will follow" in bench.shown("a")[1]) == ("usbport", True)
    led.put(**{"ports/usb1-port1": 0})
    bench.run(2.1)
    assert (led["ports/usb1-port1"], bench.shown("a")[1], bench.clock.idle) == ("1", "", True)


@pytest.mark.parametrize(("keys", "shot", "rest"), [("", 1, 0), ("active_low: true", 0, 1)])
def test_transient_fires_once(vendors, keys, shot, rest):
    text = port("ACT", "activate: 1, duration: 1s, state: 1", "transient", keys)
    bench = OnSysfs(vendors, text)
    bench.call()
    bench.reload(text)
    bench = OnSysfs(vendors, text)
    assert (vendors["ACT"].shots, vendors["ACT"].level) == ([shot], rest)
    assert bench.shown("a") == (DARK, "")


@pytest.mark.parametrize("output", ["led", "multicolor"])
def test_oneshot_rests_dark_and_fires_at_its_brightness(sysfs, output):
    colors = {"multi_index": "red", "multi_intensity": "9"} if output == "multicolor" else {}
    led = sysfs.add("X", "oneshot", top=255, **colors)
    text = f"lights: {{a: {{{output}: X}}}}\npatterns: {{p: {{trigger: oneshot, "
    bench = OnSysfs(sysfs, text + "settings: {shot: 1, delay_on: 70}}}")
    bench.hold("a", "p", brightness=0.5)
    bench.call()
    assert (led.level, bench.shown("a")[0]) == (0, DARK)
    assert (led.shots, led["delay_on"]) == ([255 if colors else 47], "70")
    bench.stop()
    assert (led.doing("brightness", "delay_on"), led.blink_level) == (["oneshot", "0", "0"], 255)


def test_default_is_no_trigger(sysfs, caplog):
    (led := sysfs.add("ACT", "mmc0")).triggers["default"] = "heartbeat"
    led.list_triggers()
    bench = OnSysfs(sysfs, "lights: {a: {led: ACT, start: {pattern: 'trigger:default'}}}")
    assert (led.writes, "'default' is no trigger" in bench.shown("a")[1]) == ([], True)
    assert "another program" not in caplog.text


def test_a_trigger_that_fails_to_start_is_refused(sysfs, monkeypatch):
    led = sysfs.add("ACT")
    monkeypatch.setattr(led, "_write_trigger", lambda name: None)
    bench = OnSysfs(sysfs, "lights: {a: {led: ACT, start: {pattern: 'trigger:timer'}}}")
    assert bench.shown("a") == (DARK, "the kernel cannot start the trigger timer on ACT")


@pytest.mark.parametrize("pattern", ["solid", "trigger:timer"])
@pytest.mark.parametrize("end", ["stop", "exit", "suspend", "crash", "removal", "crash and edit"])
def test_a_lights_settings_hold_while_ledd_has_the_led(vendors, end, pattern):
    led, text = vendors["rgb:rings"], RINGS % "enabled: true, effect: monocolor"
    bench = OnSysfs(vendors, text)
    assert led.writes == []
    bench.hold("a", pattern)
    assert (led["enabled"], led["effect"]) == ("true", "monocolor")
    led.write("effect", "breathe")
    bench.call()
    assert led["effect"] == "monocolor"
    {
        "stop": bench.stop,
        "exit": bench.stop_daemon,
        "suspend": lambda: (overrides.suspend(bench.engine, lambda _: None), bench.run()),
        "crash": lambda: OnSysfs(vendors, text),
        "removal": lambda: bench.reload(""),
        "crash and edit": lambda: OnSysfs(vendors, "lights: {a: {multicolor: 'rgb:rings'}}"),
    }[end]()
    assert led.doing("enabled", "effect") == ["none", "false", "rainbow"]


def test_a_setting_that_the_board_no_longer_names_is_put_back(vendors):
    start = ", start: {color: red}}}"
    OnSysfs(vendors, (RINGS % "enabled: true, effect: monocolor")[:-2] + start)
    OnSysfs(vendors, (RINGS % "enabled: true")[:-2] + start)
    assert vendors["rgb:rings"].doing("enabled", "effect") == ["none", "true", "rainbow"]


def test_a_driver_may_want_1_for_true_and_list_its_choices(sysfs):
    led = sysfs.add("X", enable="0", mode="[auto] manual")
    led.choices = {"enable": ("0", "1"), "mode": ("auto", "manual")}
    bench = OnSysfs(sysfs, "lights: {a: {led: X, settings: {enable: true, mode: manual}}}")
    bench.hold("a")
    led.writes.clear()
    assert (bench.call(), led.writes, led["enable"], led["mode"]) == (None, [], "1", "manual")
    bench.stop()
    assert (led["enable"], led["mode"]) == ("0", "auto")


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ("enabled: true, efect: monocolor", "did you mean 'effect'?"),
        ("enabled: true, effect: mono", "refuses 'mono' for effect"),
        ("link: x", "unknown setting 'link'"),
    ],
)
def test_a_wrong_setting_takes_the_light_offline_and_leaves_the_led_alone(
    vendors, settings, advice
):
    (led := vendors["rgb:rings"]).set_trigger("heartbeat")
    (led.folder / "link").symlink_to(led.folder / "effect")
    bench = OnSysfs(vendors, RINGS % settings)
    assert advice in str(bench.hold("a"))
    assert (led.doing("enabled", "effect"), bench.shown("a")[0]) == (
        ["heartbeat", "false", "rainbow"],
        DARK,
    )
    led.writes.clear()
    bench.port("a").wake(Chore.CHECK_DEVICES)
    bench.run(10)
    assert (advice in str(bench.call()), led.writes) == (True, [])


@pytest.mark.parametrize(
    ("light", "advice"),
    [
        ("led: X, settings: {brightness: 1}", "use 'color' and 'brightness'"),
        ("led: X, settings: {../x: 1}", "cannot name a file"),
        ("led: X, settings: {ports/x: 1}", "cannot name a file"),
        ("led: X, settings: {effect: [a]}", "a single value"),
        ("led: X, settings: monocolor", "'key: value'"),
        ("gpio: LINE, settings: {effect: a}", "for a light with 'led' or 'multicolor'"),
    ],
)
def test_settings_name_only_plain_files_of_a_kernel_led(light, advice):
    with pytest.raises(ConfigError, match=advice):
        board(f"lights: {{a: {{{light}}}}}")


@pytest.mark.parametrize(("carrier", "shown"), [(True, DARK), (False, LIT)])
def test_a_trigger_that_cannot_be_inverted_is_reported_as_it_shows(vendors, carrier, shown):
    vendors.set_interface(CARD, carrier)
    assert OnSysfs(vendors, port("ACT", keys="active_low: true")).shown("a")[0] == shown


@pytest.mark.parametrize("name", [HARDWARE_ONLY, SHARED])
def test_a_cards_mode_comes_back_after_its_interface_is_renamed(vendors, name):
    vendors.set_interface(CARD)
    led, own = vendors[name], set(vendors[name].hardware)
    bench = OnSysfs(vendors, port(name, f"device_name: {CARD}, rx: 1, tx: 1"))
    vendors.rename_card("enp1s0")
    assert (bench.hold("a", "off"), led.shows()) == (None, 0)
    bench.stop_daemon()
    assert (led.hardware, led["device_name"]) == (own, "enp1s0")


@pytest.mark.parametrize(("name", "pattern"), [(HARDWARE_ONLY, "solid"), (SHARED, "p")])
def test_a_phy_is_asked_once_it_is_attached(vendors, name, pattern):
    vendors.set_interface(CARD)
    led, own = vendors[name], set(vendors[name].hardware)
    (led.folder / "device").unlink()
    phy = vendors.file(led.folder / "device/phy_id").parent
    (phy / "subsystem").symlink_to("/bus/mdio_bus")
    led.card = ""
    bench = OnSysfs(vendors, port(name).replace("pattern: p", f"pattern: {pattern}"))
    why = str(bench.call() or bench.shown("a")[1])
    assert (bench.shown("a")[0], "PHY" in why, led.hardware) == (DARK, True, own)
    led.card = CARD
    (phy / "attached_dev").symlink_to(vendors.root / "devices/net" / CARD)
    bench.run(2.1)
    assert (bool(led.shows()), bench.shown("a")[0] == LIT) == (pattern == "p",) * 2
    assert bench.clock.idle
    bench.stop_daemon()
    assert led.hardware == own


def test_a_card_is_asked_once_the_module_is_there(vendors):
    vendors.set_interface(CARD)
    led, own = vendors[HARDWARE_ONLY], set(vendors[HARDWARE_ONLY].hardware)
    module = led.triggers.pop("netdev")
    led.list_triggers()
    (bench := OnSysfs(vendors, f"lights: {{a: {{led: '{HARDWARE_ONLY}'}}}}")).hold("a")
    led.triggers["netdev"] = module
    led.list_triggers()
    bench.call()
    assert "only the network card" in bench.shown("a")[1]
    bench.stop()
    assert led.hardware == own


def test_an_offloaded_mode_is_written_again_after_softwares_last_blink(vendors, monkeypatch):
    vendors.set_interface(CARD)
    led = vendors[SHARED]
    monkeypatch.setattr(netdev, "time", SimpleNamespace(sleep=lambda _: led.hardware.clear()))
    OnSysfs(vendors, port(SHARED, f"device_name: {CARD}, rx: 1, tx: 1"))
    assert led.hardware == {"rx", "tx"}


def test_a_speed_that_the_interface_lacks_is_refused(vendors):
    vendors.set_interface(CARD)
    bench = OnSysfs(vendors, port("ACT", f"device_name: {CARD}, link_2500: 1"))
    assert ("does not have the speed" in bench.shown("a")[1], bench.clock.idle) == (True, True)


def test_a_speed_that_is_owed_does_not_undo_another_programs_change(vendors):
    led, bench = give_back_without_a_link(vendors)
    led.write("rx", "1")
    bench.run(2.1)
    assert (led.modes, bench.clock.idle) == (["rx"], True)


def test_settings_come_back_after_a_crash_under_the_leds_own_trigger(vendors):
    (led := vendors["rgb:rings"]).set_trigger("heartbeat")
    OnSysfs(vendors, RINGS % "enabled: true").hold("a", "trigger:heartbeat")
    OnSysfs(vendors, RINGS % "enabled: true")
    assert led.doing("enabled") == ["heartbeat", "false"]


def test_the_dimmer_fires_no_shot_and_an_unfired_transient_is_dark(sysfs):
    led = sysfs.add("X", top=255)
    bench = OnSysfs(sysfs, port("X", "activate: 1, duration: 1s, state: 1", "transient"))
    bench.engine.set_dimmer(0.5)
    bench.call()
    bench.hold("a", "trigger:transient")
    assert (len(led.shots), led.level, bench.shown("a")[0]) == (1, 0, DARK)


def test_a_record_cannot_name_a_file_outside_the_led(sysfs, caplog):
    led, outside = sysfs.add("ACT"), sysfs.file("class/leds/outside", "1")
    record = {"inode": led.folder.stat().st_ino, "trigger": "timer", "level": 0, "intensities": ""}
    record["settings"] = {"../outside": "2"}
    sysfs.file(sysfs.runtime_dir / "borrowed/ACT.json", json.dumps(record))
    OnSysfs(sysfs, "lights: {a: {led: ACT}}")
    assert (outside.read_text(), "is damaged" in caplog.text) == ("1", True)


@pytest.mark.parametrize(
    ("mode", "shown"),
    [("link_100", DARK), ("link_1000", LIT), ("half_duplex", DARK), ("full_duplex", LIT)],
)
def test_an_led_for_another_speed_is_reported_as_dark(vendors, mode, shown):
    vendors.set_interface(CARD)
    bench = OnSysfs(vendors, port("ACT", f"device_name: {CARD}, {mode}: 1"))
    assert (bench.shown("a"), vendors["ACT"].level) == ((shown, ""), shown == LIT)


def test_one_dark_led_does_not_hide_the_lights_other_colour(vendors):
    vendors.set_interface(CARD)
    bench = OnSysfs(vendors, f"lights: {{a: {{led: {{green: '{HARDWARE_ONLY}', red: ACT}}}}}}")
    bench.hold("a", color="yellow")
    assert bench.shown("a")[0] == "#ff0000"


def test_a_single_shot_fires_for_each_new_request(vendors):
    bench = OnSysfs(vendors, port("ACT", "activate: 1, duration: 1s, state: 1", "transient"))
    for tag, restart, shots in (("t", False, 2), ("t", False, 2), ("t", True, 3), ("u", False, 4)):
        bench.hold("a", "p", tag, restart=restart)
        assert len(vendors["ACT"].shots) == shots


def test_a_ring_that_its_driver_keeps_dark_is_not_reported_as_lit(vendors):
    vendors["rgb:rings"].put(brightness=255, multi_intensity="255 0 0")
    assert OnSysfs(vendors, RINGS % "enabled: true").shown("a")[0] == DARK


def test_the_loss_of_hidden_speeds_is_in_the_log(vendors, caplog):
    OnSysfs(vendors, f"lights: {{a: {{led: '{SHARED}'}}}}").hold("a")
    assert "may lose its card's own mode" in caplog.text


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (port("ACT", f"device_name: {CARD}, link: 1, link_10: 1"), "either link or speeds"),
        (port("ACT", f"device_name: {CARD}0, link: 1"), "longer than an interface's name"),
        (port("ACT", f"device_name: {CARD}"), "netdev stays dark"),
        (RINGS % "efect: x", "did you mean 'effect'?"),
    ],
)
def test_check_warns_of_what_the_daemon_could_not_show(vendors, text, warning):
    found = load_board("board.yaml", text, survey.read_led, nodes.list_devices).warnings
    assert [warning in problem.message for problem in found] == [True]
