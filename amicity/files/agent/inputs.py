"""Reads the entries of `inputs`."""

import difflib
import fnmatch
import re
from functools import partial
from typing import Any

from amicity.agent.inputs import Input, Topic
from amicity.agent.inputs.payloads import WHOLE, Fields
from amicity.agent.rules.expressions import Expression
from amicity.agent.templates import placeholders
from amicity.errors import InputError
from amicity.files.agent.actions import warn_if_reserved
from amicity.files.agent.patterns import read_condition, read_let
from amicity.files.agent.scope import Scope
from amicity.files.agent.slips import warn_of_templates
from amicity.files.yaml import scalars
from amicity.files.yaml.keys import INPUT
from amicity.files.yaml.parts import Given
from amicity.files.yaml.tree import Node
from amicity.graph.facts import Edge, is_variable


def read_input(node: Node, scope: Scope) -> Input:
    keys = INPUT.open(node)
    operation = keys.kind("an input")
    if "bare" in keys and "field" not in keys:
        raise keys["bare"].key_error("'bare' goes with 'field'; without one, any payload is bare")
    topics = _read_topics(keys.required("topic"), scope)
    if any(scope.varies(value) for key, value in keys.items() if key != "topic"):
        found = _read_checked(keys, operation, topics, scope)
    else:  # the copies of an agent mostly differ in their topics alone
        key = "input", node, *(tuple(topic.names) for topic in topics)
        found = scope.once(key, partial(_read_checked, keys, operation, topics, scope)).on(topics)
    for topic in topics:
        warn_if_reserved(topic.text, keys["topic"], "no input hears it")
    texts = [part for edge in found.edges for part in edge if not is_variable(part)]
    warn_of_templates(texts, [f"${name}" for name in found.own_names], keys[operation])
    return found


def _read_checked(keys: Given, operation: Any, topics: tuple[Topic, ...], scope: Scope) -> Input:
    found = Input(
        topics=topics,
        operation=operation,
        edges=scope.template(keys[operation], None if operation == "remove" else ()),
        value_field=_read_field(keys["field"], scope) if "field" in keys else None,
        map={key: scope.text(value) for key, value in keys.node("map").mapping().items()},
        where=read_condition(keys["where"], None, scope) if "where" in keys else None,
        exceptions=_read_topics(keys["except"], scope) if "except" in keys else (),
        each=_read_each(keys["each"], scope) if "each" in keys else None,
        number=_read_number(keys["number"]) if "number" in keys else None,
        let=_read_let(keys.node("let"), scope),
        given=_read_given(keys["given"], scope) if "given" in keys else (),
        only=_read_globs(keys.node("only"), scope),
        skip=_read_globs(keys.node("skip"), scope),
        devices=tuple(map(scope.text, keys.node("from").items())),
        **keys.fields(),
    )
    _check_names(found, keys, operation)
    return found


def _check_names(found: Input, keys: Given, operation: str) -> None:
    # Any other name is a field of the payload, so only a near miss can be told for a slip.
    for name in found.names:
        if name in found.own_names or "." in name:
            continue
        if close := difflib.get_close_matches(name, found.own_names, n=1, cutoff=0.79):
            raise keys[operation].error(f"{{{name}}} is unknown; did you mean {{{close[0]}}}?")
    for name in placeholders(found.devices):
        if not all(name in topic.names for topic in found.topics):
            raise keys["from"].error(
                f"'from' may use only what each topic captures, not {{{name}}}"
            )
    in_topics = {name for topic in found.topics for name in topic.names}
    defined = [*in_topics, *(found.fields.names if found.fields else ())]
    defined += ["key"] * (found.each is not None) + [variable[1:] for *_, variable in found.given]
    defined += [name for name in found.let if name != "value"]
    for name in (name for name in defined if defined.count(name) > 1):
        raise keys.entry.error(f"{{{name}}} would stand for two things here; rename one of them")


def _read_topics(node: Node, scope: Scope) -> tuple[Topic, ...]:
    with scalars.located(node):
        texts = [scope.text(item) for item in node.items() or [node]]
        # The inputs of a library share their topics, so that the router tries each topic once.
        return tuple(scope.once(("topic", text), partial(Topic, text)) for text in texts)


def _read_field(node: Node, scope: Scope) -> str:
    if placeholders([text := scope.text(node)]):
        with scalars.located(node):
            Fields(text)
    return text


def _read_each(node: Node, scope: Scope) -> str:
    if not (text := scope.text(node)) or placeholders([text]):
        raise node.error(f"'each' is the path of a list or an object, or {WHOLE} for the payload")
    return text


def _read_number(node: Node) -> str | None:
    marks = {"point": ".", "comma": ","}
    if node.text().lower() in marks:
        return marks[node.text().lower()]
    try:
        return "" if scalars.flag(node) else None
    except InputError:
        raise node.error(f"'number' is true, point or comma, not '{node.text():.40}'") from None


def _read_let(node: Node, scope: Scope) -> dict[str, Expression]:
    let = {name[1:]: expression for name, expression in read_let(node, None, scope)}
    later = set(let) - {"value"}
    for name, expression in let.items():
        for variable in (one for one in expression.variables if one[1:] in later):
            raise node.error(f"{variable} is used before 'let' has given it a value")
        later.discard(name)
    return let


def _read_given(node: Node, scope: Scope) -> tuple[Edge, ...]:
    edges = scope.template(node, None)
    for subject, _, object_ in edges:
        if is_variable(subject) or not is_variable(object_):
            raise node.error("'given' looks up objects, as in: \"{device} -unit-> $unit\"")
    return edges


def _read_globs(node: Node, scope: Scope) -> dict[str, re.Pattern[str]]:
    return {
        name: re.compile("|".join(fnmatch.translate(scope.text(one)) for one in globs))
        for name, entry in node.mapping().items()
        for globs in [entry.items() or [entry]]
    }
