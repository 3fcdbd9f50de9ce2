"""The names of drivers, lights, groups and patterns, and the rule that nothing is used twice."""

import re
from collections.abc import Hashable

from ledd.yamlfile.fields import Field

MAX_NAME_CHARS = 128
NAME_PATTERN = f"[A-Za-z0-9_-]{{1,{MAX_NAME_CHARS}}}"


class Claims:
    """Remembers which key uses each thing, to refuse a second one."""

    def __init__(self) -> None:
        self._holders: dict[Hashable, Field] = {}

    def holder(self, thing: Hashable) -> Field | None:
        return self._holders.get(thing)

    def claim(self, thing: Hashable, field: Field, what: str, advice: str) -> None:
        holder = self._holders.setdefault(thing, field)
        if holder is not field:
            field.fail(
                f"{what} is used twice, also by {holder.key} on line {holder.line}; {advice}"
            )


def named_entries(field: Field) -> dict[str, Field]:
    entries, paths = field.entries(), Claims()
    for name, entry in entries.items():
        if not re.fullmatch(NAME_PATTERN, name):
            entry.fail(f"a name is 1 to {MAX_NAME_CHARS} ASCII letters, digits, _ and -; rename it")
        paths.claim(name.replace("-", "_"), entry, "the name (- counts as _)", "rename one")
    return entries
