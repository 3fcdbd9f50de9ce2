"""Outputs: their limits, their levels, and the ops that reach a target. No I/O.

A module here that has a `FAMILY` is a chip family. It is imported only if a board needs it.
"""

import importlib
import os
from collections.abc import Iterator
from functools import lru_cache

from ledd.outputs.chip import AnyChip
from ledd.outputs.output import Setup

_COMPATIBLES = {"sk6812": "ws2812", "sk9822": "apa102"}  # whose names do not tell their family


def _families(model: str = "") -> Iterator[type[AnyChip]]:
    likely_model = _COMPATIBLES.get(model, model)
    names = {entry.partition(".")[0] for entry in os.listdir(__path__[0]) if entry[0].isalpha()}
    # Models of one family differ in their last character at most, so the right module comes first.
    for name in sorted(names, key=lambda name: (not likely_model.startswith(name[:-1]), name)):
        if family := getattr(importlib.import_module(f"{__name__}.{name}"), "FAMILY", None):
            yield family


def all_models() -> dict[str, type[AnyChip]]:
    return {model: family for family in _families() for model in family.MODELS}


@lru_cache(maxsize=64)
def family_of(model: str) -> type[AnyChip] | None:
    return next((family for family in _families(model) if model in family.MODELS), None)


@lru_cache(maxsize=64)  # equal drivers share one object, and so its plans
def make_chip(setup: Setup) -> AnyChip:
    family = family_of(setup.model)
    assert family
    return family(setup)
