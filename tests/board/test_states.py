"""The `states` section, and the examples that use it."""

import re

import pytest

from ledd.conditions.model import unit_source
from ledd.errors import ConfigError

from ..boards import RGB, board

LIGHTS = f"""drivers: {{chip: {{chip: ncp5623, bus: 1}}, other: {{chip: ncp5623, bus: 2}}}}
lights: {{led: {{driver: chip, {RGB}}}, panel: {{driver: other, role: backlight}}}}
groups: {{both: [led, panel]}}
"""
OVEN = "service: a.b, path: /, interface: a.b, property: C"


def states(text):
    return board(f"{LIGHTS}states:\n  {text}").states


@pytest.mark.parametrize(
    ("state", "key", "message"),
    [
        ("{when: offlien}", "when", "did you mean 'offline'?"),
        ("\n    when: running, offline", "when", "as a list"),
        ("{when: online or charging}", "when", "under 'any'"),
        ("{when: /run/flag}", "when", "write: {file: /run/flag}"),
        ("{when: {file: flag}}", "when.file", "not a whole path"),
        ("{when: {file: '/sys/class/net/*/carrier'}}", "when.file", "one file"),
        ("{when: {file: /a, every: 99ms}}", "when.every", "the limit of 100ms"),
        ("{when: {unit: a, every: 1s}}", "when.every", "does not go with a unit"),
        ("{when: {from: 22:00}}", "when.until", "missing"),
        ("{when: {from: 25:00, until: 7}}", "when.from", "not a time of day"),
        ("{when: {from: 0:00, until: 24:00}}", "when.until", "write 'always'"),
        ("{when: {state: y}}", "when.state", "unknown state"),
        ("{when: {any: []}}", "when.any", "at least one"),
        ("{when: {not: online, any: [online]}}", "when.not", "does not go with 'any'"),
        (f"{{when: {'{not: ' * 9}online{'}' * 9}}}", f"when{'.not' * 9}", "the limit of 8"),
        ("{linger: 5s}", "linger", "add 'when'"),
        ("{when: online, exclusive: mode}", "exclusive", "switched by name"),
        ("{exclusive: true}", "exclusive", "write a name"),
        ("{for: 1s, timeout: 1s}", "timeout", "remove one"),
        ("{when: []}", "when", "leave 'when' out"),
        ("{when: }", "when", "leave 'when' out"),
        (f"{{when: [{'running, ' * 17}]}}", "when", "17 conditions are more than the limit of 16"),
        ("{when: {is: failed}}", "when", "say what to watch"),
        ("{when: {unit: a, is: running}}", "when.is", "did you mean 'active'?"),
        ("{when: {unit: a, is: [faild]}}", "when.is[0]", "did you mean 'failed'?"),
        ("{when: {unit: a, above: 1}}", "when.above", "does not go with a unit"),
        ("{when: {unit: getty@.service}}", "when.unit", "is a template"),
        ("{when: {unit: my app}}", "when.unit", "is not a unit"),
        ('{when: {unit: "a\',b"}}', "when.unit", "is not a unit"),
        ("{when: {word: online, is: true}}", "when.is", "does not go with a word"),
        (f"{{when: {{{OVEN}}}}}", "when", "add a test"),
        (f"{{when: {{{OVEN}, is: []}}}}", "when.is", "give 1 to 64 values"),
        (f"{{when: {{{OVEN}, above: hot}}}}", "when.above", "not a number"),
        (f"{{when: {{{OVEN}, above: nan}}}}", "when.above", "not a number"),
        (f"{{when: {{{OVEN}, above: '1,000'}}}}", "when.above", "two ways"),
        (f"{{when: {{{OVEN.replace('/', '/a/')}, is: 1}}}}", "when.path", "not an object path"),
        (f"{{when: {{{OVEN.replace('a.b', 'oven', 1)}, is: 1}}}}", "when.service", "a bus name"),
        (f"{{when: {{{OVEN.replace('path: /, ', '')}, is: 1}}}}", "when.path", "missing"),
        ("{after: 5s}", "after", "add 'when'"),
        ("{target: lde}", "target", "did you mean 'led'?"),
        ("{pattern: code-10}", "pattern", "unknown pattern"),
        ("{colour: red}", "colour", "did you mean 'color'?"),
        ("{show: }", "show", "the value is missing"),
        ("{show: [{target: both}, {target: panel}]}", "show[1]", "one look a light"),
    ],
)
def test_a_mistake_is_named_with_its_place(state, key, message):
    with pytest.raises(ConfigError) as raised:
        states(f"x: {state}")
    (problem,) = raised.value.problems
    assert problem.key == f"states.x.{key}"
    assert message in problem.message


