"""The warnings that depend on this machine, in `ledd check` and in the daemon's log."""

import json
import struct
import sys

import pytest

from ledd.cli import main
from ledd.daemon.sandbox import BoardFile
from ledd.daemon.service import Service
from ledd.discover import board_text
from ledd.hardware.linux import LinuxBackend
from ledd.sim.backend import SimBackend

from ..boards import board
from ..live import PROJECT, run

PATTERNS = """
patterns:
  traffic: {trigger: netdev, settings: {device_name: eth0, link: 1, rx: 1, tx: 1}}
  serial: {trigger: tty, settings: {ttyname: ttyUSB0}}
"""
REDS = """
lights: {a: {led: {red: [old, r], green: g}}}
states: {x: {color: red}, y: {color: 7f0000}}
"""


def starting(pattern, keys=""):
    return f"lights: {{a: {{led: [old, A], start: {{pattern: '{pattern}'}}, {keys}}}}}{PATTERNS}"


def messages(found):
    return [warning.message for warning in found.warnings]


@pytest.fixture
def check(sysfs, tmp_path, capsys):
    def warnings(text):
        assert main(["check", "--json", str(sysfs.file(tmp_path / "board.yaml", text))]) == 0
        return [warning["message"] for warning in json.loads(capsys.readouterr().out)["warnings"]]

    return warnings


@pytest.mark.parametrize(
    ("interfaces", "advice"),
    [("lo eth1", "did you mean 'eth1'?"), ("lo end0", "choose from lo, end0"), ("eth0", None)],
)
def test_an_absent_interface_is_named_where_the_led_is(sysfs, check, interfaces, advice):
    sysfs.file("class/net/bonding_masters")
    for name in interfaces.split():
        sysfs.file(f"class/net/{name}/operstate")
    assert check(starting("traffic")) == []
    sysfs.add("A")
    wanted = [f"its trigger will wait for the unknown interface 'eth0'; {advice}"] * bool(advice)
    assert check(starting("traffic")) == wanted
    assert check("lights: {a: {led: A}}\nstates: {s: {pattern: traffic}}" + PATTERNS) == wanted


def test_an_absent_terminal_is_named(sysfs, check):
    sysfs.add("A", "tty")
    sysfs.file("class/tty/ttyUSB1/dev")
    (warning,) = check(starting("serial"))
    assert "terminal 'ttyUSB0'; did you mean 'ttyUSB1'?" in warning


@pytest.mark.parametrize("pattern", ["traffic", "trigger:usbport"])
def test_the_daemon_does_not_repeat_what_a_trigger_lacks(sysfs, check, tmp_path, pattern):
    sysfs.add("A")
    assert len(check(starting(pattern))) == 1
    assert messages(BoardFile(str(tmp_path / "board.yaml"), True).load()) == []


@pytest.mark.parametrize(
    ("pattern", "is_swapped"),
    [
        *((name, True) for name in ("traffic", "trigger:timer", "trigger:default-on")),
        *((name, False) for name in ("trigger:heartbeat", "trigger:mmc0", "blink")),
    ],
)
def test_a_trigger_that_active_low_cannot_invert(sysfs, check, pattern, is_swapped):
    sysfs.add("A", "mmc0")
    sysfs.file("class/net/eth0/operstate")
    assert ["swapped" in w for w in check(starting(pattern, "active_low: true"))] == [
        True
    ] * is_swapped
    assert check(starting(pattern)) == []


def test_an_leds_own_trigger_is_known_while_ledd_has_replaced_it(sysfs, check, tmp_path):
    led, text = sysfs.add("A", "mmc0"), starting("trigger:mmc0", "active_low: true")
    daemon = BoardFile(str(sysfs.file(tmp_path / "board.yaml", text)), True)
    assert messages(daemon.load()) == []
    led.set_trigger("none")
    assert messages(daemon.load()) == []
    sysfs.file("class/leds/A/of_node/linux,default-trigger", "mmc0\0")
    assert check(text) == []


@pytest.mark.parametrize(
    ("model", "led", "gpios", "is_lit_at_0"),
    [
        ("5 Model B Rev 1.0", "ACT", (9, 1), True),
        ("5 Model B Rev 1.0", "ACT", (9, 0), False),  # act_led_activelow=off
        ("5 Model B Rev 1.0", "ACT", (17, 1), None),  # act_led_gpio=17
        ("5 Model B Rev 1.0", "ACT", None, True),
        ("500 Rev 1.0", "ACT", (9, 1), True),
        ("Compute Module 5 Rev 1.0", "ACT", (9, 1), True),
        ("4 Model B Rev 1.5", "ACT", (42, 0), False),
        ("4 Model B Rev 1.5", "led0", (42, 1), True),  # act_led_activelow=on
        ("Zero 2 W Rev 1.0", "ACT", (29, 1), False),
        ("3 Model B Plus Rev 1.3", "ACT", (29, 1), True),
        ("4 Model B Rev 1.5", "ACT", None, None),
    ],
)
def test_the_polarity_of_a_raspberry_pis_led(sysfs, check, model, led, gpios, is_lit_at_0):
    sysfs.add(led, "mmc0")
    sysfs.file("firmware/devicetree/base/model", f"Raspberry Pi {model}\0")
    if gpios:
        sysfs.file(f"class/leds/{led}/of_node/gpios").write_bytes(struct.pack(">III", 7, *gpios))
    plain = (PROJECT / "config/status-light-single.yaml").read_text()
    inverted = plain.replace('"green:status"]', '"green:status"], active_low: true')
    fixes = [warning.partition("; ")[2] for warning in check(plain) + check(inverted)]
    wanted = {True: ["add 'active_low: true'"], False: ["remove 'active_low: true'"], None: []}
    assert fixes == wanted[is_lit_at_0]
    (found,) = board(board_text()).drivers["act"].kernel_leds
    assert (found.active_low, check(board_text())) == (bool(is_lit_at_0), [])


@pytest.mark.parametrize(
    ("backend", "top", "warning"),
    [(LinuxBackend, 255, None), (LinuxBackend, 1, "which only"), (SimBackend, 255, "if that only")],
)
async def test_the_daemon_judges_by_the_levels_of_real_leds(sysfs, tmp_path, backend, top, warning):
    for led in "rg":
        sysfs.add(led, top=top)
    path = str(sysfs.file(tmp_path / "board.yaml", REDS))
    found = messages(Service(path, None, backend(), session=True)._board_file.load())
    assert [warning in message for message in found] == [True] * bool(warning)


def test_a_multicolor_led_is_judged_by_what_it_has(sysfs, check):
    sysfs.add("M", top=1, multi_index="green red")
    states = "x: {color: red}, y: {color: darkred}, z: {color: blue, pattern: blink}"
    alike, lacking = check(f"lights: {{a: {{multicolor: M}}}}\nstates: {{{states}}}")
    assert ("the same as x" in alike, "only green and red" in lacking) == (True, True)


def test_a_board_without_kernel_leds_imports_no_reader_of_them():
    script = (
        "import sys; from ledd.daemon.sandbox import BoardFile\n"
        "BoardFile(sys.argv[1], True).load()\n"
        "print([name for name in sys.modules if name.startswith('ledd.hardware.leds')])"
    )
    assert run(sys.executable, "-c", script, PROJECT / "config/rak14001.yaml").stdout == "[]\n"
