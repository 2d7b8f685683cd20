"""The paper's definition, tried on every legal mapping, and small random graphs to try it on."""

import itertools
import random

import networkx as nx
from rapidfuzz.distance import Levenshtein

LABELS = [None, "cut", "cup", "stir", "stirred", "salt"]


def random_graph(rng, most_nodes, most_edges, kind=nx.MultiDiGraph):
    """With loops, parallel edges, nodes that have no edges, and labels that are absent."""
    graph = kind()
    types, labels = rng.choice(["a", "ab", "aabc"]), LABELS[: rng.choice([1, 3, 6])]
    size = rng.randint(1, most_nodes)
    for node in range(size):
        graph.add_node(node, type=rng.choice(types), label=rng.choice(labels))
    for _ in range(rng.randint(0, most_edges)):
        ends = rng.randrange(size), rng.randrange(size)
        graph.add_edge(*ends, type=rng.choice("xxy"), label=rng.choice(labels))
    return graph


def tangle(seed, nodes=7, edges=16, labels=("cut", "cup", "stir", "salt")):
    """One type of node and many edges, so that the bound is loose and the search must branch."""
    graph, rng = nx.gnm_random_graph(nodes, edges, seed, directed=True), random.Random(seed)
    nx.set_node_attributes(graph, {node: rng.choice(labels) for node in graph}, "label")
    return graph


def spelling(one, other):
    return Levenshtein.normalized_similarity(one.get("label") or "", other.get("label") or "")


def edge_score(query, case, edge, other, nodes):
    ends = sum(spelling(query.nodes[end], case.nodes[nodes[end]]) for end in edge[:2])
    return spelling(query.edges[edge], case.edges[other]) * ends / 2


def may_lie_on(query, case, edge, other, nodes):
    ends = nodes.get(edge[0]), nodes.get(edge[1])
    joins = ends == other[:2] or (not query.is_directed() and ends[::-1] == other[:2])
    return joins and query.edges[edge].get("type") == case.edges[other].get("type")


def injections(choices):
    """Every partial one-to-one mapping in which each key takes one of its choices."""
    for picked in itertools.product(*([None, *options] for options in choices.values())):
        mapping = {key: one for key, one in zip(choices, picked, strict=True) if one is not None}
        if len(set(mapping.values())) == len(mapping):
            yield mapping


def value_of(query, case, nodes, edges):
    total = sum(spelling(query.nodes[node], case.nodes[other]) for node, other in nodes.items())
    total += sum(edge_score(query, case, *pair, nodes) for pair in edges.items())
    return total / (len(query.nodes) + len(query.edges))


def brute_force(query, case):
    node_choices = {
        node: [other for other in case if case.nodes[other]["type"] == query.nodes[node]["type"]]
        for node in query
    }
    return max(
        value_of(query, case, nodes, edges)
        for nodes in injections(node_choices)
        for edges in injections(
            {
                edge: [other for other in case.edges if may_lie_on(query, case, edge, other, nodes)]
                for edge in query.edges
            }
        )
    )


def check_mapping(query, case, result):
    """The mapping is legal and is worth what the result says."""
    assert len(set(result.nodes.values())) == len(result.nodes)
    assert len(set(result.edges.values())) == len(result.edges)
    for node, other in result.nodes.items():
        assert query.nodes[node].get("type") == case.nodes[other].get("type")
    for edge, other in result.edges.items():
        assert may_lie_on(query, case, edge, other, result.nodes)
    assert abs(value_of(query, case, result.nodes, result.edges) - result.value) < 1e-9
