"""Reads the pattern keys that belong to one engine."""

from collections.abc import Mapping
from typing import Any

from amicity.files import values
from amicity.files.scope import Scope
from amicity.files.yaml_tree import Node
from amicity.graph.store import Graph

ENGINE_OF_KEY = {"max_cost": "nema", "cases": "astar", "min_similarity": "astar"}


def read_options(node: Node, keys: Mapping[str, Node], engine: str, scope: Scope) -> dict[str, Any]:
    for key, owner in ENGINE_OF_KEY.items():
        values.only_with(keys, key, f"engine: {engine}", [f"engine: {owner}"])
    if engine != "merge" and "expect" in keys:
        raise keys["expect"].key_error(f"engine: {engine} takes no 'expect'")
    if engine == "nema":
        _check_fuzzy_match(values.required(node, keys, "match"), scope)
        return {"max_cost": values.number(values.required(node, keys, "max_cost"))}
    if engine == "astar":
        cases = values.required(node, keys, "cases").mapping()
        return {
            "cases": {name: Graph(scope.facts(case)) for name, case in cases.items()},
            "min_similarity": values.share(values.required(node, keys, "min_similarity")),
        }
    return {}


def _check_fuzzy_match(node: Node, scope: Scope) -> None:
    from amicity.matching.nema.cost import check_query  # few agents ever need it

    pattern = scope.pattern(node)
    with values.located(node):
        check_query(pattern)
    if "$cost" in pattern.variables:
        raise node.error("engine: nema binds $cost itself; give this variable another name")


def engine_variables(engine: str) -> tuple[str, ...]:
    """The variables that an engine binds beside those of `match`."""
    return {"nema": ("$cost",), "astar": ("?case", "$similarity")}.get(engine, ())
