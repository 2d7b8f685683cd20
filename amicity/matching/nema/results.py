"""What a search returns, and why it costs what it does."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from amicity.matching.nema.problem import Placing, Problem


@dataclass(frozen=True)
class Gap:
    """A query node that lies further off in the graph than in the query, or by another relation."""

    node: str
    query_hops: int
    graph_hops: int | None  # None if beyond `hops`
    relations: tuple[str, ...]  # of the facts between the two concepts
    cost: float


@dataclass(frozen=True)
class NodeCost:
    """One query node's share of a result's cost."""

    concept: str
    label_distance: float
    label_cost: float
    gaps: tuple[Gap, ...]

    @property
    def structure_cost(self) -> float:
        return math.fsum(gap.cost for gap in self.gaps)

    @property
    def cost(self) -> float:
        return self.label_cost + self.structure_cost


@dataclass(frozen=True)
class Result:
    cost: float
    mapping: dict[str, str]
    explanation: dict[str, NodeCost]


class Results(list[Result]):
    """Results, cheapest first.

    `exhaustive` is False if the budget or the deadline stopped the search, and `optimal` is True
    if no cheaper mapping onto the candidates was left out. `work` is the units spent.
    """

    def __init__(
        self, results: Iterable[Result], exhaustive: bool, optimal: bool, work: int
    ) -> None:
        super().__init__(results)
        self.exhaustive = exhaustive
        self.optimal = optimal
        self.work = work


def explain(problem: Problem, placing: Placing) -> Result:
    names = problem.query.nodes
    explanation = {}
    for position, node in enumerate(placing):
        gaps = []
        for end, link in problem.links[position].items():
            hops, joint = problem.between(node, placing[end])
            if cost := link.weight * link.loss(hops, joint):
                relations = tuple(dict.fromkeys(relation for relation, _ in joint))
                gaps.append(Gap(names[end], link.hops, hops, relations, cost))
        distance = problem.label_distance(position, node)
        explanation[names[position]] = NodeCost(
            problem.network.labels[node], distance, problem.measure.lambda_ * distance, tuple(gaps)
        )
    return Result(
        round(math.fsum(share.cost for share in explanation.values()), 12),
        {name: share.concept for name, share in explanation.items()},
        explanation,
    )
