"""A checked state."""

from typing import NamedTuple

from ledd.light.arbiter import Cue

SYSTEMD = "org.freedesktop.systemd1"
SYSTEMD_PATH = "/org/freedesktop/systemd1"


class Source(NamedTuple):
    """A D-Bus property."""

    service: str
    path: str
    interface: str
    name: str
    unit: str = ""  # the property is this unit's, and systemd has the last word on the path


def unit_source(unit: str, name: str = "ActiveState") -> Source:
    label = "".join(
        c if c.isalpha() or (c.isdigit() and index) else f"_{ord(c):02x}"
        for index, c in enumerate(unit)
    )
    return Source(SYSTEMD, f"{SYSTEMD_PATH}/unit/{label}", f"{SYSTEMD}.Unit", name, unit)


class Check(NamedTuple):
    """Tests on a property, which must all pass. Its type decides what their text means."""

    source: Source
    among: tuple[str, ...] = ()
    not_among: tuple[str, ...] = ()
    above: float | None = None
    below: float | None = None
    may_be_text: bool = True
    optional: bool = False  # it passes where the property cannot be read
    load_state: Source | None = None  # only this tells a unit that is stopped from a misspelt one


class Condition(NamedTuple):
    """It holds if one of its ways does. A way is one service's checks, which must all pass."""

    ways: tuple[tuple[Check, ...], ...]
    negated: bool = False
    absent: bool = False  # what it counts as while none of the services runs

    @property
    def sources(self) -> list[Source]:
        checks = [check for way in self.ways for check in way]
        return [source for c in checks for source in (c.source, c.load_state) if source]


class StateLook(NamedTuple):
    lights: tuple[str, ...]
    cue: Cue


class StateConfig(NamedTuple):
    name: str
    when: tuple[Condition, ...]  # empty for a state that is switched by name
    after_s: float
    looks: tuple[StateLook, ...]  # no light is in two
