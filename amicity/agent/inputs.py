"""Inputs: from a device's message to a change of facts."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from amicity.agent.conditions import Condition
from amicity.agent.happenings import Change, DeviceMessage, Operation
from amicity.agent.templates import NOT_IN_TOPICS, PLACEHOLDER, fill_edges, placeholders
from amicity.errors import InputError
from amicity.graph.facts import Edge, normal

NO_READING = ("null", "unknown", "unavailable")
MAX_PAYLOAD_CHARACTERS = 256 * 1024
MAX_VALUE_CHARACTERS = 2048

_NOT_UTF8 = re.compile("[\ud800-\udfff]")
_JSON = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


class Topic:
    """A topic with MQTT's `+` and `#`, `{name}` within a level and `{name*}` over several."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names = placeholders([text])
        levels = text.split("/")
        bare = [PLACEHOLDER.sub("x", level) for level in levels]
        if not text or "#" in bare[:-1] or any(re.search(r".[+#]|[+#].", part) for part in bare):
            cause = "'+' stands for one whole level and '#' for all the last ones"
            raise InputError(f"'{text}' is not a topic: {cause}")
        if len(set(self.names)) < len(self.names) or "value" in self.names:
            raise InputError(f"in the topic '{text}', each {{name}} must differ and not be 'value'")
        if text.count("*}") > 1 or any(len(placeholders([level])) > 2 for level in levels):
            raise InputError("a topic has at most one {name*}, and two {names} in a level")
        if NOT_IN_TOPICS.search(re.sub("[+#]", "", text)):
            raise InputError(f"the topic '{text}' has a character that MQTT does not allow")
        regex = "/".join(map(_level_regex, levels))
        self._regex = re.compile(re.sub(r"/\.\*$", "(?:/.*)?", regex), re.DOTALL)
        self.subscription = filter_for(levels)

    def captures(self, topic: str) -> dict[str, str] | None:
        found = self._regex.fullmatch(topic)
        return dict(zip(self.names, found.groups(), strict=True)) if found else None


def _level_regex(level: str) -> str:
    if level in ("+", "#"):
        return "[^/]*" if level == "+" else ".*"
    parts = PLACEHOLDER.split(level)
    captures = ["(.+)" if star else "([^/]+)" for star in parts[2::3]]
    return "".join(re.escape(a) + b for a, b in zip(parts[::3], [*captures, ""], strict=True))


def filter_for(levels: list[str]) -> str:
    """The MQTT filter that covers a topic with placeholders."""
    for at, level in enumerate(levels):
        if "*}" in level:
            return f"{filter_for(levels[:at])}/#" if at else "#"
    return "/".join("+" if PLACEHOLDER.search(level) else level for level in levels)


