"""One turn of an agent, and the parts that it takes. Code outside this package uses `Agent`.

`handle` runs the timers that are due, applies the event, lets the rules settle, and then tells each
neighbour the net change. So nobody, here or elsewhere, sees half of a step.
"""

import itertools
from functools import partial
from typing import Any, assert_never
from zlib import crc32

from amicity.agent.calendar import Now
from amicity.agent.clock import NEVER, Timers
from amicity.agent.effects import Effect, FactChange, Problem
from amicity.agent.events import (
    NO_CHAIN,
    Change,
    DeviceMessage,
    Event,
    Join,
    Leave,
    Occurrence,
    Packet,
    Paused,
    Reconnected,
    SetClock,
    Start,
    Statement,
    Tick,
    Told,
    Vanished,
    Withdrawal,
    new_tuple,
)
from amicity.agent.inputs import InputRouter
from amicity.agent.interests import filter_of, interests_in
from amicity.agent.knowledge import Knowledge, Support
from amicity.agent.rules import actions
from amicity.agent.rules.actions import ActionRunner
from amicity.agent.rules.evaluation import FIRINGS
from amicity.agent.rules.inference import Premises
from amicity.agent.rules.reasoner import Reasoner
from amicity.agent.rules.situations import Doubts, RuleState, Situation, Surroundings
from amicity.agent.sharing.eviction import Eviction, with_premises
from amicity.agent.sharing.exchange import Exchange
from amicity.agent.sharing.membership import Membership
from amicity.agent.sharing.neighbours import Neighbourhood, Roster
from amicity.agent.spec import AgentSpec, Rule
from amicity.graph.facts import Edge, Fact, is_variable
from amicity.graph.notation.printer import format_facts

_TOLD_AS_INFERRED = ("a pattern", None)
_MAX_INTERRUPTED = 10_000
_MAX_SEARCHED_FOR_REMOVAL = 500


