"""Tests of the shape of JSON that another program may have written."""

from collections.abc import Callable, Mapping
from typing import Any

Test = Callable[[Any], bool]


def is_text(value: Any) -> bool:
    return type(value) is str


def is_flag(value: Any) -> bool:
    return type(value) is bool


def is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 1 << 63


def optional(test: Test) -> Test:
    return lambda value: value is None or test(value)


def list_of(test: Test) -> Test:
    return lambda value: type(value) is list and all(map(test, value))


def row_of(*tests: Test) -> Test:
    return lambda value: (
        type(value) is list
        and len(value) == len(tests)
        and all(test(part) for test, part in zip(tests, value, strict=True))
    )


def names_to(test: Test) -> Test:
    return lambda value: type(value) is dict and all(map(test, value.values()))


def having(fields: Mapping[str, Test]) -> Test:
    return lambda value: type(value) is dict and faulty_key(value, fields) is None


def faulty_key(record: Mapping[str, Any], fields: Mapping[str, Test]) -> str | None:
    for name, test in fields.items():
        if not test(record.get(name)):
            return name
    return None


is_triple = row_of(is_text, is_text, is_text)
