"""Whole sets of embeddings, against networkx's VF2."""

import itertools
import random

import networkx as nx
import pytest
from networkx.algorithms import isomorphism

from amicity import ExactIndex, InputError, embeddings

KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


def random_graph(rng, kind, size, edges, node_labels, edge_labels):
    graph = kind()
    for node in range(size):
        graph.add_node(node, label=rng.choice(node_labels))
    for _ in range(edges):
        start = rng.randrange(size)
        end = start if rng.random() < 0.03 else rng.randrange(size)
        graph.add_edge(start, end, label=rng.choice(edge_labels))
    return graph


def piece_of(rng, graph, size, kept):
    nodes = [rng.choice(list(graph))]
    while len(nodes) < size:
        near = [end for node in nodes for end in nx.all_neighbors(graph, node) if end not in nodes]
        nodes.append(rng.choice(near or [node for node in graph if node not in nodes]))
    piece = graph.subgraph(nodes).copy()
    piece.remove_edges_from([edge for edge in piece.edges if rng.random() > kept])
    return piece


def same_label(held, wanted):
    return held.get("label") == wanted.get("label")


def by_networkx(target, pattern, induced, node_match=same_label, edge_match=same_label):
    def bundles_match(held, wanted):
        orders = itertools.permutations(held.values(), len(wanted))
        return any(all(map(edge_match, order, wanted.values())) for order in orders)

    prefix = "Multi" * target.is_multigraph() + "Di" * target.is_directed()
    matcher = getattr(isomorphism, f"{prefix}GraphMatcher")(
        target, pattern, node_match, bundles_match if target.is_multigraph() else edge_match
    )
    found = matcher.subgraph_isomorphisms_iter if induced else matcher.subgraph_monomorphisms_iter
    return as_list({node: image for image, node in one.items()} for one in found())


def as_list(found):
    return sorted(sorted(embedding.items()) for embedding in found)


def small_cases(kind, count):
    for seed in range(count):
        rng = random.Random(seed)
        labels = rng.choice([[0], [0, 1], [0, 1, 2]]), rng.choice([[0], [0, 1, 2]])
        target = random_graph(rng, kind, rng.randint(5, 8), rng.randint(3, 30), *labels)
        if seed % 3:
            yield target, piece_of(rng, target, rng.randint(1, 5), rng.choice([0.6, 1]))
        else:
            yield target, random_graph(rng, kind, rng.randint(1, 4), rng.randint(0, 4), *labels)


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_small_graphs(kind, induced):
    matched = 0
    for target, pattern in small_cases(kind, 120):
        index, right = ExactIndex(target), by_networkx(target, pattern, induced)
        matched += bool(right)
        for lookahead in (True, False):
            assert as_list(index.embeddings(pattern, induced, lookahead=lookahead)) == right
            assert index.count(pattern, induced, lookahead=lookahead) == len(right)
    assert matched > 40


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_own_compatibility_functions(kind, induced):
    def at_least(held, wanted):
        return held["label"] >= wanted["label"]

    for target, pattern in small_cases(kind, 40):
        for own in ({"node_match": at_least}, {"edge_match": at_least}):
            right = by_networkx(target, pattern, induced, **own)
            assert as_list(embeddings(target, pattern, induced, **own)) == right


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(("size", "edges", "labels"), [(200, 350, 3), (140, 1500, 9)])
def test_targets_of_several_words(kind, induced, size, edges, labels):
    rng = random.Random(size)
    target = random_graph(rng, kind, size, edges, range(labels), [0])
    index = ExactIndex(target)
    for _ in range(2):
        pattern = piece_of(rng, target, 4, 1)
        assert as_list(index.embeddings(pattern, induced)) == by_networkx(target, pattern, induced)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_patterns_deep_enough_for_look_ahead_and_jumps_to_meet(kind):
    for seed in range(40):
        rng = random.Random(seed)
        target = random_graph(rng, kind, 14, 28, range(3), [0])
        pattern = piece_of(rng, target, 7, 0.9)
        assert as_list(embeddings(target, pattern)) == by_networkx(target, pattern, False)


@pytest.mark.parametrize("induced", [False, True])
def test_more_edge_labels_than_layers(induced):
    target = nx.path_graph(101)
    nx.set_edge_attributes(target, {(n, n + 1): n for n in range(100)}, "label")
    pattern = target.copy()
    assert list(embeddings(target, pattern, induced)) == [{n: n for n in target}]
    pattern.edges[95, 96]["label"] = 94
    assert list(embeddings(target, pattern, induced)) == []


def test_labels_may_be_absent_or_unhashable():
    target = nx.path_graph("abc")
    target.nodes["a"]["label"] = ["x"]
    pattern = nx.path_graph(2)
    assert as_list(embeddings(target, pattern)) == [[(0, "b"), (1, "c")], [(0, "c"), (1, "b")]]
    pattern.nodes[0]["label"] = ["x"]
    assert list(embeddings(target, pattern)) == [{0: "a", 1: "b"}]


def test_a_simple_pattern_in_a_multigraph():
    target = nx.MultiDiGraph([(0, 1), (0, 1), (1, 2)])
    assert ExactIndex(target).count(nx.DiGraph([("a", "b")])) == 2
    assert list(embeddings(target, nx.DiGraph([("a", "b")]), True)) == [{"a": 1, "b": 2}]


def test_empty_graphs():
    assert list(embeddings(nx.path_graph(2), nx.Graph())) == [{}]
    assert ExactIndex(nx.Graph()).count(nx.Graph()) == 1
    count = ExactIndex(nx.Graph()).count(nx.path_graph(1))
    assert (count, count.exhaustive) == (0, True)


@pytest.mark.parametrize(
    ("target", "pattern", "cause"),
    [
        (nx.DiGraph(), nx.Graph(), "the target is directed and the pattern is not"),
        (nx.Graph(), "a -> b", "is a networkx graph, not str"),
        ([], nx.Graph(), "an amicity.Graph or a networkx graph, not list"),
    ],
)
def test_unsuited_arguments(target, pattern, cause):
    with pytest.raises(InputError, match=cause):
        embeddings(target, pattern)
