"""Keeps Python's garbage collector from walking a large scenario over and over."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Agents are millions of long-lived objects, and what they discard is seldom in a cycle."""
    youngest, *older = gc.get_threshold()
    if not 0 < youngest < _ALLOCATIONS_BETWEEN_COLLECTIONS:  # another thread, or the user, set it
        yield
        return
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS, *older)
    try:
        yield
    finally:
        gc.set_threshold(youngest, *older)
