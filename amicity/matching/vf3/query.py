"""A pattern in the terms of one target: a class for each node, and a layer for each bundle."""

from collections.abc import Iterable
from typing import Any

from amicity.errors import InputError
from amicity.graph.facts import is_path, is_thing, is_variable, literal
from amicity.graph.paths import Automaton, automaton
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph
from amicity.matching.vf3.bundles import UNNAMED, Bundle, Compatible
from amicity.matching.vf3.reading import (
    Pair,
    is_networkx,
    networkx_bundles,
    networkx_edges,
    triple_bundles,
)
from amicity.matching.vf3.target import MAX_LAYERS, Layer, Target


class Query:
    """Pattern nodes are numbered as written. `unchecked` pairs need more than their layer."""

    def __init__(
        self,
        target: Target,
        pattern: Any,
        induced: bool,
        node_match: Compatible | None,
        edge_match: Compatible | None,
    ) -> None:
        self.target = target
        self.induced = induced
        self.node_match, self.edge_match = node_match, edge_match
        self.pattern = pattern = _suited(target, pattern)
        self.nodes: list[Any] = list(pattern.nodes)
        self.values: set[int] = set()  # the nodes that may share their image
        self.concepts: set[int] = set()
        self.paths: list[tuple[int, Automaton, int]] = []
        self._relations: dict[Pair, list[str]] = {}
        numbers = {node: at for at, node in enumerate(self.nodes)}
        if target.networkx is None:
            self.bundles = self._read_edges(numbers)
        else:
            self.bundles = networkx_bundles(pattern, numbers, target.edge_labels.find)
        self.classes = self._classify()
        self.layers: dict[Pair, Layer] = {}
        self.unchecked: set[Pair] = set()
        self._choose_layers()

    def _read_edges(self, numbers: dict[Any, int]) -> dict[Pair, Bundle]:
        for node, at in numbers.items():
            if not is_thing(node):
                (self.values if is_variable(node) else self.concepts).add(at)
        plain = []
        for subject, relation, object_ in self.pattern:
            start, end = numbers[subject], numbers[object_]
            if is_path(relation):
                self.paths.append((start, automaton(relation), end))
            else:
                plain.append((subject, relation, object_))
                self._relations.setdefault((start, end), []).append(str(relation))
        if self.paths and self.induced:
            raise InputError("a pattern with a path edge has no induced embeddings to ask for")
        return triple_bundles(plain, numbers, self.target.edge_labels.find)

    def _classify(self) -> list[tuple[int, int]]:
        target, values = self.target, self.values
        degrees = [0] * len(self.nodes)
        for start, end in self.bundles:
            if start not in values and end not in values:
                degrees[start] += 1
                degrees[end] += 1
        if target.networkx is None:
            classes = [target.node_class(None, degree) for degree in degrees]
            for at in self.concepts:
                number = target.numbers.get(str(self.nodes[at]))
                classes[at] = (0, 0) if number is None else (number, number + 1)
            return classes
        if self.node_match:
            return [(0, target.size)] * len(degrees)
        labelled = zip(self.pattern.nodes(data="label"), degrees, strict=True)
        return [target.node_class(label, degree) for (_, label), degree in labelled]

    def _choose_layers(self) -> None:
        # Values may merge pairs, so with them only a whole embedding can be seen to be induced.
        induced = self.induced and not self.values
        chosen: dict[Bundle, Layer] = {}
        for pair, bundle in self.bundles.items():
            if self.edge_match or (bundle not in chosen and len(chosen) >= MAX_LAYERS):
                self.unchecked.add(pair)
                bundle = (UNNAMED,) * len(bundle)
            if bundle not in chosen:
                chosen[bundle] = self.target.layer(bundle, induced)
            self.layers[pair] = chosen[bundle]

    def is_hopeless(self) -> bool:
        """Whether the target has too few nodes of some class, or too few edges."""
        classes = self.classes
        if 0 in [high - low for low, high in classes]:
            return True
        if 0 in [layer.pairs for layer in self.layers.values()]:
            return True
        if not self.values and len(self.bundles) > self.target.whole.pairs:
            return True
        # Classes of one label start together, so each holds all the narrower ones.
        taken: dict[int, int] = {}
        for low, high in sorted([c for at, c in enumerate(classes) if at not in self.values]):
            taken[low] = taken.get(low, 0) + 1
            if taken[low] > high - low:
                return True
        return False

    def node_detail(self, at: int) -> Any:
        node = self.nodes[at]
        return node if self.target.networkx is None else self.pattern.nodes[node]

    def edge_details(self, pairs: Iterable[Pair]) -> list[Any]:
        if self.target.networkx is None:
            return [relation for pair in pairs for relation in self._relations[pair]]
        ends = [(self.nodes[start], self.nodes[end]) for start, end in pairs]
        return [edge for start, end in ends for edge in networkx_edges(self.pattern, start, end)]


def _suited(target: Target, pattern: Any) -> Any:
    kind = type(pattern).__name__
    if target.networkx is None:
        if isinstance(pattern, Graph):
            return Pattern(map(literal, fact) for fact in sorted(pattern))
        if not isinstance(pattern, Pattern):
            raise InputError(f"the pattern for an amicity.Graph is an amicity.Pattern, not {kind}")
    elif not is_networkx(pattern):
        raise InputError(f"the pattern for a networkx graph is a networkx graph, not {kind}")
    elif pattern.is_directed() != target.directed:
        one, other = ("target", "pattern") if target.directed else ("pattern", "target")
        raise InputError(f"the {one} is directed and the {other} is not")
    return pattern
