"""The four rivals of Table I in Olaru's paper: clique searches on the association graph.

A vertex is a pattern edge laid on a fact, and two are joined if they can be in one match. A match
must also be connected, which a clique need not be, so a clique scores its largest connected piece.
Comparisons are counted as in the paper's engine: one a pair tested, and one a hash look-up.
"""

from collections.abc import Callable, Iterable

from amicity.graph.facts import Edge, Fact, is_variable


class Association:
    """For a connected pattern of concepts and `?` things."""

    def __init__(self, facts: list[Fact], edges: list[Edge]) -> None:
        self.edges = edges
        self.best = 0
        self.comparisons = len(facts) * len(edges)
        concepts = {end for s, _, o in edges for end in (s, o) if not is_variable(end)}

        def fits(node: str, value: str) -> bool:
            return value not in concepts if is_variable(node) else node == value

        self.vertices = [
            (edge, fact)
            for edge in edges
            for fact in facts
            if (edge[1] == fact[1] or "" in (edge[1], fact[1]))
            and (fits(edge[0], fact[0]) and fits(edge[2], fact[2]))
            and (edge[0] == edge[2]) == (fact[0] == fact[2])
        ]
        self.neighbours: list[set[int]] = [set() for _ in self.vertices]
        for a, (edge, fact) in enumerate(self.vertices):
            self.comparisons += a
            for b, (other_edge, other_fact) in enumerate(self.vertices[:a]):
                if (edge != other_edge and fact != other_fact) and all(
                    (edge[i] == other_edge[j]) == (fact[i] == other_fact[j])
                    for i in (0, 2)
                    for j in (0, 2)
                ):
                    self.neighbours[a].add(b)
                    self.neighbours[b].add(a)

    def everything(self) -> set[int]:
        return set(range(len(self.vertices)))

    def common(self, some: set[int], others: set[int]) -> set[int]:
        self.comparisons += min(len(some), len(others))
        return some & others

    def joined(self, vertices: set[int], vertex: int) -> set[int]:
        return self.common(vertices, self.neighbours[vertex])

    def score(self, clique: Iterable[int]) -> None:
        left = [self.vertices[vertex][0] for vertex in clique]
        while len(left) > self.best:
            piece = [left.pop()]
            for subject, _, object_ in piece:
                self.comparisons += len(left)
                touching = [edge for edge in left if {subject, object_} & {edge[0], edge[2]}]
                left = [edge for edge in left if edge not in touching]
                piece += touching
            self.best = max(self.best, len(piece))


def bron_kerbosch(graph: Association) -> None:
    """Every maximal clique, with a pivot that leaves the fewest branches."""

    def extend(clique: list[int], candidates: set[int], tried: set[int]) -> None:
        if not candidates:
            if not tried:
                graph.score(clique)
            return
        spared = max((graph.joined(candidates, pivot) for pivot in candidates | tried), key=len)
        for vertex in sorted(candidates - spared):
            extend([*clique, vertex], graph.joined(candidates, vertex), graph.joined(tried, vertex))
            candidates.remove(vertex)
            tried.add(vertex)

    extend([], graph.everything(), set())


def akkoyunlu(graph: Association) -> None:
    """Every maximal clique, by splitting into disjoint sub-problems that wait on a stack.

    A clique holds a vertex, or else one of its non-neighbours. Each such demand is kept as a set.
    """
    stack: list[tuple[list[int], set[int], list[set[int]]]] = [([], graph.everything(), [])]
    while stack:
        clique, candidates, demands = stack.pop()
        if not all(demands):
            continue
        if not candidates:
            graph.score(clique)
            continue
        vertex = min(min(demands, key=len, default=candidates))
        near = graph.joined(candidates, vertex)
        graph.comparisons += 2 * len(demands)
        without = [demand - {vertex} for demand in (*demands, candidates - near)]
        stack.append((clique, candidates - {vertex}, without))
        unmet = [graph.common(demand, near) for demand in demands if vertex not in demand]
        stack.append(([*clique, vertex], near, unmet))


def balas_yu(graph: Association) -> None:
    """Branch and bound: branch only on vertices outside a subgraph of too few colours to win.

    The colouring starts from a triangulated subgraph, where greedy colouring is optimal.
    """

    def triangulated(candidates: set[int]) -> dict[int, set[int]]:
        """Vertices with their earlier neighbours, which form a clique."""
        chosen: dict[int, set[int]] = {}
        earlier: dict[int, set[int]] = {vertex: set() for vertex in sorted(candidates)}
        while earlier:
            vertex = max(earlier, key=lambda waiting: len(earlier[waiting]))
            before = earlier.pop(vertex)
            latest = next((other for other in reversed(chosen) if other in before), None)
            if latest is None or len(graph.common(before, chosen[latest])) == len(before) - 1:
                chosen[vertex] = before
                for other in graph.joined(set(earlier), vertex):
                    earlier[other].add(vertex)
        return chosen

    def solve(clique: list[int], candidates: set[int]) -> None:
        if len(clique) + len(candidates) <= graph.best:
            return
        chosen = triangulated(candidates)
        cliques = ([vertex, *before] for vertex, before in chosen.items())
        graph.score(clique + max(cliques, key=len, default=[]))
        colours: list[set[int]] = [set() for _ in range(graph.best - len(clique))]
        outside = []
        for vertex in [*chosen, *sorted(candidates - chosen.keys())]:
            free = next((colour for colour in colours if not graph.joined(colour, vertex)), None)
            if free is None:
                outside.append(vertex)
            else:
                free.add(vertex)
        for vertex in reversed(outside):
            solve([*clique, vertex], graph.joined(candidates, vertex))
            candidates.remove(vertex)

    solve([], graph.everything())


def durand_pasari(graph: Association) -> None:
    """Depth first, a pattern edge a level: a vertex that is joined to all before it, or none."""
    levels = [
        [vertex for vertex, (its_edge, _) in enumerate(graph.vertices) if its_edge == edge]
        for edge in graph.edges
    ]

    def is_legal(vertex: int, clique: list[int]) -> bool:
        for other in clique:
            graph.comparisons += 1
            if other not in graph.neighbours[vertex]:
                return False
        return True

    def descend(level: int, clique: list[int]) -> None:
        if len(clique) + len(levels) - level <= graph.best:
            return
        if level == len(levels):
            graph.score(clique)
            return
        for vertex in levels[level]:
            if is_legal(vertex, clique):
                descend(level + 1, [*clique, vertex])
        descend(level + 1, clique)

    descend(0, [])


RIVALS: dict[str, Callable[[Association], None]] = {
    "Akkoyunlu": akkoyunlu,
    "Bron-Kerbosch": bron_kerbosch,
    "Balas-Yu": balas_yu,
    "Durand-Pasari": durand_pasari,
}


def run_rival(name: str, facts: list[Fact], edges: list[Edge]) -> tuple[int, int]:
    """The best k, and the comparisons it took."""
    graph = Association(facts, edges)
    RIVALS[name](graph)
    return len(edges) - graph.best, graph.comparisons
