"""Port LEDs and vendors' LEDs, and the proof that the temporary sysfs has the kernel's rules."""

import json
import re
import shutil

import pytest

from .. import kernel_cases
from ..kernel_cases import (
    CARD,
    CASES,
    HARDWARE_ONLY,
    SHARED,
    FakeKernel,
    random_steps,
    steps_and_answers,
)
from ..sysfs import Sysfs
from ..test_recipes import blocks
from .guest import SHARE_IN_GUEST
from .leds import GpioLeds, Vendors
from .service import BOARD_FILE, until


@pytest.fixture
def vendors(guest, ledd):
    with Vendors(guest) as vendors:
        yield vendors
        ledd.stop()


def on_the_kernel(guest, cases):
    shutil.copy(kernel_cases.__file__, guest.share)
    command = f"python3 {SHARE_IN_GUEST}/kernel_cases.py"
    return json.loads(guest.run(command, stdin=json.dumps(cases), timeout_s=300).stdout)


def differences(steps, found, expected):
    rows = enumerate(zip(steps, found, expected, strict=True))
    return [
        (steps[max(0, n - 12) : n + 1], is_, should)
        for n, (_, is_, should) in rows
        if is_ != should
    ]


def test_the_kernel_gives_the_answers_that_the_temporary_sysfs_does(guest, vendors):
    scripts = [(led, *steps_and_answers(script)) for led, script in CASES.values()]
    found = on_the_kernel(guest, [(led, steps) for led, steps, _ in scripts])
    wrong = [differences(s, f, answers) for (_, s, answers), f in zip(scripts, found, strict=True)]
    assert [case for case in wrong if case] == []


def test_both_answer_random_writes_alike(guest, vendors, tmp_path, monkeypatch):
    cases, wrong = [random_steps(seed) for seed in range(18)], []
    for seed, ((led, steps), real) in enumerate(
        zip(cases, on_the_kernel(guest, cases), strict=True)
    ):
        with monkeypatch.context() as patch:
            fake = kernel_cases.run(FakeKernel(Sysfs(tmp_path / str(seed), patch)), led, steps)
        wrong += [(seed, led, *first) for first in differences(steps, real, fake)[:1]]
    assert wrong == []


def listed(guest):
    """Each light's colour and warning, as `ledd list` has them."""
    lights = json.loads(guest.run("ledd list --json").stdout)["lights"]
    return {light["name"]: (light["shown"], light["warning"]) for light in lights}


def add_recipe(text, title, *replaced):
    """All but its lights, as the page says."""
    recipe = re.sub(r"lights:\n(  .*\n)+", "", blocks(title, "yaml")[0])
    return text + recipe.replace(*replaced)


def test_the_traffic_and_night_recipes_on_discovers_file(guest, ledd, vendors, undo):
    undo("rm -f /etc/modules-load.d/ledd.conf")
    with GpioLeds(guest) as gpio:
        vendors.cable(True)
        text, ports = guest.run("ledd discover").stdout, (HARDWARE_ONLY, SHARED, "green:wan")
        for led in ports[:2]:
            text = re.sub(rf'# (.*"{led}".*)}}', r"\1, start: {pattern: traffic}}", text)
        text = re.sub(r'(.*"green:wan".*)}', r"\1, start: {pattern: traffic, color: lime}}", text)
        status = re.search(r'led: "(.*)", role: indicator', text)[1]
        hour = int(guest.run("date +%H").stdout)
        day, night = (f'"{(hour + n) % 24}:00", until: "{(hour + n + 2) % 24}:00"' for n in (3, 0))
        text = add_recipe(text, "Traffic on a port LED", "eth0", CARD)
        text = add_recipe(text, "Night mode", '"22:00", until: "07:00"', day)
        guest.write(BOARD_FILE, text)
        assert guest.run("ledd check").stderr == ""
        ledd.start(text)

        def ports_show():
            return [*map(vendors.hardware, ports[:2]), gpio.chip.value("green:wan")]

        until(ports_show, ["link rx tx", "on", 1].__eq__)
        assert [vendors.read(led, "device_name") for led in ports] == [CARD] * 3
        until(lambda: vendors.read(status) != "0")
        ledd.reload(text.replace(day, night))
        until(lambda: vendors.read(status) == "0")
        assert (ports_show(), gpio.trigger("PWR")) == (["link rx tx", "on", 1], "default-on")

        guest.run("systemctl kill -s KILL ledd")
        ledd.wait_for_restart()
        vendors.cable(False)
        until(ports_show, ["link rx tx", "", 0].__eq__)
        assert listed(guest)["wan"] == ("#000000", "")
        ledd.stop()
        assert ports_show()[:2] == ["link_10 link_100 link_1000", "link_1000"]
        assert ledd.complaints() == []


