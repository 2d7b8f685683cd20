"""Who is within a few hops of whom.

Only direct neighbours are stored. A wider neighbourhood is worked out when a search needs it, as
a bit mask over the nodes that the search cares about, without listing the outermost ring.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from functools import reduce
from operator import or_

from amicity.graph.store import Graph
from amicity.matching.nema.meter import Meter

# The facts between two nodes, as the first sees them: each relation, and whether it points away.
Joint = tuple[tuple[str, bool], ...]

_MASK_BITS_PER_LISTED_NODE = 256


class Network:
    """A graph without direction, its nodes numbered from most facts to fewest."""

    def __init__(self, graph: Graph) -> None:
        facts = sorted(graph)
        degrees = Counter(end for subject, _, object_ in facts for end in (subject, object_))
        self.degrees = sorted(degrees.values())
        self.labels = sorted(degrees, key=lambda label: (-degrees[label], label))
        self.numbers = {label: node for node, label in enumerate(self.labels)}
        self.neighbours: list[dict[int, Joint]] = [{} for _ in self.labels]
        self.loops: dict[int, Joint] = {}
        joints = {name: (((name, True),), ((name, False),)) for name in graph.sizes}
        for subject, relation, object_ in facts:
            start, end = self.numbers[subject], self.numbers[object_]
            away, towards = joints[relation]
            if start == end:
                self.loops[start] = self.loops.get(start, ()) + away + towards
            else:
                self.neighbours[start][end] = self.neighbours[start].get(end, ()) + away
                self.neighbours[end][start] = self.neighbours[end].get(start, ()) + towards
        self.having: dict[Joint, list[int]] = {}
        for node, neighbours in enumerate(self.neighbours):
            for joint in dict.fromkeys(neighbours.values()):
                self.having.setdefault(joint, []).append(node)
        for node, joint in self.loops.items():
            self.having.setdefault(joint, []).append(node)

    def joint(self, node: int, other: int) -> Joint:
        return self.loops.get(node, ()) if node == other else self.neighbours[node].get(other, ())

    def around(self, nodes: Collection[int], meter: Meter) -> set[int]:
        """The neighbours of any of the nodes."""
        lists = [self.neighbours[node] for node in nodes]
        meter.read(len(lists) + sum(map(len, lists)) // 4)
        return set().union(*lists)

    def hops(self, node: int, other: int, most: int) -> int | None:
        """The length of the shortest path, unless it is over `most`. The two sides meet halfway."""
        if node == other:
            return 0
        small: Set[int] = self.neighbours[node].keys()
        if other in small:
            return 1
        large: Set[int] = self.neighbours[other].keys()
        for hops in range(2, most + 1):
            if not small.isdisjoint(large):
                return hops
            if hops < most:
                small, large = sorted((small, large), key=len)
                small = set(small).union(*(self.neighbours[inner] for inner in small))
        return None


class Space(ABC):
    """Some of the network's nodes, each standing for one bit of a mask."""

    def __init__(self, network: Network, nodes: Sequence[int]) -> None:
        self.network = network
        self.nodes = nodes

    @abstractmethod
    def mask(self, nodes: Collection[int]) -> int:
        """Those of the nodes that are in this space."""

    @abstractmethod
    def beside(self, nodes: Collection[int], meter: Meter) -> int:
        """The neighbours of any of the nodes."""

    def members(self, mask: int) -> Iterator[int]:
        """The nodes of a mask, those with the fewest facts first."""
        while mask:
            bit = mask.bit_length() - 1
            yield self.nodes[bit]
            mask ^= 1 << bit

    def within(self, nodes: Collection[int], most_hops: int, meter: Meter) -> list[int]:
        """What is at most 1, 2, ... hops from any of the nodes: their neighbourhood vector."""
        masks = [self.beside(nodes, meter)]
        frontier, seen = nodes, set[int]()
        while len(masks) < most_hops:
            seen.update(frontier)
            frontier = self.network.around(frontier, meter) - seen
            masks.append(masks[-1] | self.beside(frontier, meter))
        return masks


class WholeSpace(Space):
    """Every node, for the query nodes that could be anywhere."""

    def __init__(self, network: Network) -> None:
        super().__init__(network, range(len(network.labels)))
        self.everything = (1 << len(self.nodes)) - 1
        # A mask is kept only where it is no larger than the list of nodes that it stands for.
        many = max(16, len(self.nodes) // _MASK_BITS_PER_LISTED_NODE)
        self._hubs = {
            node: self.mask(neighbours)
            for node, neighbours in enumerate(network.neighbours)
            if len(neighbours) >= many
        }
        self._common = {
            joint: self.mask(nodes) for joint, nodes in network.having.items() if len(nodes) >= many
        }

    def mask(self, nodes: Collection[int]) -> int:
        if len(nodes) < 4:
            return _union(1 << node for node in nodes)
        octets = bytearray(len(self.nodes) // 8 + 1)
        for node in nodes:
            octets[node >> 3] |= 1 << (node & 7)
        return int.from_bytes(octets, "little")

    def having(self, joint: Joint) -> int:
        """The nodes that are so joined to some node."""
        if joint in self._common:
            return self._common[joint]
        return self.mask(self.network.having[joint])

    def with_facts(self, least: int) -> int:
        """The nodes that have at least so many facts."""
        return self.everything >> bisect_left(self.network.degrees, least)

    def beside(self, nodes: Collection[int], meter: Meter) -> int:
        rest = self.network.around([node for node in nodes if node not in self._hubs], meter)
        meter.read(len(rest))
        return self.mask(rest) | _union(self._hubs[node] for node in nodes if node in self._hubs)


class CandidateSpace(Space):
    """The candidates of one query's labelled nodes: masks stay short however large the graph."""

    def __init__(self, network: Network, candidates: set[int], meter: Meter) -> None:
        super().__init__(network, sorted(candidates))
        self._bits = {node: 1 << bit for bit, node in enumerate(self.nodes)}
        self._beside: dict[int, int] = {}
        for node, bit in self._bits.items():
            meter.read(len(network.neighbours[node]))
            for neighbour in network.neighbours[node]:
                self._beside[neighbour] = self._beside.get(neighbour, 0) | bit

    def mask(self, nodes: Collection[int]) -> int:
        return _union(filter(None, map(self._bits.get, nodes)))

    def beside(self, nodes: Collection[int], meter: Meter) -> int:
        meter.read(len(nodes))
        return _union(filter(None, map(self._beside.get, nodes)))


def _union(masks: Iterable[int]) -> int:
    return reduce(or_, masks, 0)