def test_the_limit_of_states():
    assert len(states("\n  ".join(f"s{n}:" for n in range(256)))) == 256
    with pytest.raises(ConfigError, match="257 states are more than the limit of 256"):
        states("\n  ".join(f"s{n}:" for n in range(257)))


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("Battery_Low", "battery-low"),
        ("[{word: shutting down}]", "shutting-down"),
        ("{from: 22:00, until: 7:00}", '{from: "10 pm", until: "07:00:00"}'),
        ("{from: 12am, until: 0730}", "{from: 24:00, until: 7.30}"),
        ("not Charging", "'!charging'"),
        ("{file: /run//a/}", "{file: /run/a, every: 5s}"),
        ("app.service", "{unit: app, is: Active}"),
        (f"{{{OVEN}, above: -0,5}}", f"{{{OVEN}, above: -0.5}}"),
        (f"{{{OVEN}, below: 0x10}}", f"{{{OVEN}, below: 16}}"),
    ],
)
def test_conditions_as_people_type_them(typed, clean):
    assert states(f"x: {{when: {typed}}}") == states(f"x: {{when: {clean}}}")


def test_a_units_path_is_escaped_as_systemd_does():
    assert unit_source("2a-b@c_1.service").path.endswith("/unit/_32a_2db_40c_5f1_2eservice")


def test_looks_inherit_the_states_keys():
    text = (
        "x: {priority: 7, for: 1min, pattern: blink, show: [{}, {target: other, pattern: solid}]}"
    )
    looks = states(text)["x"].looks
    assert [(on, look.name, look.priority, look.timeout_s) for on, look in looks.items()] == [
        ("led", "blink", 7, 60),
        ("panel", "solid", 7, 60),
    ]


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ("{when: offline, after: 10}", "write 10s"),
        ("{when: [booting, degraded]}", "never hold together"),
        (f"{{when: {{{OVEN}, above: 80, below: 20}}}}", "no number passes"),
        ("{target: []}", "shows on no light"),
    ],
)
def test_a_likely_slip_is_a_warning(state, message):
    (warning,) = board(f"{LIGHTS}states:\n  x: {state}").warnings
    assert (warning.line, message in warning.message) == (5, True)


@pytest.mark.parametrize(
    ("light", "first", "second", "alike"),
    [
        ("gpio: {red: A}", "pattern: blink, color: red", "pattern: blink, color: tomato", True),
        ("multicolor: rgb", "color: red, priority: 9", "color: ff0000", True),
        ("multicolor: rgb", "color: red", "color: 7f0000", False),
        ("pwm: {chip: pwmchip0, channel: 0}", "pattern: blink", "pattern: blink", True),
        ("led: ACT", "brightness: 30%", "pattern: rainbow", True),
        ("gpio: A", "pattern: blink", "pattern: '0 500 0 0 255 500 255 0'", True),
        ("gpio: A", "pattern: blink, period: 4s", "pattern: breathe", True),
        ("gpio: A", "pattern: blink", "pattern: blink, period: 500ms", False),
        ("gpio: A", "pattern: code-3", "pattern: code-4", False),
        ("gpio: A", "pattern: blink", "pattern: blink, repeat: 3", False),
        ("gpio: {red: A, green: B, blue: C}", "color: red", "color: darkred", True),
        ("gpio: {red: A, green: B, blue: C}", "color: red", "color: blue", False),
        ("pwm: {chip: pwmchip0, channel: 0}", "brightness: 30%", "brightness: 1", False),
    ],
)
def test_states_that_look_alike(light, first, second, alike):
    text = f"lights: {{act: {{{light}}}}}\nstates:\n  a: {{{first}}}\n  b: {{{second}}}"
    found = [(w.key, re.split("[,;]", w.message)[0]) for w in board(text).warnings]
    assert found == [("states.b", "this looks the same as a on act")] * alike