class Core:
    # Past thirty attributes, Python would give each core a large table of its own.
    __slots__ = """
        _all_timers _around _awaited_turn_us _clocked _effects _eviction _is_news _is_told_old
        _minds_news _minds_returns _now _said_again _turn_us _warned_of_removal action_runner emit
        exchange input_router interrupted knowledge membership neighbourhood now_us occurred
        peak_facts reasoner spec timers turns wake_us wall_offset_us
    """.split()  # noqa: SIM905

    def __init__(
        self, spec: AgentSpec, boot: int = 1, roster: Roster | None = None, leases: bool = True
    ) -> None:
        self.spec = spec
        self.now_us = 0
        self.wake_us = NEVER
        self.wall_offset_us = 0
        self._effects: list[Effect] = []
        # A bound `append` would go on filling this list in a deep copy of the agent.
        self.emit = emit = partial(list.append, self._effects)
        # Keys are (owner, what): a fact's lifetime, a situation's wait, and so on.
        self.timers = Timers()
        self.knowledge = Knowledge(spec.name, spec.single, any(r.inferred for r in spec.rules))
        doubts = Doubts(
            self._awaits_neighbours, self._may_have_forgotten, self._may_be_outdated, spec.settle_us
        )
        self._around = Surroundings(spec.place, self.timers, Timers(), doubts, emit)
        self.reasoner = Reasoner(spec.rules, self.knowledge, self._around)
        needed = [one for state in self.reasoner.rule_states for one in state.detector.interests]
        needed += [interest for interest, _ in self.reasoner.fired_by]
        self.exchange = Exchange(spec, boot, needed, self.knowledge, self.timers, emit)
        self.neighbourhood = Neighbourhood(spec, self.exchange, roster or {}, leases, emit)
        self._eviction = None
        if (capacity := spec.profile.facts) is not None:
            self._eviction = Eviction(
                capacity, self.reasoner, self.neighbourhood, self.timers, emit
            )
        self.membership = Membership(spec, self.knowledge, self.neighbourhood)
        self.action_runner = ActionRunner(
            self._apply, emit, self.neighbourhood.unreachable, self.exchange.silence.behind
        )
        self.input_router = InputRouter(spec.inputs, self.knowledge.stated_about, spec.facts)
        self._now = Now(place=spec.place)  # for the inputs
        self.occurred: list[Occurrence] = []  # its own, in the latest turn
        self.interrupted: dict[tuple[str, str], set[Fact]] = {}
        self._is_news = True  # False in a turn that only catches up with how things are
        self._is_told_old = False
        self._minds_returns = bool(spec.single and self.reasoner.fired_by)
        self._minds_news = bool(self._minds_returns or self.reasoner.conclusions)
        self._said_again: dict[Fact, str] = {}  # by which neighbour
        self._warned_of_removal: tuple[str, ...] = ()
        self._clocked = [
            state
            for state in self.reasoner.rule_states
            if state.rule.at or (state.rule.timed_conditions and not state.rule.fires)
        ]
        self._all_timers = [self.timers, self.neighbourhood.upkeep, self.neighbourhood.awaited]
        if any(rule.every_us for rule in spec.rules):
            self._all_timers.append(self._around.repeats)
        self._turn_us = NEVER  # when the time of day next matters
        self._awaited_turn_us = 0  # the last of the next turns of the rules that have matches
        self.turns = self.peak_facts = 0

    @property
    def has_plans(self) -> bool:
        timed = self.timers.times or self.neighbourhood.awaited.times
        return bool(timed) or self._turn_us <= self._awaited_turn_us

    def handle(self, now_us: int, event: Event, more: bool, brief: bool) -> list[Effect]:
        if type(event) is Told:
            self._take_in(event, now_us)
            return []
        exchange = self.exchange
        self.now_us = now_us
        self.turns += 1
        if self._minds_news:
            self._is_news, self._is_told_old, brief = not self._is_told_old, False, False
        exchange.is_brief = brief
        if self.occurred:
            self.occurred = []
        is_due = now_us >= self.wake_us
        if is_due and type(event) is not Paused:
            self._run_timers()
        may_follow = True
        if type(event) is Packet:
            if self._minds_news:
                may_follow = self._receive_as_news(event)
            else:
                may_follow = self.neighbourhood.receive(event, now_us)
        elif type(event) is DeviceMessage:
            self._read(event)
        else:
            self._apply(event)
        if may_follow or is_due:
            self._settle()
            if self._eviction and self._eviction.make_room(now_us):
                self._settle()
            if self.occurred and self.neighbourhood.contexts:
                exchange.occur(self.occurred)
            if (facts := len(exchange.own) + len(exchange.held)) > self.peak_facts:
                self.peak_facts = facts
        if exchange.offers.touched and not more:
            self.neighbourhood.send_due(now_us)
        wake_us = self._turn_us
        for timers in self._all_timers:
            if timers.first_us < wake_us:
                wake_us = timers.first_us
        self.wake_us = wake_us
        if not self._effects:
            return []
        effects = self._effects.copy()
        self._effects.clear()
        return effects

    def _receive_as_news(self, packet: Packet) -> bool:
        link = self.neighbourhood.contexts.get(packet.context, {}).get(packet.sender)
        self._is_news = link is not None and link.answered
        may_follow = self.neighbourhood.receive(packet, self.now_us)
        for effect in self._effects if self._minds_returns else ():
            if type(effect) is FactChange and effect.event == "renewed":
                self._said_again[effect.fact] = effect.origin
        return may_follow

    def _apply(self, event: Event) -> None:
        if isinstance(event, Change):
            if event.operation == "remove" and self.exchange.held:
                self._warn_if_received(event.edges)
            self._change(event)
        elif isinstance(event, Start):
            self._is_news = False
            seed = self.exchange.boot if event.seed is None else event.seed
            self._around.seed = seed << 32 | crc32(self.spec.name.encode(errors="replace"))
            self._set_clock(event.wall_us)
            self.neighbourhood.start(self.now_us)
            for fact in self.spec.facts:
                self.state(fact, Support(self.now_us))
        elif isinstance(event, SetClock):
            self._set_clock(event.wall_us)
        elif isinstance(event, Join):
            self.membership.join(event.context)
        elif isinstance(event, Leave):
            self.membership.leave(event.context)
        elif isinstance(event, Reconnected):
            self.neighbourhood.reconnect(self.now_us)
        elif isinstance(event, Paused):
            for timer in self.timers.pop_due(self.now_us):
                self.timers.set(timer, self.now_us + self.spec.settle_us)
            self.neighbourhood.resume(event.for_us, self.now_us)
        elif isinstance(event, Vanished):
            self.neighbourhood.vanish(event.agent, self.now_us)
        elif not isinstance(event, (Tick, Told, Packet, DeviceMessage)):  # see `handle`
            assert_never(event)

    def _take_in(self, told: Told, now_us: int) -> None:
        knowledge = self.knowledge
        self._is_told_old |= told.is_old
        for one in told.news:
            if isinstance(one, Occurrence):
                self.exchange.occurrences.append(one)
                continue
            is_own = one.origin == self.spec.name
            if is_own or isinstance(one, Withdrawal):
                knowledge.drop(one.fact, one.origin)
            if is_own:
                knowledge.drop(one.fact, _TOLD_AS_INFERRED)
            if isinstance(one, Statement):
                if self._minds_returns and one.origin in knowledge.supports.get(one.fact, ()):
                    self._said_again[one.fact] = one.origin
                source = _TOLD_AS_INFERRED if is_own and one.chain else one.origin
                knowledge.put(one.fact, source, Support(one.stated_us, one.expires_us, one.chain))
        if told.more_within_us:
            self.neighbourhood.awaited.set(None, now_us + told.more_within_us)

    def _run_timers(self) -> None:
        what: Any
        for owner, what in self.timers.pop_due(self.now_us):
            if owner is self.knowledge:
                self.knowledge.drop(what, self.spec.name)
            elif owner is self.exchange:
                self.exchange.refresh(what, self.now_us)
            elif isinstance(owner, Premises):
                owner.reconsider(what)
            elif isinstance(owner, Eviction):
                owner.recall(self.now_us)
            else:
                self.reasoner.wake(owner, what)
        if self._around.repeats.times:
            for state, key in self._around.repeats.pop_due(self.now_us):
                self.reasoner.wake(state, key)
        self.neighbourhood.run_timers(self.now_us)
        if self.now_us >= self._turn_us:
            for state in self._clocked:
                if state.turn_us <= self.now_us + self.wall_offset_us:
                    self._turn(state)

    def _set_clock(self, wall_us: int) -> None:
        self.wall_offset_us = wall_us - self.now_us
        for state in self._clocked:
            self._turn(state)

    def _turn(self, state: RuleState) -> None:
        """The calendar may give the rule another answer now."""
        state.detector.mark_all()
        self.reasoner.wake(state, FIRINGS if state.rule.fires else None)

    def _plan_turns(self, had_news: bool) -> None:
        self._turn_us, awaited_us = NEVER, None
        for state in self._clocked:
            if (turn_us := state.turn_us) == NEVER:
                continue
            turn_us -= self.wall_offset_us
            # A rule that has run out of work still has its last turn, and a timer to go on by.
            if self.now_us < turn_us < self._turn_us:
                self._turn_us = turn_us
            if state.detector.findings and (awaited_us is None or awaited_us < turn_us):
                awaited_us = turn_us
        if had_news:
            self._awaited_turn_us = self.now_us if awaited_us is None else awaited_us

    def _read(self, message: DeviceMessage) -> None:
        now = self._now
        now.instant_us = self.now_us + self.wall_offset_us
        self._is_news = not message.retained
        for meaning in self.input_router.read(message, now):
            if isinstance(meaning, Change):
                self._change(meaning)
            else:
                self.emit(meaning)
        while now.slips:
            self.emit(Problem("input", f"on {message.topic:.200}, {now.slips.pop(0)}"))

    def _change(self, change: Change) -> None:
        knowledge, cause = self.knowledge, change.cause
        if change.operation == "remove":
            for edge in change.edges:
                for fact in knowledge.stated(edge):
                    self._retract(fact)
                    if cause == "no reading":
                        self.interrupt(fact)
            return
        facts = actions.facts_in(change.edges)
        expires_us = None if change.valid_us is None else self.now_us + change.valid_us
        support = new_tuple(Support, (self.now_us, expires_us, NO_CHAIN))
        resumed = self._resume(facts) if self.interrupted else ()
        for fact in facts:
            if cause == "occurrence":
                self._occur(fact, True)
            elif cause == "news" and knowledge.is_news(fact) and fact not in resumed:
                self._occur(fact, False)
            if change.operation == "set":
                self._retract_others(fact, facts)
            self.state(fact, support)

    def _resume(self, facts: tuple[Fact, ...]) -> set[Fact]:
        """There is a reading again. Returns the facts that had gone for lack of one."""
        resumed = {gone for fact in facts for gone in self.interrupted.pop(fact[:2], ())}
        if resumed.intersection(facts) and not self.occurred:
            self._is_news = False  # nor is what follows from it
        return resumed

    def _warn_if_received(self, edges: tuple[Edge, ...]) -> None:
        """Once for each relation: `remove` was meant for a fact that only another agent states."""
        for edge in edges:
            is_sweep = is_variable(edge[0]) and is_variable(edge[2])  # of whatever it may have
            if is_sweep or edge[1] in self._warned_of_removal or self.knowledge.stated(edge):
                continue
            fits = filter_of(tuple(interests_in([edge])))
            for origin, fact in itertools.islice(self.exchange.held, _MAX_SEARCHED_FOR_REMOVAL):
                if fits.holders(fact):
                    self._warned_of_removal += (edge[1],)
                    cause = f"it is {origin}'s, and an agent removes only its own facts"
                    self.emit(Problem("pattern", f"cannot remove {format_facts([fact])}: {cause}"))
                    break

    def interrupt(self, fact: Fact) -> None:
        """Remember a fact that went for lack of a reading. Its return is no news."""
        self.interrupted.setdefault(fact[:2], set()).add(fact)
        if len(self.interrupted) > _MAX_INTERRUPTED:
            del self.interrupted[next(iter(self.interrupted))]

    def _occur(self, fact: Fact, is_event: bool) -> None:
        occurrence = Occurrence(fact, self.spec.name, self.now_us, is_event)
        self.occurred.append(occurrence)
        if self.reasoner.fired_by:
            self.reasoner.note(occurrence)

    def state(self, fact: Fact, support: Support) -> None:
        """Make a fact the agent's own. It takes effect in the current or next `handle`."""
        if fact[1] in self.knowledge.single:
            self._retract_others(fact, (fact,))
        self.knowledge.put(fact, self.spec.name, support)
        if support.expires_us is not None:
            self.timers.set((self.knowledge, fact), support.expires_us)
        elif self.timers.times:
            self.timers.cancel((self.knowledge, fact))

    def _retract_others(self, fact: Fact, kept: tuple[Fact, ...]) -> None:
        for other in self.knowledge.stated_about(fact[0], fact[1]):
            if other not in kept:
                self._retract(other)

    def _retract(self, fact: Fact) -> None:
        self.knowledge.drop(fact, self.spec.name)
        if self.timers.times:
            self.timers.cancel((self.knowledge, fact))

    def _settle(self) -> None:
        knowledge, exchange = self.knowledge, self.exchange
        if self.reasoner.rule_states:
            self._reason()
        else:
            if self.membership.has_changed or self.spec.follow:
                self.membership.update(self.now_us)
            if knowledge.touched:
                knowledge.take_touched()
        if exchange.occurrences:
            exchange.occurrences.clear()
        if knowledge.own_touched:
            exchange.state_own()
        if exchange.offers.stale or exchange.offers.unserved or exchange.silence.just_lost:
            exchange.offers.update(self.now_us)

    def _reason(self) -> None:
        reasoner, knowledge = self.reasoner, self.knowledge
        reasoner.retry_held()
        if self._said_again:
            self._note_returns()
        for occurrence in self.exchange.occurrences:
            reasoner.note(occurrence)
        had_news = bool(knowledge.touched) or knowledge.is_renewed or self.turns == 1
        if knowledge.touched or reasoner.due or self.membership.has_changed or reasoner.occurrences:
            wall_us = self.now_us + self.wall_offset_us
            announced: set[Fact] = set()
            for state, transition in reasoner.run(self.now_us, wall_us, self.membership.update):
                self.action_runner.act(state, transition, self.now_us)
                if state.infers and transition.event in ("started", "changed") and self._is_news:
                    self._occur_inferred(state.rule, transition.situation, announced)
        elif not knowledge.is_renewed:
            return
        knowledge.is_renewed = False
        if self._clocked:
            self._plan_turns(had_news)

    def _note_returns(self) -> None:
        said, self._said_again = self._said_again, {}
        told = {occurrence.fact for occurrence in self.exchange.occurrences}
        for fact, origin in said.items() if self._is_news else ():
            if fact[1] in self.knowledge.single and fact not in told:
                self.reasoner.note_return(Occurrence(fact, origin, self.now_us))

    def _occur_inferred(self, rule: Rule, situation: Situation, announced: set[Fact]) -> None:
        for fact in actions.inferred_facts(rule, situation.evaluation):
            # `exchange.own` is as it was before this turn.
            if fact not in self.exchange.own and fact not in announced:
                announced.add(fact)
                self._occur(fact, False)

    def _awaits_neighbours(self) -> bool:
        return bool(self.neighbourhood.awaited.times)

    def _may_have_forgotten(self, edges: list[Fact]) -> bool:
        evicted = self.exchange.evicted
        return bool(evicted.by_link) and evicted.could_fit(with_premises(edges, self.spec.rules))

    def _may_be_outdated(self, grounds: tuple[Fact, ...]) -> bool:
        single, neighbourhood = self.knowledge.single, self.neighbourhood
        if not (single and neighbourhood.awaited.times and neighbourhood.awaits_known_neighbour()):
            return False
        own, stated = self.exchange.own, self.knowledge.own_touched
        return any(f[1] in single and f not in own and f not in stated for f in grounds)
