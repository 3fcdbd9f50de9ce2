"""What a key of a file may hold. The reader and the JSON Schema both work from this."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple


class Key(NamedTuple):
    """A key takes each of the forms that it has a field for."""

    about: str
    parse: Callable[[str], Any] | None = None  # a single value
    keys: "Keys | None" = None  # a mapping with these keys
    each: "Key | None" = None  # a list of these, or one alone
    named: "Key | None" = None  # a mapping from names of the user's choice to these
    any_key: "Key | None" = None  # the same, where the names follow no rule of ours
    choices: Collection[str] = ()  # the usual single values, for an editor to offer
    takes_list: bool = False  # as one value, such as the colour [255, 128, 0]
    example: str = ""  # only a key that is required has one


Keys = Mapping[str, Key]
