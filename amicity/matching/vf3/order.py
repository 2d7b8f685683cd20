"""VF3's static exploration order: the most constrained node first, and among those the rarest."""

import heapq

from amicity.matching.vf3.query import Query

_SAMPLE_SIZE = 64


def exploration_order(query: Query) -> list[int]:
    """Concepts, then always the node with the most edges to the nodes before it.

    An edge to a concept makes its other end rarer but is not counted as a constraint. Otherwise
    two things that share nothing but a type could follow each other, and every pair be tried.
    """
    neighbours: list[list[int]] = [[] for _ in query.nodes]
    for start, end in [*query.bundles, *[(start, end) for start, _, end in query.paths]]:
        if start != end:
            neighbours[start].append(end)
            neighbours[end].append(start)
    candidates = _estimate_candidates(query)
    # A leaf closes no cycle, so taking it early would only multiply the states after it.
    ranks = [
        (len(set(ends)) < 2 and candidates[at] > 1, candidates[at], -len(ends), at)
        for at, ends in enumerate(neighbours)
    ]
    order = sorted(query.concepts)
    placed = set(order)
    constraints = [0] * len(ranks)
    # Where a connected part is begun, a rare leaf is as good as any node.
    for *_, root in sorted([rank[1:] for rank in ranks]):
        frontier = [(0, ranks[root])]
        while frontier:
            node = heapq.heappop(frontier)[1][3]
            if node in placed:
                continue
            placed.add(node)
            order.append(node)
            for end in neighbours[node]:
                if end not in placed:
                    constraints[end] += 1
                    heapq.heappush(frontier, (-constraints[end], ranks[end]))
    return order


def _estimate_candidates(query: Query) -> list[float]:
    candidates: list[float] = [high - low for low, high in query.classes]
    if query.node_match:
        for at, (low, high) in enumerate(query.classes):
            if at in query.concepts:
                continue
            sample, detail = (
                range(low, high, (high - low) // _SAMPLE_SIZE + 1),
                query.node_detail(at),
            )
            hits = sum(bool(query.node_match(query.target.node_detail(n), detail)) for n in sample)
            candidates[at] *= (hits + 1) / (len(sample) + 1)
    for (start, end), layer in query.layers.items():
        if layer is not query.target.whole or query.concepts:
            for near, far, rows in ((start, end, layer.backward), (end, start, layer.forward)):
                if far in query.concepts:
                    most = rows.size(query.classes[far][0])
                else:
                    own = layer.forward if rows is layer.backward else layer.backward
                    most = own.size(own.holders)
                candidates[near] = min(candidates[near], most)
    return candidates
