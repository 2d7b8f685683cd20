"""The target graph, classified and indexed once for any number of patterns."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from amicity.errors import InputError
from amicity.graph.store import Graph
from amicity.matching.vf3.bundles import UNNAMED, Bundle, Labels, lies_on
from amicity.matching.vf3.reading import (
    Pair,
    is_networkx,
    networkx_bundles,
    networkx_edges,
    triple_bundles,
)
from amicity.matching.vf3.rows import Rows

MAX_LAYERS = 64  # kept between patterns, and made for one


class Layer(NamedTuple):
    """The pairs of nodes that one pattern bundle can lie on."""

    forward: Rows
    backward: Rows
    pairs: int


class Target:
    """Nodes are numbered by label and then by falling degree, so each class is a range.

    A degree is the number of successors plus that of predecessors. A pair of nodes is written as
    one cell, `start * size + end`.
    """

    def __init__(self, graph: Any) -> None:
        self.node_labels, self.edge_labels = Labels(), Labels()
        self.networkx = None if isinstance(graph, Graph) else graph
        read: Callable[..., dict[Pair, Bundle]]
        if self.networkx is None:
            nodes, read, self.directed = sorted(graph.nodes()), triple_bundles, True
            labels = [self.node_labels.add(None)] * len(nodes)
        elif is_networkx(graph):
            nodes, read, self.directed = list(graph), networkx_bundles, graph.is_directed()
            labels = [self.node_labels.add(label) for _, label in graph.nodes(data="label")]
        else:
            kind = type(graph).__name__
            raise InputError(f"the target must be an amicity.Graph or a networkx graph, not {kind}")
        size = self.size = len(nodes)
        bundles = read(graph, {node: at for at, node in enumerate(nodes)}, self.edge_labels.add)
        degrees = [0] * size
        for start, end in bundles:
            degrees[start] += 1
            degrees[end] += 1

        order = sorted(range(size), key=lambda at: (labels[at], -degrees[at]))
        self.nodes = [nodes[at] for at in order]
        self.numbers = {node: number for number, node in enumerate(self.nodes)}
        self._negated_degrees = [-degrees[at] for at in order]
        self._ranges: dict[int, tuple[int, int]] = {}
        for number, at in enumerate(order):
            self._ranges[labels[at]] = self._ranges.get(labels[at], (number,))[0], number + 1

        renumbered = [self.numbers[node] for node in nodes]
        self._cells: dict[Bundle, list[int]] = {}
        for (start, end), bundle in bundles.items():
            self._cells.setdefault(bundle, []).append(renumbered[start] * size + renumbered[end])
        self._bundles_with: dict[int, list[Bundle]] = {}
        for bundle in self._cells:
            for label in set(bundle):
                self._bundles_with.setdefault(label, []).append(bundle)
        self.whole = self._join(self._cells)
        self.everyone = Rows([number * size for number in range(size)], size, size)
        self._layers: dict[tuple[Bundle, bool], Layer] = {}

    @property
    def has_unnamed(self) -> bool:
        return UNNAMED in self._bundles_with

    def node_class(self, label: Any, degree: int) -> tuple[int, int]:
        """The range of the nodes with this label and at least this degree."""
        low, high = self._ranges.get(self.node_labels.find(label), (0, 0))
        return low, bisect_right(self._negated_degrees, -degree, low, high)

    def layer(self, edges: Bundle, induced: bool) -> Layer:
        layer = self._layers.get((edges, induced))
        if layer is None:
            fitting = [
                facts
                for facts in self._bundles_near(edges[-1])
                if lies_on(edges, facts) and not (induced and len(facts) > len(edges))
            ]
            layer = self.whole if len(fitting) == len(self._cells) else self._join(fitting)
            if len(self._layers) >= MAX_LAYERS:
                self._layers.clear()
            self._layers[edges, induced] = layer
        return layer

    def _bundles_near(self, label: int) -> Iterable[Bundle]:
        if label == UNNAMED:
            return self._cells
        return {*self._bundles_with.get(label, ()), *self._bundles_with.get(UNNAMED, ())}

    def _join(self, bundles: Iterable[Bundle]) -> Layer:
        size = self.size
        cells = sorted([cell for bundle in bundles for cell in self._cells[bundle]])
        forward = backward = Rows(cells, size, size)
        if self.directed:
            mirrored = sorted([cell % size * size + cell // size for cell in cells])
            backward = Rows(mirrored, size, size)
        return Layer(forward, backward, len(cells))

    def bundle(self, start: int, end: int) -> Bundle:
        return self._bundle_at.get(start * self.size + end, ())

    @cached_property
    def _bundle_at(self) -> dict[int, Bundle]:
        return {cell: bundle for bundle, cells in self._cells.items() for cell in cells}

    def node_detail(self, number: int) -> Any:
        """What the caller's `node_match` is shown."""
        node = self.nodes[number]
        return node if self.networkx is None else self.networkx.nodes[node]

    def edge_details(self, start: int, end: int) -> list[Any]:
        """What the caller's `edge_match` is shown, for each edge between two nodes."""
        if self.networkx is None:
            return [self._relations[label] for label in self.bundle(start, end)]
        return networkx_edges(self.networkx, self.nodes[start], self.nodes[end])

    @cached_property
    def _relations(self) -> list[str]:
        return ["", *self.edge_labels.hashable]

    @cached_property
    def facts(self) -> Graph:
        """The graph as it was when it was indexed, for paths to be followed in."""
        graph = Graph()
        for start, label, end in self._numbered_facts():
            graph.insert(self.nodes[start], self._relations[label], self.nodes[end])
        return graph

    def _numbered_facts(self) -> Iterator[tuple[int, int, int]]:
        for bundle, cells in self._cells.items():
            for cell in sorted(cells):
                for label in bundle:
                    yield cell // self.size, label, cell % self.size
