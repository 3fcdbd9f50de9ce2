"""What is known of a source."""

from enum import Enum
from typing import Any, NamedTuple


class Status(Enum):
    """How far a source has been read."""

    PENDING = "not read yet"
    ABSENT = "its service is not running, or its file does not exist"
    FAULT = "it cannot be read"
    KNOWN = "it has a value"


class Reading(NamedTuple):
    """A source's value with its D-Bus type, or why there is none."""

    status: Status
    value: Any = None  # of a fault or an absence: its cause
    signature: str = ""


PENDING, ABSENT = Reading(Status.PENDING), Reading(Status.ABSENT)


def known(value: Any, signature: str) -> Reading:
    return Reading(Status.KNOWN, value, signature)


def fault(cause: str) -> Reading:
    return Reading(Status.FAULT, cause)


def absent(cause: str) -> Reading:
    return Reading(Status.ABSENT, cause)
