"""Branch and bound: finds what inference missed, or proves that it missed nothing.

Each placed node adds its links' costs to the candidates of the nodes still waiting. The cheapest
tier of each of those is then a lower bound, and candidates that cannot get under the ranking's
ceiling are dropped.
"""

from amicity.matching.nema.problem import Problem
from amicity.matching.nema.ranking import Ranking
from amicity.matching.nema.tiers import ALL_NUDGES, FORBIDDEN, Rings, Tiers, add


def seek_flawless(problem: Problem, ranking: Ranking, effort: int) -> None:
    """Offer the mappings that have the nearest labels and every edge in place.

    So low a ceiling prunes hard, and finds exact embeddings where there are too few labels to
    guide inference.
    """
    hopeful = []
    for own, first in zip(problem.own_costs, problem.first_costs, strict=True):
        limit = own[0][0] + ALL_NUDGES
        unhurt = Rings([(0, mask) for cost, mask in first if cost < limit], FORBIDDEN)
        hopeful.append(add(own, unhurt, limit))
    if all(hopeful):
        _branch(problem, ranking, effort, hopeful, problem.floor + ALL_NUDGES)


def prove(problem: Problem, ranking: Ranking, effort: int) -> bool:
    """Offer the ranking every mapping that belongs in it. False if `effort` was not enough."""
    return _branch(problem, ranking, effort, problem.own_costs, FORBIDDEN)


def _branch(problem: Problem, ranking: Ranking, effort: int, costs: list[Tiers], cap: int) -> bool:
    meter = problem.meter
    last_work = meter.work + effort
    nodes = [0] * len(problem.positions)

    def descend(spent: int, waiting: dict[int, Tiers]) -> bool:
        if not waiting:
            ranking.offer(spent, tuple(nodes))
            return True
        floor = spent + sum(tiers[0][0] for tiers in waiting.values())
        slack = min(ranking.ceiling, cap) - floor
        position = min(waiting, key=lambda at: _choices(waiting[at], slack))
        tiers = waiting.pop(position)
        for cost, mask in tiers:
            bound = floor + cost - tiers[0][0]
            for node in problem.spaces[position].members(mask):
                slack = min(ranking.ceiling, cap) - bound
                if slack <= 0:
                    return True
                if meter.work >= last_work:
                    return False
                meter.spend(1)
                nodes[position] = node
                rest = _narrow(problem, position, node, waiting, slack)
                if rest is not None and not descend(spent + cost, rest):
                    return False
        return True

    return descend(0, dict(enumerate(costs)))


def _choices(tiers: Tiers, slack: int) -> int:
    return sum(mask.bit_count() for cost, mask in tiers if cost - tiers[0][0] < slack)


def _narrow(
    problem: Problem, placed: int, node: int, waiting: dict[int, Tiers], slack: int
) -> dict[int, Tiers] | None:
    """The waiting nodes' tiers after a choice. None if that raises the bound by the whole slack."""
    narrowed = {}
    for position, tiers in waiting.items():
        least = tiers[0][0]
        tiers = problem.given(placed, node, position, tiers, min(least + slack, FORBIDDEN))
        if not tiers:
            return None
        slack -= tiers[0][0] - least
        narrowed[position] = tiers
    return narrowed
