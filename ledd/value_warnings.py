"""Warnings about values that are valid but probably not meant.

A parser adds a warning, and whoever knows where the value came from collects it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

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
