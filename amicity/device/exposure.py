"""The view that an agent publishes if its file says `expose`, and a reader for watchers.

A view is a retained JSON object; docs/protocol.md lists its keys. Whatever could give a private
fact away is left out of it.
"""

import asyncio
import json
from collections.abc import AsyncGenerator, Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from amicity.agent.agent import Agent
from amicity.agent.clock import SECOND
from amicity.agent.effects import Report
from amicity.agent.spec import AgentSpec, Rule
from amicity.device import topics
from amicity.device.broker import Broker
from amicity.device.connection import Connection, hang_up
from amicity.device.presence import Presence
from amicity.errors import InputError
from amicity.graph.facts import Edge, fill, is_path, is_variable, literal
from amicity.graph.paths import automaton

VERSION = 1
MAX_VIEW_BYTES = 512 * 1024
MAX_ITEMS = 2000  # of each list in a view
_BYTES_PER_LIST = 120 * 1024
_MAX_UPDATES_WAITING = 2000

_to_json = json.JSONEncoder(separators=(",", ":")).encode

# A type, None, [shape of each item], {key: shape}, {str: shape of each value}, or a tuple of
# alternatives. _EDGE stands for three strings.
_EDGE = "edge"
_TEXT, _NUMBER = (str, None), (int, float)
_PATTERN = {
    **dict.fromkeys(["match", "expect", "where"], _TEXT),
    "missing": [int],
    "unless": [str],
    "for": _NUMBER,
    "cooldown": _NUMBER,
    "engine": str,
}
_VIEW = {
    "t": _NUMBER,
    "contexts": [str],
    "patterns": {str: _PATTERN},
    "active": [{"pattern": str, "bindings": {str: str}, "k": int, "suggestions": [_EDGE]}],
    "metrics": {str: _NUMBER},
    "facts": (None, [{"fact": _EDGE, "origins": [str], "inferred": bool}]),
    "truncated": bool,
}


class View(NamedTuple):
    agent: str
    fields: dict[str, Any] | None  # None once the agent exposes nothing


class Discretion:
    """Knows what would give a private fact away. In doubt, it does."""

    def __init__(self, spec: AgentSpec) -> None:
        self._private = [part for edge in spec.private for part in _alternatives(edge)]
        self.rules = [rule for rule in spec.rules if not self._names_a_secret(rule)]

    def could_be_private(self, edge: Edge) -> bool:
        return any(
            all(a is None or b is None or a == b for a, b in zip(part, private, strict=True))
            for part in (_alternatives(edge, unnamed_is_any=True) if self._private else ())
            for private in self._private
        )

    def active(self, agent: Agent) -> Iterator[Report]:
        """The started situations that rest on no private fact, there or missing."""
        for watch in agent.reasoner.watches:
            rule = watch.rule
            # A fuzzy engine may lie on facts that look nothing like its edges.
            is_fuzzy = rule.engine not in ("merge", "vf3") and self._private
            if rule not in self.rules or (
                is_fuzzy and any(map(self.could_be_private, watch.detector.graph))
            ):
                continue
            edges = [e for pattern in rule.patterns for e in pattern if self.could_be_private(e)]
            for situation in watch.situations.values():
                bindings = situation.reading.bindings
                if situation.started and not any(
                    self.could_be_private(fill(edge, bindings)) for edge in edges
                ):
                    yield Report("started", rule.name, *situation.reading[:3])

    def _names_a_secret(self, rule: Rule) -> bool:
        """Whether one of its edges is private whatever its variables stand for."""
        return any(
            all(b is None or a == b for a, b in zip(part, private, strict=True))
            for pattern in rule.patterns
            for edge in pattern
            for part in _alternatives(edge)
            for private in self._private
        )


def _alternatives(edge: Edge, unnamed_is_any: bool = False) -> list[tuple[str | None, ...]]:
    """What the facts under an edge look like. None is anything."""
    subject, relation, object_ = edge
    if is_path(relation):
        return [(None, name, None) for name in automaton(relation).relations]
    ends = [None if is_variable(end) else str(end) for end in (subject, object_)]
    return [(ends[0], None if unnamed_is_any and not relation else str(relation), ends[1])]


