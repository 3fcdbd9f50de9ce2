"""Warnings about values that are valid but probably not meant.

A parser raises a doubt, and whoever knows where the value came from collects it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def doubt(message: str) -> None:
    if (collected := _collected.get()) is not None:
        collected.append(message)


@contextmanager
def collecting() -> Iterator[list[str]]:
    token = _collected.set(collected := list[str]())
    try:
        yield collected
    finally:
        _collected.reset(token)
