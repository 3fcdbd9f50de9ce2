"""Putting users' words into messages."""

from collections.abc import Callable, Collection, Iterable

from ledd.errors import InvalidError

_QUOTE_CHARS = 60
_LISTED_CHOICES = 16


def printable(text: str) -> str:
    """Spell out control characters, so that the text cannot steer a terminal or forge a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quote(text: str) -> str:
    short = text if len(text) <= _QUOTE_CHARS else text[:_QUOTE_CHARS] + "..."
    return f"'{printable(short)}'"


def closest(word: str, choices: Iterable[str]) -> str | None:
    import difflib

    by_folded = {choice.lower(): choice for choice in choices}
    found = difflib.get_close_matches(word[:_QUOTE_CHARS].lower(), by_folded, n=1)
    return by_folded[found[0]] if found else None


def unknown(what: str, word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """Say that `word` is no known `what`, with the likely one or else the choices."""
    choices = list(choices)
    if likely := closest(word, choices):
        advice = f"did you mean {quote(likely)}?"
    elif otherwise:
        advice = otherwise
    elif choices:
        more = ", ..." if len(choices) > _LISTED_CHOICES else ""
        advice = f"choose from {printable(', '.join(choices[:_LISTED_CHOICES]))}{more}"
    else:
        advice = "there are none"
    return f"unknown {what} {quote(word)}; {advice}"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def one_of(what: str, choices: Collection[str]) -> Callable[[str], str]:
    """A parser that finds a choice, in any case where that is unambiguous."""

    def parse(text: str) -> str:
        if text in choices:
            return text
        found = [choice for choice in choices if choice.lower() == text.strip().lower()]
        if len(found) != 1:
            raise InvalidError(unknown(what, text, choices))
        return found[0]

    return parse