def test_the_deepest_nesting_fits_into_the_file():
    assert states(f"x: {{when: [{'{any: [' * 8}{{unit: a, is: [failed]}}{']}' * 8}]}}")


def test_a_circle_is_refused():
    text = (
        "a: {when: {state: b}}\n  b: {when: {not: {state: c}}}\n  c: {when: [online, {state: a}]}"
    )
    with pytest.raises(ConfigError, match="in a circle: a -> b -> c -> a"):
        states(text)


def test_for_and_timeout_are_one():
    start = "lights: {a: {led: a, start: {pattern: blink, %s: 5s}}}\nstates: {x: {%s: 5s}}"
    assert board(start % ("for", "timeout")) == board(start % ("timeout", "for"))


def warnings(states, lights="a: {led: {red: r, green: g}}, b: {gpio: B}"):
    return [w.message for w in board(f"lights: {{{lights}}}\nstates: {{{states}}}").warnings]


def test_states_that_differ_on_any_light_do_not_look_alike():
    assert (
        warnings("x: {target: b}, y: {}, z: {show: [{target: a, color: red}, {target: b}]}") == []
    )


@pytest.mark.parametrize(
    ("low", "high", "is_hidden"),
    [
        ("when: degraded", "when: running", True),
        ("when: battery-critical", "when: battery-low", True),
        ("when: [running, offline], after: 9s", "when: offline", True),
        ("when: {file: /t, above: 90}", "when: {file: /t, above: 80}", True),
        ("when: offline", "when: {any: [offline, charging]}", True),
        ("when: {state: y}", "", True),
        ("", "when: always", True),
        ("when: running", "when: degraded", False),
        ("when: {file: /t, above: 80}", "when: {file: /t, above: 90}", False),
        ("when: offline", "when: offline, after: 1s", False),
        ("when: offline", "when: offline, for: 1s", False),
        ("when: offline", "when: offline, target: a", False),
        ("when: offline, linger: 1s", "when: offline", False),
        ("when: {any: [offline, charging]}", "when: offline", False),
    ],
)
def test_a_state_that_is_always_hidden(low, high, is_hidden):
    found = warnings(f"x: {{pattern: blink, {low}}}, y: {{priority: 200, {high}}}")
    assert ["never shows" in message for message in found] == [True] * is_hidden


@pytest.mark.parametrize(
    ("light", "color", "lacks"),
    [
        ("led: {red: r, green: g}", "blue", True),
        ("led: {red: r, green: g}", "orange", False),
        ("gpio: {amber: A, green: G}", "red", True),
        ("gpio: {amber: A, green: G}", "orange", False),
        ("led: 'green:status'", "red", True),
        ("led: 'green:status'", "lime", False),
        ("led: ACT", "red", True),
        ("gpio: A", "blue", True),
        ("gpio: {red: A}", "red", False),
        ("led: ACT", "white", False),
        ("led: ACT", "gray", False),
        ("led: {red: r, green: g}", "white", True),
        ("multicolor: rgb", "pink", False),
    ],
)
def test_a_colour_that_the_light_lacks(light, color, lacks):
    found = warnings(f"x: {{color: {color}}}", f"a: {{{light}}}")
    assert ["cannot show the colour" in message for message in found] == [True] * lacks


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ("target: all, pattern: off", "'all' includes the backlight panel"),
        ("target: ALL, brightness: 0", "'all' includes the backlight panel"),
        ("show: [{target: all, color: black}]", "'all' includes the backlight panel"),
        ("target: panel, color: red", "panel cannot show the colour #ff0000, since it is one"),
        ("target: all, pattern: blink, color: red", None),
        ("target: [all, panel], pattern: off", None),
        ("target: both, pattern: off", None),
        ("pattern: off", None),
    ],
)
def test_what_a_state_does_to_a_backlight(state, message):
    found = board(f"{LIGHTS}states: {{x: {{{state}}}}}").warnings
    assert [warning.message.startswith(message) for warning in found] == [True] * bool(message)


