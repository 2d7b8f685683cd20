# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""A heaviest matching in a bipartite graph, repaired rather than redone when weights change.

This is the Hungarian method. Every vertex has a price of 0 or more, and no arc weighs more than
the prices of its ends. The matching is heaviest once its own arcs weigh exactly that and every
unmatched vertex is free of charge. A change of weight upsets this at one or two vertices, and one
shortest-path search from each puts it right.
"""

from amicity.matching.astar.vectors import grouped, integers, reals

_ROUNDING = 1e-13
_UNREACHED = 1e300


class Assignment:
    """Arc `a` joins the vertices `ends[2a]` (left) and `ends[2a + 1]` (right).

    All weights start at 0, and such an arc is as good as absent. After `solve`, `mate[vertex]` is
    its matched arc or -1.
    """

    def __init__(self, vertex_count: int, ends: list[int]) -> None:
        self.ends = integers(ends)
        self.first, self.ports = grouped(integers(ends), vertex_count)
        self.weight = reals([0.0] * (len(ends) // 2))
        self.price = reals([0.0] * vertex_count)
        self.mate = integers([-1] * vertex_count)
        self.upset = integers([0] * vertex_count)
        self.is_upset = integers([0] * vertex_count)
        self.upset_count = 0
        self.distance = reals([_UNREACHED] * vertex_count)
        self.reached = integers([0] * vertex_count)
        self.entry = integers([0] * vertex_count)

    def set_weight(self, arc: int, weight: float) -> None:
        self.weight[arc] = weight
        left = self.ends[2 * arc]
        if self.mate[left] == arc or weight > self.price[left] + self.price[self.ends[2 * arc + 1]]:
            self._mark(left)

    def solve(self) -> None:
        changed = self.upset_count
        for at in range(changed):
            self._reprice(self.upset[at])
        for at in range(self.upset_count):
            vertex = self.upset[at]
            self.is_upset[vertex] = 0
            if self.mate[vertex] < 0 and self.price[vertex] > 0:
                self._augment(vertex)
        self.upset_count = 0

    def _mark(self, vertex: int) -> None:
        if not self.is_upset[vertex]:
            self.is_upset[vertex] = 1
            self.upset[self.upset_count] = vertex
            self.upset_count += 1

    def _reprice(self, left: int) -> None:
        """Give the vertex the lowest price that covers its arcs, and undo a match gone slack."""
        price = 0.0
        for at in range(self.first[left], self.first[left + 1]):
            port = self.ports[at]
            weight = self.weight[port >> 1]
            if weight > price:
                weight -= self.price[self.ends[port ^ 1]]
                if weight > price:
                    price = weight
        self.price[left] = price
        arc = self.mate[left]
        if arc >= 0:
            right = self.ends[2 * arc + 1]
            if self.weight[arc] <= 0 or self.weight[arc] < price + self.price[right] - _ROUNDING:
                self.mate[left] = self.mate[right] = -1
                self._mark(right)

    def _augment(self, root: int) -> None:
        """Match the root or bring its price to 0, whichever moves the prices least.

        Dijkstra's search over alternating paths. `reached` lists vertices of the far side, the
        settled ones first. A path ends at an unmatched one, or at a vertex of the root's side whose
        price runs out, which gives up its mate.
        """
        settled = count = 0
        near, near_distance = root, 0.0
        end, length = -1, self.price[root]
        while True:
            base = near_distance + self.price[near]
            for at in range(self.first[near], self.first[near + 1]):
                port = self.ports[at]
                weight = self.weight[port >> 1]
                if weight > 0:
                    far = self.ends[port ^ 1]
                    distance = base + self.price[far] - weight
                    if distance < length and distance < self.distance[far] - _ROUNDING:
                        if self.distance[far] == _UNREACHED:
                            self.reached[count] = far
                            count += 1
                        elif self.distance[far] <= near_distance:
                            continue  # settled: only rounding can make it look nearer
                        self.distance[far] = max(distance, near_distance)
                        self.entry[far] = port
                        if self.mate[far] < 0:
                            end, length = far, self.distance[far]
            nearest, near_distance = -1, length
            for at in range(settled, count):
                if self.distance[self.reached[at]] < near_distance:
                    nearest, near_distance = at, self.distance[self.reached[at]]
            if nearest < 0:
                break
            far = self.reached[nearest]
            self.reached[nearest] = self.reached[settled]
            self.reached[settled] = far
            settled += 1
            near = self._partner(far)
            if near_distance + self.price[near] < length:
                end, length = far, near_distance + self.price[near]
        self.price[root] -= length
        for at in range(count):
            far = self.reached[at]
            if at < settled:
                near = self._partner(far)
                self.price[far] += length - self.distance[far]
                self.price[near] = max(0.0, self.price[near] - length + self.distance[far])
            self.distance[far] = _UNREACHED
        if end >= 0:
            self._flip(end)

    def _partner(self, vertex: int) -> int:
        arc = self.mate[vertex]
        partner: int = self.ends[2 * arc] + self.ends[2 * arc + 1] - vertex
        return partner

    def _flip(self, far: int) -> None:
        """Swap matched and unmatched arcs along the path from this vertex back to the root."""
        if self.mate[far] >= 0:
            near = self._partner(far)
            self.mate[near], self.price[near] = -1, 0.0
        while far >= 0:
            port = self.entry[far]
            near = self.ends[port]
            following = self._partner(near) if self.mate[near] >= 0 else -1
            self.mate[near] = self.mate[far] = port >> 1
            far = following


def heaviest(weights: dict[tuple[int, int], float]) -> list[tuple[int, int]]:
    """The (left, right) keys that make up a heaviest matching."""
    vertices: dict[int, int] = {}
    ends = []
    for left, right in weights:
        ends.append(vertices.setdefault(left, len(vertices)))
        ends.append(vertices.setdefault(~right, len(vertices)))
    assignment = Assignment(len(vertices), ends)
    for arc, weight in enumerate(weights.values()):
        assignment.set_weight(arc, weight)
    assignment.solve()
    mates = list(assignment.mate)
    return [key for arc, key in enumerate(weights) if mates[ends[2 * arc]] == arc]