@dataclass(frozen=True)
class Input:
    topics: tuple[Topic, ...]
    operation: Operation
    edges: tuple[Edge, ...]
    value_field: str | None = None
    map: Mapping[str, str] = field(default_factory=dict)
    where: Condition | None = None
    valid_us: int | None = None
    exceptions: tuple[Topic, ...] = ()
    bare: bool = False  # a payload that is no JSON object stands for the field

    @cached_property
    def names(self) -> list[str]:
        """The values that it needs: from the topic, `value`, or else fields of the payload."""
        tested = [variable[1:] for variable in self.where.variables] if self.where else []
        used = placeholders(part for edge in self.edges for part in edge)
        return list(dict.fromkeys(["value"] * bool(self.value_field) + used + tested))

    @cached_property
    def _keys(self) -> tuple[str, ...]:
        """A payload that has the field has one of these keys."""
        path = self.value_field
        return (path, path.partition(".")[0]) if path and not path.startswith("*") else ()

    def captures(self, topic: str) -> dict[str, str] | None:
        if any(exception.captures(topic) is not None for exception in self.exceptions):
            return None
        return next((c for one in self.topics if (c := one.captures(topic)) is not None), None)

    def change(
        self, captures: dict[str, str], message: DeviceMessage, wall_us: int
    ) -> Change | None:
        """What the message means, if anything. Raises InputError if it cannot be read."""
        if message.retained and self.valid_us is not None:
            return None  # its age is unknown
        if self._keys and (held := _keys_in(message.payload)) and held.isdisjoint(self._keys):
            return None  # as for most inputs, when a library has one for each field
        values = dict(captures)
        is_bare = self.bare and not message.payload.lstrip().startswith("{")
        value_field = None if is_bare else self.value_field
        for name in self.names:
            if name not in values:
                value = _read(message.payload, value_field if name == "value" else name)
                if value is not None:
                    values[name] = self.map.get(value, value) if name == "value" else value
        if self.value_field and "value" not in values:
            return None
        unread = {name for name, value in values.items() if value in NO_READING} - captures.keys()
        if self.where and not ("value" in unread and "$value" in self.where.variables):
            tested = {f"${name}": value for name, value in values.items() if name not in unread}
            if not self.where.holds(tested, wall_us):
                return None
        if len(values.keys() - unread) < len(captures.keys() | self.names):
            return self._without_reading(values, unread)
        return Change(self.operation, fill_edges(self.edges, values), self.valid_us)

    def _without_reading(self, values: dict[str, str], unread: set[str]) -> Change | None:
        used = set(placeholders(part for edge in self.edges for part in edge))
        if not used <= values.keys():
            return None
        if "value" not in unread and not used & unread:
            return Change(self.operation, fill_edges(self.edges, values), self.valid_us)
        if self.operation != "set":
            return None
        known = [
            (s, r, "$any") for s, r, _ in self.edges if unread.isdisjoint(placeholders([s, r]))
        ]
        return Change("remove", fill_edges(known, values))


def _read(payload: str, path: str | None) -> str | None:
    """The whole payload or one field of it, as text. None if the field is absent."""
    if len(payload) > MAX_PAYLOAD_CHARACTERS:
        raise InputError(f"the payload is longer than {MAX_PAYLOAD_CHARACTERS} characters")
    value: Any = payload.strip()
    if not value:
        raise InputError("the payload is empty")
    if path is not None or value[0] == value[-1] == '"':
        try:
            value = _field(_parsed(value), path)
        except KeyError:
            return None
        except (ValueError, RecursionError):
            if path is not None:
                raise InputError(f"the payload is not JSON, so it has no '{path}'") from None
    if isinstance(value, dict | list):
        raise InputError(f"the field '{path}' holds several values; name one as {path}.NAME")
    text = value if isinstance(value, str) else json.dumps(value)
    if len(text) > MAX_VALUE_CHARACTERS:
        raise InputError(f"the value is longer than {MAX_VALUE_CHARACTERS} characters")
    if not text.isascii() and _NOT_UTF8.search(text):
        raise InputError("the payload is not UTF-8")
    return normal(text)


@lru_cache(maxsize=1)  # one message often meets a dozen inputs
def _parsed(text: str) -> Any:
    return _JSON.decode(text)


@lru_cache(maxsize=1)
def _keys_in(payload: str) -> frozenset[str]:
    """Empty unless it is a JSON object."""
    with suppress(ValueError, RecursionError):
        if len(payload) <= MAX_PAYLOAD_CHARACTERS and isinstance(value := _parsed(payload), dict):
            return frozenset(value)
    return frozenset()


def _field(value: Any, path: str | None) -> Any:
    """In a path, `*` is the first key under which the rest is found."""
    while path and value is not None:
        if isinstance(value, dict) and path in value:  # a key may itself hold dots
            return value[path]
        key, _, path = path.partition(".")
        if isinstance(value, list):
            value = {str(at): item for at, item in enumerate(value)}
        if not isinstance(value, dict):
            raise KeyError(key)
        for item in value.values() if key == "*" else ():
            with suppress(KeyError):
                if item is not None:
                    return _field(item, path)
        value = value[key]
    return value
