"""Reads what applications send. Names that must be compared later are kept as hashes."""

import re
from typing import Any, NamedTuple

from ledd.notify.rules import URGENCIES, Notification

_SYNCHRONOUS_HINTS = ("x-canonical-private-synchronous", "private-synchronous", "synchronous")
_PORTAL_URGENCIES = {"low": "low", "urgent": "critical"}


class Popup(NamedTuple):
    """What decides how long a notification lives, without its text."""

    timeout_s: float | None = None  # None leaves it to the server, and 0 is never
    critical: bool = False
    transient: bool = False
    followed: bool = True  # whether we have an id by which to hear of its end
    stack: int | None = None  # it replaces the one before with the same
    app: int | None = None


def app_key(name: str) -> int:
    """The same for an application's id and for GNOME's spelling of it in its settings."""
    return hash(re.sub(r"[^a-z0-9]+", "-", name.lower()))


def _text(values: dict[str, Any], name: str) -> str:
    return text if isinstance(text := values.get(name), str) else ""


def _stack(app: str, hints: dict[str, Any]) -> int | None:
    for name in _SYNCHRONOUS_HINTS:
        if tag := _text(hints, name):
            return hash(tag)
    return hash((app, tag)) if (tag := _text(hints, "x-dunst-stack-tag")) else None


def read_notify(body: list[Any]) -> tuple[Notification, Popup]:
    app, _, _, summary, _, _, variants, timeout_ms = body
    hints = {name: variant.value for name, variant in variants.items()}
    entry, level = _text(hints, "desktop-entry"), hints.get("urgency")
    urgency = URGENCIES[level if isinstance(level, int) and 0 <= level < len(URGENCIES) else 1]
    transient = hints.get("transient") in (1, "1", "true")
    names = (app, entry) if entry else (app,)
    return Notification(names, urgency, _text(hints, "category"), summary, transient), Popup(
        timeout_s=timeout_ms / 1000 if timeout_ms >= 0 else None,
        critical=urgency == "critical",
        transient=transient,
        stack=_stack(app, hints),
        app=app_key(names[-1]),
    )


def read_add_notification(body: list[Any]) -> tuple[Notification, Popup]:
    """GTK's and the portal's form, whose servers never say that one has gone."""
    app, _, variants = body
    values = {name: variant.value for name, variant in variants.items()}
    urgency = _PORTAL_URGENCIES.get(_text(values, "priority"), "normal")
    transient = isinstance(hints := values.get("display-hint"), list) and "transient" in hints
    return (
        Notification((app,), urgency, _text(values, "category"), _text(values, "title"), transient),
        Popup(None, urgency == "critical", transient, followed=False, app=app_key(app)),
    )
