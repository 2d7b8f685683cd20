import networkx as nx
import pytest

from amicity import Graph, InputError, Pattern, similarity

FOOD = {"measure": "taxonomy", "tree": {"food": {"dairy": ["milk", "cheese"], "fruit": "fig"}}}
HOUR = {"measure": "numeric", "scale": 4, "period": 24}


def node(**description):
    graph = nx.DiGraph()
    graph.add_node(0, **description)
    return graph


@pytest.mark.parametrize(
    ("local", "asked", "found", "expected"),
    [
        ("levenshtein", "kitten", "sitting", 4 / 7),
        ("levenshtein", None, "", 1),
        ("levenshtein", None, "salt", 0),
        ("levenshtein", "entr\u00e9e", "entre\u0301e", 1),
        ("levenshtein", 120, 121, 2 / 3),
        ("Equality", "on", "On", 0),
        ("equality", 21, 21.0, 1),
        ("equality", 0, None, 0),
        ("equality", ["a", "b"], ["b", "c", "d"], 0.5),
        ("equality", "b", ["a", "b"], 1),
        ({"measure": "numeric", "scale": "10"}, "21.5", 24, 0.75),
        ({"measure": "numeric", "scale": 10}, 0, 30, 0),
        ({"measure": "numeric", "scale": 10}, "unknown", 3, 0),
        ({"measure": "numeric", "scale": 10}, "nan", "inf", 0),
        ({"measure": "numeric", "scale": 10}, "hall", "hall", 1),
        ({"measure": "numeric", "scale": 2, "shape": "exponential"}, 1, 5, 0.25),
        ({"measure": "numeric", "scale": 0.1, "shape": "step"}, 1.0, 1.1, 1),
        ({"measure": "numeric", "scale": 0.1, "shape": "step"}, 1.0, 1.2, 0),
        (HOUR, 23, 1, 0.5),
        (FOOD, "milk", "cheese", 2 / 3),
        (FOOD, "milk", "fig", 1 / 3),
        (FOOD, "dairy", "milk", 0.8),
        (FOOD, "milk", "soap", 0),
        (FOOD, "soap", "soap", 1),
    ],
)
def test_measures_of_labels(local, asked, found, expected):
    result = similarity(node(label=asked), node(label=found), {"nodes": local})
    assert result.value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("combine", "expected"), [("mean", 0.625), ("euclidean", 0.4375**0.5), ("min", 0.5), ("max", 1)]
)
def test_aggregates_leave_out_what_the_query_leaves_open(combine, expected):
    attributes = {"hour": {**HOUR, "weight": 3}, "room": "equality", "who": "equality"}
    measure = {"nodes": {"attributes": attributes, "combine": combine}}
    result = similarity(node(hour=8, room="hall"), node(hour=10, room="hall", who="Ann"), measure)
    assert result.value == pytest.approx(expected)


def test_descriptions_nest():
    amount = {"attributes": {"unit": "equality", "value": {"measure": "numeric", "scale": 100}}}
    measure = {"nodes": {"attributes": {"label": FOOD, "amount": amount}}}
    asked = node(label="milk", amount={"unit": "ml", "value": 100})
    found = node(label="milk", amount={"unit": "ml", "value": 150})
    assert similarity(asked, found, measure).value == 0.875
    assert similarity(asked, node(label="milk"), measure).value == 0.5


def test_each_type_may_have_its_own_measure():
    measure = {"nodes": "equality", "node_types": {"data": FOOD}}
    values = [
        similarity(node(type=kind, label="milk"), node(type=kind, label="fig"), measure).value
        for kind in ("data", "task")
    ]
    assert values == pytest.approx([1 / 3, 0])


@pytest.mark.parametrize("method", ["lagrangian", "A*III-M"])
def test_a_function_gets_the_querys_description_first(method):
    asked = node(size=1)
    asked.add_node(1, size=2)
    measure = {"nodes": lambda one, other: one["size"] / other["size"]}
    assert similarity(asked, node(size=4), measure, method=method).value == 0.25


def test_an_edge_rule_may_be_a_function():
    measure = {"nodes": "equality", "edge_rule": lambda edge, source, target: edge * source}
    assert similarity(Graph.parse("a -> b"), Graph.parse("a -> c"), measure).value == 2 / 3


def test_relations_can_compare_as_labels():
    tree = {"holds": ["carries", "wears"]}
    measure = {"edge_type_from": "none", "edges": {"measure": "taxonomy", "tree": tree}}
    result = similarity(Graph.parse("a -carries-> b"), Graph.parse("a -wears-> b"), measure)
    assert result.edge_scores == {("a", "carries", "b"): 0.5}


def test_facts_can_be_attributes_and_types():
    measure = {
        "attribute_relations": ["isa", "celsius"],
        "node_type_from": "isa",
        "node_types": {"room": {"attributes": {"celsius": {"measure": "numeric", "scale": 8}}}},
    }
    query = Pattern.parse("?r (-isa-> room) -celsius-> 20")
    case = Graph.parse("attic (-isa-> room) -celsius-> 22; tea (-isa-> drink) -celsius-> 20")
    result = similarity(query, case, measure)
    assert (result.value, result.nodes) == (0.75, {"?r": "attic"})


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("equality", "measure: expected keys and values"),
        ({"node": "equality"}, "node: unknown key; did you mean 'nodes'"),
        ({"nodes": "levenstein"}, "did you mean 'levenshtein'"),
        ({"nodes": "numeric"}, "needs 'scale'"),
        ({"nodes": {**HOUR, "scale": 0}}, r"nodes\.scale: expected a number above 0"),
        ({"nodes": {**HOUR, "weight": 2}}, r"nodes\.weight: unknown key"),
        ({"nodes": {"attributes": {"a": {"weight": -1}}}}, "0 or more"),
        ({"nodes": {"attributes": {}}}, "needs an attribute"),
        ({"nodes": {"measure": "taxonomy", "tree": {"a": "c", "b": "c"}}}, "'c' is in the tax"),
        ({"nodes": {"measure": "function", "call": "os:system"}}, "expected a function"),
        ({"nodes": {"attributes": {"label": {"attributes": {"a": "equality"}}}}}, "expects attr"),
        ({"nodes": lambda one, other: 1.5}, "from 0 to 1, not 1.5"),
        ({"nodes": lambda one, other: float("nan")}, "from 0 to 1, not nan"),
        ({"nodes": lambda one, other: None}, "from 0 to 1, not None"),
        ({"edge_rule": "product"}, "choose from: alone, with-ends"),
    ],
)
def test_faulty_measures(measure, message):
    with pytest.raises(InputError, match=message):
        similarity(node(label="a"), node(label="b"), measure)
