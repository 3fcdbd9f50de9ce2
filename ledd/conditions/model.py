"""A condition is a tree of all, any and not, whose leaves test the reading of a source."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

SYSTEMD = "org.freedesktop.systemd1"
SYSTEMD_PATH = "/org/freedesktop/systemd1"
DAY_MIN = 24 * 60


class Property(NamedTuple):
    """A D-Bus property."""

    service: str
    path: str
    interface: str
    name: str
    unit: str = ""  # the property is this unit's, and systemd has the last word on the path

    @property
    def parent(self) -> str:
        """For a path that ends in /*, all before the star."""
        return self.path[:-1] if self.path.endswith("*") else ""


def unit_source(unit: str, name: str = "ActiveState") -> Property:
    label = "".join(
        c if c.isalpha() or (c.isdigit() and index) else f"_{ord(c):02x}"
        for index, c in enumerate(unit)
    )
    return Property(SYSTEMD, f"{SYSTEMD_PATH}/unit/{label}", f"{SYSTEMD}.Unit", name, unit)


class File(NamedTuple):
    """A file, which is read again and again."""

    path: str
    every_s: float
    needs_text: bool  # or else only whether it exists


class TimeOfDay(NamedTuple):
    """A stretch of each day, in minutes since local midnight. It may run across midnight."""

    from_min: int
    until_min: int

    def includes(self, minute: int) -> bool:
        return (minute - self.from_min) % DAY_MIN < (self.until_min - self.from_min) % DAY_MIN


class OtherState(NamedTuple):
    """Another of the board's states."""

    name: str
    needs_value: bool = False  # or else only whether it is on


Source = Property | File | TimeOfDay | OtherState


class Value(NamedTuple):
    """A state's number: where it comes from, and what counts as empty and as full."""

    source: Property | File | None  # None for one that callers give
    empty: float = 0.0
    full: float = 100.0

    def share(self, number: float) -> float:
        return min(1.0, max(0.0, (number - self.empty) / (self.full - self.empty)))


class Check(NamedTuple):
    """Tests on a source's value, which must all pass. Its type decides what their text means."""

    source: Source
    among: tuple[str, ...] = ()
    not_among: tuple[str, ...] = ()
    contains: tuple[str, ...] = ()  # any one of these
    above: float | None = None
    below: float | None = None
    may_be_text: bool = True
    optional: bool = False  # it passes where the property cannot be read
    load_state: Property | None = None  # only this tells a unit that is stopped from a misspelt one


class Branch(NamedTuple):
    """`not` has one part, and `all` of no parts always holds."""

    operator: Literal["all", "any", "not"]
    parts: "tuple[Condition, ...]"


class IfAbsent(NamedTuple):
    """Says what a condition counts as while its services or its file are not there."""

    part: "Condition"
    holds: bool = False


Condition = Check | Branch | IfAbsent


def all_of(*parts: Condition) -> Branch:
    return Branch("all", parts)


def sources_of(condition: Condition) -> Iterator[Source]:
    if isinstance(condition, Check):
        yield from filter(None, (condition.source, condition.load_state))
    else:
        for part in condition.parts if isinstance(condition, Branch) else (condition.part,):
            yield from sources_of(part)


def states_in(condition: Condition | None) -> list[str]:
    sources = sources_of(condition) if condition else ()
    return [source.name for source in sources if isinstance(source, OtherState)]
