"""The rules file: which notification gets which light."""

import json
import os
import re
from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from ledd import units
from ledd.errors import InvalidError
from ledd.light.color import parse_color
from ledd.light.patterns import BUILT_IN, parse_period_s
from ledd.text import one_of, quote
from ledd.yamlfile.fields import Document, Field, Section, check_version
from ledd.yamlfile.problems import Problem
from ledd.yamlfile.tree import comment_advice

URGENCIES = ("low", "normal", "critical")
MATCH_KEYS = ("app", "urgency", "category", "summary", "transient")
MAX_RULES = 1024
_MATCHED_CHARS = 1024

# A rule's key, its name as an option of Play, and its parser.
_OPTIONS: tuple[tuple[str, str, Callable[[str], Any]], ...] = (
    ("color", "color", parse_color),
    ("brightness", "brightness", units.fraction),
    ("priority", "priority", units.integer),
    ("period", "period_ms", lambda text: round(parse_period_s(text) * 1000)),
    ("repeat", "repeat", units.passes),
)
_RULE_KEYS = ("match", "mute", "target", "pattern", "for", "after_expiry")


class Notification(NamedTuple):
    """The parts of a notification that rules can match."""

    app: tuple[str, ...]  # its name, and its desktop entry
    urgency: str
    category: str
    summary: str
    transient: bool = False


class Effect(NamedTuple):
    """What to play, and where."""

    target: str | None  # None: the indicators
    pattern: str
    options: tuple[tuple[str, Any], ...]


class Outcome(NamedTuple):
    """What the rules decide for one notification."""

    effect: Effect
    lifetime_s: float | None
    after_expiry_s: float | None


class Rule(NamedTuple):
    """An entry of `rules`."""

    match: dict[str, tuple[str, ...]]  # every key must match one of its globs
    mute: bool = False
    target: str | None = None
    pattern: str | None = None
    options: tuple[tuple[str, Any], ...] = ()
    lifetime_s: float | None = None
    after_expiry_s: float | None = None

    def matches(self, notification: Notification) -> bool:
        for key, globs in self.match.items():
            texts = notification.app if key == "app" else (str(getattr(notification, key)),)
            if not any(fnmatchcase(t[:_MATCHED_CHARS].casefold(), g) for t in texts for g in globs):
                return False
        return True

    def covers(self, other: "Rule") -> bool:
        """Whether it plainly matches all that the other does."""
        return all(
            "*" in globs or (key in other.match and set(other.match[key]) <= set(globs))
            for key, globs in self.match.items()
        )


# What a rule leaves open, and what no rule matches.
_DEFAULTS: dict[str, tuple[str, dict[str, Any]]] = {
    "low": ("flash", {"color": "#ffffff", "brightness": 0.5, "priority": 50}),
    "normal": ("breathe", {"color": "#0000ff", "priority": 100}),
    "critical": ("blink", {"color": "#ff0000", "priority": 200}),
}


class Rules(NamedTuple):
    """A checked rules file."""

    target: str | None = None
    rules: tuple[Rule, ...] = ()
    warnings: tuple[Problem, ...] = ()
    # Names that only the daemon can judge, each with its place in the file.
    targets: tuple[tuple[Problem, str], ...] = ()
    patterns: tuple[tuple[Problem, str], ...] = ()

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
        # A volume popup must not linger by a rule that was written for messages.
        lingers = not notification.transient or "transient" in rule.match
        return Outcome(effect, rule.lifetime_s, rule.after_expiry_s if lingers else None)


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
    keys = (*_RULE_KEYS, *(key for key, _, _ in _OPTIONS))
    sections = [item.section(keys) for item in items[:MAX_RULES]]
    target, rules = top["target"].parse(str.strip, None), tuple(map(_read_rule, sections))
    document.finish()
    _warn_of_hidden_rules(rules, items)
    return Rules(
        target or None,
        rules,
        tuple(sorted(document.warnings)),
        _names(section["target"] for section in (top, *sections)),
        _names(section["pattern"] for section in sections),
    )


def _names(fields: Iterable[Field]) -> tuple[tuple[Problem, str], ...]:
    return tuple(
        (Problem(field.document.path, field.line, field.key, ""), field.value.strip())
        for field in fields
        if isinstance(field.value, str) and field.value.strip()
    )


