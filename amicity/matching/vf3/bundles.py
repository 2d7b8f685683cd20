"""Bundles: all the edges from one node to another, as a sorted tuple of label numbers.

Parallel edges, unnamed relations and "a fact of its own" all come down to one question, whether a
pattern's bundle lies on a target's. The search itself sees only the pairs for which it does.
"""

from collections.abc import Callable, Sequence
from typing import Any

Bundle = tuple[int, ...]
Compatible = Callable[[Any, Any], object]  # called with the target's part, then the pattern's

UNNAMED = 0  # the relation "", on either side; no networkx label has this number
UNKNOWN = -1  # a label that the target lacks


class Labels:
    """Numbers for a target's labels. Equal labels share one, even if they cannot be hashed."""

    def __init__(self) -> None:
        self.hashable: dict[Any, int] = {}
        self.others: list[tuple[Any, int]] = []

    def find(self, label: Any) -> int:
        try:
            return self.hashable.get(label, UNKNOWN)
        except TypeError:
            return next((number for other, number in self.others if other == label), UNKNOWN)

    def add(self, label: Any) -> int:
        number = self.find(label)
        if number == UNKNOWN:
            number = len(self.hashable) + len(self.others) + 1
            try:
                self.hashable[label] = number
            except TypeError:
                self.others.append((label, number))
        return number


def lies_on(edges: Sequence[int], facts: Bundle) -> bool:
    """Whether each edge can have a fact of its own, with the same label or with either unnamed."""
    if len(edges) > len(facts):
        return False
    spare = list(facts)
    for label in edges:
        if label != UNNAMED:
            taken = label if label in spare else UNNAMED
            if taken not in spare:
                return False
            spare.remove(taken)
    return True


def can_assign(edges: Sequence[Any], facts: Sequence[Any], compatible: Compatible) -> bool:
    """`lies_on` by the caller's rule: a bipartite matching, grown along augmenting paths."""
    if len(edges) == 1:
        return any(compatible(fact, edges[0]) for fact in facts)
    choices = [[at for at, fact in enumerate(facts) if compatible(fact, edge)] for edge in edges]
    holder: dict[int, int] = {}
    held: dict[int, int] = {}
    for edge in range(len(edges)):
        free, reached_from = _find_free(edge, choices, holder)
        if free is None:
            return False
        while free is not None:
            taker = holder[free] = reached_from[free]
            given_up = held.get(taker)
            held[taker] = free
            free = given_up
    return True


def _find_free(
    edge: int, choices: list[list[int]], holder: dict[int, int]
) -> tuple[int | None, dict[int, int]]:
    reached_from: dict[int, int] = {}
    waiting = [edge]
    for seeker in waiting:
        for fact in choices[seeker]:
            if fact not in reached_from:
                reached_from[fact] = seeker
                if fact not in holder:
                    return fact, reached_from
                waiting.append(holder[fact])
    return None, reached_from
