"""What lies between the hosts: agents' messages over faulty links, and device messages by topic."""

from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from random import Random
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from amicity.agent.agent import Agent
from amicity.agent.clock import DAY, MILLISECOND, SECOND
from amicity.agent.effects import Publish, Send
from amicity.agent.events import DeviceMessage, Event, Packet
from amicity.agent.spec import AgentSpec
from amicity.agent.topics import may_hear
from amicity.errors import InputError
from amicity.files.scenario.spec import Scenario
from amicity.graph.facts import normal
from amicity.simulation.scheduler import Scheduler
from amicity.simulation.space import Space

_HELD_BACK_LATENCIES = 10  # a reordered message is late by up to so many times the latency
_MAX_COPIES = 100  # of one message, from a link model
_DAY_S = DAY // SECOND
_MAX_RETAINED = 100_000
_MAX_TOPICS_KEPT = 65_536


class Hop(NamedTuple):
    """One message on its way to one neighbour, as a link model of your own is shown it.

    The model returns the delay in seconds, None if the message is lost, or a list with a delay for
    each copy that arrives. It should draw from `random` only, so that one seed gives one run.

    >>> def radio(hop):
    ...     is_lost = hop.random.random() < (hop.distance or 0) / 20
    ...     return None if is_lost else 0.002 + hop.bytes / 31_250
    """

    sender: str
    receiver: str
    t: float  # seconds since the start
    bytes: int
    distance: float | None  # in metres; None if one has no `room`, infinite if outside the plan
    random: Random


class Listener(Protocol):
    spec: AgentSpec
    agent: Agent

    def deliver(self, event: Event) -> None: ...


class Station(Listener, Protocol):
    """A host, as the network sees it."""

    bytes_received: int


_Listener = TypeVar("_Listener", bound=Listener)


class Topics(Generic[_Listener]):
    """A broker's bookkeeping for device messages: who listens to what, and what is retained."""

    def __init__(self) -> None:
        self._retained: dict[str, str] = {}
        self._listeners: dict[str, dict[_Listener, None]] = {}  # by the plain start of their topics
        self._takers: dict[str, list[_Listener]] = {}

    def attach(self, listener: _Listener) -> None:
        for one in listener.spec.inputs:
            for topic in one.topics:
                plain = topic.subscription.replace("#", "+").partition("+")[0]
                self._listeners.setdefault(plain.removesuffix("/"), {})[listener] = None

    def publish(self, message: DeviceMessage) -> list[_Listener]:
        """Keeps the message if it asks to be retained. Returns those with an input for it."""
        if message.retained and may_hear(topic := normal(message.topic)):
            self._retained.pop(topic, None)
            if message.payload and len(self._retained) < _MAX_RETAINED:
                self._retained[topic] = message.payload
        return self._takers.get(message.topic) or self.takers(message.topic)

    def takers(self, topic: str) -> list[_Listener]:
        if (takers := self._takers.get(topic)) is None:
            if len(self._takers) >= _MAX_TOPICS_KEPT:
                self._takers.clear()
            takers = self._takers[topic] = self._find_takers(normal(topic))
        return takers

    def retained_for(self, listener: _Listener) -> list[DeviceMessage]:
        retained = self._retained.items() if listener.spec.inputs else ()
        takes = listener.agent.takes
        return [DeviceMessage(topic, text, True) for topic, text in retained if takes(topic)]

    def _find_takers(self, topic: str) -> list[_Listener]:
        if not may_hear(topic):
            return []
        near = self._listeners.get("", {}) | self._listeners.get(topic, {})
        for at in (at for at, character in enumerate(topic) if character == "/"):
            near |= self._listeners.get(topic[:at], {})
        return [listener for listener in near if listener.agent.takes(topic)]


