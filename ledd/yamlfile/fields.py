"""Walking a file's tree while collecting every mistake in it."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from ledd import units
from ledd.errors import InvalidError, collect_warnings
from ledd.text import quote, unknown
from ledd.yamlfile import tree
from ledd.yamlfile.decode import read_text
from ledd.yamlfile.keys import Keys
from ledd.yamlfile.problems import Problem, ProblemsError

T = TypeVar("T")
D = TypeVar("D")

FORMAT_VERSION = 1
_MOST_PROBLEMS = 200


class Document:
    """A file that is being read, and the problems found in it so far."""

    def __init__(self, path: str, text: str | None = None) -> None:
        self.path = path
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []  # of what is valid but probably not meant
        # Where a key that is not among some keys belongs instead, if anywhere.
        self.home_of: Callable[[str, Collection[str]], str | None] = lambda key, keys: None
        text = read_text(path) if text is None else text
        self.lines = text.split("\n")
        try:
            node, mistakes = tree.parse(text)
        except tree.TreeError as error:
            raise ProblemsError([Problem(path, error.line, error.key, str(error))]) from None
        for mistake in mistakes:
            self.report(mistake.line, mistake.key, str(mistake))
        self.root = Field(self, "", node)

    def report(self, line: int, key: str, message: str) -> None:
        self.problems.append(Problem(self.path, line, key, message))
        if len(self.problems) >= _MOST_PROBLEMS:
            self.problems.append(
                Problem(self.path, len(self.lines), "", "too many mistakes to go on")
            )
            self.finish()

    def finish(self) -> None:
        if self.problems:
            raise ProblemsError(self.problems)


class Field:
    """A place in a file. A key that is absent gives a field that is false."""

    def __init__(self, document: Document, key: str, node: tree.Node, present: bool = True) -> None:
        self.document, self.key = document, key
        self.line, self.value = node.line, node.value
        self._present = present

    def __bool__(self) -> bool:
        return self._present

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, dict)

    def fail(self, message: str) -> None:
        self.document.report(self.line, self.key, message)

    def warn(self, message: str) -> None:
        if len(warnings := self.document.warnings) < _MOST_PROBLEMS:
            warnings.append(Problem(self.document.path, self.line, self.key, message))

    def child(self, key: str, node: tree.Node | None = None) -> "Field":
        short = key if len(key) <= 64 else key[:64] + "..."
        path = f"{self.key}.{short}" if self.key else short
        return Field(self.document, path, node or tree.Node(self.line, None), node is not None)

    def parse(self, parser: Callable[[str], T], default: D, takes_list: bool = False) -> T | D:
        """The parsed text; `default` if the key is absent, or wrong and so reported."""
        text = self.value
        if isinstance(text, list) and takes_list:
            words = [item.value for item in text if isinstance(item.value, str)]
            text = f"[{', '.join(words)}]" if len(words) == len(text) else text
        if isinstance(text, str):
            try:
                with collect_warnings() as warnings:
                    value = parser(text)
                for message in warnings:
                    self.warn(message)
                return value
            except InvalidError as error:
                self.fail(str(error))
        elif self.value is not None:
            self.fail("expected a single value, not a list or further keys")
        elif self:
            match = tree.COMMENTED_COLOR.match(self.document.lines[self.line - 1])
            self.fail(tree.comment_advice(match[1], match[2]) if match else "the value is missing")
        return default

    def require(self, parser: Callable[[str], T], example: str) -> T | None:
        if not self:
            self.fail(f"missing; add it, as in '{self.key.rpartition('.')[2]}: {example}'")
        return self.parse(parser, None)

    def items(self) -> list["Field"]:
        """The items of a list. A single value counts as a list of one."""
        if not isinstance(self.value, list):
            return [self] if self else []
        return [Field(self.document, f"{self.key}[{i}]", n) for i, n in enumerate(self.value)]

    def entries(self) -> dict[str, "Field"]:
        """A mapping whose keys the user chooses."""
        if isinstance(self.value, dict):
            return {key: self.child(key, node) for key, node in self.value.items()}
        if self.value is not None:
            found = quote(self.value) if isinstance(self.value, str) else "a list"
            self.fail(f"expected 'key: value' lines, with a space after each colon; found {found}")
        return {}

    def section(self, keys: Collection[str], elsewhere: str = "") -> "Section":
        """A mapping with fixed keys."""
        section = Section(self, keys if isinstance(keys, Mapping) else {})
        for written, field in self.entries().items():
            key = written.lower().replace("-", "_")
            if key in section:
                field.fail(f"duplicate key, also on line {section[key].line}; remove one")
            elif key in keys:
                section[key] = field
            elif field.value is None and ":" in written:
                field.fail("add a space after the colon")
            elif home := self.document.home_of(key, keys):
                field.fail(f"this key belongs to {home}; move it there")
            else:
                field.fail(unknown(f"{elsewhere}key", written, keys))
        return section


class Section(dict[str, Field]):
    """A mapping with fixed keys. An absent key gives a field that is false."""

    def __init__(self, field: Field, declared: Keys) -> None:
        super().__init__()
        self.field, self._declared = field, declared

    def read(self, key: str, default: Any = None) -> Any:
        """The key's single value, by its declared parser."""
        declared = self._declared[key]
        assert declared.parse
        if declared.example and not self[key]:
            return self[key].require(declared.parse, declared.example)
        return self[key].parse(declared.parse, default, declared.takes_list)

    def __missing__(self, key: str) -> Field:
        return self.field.child(key)


def check_version(document: Document) -> None:
    """Stop at a format from the future, whose other keys would only give misleading mistakes."""
    root = document.root
    if isinstance(root.value, dict) and "version" in root.value:
        field = root.child("version", root.value["version"])
        version = field.parse(lambda text: units.integer(text.removesuffix(".0")), FORMAT_VERSION)
        if version != FORMAT_VERSION:
            field.fail(f"this ledd reads format {FORMAT_VERSION}, not {version}; upgrade ledd")
            document.finish()
