"""Inputs: from a device's message to a change of facts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from amicity.agent.conditions import Condition
from amicity.agent.happenings import Change, DeviceMessage, Operation
from amicity.agent.payloads import keys_in, value_in
from amicity.agent.templates import fill_edges, placeholders
from amicity.agent.topics import Topic
from amicity.errors import InputError
from amicity.graph.facts import Edge

NO_READING = ("null", "unknown", "unavailable")


@dataclass(frozen=True)
class Input:
    topics: tuple[Topic, ...]
    operation: Operation
    edges: tuple[Edge, ...]
    value_field: str | None = None
    map: Mapping[str, str] = field(default_factory=dict)
    where: Condition | None = None
    valid_us: int | None = None
    exceptions: tuple[Topic, ...] = ()
    bare: bool = False  # a payload that is no JSON object stands for the field

    @cached_property
    def names(self) -> list[str]:
        """The values that it needs: from the topic, `value`, or else fields of the payload."""
        tested = [variable[1:] for variable in self.where.variables] if self.where else []
        used = placeholders(part for edge in self.edges for part in edge)
        return list(dict.fromkeys(["value"] * bool(self.value_field) + used + tested))

    @cached_property
    def _keys(self) -> tuple[str, ...]:
        """A payload that has the field has one of these keys."""
        path = self.value_field
        return (path, path.partition(".")[0]) if path and not path.startswith("*") else ()

    def captures(self, topic: str) -> dict[str, str] | None:
        if any(exception.captures(topic) is not None for exception in self.exceptions):
            return None
        return next((c for one in self.topics if (c := one.captures(topic)) is not None), None)

    def _value_field_in(self, payload: str) -> str | None:
        """None where the whole payload is the value."""
        return None if self.bare and not payload.lstrip().startswith("{") else self.value_field

    def lacking_field(self, captures: dict[str, str], payload: str) -> str | None:
        """A field that this input needs for its facts, if the payload can be read and lacks it."""
        value_field = self._value_field_in(payload)
        used = placeholders(part for edge in self.edges for part in edge)
        needed = [value_field] if value_field else []
        needed += [name for name in used if name != "value" and name not in captures]
        try:
            return next((path for path in needed if value_in(payload, path) is None), None)
        except InputError:
            return None  # the agent will report it

    def change(
        self, captures: dict[str, str], message: DeviceMessage, wall_us: int
    ) -> Change | None:
        """What the message means, if anything. Raises InputError if it cannot be read."""
        if message.retained and self.valid_us is not None:
            return None  # its age is unknown
        if self._keys and (held := keys_in(message.payload)) and held.isdisjoint(self._keys):
            return None  # as for most inputs, when a library has one for each field
        values = dict(captures)
        value_field = self._value_field_in(message.payload)
        for name in self.names:
            if name not in values:
                value = value_in(message.payload, value_field if name == "value" else name)
                if value is not None:
                    values[name] = self.map.get(value, value) if name == "value" else value
        if self.value_field and "value" not in values:
            return None
        unread = {name for name, value in values.items() if value in NO_READING} - captures.keys()
        if self.where and not ("value" in unread and "$value" in self.where.variables):
            tested = {f"${name}": value for name, value in values.items() if name not in unread}
            if not self.where.holds(tested, wall_us):
                return None
        if len(values.keys() - unread) < len(captures.keys() | self.names):
            return self._without_reading(values, unread)
        return Change(self.operation, fill_edges(self.edges, values), self.valid_us)

    def _without_reading(self, values: dict[str, str], unread: set[str]) -> Change | None:
        used = set(placeholders(part for edge in self.edges for part in edge))
        if not used <= values.keys():
            return None
        if "value" not in unread and not used & unread:
            return Change(self.operation, fill_edges(self.edges, values), self.valid_us)
        if self.operation != "set":
            return None
        known = [
            (s, r, "$any") for s, r, _ in self.edges if unread.isdisjoint(placeholders([s, r]))
        ]
        return Change("remove", fill_edges(known, values))
