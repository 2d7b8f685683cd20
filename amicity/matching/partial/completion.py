"""Completes bindings that are already fixed: what `expect` and `unless` ask of a graph.

Here solved edges need not be connected, so the best completion is the largest set of edges that
matches whole. Edges that share no free variable are tried apart first, which nearly always
suffices.
"""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from amicity.graph.facts import Edge, Fact, is_thing, is_variable
from amicity.graph.store import Graph
from amicity.matching.budget import OutOfWork
from amicity.matching.partial.incremental import pins_of
from amicity.matching.partial.plan import Plan, members
from amicity.matching.partial.results import suggest
from amicity.matching.partial.search import MAX_MATCHES, Search

Edges = tuple[Edge, ...]

_MAX_SEARCHES_KEPT = 256

shared_plan = lru_cache(maxsize=4096)(Plan)


class Allowance:
    """Work units to spend over several searches."""

    def __init__(self, left: int = 0) -> None:
        self.left = left
        self.spent = 0

    def pay(self, units: int, ran_out: bool = False) -> None:
        self.spent += units
        self.left = left = self.left - units if units < self.left else 0
        if ran_out or (not left and units):
            raise OutOfWork


class Completion(NamedTuple):
    k: int
    solved: Edges
    filled: dict[str, str]  # the free variables all of whose edges are solved
    suggestions: Edges


