"""The board file's JSON Schema, for editors, made from the keys that the reader declares.

It checks keys and shapes. Values are for `ledd check`.
"""

import json
from typing import Any

from ledd.board import TOP_KEYS
from ledd.board.drivers import any_driver_keys, driver_keys
from ledd.board.names import NAME_PATTERN
from ledd.board.states import STATE
from ledd.outputs import all_models
from ledd.yamlfile.keys import Key, Keys

Schema = dict[str, Any]


class _Writer:
    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}
        self._names: dict[int, tuple[str, Keys]] = {}

    def key(self, name: str, key: Key) -> Schema:
        forms: list[Schema] = []
        if key.parse:
            examples = {"examples": list(key.choices)} if key.choices else {}
            forms.append({"type": ["string", "number", "boolean"], **examples})
        if key.takes_list:
            forms.append({"type": "array"})
        if key.keys:
            forms.append(self._reference(name, key.keys))
        if key.each:
            item = self.key(name, key.each)
            forms += [item, {"type": "array", "items": item}]
        if key.any_key:
            values = self.key(name, key.any_key)
            forms.append({"type": ["object", "null"], "additionalProperties": values})
        if key.named:
            forms.append(
                {
                    "type": ["object", "null"],
                    "propertyNames": {"pattern": f"^{NAME_PATTERN}$"},
                    "additionalProperties": self.key(name, key.named),
                }
            )
        return {"description": key.about, **({"anyOf": forms} if forms else {})}

    def mapping(self, keys: Keys) -> Schema:
        return {
            "type": ["object", "null"],
            "properties": {name: self.key(name, key) for name, key in keys.items()},
            "additionalProperties": False,
            # In braces, an editor's YAML cuts a colour such as 255, 128, 0 into further keys.
            "patternProperties": {"^[-+.0-9]": {"type": "null"}} if "color" in keys else {},
        }

    def _reference(self, name: str, keys: Keys) -> Schema:
        """By reference, since a bus can hold a bus."""
        if id(keys) not in self._names:
            while name in self.definitions:
                name += "_"
            self._names[id(keys)], self.definitions[name] = (name, keys), {}
            self.definitions[name] = self.mapping(keys)
        return {"$ref": f"#/definitions/{self._names[id(keys)][0]}"}


def _any_case(words: tuple[str, ...]) -> str:
    spelt = ("".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in word) for word in words)
    return f"^({'|'.join(spelt)})$"


def _driver(writer: _Writer) -> Schema:
    models = all_models()
    driver = writer.mapping(any_driver_keys())
    driver["properties"]["chip"] = {"pattern": _any_case(tuple(models)), "examples": list(models)}
    driver["required"], driver["allOf"] = ["chip"], []
    for family in dict.fromkeys(models.values()):
        keys = driver_keys(family)
        required = [name for name, key in keys.items() if key.example]
        driver["allOf"].append(
            {
                "if": {"properties": {"chip": {"pattern": _any_case(family.MODELS)}}},
                "then": {"propertyNames": {"enum": list(keys)}, "required": required},
            }
        )
    return driver


def schema_text() -> str:
    writer = _Writer()
    top = writer.mapping({**TOP_KEYS, "states": TOP_KEYS["states"]._replace(named=STATE)})
    top["properties"]["drivers"]["anyOf"][0]["additionalProperties"] = _driver(writer)
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "ledd board file"}
    return json.dumps({**head, **top, "definitions": writer.definitions}, indent=1) + "\n"
