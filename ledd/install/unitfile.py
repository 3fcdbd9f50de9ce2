"""Reading and writing the parts of systemd's unit files that name paths."""

import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def unit_word(path: Path | str) -> str:
    word = re.sub(r"""(["'\\])""", r"\\\1", str(path)).replace("%", "%%")
    return f'"{word}"' if " " in word else word


def command_word(path: Path | str) -> str:
    return unit_word(path).replace("$", "$$")


def assignments(unit: str, key: str) -> Iterator[list[str]]:
    """The words of each line that sets the key, which is a regular expression."""
    for value in re.findall(rf"^\s*{key}\s*=(.*)", unit.replace("\\\n", " "), re.MULTILINE):
        with suppress(ValueError):  # systemd reports a stray quote
            yield [word.replace("%%", "%") for word in shlex.split(value)]


def words(unit: str, key: str) -> list[str]:
    """Of a key that takes a list, which an empty line clears."""
    found: list[str] = []
    for line in assignments(unit, key):
        found = [*found, *line] if line else []
    return found


def paths(unit: str, key: str) -> list[Path]:
    names = (word.lstrip("-+").partition(":")[0] for word in words(unit, key))
    return [Path(name) for name in names if name.startswith("/")]
