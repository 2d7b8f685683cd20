"""The scores restated in terms of nodes alone, since a mapping of nodes decides the edges."""

from amicity.matching.astar.assignment import heaviest
from amicity.matching.astar.scores import Scores, Timer


class Gains:
    """What each pair (a query node on a case node) gains alone, and each link of two pairs.

    Pair p is `(query_nodes[p], case_nodes[p])` and gains `own[p]`. `links[p, q]`, with p < q, is
    gained if both are mapped. Pairs that can gain nothing are left out.
    """

    def __init__(self, scores: Scores, timer: Timer) -> None:
        self.query_nodes: list[int] = []
        self.case_nodes: list[int] = []
        self.own: list[float] = []
        self.links: dict[tuple[int, int], float] = {}
        self.numbers: list[dict[int, int]] = [{} for _ in scores.nodes]
        query, case = scores.query, scores.case
        # The paper's search space reduction: a node that is alone of its type in both graphs is
        # always mapped, so its edges count towards their other ends.
        self.certain = {
            nodes[0]
            for kind, nodes in query.node_kinds.items()
            if len(nodes) == 1 == len(case.node_kinds.get(kind, ()))
        }
        for node, row in enumerate(scores.nodes):
            timer.count(len(row))
            for other, score in row.items():
                if score > 0:
                    self.own[self._pair(node, other)] = score
        for edges in query.edge_kinds.values():
            parallel: dict[tuple[int, int], list[int]] = {}
            for edge in edges:
                parallel.setdefault(query.edge_ends[edge], []).append(edge)
            for (source, target), bundle in parallel.items():
                timer.count(len(bundle) * len(scores.edges[bundle[0]]))
                self._link(source, target, _bundle_gains(scores, bundle))

    def _pair(self, node: int, other: int) -> int:
        numbers = self.numbers[node]
        if other not in numbers:
            numbers[other] = len(self.own)
            self.query_nodes.append(node)
            self.case_nodes.append(other)
            self.own.append(0.0)
        return numbers[other]

    def _link(self, source: int, target: int, gains: dict[tuple[int, int], float]) -> None:
        for (case_source, case_target), gain in gains.items():
            one, other = self._pair(source, case_source), self._pair(target, case_target)
            if one == other or target in self.certain:
                self.own[one] += gain
            elif source in self.certain:
                self.own[other] += gain
            else:
                key = (one, other) if one < other else (other, one)
                self.links[key] = self.links.get(key, 0.0) + gain

    def grain(self) -> float:
        """A number of which every gain is a multiple, or 0. Equality measures have one."""
        for grain in (1.0, 0.5, 0.25):
            if not any(gain % grain for part in (self.own, self.links.values()) for gain in part):
                return grain
        return 0.0


def _bundle_gains(scores: Scores, bundle: list[int]) -> dict[tuple[int, int], float]:
    """What parallel query edges of one kind gain between each two case nodes."""
    case_ends = scores.case.edge_ends
    gains: dict[tuple[int, int], float] = {}
    if len(bundle) == 1:
        for other, score in scores.edges[bundle[0]].items():
            if score > gains.get(case_ends[other], 0.0):
                gains[case_ends[other]] = score
        return gains
    choices: dict[tuple[int, int], dict[tuple[int, int], float]] = {}
    for edge in bundle:
        for other, score in scores.edges[edge].items():
            if score > 0:
                choices.setdefault(case_ends[other], {})[edge, other] = score
    for ends, weights in choices.items():
        gains[ends] = sum([weights[key] for key in heaviest(weights)])
    return gains