class Completer:
    """Completes one pattern on one graph, for any values of the `given` variables."""

    def __init__(self, graph: Graph, edges: Edges, given: Collection[str], work: Allowance) -> None:
        self.graph = graph
        self.edges = edges
        self.given = tuple(sorted({end for s, _, o in edges for end in (s, o) if end in given}))
        self.work = work
        self.plan = shared_plan(edges, self.given)
        self.groups = self._groups(edges)
        self._searches: dict[Edges, Search] = {}

    def _free(self, edges: Sequence[Edge]) -> set[str]:
        ends = {end for subject, _, object_ in edges for end in (subject, object_)}
        return {end for end in ends if is_variable(end) and end not in self.given}

    def _groups(self, edges: Edges) -> list[Edges]:
        """The edges in sets that share no free variable."""
        groups: list[Edges] = []
        for edge in edges:
            joined = [group for group in groups if self._free(group) & self._free([edge])]
            groups = [group for group in groups if group not in joined]
            groups.append((*itertools.chain.from_iterable(joined), edge))
        return groups

    def _search(self, edges: Edges) -> Search:
        if edges not in self._searches:
            if len(self._searches) >= _MAX_SEARCHES_KEPT:
                self._searches.clear()
            self._searches[edges] = Search(self.graph, shared_plan(edges, self.given))
        search = self._searches[edges]
        search.begin()
        search.allow(self.work.left)
        return search

    def _matches(
        self, edges: Edges, bindings: Mapping[str, str], most: int
    ) -> list[dict[str, str]]:
        """Up to `most` whole matches of these edges, or more."""
        while True:
            search = self._search(edges)
            search.give(bindings)
            search.most, before = most, search.work
            search.everywhere()
            self.work.pay(search.work - before + 1, search.ran_out)
            free = [(name, at) for name, at in search.plan.variables if name not in self.given]
            # A thing also differs from the concepts of the edges that were left out.
            found = [
                {name: values[at] for name, at in free}
                for _, values in search.found
                if not any(is_thing(name) and values[at] in self.plan.concepts for name, at in free)
            ]
            if found or len(search.found) < most:
                return found
            most *= 16

    def holds(self, bindings: Mapping[str, str]) -> bool:
        """Whether the whole pattern matches."""
        return self._solvable(self.edges, bindings)

    def witness(self, bindings: Mapping[str, str]) -> dict[str, str] | None:
        """The free variables' values in one whole match."""
        return next(iter(self._matches(self.edges, bindings, 1)), None)

    def _solvable(self, edges: Edges, bindings: Mapping[str, str]) -> bool:
        return not edges or bool(self._matches(edges, bindings, 1))

    def best(self, bindings: Mapping[str, str]) -> Completion:
        """The completion with the fewest edges missing. The order of the facts has no say in it."""
        parts = [self._largest(group, bindings) for group in self.groups]
        solved = tuple([edge for edge in self.edges if any(edge in part for part in parts)])
        if sum(map(bool, parts)) > 1 and not self._solvable(solved, bindings):
            solved = self._largest(self.edges, bindings)
        names = sorted(self._free(solved) - self._unfilled(self.edges, solved))
        filled: dict[str, str] = {}
        if names:
            groups = [group for group in self._groups(solved) if self._free(group) & set(names)]
            ways = self._matches(tuple(itertools.chain(*groups)), bindings, MAX_MATCHES)
            filled = dict(zip(names, min([way[n] for n in names] for way in ways), strict=True))
        missing = self._to_suggest(self.edges, solved)
        suggestions = suggest(self.graph, missing, {**bindings, **filled})
        return Completion(len(self.edges) - len(solved), solved, filled, tuple(suggestions))

    def _unfilled(self, edges: Edges, solved: Edges) -> set[str]:
        return self._free([edge for edge in edges if edge not in solved])

    def _to_suggest(self, edges: Edges, solved: Edges) -> list[Edge]:
        if len(solved) == len(edges):
            return []
        unfilled = self._unfilled(edges, solved)
        return [e for e in edges if e not in solved or e[0] in unfilled or e[2] in unfilled]

    def _largest(self, edges: Edges, bindings: Mapping[str, str]) -> Edges:
        if self._solvable(edges, bindings):
            return edges
        possible = [e for e in edges if len(edges) > 1 and self._solvable((e,), bindings)]
        for size in range(min(len(possible), len(edges) - 1), 0, -1):
            subsets = itertools.combinations(possible, size)
            if solvable := [subset for subset in subsets if self._solvable(subset, bindings)]:
                return min(solvable, key=lambda subset: len(self._to_suggest(edges, subset)))
        return ()

    def affected(self, fact: Fact, whole: bool) -> list[dict[str, str]] | None:
        """The values of given variables for which a fact of the graph could matter.

        Each entry holds one or two variables. None means that it could matter for any. With
        `whole`, only `holds` is of interest, and not `best`.
        """
        search = self._search(self.edges)
        before = search.work
        pins = pins_of(search, fact)
        self.work.pay(search.work - before, search.ran_out)
        found = []
        for number, subject, object_ in pins:
            edge = self.edges[number]
            ends = {edge[0]: subject, edge[2]: object_}
            if fixed := {name: value for name, value in ends.items() if name in self.given}:
                found.append(fixed)
            elif self._matters_by_itself(number, whole):
                return None
            else:
                found += self._given_near(number, subject, object_, search)
        return found

    def _matters_by_itself(self, number: int, whole: bool) -> bool:
        """Whether an edge without given variables can count when not joined to one that has."""
        edge = self.edges[number]
        free = self._free([edge])
        group = next(group for group in self.groups if edge in group)
        anchored = [e for e in group if e[0] in self.given or e[2] in self.given]
        if whole and anchored:
            return False
        others = [e for e in group if e != edge and self._free([e]) & free]
        if len(free) != 1 or edge[0] == edge[2] or self.plan.paths[number]:
            return True
        if not all(other in anchored for other in others) or not (whole or others):
            return True
        # As in `?x -isa-> key`: with keys to spare, one more or less changes nothing.
        forward = edge[0] not in free
        index = (self.graph.forward if forward else self.graph.backward).get(str(edge[1]) or None)
        ends = (index or {}).get(str(edge[0] if forward else edge[2]), ())
        return len(ends) <= len(self.plan.nodes) + 1

    def _given_near(
        self, number: int, subject: str, object_: str, search: Search
    ) -> Iterator[dict[str, str]]:
        """Follow the other edges, through free variables, to the values of given ones."""
        plan = self.plan
        waiting = list(zip(plan.ends[number], (subject, object_), strict=True))
        seen = set(waiting)
        while waiting:
            node, value = waiting.pop()
            if plan.nodes[node] in self.given:
                yield {plan.nodes[node]: value}
            elif plan.blank[node] is None:
                for edge in members(plan.touching[node] & ~plan.bits[number]):
                    forward = plan.ends[edge][0] == node
                    far = plan.ends[edge][forward]
                    ends = self._ends(edge, value, forward, search)
                    self.work.pay(len(ends) + 1)
                    waiting += [(far, end) for end in ends if (far, end) not in seen]
                    seen.update((far, end) for end in ends)

    def _ends(self, edge: int, node: str, forward: bool, search: Search) -> list[str]:
        if path := self.plan.paths[edge]:
            return list(search.walker.ends(path, node, forward))
        indexes = self.graph.forward if forward else self.graph.backward
        relations = (self.plan.relations[edge], "")
        return [end for relation in relations for end in indexes.get(relation, {}).get(node, ())]
