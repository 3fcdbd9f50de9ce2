"""Which lights a name means, in a board file and on the command line alike."""

from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")

KINDS = ("light", "group", "driver")  # in the order of lookup
TARGET = "light, group or driver"
START_TAG = "start"  # of a light's `start` pattern


def by_name(kinds: Mapping[str, Mapping[str, T]], everything: T, indicators: T) -> dict[str, T]:
    """Every target. Where two have one name, the earlier kind hides the later."""
    targets: dict[str, T] = {}
    for named in (*(kinds[kind] for kind in KINDS), {"all": everything, "indicators": indicators}):
        targets |= {name: target for name, target in named.items() if name not in targets}
    return targets
