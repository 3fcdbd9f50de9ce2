"""A reload or a start is all that an edit needs, and the daemon gains no choice by that."""

import pytest

from ..test_recipes import blocks
from .installation import STRANGER
from .leds import GpioLeds
from .service import BOARD_FILE, until
from .test_states import UNITS, reason

ACT = "green:activity"
PLAIN = f'lights: {{act: {{led: "{ACT}"}}}}\n'
NEEDY = f"""{PLAIN}states:
  flag: {{when: {{file: /run/app/flag, is: up, every: 200ms}}, show: []}}
  lit: {{when: always, pattern: "trigger:oneshot"}}
"""


@pytest.fixture
def leds(guest, ledd, undo):
    guest.run("mkdir -m 700 /run/app && echo up > /run/app/flag")
    undo(f"rm -r /run/app && rm {BOARD_FILE} && echo > {BOARD_FILE}")
    with GpioLeds(guest) as leds:
        guest.run("modprobe -r ledtrig-oneshot")
        yield leds
        ledd.stop()


def granted(guest):
    """Whether the module is loaded, and whether the file is listed."""
    tests = ("test -e /sys/module/ledtrig_oneshot", "grep /run/app /run/ledd-files/readable.json")
    return [guest.run(test, check=False).status == 0 for test in tests]


@pytest.mark.parametrize("step", ["systemctl reload", "systemctl kill -s HUP", "systemctl restart"])
def test_one_step_brings_a_module_and_a_file(guest, ledd, leds, step):
    ledd.start(PLAIN)
    assert guest.run("systemctl show --value -p NAccepted ledd-prepare.socket").stdout == "0\n"
    assert guest.run("pgrep -c --uid ledd").stdout == "1\n"
    guest.write(BOARD_FILE, NEEDY)
    guest.run(f"{step} ledd")
    until(lambda: leds.trigger(ACT) == "oneshot")
    until(lambda: guest.run("ledd state flag").stdout, lambda said: "flag is up" in said)
    assert (ledd.complaints(), ledd.log("ledd-prepare")) == ([], [])


def test_a_refused_reload_changes_nothing(guest, ledd, leds):
    ledd.start(PLAIN)
    assert ledd.reload(NEEDY + "lihgts: {}", check=False).status == 1
    assert granted(guest) == [False, False]
    ledd.reload(NEEDY)
    assert ledd.reload(PLAIN + "lihgts: {}", check=False).status == 1
    guest.run("echo down > /run/app/flag")
    until(lambda: reason(ledd, "flag") == "/run/app/flag is not up")


def test_only_roots_board_and_roots_links_count(guest, ledd, leds, undo):
    undo("rm -f /var/lib/secret")
    guest.run(f"chown {STRANGER} {BOARD_FILE}")
    ledd.start(NEEDY)
    until(lambda: [line for line in ledd.complaints() if f"can change {BOARD_FILE}," in line])
    assert f"can change {BOARD_FILE}," in guest.run("ledd check").stderr
    guest.run(f"ln -sf /var/lib/ledd/board.yaml {BOARD_FILE}")
    ledd.reload(NEEDY)
    assert "can change /var/lib/ledd," in guest.run("ledd check").stderr
    assert granted(guest) == [False, False]

    guest.run(f"rm {BOARD_FILE} && chown {STRANGER} /run/app && echo up > /var/lib/secret")
    guest.run("ln -sf /var/lib/secret /run/app/flag", STRANGER)
    ledd.reload(NEEDY)
    until(lambda: "a link that root has not made" in reason(ledd, "flag"))
    assert granted(guest) == [True, True]
    guest.run("chown root /run/app")
    until(lambda: reason(ledd, "flag") == "/run/app/flag is up")


def test_a_reload_follows_a_new_folder_and_a_new_zone(guest, ledd, leds, undo):
    undo("rm -r /etc/ledd.old && ln -sf /usr/share/zoneinfo/Etc/UTC /etc/localtime")
    hour = int(guest.run("TZ=Asia/Tokyo date +%H").stdout)
    night = f'states: {{night: {{when: {{from: "{hour}:00", until: "{(hour + 2) % 24}:00"}}}}}}'
    ledd.start(PLAIN)
    guest.run("mv /etc/ledd /etc/ledd.old && mkdir /etc/ledd")
    assert guest.run("systemctl reload ledd", check=False).status == 1
    for zone, is_night in (("Asia/Tokyo", True), ("Europe/Berlin", False)):
        guest.run(f"ln -sf /usr/share/zoneinfo/{zone} /etc/localtime")
        ledd.reload(PLAIN + night)
        assert ledd.get("state/night", "Active") == is_night


def test_the_health_recipe_fails_no_unit_however_late_ledd_is(guest, ledd, leds, undo):
    title, unit = "Show my application's health", "myapp-health.service"
    undo(f"rm {UNITS}/{unit} && systemctl daemon-reload")
    guest.write(f"{UNITS}/{unit}", blocks(title, "ini")[0].replace("/usr/bin/myapp", "true"))
    guest.write(BOARD_FILE, blocks(title, "yaml")[0].replace("ACT", f'"{ACT}"'))
    ledd.override("ExecStartPre=sleep 26")  # longer than a call waits
    guest.run(f"systemctl start {unit}", timeout_s=120)
    assert ledd.get("state/healthy", "Active")
    assert guest.run("systemctl is-system-running").stdout == "running\n"
