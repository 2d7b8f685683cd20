"""An agent's inputs together, remembering what each topic and short message came to."""

from collections.abc import Sequence

from amicity.agent.effects import Problem
from amicity.agent.happenings import Change, DeviceMessage
from amicity.agent.inputs import Input
from amicity.errors import InputError
from amicity.graph.facts import normal

_MAX_KEPT = 1024
_LONGEST_PAYLOAD_KEPT = 32


class Senses:
    def __init__(self, inputs: Sequence[Input]) -> None:
        self._inputs = inputs
        self._by_topic: dict[str, list[tuple[Input, dict[str, str]]]] = {}
        self._meanings: dict[DeviceMessage, list[Change | Problem]] = {}

    def inputs_for(self, topic: str) -> list[tuple[Input, dict[str, str]]]:
        """The inputs that take a topic, each with what it captures from it."""
        found = self._by_topic.get(topic)
        if found is None:
            if len(self._by_topic) >= _MAX_KEPT:
                self._by_topic.clear()
            tried = [(one, one.captures(normal(topic))) for one in self._inputs]
            found = self._by_topic[topic] = [(one, c) for one, c in tried if c is not None]
        return found

    def read(self, message: DeviceMessage, wall_us: int) -> list[Change | Problem]:
        if (known := self._meanings.get(message)) is not None:
            return known
        meanings: list[Change | Problem] = []
        inputs = self.inputs_for(message.topic)
        for one, captures in inputs:
            try:
                if change := one.change(captures, message, wall_us):
                    meanings.append(change)
            except InputError as error:
                if not any(isinstance(meaning, Problem) for meaning in meanings):
                    meanings.append(Problem("input", f"passed over {message.topic}: {error}"))
        # Most sensors say the same few short things over and over.
        is_timeless = not any(one.where and one.where.turns_us for one, _ in inputs)
        if is_timeless and len(message.payload) <= _LONGEST_PAYLOAD_KEPT:
            if len(self._meanings) >= _MAX_KEPT:
                self._meanings.clear()
            self._meanings[message] = meanings
        return meanings
