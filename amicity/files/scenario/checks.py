"""Reads a scenario's `checks`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from amicity.agent.spec import Rule
from amicity.agent.topics import is_usable
from amicity.errors import did_you_mean
from amicity.files.agent.actions import read_payload
from amicity.files.agent.engines import engine_variables
from amicity.files.agent.scope import Scope
from amicity.files.scenario.agents import Agents
from amicity.files.scenario.events import read_time
from amicity.files.scenario.spec import Check
from amicity.files.yaml import scalars
from amicity.files.yaml.keys import CHECK, PUBLISHED
from amicity.files.yaml.tree import Node
from amicity.graph.facts import is_variable
from amicity.graph.pattern import Pattern


def read_check(
    node: Node, agents: Agents, start_us: int | None, until_us: int | None
) -> list[Check]:
    """One check for each agent that it names."""
    keys = CHECK.open(node)
    kind = keys.kind("a check")
    common = _read_times(keys, start_us, until_us) | keys.fields()
    checks = []
    for agent in agents.named(keys.required("agent")):
        scope, own = agents.scopes[agent], dict(common)
        if kind in ("knows", "lacks"):
            own["facts"], subject = scope.shared(
                keys[kind], partial(_read_facts, keys[kind], scope)
            )
        elif kind == "says":
            subject = scope.text(keys[kind]).rstrip("\n")
        elif kind == "publishes":
            message = PUBLISHED.open(keys[kind])
            subject = scope.text(message.required("topic"))
            if not is_usable(subject):  # with `times: 0`, the check could never fail
                raise keys[kind].error("this is one whole topic, which has no + or #")
            if "payload" in message:
                own["payload"] = read_payload(message["payload"], scope)
                own["is_json"] = not isinstance(message["payload"].value, str)
        else:
            rules = {rule.name: rule for rule in agents.specs[agent].rules}
            subject = scalars.choice(keys[kind], rules, f"pattern of {agent}:")
            if "with" in keys:
                own["bindings"] = _read_bindings(keys["with"], rules[subject], scope)
            if "suggests" in keys:
                own["suggests"] = scope.pattern(keys["suggests"])
        checks.append(Check(agent, kind, subject, node.file, node.line, **own))
    return checks


def _read_facts(node: Node, scope: Scope) -> tuple[Pattern, str]:
    pattern = scope.pattern(node)
    return pattern, str(pattern)


def _read_times(
    keys: Mapping[str, Node], start_us: int | None, until_us: int | None
) -> dict[str, Any]:
    node = keys.get("at") or keys.get("between")
    if node is None:
        return {}
    times_us = [read_time(item, start_us) for item in node.items()]
    if len(times_us) != (1 if "at" in keys else 2) or times_us != sorted(times_us):
        raise node.error("'at' is one time, and 'between' two in order, such as [5m, 5m10s]")
    if until_us is not None and times_us[0] > until_us:
        raise node.error("this is after 'until', when the run has ended")
    return {"at_us": times_us[0]} if "at" in keys else {"between_us": tuple(times_us)}


def _read_bindings(node: Node, rule: Rule, scope: Scope) -> dict[str, str]:
    edges = [*(rule.match or ()), *(rule.expect or ()), *([rule.on] if rule.on else ())]
    ends = [end for edge in edges for end in edge if is_variable(end) and end not in rule.over]
    bound = [*ends, *(name for name, _ in rule.let)]
    known = [name[1:] for name in (*bound, *engine_variables(rule.engine))]
    bindings = {}
    for key, value in node.mapping().items():
        if (name := key.lstrip("?$")) not in known:
            raise value.key_error(f"{rule.name} has no variable '{key}'{did_you_mean(name, known)}")
        bindings[name] = scope.text(value)
    return bindings
