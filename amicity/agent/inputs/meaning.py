"""What one message means to one input.

A message has one item for an input, or several with `each` or a field with captures. An item's
values come from the topic, the payload, the agent's own facts (`given`) and `let`. If `only`,
`skip` and `where` let the item through, its values fill the input's facts.
"""

import copy
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, Literal, NamedTuple
from zlib import crc32

from amicity.agent.calendar import Now
from amicity.agent.events import Operation
from amicity.agent.inputs import payloads
from amicity.agent.inputs.payloads import WHOLE, Fields
from amicity.agent.inputs.topics import Topic
from amicity.agent.rules.expressions import Condition, Expression
from amicity.agent.templates import fill_edges, fill_text, placeholders
from amicity.errors import InputError
from amicity.graph.facts import Edge, Fact, normal

NO_READING = ("null", "unknown", "unavailable")

Slot = tuple[str, str]  # a subject and a relation, which `set` gives one object at a time
Stated = Callable[[str, str], list[Fact]]  # the agent's own facts in a slot


class Meaning(NamedTuple):
    edges: list[Edge]  # the input's facts, filled in
    unread: list[Slot]  # for which the message says that there is no reading


class _Item(NamedTuple):
    path: str  # of the value in the payload
    values: dict[str, str]
    entry: Any = None  # of the list or object that `each` goes through


