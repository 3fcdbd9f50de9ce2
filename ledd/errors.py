"""The failures that users see. Each message names its cause and needs no traceback.

A value that is valid but probably not meant gets a warning instead. Its parser adds that, and
whoever knows where the value came from collects it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class LeddError(Exception):
    """A failure to report as it is."""


class InvalidError(LeddError):
    """A value that makes no sense. Nothing was changed."""


class LimitError(InvalidError):
    """A value past one of the documented limits."""


class OfflineError(LeddError):
    """The state is kept, but a chip cannot show it now."""


class ConfigError(LeddError):
    """A board or rules file that cannot be used."""


class HardwareError(LeddError):
    """A bus, line or chip that does not work."""

    def __init__(self, message: str, *, transient: bool = False) -> None:
        super().__init__(message)
        self.transient = transient  # worth another try within milliseconds


class AbsentError(HardwareError):
    """A kernel LED or PWM that is missing or unfit. Only a uevent can change that."""


class TriggerError(LeddError):
    """A kernel trigger that an LED lacks, or a setting that it refuses. The LED itself works."""

    def __init__(self, message: str, is_over: Callable[[], bool] = bool) -> None:
        super().__init__(message)
        self.is_over = is_over  # whether another try might work; it reads, but never writes


_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def add_warning(message: str) -> None:
    if (collected := _collected.get()) is not None:
        collected.append(message)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    token = _collected.set(collected := list[str]())
    try:
        yield collected
    finally:
        _collected.reset(token)