@pytest.mark.parametrize(
    ("state", "key", "message"),
    [
        ("{pattern: bar}", "pattern", "as in 'value: {range: [0, 100]}'"),
        ("{show: [{pattern: dot}]}", "show[0].pattern", "give the state one"),
        ("{gradient: [red, blue]}", "gradient", "give the state one"),
        ("{brightness: [0, 1]}", "brightness", "give the state one"),
        ("{dimmer: [0, 1]}", "dimmer", "give the state one"),
        ("{dimmer: 20}", "dimmer", "did you mean 20%?"),
        ("{dimmer: 0.2, for: 1h}", "for", "lasts while its state is on"),
        *(
            (f"{{value: {{range: {r}}}}}", "value.range", "two different numbers")
            for r in ("[5, 5.0]", "[]", "9", "[1, 2, 3]")
        ),
        *(
            (f"{{value: {{range: [0, {n}]}}}}", "value.range[1]", "not a number")
            for n in (".nan", "inf", "full")
        ),
        ("{value: [0, 100]}", "value", "'value: {range: [0, 100]}'"),
        ("{value: /sys/x}", "value", "'value: {file: "),
        ("{value: {every: 1s}}", "value.every", "add 'file'"),
        ("{value: {file: /a, service: a.b}}", "value.service", "one source"),
        ("{value: {service: a.b, path: /, interface: a.b}}", "value.property", "missing"),
        (f"{{value: {{{OVEN.replace('/', '/*/a')}}}}}", "value.path", "not an object path"),
        ("{value: {}, gradient: red}", "gradient", "a list of 2 to 64 colours"),
        ("{value: {}, gradient: [red, bleu]}", "gradient[1]", "did you mean 'blue'?"),
        ("{value: {}, gradient: [red, blue], color: red}", "color", "remove one"),
        ("{value: {}, brightness: [0, 0.5, 1]}", "brightness", "as in [10%, 100%]"),
        ("{pattern: chase, trigger: netdev}", "trigger", "in place of a shape"),
        ("{when: {state: y, above: 1}}\n  y: {}", "when.state", "give it a 'value'"),
        ("{when: {state: y, is: full}}\n  y: {value: {}}", "when.is", "not a number"),
        ("{when: {state: y, contains: a}}\n  y: {value: {}}", "when.contains", "does not go with"),
        ("{when: {file: /a, contains: ''}}", "when.contains", "give a text"),
    ],
)
def test_a_mistake_about_a_value_names_its_fix(state, key, message):
    with pytest.raises(ConfigError) as caught:
        states(f"x: {state}")
    assert [(p.key, message in p.message) for p in caught.value.problems] == [
        (f"states.x.{key}", True)
    ]


@pytest.mark.parametrize("look", ["pattern: bar", "pattern: blink, brightness: [0, 1]"])
def test_a_start_has_no_value(look):
    with pytest.raises(ConfigError, match="move it under 'states'"):
        board(f"lights: {{a: {{led: a, start: {{{look}}}}}}}")


def test_a_gradient_takes_every_form_of_colour():
    text = "x: {value: , gradient: [rgb(0, 255, 0), [255, 255, 0], hsl(0,100%,50%), '#00f']}"
    gradient = ("#00ff00", "#ffff00", "#ff0000", "#0000ff")
    assert states(text)["x"].looks["led"].gradient == gradient


def test_a_look_overrides_a_gradient_and_a_brightness_whole():
    own = "value: {}, gradient: [red, blue], brightness: [0, 1]"
    looks = states(f"x: {{{own}, show: [{{}}, {{target: panel, color: red, brightness: 1}}]}}")
    assert [look.follows_value for look in looks["x"].looks.values()] == [True, False]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x: {dimmer: 0.2}\n  y: {}", "does not dim y"),
        ("x: {dimmer: 0.2, priority: 100}\n  y: {}", None),
        ("x: {pattern: chase, target: [led, panel]}", "name a group"),
        ("x: {pattern: chase, target: [both]}", None),
        ("x: {value: {}, pattern: wheel, gradient: [white, gray]}", "colours of its own"),
        ("x: {value: {}, target: panel, gradient: [red, blue]}", "remove 'gradient'"),
        ("x: {when: always, value: {}, pattern: bar, priority: 200}\n  y: {}", None),
        ("x: {value: {}, pattern: bar}\n  y: {value: {}, pattern: bar}", None),
    ],
)
def test_warnings_about_values(text, warning):
    found = board(f"{LIGHTS}states:\n  {text}").warnings
    assert [warning in problem.message for problem in found] == [True] * bool(warning)
