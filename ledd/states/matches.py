"""The signals that the watcher listens for, and the match rules that bring them."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ledd.board.states.model import SYSTEMD
from ledd.board.states.words import LOGIND, RAUC
from ledd.bus import OBJECT_MANAGER, PROPERTIES
from ledd.bus.connection import DBUS, match_rule, name_rule
from ledd.bus.wire import Message

# The system bus allows 512. A reload adds the new ones before it removes the old.
MOST_RULES = 250


class Kind(NamedTuple):
    interface: str
    signature: str
    key: str = "path"  # of a match rule: what the signal is about


_MANAGER = f"{SYSTEMD}.Manager"
SIGNALS = {
    "PropertiesChanged": Kind(PROPERTIES, "sa{sv}as"),
    "InterfacesAdded": Kind(OBJECT_MANAGER, "oa{sa{sv}}", "arg0path"),
    "InterfacesRemoved": Kind(OBJECT_MANAGER, "oas", "arg0path"),
    "Reloading": Kind(_MANAGER, "b"),
    "StartupFinished": Kind(_MANAGER, "tttttt"),
    "UnitNew": Kind(_MANAGER, "so", "arg0"),
    "UnitRemoved": Kind(_MANAGER, "so", "arg0"),
    # A plain arg2 does not match these on dbus-broker 33. For a name, arg2path means the same.
    "JobNew": Kind(_MANAGER, "uos", "arg2path"),
    "JobRemoved": Kind(_MANAGER, "uoss", "arg2path"),
    "PrepareForShutdown": Kind(f"{LOGIND}.Manager", "b"),
    "Completed": Kind(f"{RAUC}.Installer", "i"),
}


class Trigger(NamedTuple):
    member: str
    subject: str  # a path, or the argument that the signal's kind names
    changed_interface: str = ""  # of PropertiesChanged


def trigger_of(message: Message) -> Trigger | None:
    kind = SIGNALS.get(message.member)
    if not kind or (message.interface, message.signature) != kind[:2]:
        return None
    if kind.key != "path":
        return Trigger(message.member, message.body[int(kind.key[3])]) if message.body else None
    changes = kind.interface == PROPERTIES and message.body
    return Trigger(message.member, message.path, message.body[0] if changes else "")


def _rule(member: str, **keys: str) -> str:
    return match_rule(type="signal", interface=SIGNALS[member].interface, member=member, **keys)


def _exact_rule(service: str, trigger: Trigger) -> str:
    keys = {SIGNALS[trigger.member].key: trigger.subject}
    if trigger.changed_interface:
        keys["arg0"] = trigger.changed_interface
    return _rule(trigger.member, sender=service, **keys)


def rules_for(triggers: Mapping[str, Collection[Trigger]]) -> set[str]:
    """From each service's triggers. As narrow as the limit allows, so nothing else wakes us."""
    rules = {name: {_exact_rule(name, t) for t in wanted} for name, wanted in triggers.items()}
    count = len(rules) + sum(map(len, rules.values()))
    for name in sorted(rules, key=lambda name: -len(rules[name])):
        if count > MOST_RULES:
            wide = {_rule(trigger.member, sender=name) for trigger in triggers[name]}
            count, rules[name] = count - len(rules[name]) + len(wide), wide
    if count <= MOST_RULES:
        return set(map(name_rule, rules)).union(*rules.values())
    members = {trigger.member for wanted in triggers.values() for trigger in wanted}
    any_name = match_rule(type="signal", sender=DBUS[0], member="NameOwnerChanged")
    return {any_name, *map(_rule, members)}
