"""What is known of a watched property."""

from enum import Enum
from typing import Any, NamedTuple


class Status(Enum):
    PENDING = "not read yet"
    ABSENT = "its service is not running"
    FAULT = "it cannot be read"
    KNOWN = "it has a value"


class Reading(NamedTuple):
    status: Status
    value: Any = None  # of a fault: its cause
    signature: str = ""


PENDING, ABSENT = Reading(Status.PENDING), Reading(Status.ABSENT)


def fault(cause: str) -> Reading:
    return Reading(Status.FAULT, cause)
