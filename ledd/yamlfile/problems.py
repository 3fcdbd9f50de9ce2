"""A mistake or a doubt, with its place in a file."""

from typing import NamedTuple

from ledd.errors import ConfigError
from ledd.text import printable


class Problem(NamedTuple):
    file: str
    line: int
    key: str
    message: str

    def __str__(self) -> str:
        key = f"{self.key}: " if self.key else ""
        return printable(f"{self.file}:{self.line}: {key}{self.message}")


class ProblemsError(ConfigError):
    def __init__(self, problems: list[Problem]) -> None:
        self.problems = sorted(problems, key=lambda problem: problem.line)
        super().__init__("\n".join(map(str, self.problems)))
