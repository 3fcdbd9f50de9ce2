"""The chip families: limits, levels, and the ops that reach a target. No I/O."""

from functools import lru_cache
from typing import Any

from ledd.chips.base import Chip, Setup
from ledd.chips.cat3626 import Cat3626
from ledd.chips.ncp5008 import Ncp5008
from ledd.chips.ncp5623 import Ncp5623

AnyChip = Chip[Any, Any]

MODELS: dict[str, type[AnyChip]] = {
    "ncp5623": Ncp5623,
    "ncp5623b": Ncp5623,
    "ncp5623c": Ncp5623,
    "cat3626": Cat3626,
    "ncp5008": Ncp5008,
    "ncp5009": Ncp5008,
}


@lru_cache(maxsize=64)  # equal drivers share one object, and so its plans
def make_chip(setup: Setup) -> AnyChip:
    return MODELS[setup.model](setup)