def _lifetime_s(text: str) -> float:
    if 0 < (value_s := units.lifetime_s(text)) < 0.1:
        raise InvalidError("too short to see; a bare number is milliseconds, so write as in 30s")
    return value_s


def _read_rule(keys: Section) -> Rule:
    if keys["match"] and keys["match"].value is None:
        keys["match"].fail("the value is missing; indent what to match, or leave it out for all")
    match = keys["match"].section(MATCH_KEYS)
    rule = Rule(
        {key: _read_globs(key, field) for key, field in match.items()},
        keys["mute"].parse(units.boolean, False),
        keys["target"].parse(str.strip, None),
        keys["pattern"].parse(str.strip, None),
        tuple(
            (name, keys[key].parse(parse, None, takes_list=key == "color"))
            for key, name, parse in _OPTIONS
            if keys[key]
        ),
        keys["for"].parse(_lifetime_s, None),
        keys["after_expiry"].parse(_lifetime_s, None),
    )
    if rule.mute and (unused := [key for key in keys if key not in ("match", "mute")]):
        keys["mute"].warn(f"a muted rule shows nothing; remove mute, or {' and '.join(unused)}")
    if dict(rule.options).get("brightness") == 0:
        keys["brightness"].warn("0 holds the light dark; to leave it alone, write mute: true")
    if (built_in := BUILT_IN.get((rule.pattern or "").lower())) and built_in.follows_value:
        keys["pattern"].warn("the built-in one needs a value, which no rule has; name another")
    if rule.lifetime_s == 0:
        keys["for"].warn("0 sets no time; give one, or write mute: true to show nothing")
    if rule.lifetime_s and (rule.after_expiry_s or 0) > rule.lifetime_s:
        keys["after_expiry"].warn("'for' ends the light sooner; lengthen it or remove it")
    return rule


def _read_globs(key: str, field: Field) -> tuple[str, ...]:
    if field.value == []:
        field.warn("an empty list matches nothing; fill it or remove the key")
    if key == "urgency":
        return tuple(item.parse(one_of(key, URGENCIES), "") for item in field.items())
    if key == "transient":
        return tuple(str(item.parse(units.boolean, False)).lower() for item in field.items())
    return tuple(_read_glob(key, item) for item in field.items())


def _read_glob(key: str, field: Field) -> str:
    line = field.document.lines[field.line - 1].rstrip()
    if field.value is None and (cut := re.search(r"[:-]\s+(#[^\s#].*)", line)):
        field.fail(comment_advice(key, cut[1]))
        return ""
    if isinstance(field.value, str) and field.value:
        _warn_of_text(key, field, field.value, line)
    return field.parse(_glob, "")


def _glob(text: str) -> str:
    """Only * and ? are special: summaries such as '[build] failed' are common."""
    return text.casefold().replace("[", "[[]")


def _warn_of_text(key: str, field: Field, text: str, line: str) -> None:
    in_quotes = f'"{text}"' in line or f"'{text}'" in line
    choices = [choice.strip() for choice in re.split("[,;|]", text) if choice.strip()]
    # A remark has a space after its #, and a ticket's number or a channel's name has none.
    if cut := re.search(rf"[:-]\s+({re.escape(text)}\s+#[^\s#].*)", line):
        field.warn(
            f"an unquoted # starts a YAML comment, so this matches only {quote(text)}; "
            f"write {json.dumps(cut[1], ensure_ascii=False)} with the quotes"
        )
    elif key != "summary" and len(choices) > 1 and not in_quotes:
        field.warn(f"this is one name; write [{', '.join(choices)}] for a list, or quote it")
    elif re.search(r"^\^|^\.[*+]|.\.\*\$$", text) or (key == "summary" and ".*" in text):
        field.warn("this is not read as a regular expression; use * for any text, ? for a letter")


def _warn_of_hidden_rules(rules: Sequence[Rule], fields: Sequence[Field]) -> None:
    for index, (rule, field) in enumerate(zip(rules, fields, strict=True)):
        if first := next((fields[i] for i in range(index) if rules[i].covers(rule)), None):
            field.warn(f"never used, as the rule on line {first.line} matches first; swap them")
