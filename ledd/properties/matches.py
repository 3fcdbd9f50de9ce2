"""The signals that the cache listens for, and the match rules that bring them."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ledd.bus import OBJECT_MANAGER, PROPERTIES
from ledd.bus.connection import DBUS, match_rule, name_rule
from ledd.bus.wire import Message
from ledd.conditions.model import SYSTEMD
from ledd.conditions.presets import LOGIND, RAUC

# The system bus allows 512. A reload adds the new ones before it removes the old.
MOST_RULES = 250


class SignalKind(NamedTuple):
    """How to recognise a signal, and how to ask the bus for it."""

    interface: str
    signature: str
    key: str = "path"  # of a match rule: what the signal is about


_MANAGER = f"{SYSTEMD}.Manager"
SIGNALS = {
    "PropertiesChanged": SignalKind(PROPERTIES, "sa{sv}as"),
    "InterfacesAdded": SignalKind(OBJECT_MANAGER, "oa{sa{sv}}", "arg0path"),
    "InterfacesRemoved": SignalKind(OBJECT_MANAGER, "oas", "arg0path"),
    "Reloading": SignalKind(_MANAGER, "b"),
    "StartupFinished": SignalKind(_MANAGER, "tttttt"),
    "UnitNew": SignalKind(_MANAGER, "so", "arg0"),
    "UnitRemoved": SignalKind(_MANAGER, "so", "arg0"),
    # A plain arg2 does not match these on dbus-broker 33. For a name, arg2path means the same.
    "JobNew": SignalKind(_MANAGER, "uos", "arg2path"),
    "JobRemoved": SignalKind(_MANAGER, "uoss", "arg2path"),
    "PrepareForShutdown": SignalKind(f"{LOGIND}.Manager", "b"),
    "Completed": SignalKind(f"{RAUC}.Installer", "i"),
}


class Match(NamedTuple):
    """One signal about one subject."""

    member: str
    subject: str  # a path, or the argument that the signal's kind names
    changed_interface: str = ""  # of PropertiesChanged


def match_of(message: Message) -> Match | None:
    kind = SIGNALS.get(message.member)
    if not kind or (message.interface, message.signature) != kind[:2]:
        return None
    if kind.key != "path":
        return Match(message.member, message.body[int(kind.key[3])]) if message.body else None
    changes = kind.interface == PROPERTIES and message.body
    return Match(message.member, message.path, message.body[0] if changes else "")


def _rule(member: str, **keys: str) -> str:
    return match_rule(type="signal", interface=SIGNALS[member].interface, member=member, **keys)


def _exact_rule(service: str, match: Match) -> str:
    keys = {SIGNALS[match.member].key: match.subject}
    if match.changed_interface:
        keys["arg0"] = match.changed_interface
    return _rule(match.member, sender=service, **keys)


def rules_for(matches: Mapping[str, Collection[Match]]) -> set[str]:
    """From each service's matches. As narrow as the limit allows, so nothing else wakes us."""
    rules = {name: {_exact_rule(name, t) for t in wanted} for name, wanted in matches.items()}
    count = len(rules) + sum(map(len, rules.values()))
    for name in sorted(rules, key=lambda name: -len(rules[name])):
        if count > MOST_RULES:
            wide = {_rule(match.member, sender=name) for match in matches[name]}
            count, rules[name] = count - len(rules[name]) + len(wide), wide
    if count <= MOST_RULES:
        return set(map(name_rule, rules)).union(*rules.values())
    members = {match.member for wanted in matches.values() for match in wanted}
    any_name = match_rule(type="signal", sender=DBUS[0], member="NameOwnerChanged")
    return {any_name, *map(_rule, members)}