@dataclass(frozen=True)
class Input:
    topics: tuple[Topic, ...]
    operation: Operation | Literal["hold"]
    edges: tuple[Edge, ...]
    value_field: str | None = None
    map: Mapping[str, str] = field(default_factory=dict)
    where: Condition | None = None
    valid_us: int | None = None
    exceptions: tuple[Topic, ...] = ()
    bare: bool = False  # a payload that is no JSON object stands for the field
    event: bool = False
    each: str | None = None
    other: bool = False  # it takes only what no earlier input has taken
    number: str | None = None  # the decimal mark of the number in the value; "" is either
    let: Mapping[str, Expression] = field(default_factory=dict)
    given: tuple[Edge, ...] = ()  # each object is a $name
    only: Mapping[str, re.Pattern[str]] = field(default_factory=dict)
    skip: Mapping[str, re.Pattern[str]] = field(default_factory=dict)
    devices: tuple[str, ...] = ()  # `from`

    @cached_property
    def fields(self) -> Fields | None:
        path = self.value_field or ""
        return Fields(path) if placeholders([path]) else None

    @cached_property
    def own_names(self) -> list[str]:
        """The names that it defines. Any other is a field of the payload."""
        return [
            "value",
            *["key"] * (self.each is not None),
            *(name for topic in self.topics for name in topic.names),
            *(self.fields.names if self.fields else ()),
            *self._given_names,
            *self.let,
        ]

    @cached_property
    def names(self) -> list[str]:
        """The names that it reads, other than those that only `let` defines."""
        formulas = [*self.let.values(), *filter(None, [self.where])]
        read = [variable[1:] for formula in formulas for variable in formula.variables]
        read += placeholders(part for edge in self.given for part in edge)
        names = [name for name in (*self._used, *self.only, *self.skip) if name not in self.let]
        names += [name for name in read if name == "value" or name not in self.let]
        return list(dict.fromkeys(["value"] * bool(self.value_field) + names))

    @cached_property
    def reads_payload(self) -> bool:
        if self.each is not None or ("value" in self.names and "value" not in self._given_names):
            return True
        return any(name not in self.own_names for name in self.names)

    @cached_property
    def replaces(self) -> bool:
        """Whether the facts of a message take the place of all those of the message before."""
        return self.operation == "hold" or (self.operation == "set" and self.each is not None)

    @cached_property
    def is_repeatable(self) -> bool:
        """Whether a message always means the same, whatever the time and what came before."""
        return not (self.replaces or self.given or (self.where and self.where.is_timed))

    @cached_property
    def identity(self) -> int:
        """The same in every process, for as long as the input reads and states the same."""
        globs = [{n: one.pattern for n, one in names.items()} for names in (self.only, self.skip)]
        parts = [self.value_field, self.each, self.where and self.where.text, self.edges, globs]
        return crc32(ascii(parts).encode())

    @cached_property
    def _used(self) -> list[str]:
        return placeholders(part for edge in self.edges for part in edge)

    @cached_property
    def _given_names(self) -> list[str]:
        return [variable[1:] for _, _, variable in self.given]

    @cached_property
    def _field_names(self) -> list[str]:
        """Those that are fields of the payload, unless the topic at hand captures them."""
        return [name for name in self.names if name != "value" and name not in self._given_names]

    @cached_property
    def _tests_value(self) -> bool:
        return self.where is not None and "$value" in self.where.variables

    @cached_property
    def _lets_first(self) -> bool:
        """Otherwise `where` goes first, which spares formulas the values that it turns away."""
        return bool(self.where and any(f"${name}" in self.where.variables for name in self.let))

    @cached_property
    def _keys(self) -> tuple[str, ...]:
        """A payload that has the field has one of these keys."""
        path = self.each or self.value_field or "*"
        first = path.partition(".")[0]
        return () if first in ("", "*") or "{" in first else (path, first)

    def on(self, topics: tuple[Topic, ...]) -> "Input":
        """The same for other topics that capture the same names. The two share all else."""
        if topics == self.topics:
            return self
        for name in _WORKED_OUT:
            getattr(self, name)
        other = copy.copy(self)
        object.__setattr__(other, "topics", topics)
        return other

    def captures(self, topic: str) -> dict[str, str] | None:
        found = _captures(self.topics, self.exceptions, topic)
        return found if found is not None and self._admits(found) else None

    def lacking_field(self, captures: dict[str, str], payload: str) -> str | None:
        """A field that this input needs for its facts, if the payload can be read and lacks it."""
        try:
            if (items := self._items(payload)) is None:
                return self.each or self.value_field
            needed = [name for name in self._used if name not in self.own_names]
            for item in items[:1]:
                return next((n for n in needed if self._field(n, item, payload) is None), None)
        except InputError:
            pass  # the agent will report it
        return None

    def read(
        self, captures: dict[str, str], payload: str, stated: Stated, now: Now, taken: set[str]
    ) -> Meaning | None:
        """None if the message has nothing for it. Raises InputError if it cannot be read.

        `taken` has the paths of the values that earlier inputs took, and gains those taken now.
        """
        if self._keys and (held := payloads.keys_in(payload)) and held.isdisjoint(self._keys):
            return None  # as for most inputs, when a library has one for each field
        if (items := self._items(payload)) is None:
            return None
        meaning = Meaning([], [])
        filled: set[tuple[Slot, ...]] = set()
        for item in items:
            if self.other and item.path in taken:
                continue
            values = self._values(captures, item, payload, stated)
            if (self.only or self.skip) and not (
                self._admits(values) and self.only.keys() <= values.keys()
            ):
                continue
            taken.add(item.path)
            edges, unread = self._filled(values, captures, now)
            if self.fields and self.operation == "set" and not self.replaces:
                # Of several fields that tell of the same thing, the first counts.
                slots = (*((subject, relation) for subject, relation, _ in edges), *unread)
                if slots in filled:
                    continue
                filled.add(slots)
            meaning.edges.extend(edges)
            meaning.unread.extend(unread)
        return meaning

    def source(self, topic: str, captures: Mapping[str, str]) -> str:
        """The topic, or for an input that works from facts alone, the subject that it looks up."""
        if self.reads_payload or not self.given:
            return shared(topic)
        return shared(fill_text(self.given[0][0], captures))

    def slots(self, captures: Mapping[str, str]) -> list[Slot]:
        """The subjects and relations of its facts, as far as these values settle them."""
        known = [e for e in self.edges if all(name in captures for name in placeholders(e[:2]))]
        return [(str(s), self._dashed(str(r))) for s, r, _ in fill_edges(known, captures)]

    def _admits(self, values: Mapping[str, str]) -> bool:
        for name, wanted in self.only.items():
            if name in values and not wanted.match(values[name]):
                return False
        for name, unwanted in self.skip.items():
            if name in values and unwanted.match(values[name]):
                return False
        return True

    def _items(self, payload: str) -> list[_Item] | None:
        """None if the payload lacks the field."""
        if self.each is not None:
            return _bounded(self._entries(payload, self.each))
        path = None if self.bare and not payload.lstrip().startswith("{") else self.value_field
        if self.fields and path:
            found = self._found(self.fields, payloads.document(payload, path))
            return _bounded(found) or None
        if "value" not in self.names or "value" in self._given_names:
            return [_Item("", {})]
        if self.other and path is None and not _is_plain(payload):
            return None
        value = payloads.value_in(payload, path)
        return None if value is None else [_Item(path or WHOLE, {"value": value})]

    def _entries(self, payload: str, each: str) -> Iterator[_Item] | None:
        whole = payloads.document(payload, each, payloads.MAX_LIST_CHARACTERS)
        try:
            found = whole if each == WHOLE else payloads.field_in(whole, each)
        except (KeyError, RecursionError):
            return None
        if found is not None and not isinstance(found, dict | list):
            raise InputError(f"the field '{each}' is no list or object, so 'each' cannot read it")
        return (
            _Item(f"{each}.{key}", {"key": payloads.text_of(key, each), **values}, entry)
            for key, entry in payloads.entries_of(found).items()
            for values in self._values_of_entry(entry)
        )

    def _values_of_entry(self, entry: Any) -> list[dict[str, str]]:
        if self.fields:
            return [item.values for item in self._found(self.fields, entry)]
        if self.value_field:
            value = payloads.text_in(entry, self.value_field)
            return [] if value is None else [{"value": value}]
        return [{"value": payloads.text_of(entry, "value")} if "value" in self.names else {}]

    def _found(self, fields: Fields, value: Any) -> Iterator[_Item]:
        for path, names, found in fields.found_in(value):
            if self._admits(names) and not (self.other and not _is_plain(str(found))):
                yield _Item(path, names | {"value": payloads.text_of(found, path)})

    def _field(self, name: str, item: _Item, payload: str) -> str | None:
        """With `each`, a field of the entry goes before one of the payload."""
        if self.each is None:
            return payloads.value_in(payload, name)
        found = payloads.text_in(item.entry, name.removeprefix("value."))
        if found is not None or name.startswith("value."):
            return found
        whole = payloads.document(payload, name, payloads.MAX_LIST_CHARACTERS)
        return payloads.text_in(whole, name) if isinstance(whole, dict) else None

    def _values(
        self, captures: dict[str, str], item: _Item, payload: str, stated: Stated
    ) -> dict[str, str]:
        values = captures | item.values
        for name in self._field_names:
            if name not in values and (value := self._field(name, item, payload)) is not None:
                values[name] = value
        for subject, relation, variable in self.given:
            facts = stated(normal(fill_text(subject, values)), fill_text(relation, values))
            values[variable[1:]] = facts[-1][2] if facts else NO_READING[0]
        if "value" in values:
            value = self.map.get(values["value"], values["value"])
            if self.number is not None and value not in NO_READING:
                value = payloads.number_in(value, self.number) or NO_READING[0]
            values["value"] = value
        return values

    def _filled(self, values: dict[str, str], captures: dict[str, str], now: Now) -> Meaning:
        """Without a reading there is nothing for `where` to test, and the slots are emptied."""
        read = {n: value for n, value in values.items() if n in captures or value not in NO_READING}
        has_no_value = "value" in values and "value" not in read
        if self._lets_first:
            self._work_out(read, now)
        where = None if has_no_value and self._tests_value else self.where
        if where and not where.holds(_variables(read), now):
            return Meaning([], [])
        if self.let and not self._lets_first:
            self._work_out(read, now)
        if has_no_value or not all(map(read.__contains__, self._used)):
            is_told = all(name in values or name in self.let for name in self._used)
            return Meaning([], self.slots(read) if is_told else [])
        edges = fill_edges(self.edges, read)
        return Meaning([(shared(s), shared(self._dashed(r)), shared(o)) for s, r, o in edges], [])

    def _work_out(self, values: dict[str, str], now: Now) -> None:
        for name, expression in self.let.items():
            result = expression.value(_variables(values), now)
            values.pop(name, None)
            if result is not None:
                values[name] = result

    def _dashed(self, relation: str) -> str:
        return relation.replace("_", "-") if self.other and "_" in relation else relation


