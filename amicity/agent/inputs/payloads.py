"""Reads values out of a payload. Numbers keep their spelling, so every value is text."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

from amicity.agent.templates import NUMBER, PLACEHOLDER, placeholders
from amicity.errors import InputError
from amicity.graph.facts import normal

MAX_PAYLOAD_CHARACTERS = 256 * 1024
MAX_LIST_CHARACTERS = 4 << 20  # of a payload that `each` goes through, such as a list of devices
MAX_VALUE_CHARACTERS = 2048
MAX_KEY_CHARACTERS = 200  # of a key that a name is captured from
MAX_ITEMS = 10_000  # that one input takes from one message
WHOLE = "."  # the path of the payload itself

_NOT_UTF8 = re.compile("[\ud800-\udfff]")
_JSON = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


def value_in(payload: str, path: str | None) -> str | None:
    """The whole payload or one field of it. None if the field is absent."""
    if path is not None:
        return text_in(document(payload, path), path)
    text = _checked(payload, MAX_PAYLOAD_CHARACTERS)
    if text[0] == text[-1] == '"':
        with suppress(ValueError):
            text = _parsed(text)
    return text_of(text, WHOLE)


def document(payload: str, path: str, most: int = MAX_PAYLOAD_CHARACTERS) -> Any:
    """The payload as JSON. `path` is what the caller wants from it."""
    text = _checked(payload, most)
    try:
        return _parsed(text)
    except (ValueError, RecursionError):
        raise InputError(f"the payload is not JSON, so it has no '{path}'") from None


def _checked(payload: str, most: int) -> str:
    if len(payload) > most:
        raise InputError(f"the payload is longer than {most} characters")
    if not (text := payload.strip()):
        raise InputError("the payload is empty")
    return text


@lru_cache(maxsize=1)  # one message often meets dozens of inputs
def _parsed(text: str) -> Any:
    return _JSON.decode(text)


@lru_cache(maxsize=1)
def keys_in(payload: str) -> frozenset[str]:
    """Empty unless it is a JSON object."""
    try:
        value = document(payload, WHOLE)
    except InputError:
        return frozenset()
    return frozenset(value if isinstance(value, dict) else ())


def text_in(value: Any, path: str) -> str | None:
    """One field of a JSON value. None if the field is absent."""
    try:
        return text_of(field_in(value, path), path)
    except (KeyError, RecursionError):
        return None


def text_of(value: Any, path: str) -> str:
    if isinstance(value, dict | list):
        raise InputError(f"the field '{path}' holds several values; name one as {path}.NAME")
    text = value if isinstance(value, str) else json.dumps(value)
    if len(text) > MAX_VALUE_CHARACTERS:
        raise InputError(f"the value is longer than {MAX_VALUE_CHARACTERS} characters")
    if not text.isascii() and _NOT_UTF8.search(text):
        raise InputError("the payload is not UTF-8")
    return normal(text)


def field_in(value: Any, path: str) -> Any:
    """In a path, `*` is the first key under which the rest is found. Raises KeyError."""
    while path and value is not None:
        if isinstance(value, dict) and path in value:  # a key may itself hold dots
            return value[path]
        key, _, path = path.partition(".")
        entries = entries_of(value)
        for item in entries.values() if key == "*" else ():
            with suppress(KeyError):
                if item is not None:
                    return field_in(item, path)
        value = entries[key]
    return value


def entries_of(value: Any) -> dict[str, Any]:
    """Of an object by key, and of a list by place, counted from 0. Other values have none."""
    if isinstance(value, list):
        return {str(at): item for at, item in enumerate(value)}
    return value if isinstance(value, dict) else {}


class Fields:
    """A dotted path in which `{name}` captures within a key, so that it may fit several fields.

    >>> list(Fields("state_{side}").found_in({"state_left": "ON", "power": "3"}))
    [('state_left', {'side': 'left'}, 'ON')]
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.names = placeholders([text])
        steps = re.split(r"\.(?![^{]*\})", text)
        if len(set(self.names)) < len(self.names) or "value" in self.names:
            raise InputError(f"in the field '{text}', each {{name}} must differ and not be 'value'")
        if "*" in steps or "*}" in text or any(len(placeholders([step])) > 2 for step in steps):
            raise InputError("a field with {names} has at most two in each key, and no *")
        self._steps = [_step(step) for step in steps]

    def found_in(self, value: Any) -> Iterator[tuple[str, dict[str, str], Any]]:
        """The path, the captures and the value of each field that fits and holds one value."""
        return self._walk(value, 0, (), ())

    def _walk(
        self, value: Any, depth: int, keys: tuple[str, ...], captured: tuple[str, ...]
    ) -> Iterator[tuple[str, dict[str, str], Any]]:
        if depth == len(self._steps):
            if not isinstance(value, dict | list):
                yield ".".join(keys), dict(zip(self.names, captured, strict=True)), value
            return
        entries, step = entries_of(value), self._steps[depth]
        if isinstance(step, str):
            if step in entries:
                yield from self._walk(entries[step], depth + 1, (*keys, step), captured)
            return
        for key, item in entries.items():
            if len(key) <= MAX_KEY_CHARACTERS and (found := step.fullmatch(key)):
                parts = [text_of(part, key) for part in found.groups()]
                yield from self._walk(item, depth + 1, (*keys, key), (*captured, *parts))


def _step(text: str) -> str | re.Pattern[str]:
    """A key, or else what keys fit."""
    fixed = PLACEHOLDER.split(text)[::3]
    return re.compile("(.+)".join(map(re.escape, fixed))) if len(fixed) > 1 else text


# Digits that do not continue a word, as those of CO2 or m2 do, with the marks between them.
_NUMERAL = re.compile(
    r"(?<![\w.,])[-+\u2212]?[.,]?[0-9]+(?:[.,][0-9]+|['\u2019 \u00a0\u202f][0-9]{3}(?![0-9]))*"
    r"(?:[eE][-+]?[0-9]+)?"
)


def number_in(text: str, mark: str) -> str | None:
    """The number in the text, if there is one. `mark` is its decimal mark, or "" if unknown.

    >>> number_in("31.5 °C", ""), number_in("9,5", ""), number_in("1.234,5 kWh", "")
    ('31.5', '9.5', '1234.5')
    """
    found = _NUMERAL.findall(text)
    if len(found) > 1:
        raise InputError(f"'{text:.40}' holds more than one number")
    if not found:
        return None
    numeral = re.sub("['\u2019 \u00a0\u202f]", "", found[0]).replace("\u2212", "-").lstrip("+")
    if not mark:
        if re.fullmatch("-?[1-9][0-9]{0,2},[0-9]{3}", numeral):
            raise InputError(f"the comma in '{text:.40}' is unclear; give 'number' point or comma")
        last = max(".,", key=numeral.rfind)
        mark = last if numeral.count(last) < 2 else ".,".replace(last, "")
    whole, has_mark, fraction = numeral.partition(mark)
    first, *groups = whole.split(".,".replace(mark, ""))
    number = "".join([first, *groups, "." * bool(has_mark), fraction])
    if not NUMBER.fullmatch(number) or any(len(group) != 3 for group in groups):
        raise InputError(f"'{text:.40}' is not written as a number is")
    return number
