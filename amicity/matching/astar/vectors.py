"""Rows of numbers in the form that is quickest here: C arrays if compiled, else lists."""

from array import array
from collections.abc import Iterable
from typing import Any

Vector = Any

_COMPILED = not __file__.endswith((".py", ".pyc"))


def integers(values: Iterable[int]) -> Vector:
    return array("i", values) if _COMPILED else list(values)


def reals(values: Iterable[float]) -> Vector:
    return array("d", values) if _COMPILED else list(values)


def grouped(keys: Vector, key_count: int) -> tuple[Vector, Vector]:
    """`first` and `members`, such that `members[first[k]:first[k + 1]]` are where key k occurs."""
    first = integers([0] * (key_count + 1))
    members = integers([0] * len(keys))
    _group(keys, first, members)
    return first, members


def _group(keys: Vector, first: Vector, members: Vector) -> None:
    for at in range(len(keys)):
        first[keys[at]] += 1
    for at in range(1, len(first)):
        first[at] += first[at - 1]
    for at in range(len(keys) - 1, -1, -1):
        first[keys[at]] -= 1
        members[first[keys[at]]] = at
