"""On our own graphs, the embeddings are the complete matches."""

import random
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import amicity
from amicity import Concept, ExactIndex, Graph, InputError, Pattern, embeddings
from tests.matching import oracle


def bindings(found):
    return sorted(sorted((n, v) for n, v in one.items() if oracle.is_variable(n)) for one in found)


def dense_cases(count):
    for seed in range(count):
        rng = random.Random(seed)
        relations = rng.choice([["r", "s"], ["r", "s", ""]])
        nodes = ["?x", "?y", "?z", "$v", "$w", "a"]
        facts = {
            (rng.choice("abcd"), rng.choice(relations), rng.choice("abcd"))
            for _ in range(rng.randint(3, 20))
        }
        edges = {
            (rng.choice(nodes), rng.choice(relations), rng.choice(nodes))
            for _ in range(rng.randint(1, 4))
        }
        yield sorted(facts), sorted(edges)


def test_against_the_definition():
    matched = 0
    for facts, edges in dense_cases(400):
        index, pattern = ExactIndex(Graph(facts)), Pattern(edges)
        right = list(oracle.embeddings(facts, edges, edges))
        matched += bool(right)
        assert bindings(index.embeddings(pattern)) == bindings(right)
        assert index.count(pattern, lookahead=False) == len(right)

        own_rule = index.embeddings(pattern, edge_match=lambda a, b: a == b or "" in (a, b))
        assert bindings(own_rule) == bindings(right)

        def is_induced(one, facts=facts, edges=edges):
            nodes = {one.get(end, end) for s, _, o in edges for end in (s, o)}
            return sum(s in nodes and o in nodes for s, _, o in facts) == len(edges)

        assert bindings(index.embeddings(pattern, True)) == bindings(filter(is_induced, right))
    assert matched > 200


@settings(max_examples=150)
@given(
    st.lists(oracle.FACTS, min_size=4, max_size=14, unique=True),
    oracle.patterns(oracle.RELATIONS + oracle.PATHS),
)
def test_agrees_with_the_merge_matcher_on_paths(facts, edges):
    graph, pattern = Graph(facts), Pattern(edges)
    complete = [match.bindings for match in amicity.match(graph, pattern, max_missing=0)]
    assert bindings(embeddings(graph, pattern)) == bindings(complete)


@pytest.mark.parametrize(
    ("graph", "pattern", "count"),
    [
        ("a -in-> hall; hall -holds-> a", "?p -in-> ?r", 1),
        ("a -owns-> bag; a -carries-> bag", "?p -carries-> ?b", 1),
        ("a -owns-> bag; a -carries-> bag", "?p -> ?b", 1),
        ("a -> bag", "?p -owns-> ?b", 1),
        ("a -> bag", "?p -owns-> ?b; ?p -carries-> ?b", 0),
        ("a -sees-> b", "?x -sees-> ?x", 0),
        ("a -sees-> a", "?x -sees-> ?y", 0),
        ("a -sees-> a", "?x -sees-> $y", 1),
        ("a -in-> hall; b -in-> hall", "?p -in-> ?r; ?q -in-> ?r", 2),
        ("k -temp-> 21; h -temp-> 21", "k -temp-> $a; h -temp-> $b", 1),
        ("k -temp-> 21", "k -temp-> $a; k -temp-> $b", 0),
        ("a -in-> hall; a -has-> key", "a -has-> key; ?p -in-> hall", 0),
        ("a -in-> hall", "?p -in-> cellar", 0),
    ],
)
def test_cases(graph, pattern, count):
    assert ExactIndex(Graph.parse(graph)).count(Pattern.parse(pattern)) == count


def test_concepts_map_to_themselves_even_if_they_look_like_variables():
    graph = Graph([("?x", "/r/", "b"), ("b", "/r/", "c")])
    pattern = Pattern([(Concept("?x"), Concept("/r/"), "?x")])
    assert list(embeddings(graph, pattern)) == [{Concept("?x"): "?x", "?x": "b"}]
    assert len(list(embeddings(graph, graph))) == 1


def test_node_match_narrows_the_variables():
    graph, pattern = Graph.parse("k -temp-> 21; h -temp-> 28"), Pattern.parse("?r -temp-> $t")
    found = embeddings(graph, pattern, node_match=lambda c, node: node != "$t" or c == "28")
    assert list(found) == [{"?r": "h", "$t": "28"}]


def test_an_index_keeps_the_graph_as_it_was():
    graph = Graph.parse("a -r-> b -r-> c")
    index = ExactIndex(graph)
    graph.add(("c", "r", "d"))
    assert index.count(Pattern.parse("?x -/r+/-> ?y")) == 3


def test_the_order_of_the_facts_has_no_say():
    facts, pattern = next(iter(dense_cases(1)))[0], Pattern.parse("?x -> ?y -> $z")
    found = list(embeddings(Graph(facts), pattern))
    assert len(found) > 5
    assert found == list(embeddings(Graph(reversed(facts)), pattern))


def test_refusals():
    graph = Graph.parse("a -r-> b")
    with pytest.raises(InputError, match="path edge"):
        embeddings(graph, Pattern.parse("?x -/r+/-> ?y"), induced=True)
    with pytest.raises(InputError, match=r"is an amicity\.Pattern, not str"):
        embeddings(graph, "?x -r-> ?y")


def test_needs_no_heavy_library():
    code = (
        "import sys, amicity as a;"
        "assert list(a.embeddings(a.Graph.parse('a -> b'), a.Pattern.parse('?x -> ?y')));"
        "assert not {'networkx', 'numpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("name", "count"), [("vav-points", 217), ("air-path", 239)])
def test_a_real_building(data, name, count):
    index = ExactIndex(amicity.read_graph(data / "buildings/soda.tsv"))
    assert index.count(amicity.read_pattern(data / f"buildings/{name}.tsv")) == count
