"""A mistake or a warning, with its place in a file."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from ledd.errors import ConfigError
from ledd.text import printable


class Problem(NamedTuple):
    """A mistake or a warning."""

    file: str
    line: int
    key: str
    message: str

    def __str__(self) -> str:
        key = f"{self.key}: " if self.key else ""
        return printable(f"{self.file}:{self.line}: {key}{self.message}")


class ProblemsError(ConfigError):
    """Every mistake of one file."""

    def __init__(self, problems: list[Problem]) -> None:
        self.problems = sorted(problems, key=lambda problem: problem.line)
        super().__init__("\n".join(map(str, self.problems)))


def problems_of(error: ConfigError, path: str) -> list[Problem]:
    whole_file = Problem(path, 0, "", str(error))
    return error.problems if isinstance(error, ProblemsError) else [whole_file]


def json_report(errors: Sequence[Problem], warnings: Sequence[Problem], **more: object) -> str:
    found = {"errors": [p._asdict() for p in errors], "warnings": [p._asdict() for p in warnings]}
    return json.dumps({"valid": not errors, **found, **more}, indent=2)
