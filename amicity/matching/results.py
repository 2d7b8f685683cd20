"""What the merge matcher returns."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

from amicity.graph.facts import Edge, fill, is_path, is_variable
from amicity.graph.printing import format_edges
from amicity.graph.store import Graph
from amicity.matching.plan import Plan
from amicity.matching.search import Found


class Match:
    """Solved edges of a pattern, with bindings for their variables."""

    __slots__ = ("_mask", "_plan", "_values", "k", "suggestions")

    def __init__(self, graph: Graph, plan: Plan, found: Found) -> None:
        self._plan = plan
        self._mask, self._values = found
        self.k = plan.size - self._mask.bit_count()
        # Worked out now, since the graph may change later.
        self.suggestions = suggest(graph, self.missing, self.bindings) if self.k else []

    @property
    def bindings(self) -> dict[str, str]:
        values = self._values
        return {name: values[at] for name, at in self._plan.variables if values[at] is not None}

    @property
    def solved(self) -> list[Edge]:
        return [edge for at, edge in enumerate(self._plan.edges) if self._mask >> at & 1]

    @property
    def missing(self) -> list[Edge]:
        return [edge for at, edge in enumerate(self._plan.edges) if not self._mask >> at & 1]

    @property
    def _found(self) -> Found:
        return self._mask, self._values

    def _identity(self) -> tuple[frozenset[Edge], frozenset[tuple[str, str]]]:
        return frozenset(self.solved), frozenset(self.bindings.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Match) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        missing = f", missing {format_edges(self.missing)}" if self.k else ""
        return f"<Match k={self.k} {self.bindings}{missing}>"


def suggest(graph: Graph, missing: Sequence[Edge], bindings: dict[str, str]) -> list[Edge]:
    """The missing edges with bindings filled in, less any that the graph already holds."""
    suggestions: list[Edge] = []
    for edge in missing:
        subject, relation, object_ = filled = fill(edge, bindings)
        is_fact = not (is_variable(subject) or is_variable(object_) or is_path(relation))
        held = is_fact and graph.holds(str(subject), str(relation), str(object_))
        if not held and filled not in suggestions:
            suggestions.append(filled)
    return suggestions


def in_order(found: list[Found]) -> list[Found]:
    """Fewest missing edges first, and then by content, so the order of the facts has no say."""
    found.sort()
    if found and found[0][0] != found[-1][0]:
        found.sort(key=lambda one: -one[0].bit_count())
    return found


class Matches(Sequence[Match]):
    """Matches in a fixed order. `exhaustive` is False if the search was cut short."""

    def __init__(self, matches: list[Match], exhaustive: bool, work: int) -> None:
        self._matches = matches
        self.exhaustive = exhaustive
        self.work = work

    @overload
    def __getitem__(self, at: int) -> Match: ...
    @overload
    def __getitem__(self, at: slice) -> list[Match]: ...
    def __getitem__(self, at: Any) -> Any:
        return self._matches[at]

    def __len__(self) -> int:
        return len(self._matches)

    def __iter__(self) -> Iterator[Match]:
        return iter(self._matches)

    def __repr__(self) -> str:
        return f"<{len(self)} matches{'' if self.exhaustive else ' so far, not exhaustive'}>"
