"""What YAML makes of values that people do not quote, with libyaml and without."""

import pytest
import yaml

from ledd.light.color import parse_color
from ledd.notify.rules import Notification, load_rules

from .boards import board

HEAD = "drivers: {d: {chip: ncp5623, bus: 1}}\nlights:\n  a:\n    driver: d\n    start:"
COLORS = [
    *("0xff8000", "255,128,0", "255, 128, 0", "255,0,0", "100%, 50%, 0%", "(255, 128, 0)"),
    *("hsl(30,100%,50%)", "hsl(30, 100%, 50%)", "hsl(-30deg 100% 50%)", "2700K", "2,700 K"),
]
STYLES = [
    "\n      color: COLOR # a note\n      brightness: 0.5",
    " {color: COLOR, brightness: 0.5}",
    " {brightness: 0,5, Color: COLOR }",
]


@pytest.fixture(autouse=True, params=["libyaml", "python"])
def loader(request, monkeypatch):
    if request.param == "python":
        monkeypatch.delattr(yaml, "CSafeLoader", raising=False)
    elif not yaml.__with_libyaml__:
        pytest.skip("PyYAML was built without libyaml")


@pytest.mark.parametrize("style", STYLES, ids=["block", "braces", "last"])
@pytest.mark.parametrize("color", COLORS)
def test_colours_need_no_quotes(tmp_path, color, style):
    keys = style.replace("COLOR", color)
    assert board(HEAD + keys).lights["a"].start[:2] == (parse_color(color), 0.5)
    (tmp_path / "rules.yaml").write_text(f"rules:\n  -{keys}")
    rules = load_rules(str(tmp_path / "rules.yaml"))
    options = dict(rules.decide(Notification(("a",), "normal", "", "")).effect.options)
    assert (options["color"], options["brightness"]) == (parse_color(color), 0.5)
