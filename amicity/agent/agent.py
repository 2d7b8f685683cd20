"""The agent as its drivers see it: events go in, effects come out, and a few things can be read."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from amicity.agent import explain
from amicity.agent.clock import NEVER
from amicity.agent.core import Core
from amicity.agent.effects import Effect, SituationChange
from amicity.agent.events import Event, Occurrence, Statement
from amicity.agent.explain import Case
from amicity.agent.sharing.links import Link
from amicity.agent.spec import AgentSpec
from amicity.graph.facts import Fact
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph


class HeldFact(NamedTuple):
    fact: Fact
    origins: list[str]  # the agents that say so, sorted
    is_inferred: bool  # by all of them
    counts: bool  # False if a later fact of a `single` relation stands in its place


class Neighbour(NamedTuple):
    """How things stand with another agent in one context."""

    name: str
    context: str
    is_relay: bool
    lease_us: int
    boot: int | None  # None until it has spoken
    is_behind: bool  # something will be sent again unless it answers


class Hellos(NamedTuple):
    """When an agent repeats its hello in each context, and how many bytes that is."""

    first_us: int
    every_us: int
    size: int


class Agent:
    """One agent, driven alike by the simulator and on a device.

    `boot` must grow with each start. `roster` has the members of the contexts whose members are
    known, so that the agent knows whom to wait for. With `leases` off it neither repeats its hello
    nor gives up a silent neighbour.
    """

    __slots__ = ("_core", "boot", "spec", "wake_us")

    def __init__(
        self,
        spec: AgentSpec,
        boot: int = 1,
        roster: Mapping[str, Collection[str]] | None = None,
        leases: bool = True,
    ) -> None:
        self.spec = spec
        self.boot = boot
        self.wake_us = NEVER  # when it next needs a `Tick`
        self._core = Core(spec, boot, roster, leases)

    def handle(
        self, now_us: int, event: Event, more: bool = False, brief: bool = False
    ) -> list[Effect]:
        """Take one turn. `now_us` comes from a clock that never jumps or runs backwards.

        With `more`, another turn follows at once, and neighbours are told of both in one message.
        With `brief`, the caller has no use for a `FactChange`, so those may be left out.
        """
        effects = self._core.handle(now_us, event, more, brief)
        self.wake_us = self._core.wake_us
        return effects

    # Time and cost

    @property
    def now_us(self) -> int:
        """The time of the latest turn."""
        return self._core.now_us

    def wall_us(self, now_us: int) -> int:
        """What the agent takes the date and time to be, at a time of its own clock."""
        return now_us + self._core.wall_offset_us

    @property
    def has_plans(self) -> bool:
        """Whether a timer is running that is more than housekeeping."""
        return self._core.has_plans

    @property
    def turns(self) -> int:
        return self._core.turns

    @property
    def work(self) -> int:
        """Work units spent so far: the matchers', and one for each event and fact handled."""
        core = self._core
        return (
            core.reasoner.work.spent + core.exchange.work + core.exchange.offers.work + core.turns
        )

    # Facts

    @property
    def fact_count(self) -> int:
        """The facts that take room: a fact counts once for each agent that says so."""
        exchange = self._core.exchange
        return len(exchange.own) + len(exchange.held)

    @property
    def peak_facts(self) -> int:
        """The highest `fact_count` after any turn."""
        return self._core.peak_facts

    def facts(self) -> Iterator[Fact]:
        """The facts that its patterns see."""
        return self._core.knowledge.facts()

    def held(self, fact: Fact) -> HeldFact | None:
        knowledge = self._core.knowledge
        supports = knowledge.supports.get(fact)
        if supports is None:
            return None
        origins = {source if isinstance(source, str) else self.spec.name for source in supports}
        is_inferred = all(support.chain for support in supports.values())
        return HeldFact(fact, sorted(origins), is_inferred, knowledge.counts(fact))

    def own_facts(self) -> Collection[Fact]:
        """The facts that it has stated or inferred itself."""
        return self._core.exchange.own.keys()

    def statement(self, fact: Fact) -> Statement:
        """Its word on one of `own_facts`, as another agent can be `Told` it."""
        own = self._core.exchange.own[fact].support
        return Statement(fact, self.spec.name, own.stated_us, own.expires_us, own.chain)

    def occurred(self) -> Sequence[Occurrence]:
        """Its own events and new facts of the latest turn, as another agent can be `Told` them."""
        return self._core.occurred

    def could_use(self, fact: Fact) -> bool:
        """Whether the fact could make a difference to one of its patterns."""
        return fact[1] in self.spec.single or bool(self._core.reasoner.index.holders(fact))

    def takes(self, topic: str) -> bool:
        """Whether one of its inputs listens to the topic."""
        return bool(self._core.input_router.inputs_for(topic))

    def topics_behind_facts(self) -> set[str]:
        """The topics on which an empty payload would take facts back."""
        return {source for _, source in self._core.input_router.records}

    # Situations

    def active(self) -> list[SituationChange]:
        """The situations that have started and not ended, as they now stand."""
        return [
            situation.report("started", state.rule.name)
            for state in self._core.reasoner.rule_states
            for _, situation in sorted(state.situations.items())
            if situation.started
        ]

    def facts_seen_by(self, pattern: str) -> Iterable[Fact]:
        """The facts that one pattern has an interest in."""
        return explain.rule_state(self._core, pattern).detector.graph

    def explain(
        self,
        pattern: str,
        wanted: Mapping[str, str] | None = None,
        most: int = 5,
        now_us: int | None = None,
    ) -> list[Case]:
        """Why a pattern does or does not hold: the nearest cases, never none.

        `wanted` fixes variables, by their bare names. `now_us` may be later than the latest turn,
        if nothing has been due since. Raises InputError for a pattern that the agent lacks.
        """
        at_us = self.now_us if now_us is None else now_us
        return explain.Explainer(self._core, pattern, at_us).cases(wanted or {}, most)

    def nearest(self, pattern: Pattern, most: int = 1) -> list[Case]:
        """The best partial matches of any pattern among its facts."""
        return explain.nearest(self._core, Graph(self.facts()), pattern, most)

    # Contexts and neighbours

    def contexts(self) -> Collection[str]:
        return self._core.neighbourhood.contexts.keys()

    def joined_contexts(self) -> Collection[str]:
        """The contexts that it is in by its file or by `join`, and not by `follow`."""
        return self._core.membership.joined.keys()

    def neighbours(self, name: str | None = None) -> list[Neighbour]:
        """One for each link; or for each link to the agent of that name."""
        contexts, links = self._core.neighbourhood.contexts.values(), self._core.exchange.links
        found = (
            links if name is None else [members[name] for members in contexts if name in members]
        )
        return [_neighbour(link) for link in found]

    def unreachable(self) -> tuple[str, ...]:
        """The neighbours that have not answered, or have been given up."""
        return self._core.neighbourhood.unreachable()

    @property
    def stale_occurrences(self) -> int:
        """How many occurrences it has dropped for being too late."""
        return self._core.exchange.stale_occurrences

    def hellos(self) -> Hellos | None:
        """None if the agent shares nothing, and so never speaks."""
        mine = self._core.neighbourhood
        if mine.is_silent:
            return None
        return Hellos(mine.first_hello_us, mine.hello_every_us, len(mine.hello))

    def needs_link_to(self, other: "Agent") -> bool:
        """Whether the two would exchange anything if they met."""
        mine, theirs = self._core.neighbourhood, other._core.neighbourhood
        return not (mine.is_silent or theirs.is_silent) and (mine.wants or theirs.wants)

    def is_in_step_with(self, other: "Agent", context: str) -> bool:
        """Whether the other agent has all that this one offers, and has answered its interests."""
        link = self._core.neighbourhood.contexts.get(context, {}).get(other.spec.name)
        back = other._core.neighbourhood.contexts.get(context, {}).get(self.spec.name)
        if link is None or back is None:
            return False
        return link.peer == back.epoch and link.acked >= link.count and link.answered


def _neighbour(link: Link) -> Neighbour:
    boot = link.peer[0] if link.peer else None
    return Neighbour(
        link.name, link.context, link.is_relay, link.lease_us, boot, link.retry_us != NEVER
    )
