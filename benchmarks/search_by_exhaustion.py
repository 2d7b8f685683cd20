"""NeMa's cost straight from its formulas, for every mapping of a small query."""

import random
from collections.abc import Iterator
from functools import cache
from itertools import product

import networkx as nx

from amicity.graph.facts import is_variable
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph

_WORDS = ["red", "big", "lamp", "door", "hall", "fan"]


def small_case(seed: int) -> tuple[Graph, Pattern]:
    """A random graph of up to 9 nodes and an unrelated query of up to 5, with unnamed edges."""
    chance = random.Random(seed)
    labels = [f"{first} {second}" for first in _WORDS for second in _WORDS if first < second]
    concepts = chance.sample(labels, 9)
    graph = Graph((a, "", b) for a, b in (chance.sample(concepts, 2) for _ in range(11)))
    nodes = chance.sample([*labels, *_WORDS, "?x", "?y", "?z", "?w"], chance.randint(3, 5))
    edges = [(chance.choice(nodes[:at]), nodes[at]) for at in range(1, len(nodes))]
    edges += [tuple(chance.sample(nodes, 2)) for _ in range(chance.randint(0, 2))]
    return graph, Pattern((a, "", b) for a, b in edges)


def every_mapping(
    graph: Graph,
    query: Pattern,
    threshold: float,
    hops: int = 2,
    alpha: float = 0.5,
    lambda_: float = 0.3,
    one_to_one: bool = True,
) -> Iterator[tuple[float, dict[str, str]]]:
    """Each mapping with its cost. Labels are words between spaces, and relations are ignored."""
    in_graph, in_query = (_proximities(edges, hops, alpha) for edges in (graph, query))

    @cache
    def label_distance(node: str, concept: str) -> float:
        ours, theirs = set(node.split()), set(concept.split())
        return 0 if is_variable(node) else 1 - len(ours & theirs) / len(ours | theirs)

    def lost(node: str, other: str, mapping: dict[str, str]) -> float:
        wanted = in_query[node][other]
        if mapping[node] == mapping[other]:
            return wanted if wanted == alpha else 0
        return max(wanted - in_graph[mapping[node]].get(mapping[other], 0), 0)

    candidates = [
        [concept for concept in in_graph if label_distance(node, concept) <= threshold]
        for node in query.nodes
    ]
    for concepts in product(*candidates):
        if one_to_one and len(set(concepts)) < len(concepts):
            continue
        mapping = dict(zip(query.nodes, concepts, strict=True))
        labels = sum(map(label_distance, query.nodes, concepts))
        structure = sum(
            sum(lost(node, other, mapping) for other in near) / sum(near.values())
            for node, near in in_query.items()
        )
        yield lambda_ * labels + (1 - lambda_) * structure, mapping


def _proximities(edges: Graph | Pattern, hops: int, alpha: float) -> dict[str, dict[str, float]]:
    undirected = nx.Graph((subject, object_) for subject, _, object_ in edges)
    return {
        node: {other: alpha**length for other, length in lengths.items() if length}
        for node, lengths in nx.all_pairs_shortest_path_length(undirected, cutoff=hops)
    }
