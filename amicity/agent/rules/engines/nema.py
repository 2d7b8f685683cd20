"""`engine: nema`: a pattern holds wherever fuzzy search maps it for at most `max_cost`.

The search sees only the facts that fit the pattern's interests, whoever holds them. So an agent
that is offered just those facts finds what it would find with all of its neighbours' facts.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product

from amicity.agent.interests import LIKE_KINDS, Interest, concept, filter_of
from amicity.agent.rules.engines import Finding, Findings, NearMiss
from amicity.agent.spec import Rule
from amicity.graph.facts import Fact
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph
from amicity.matching.budget import UNLIMITED
from amicity.matching.nema import SearchIndex, word_distance
from amicity.matching.nema.cost import OTHER_RELATION_SHARE, Measure, links_of
from amicity.matching.nema.results import Result
from amicity.matching.nema.synonyms import Synonyms

# With direction ignored, "Ann follows Bob" would be the same situation as "Bob follows Ann".
_MEASURE = Measure(word_distance, directed=True)
_SHARES_A_WORD = 0.999
_ROUNDING = 1e-9
_MOST_NEAR_MISSES = 20
_MOST_WORDINGS = 32  # of one interest

_Joining = dict[str, dict[str, list[Fact]]]  # the facts between two concepts, either way round


class Finder:
    def __init__(self, rule: Rule) -> None:
        assert rule.match is not None
        self._pattern = rule.match
        self._max_cost: float = rule.options["max_cost"]
        synonyms = Synonyms(rule.options.get("synonyms", ()))
        distance = rule.options.get("distance", "forgiving")
        self._index = partial(SearchIndex, distance=distance, synonyms=synonyms)
        interests = _interests(self._pattern, self._max_cost)
        self._interests = list(
            dict.fromkeys(one for interest in interests for one in _reworded(interest, synonyms))
        )
        self._plausible = filter_of(tuple(self._interests))

    def interests(self) -> Sequence[Interest]:
        return self._interests

    def find(self, graph: Graph, budget: int) -> Findings:
        facts = sorted(fact for fact in graph if self._plausible.holders(fact))
        results = self._index(facts).search(
            self._pattern,
            top=UNLIMITED,
            threshold=min(self._max_cost / _MEASURE.lambda_, _SHARES_A_WORD),
            directed=_MEASURE.directed,
            max_cost=self._max_cost,
            effort=None,
            budget=max(budget - len(graph), 0),
        )
        found = self._findings(results, facts) if results.exhaustive else []
        return Findings(found, results.work + len(graph), results.exhaustive)

    def near_misses(
        self, graph: Graph, wanted: Mapping[str, str], budget: int
    ) -> list[NearMiss] | None:
        facts = sorted(graph)
        results = self._index(facts).search(
            self._pattern, top=_MOST_NEAR_MISSES, directed=_MEASURE.directed, budget=budget
        )
        dear = [result for result in results if result.cost > self._max_cost]
        reason = f"max_cost is {self._max_cost:g}"
        return [NearMiss(found, reason) for found in self._findings(dear, facts)]

    def _findings(self, cheapest_first: list[Result], facts: list[Fact]) -> list[Finding]:
        """The cheapest mapping for each binding of the variables."""
        joining: _Joining = {}
        for fact in facts:
            for one, other in {(fact[0], fact[2]): None, (fact[2], fact[0]): None}:
                joining.setdefault(one, {}).setdefault(other, []).append(fact)
        found: dict[tuple[tuple[str, str], ...], Finding] = {}
        for result in cheapest_first:
            bindings = tuple((name, result.mapping[name]) for name in self._pattern.variables)
            if bindings not in found and (grounds := self._grounds(result.mapping, joining)):
                # First, since of one situation's findings the least in order is reported.
                cost = ("$cost", f"{round(result.cost, 3):g}")
                found[bindings] = Finding((cost, *bindings), grounds)
        return list(found.values())

    def _grounds(self, mapping: dict[str, str], joining: _Joining) -> tuple[Fact, ...]:
        """The facts under the edges. Empty if a variable is on none, for it could be anything."""
        grounds: dict[Fact, None] = {}
        adrift = set(self._pattern.variables)
        for subject, _, object_ in self._pattern:
            if facts := _shortest_way(joining, mapping[subject], mapping[object_]):
                grounds.update(dict.fromkeys(facts))
                adrift -= {subject, object_}
        return () if adrift else tuple(grounds)


def _shortest_way(joining: _Joining, start: str, end: str) -> list[Fact]:
    if end in joining[start] or start == end:
        return joining[start].get(end, [])
    middle = min(joining[start].keys() & joining[end].keys(), default=None)
    return [] if middle is None else joining[start][middle] + joining[middle][end]


def _interests(pattern: Pattern, max_cost: float) -> Iterator[Interest]:
    """For each edge, the facts that could stand for it without the cost passing `max_cost`."""
    links = links_of(pattern, _MEASURE)
    for subject, relation, object_ in pattern:
        link = links[pattern.nodes.index(subject)][pattern.nodes.index(object_)]
        detour_cost = link.pair_weight * link.loss(2)
        other_relation_cost = detour_cost * OTHER_RELATION_SHARE / len(link.edges)
        start, name, end = concept(subject), str(relation) or None, concept(object_)
        yield Interest(_like(max_cost), start, name, end)
        if start is None and end is None:
            continue  # the relation is all there is to go by
        if max_cost + _ROUNDING >= other_relation_cost:
            kind = _like(max_cost - other_relation_cost)
            yield from (Interest(kind, start, None, end), Interest(kind, end, None, start))
        if max_cost + _ROUNDING >= detour_cost:
            kind = _like(max_cost - detour_cost)
            for label in (start, end):
                if label is not None:
                    yield from (Interest(kind, label), Interest(kind, object_=label))
                elif name:
                    yield Interest(kind, relation=name)


def _reworded(interest: Interest, synonyms: Synonyms) -> list[Interest]:
    """The interest in each of its wordings, since the neighbours do not have the synonyms.

    If those are too many, the part with the most wordings may be anything.
    """
    parts: list[Sequence[str | None]] = [
        [None] if part is None else synonyms.wordings(part) for part in interest.parts
    ]
    while math.prod(map(len, parts)) > _MOST_WORDINGS:
        parts[parts.index(max(parts, key=len))] = [None]
    return [
        interest._replace(subject=subject, relation=relation, object_=object_)
        for subject, relation, object_ in product(*parts)
    ]


def _like(spare_cost: float) -> str:
    """The strictest kind of interest that admits every label which the spare cost pays for."""
    distance = min(spare_cost / _MEASURE.lambda_, 1.0) - _ROUNDING
    return next(kind for kind, most in LIKE_KINDS.items() if most >= distance)