_WORKED_OUT = [name for name, one in vars(Input).items() if isinstance(one, cached_property)]


@lru_cache(maxsize=16)  # the inputs of a library share their topics
def _captures(
    topics: tuple[Topic, ...], exceptions: tuple[Topic, ...], topic: str
) -> dict[str, str] | None:
    found = next((c for one in topics if (c := one.captures(topic)) is not None), None)
    if found is None or any(one.captures(topic) is not None for one in exceptions):
        return None
    return found


@lru_cache(maxsize=1024, typed=True)
def shared(text: str) -> str:
    """An equal text that is in use already, since a device's name stands in each of its facts.

    Python 3.12 would never free what `sys.intern` is given.
    """
    return text


def _variables(values: Mapping[str, str]) -> dict[str, str]:
    return {f"${name}": value for name, value in values.items()}


def _is_plain(text: str) -> bool:
    """Whether it is worth a fact although no input asked for it by name."""
    is_short = 0 < len(text) <= payloads.MAX_VALUE_CHARACTERS
    return is_short and text != '""' and not text.lstrip().startswith(("{", "["))


def _bounded(items: Iterator[_Item] | None) -> list[_Item] | None:
    found = None if items is None else list(islice(items, payloads.MAX_ITEMS + 1))
    if found and len(found) > payloads.MAX_ITEMS:
        raise InputError(f"the payload has more than {payloads.MAX_ITEMS} items for one input")
    return found
