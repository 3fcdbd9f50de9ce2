"""Compares the names in a rules file with those that the daemon has."""

from ledd.bus import MANAGER, ROOT
from ledd.bus.client import Client
from ledd.bus.common import BusError
from ledd.errors import InvalidError, LeddError
from ledd.light.patterns import BUILT_IN, find_pattern
from ledd.notify.rules import Rules
from ledd.yamlfile.problems import Problem


def unknown_names(client: Client, rules: Rules) -> list[Problem]:
    """Raises BusError if the daemon cannot be asked."""
    # Only the names matter, so any pattern will do for each.
    patterns = dict.fromkeys(client.properties(ROOT, MANAGER)["Patterns"], BUILT_IN["solid"])
    problems = []
    for place, name in rules.patterns:
        try:
            find_pattern(name, patterns)
        except InvalidError as error:
            problems.append(place._replace(message=str(error)))
    causes: dict[str, str] = {}
    for place, name in rules.targets:
        if name not in causes:
            causes[name] = _why_not_found(client, name)
        if causes[name]:
            problems.append(place._replace(message=causes[name]))
    return sorted(problems)


def _why_not_found(client: Client, target: str) -> str:
    try:
        client.find(target)
    except BusError:
        raise
    except LeddError as error:
        return str(error)
    return ""
