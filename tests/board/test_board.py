"""Board files as people write them."""

import json
import random

import jsonschema
import pytest
import yaml

from ledd.board import load_board
from ledd.board.drivers import any_driver_keys, driver_keys
from ledd.board.model import OFF, BaseState, BusBehindMux, BusByName, BusByPath, Line
from ledd.board.schema import schema_text
from ledd.errors import ConfigError
from ledd.outputs import all_models

from ..boards import board, one_chip
from ..live import PROJECT

FORMAT_1 = (PROJECT / "tests/format-1.yaml").read_text()
EXAMPLES = sorted(set(PROJECT.glob("config/*.yaml")) - {PROJECT / "config/notify.yaml"})
SCHEMA = json.loads(schema_text())
CLEAN = """\
drivers:
  rgb:
    chip: ncp5623   # gr\xfcn, \xb5A
    bus: 1
    address: 0x38
    rbias: 48k
lights:
  status:
    driver: rgb
    channels: [LED1, LED2]
    max_current: 12.5mA
    start:
      color: navy
    exit: off
"""


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


def problems(text):
    with pytest.raises(ConfigError) as caught:
        board(text)
    return str(caught.value).split("\n")


def test_format_1_opens_whole():
    found = board(FORMAT_1)
    rgb, pump, boost, dimmed = found.drivers.values()
    assert (rgb.connection.bus, rgb.connection.address) == (BusByPath("/dev/i2c-1"), 0x38)
    assert (rgb.output.total_ma, rgb.refresh_s) == (60, 10)
    assert pump.connection.bus == BusBehindMux(BusByName("my adapter"), 0x70, 2)
    assert dict(pump.connection.pins) == {"enable": Line("pinctrl-bcm2711", 17, True)}
    assert dict(boost.connection.pins)["clock"] == Line(None, "BL_CLK")
    assert dict(dimmed.connection.pins)["pwm"] == ("/sys/class/pwm/pwmchip0", 1, 2000, False)
    status, keys, panel, _ = found.lights.values()
    assert status.wiring == (((2,), (1,), (0,)), (1, 0.7, 0.9), 30, (), ())
    assert (status.start, status.exit) == (BaseState("#008000", 0.3), OFF)
    assert (keys.wiring.full_scale_ma, keys.sysfs) == (15, "ledd::kbd_backlight")
    assert (keys.start.name, keys.start.timeout_s, keys.exit) == ("mail", 60, ("#ff0000", 0.1))
    assert (panel.start, panel.exit, panel.suspend) == (None, None, None)
    assert found.groups == {"front": ("status", "keys")}
    assert (found.patterns["mail"].period_s, found.patterns["mail"].repeat) == (3.5, 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "b.yaml").write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    assert load_board(str(tmp_path / "b.yaml")) == board(CLEAN)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ncp5623", "NCP5623"),
        ("LED1", "led1"),
        ("chip:", "Chip:"),
        ("48k", "48 k\u03a9"),
        ("48k", "48000"),
        ("12.5mA", "12,5 mA"),
        ("12.5mA", "0.0125 A"),
        ("0x38", '"0x38"'),
        ("0x38", "56"),
        ("bus: 1", "bus: /dev/i2c-1"),
        ("navy", "000080"),
        ("navy", '"#000080"'),
        ("navy", "\u201cnavy\u201d"),
        ("\n      color: navy", " {color: rgb(0, 0, 128), brightness: 1,0}"),
        ("exit: off", "exit: False"),
        ("lights:", "\t# a note\n\t\nlights:"),
        ("drivers:", "---\nversion: 1\ndrivers:"),
    ],
)
def test_other_spellings_read_the_same(old, new):
    assert board(edited(old, new)) == board(CLEAN)


@pytest.mark.parametrize("name", ["on", "no", "null", "007"])
def test_names_stay_text(name):
    assert list(board(edited("status", name)).lights) == [name]


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ("0x38", "0x70", "5: drivers.rgb.address", "8-bit form of 0x38"),
        ("0x38", "38", "5: drivers.rgb.address", "write 0x38"),
        ("navy", "#ff0000", "13: lights.status.start.color", 'write color: "#ff0000"'),
        ("\n      color: navy", " {color: #ff0000}", "12: color", "YAML comment"),
        ("rbias", "rbais", "6: drivers.rgb.rbais", "did you mean 'rbias'"),
        ("rbias: 48k", "dither: 200", "6: drivers.rgb.dither", "unknown ncp5623 key"),
        ("rbias: 48k", "bus: 2", "6: bus", "duplicate key, also on line 4"),
        ("48k", "10k", "6: drivers.rgb.rbias", "30k to 200k"),
        ("48k", "48", "6: drivers.rgb.rbias", "did you mean 48k"),
        ("LED2", "led1", "10: lights.status.channels[1]", "LED1 of rgb is used twice"),
        ("LED2", "LED4", "10: lights.status.channels[1]", "did you mean"),
        ("12.5mA", "0.5", "11: lights.status.max_current", "lowest peak current, 1 mA"),
        ("ncp5623", "ncp5632", "3: drivers.rgb.chip", "did you mean 'ncp5623'"),
        ("driver: rgb", "driver: rbg", "9: lights.status.driver", "did you mean 'rgb'"),
        ("    bus: 1\n", "", "2: drivers.rgb.bus", "missing"),
        ("    bus", "\tbus", "4", "tab"),
        ("drivers:", "```yaml\ndrivers:", "1", "Markdown"),
        ("bus: 1", "bus:1", "4: bus", "space after the colon"),
        ("status", "my light", "8: lights.my light", "letters, digits"),
        ("exit: off", "exit: on", "14: lights.status.exit", "keep, continue or off"),
        ("exit: off", "sysfs: a/b", "14: lights.status.sysfs", "slashes"),
        ("drivers:", "version: 2\nfuture: 1\ndrivers:", "1: version", "upgrade ledd"),
        ("exit: off", "exit: off\n---\nx: 1", "16", "second YAML document"),
        ("navy", "na\x1bvy", "13", r"control character '\x1b'"),
        ("navy", '"\\e[2J"', "13: lights.status.start.color", r"'\x1b[2J'"),
    ],
)
def test_a_mistake_is_reported_with_its_place_and_cause(old, new, place, cause):
    (problem,) = problems(edited(old, new))
    assert problem.startswith(f"board.yaml:{place}: ")
    assert cause in problem


