"""Notification rules, and `ledd notify --check`."""

import json

import pytest

from ledd.errors import ConfigError
from ledd.notify.rules import Effect, Notification, Outcome, Rules, load_rules

from ..live import PROJECT, ledd


def decide(rules, app="app", urgency="normal", category="", summary="", transient=False):
    return rules.decide(Notification((app,), urgency, category, summary, transient))


def rules_from(folder, text):
    (folder / "rules.yaml").write_text(text)
    return load_rules(str(folder / "rules.yaml"))


def test_defaults_rise_with_urgency():
    effects = [decide(Rules(), urgency=urgency).effect for urgency in ("low", "normal", "critical")]
    assert [effect.pattern for effect in effects] == ["flash", "breathe", "blink"]
    assert [dict(effect.options)["priority"] for effect in effects] == [50, 100, 200]


def test_the_example_rules():
    rules = load_rules(str(PROJECT / "config/notify.yaml"))
    assert decide(rules, app="SPOTIFY", urgency="critical") is None
    mail = Effect("status", "breathe", (("color", "#0000ff"), ("priority", 100)))
    assert decide(rules, category="email.arrived") == Outcome(mail, None, 600)
    assert decide(rules, app="GNOME Calendar", summary="Lunch in 5 minutes").lifetime_s == 60
    assert decide(rules, app="GNOME Calendar", summary="Lunch").lifetime_s is None
    assert decide(rules, transient=True) is None
    assert rules.warnings == ()


def test_brackets_are_plain_text_and_values_stay_text(tmp_path):
    rules = rules_from(tmp_path, 'rules:\n- {match: {summary: "[ci] *", app: no}, color: 000080}')
    assert ("color", "#000080") in decide(rules, app="No", summary="[CI] red").effect.options
    assert ("color", "#0000ff") in decide(rules, app="No", summary="c red").effect.options


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("match: {urgency: hihg}", "choose from low, normal, critical"),
        ("match: {ap: x}", "did you mean 'app'"),
        ("color: #ff0000", "YAML comment"),
        ("for: 30", "bare number is milliseconds"),
        ("after_expiry: 30", "bare number is milliseconds"),
        ("match:", "value is missing"),
    ],
)
def test_mistakes(tmp_path, rule, cause):
    with pytest.raises(ConfigError, match=f"rules.yaml:2: .*{cause}"):
        rules_from(tmp_path, f"rules:\n  - {rule}\n")


def test_a_text_that_is_all_comment_names_its_cause(tmp_path):
    with pytest.raises(ConfigError, match='write summary: "#general"'):
        rules_from(tmp_path, "rules:\n  - match:\n      summary: #general\n")


def test_a_transient_one_lingers_only_by_a_rule_that_names_it(tmp_path):
    named = "{match: {app: osd, transient: yes}, after_expiry: 3s}"
    rules = rules_from(tmp_path, f"rules: [{named}, {{after_expiry: 1h}}]")
    assert decide(rules, app="osd", transient=True).after_expiry_s == 3
    assert decide(rules, app="osd").after_expiry_s == 3600
    assert decide(rules, transient=True).after_expiry_s is None


@pytest.mark.parametrize(
    ("rule", "line", "key", "fix"),
    [
        ("match:\n      summary: Build #42 failed", 3, "match.summary", '"Build #42 failed"'),
        ("match:\n      summary:\n      - New in #dev", 4, "match.summary[0]", '"New in #dev"'),
        ("match:\n      app: Spotify, mpv", 3, "match.app", "[Spotify, mpv]"),
        ("match: {category: im*|email*}", 2, "match.category", "[im*, email*]"),
        ("match: {summary: '.*failed'}", 2, "match.summary", "use * for any text"),
        ("match: {app: ^Slack$}", 2, "match.app", "use * for any text"),
        ("match: {app: []}", 2, "match.app", "matches nothing"),
        ("for: 300", 2, "for", "300s"),
        ("after_expiry: 600", 2, "after_expiry", "600s"),
        ("period: 2", 2, "period", "2s"),
        ("pattern: bar", 2, "pattern", "needs a value"),
        ("for: 0", 2, "for", "mute: true"),
        ("brightness: 0", 2, "brightness", "mute: true"),
        ("{mute: true, color: red}", 2, "mute", "remove mute, or color"),
        ("{for: 1min, after_expiry: 10min}", 2, "after_expiry", "lengthen it"),
    ],
)
def test_what_is_valid_but_probably_not_meant(tmp_path, rule, line, key, fix):
    (warning,) = rules_from(tmp_path, f"rules:\n  - {rule}\n").warnings
    assert (warning.line, warning.key) == (line, f"rules[0].{key}")
    assert fix in warning.message


@pytest.mark.parametrize(
    "match",
    [
        'summary: "Build #42 failed"',
        "summary: Build  # of the nightly job",
        "summary: Hello, world",
        "summary: C# build",
        "app: 'Acme, Inc.'",
        "app: [Spotify, mpv]",
        "app: org.gnome.*",
        "category: email.*",
    ],
)
def test_what_is_meant_gives_no_warning(tmp_path, match):
    assert rules_from(tmp_path, f"rules:\n  - match:\n      {match}\n").warnings == ()


@pytest.mark.parametrize(
    ("first", "second", "hidden"),
    [
        ("{}", "{app: a}", True),
        ("{app: [a, b]}", "{app: A, urgency: low}", True),
        ("{app: a, urgency: low}", "{app: a}", False),
        ("{app: a}", "{app: [a, b]}", False),
    ],
)
def test_a_rule_that_an_earlier_one_hides(tmp_path, first, second, hidden):
    rules = rules_from(tmp_path, f"rules:\n- match: {first}\n- match: {second}\n")
    assert [(w.line, "on line 2" in w.message) for w in rules.warnings] == [(3, True)] * hidden


DOUBTFUL = """target: stauts
rules:
  - match:
      app: Spotify, mpv
    target: Front
    pattern: mail
  - {match: {app: a}, target: all, pattern: breath}
  - {match: {app: b}, target: rgb, pattern: 0 500 255 500}
"""


def check(folder, text, *flags):
    (folder / "rules.yaml").write_text(text)
    return ledd("notify", "--check", "--rules", folder / "rules.yaml", *flags)


def test_the_check_compares_names_with_a_running_daemon(daemon, tmp_path):
    result = check(tmp_path, DOUBTFUL)
    assert (result.returncode, len(result.stderr.splitlines())) == (0, 3)
    assert "rules.yaml:1: target: unknown light" in result.stderr
    report = json.loads(check(tmp_path, DOUBTFUL, "--json").stdout)
    assert (report["valid"], report["names_checked"]) == (True, True)
    assert [(w["line"], w["key"], w["message"].split("; ")[1]) for w in report["warnings"]] == [
        (1, "target", "did you mean 'status'?"),
        (4, "rules[0].match.app", "write [Spotify, mpv] for a list, or quote it"),
        (7, "rules[1].pattern", "did you mean 'breathe'?"),
    ]


def test_the_check_says_when_it_had_no_daemon_to_ask(bus, tmp_path):
    result = check(tmp_path, DOUBTFUL)
    assert (result.returncode, len(result.stderr.splitlines())) == (0, 1)
    assert "were not checked" in result.stdout


def test_the_check_gives_mistakes_as_json(bus, tmp_path):
    result = check(tmp_path, "rules:\n  - colour: red\n", "--json")
    report = json.loads(result.stdout)
    assert (result.returncode, report["valid"], report["errors"][0]["line"]) == (1, False, 2)
