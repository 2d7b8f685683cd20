"""Fills in a rule's actions for one situation."""

from collections.abc import Hashable, Iterable

from amicity.agent.detector import Reading
from amicity.agent.spec import Action, Rule
from amicity.agent.templates import fill_edges, fill_payload, fill_text, fill_topic, placeholders
from amicity.graph.facts import Edge, Fact, is_variable, normal
from amicity.graph.printing import format_edges


def values_of(reading: Reading) -> dict[str, str]:
    """What placeholders and variables stand for."""
    values = {"missing": format_edges(reading.suggestions), "k": str(reading.k)}
    for variable, value in reading.bindings.items():
        values[variable] = values[variable[1:]] = value
    return values


def filled(actions: Iterable[Action], reading: Reading) -> list[Action]:
    """The actions other than `infer`, ready to be done."""
    actions = [action for action in actions if action.kind != "infer"]
    values = values_of(reading) if actions else {}
    return [_filled(action, values) for action in actions]


def _filled(action: Action, values: dict[str, str]) -> Action:
    if action.kind == "publish":
        topic, payload = fill_topic(action.text, values), fill_payload(action.payload, values)
        return action._replace(text=topic, payload=payload)
    if action.kind == "call":
        # The function is handed all the bindings, so it can tell any two situations apart.
        return action._replace(payload=repr(values))
    if action.edges:
        return action._replace(edges=fill_edges(_known(action.edges, values), values))
    return action._replace(text=normal(fill_text(action.text, values)))


def _known(edges: Iterable[Edge], values: dict[str, str]) -> list[Edge]:
    return [edge for edge in edges if all(name in values for name in placeholders(edge))]


def facts_in(edges: Iterable[Edge]) -> list[Fact]:
    """Less the edges with a variable left open."""
    return [(str(s), str(r), str(o)) for s, r, o in edges if not (is_variable(s) or is_variable(o))]


def inferred_facts(rule: Rule, reading: Reading) -> list[Fact]:
    values = values_of(reading)
    return facts_in(fill_edges(_known(rule.inferred, values), values))


def deed_of(rule: Rule, reading: Reading, do: list[Action]) -> Hashable:
    """Equal for bindings that differ by a symmetry which the actions cannot see."""
    if len(reading.suggestions) > 1:  # the same edges in another order say the same
        reading = reading._replace(suggestions=tuple(sorted(reading.suggestions)))
        do = filled(rule.do, reading)
    actions = [(*a[:2], frozenset(a.edges), *a[3:]) for a in do + filled(rule.undo, reading)]
    return rule.name, frozenset(reading.grounds), tuple(actions)
