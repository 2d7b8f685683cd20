"""Warns of messages and logs that mean nothing to any input, since those would pass in silence."""

import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence

from amicity.agent.events import DeviceMessage
from amicity.agent.inputs import Input, InputRouter
from amicity.agent.inputs.payloads import keys_in
from amicity.agent.spec import AgentSpec
from amicity.agent.topics import may_hear
from amicity.errors import InputWarning
from amicity.files.scenario.spec import ScenarioEvent
from amicity.files.yaml.tree import Node
from amicity.logs import Row

_MAX_TRIES = 200_000  # of a topic against an input; what is left then goes unchecked
_MAX_WARNINGS = 5
_SHOWN = 5


class _Hearing:
    """What the inputs make of one topic. One message may lack a field; if all do, it is a slip."""

    def __init__(self, topic: str, inputs: Sequence[Input]) -> None:
        self.topic = topic
        self.takers = InputRouter(inputs).inputs_for(topic)
        self._lacking: list[str] = []
        self._keys: list[str] = []

    def understands(self, payload: str) -> bool:
        lacking = [one.lacking_field(captures, payload) for one, captures in self.takers]
        if None in lacking:
            return True
        if self.takers and not self._keys:
            self._lacking, self._keys = list(map(str, lacking)), sorted(keys_in(payload))
        return False

    def complaint(self) -> str:
        cause = f"no message on '{self.topic:.80}' has the field that an input reads"
        held = f"one has: {_some(self._keys)}"
        bare = "a bare payload is {value}, for an input without 'field' or with 'bare: true'"
        return f"{cause} ({_some(self._lacking)}); {held if self._keys else bare}"


def lint_messages(events: Sequence[tuple[ScenarioEvent, Node]], specs: Sequence[AgentSpec]) -> None:
    """Warn of the scenario's messages that no input takes or understands."""
    sent: dict[tuple[str | None, str], tuple[Node, list[str]]] = {}
    for event, node in events:
        if isinstance(message := event.what, DeviceMessage):
            sent.setdefault((event.agent, message.topic), (node, []))[1].append(message.payload)
    by_agent: dict[str | None, Sequence[Input]] = {}
    if sent:
        by_agent = {None: _inputs_of(specs), **{spec.name: spec.inputs for spec in specs}}
    causes: dict[Node, str] = {}
    tries = 0
    for (agent, topic), (node, payloads) in sent.items():
        if tries > _MAX_TRIES or len(causes) == _MAX_WARNINGS:
            break
        inputs = by_agent[agent]
        tries += len(inputs)
        hearing = _Hearing(topic, inputs)
        if agent is None and not may_hear(topic):
            cause = f"no input hears '{topic:.80}', which is too long or one of amicity's own"
            causes.setdefault(node, cause)
        elif not hearing.takers:
            if any(one.skip and any(t.captures(topic) for t in one.topics) for one in inputs):
                continue  # passed over on purpose
            cause = f"no input{f' of {agent}' if agent else ''} takes the topic '{topic:.80}'"
            causes.setdefault(node, cause + _listened_to(inputs))
        elif not any(map(hearing.understands, payloads)):
            causes.setdefault(node, hearing.complaint())
    for node, cause in causes.items():
        warnings.warn(InputWarning(cause, node.file, node.line), stacklevel=2)


def lint_rows(rows: Iterator[Row], specs: Sequence[AgentSpec], file: str) -> Iterator[Row]:
    """The same rows. A log has many sensors of no interest, so one that is understood will do."""
    return itertools.chain(_until_understood(rows, _inputs_of(specs), file), rows)


def _until_understood(rows: Iterator[Row], inputs: list[Input], file: str) -> Iterator[Row]:
    hearings: dict[str, _Hearing] = {}
    for row in rows:
        yield row
        if row.topic not in hearings:
            hearings[row.topic] = _Hearing(row.topic, inputs)
        is_too_much = len(hearings) * max(len(inputs), 20) > _MAX_TRIES
        if is_too_much or hearings[row.topic].understands(row.payload):
            return
    cause = f"no input takes any of its sensors ({_some(hearings)}){_listened_to(inputs)}"
    cause = next((one.complaint() for one in hearings.values() if one.takers), cause)
    warnings.warn(InputWarning(cause, file), stacklevel=2)


def _inputs_of(specs: Sequence[AgentSpec]) -> list[Input]:
    return list({id(one): one for spec in specs for one in spec.inputs}.values())


def _listened_to(inputs: Sequence[Input]) -> str:
    topics = [topic.text for one in inputs for topic in one.topics]
    return f"; inputs take: {_some(topics)}" if topics else "; there are no inputs"


def _some(texts: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    return ", ".join([text[:80] for text in distinct[:_SHOWN]] + ["..."] * (len(distinct) > _SHOWN))
