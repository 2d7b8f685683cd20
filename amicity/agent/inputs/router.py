"""Hands each message to the inputs that take it, and remembers which facts came from where.

Most inputs need no memory. One with `from`, with `hold`, or with `each` and `set`, leaves a
`Record` for each topic. By these records the router takes facts back: when the next message
replaces them, when an empty payload says that the device is removed, and when it goes offline.

A message from an offline device waits until the device is online. Brokers hand over retained
messages in any order, and bridges repeat the last readings of dead devices when they start.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from amicity.agent.calendar import Now
from amicity.agent.clock import SECOND
from amicity.agent.effects import Problem
from amicity.agent.events import Cause, Change, DeviceMessage
from amicity.agent.inputs.meaning import Input, Meaning, Stated, shared
from amicity.agent.templates import fill_text
from amicity.errors import InputError
from amicity.graph.facts import Fact, literal, normal, plain

AVAILABILITY = "availability"
OFFLINE = "offline"

_MAX_KEPT = 1024
_LONGEST_PAYLOAD_KEPT = 32
_MAX_WAITING_CHARACTERS = 4 << 20
_FRESH_US = 5 * SECOND  # a message that has waited longer counts as retained

Claim = tuple[str, str, str | None]  # a fact, or with None whatever fills that slot
RecordKey = tuple[int, str]  # an input's identity, and its `source`
Taker = tuple[Input, dict[str, str]]  # with what it captures from the topic


class Record(NamedTuple):
    """What one input has stated from one topic, and the devices that it depends on."""

    claims: tuple[Claim, ...]
    devices: tuple[str, ...]


class _Waiting(NamedTuple):
    message: DeviceMessage
    since_us: int


class InputRouter:
    """`stated` looks up the agent's own facts, and `permanent` are those of its file."""

    def __init__(
        self,
        inputs: Sequence[Input],
        stated: Stated = lambda subject, relation: [],
        permanent: Collection[Fact] = (),
    ) -> None:
        self.records: dict[RecordKey, Record] = {}
        self.changed: dict[RecordKey, None] | None = None  # if someone stores the records
        self._permanent = permanent
        self._inputs = inputs
        self._stated = stated
        self._has_devices = any(one.devices for one in inputs)
        self._by_device: dict[str, list[RecordKey]] = {}
        self._waiting: dict[str, dict[str, _Waiting]] = {}  # by offline device and topic
        self._awaited: dict[str, str] = {}  # by topic, the device that its message waits for
        self._waiting_characters = 0
        self._by_topic: dict[str, list[Taker]] = {}
        self._changes: dict[tuple[str, str, bool, int | None], list[Change | Problem]] = {}

    def inputs_for(self, topic: str) -> list[Taker]:
        found = self._by_topic.get(topic)
        if found is None:
            if len(self._by_topic) >= _MAX_KEPT:
                self._by_topic.clear()
            tried = [(one, one.captures(normal(topic))) for one in self._inputs]
            found = self._by_topic[topic] = [(one, c) for one, c in tried if c is not None]
        return found

    def read(self, message: DeviceMessage, now: Now) -> Iterator[Change | Problem]:
        """The caller makes each change before it asks for the next, since inputs look facts up."""
        key = message.topic, message.payload, message.retained, message.age_us  # quick to hash
        if (known := self._changes.get(key)) is not None:
            return iter(known)
        takers = self.inputs_for(message.topic)
        changes = self._route(message, takers, now)
        # Most sensors say the same few short things over and over.
        if self._has_devices or len(message.payload) > _LONGEST_PAYLOAD_KEPT:
            return changes
        for one, _ in takers:
            if not one.is_repeatable:
                return changes
        if len(self._changes) >= _MAX_KEPT:
            self._changes.clear()
        return iter(self._changes.setdefault(key, list(changes)))

    def _route(
        self, message: DeviceMessage, takers: list[Taker], now: Now
    ) -> Iterator[Change | Problem]:
        earlier = self._stop_waiting(message.topic)  # the later message counts
        taken: set[str] = set()
        is_empty, has_failed = not message.payload.strip(), False
        for one, captures in takers:
            try:
                if is_empty and (one.devices or one.replaces) and one.reads_payload:
                    changes = self._clear((one.identity, one.source(message.topic, captures)))
                elif _lifetime_us(one, message) == 0:
                    taken.add(one.value_field or "")
                    continue
                elif meaning := one.read(captures, message.payload, self._stated, now, taken):
                    changes = self._changes_for(one, captures, meaning, message, now)
                else:
                    continue
            except InputError as error:
                if not has_failed:
                    yield Problem("input", f"passed over {message.topic}: {error}")
                has_failed = True
                continue
            for change in changes:
                yield change
                for device, relation, _ in change.edges if self._has_devices else ():
                    if relation == AVAILABILITY:
                        yield from self._follow(str(device), now)
        is_again = earlier and now.instant_us - earlier.since_us > _FRESH_US
        if is_again and not message.retained and (mute := self._awaited.get(message.topic)):
            now.warn_once(mute, f"messages keep coming and are not read, as {mute:.80} is offline")

    def _changes_for(
        self,
        one: Input,
        captures: dict[str, str],
        meaning: Meaning,
        message: DeviceMessage,
        now: Now,
    ) -> list[Change]:
        cause: Cause = "retained" if message.retained else "occurrence" if one.event else "news"
        edges = tuple(dict.fromkeys(meaning.edges))
        if edges and not (one.devices or one.replaces or meaning.unread):  # nothing to take back
            assert one.operation != "hold"
            return [Change(one.operation, edges, _lifetime_us(one, message), cause)]
        key = (one.identity, one.source(message.topic, captures))
        if one.operation != "set" and not edges and key not in self.records:
            return []
        devices = tuple(shared(normal(fill_text(device, captures))) for device in one.devices)
        filled = {(str(subject), str(relation)) for subject, relation, _ in edges}
        for device in devices if edges else ():
            if self._is_offline(device) and (device, AVAILABILITY) not in filled:
                self._wait(device, message, now)
                return []
        changes = []
        if one.operation == "set" and meaning.unread:
            unread = [(*slot, None) for slot in meaning.unread if slot not in filled]
            changes += self._removal(unread, "no reading")
        if one.replaces or (devices and edges and one.operation != "remove"):
            gone = self._record(key, one, list(map(plain, edges)), devices)
            if one.operation == "set" and one.replaces:  # even if no message has filled them yet
                gone += [(*slot, None) for slot in one.slots(captures) if slot not in filled]
            changes += self._removal(gone, "no reading" if meaning.unread else cause)
        if one.operation == "hold":
            edges = tuple(edge for edge in edges if not self._facts_of(edge))
        if edges:
            operation = "add" if one.operation == "hold" else one.operation
            changes.append(Change(operation, edges, _lifetime_us(one, message), cause))
        return changes

    def _record(
        self, key: RecordKey, one: Input, facts: list[Fact], devices: tuple[str, ...]
    ) -> list[Claim]:
        """Note the facts that the input is about to state. Returns the claims that they replace."""
        before = dict.fromkeys(self.records[key].claims if key in self.records else ())
        claims: dict[Claim, None]
        if one.operation == "set":
            claims = dict.fromkeys((subject, relation, None) for subject, relation, _ in facts)
        else:  # a fact that was there already is someone else's to remove
            claims = dict.fromkeys(f for f in facts if f in before or not self._facts_of(f))
        if not one.replaces:
            if claims.keys() <= before.keys():
                return []
            claims = dict.fromkeys(filter(self._facts_of, before)) | claims
        if claims.keys() != before.keys():
            self.keep(key, Record(tuple(claims), devices) if claims else None)
        return [claim for claim in before if claim not in claims]

    def keep(self, key: RecordKey, record: Record | None) -> None:
        """Put a record in place of the one before. None deletes it."""
        for device in self.records.pop(key, Record((), ())).devices:
            self._by_device[device].remove(key)
            if not self._by_device[device]:
                del self._by_device[device]
        if record is not None:
            # A device has many records, and they can share one tuple that names it.
            if record.devices and (others := self._by_device.get(record.devices[0])):
                same = self.records[others[0]].devices
                record = record._replace(devices=same) if same == record.devices else record
            self.records[key] = record
            for device in record.devices:
                self._by_device.setdefault(device, []).append(key)
        if self.changed is not None:
            self.changed[key] = None

    def resume(self, permanent: Collection[Fact]) -> list[Fact]:
        """Call once stored records are kept. Returns the facts of inputs that are no longer there.

        No later message would take those back. From now on, `changed` is kept up.
        """
        self._permanent, self.changed = permanent, {}
        identities, orphans = {one.identity for one in self._inputs}, []
        for key, record in list(self.records.items()):
            facts = [(s, r, o) for s, r, o in record.claims if o is not None]
            if facts and key[0] not in identities:
                orphans += [fact for fact in facts if fact not in permanent]
                self.keep(key, None)
        return orphans

    def _clear(self, key: RecordKey) -> list[Change]:
        """A topic is cleared. If it told a device's availability, that whole device is removed."""
        claims = self.records[key].claims if key in self.records else ()
        devices = [subject for subject, relation, _ in claims if relation == AVAILABILITY]
        keys = [key, *(other for device in devices for other in self._by_device.get(device, ()))]
        for topic in [topic for device in devices for topic in self._waiting.get(device, ())]:
            self._stop_waiting(topic)
        return [change for one in keys for change in self._take_back(one)]

    def _take_back(self, key: RecordKey) -> list[Change]:
        if key not in self.records:
            return []
        claims = self.records[key].claims
        self.keep(key, None)
        return self._removal(claims, "no reading")

    def _removal(self, claims: Collection[Claim], cause: Cause) -> list[Change]:
        edges = [
            (literal(subject), literal(relation), "$any" if object_ is None else literal(object_))
            for subject, relation, object_ in claims
            if object_ is None or (subject, relation, object_) not in self._permanent
        ]
        return [Change("remove", tuple(edges), None, cause)] if edges else []

    def _facts_of(self, claim: Claim) -> list[Fact]:
        subject, relation, object_ = claim
        facts = self._stated(str(subject), str(relation))
        return [fact for fact in facts if object_ is None or fact[2] == str(object_)]

    def _is_offline(self, device: str) -> bool:
        return (device, AVAILABILITY, OFFLINE) in self._stated(device, AVAILABILITY)

    def _follow(self, device: str, now: Now) -> Iterator[Change | Problem]:
        """The device's availability has been stated."""
        if self._is_offline(device):
            for key in list(self._by_device.get(device, ())):
                # A dead device stays offline while its bridge is away.
                claims = self.records[key].claims
                if not any(r == AVAILABILITY and self._is_offline(s) for s, r, _ in claims):
                    yield from self._take_back(key)
            return
        while device in self._waiting and not self._is_offline(device):
            topic, (message, since_us) = next(iter(self._waiting[device].items()))
            is_old = message.retained or now.instant_us - since_us > _FRESH_US
            takers = [taker for taker in self.inputs_for(topic) if taker[0].devices]
            yield from self._route(DeviceMessage(topic, message.payload, is_old), takers, now)

    def _wait(self, device: str, message: DeviceMessage, now: Now) -> None:
        self._stop_waiting(message.topic)
        if self._waiting_characters + _size(message) <= _MAX_WAITING_CHARACTERS:
            self._waiting_characters += _size(message)
            self._awaited[message.topic] = device
            self._waiting.setdefault(device, {})[message.topic] = _Waiting(message, now.instant_us)

    def _stop_waiting(self, topic: str) -> _Waiting | None:
        if (device := self._awaited.pop(topic, None)) is None:
            return None
        waiting = self._waiting[device].pop(topic)
        self._waiting_characters -= _size(waiting.message)
        if not self._waiting[device]:
            del self._waiting[device]
        return waiting


def _lifetime_us(one: Input, message: DeviceMessage) -> int | None:
    """What is left of it. A message of unknown age may have run out."""
    if one.valid_us is None or not message.retained:
        return one.valid_us
    return 0 if message.age_us is None else max(one.valid_us - message.age_us, 0)


def _size(message: DeviceMessage) -> int:
    return len(message.topic) + len(message.payload) + 200