def test_every_mistake_is_reported_at_once():
    text = edited("0x38", "0x70").replace("48k", "1k").replace("LED2", "A1").replace("navy", "nvy")
    assert [problem.split(":")[1] for problem in problems(text)] == ["5", "6", "10", "13"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("- a", "expected 'key: value'"),
        (
            "drivers: {a: {chip: ncp5623, bus: 1}, b: {chip: ncp5623b, bus: /dev/i2c-1}}",
            "used twice",
        ),
        ("drivers: {a: {chip: ncp5008, cs: X, clock: X}}", "line X is used twice"),
        ("drivers: {a: {chip: ncp5008, cs: 4, clock: X}}", "needs its chip"),
        ("drivers: {a: {chip: ncp5008, cs: X}}", "clock: missing"),
        ("drivers: {a: {chip: ncp5008, cs: X, clock: Y, rref: 5k}}", "19.1k to 496k"),
        ("drivers: {a-b: {chip: cat3626, bus: 1}, a_b: {chip: cat3626, bus: 2}}", "- counts as _"),
        (
            "drivers: {a: {chip: ncp5623, bus: 1},"
            " b: {chip: ncp5623, bus: {parent: 1, mux: 0x70, channel: 0}}}",
            "in front of the mux",
        ),
        (one_chip("chip: ncp5623, bus: 1", a="red: LED1, green: LED2"), "blue: missing"),
        (one_chip("chip: ncp5623, bus: 1", a="channels: LED1", b=""), "takes all"),
        (one_chip("chip: cat3626, bus: 1, max_total_current: 2", a=""), "outside 3 to 192"),
        (CLEAN + "groups: {g: [statsu]}", "did you mean 'status'"),
        (CLEAN + "patterns: {p: {steps: []}}", "no steps"),
        (CLEAN + "patterns: {p: {steps: [{brightness: 1}]}}", "zero length"),
        (CLEAN + "patterns: {p: {steps: [" + "{hold: 1}, " * 1025 + "]}}", "limit of 1024"),
        ("drivers:\n" + "".join(f" d{n}: {{}}\n" for n in range(257)), "limit of 256"),
        ("a: " + "[" * 500_000, "nest"),
        ("a: " + "[" * 30 + "]" * 30, "nested more than 28"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
            "aliases expand",
        ),
        ("a: &a [*a]", "no earlier anchor"),
    ],
    ids=lambda value: value[:30],
)
def test_refused_boards(text, cause):
    assert cause in "\n".join(problems(text))


def test_unreadable_and_oversized_files(tmp_path):
    (tmp_path / "big").write_text(CLEAN + "#" * (1 << 20))
    for name, cause in (("big", "1 MiB"), ("absent", "No such file"), (".", "directory")):
        with pytest.raises(ConfigError, match=cause):
            load_board(str(tmp_path / name))


@pytest.mark.slow
def test_no_edit_of_a_board_gives_anything_but_a_board_or_a_report():
    rng, refused = random.Random(1), 0
    pieces = ["", "[]", "{}", "~", "[a]", "{a: b}", "-1", "1e99", "0", '""', "*x", "\t", ":", "["]
    words = FORMAT_1.split(" ")
    for _ in range(1500):
        mutant = list(words)
        index = rng.randrange(len(words))
        ending = mutant[index][len(mutant[index].rstrip(",}]\n")) :]
        mutant[index] = rng.choice([*pieces, rng.choice(words)]) + ending
        try:
            board(" ".join(mutant))
        except ConfigError as error:
            refused += str(error).startswith("board.yaml:")
    assert 500 < refused < 1500


@pytest.mark.parametrize("path", [*EXAMPLES, PROJECT / "tests/format-1.yaml"], ids=lambda p: p.name)
def test_examples_pass_the_loader_and_the_schema(path):
    assert load_board(str(path)).lights
    jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)


def test_the_schema_takes_each_chips_keys_and_no_others():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    validator = jsonschema.Draft7Validator(SCHEMA)
    for model, family in all_models().items():
        base = {name: 1 for name, key in driver_keys(family).items() if key.example}
        base["chip"] = model
        for key in {*any_driver_keys(), "typo"} - set(base):
            value = {"pwm": {"chip": "0"}, "mode": "local"}.get(key, "1")
            accepted = validator.is_valid({"drivers": {"d": {**base, key: value}}})
            assert accepted == (key in driver_keys(family)), (model, key)


@pytest.mark.parametrize("key", ["balance", "priority", "steps", "hold", "mux", "active_low"])
def test_the_schema_refuses_a_misspelt_key_at_any_depth(key):
    misspelt = yaml.safe_load(FORMAT_1.replace(f"{key}:", f"{key}x:"))
    assert not jsonschema.Draft7Validator(SCHEMA).is_valid(misspelt)
