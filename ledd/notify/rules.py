"""The rules file: which notification gets which light."""

import os
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from ledd import units
from ledd.board.names import one_of
from ledd.errors import InvalidError
from ledd.light.color import parse_color
from ledd.light.patterns import parse_period_s, parse_repeat
from ledd.yamlfile.fields import Document, Field, check_version

URGENCIES = ("low", "normal", "critical")
MATCH_KEYS = ("app", "urgency", "category", "summary")
MAX_RULES = 1024
_MATCHED_CHARS = 1024

# A rule's key, its name as an option of Play, and its parser.
_OPTIONS: tuple[tuple[str, str, Callable[[str], Any]], ...] = (
    ("color", "color", parse_color),
    ("brightness", "brightness", units.fraction),
    ("priority", "priority", units.integer),
    ("period", "period_ms", lambda text: round(parse_period_s(text) * 1000)),
    ("repeat", "repeat", parse_repeat),
)
_RULE_KEYS = ("match", "mute", "target", "pattern", "for", "after_expiry")


class Notification(NamedTuple):
    app: tuple[str, ...]  # its name, and its desktop entry
    urgency: str
    category: str
    summary: str


class Effect(NamedTuple):
    target: str
    pattern: str
    options: tuple[tuple[str, Any], ...]


class Outcome(NamedTuple):
    effect: Effect
    lifetime_s: float | None
    after_expiry_s: float


class Rule(NamedTuple):
    match: dict[str, tuple[str, ...]]  # every key must match one of its globs
    mute: bool = False
    target: str | None = None
    pattern: str | None = None
    options: tuple[tuple[str, Any], ...] = ()
    lifetime_s: float | None = None
    after_expiry_s: float = 0.0

    def matches(self, notification: Notification) -> bool:
        for key, globs in self.match.items():
            texts = notification.app if key == "app" else (getattr(notification, key),)
            if not any(fnmatchcase(t[:_MATCHED_CHARS].casefold(), g) for t in texts for g in globs):
                return False
        return True


# What a rule leaves open, and what no rule matches.
_DEFAULTS: dict[str, tuple[str, dict[str, Any]]] = {
    "low": ("flash", {"color": "#ffffff", "brightness": 0.5, "priority": 50}),
    "normal": ("breathe", {"color": "#0000ff", "priority": 100}),
    "critical": ("blink", {"color": "#ff0000", "priority": 200}),
}


class Rules(NamedTuple):
    target: str = "all"
    rules: tuple[Rule, ...] = ()

    def decide(self, notification: Notification) -> Outcome | None:
        rule = next((rule for rule in self.rules if rule.matches(notification)), Rule({}))
        if rule.mute:
            return None
        pattern, options = _DEFAULTS[notification.urgency]
        if rule.pattern:  # which may have colours of its own
            pattern, options = rule.pattern, {"priority": options["priority"]}
        effect = Effect(
            rule.target or self.target,
            pattern,
            tuple(sorted((options | dict(rule.options)).items())),
        )
        return Outcome(effect, rule.lifetime_s, rule.after_expiry_s)


def default_path() -> str:
    config_home = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    return os.path.join(config_home, "ledd", "notify.yaml")


def load_rules(path: str) -> Rules:
    document = Document(path)
    check_version(document)
    top = document.root.section(("version", "target", "rules"))
    items = top["rules"].items() if top["rules"].value is not None else []
    if len(items) > MAX_RULES:
        top["rules"].fail(f"{len(items)} rules are more than the limit of {MAX_RULES}")
    rules = Rules(top["target"].parse(str.strip, "all"), tuple(map(_read_rule, items[:MAX_RULES])))
    document.finish()
    return rules


def _lifetime_s(text: str) -> float:
    if 0 < (value_s := units.seconds(text)) < 0.1:
        raise InvalidError("too short to see; a bare number is milliseconds, so write as in 30s")
    return value_s


def _read_rule(field: Field) -> Rule:
    keys = field.section((*_RULE_KEYS, *(key for key, _, _ in _OPTIONS)))
    if keys["match"] and keys["match"].value is None:
        keys["match"].fail("the value is missing; indent what to match, or leave it out for all")
    match = {}
    for key, entry in keys["match"].section(MATCH_KEYS).items():
        parse = one_of("urgency", URGENCIES) if key == "urgency" else _glob
        match[key] = tuple(item.parse(parse, "") for item in entry.items())
    return Rule(
        match,
        keys["mute"].parse(units.boolean, False),
        keys["target"].parse(str.strip, None),
        keys["pattern"].parse(str.strip, None),
        tuple((name, keys[key].parse(parse, None)) for key, name, parse in _OPTIONS if keys[key]),
        keys["for"].parse(_lifetime_s, None),
        keys["after_expiry"].parse(_lifetime_s, 0.0),
    )


def _glob(text: str) -> str:
    """Only * and ? are special: summaries such as '[build] failed' are common."""
    return text.casefold().replace("[", "[[]")
