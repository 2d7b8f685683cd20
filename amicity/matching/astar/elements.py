"""A semantic graph as the searches see it: numbered nodes and edges, sorted into kinds."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

from amicity.errors import InputError
from amicity.graph.facts import is_path, is_variable, normal
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph
from amicity.matching.astar.local import is_absent
from amicity.matching.astar.measure import Measure

Description = Mapping[str, Any]
NodeKind = tuple[str | None, Hashable]
_Nodes = Iterable[tuple[Hashable, Description]]
_Edges = Iterable[tuple[Hashable, Hashable, Hashable, Description]]  # name, source, target


class Elements:
    """Only elements of one kind can be mapped to each other.

    A node's kind is its type, and its name too if it is `pinned`. An edge's is its type, its ends'
    kinds and whether it is a loop.
    An undirected edge is held as two opposite edges of one name, each worth half.
    """

    def __init__(self, graph: Any, measure: Measure, pinned: Collection[str] = ()) -> None:
        self.directed = True
        if isinstance(graph, (Graph, Pattern)):
            nodes, edges = _of_facts(graph, measure)
        elif hasattr(graph, "is_multigraph"):
            self.directed = graph.is_directed()
            nodes, edges = _of_networkx(graph)
        else:
            expected = "an amicity Graph or Pattern, or a networkx graph"
            raise InputError(f"expected {expected}, not {type(graph).__name__}")

        self.node_names: list[Hashable] = []
        self.node_descriptions: list[Description] = []
        self.kind_of_node: list[NodeKind] = []
        self.node_kinds: dict[NodeKind, list[int]] = {}
        for name, description in nodes:
            kind = (
                _type(description, measure.nodes.type_attribute),
                name if name in pinned else None,
            )
            self.node_kinds.setdefault(kind, []).append(len(self.node_names))
            self.node_names.append(name)
            self.node_descriptions.append(description)
            self.kind_of_node.append(kind)
        numbers = {name: number for number, name in enumerate(self.node_names)}
        self.variables = (
            {numbers[name] for name in graph.variables if name in numbers}
            if isinstance(graph, Pattern)
            else set()
        )

        self.size = len(numbers)
        self.edge_names: list[Hashable] = []
        self.edge_descriptions: list[Description] = []
        self.edge_ends: list[tuple[int, int]] = []
        self.edge_kinds: dict[tuple[str | None, NodeKind, NodeKind, bool], list[int]] = {}
        for name, source, target, description in edges:
            self.size += 1
            edge_type = _type(description, measure.edges.type_attribute)
            self._add_edge(name, numbers[source], numbers[target], edge_type, description)
            if not self.directed and source != target:
                self._add_edge(name, numbers[target], numbers[source], edge_type, description)

    def _add_edge(
        self, name: Hashable, source: int, target: int, type_: str | None, description: Description
    ) -> None:
        kind = (type_, self.kind_of_node[source], self.kind_of_node[target], source == target)
        self.edge_kinds.setdefault(kind, []).append(len(self.edge_names))
        self.edge_names.append(name)
        self.edge_descriptions.append(description)
        self.edge_ends.append((source, target))

    def edge_worth(self, is_loop: bool) -> float:
        return 1.0 if self.directed or is_loop else 0.5


def _type(description: Description, attribute: str | None) -> str | None:
    value = None if attribute is None else description.get(attribute)
    if type(value) is str:
        return normal(value) or None
    return None if is_absent(value) else normal(str(value))


def _of_networkx(graph: Any) -> tuple[_Nodes, _Edges]:
    keys = {"keys": True} if graph.is_multigraph() else {}
    edges = [(edge[:-1], edge[0], edge[1], edge[-1]) for edge in graph.edges(data=True, **keys)]
    return graph.nodes(data=True), edges


def _of_facts(graph: Graph | Pattern, measure: Measure) -> tuple[_Nodes, _Edges]:
    """Sorted, so that equal graphs give equal mappings however they came about."""
    nodes: dict[Hashable, dict[str, Any]] = {}
    values: dict[tuple[str, str], list[str]] = {}
    edges = []
    relation_role = "type" if measure.edges.type_attribute == "type" else "label"
    for fact in sorted(graph):
        subject, relation, object_ = fact
        if isinstance(graph, Pattern) and is_path(relation):
            raise InputError(f"similarity maps single edges, so it cannot use the path {relation}")
        nodes.setdefault(subject, {"label": str(subject)})
        if relation not in measure.attribute_relations:
            nodes.setdefault(object_, {"label": str(object_)})
            edges.append((fact, subject, object_, {relation_role: relation}))
        elif not (isinstance(graph, Pattern) and is_variable(object_)):
            values.setdefault((subject, relation), []).append(str(object_))
    if isinstance(graph, Pattern):
        for variable in graph.variables:
            nodes.get(variable, {}).pop("label", None)
    for (subject, relation), found in values.items():
        nodes[subject][relation] = found[0] if len(found) == 1 else found
    return nodes.items(), edges
