"""Notification rules, and the count of open notifications."""

import pytest

from ledd.errors import ConfigError
from ledd.notify.rules import Effect, Notification, Outcome, Rules, load_rules
from ledd.notify.tracker import Tracker
from ledd.sim.clock import VirtualClock

from .live import PROJECT

BLINK = Effect("all", "blink", ())


def decide(rules, app="app", urgency="normal", category="", summary=""):
    return rules.decide(Notification((app,), urgency, category, summary))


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


def test_an_effect_lasts_until_its_last_notification_is_closed_or_timed_out():
    clock = VirtualClock()
    tracker = Tracker(clock, lambda: None)
    tracker.opened(1, Outcome(BLINK, None, 0))
    tracker.opened(2, Outcome(BLINK, 10, 0))
    tracker.expired(1)
    clock.run(9)
    assert list(tracker.wanted()) == [BLINK]
    clock.run(2)
    assert not tracker.wanted()


def test_an_effect_can_outlast_expiry_but_not_dismissal():
    clock = VirtualClock()
    tracker = Tracker(clock, lambda: None)
    tracker.opened(1, Outcome(BLINK, None, 60))
    tracker.expired(1)
    clock.run(59)
    assert tracker.wanted()
    clock.run(2)
    assert not tracker.wanted()
    tracker.opened(2, Outcome(BLINK, None, 60))
    tracker.close(2)
    assert not tracker.wanted()
    assert clock.idle
