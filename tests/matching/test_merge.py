import itertools
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amicity import Concept, Graph, InputError, Pattern, match, read_graph, read_pattern
from tests.matching import oracle

BOTH = "?p -owns-> ?b; ?p -carries-> ?b"


@pytest.mark.parametrize(
    ("graph", "pattern", "ks"),
    [
        ("a -in-> hall; hall -holds-> a", "?p -in-> ?r", [0]),
        ("a -owns-> bag; a -carries-> bag", "?p -carries-> ?b", [0]),
        ("a -owns-> bag", BOTH, [1]),
        ("a -> bag", BOTH, [1, 1]),
        ("a -sees-> b", "?x -sees-> ?x", []),
        ("a -sees-> a", "?x -sees-> ?y", []),
        ("a -sees-> a", "?x -sees-> $y", [0]),
        ("a -in-> hall; b -in-> hall", "?p -in-> ?r; ?q -in-> ?r", [0, 0]),
        ("k -temp-> 21; h -temp-> 21", "k -temp-> $a; h -temp-> $b", [0]),
        ("stove -state-> on; Al -is-in-> garden", "stove -state-> on; ?who -is-in-> garden", [0]),
        ("a -r-> b -r-> c -r-> a", "a -/r+/-> $x", [0, 0, 0]),
        ("a -r-> b", "a -/r*/-> $x", [0]),
    ],
)
def test_known_cases(graph, pattern, ks):
    assert [m.k for m in match(Graph.parse(graph), Pattern.parse(pattern))] == ks


def test_a_match_says_what_is_missing():
    (found,) = match(Graph.parse("a -owns-> bag"), Pattern.parse(BOTH))
    assert found.bindings == {"?p": "a", "?b": "bag"}
    assert found.solved == [("?p", "owns", "?b")]
    assert found.missing == [("?p", "carries", "?b")]
    assert found.suggestions == [("a", "carries", "bag")]


def test_what_the_graph_holds_is_not_suggested():
    graph, pattern = Graph.parse("a -r-> b; c -t-> d"), Pattern.parse("a -r-> b -s-> c -t-> d")
    assert [m.suggestions for m in match(graph, pattern)] == [[("b", "s", "c")]] * 2


def test_a_concept_may_look_like_a_variable():
    graph = Graph([("?x", "r", "a"), ("b", "r", "a")])
    pattern = Pattern([(Concept("?x"), "r", "a"), ("?x", "r", "a")])
    assert [m.bindings for m in match(graph, pattern)] == [{"?x": "b"}]


@pytest.mark.parametrize("limit", [{"budget": 5}, {"budget": 500}, {"deadline": 0.01}])
def test_a_search_cut_short_gives_its_best_so_far(limit):
    graph = Graph((str(a), "r", str(b)) for a, b in itertools.permutations(range(30), 2))
    result = match(graph, Pattern((f"?{n}", "r", f"?{n + 1}") for n in range(9)), **limit)
    assert not result.exhaustive
    assert result.work <= limit.get("budget", result.work)
    assert all(oracle.lie_on(graph, m.solved, m.bindings) for m in result[:3])
    assert len(result) > 0 or "deadline" in limit


def test_the_largest_pattern_fits_and_a_larger_is_refused():
    chain = [(f"n{n}", "r", f"n{n + 1}") for n in range(201)]
    variables = [(f"?{s}", r, f"?{o}") for s, r, o in chain[1:200]]
    assert match(Graph(chain), Pattern([("n0", "r", "?n1"), *variables]))[0].k == 0
    with pytest.raises(InputError, match="at most 200 edges"):
        match(Graph(chain), Pattern(chain))


@settings(max_examples=500)
@given(st.sets(oracle.FACTS, max_size=8), oracle.patterns(max_size=5), st.integers(0, 4))
def test_equals_brute_force(facts, edges, max_missing):
    graph, pattern = Graph(facts), Pattern(edges)
    everything = oracle.maximal_matches(facts, edges, len(edges))
    in_range = {m for m in everything if len(edges) - len(m[0]) <= max_missing}
    assert oracle.as_set(match(graph, pattern, max_missing)) == in_range
    most = max((len(solved) for solved, _ in everything), default=0)
    assert oracle.as_set(match(graph, pattern)) == {m for m in everything if len(m[0]) == most}
    assert list(match(Graph(sorted(facts)), pattern, 4)) == list(match(graph, pattern, 4))


@pytest.mark.parametrize("name", ["small", "conf", "none", "Nnone", "big", "Emily2"])
def test_the_papers_cases(data, name):
    expected = json.loads((data / "context/expected.json").read_text())[name]
    graph = read_graph(data / f"context/{name}.txt")
    pattern = read_pattern(data / f"context/{name}P.txt")
    assert (len(graph), len(pattern)) == (expected["facts"], expected["pattern_edges"])
    assert len(match(graph, pattern, len(pattern))) == expected["maximal_matches"]
    best = match(graph, pattern)
    assert {m.k for m in best} == {expected["best_k"]}
    assert sorted(sorted(m.bindings.items()) for m in best) == sorted(
        sorted(bindings.items()) for bindings in expected["best"]
    )


@pytest.mark.parametrize(
    ("name", "count", "k"), [("vav-points", 217, 0), ("air-path", 239, 0), ("one-room", 2, 1)]
)
def test_a_real_building(data, name, count, k):
    folder = data / "buildings"
    result = match(read_graph(folder / "soda.tsv"), read_pattern(folder / f"{name}.tsv"))
    assert [m.k for m in result] == [k] * count