class Network:
    """Decides whether and when each message arrives.

    A run over a broker overrides `connect`, `disconnect`, `move`, `_carry_packet` and
    `_carry_message`, so that the bytes really travel. The decisions stay here.
    """

    def __init__(self, scenario: Scenario, scheduler: Scheduler, seed: int) -> None:
        self.members: dict[str, dict[str, Station]] = {}  # of each context
        self.topics: Topics[Station] = Topics()
        self._default, self._links = scenario.network.default, scenario.network.links
        self.space = Space(scenario)
        self._model = scenario.network.model
        self._group_of: dict[str, int] = {}  # under a partition
        self._scheduler = scheduler
        self._seed = seed
        # A stream for each sender, so that one group's traffic cannot change another's luck.
        self._randoms: dict[str, Random] = {}
        self._has_faults = any(
            one.jitter_us or one.loss or one.duplicate or one.reorder
            for one in (self._default, *self._links.values())
        )
        has_range = scenario.network.range_m is not None
        has_hub = any(spec.sharing.policy == "central" for spec in scenario.agents)
        self._is_uniform = not (
            self._has_faults or self._links or self._model or has_range or has_hub
        )
        self._latency_us = self._default.latency_us

    def connect(self, station: Station) -> list[DeviceMessage]:
        """A host comes up. Returns the retained messages that it gets."""
        return self.topics.retained_for(station)

    def disconnect(self, station: Station) -> None:
        """A host goes down."""

    def move(self, station: Station, context: str, joined: bool) -> None:
        if joined:
            self.members.setdefault(context, {})[station.spec.name] = station
        elif context in self.members:
            self.members[context].pop(station.spec.name, None)
            if not self.members[context]:
                del self.members[context]

    def partition(self, groups: Iterable[Iterable[str]]) -> None:
        self._group_of = {name: number for number, group in enumerate(groups) for name in group}

    def _reaches(self, sender: str, receiver: str) -> bool:
        is_together = self._group_of.get(sender) == self._group_of.get(receiver)
        return is_together and self.space.is_in_range(sender, receiver)

    def _connects(self, a: AgentSpec, b: AgentSpec) -> bool:
        """Whether a message from one can ever reach the other, as things stand."""
        return (
            self._reaches(a.name, b.name)
            and self._links.get((a.name, b.name), self._default).loss < 1
            and not a.sharing.policy == b.sharing.policy == "central"
        )

    def send(self, sender: AgentSpec, send: Send, at_us: int) -> list[tuple[str, int]]:
        """Returns to whom it will get, and when."""
        name, to = sender.name, send.to
        members, packet = self._carry_packet(name, send), Packet(send.context, name, send.data)
        is_plain = self._is_uniform and not self._group_of
        if is_plain and to and to in members and to != name:  # as is usual
            at_us += self._latency_us
            self._scheduler.add(at_us, members[to].deliver, packet)
            return [(to, at_us)]
        arrivals = []
        for other in members if to is None else (to,):
            station = members.get(other)
            if station is None or other == name:
                continue
            for delay_us in (
                (self._latency_us,) if is_plain else self._delays_us(sender, station.spec, send)
            ):
                self._scheduler.add(at_us + delay_us, station.deliver, packet)
                arrivals.append((other, at_us + delay_us))
        return arrivals

    def _delays_us(self, sender: AgentSpec, receiver: AgentSpec, send: Send) -> Iterator[int]:
        """One for each copy of a message that arrives."""
        if not self._connects(sender, receiver):
            return
        if self._model:
            hop = Hop(
                sender.name,
                receiver.name,
                self._scheduler.now_us / SECOND,
                len(send.data),
                self.space.distance_m(sender.name, receiver.name),
                self._random_of(sender.name),
            )
            yield from _checked_delays_us(self._model(hop))
            return
        link = self._links.get((sender.name, receiver.name), self._default)
        # On a faultless network nothing is drawn, so one stream does for all.
        chance = self._random_of(sender.name if self._has_faults else "").random
        for _ in range(2 if link.duplicate and chance() < link.duplicate else 1):
            if link.loss and chance() < link.loss:
                continue
            delay_us = link.latency_us + (link.jitter_us and round(chance() * link.jitter_us))
            if link.reorder and chance() < link.reorder:
                longest_us = _HELD_BACK_LATENCIES * max(link.latency_us, MILLISECOND)
                delay_us += round(chance() * longest_us)
            yield delay_us

    def _random_of(self, sender: str) -> Random:
        if sender not in self._randoms:
            self._randoms[sender] = Random(f"{self._seed} network {sender}")
        return self._randoms[sender]

    def publish(self, sender: str, publish: Publish) -> None:
        """An agent's `publish` takes one latency, is never lost, and crosses no partition.

        To be out of range is a partition too.
        """
        published = (DeviceMessage(publish.topic, publish.payload, publish.retain), sender)
        at_us = self._scheduler.now_us + self._latency_us
        self._scheduler.add(at_us, self._arrive, published, awaited=True)

    def _arrive(self, published: tuple[DeviceMessage, str]) -> None:
        self.deliver(*published)

    def deliver(
        self, message: DeviceMessage, sender: str | None = None, is_old: bool = False
    ) -> None:
        """Hand a device message to all who listen, now. With no `sender`, it is a device's own.

        A broker passes a message with `retain` on as an ordinary one to those already listening.
        One that `is_old` was recorded as retained, and stays so.
        """
        self._carry_message(message, sender, is_old, self.topics.publish(message))

    def is_converged(self, station: Station) -> bool:
        """Whether the agent has a link to just those it should, and each is up to date.

        No agent can know that, but the simulator can see it.
        """
        agent, due = station.agent, 0
        for context in agent.contexts():
            for other in self.members.get(context, {}).values():
                if other is station or not agent.needs_link_to(other.agent):
                    continue
                if self._connects(station.spec, other.spec):
                    if not agent.is_in_step_with(other.agent, context):
                        return False
                    due += 1
        return due == len(agent.neighbours())

    def _carry_packet(self, sender: str, send: Send) -> Mapping[str, Station]:
        """The stations that are listening where the packet goes."""
        return self.members.get(send.context) or {}

    def _carry_message(
        self, message: DeviceMessage, sender: str | None, is_old: bool, takers: list[Station]
    ) -> None:
        if message.retained != is_old:
            message = DeviceMessage(message.topic, message.payload, is_old)
        for station in takers:
            if sender is None or self._reaches(sender, station.spec.name):
                station.deliver(message)


def _checked_delays_us(answer: Any) -> list[int]:
    delays = [] if answer is None else answer if isinstance(answer, list | tuple) else [answer]
    is_delay = [isinstance(one, Real) and not isinstance(one, bool) for one in delays]
    if not all(is_delay) or len(delays) > _MAX_COPIES or not all(0 <= s <= _DAY_S for s in delays):
        raise InputError(
            f"the link model returned {answer!r:.60}; it must be a delay of 0 to {_DAY_S} seconds, "
            f"a list of up to {_MAX_COPIES} of them, or None for a loss"
        )
    return [round(float(delay) * SECOND) for delay in delays]
