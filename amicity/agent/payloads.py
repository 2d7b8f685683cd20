"""Reads a value out of a device's payload, bare or JSON. Numbers keep their spelling."""

import json
import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

from amicity.errors import InputError
from amicity.graph.facts import normal

MAX_PAYLOAD_CHARACTERS = 256 * 1024
MAX_VALUE_CHARACTERS = 2048
_NOT_UTF8 = re.compile("[\ud800-\udfff]")
_JSON = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


def value_in(payload: str, path: str | None) -> str | None:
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
def keys_in(payload: str) -> frozenset[str]:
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
