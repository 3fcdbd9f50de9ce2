"""What YAML makes of values that people do not quote, with libyaml and without."""

import json
import re

import jsonschema
import pytest
import yaml

from ledd.board.schema import schema_text
from ledd.light.color import parse_color
from ledd.notify.rules import Notification, load_rules
from ledd.yamlfile import tree

from ..board import test_board
from ..boards import board

HEAD = "drivers: {d: {chip: ncp5623, bus: 1}}\nlights:\n  a:\n    driver: d\n    start:"
COLORS = [
    *("0xff8000", "255,128,0", "255, 128, 0", "255,0,0", "100%, 50%, 0%", "(255, 128, 0)"),
    *("hsl(30,100%,50%)", "hsl(30, 100%, 50%)", "hsl(-30deg 100% 50%)", "2700K", "2,700 K"),
    *("[255, 128, 0]", "[0xff,0x80,0]", "[100%, 50%, 0%]"),
]
STYLES = [
    "\n      color: COLOR # a note\n      brightness: 0.5",
    " {color: COLOR, brightness: 0.5}",
    " {brightness: 0,5, Color: COLOR }",
]


TABBED = """\
drivers:^
  rgb:_# a note
    chip:_ncp5623_# it's a note
    bus^:_1^
    rbias:_48_k
    enable:_{^chip:_'gpio 0'^,^line:_&line_3^}^
lights:
  status:
    driver:_"rgb"^
    channels:
      -_LED1^
      -_LED2_# another
    start:_{color:_255,^128,^0}
groups:_{all-of-them:_[^status^,^]}
"""


@pytest.fixture(autouse=True, params=["libyaml", "python"])
def loader(request, monkeypatch):
    if request.param == "python":
        monkeypatch.delattr(yaml, "CSafeLoader", raising=False)
    elif not yaml.__with_libyaml__:
        pytest.skip("PyYAML was built without libyaml")


def spaced(text):
    """In TABBED, `_` marks where a gap must be, and `^` where one may be."""
    return text.replace("_", " ").replace("^", "")


@pytest.mark.parametrize("gap", ["\t", " \t", "\t\t "])
def test_a_tab_does_wherever_a_space_does(gap):
    clean = board(spaced(TABBED))
    assert board(re.sub("[_^]", gap, TABBED)) == clean
    for place in re.finditer("[_^]", TABBED):
        text = spaced(TABBED[: place.start()] + gap + TABBED[place.end() :])
        assert board(text) == clean, text


def test_json_may_be_indented_with_tabs():
    text = json.dumps(yaml.safe_load(test_board.CLEAN), indent="\t")
    assert board(text) == board(test_board.CLEAN)


def test_a_tab_in_quotes_stays():
    root, _ = tree.parse("-\t'it''s\ta'\t# it's\n-\t\"\\\"\tb\"\n-\tit's\t# 'c")
    assert [item.value for item in root.value] == ["it's\ta", '"\tb', "it's"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a:\t1\nb:\n\tc: 2", 3, "a tab is used for indentation"),
        ("a:\n-\tb: 1\n    c: 2", 2, "a tab after the dash"),
        ("a:\n-\tb:\n      c: 1\n    d: 2", 2, "a tab after the dash"),
        ("a:\t1\t# a note\nb: [1", 2, "brackets"),
    ],
)
def test_tabs_that_cannot_be_read(text, line, cause):
    with pytest.raises(tree.TreeError, match=cause) as caught:
        tree.parse(text)
    assert caught.value.line == line


@pytest.mark.parametrize("name", ["mmc0::", "phy0:green:", "0000:01:00.0::"])
@pytest.mark.parametrize(
    "light",
    [
        "\n    led: NAME",
        "\n    led:\tNAME  # a note\n    exit: off",
        "\n    led:\n      - NAME\n      - led0",
        "\n    led: [NAME, led0]",
        " {led: NAME}",
        " {led: [led0,NAME], exit: off}",
        " {led: {red: NAME , green: 'a, b::, c'}}",
    ],
)
def test_a_name_may_end_in_a_colon(light, name):
    text = f"# gr\xfcn\nlights:\n  a:{light}\n"
    assert board(text.replace("NAME", name)) == board(text.replace("NAME", f'"{name}"'))


def test_other_colons_stay_as_they_are():
    root, _ = tree.parse("a: b::\nc: std::, x\nd: [{e:f}]\ng:\n- h:")
    assert [root.value[key].value for key in "ac"] == ["b::", "std::, x"]
    assert [list(root.value[key].value[0].value) for key in "dg"] == [["e:f"], ["h"]]
    with pytest.raises(tree.TreeError, match='in quotes: "mmc0::"'):
        tree.parse("a: {\n  led: mmc0::,\n}")


def test_a_colour_may_be_a_list_of_lines():
    text = f"{HEAD}\n      color:\n        - 255\n        - 128\n        - 0"
    assert board(text).lights["a"].start.color == "#ff8000"


@pytest.mark.parametrize("style", STYLES[:2], ids=["block", "braces"])
@pytest.mark.parametrize("color", COLORS)
def test_the_schema_takes_what_an_editor_makes_of_a_colour(color, style):
    as_json = json.dumps(yaml.safe_load(HEAD + style.replace("COLOR", color)))
    jsonschema.Draft7Validator(json.loads(schema_text())).validate(json.loads(as_json))


@pytest.mark.parametrize("style", STYLES, ids=["block", "braces", "last"])
@pytest.mark.parametrize("color", COLORS)
def test_colours_need_no_quotes(tmp_path, color, style):
    keys = style.replace("COLOR", color)
    assert board(HEAD + keys).lights["a"].start[:2] == (parse_color(color), 0.5)
    (tmp_path / "rules.yaml").write_text(f"rules:\n  -{keys}")
    rules = load_rules(str(tmp_path / "rules.yaml"))
    options = dict(rules.decide(Notification(("a",), "normal", "", "")).effect.options)
    assert (options["color"], options["brightness"]) == (parse_color(color), 0.5)


# The board file's own tests, once more under each loader.
test_other_spellings_read_the_same = test_board.test_other_spellings_read_the_same
test_mistakes = test_board.test_a_mistake_is_reported_with_its_place_and_cause
test_refused_boards = test_board.test_refused_boards
test_encodings_and_line_ends = test_board.test_encodings_and_line_ends
