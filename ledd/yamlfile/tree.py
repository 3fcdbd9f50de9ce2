"""From YAML text to a tree whose scalars stay text.

YAML's own typing would turn `off` into a boolean and `000080` into a number, so each key's
reader decides what its text means.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from ledd.text import printable, quote
from ledd.yamlfile.decode import ENDS_IN_COLON, mend

MAX_DEPTH = 28
MAX_ALIASED_NODES = 100_000

COMMENTED_COLOR = re.compile(r"^[^#]*?(\w+):\s+(#(?:[0-9a-f]{6}|[0-9a-f]{3}))\b", re.I)
_CURLY_QUOTES = "\u201c\u201d\u201e\u2018\u2019"


class Node:
    """A text, a list or a mapping, with its line."""

    __slots__ = ("line", "size", "value")

    def __init__(self, line: int, value: "str | list[Node] | dict[str, Node] | None") -> None:
        self.line = line
        self.value = value
        self.size = 1  # with every alias written out


class TreeError(Exception):
    """A mistake in the YAML itself."""

    def __init__(self, line: int, message: str, key: str = "") -> None:
        super().__init__(message)
        self.line, self.key = line, key


def comment_advice(key: str, color: str) -> str:
    return f'an unquoted # starts a YAML comment; write {key}: "{color}"'


def parse(text: str) -> tuple[Node, list[TreeError]]:
    """The tree, and the mistakes that did not stop it from being built."""
    try:
        try:
            return _Builder(text).document()
        except yaml.MarkedYAMLError:
            if (mended := mend(text)) == text:
                raise
            return _Builder(mended).document()
    except yaml.MarkedYAMLError as error:
        raise _explain(error, text.split("\n")) from None
    except yaml.YAMLError:
        bad = re.search(r"[^\t\n -~\xa0-\ufffd\U00010000-\U0010ffff]", text)
        line = text.count("\n", 0, bad.start()) + 1 if bad else 1
        what = f"the control character {quote(bad[0])}" if bad else "something that is not text"
        raise TreeError(line, f"the file holds {what}; remove it") from None


def _explain(error: yaml.MarkedYAMLError, lines: list[str]) -> TreeError:
    last = min(len(lines) - 1, error.problem_mark.line if error.problem_mark else 0)
    first = min(last, error.context_mark.line if error.context_mark else last)
    for index in (last, *range(max(0, first - 1), last)):
        line = lines[index]
        if re.match(r" *\t", line):
            return TreeError(index + 1, "a tab is used for indentation; YAML needs spaces")
        if line.lstrip().startswith("```"):
            return TreeError(index + 1, "``` is Markdown, not YAML; remove the line")
        if match := COMMENTED_COLOR.match(line):
            return TreeError(index + 1, comment_advice(match[1], match[2]), match[1])
        if match := re.search(ENDS_IN_COLON, line.partition(" #")[0]):
            return TreeError(index + 1, printable(f'put the name in quotes: "{match[0]}"'))
        if match := re.match(r"\s*(\w+):[^\s:]", line):
            return TreeError(index + 1, "add a space after the colon", match[1])
        if match := re.match(r"[^#]*?(\w+):\s+\*", line):
            return TreeError(index + 1, "put a value that starts with * in quotes", match[1])
    for index in range(first, last + 1) if first < last else range(max(0, last - 1), last):
        if re.match(r" *- *\t", lines[index]):
            return TreeError(index + 1, "a tab after the dash hides the indentation; use a space")
    begun = f" ({error.context} from line {first + 1})" if first < last else ""
    return TreeError(
        last + 1,
        printable(
            f"not valid YAML: {error.problem}{begun}; check indentation, brackets and quotes"
        ),
    )


def _was_cut(key: str, value: str, rest: str, touching: bool) -> bool:
    """In braces, YAML cuts `12,5 mA`, `rgb(1, 2, 3)` and `255, 128, 0` at their commas."""
    if len(value) >= 100:
        return False
    if value.count("(") > value.count(")"):
        return True
    if key.lower() == "color" and re.match(r"[-+.\d]", value):
        return bool(re.match(r"[-+.\d]", rest))
    return touching and rest[:1].isdigit()


class _PythonLoader(yaml.SafeLoader):
    """For PyYAML without libyaml. Like libyaml, it lets tabs indent between brackets."""

    def scan_to_next_token(self) -> None:
        while True:
            super().scan_to_next_token()
            if not self.flow_level or self.peek() != "\t":
                return
            self.forward()


class _Builder:
    def __init__(self, text: str) -> None:
        # A tab before nothing, or before a comment, indents nothing.
        self._text = text = re.sub(r"(?m)^[ \t]+(?=#|$)", "", text)
        self._events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", _PythonLoader))
        self._anchors: dict[str, Node] = {}
        self._aliased = 0
        self._last: Any = None
        self._mistakes: list[TreeError] = []

    def _next(self) -> Any:
        self._last = next(self._events)
        return self._last

    def document(self) -> tuple[Node, list[TreeError]]:
        root = Node(1, None)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                node = self._node(event, 0)
                if node.value is not None and root.value is not None:
                    raise TreeError(node.line, "a second YAML document starts; remove the ---")
                root = root if node.value is None else node
        return root, self._mistakes

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if depth > MAX_DEPTH:
            raise TreeError(line, f"nested more than {MAX_DEPTH} levels deep")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor or "", line)
        if event.tag and not event.tag.startswith("tag:yaml.org,2002:"):
            raise TreeError(line, f"{quote(event.tag)} is a YAML tag; put the value in quotes")
        if isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null")
            text = event.value if event.style else event.value.strip(_CURLY_QUOTES)
            node = Node(line, None if empty else text)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = []
            while not isinstance(self._next(), yaml.SequenceEndEvent):
                items.append(self._item(self._last, depth + 1))
            node = Node(line, items)
            node.size += sum(item.size for item in items)
        else:
            node = self._mapping(line, bool(event.flow_style), depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _item(self, event: Any, depth: int) -> Node:
        """In a list, YAML takes the name `mmc0::` for the key `mmc0:` without a value."""
        node = self._node(event, depth)
        if isinstance(node.value, dict) and len(node.value) == 1:
            ((key, entry),) = node.value.items()
            written = self._text.startswith(f"{key}:", event.start_mark.index)
            if ":" in key and entry.value is None and written:
                node.value = f"{key}:"
        return node

    def _alias(self, anchor: str, line: int) -> Node:
        if anchor not in self._anchors:
            raise TreeError(
                line,
                f"{quote('*' + anchor)} is an alias of no earlier anchor; "
                "if it is text, put it in quotes",
            )
        original = self._anchors[anchor]
        self._aliased += original.size
        if self._aliased > MAX_ALIASED_NODES:
            raise TreeError(line, f"aliases expand to more than {MAX_ALIASED_NODES} values")
        node = Node(line, original.value)
        node.size = original.size
        return node

    def _mapping(self, line: int, in_braces: bool, depth: int) -> Node:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        node, previous, previous_key, previous_end = Node(line, None), None, "", -1
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            key_line = event.start_mark.line + 1
            key = self._node(event, depth).value
            key = event.value if key is None and isinstance(event, yaml.ScalarEvent) else key
            if not isinstance(key, str):
                raise TreeError(key_line, "a key must be a word; look for a stray bracket or brace")
            value = self._node(self._next(), depth)
            value.line = key_line
            node.size += value.size
            if in_braces and value.value is None and previous and isinstance(previous.value, str):
                touching = event.start_mark.index == previous_end + 1
                if _was_cut(previous_key, previous.value, key, touching):
                    previous.value += f",{key}"
                    previous_end = event.end_mark.index
                    continue
            previous, previous_key, previous_end = value, key, self._last.end_mark.index
            if key == "<<":
                for source in value.value if isinstance(value.value, list) else [value]:
                    if not isinstance(source.value, dict):
                        raise TreeError(key_line, "<< needs the alias of a mapping")
                    merged = source.value | merged
            elif key in entries:
                message = f"duplicate key, also on line {entries[key].line}; remove or rename one"
                self._mistakes.append(TreeError(key_line, message, key))
            else:
                entries[key] = value
        node.value = merged | entries
        return node
