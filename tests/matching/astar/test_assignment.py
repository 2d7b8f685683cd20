import random

import networkx as nx
import pytest

from amicity.matching.astar.assignment import Assignment


@pytest.mark.parametrize("seed", range(20))
def test_the_matching_stays_heaviest_while_weights_change(seed):
    rng = random.Random(seed)
    lefts, rights = rng.randint(1, 8), rng.randint(1, 8)
    arcs = [(left, lefts + right) for left in range(lefts) for right in range(rights)]
    assignment = Assignment(lefts + rights, [end for arc in arcs for end in arc])
    weights = [0.0] * len(arcs)
    for _ in range(25):
        for arc in rng.choices(range(len(arcs)), k=rng.choice([1, 3, 30])):
            weights[arc] = rng.choice([0, 0.1, 0.2, 0.3, rng.random()])
            assignment.set_weight(arc, weights[arc])
        assignment.solve()
        graph = nx.Graph([(*arc, {"weight": w}) for arc, w in zip(arcs, weights, strict=True)])
        heaviest = sum(graph.edges[arc]["weight"] for arc in nx.max_weight_matching(graph))
        mates, prices = list(assignment.mate), list(assignment.price)
        matched = [arc for arc in mates[:lefts] if arc >= 0]
        assert all(mates[arcs[arc][1]] == arc for arc in matched)
        assert sum(weights[arc] for arc in matched) == pytest.approx(heaviest)
        assert sum(prices) == pytest.approx(heaviest)
        assert all(prices[a] + prices[b] >= w - 1e-9 for a, b, w in graph.edges(data="weight"))