def encode_view(agent: Agent, discretion: Discretion, metrics: Mapping[str, float]) -> bytes:
    from amicity.simulation.trace import described

    spec, knowledge, cut = agent.spec, agent.knowledge, []

    def bounded(items: Iterable[Any]) -> list[Any]:
        kept: list[Any] = []
        room = _BYTES_PER_LIST
        for item in islice(items, MAX_ITEMS + 1):
            room -= len(_to_json(item)) + 1
            if room < 0 or len(kept) == MAX_ITEMS:
                cut.append(True)
                break
            kept.append(item)
        return kept

    follows_secrets = any(map(discretion.could_be_private, spec.follow))
    active = (report.record(spec.name, 0) for report in discretion.active(agent))
    facts = (
        {
            "fact": fact,
            "origins": sorted({s if type(s) is str else spec.name for s in supports}),
            "inferred": all(support.chain for support in supports.values()),
        }
        for fact, supports in knowledge.supports.items()
        if knowledge.counts(fact) and not discretion.could_be_private(_as_edge(fact))
    )
    fields = {
        "v": VERSION,
        "t": agent.now_us / SECOND,
        "contexts": bounded(
            agent.membership.joined if follows_secrets else agent.neighbourhood.contexts
        ),
        "patterns": dict(bounded((rule.name, described(rule)) for rule in discretion.rules)),
        "active": bounded({key: one[key] for key in list(one)[3:]} for one in active),
        "metrics": metrics,
        "facts": bounded(facts) if "facts" in spec.expose else None,
    }
    return _to_json(fields | {"truncated": bool(cut)}).encode()


def _as_edge(fact: Edge) -> Edge:
    return literal(fact[0]), literal(fact[1]), literal(fact[2])


def decode_view(agent: str, payload: bytes) -> View:
    """Raises InputError unless every key that this version knows has its right shape."""
    if not payload:
        return View(agent, None)
    if len(payload) > MAX_VIEW_BYTES:
        raise InputError(f"it is larger than {MAX_VIEW_BYTES} bytes")
    try:
        fields = json.loads(payload)
        if fields["v"] != VERSION:
            raise InputError(f"it has format version {fields['v']!r:.20}, not {VERSION}")
        if _fits(fields, _VIEW):
            return View(agent, {key: fields.get(key) for key in _VIEW})
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, RecursionError):
        pass
    raise InputError("it is not a well-formed view")


def _fits(value: Any, shape: Any) -> bool:
    if shape is _EDGE:
        return _fits(value, [str]) and len(value) == 3
    if isinstance(shape, tuple):
        return any(_fits(value, one) for one in shape)
    if isinstance(shape, list):
        return type(value) is list and all(_fits(item, shape[0]) for item in value)
    if isinstance(shape, dict):
        if type(value) is not dict:
            return False
        if str in shape:
            return all(_fits(item, shape[str]) for item in value.values())
        return all(_fits(value.get(key), inner) for key, inner in shape.items())
    if shape in _NUMBER and type(value) is shape:
        return bool(abs(value) < 1e18)
    return value is None if shape is None else type(value) is shape


async def watch(
    broker: Broker | str, tell: Callable[[str], None] = lambda _: None
) -> AsyncGenerator[View | Presence]:
    """Yields each agent's view and presence as they change, through any outage. It only listens.

    `tell` hears of outages and of messages that were passed over. A slow reader gets only the
    latest of each. Raises InputError for a bad URL, or credentials that the broker refuses.
    """
    waiting: dict[str, bytes] = {}
    arrived = asyncio.Event()

    def receive(topic: str, payload: bytes, _: bool) -> None:
        if topic in waiting or len(waiting) < _MAX_UPDATES_WAITING:
            waiting[topic] = payload
            arrived.set()
        else:
            connection.drop("too many agents report at once")

    connection = Connection(
        Broker.from_url(broker) if isinstance(broker, str) else broker, receive, tell
    )
    connection.subscribe(f"{topics.ROOT}/{kind}/+" for kind in ("presence", "view"))
    running = asyncio.create_task(connection.run())
    running.add_done_callback(lambda _: arrived.set())
    try:
        while not running.done():
            await arrived.wait()
            arrived.clear()
            while waiting:
                topic = next(iter(waiting))
                try:
                    yield _read_update(topic, waiting.pop(topic))
                except InputError:
                    connection.drop("a view or presence is damaged, or of another format version")
        running.result()
    finally:
        await hang_up([running])


def _read_update(topic: str, payload: bytes) -> View | Presence:
    agent = topics.name_in(topic.rpartition("/")[2])
    if agent and topics.kind_of(topic) == "view":
        return decode_view(agent, payload)
    presence = agent and (Presence.decode(agent, payload) if payload else Presence(agent, False))
    if not presence:
        raise InputError("it is not well formed")
    return presence
