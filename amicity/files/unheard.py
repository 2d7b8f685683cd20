"""Warns of messages and logs that mean nothing to any input, since those would pass in silence."""

import warnings
from collections.abc import Iterator, Sequence

from amicity.agent.happenings import DeviceMessage
from amicity.agent.inputs import Input
from amicity.agent.payloads import keys_in
from amicity.agent.spec import AgentSpec
from amicity.errors import InputWarning
from amicity.files.logs import Row
from amicity.files.scenario_spec import Event
from amicity.files.yaml_tree import Node
from amicity.graph.facts import normal

_MAX_TRIES = 200_000  # of a topic against an input; what is left then goes unchecked
_MAX_WARNINGS = 5
_SHOWN = 5


def warn_of_unheard(events: Sequence[tuple[Event, Node]], specs: Sequence[AgentSpec]) -> None:
    """A message that lacks the field is ordinary. A topic on which all lack it is a slip."""
    sent: dict[tuple[str | None, str], tuple[Node, list[str]]] = {}
    for event, node in events:
        if isinstance(event.what, DeviceMessage):
            sent.setdefault((event.agent, event.what.topic), (node, []))[1].append(
                event.what.payload
            )
    by_agent: dict[str | None, Sequence[Input]] = {}
    if sent:
        by_agent = {None: _inputs_of(specs), **{spec.name: spec.inputs for spec in specs}}
    causes: dict[Node, str] = {}
    tries = 0
    for (agent, topic), (node, payloads) in sent.items():
        if tries > _MAX_TRIES or len(causes) == _MAX_WARNINGS:
            break
        tries += len(by_agent[agent])
        if cause := _why_unheard(topic, payloads, by_agent[agent], agent):
            causes.setdefault(node, cause)
    for node, cause in causes.items():
        warnings.warn(InputWarning(cause, node.file, node.line), stacklevel=2)


def _why_unheard(
    topic: str, payloads: list[str], inputs: Sequence[Input], agent: str | None
) -> str | None:
    takers = [one for one in inputs if one.captures(normal(topic)) is not None]
    if not takers:
        whose = f" of {agent}" if agent else ""
        return f"no input{whose} takes the topic '{topic:.80}'{_listened_to(inputs)}"
    if not all(one.lacks_field(payload) for one in takers for payload in payloads):
        return None
    wanted = _some([str(one.value_field) for one in takers])
    held = _some([key for payload in payloads for key in sorted(keys_in(payload))])
    return f"no message on '{topic:.80}' has the field that an input reads ({wanted}), only: {held}"


def warning_if_unheard(rows: Iterator[Row], specs: Sequence[AgentSpec], file: str) -> Iterator[Row]:
    """The same rows. A log has many sensors of no interest, so one that is taken will do."""
    inputs = _inputs_of(specs)
    unheard: dict[str, None] = {}
    for row in rows:
        yield row
        if row.topic not in unheard:
            is_heard = any(one.captures(normal(row.topic)) is not None for one in inputs)
            if is_heard or len(unheard) * max(len(inputs), 20) > _MAX_TRIES:
                yield from rows
                return
            unheard[row.topic] = None
    cause = f"no input takes any of its sensors ({_some(list(unheard))}){_listened_to(inputs)}"
    warnings.warn(InputWarning(cause, file), stacklevel=2)


def _inputs_of(specs: Sequence[AgentSpec]) -> list[Input]:
    return list({id(one): one for spec in specs for one in spec.inputs}.values())


def _listened_to(inputs: Sequence[Input]) -> str:
    topics = [topic.text for one in inputs for topic in one.topics]
    return f"; inputs take: {_some(topics)}" if topics else "; there are no inputs"


def _some(texts: list[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    return ", ".join([text[:80] for text in distinct[:_SHOWN]] + ["..."] * (len(distinct) > _SHOWN))