def test_what_is_late_is_named_and_follows(guest, ledd, vendors):
    ledd.start(f"""
lights:
  card: {{led: "{HARDWARE_ONLY}", role: other, start: {{pattern: traffic}}}}
  act: {{led: ACT, start: {{pattern: fast}}}}
  rings: {{multicolor: "rgb:rings", start: {{pattern: absent}}}}
patterns:
  traffic: {{trigger: netdev, settings: {{device_name: {CARD}, link: 1, rx: 1, tx: 1}}}}
  fast: {{trigger: netdev, settings: {{device_name: {CARD}, link_1000: 1}}}}
  absent: {{trigger: netdev, settings: {{device_name: eth0, link: 1}}}}
""")
    causes = {"card": "link will follow", "act": "link_1000 will follow", "rings": "'eth0'"}
    for name, (shown, why) in listed(guest).items():
        assert (shown, causes[name] in why) == ("#000000", True)
        assert f"{name}: {why}" in ledd.complaints()
    assert "'eth0'" in guest.run("ledd check").stderr
    vendors.cable(True)
    until(lambda: (vendors.hardware(HARDWARE_ONLY), vendors.read("ACT")) == ("link rx tx", "255"))
    assert [listed(guest)[name] for name in ("card", "act")] == [("#ffffff", "")] * 2
    assert "only the network card" in guest.run("ledd play card solid").stderr
    assert (vendors.hardware(HARDWARE_ONLY), listed(guest)["card"][0]) == ("", "#000000")
    ledd.stop()
    assert vendors.hardware(HARDWARE_ONLY) == "link_10 link_100 link_1000"


def test_files_of_its_own_a_level_above_the_maximum_and_single_shots(guest, ledd, vendors):
    def rings():
        return [vendors.read("rgb:rings", file) for file in ("enabled", "effect", "brightness")]

    ledd.start("""
lights:
  act: {led: ACT, active_low: true}
  rings: {multicolor: "rgb:rings", settings: {enabled: true, effect: monocolor}}
patterns:
  once: {trigger: transient, settings: {activate: 1, duration: 3s, state: 1}}
""")
    assert listed(guest)["act"] == ("#000000", "")
    guest.run("ledd toggle act")
    assert (ledd.get("light/act", "Brightness"), vendors.read("ACT")) == (1, "0")
    ledd.control("rings", "Play 'ssa{sv}' t once 0")
    assert rings() == ["true", "monocolor", "255"]
    until(lambda: vendors.read("rgb:rings") == "0")
    ledd.set("rings", "red", 1)
    assert rings() == ["true", "monocolor", "0"]
    ledd.control("rings", "Play 'ssa{sv}' t trigger:oneshot 0")
    assert (vendors.trigger("rgb:rings"), rings()[2]) == ("oneshot", "0")
    guest.run("systemctl kill -s KILL ledd")
    ledd.wait_for_restart()
    ledd.stop()
    assert (rings(), ledd.complaints()) == (["false", "rainbow", "0"], [])
