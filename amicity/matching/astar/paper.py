# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The paper's searches: A*I, A*II and A*III, which map one node or edge at a time.

Nodes and edges are numbered together, nodes first. The search places the elements of one graph
(the query, or under adaptive orientation the smaller graph) on those of the other. A partial
solution holds each element's partner, `_NULL` or `_OPEN`.
"""

from array import array
from typing import NamedTuple

from amicity.matching.astar.elements import Elements
from amicity.matching.astar.queue import TOLERANCE, Queue
from amicity.matching.astar.scores import NodeMapping, Scores, Timer
from amicity.matching.astar.vectors import integers, reals

_NULL, _OPEN = -1, -2
_TIE = TOLERANCE


class Variant(NamedTuple):
    heuristic: int  # 1, 2 or 3
    reduction: bool
    orientation: bool
    selection: bool


class PaperSearch:
    def __init__(
        self, scores: Scores, timer: Timer, queue_limit: int, memory_bytes: int, variant: Variant
    ) -> None:
        self.heuristic, self.selection = variant.heuristic, variant.selection
        self.turned = variant.orientation and scores.query.size > scores.case.size
        placed, other = (scores.case, scores.query) if self.turned else (scores.query, scores.case)
        self.query_size = len(scores.nodes)
        self.node_count = len(placed.node_names)
        self.count = self.node_count + len(placed.edge_names)
        self.source, self.target = _ends(placed)
        self.other_source, self.other_target = _ends(other)
        self._rank_candidates(scores, timer)
        self._group_rivals(placed)
        self.partner = integers([_OPEN] * self.count)
        self.taken = integers([0] * len(self.other_source))

        solution_bytes = 330 + 4 * self.count
        self.queue: Queue[tuple[float, array[int]]] = Queue(
            max(1, min(queue_limit, memory_bytes // solution_bytes))
        )
        self.gain = 0.0
        self.finished = False
        self.ceiling = scores.simple_bound()
        self._push(self._reduce() if variant.reduction else 0.0)

    def _rank_candidates(self, scores: Scores, timer: Timer) -> None:
        """Element x may go on `candidate[first[x]:first[x + 1]]`, best `score` first."""
        rows: list[list[tuple[float, int]]] = [[] for _ in range(self.count)]
        offsets = (len(scores.nodes), len(scores.case.node_names))
        for table, (query_offset, case_offset) in ((scores.nodes, (0, 0)), (scores.edges, offsets)):
            for asked, row in enumerate(table, query_offset):
                timer.count(len(row))
                for found, score in row.items():
                    if self.turned:
                        rows[found + case_offset].append((-score, asked))
                    else:
                        rows[asked].append((-score, found + case_offset))
        first = [0]
        for ranked in rows:
            timer.count(len(ranked))
            ranked.sort()
            first.append(first[len(first) - 1] + len(ranked))
        self.first = integers(first)
        self.candidate = integers([candidate for ranked in rows for _, candidate in ranked])
        self.score = reals([-score for ranked in rows for score, _ in ranked])

    def _group_rivals(self, placed: Elements) -> None:
        """Rivals compete for the same partners: nodes of a type, or parallel edges of a type."""
        groups = [0] * self.count
        for nodes in placed.node_kinds.values():
            for node in nodes:
                groups[node] = nodes[0]
        for edges in placed.edge_kinds.values():
            leaders: dict[tuple[int, int], int] = {}
            for edge in edges:
                element = self.node_count + edge
                groups[element] = leaders.setdefault(placed.edge_ends[edge], element)
        self.group = integers(groups)

    def _reduce(self) -> float:
        """Map each node that is the only one of its type in both graphs."""
        gain = 0.0
        for node in range(self.node_count):
            if self.first[node + 1] - self.first[node] == 1 and self._open_rivals(node) == 1:
                self._place(node, self.candidate[self.first[node]])
                gain += self.score[self.first[node]]
        return gain

    def bound(self) -> float:
        return min(self.ceiling, max(self.gain, self.queue.highest(), self.queue.highest_dropped))

    def step(self) -> None:
        """Expand the best partial solution."""
        gain, partners = self.queue.pop()[1]
        self._load(partners)
        element = self._select()
        if element < 0:
            self.gain, self.finished = gain, True
            return
        legal = 0
        # Worst first, since the queue breaks ties for the newest.
        for at in range(self.first[element + 1] - 1, self.first[element] - 1, -1):
            candidate = self.candidate[at]
            if self._is_legal(element, candidate):
                legal += 1
                self._place(element, candidate)
                self._push(gain + self.score[at])
                self.taken[candidate], self.partner[element] = 0, _OPEN
        if self._open_rivals(element) > legal:
            self.partner[element] = _NULL
            self._push(gain)

    def mapping(self) -> NodeMapping:
        """The solution; or, if the search was cut short, the best partial one filled greedily."""
        if not self.finished:
            self._load(self.queue.entries[0][3][1])
        nodes = [-1] * self.query_size
        for node in range(self.node_count):
            if self.partner[node] == _OPEN:
                at = self._best_legal(node)
                self._place(node, self.candidate[at] if at >= 0 else _NULL)
            if self.partner[node] >= 0 and self.turned:
                nodes[self.partner[node]] = node
            elif self.partner[node] >= 0:
                nodes[node] = self.partner[node]
        return nodes

    def _push(self, gain: float) -> None:
        partners = array("i", bytes(4 * self.count))
        view = partners
        estimate = 0.0
        for element in range(self.count):
            view[element] = self.partner[element]
            if self.partner[element] == _OPEN:
                estimate += self._estimate(element)
        self.queue.push(gain + estimate, (gain, partners))

    def _load(self, partners: "array[int]") -> None:
        for element in range(self.count):
            if self.partner[element] >= 0:
                self.taken[self.partner[element]] = 0
        for element in range(self.count):
            self._place(element, partners[element])

    def _place(self, element: int, partner: int) -> None:
        self.partner[element] = partner
        if partner >= 0:
            self.taken[partner] = 1

    def _estimate(self, element: int) -> float:
        if self.heuristic == 1:
            return 1.0
        at = self._best_legal(element) if self.heuristic == 3 else self.first[element]
        return self.score[at] if 0 <= at < self.first[element + 1] else 0.0

    def _best_legal(self, element: int) -> int:
        for at in range(self.first[element], self.first[element + 1]):
            if self._is_legal(element, self.candidate[at]):
                return at
        return -1

    def _is_legal(self, element: int, candidate: int) -> bool:
        if self.taken[candidate]:
            return False
        return element < self.node_count or (
            self._may_lie_on(self.source[element], self.other_source[candidate])
            and self._may_lie_on(self.target[element], self.other_target[candidate])
        )

    def _may_lie_on(self, node: int, other: int) -> bool:
        partner: int = self.partner[node]
        return partner == other or (partner == _OPEN and not self.taken[other])

    def _open_rivals(self, element: int) -> int:
        """Itself included. One of them must go without if they outnumber their candidates."""
        count = 0
        for rival in range(self.count):
            if self.group[rival] == self.group[element] and self.partner[rival] == _OPEN:
                count += 1
        return count

    def _select(self) -> int:
        """The next element to map, or -1 if none is open."""
        if self.selection:
            element = self._most_promising()
            if element >= self.node_count and self.partner[self.source[element]] == _OPEN:
                element = self.source[element]
            elif element >= self.node_count and self.partner[self.target[element]] == _OPEN:
                element = self.target[element]
            return element
        if self.heuristic > 1:
            for element in range(self.node_count, self.count):
                if self.partner[element] == _OPEN and self._has_ends_placed(element):
                    return element
        for element in range(self.count):
            if self.partner[element] == _OPEN:
                return element
        return -1

    def _has_ends_placed(self, edge: int) -> bool:
        return _OPEN not in (self.partner[self.source[edge]], self.partner[self.target[edge]])

    def _most_promising(self) -> int:
        """The element with the best legal score, and of those the one with the fewest such."""
        chosen, highest, fewest = -1, -1.0, 0
        for element in range(self.count):
            if self.partner[element] != _OPEN:
                continue
            best = self._best_legal(element)
            score, ties = self.score[best] if best >= 0 else 0.0, 0
            if score < highest - _TIE:
                continue
            for at in range(best, self.first[element + 1] if best >= 0 else best):
                if self.score[at] < score - _TIE:
                    break
                ties += self._is_legal(element, self.candidate[at])
            if score > highest + _TIE or ties < fewest:
                chosen, highest, fewest = element, score, ties
        return chosen


def _ends(graph: Elements) -> tuple["array[int]", "array[int]"]:
    """Each element's source and target; a node has none."""
    padding = [-1] * len(graph.node_names)
    return (
        integers(padding + [source for source, _ in graph.edge_ends]),
        integers(padding + [target for _, target in graph.edge_ends]),
    )
