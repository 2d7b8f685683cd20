"""Puts networkx graphs and our own into one form: a list of nodes, and bundles between them."""

from collections.abc import Callable, Iterable
from typing import Any

from amicity.graph.facts import Edge
from amicity.matching.vf3.bundles import UNNAMED, Bundle

Pair = tuple[int, int]


def is_networkx(graph: object) -> bool:
    # Asked of the object, so that matching our own graphs never imports networkx.
    return hasattr(graph, "adjacency") and hasattr(graph, "is_multigraph")


def networkx_bundles(
    graph: Any, numbers: dict[Any, int], label_number: Callable[[Any], int]
) -> dict[Pair, Bundle]:
    """An undirected edge stands in both directions."""
    bundles: dict[Pair, Bundle] = {}
    parallel = graph.is_multigraph()
    last_label = object()
    bundle: Bundle = ()
    for node, ends in graph.adjacency():
        start = numbers[node]
        for end, data in ends.items():
            if parallel:
                bundle = tuple(sorted([label_number(edge.get("label")) for edge in data.values()]))
            elif data.get("label") is not last_label:
                last_label = data.get("label")
                bundle = (label_number(last_label),)
            bundles[start, numbers[end]] = bundle
    return bundles


def networkx_edges(graph: Any, start: Any, end: Any) -> list[Any]:
    """The attributes of each edge between two nodes."""
    data = graph.get_edge_data(start, end)
    return list(data.values()) if graph.is_multigraph() else [data]


def triple_bundles(
    triples: Iterable[Edge], numbers: dict[Any, int], label_number: Callable[[Any], int]
) -> dict[Pair, Bundle]:
    bundles: dict[Pair, Bundle] = {}
    for subject, relation, object_ in triples:
        pair = numbers[subject], numbers[object_]
        label = label_number(str(relation)) if relation else UNNAMED
        bundles[pair] = tuple(sorted((*bundles[pair], label))) if pair in bundles else (label,)
    return bundles
