"""Runs an agent's rules until nothing more follows, or the work allowed for one turn is spent.

A turn starts with some changed facts. Each is shown to the rules that have an interest in it, and
those rules become *due*. A due rule updates its matches and steps its situations. The actions of a
step may change more facts, so the reasoner goes round until no rule is due.

Order matters. Rules that infer facts go first, one at a time and each after the rules that feed it,
so that no other rule sees half of what follows from a change. The other due rules then all step on
the same facts.

An occurrence is handed to the rules that it fires just before such a round, so they read the facts
before any of them acts. Each occurrence gets a round of its own, and the next one from outside
waits until all that follows from it has settled.

Two bounds keep a turn short. A rule that runs out of work says nothing for now, and goes on a
millisecond later with twice the allowance. Rules that keep setting each other off are halted for
the rest of the turn, and reported as a loop.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterator
from typing import Any

from amicity.agent.clock import MILLISECOND, MINUTE
from amicity.agent.effects import Problem
from amicity.agent.events import Occurrence
from amicity.agent.interests import OCCURRENCE, InterestIndex, interests_in
from amicity.agent.knowledge import Knowledge
from amicity.agent.rules.evaluation import FIRINGS, Key
from amicity.agent.rules.firings import Echoes, FiringState
from amicity.agent.rules.inference import Conclusions, Premises, order_by_feeding
from amicity.agent.rules.situations import RuleState, Surroundings, Transition
from amicity.agent.spec import Rule
from amicity.graph.facts import Fact
from amicity.matching.budget import OutOfWork
from amicity.matching.partial.completion import Allowance

WORK_PER_TURN = 200_000  # for each rule; it doubles while a rule cannot finish
MAX_WORK_PER_TURN = 64 * WORK_PER_TURN
MAX_STARTS_PER_TURN = 8  # of one situation; more is a loop
MAX_STEPS_PER_TURN = 2_000  # of one rule; more is a loop that keeps making new facts


class Reasoner:
    def __init__(
        self,
        rules: tuple[Rule, ...],
        knowledge: Knowledge,
        around: Surroundings,
    ) -> None:
        self.knowledge = knowledge
        self.work = Allowance()
        self.rule_states = [
            (FiringState if rule.fires else RuleState)(rule, self.work, around) for rule in rules
        ]
        self._order = {state: number for number, state in enumerate(self.rule_states)}
        self.index = InterestIndex((i, w) for w in self.rule_states for i in w.detector.interests)
        # A rule with nothing to match may hold before any fact has come.
        self.due = {
            state: None for state in self.rule_states if not state.detector.engine.interests
        }
        self.fired_by = [
            (interest._replace(kind=OCCURRENCE), state)
            for state in self.rule_states
            if isinstance(state, FiringState) and state.rule.on
            for interest in interests_in([state.rule.on])
        ]
        self._firing = InterestIndex(self.fired_by) if self.fired_by else None
        # Those that the rules' own actions have just caused, and those that came from outside.
        self._caused: list[tuple[int, Occurrence]] = []  # each with how many led up to it
        self._depth = 0
        self._echoes: Echoes | None = None
        self.occurrences: list[Occurrence] = []
        self.unfinished: dict[RuleState, int] = {}  # with the work allowed for their next try
        self.holding: dict[RuleState, None] = {}  # those with something for `retry_held`
        self._inferring, self._recursive = order_by_feeding(
            [w for w in self.rule_states if w.infers]
        )
        self.conclusions = {
            w: Conclusions(w, knowledge, w in self._recursive, Premises(w.rule, knowledge, around))
            for w in self._inferring
        }
        self._timers = around.timers
        self._emit = around.emit
        self._is_running = self._must_redraw = False
        # Too costly, and no fact of theirs has changed since.
        self._hopeless: dict[RuleState, None] = {}

    def wake(self, state: RuleState, key: Key | None) -> None:
        """A timer has come: a situation's, or with None the one to go on with unfinished work."""
        if key is not None:
            state.wake(key)
        self.due[state] = None

    def note(self, occurrence: Occurrence) -> None:
        """Keep an occurrence for the rules that it fires. Call before its fact is shown to them."""
        fact = occurrence.fact
        if not (self._firing and (states := self._firing.holders(fact))):
            return
        if not occurrence.is_event and next(iter(states)).detector.graph.holds(*fact):
            sources = self.knowledge.supports.get(fact, ())
            origins = {one if isinstance(one, str) else self.knowledge.name for one in sources}
            if origins - {occurrence.origin}:
                return  # it is new to its origin, but another agent has said so already
        self._echoes = self._echoes or Echoes()
        if self._echoes.is_echo(occurrence):
            return
        self._emit(occurrence)
        if self._is_running:
            self._caused.append((self._depth + 1, occurrence))
        else:
            self.occurrences.append(occurrence)

    def note_return(self, occurrence: Occurrence) -> None:
        """Under `single`, a fact that is said again comes into being if another had outdated it.

        Its origin cannot know that, since it does not hear what the others say.
        """
        fact = occurrence.fact
        states = self._firing.holders(fact) if self._firing else {}
        is_shown = any(state.detector.graph.holds(*fact) for state in states)
        if states and not is_shown and self.knowledge.is_latest(fact):
            self.note(occurrence)

    def retry_held(self) -> None:
        for state in self.holding:
            for key in state.held:
                self.wake(state, key)

    def run(
        self, now_us: int, wall_us: int, before_step: Callable[[int], None]
    ) -> Iterator[tuple[RuleState, Transition]]:
        """Yield each transition, for the caller to act on."""
        knowledge, due = self.knowledge, self.due
        counts: Counter[Any] | None = None
        halted: dict[RuleState, None] = {}
        is_first_round = self._is_running = True
        self._depth = 0
        while True:
            before_step(now_us)
            if knowledge.touched:
                self._show_changes(now_us)
                if self._must_redraw:
                    self._redraw(now_us, wall_us)
            if not (due or self.occurrences or self._caused):
                break
            if not (ready := self._inferring and self._next_to_infer(halted)):
                if self._caused and not halted:
                    self._depth, occurrence = self._caused.pop(0)
                    self._fire(occurrence, now_us)
                elif self.occurrences and (is_first_round or halted.keys() >= due.keys()):
                    self._depth = 0
                    self._fire(self.occurrences.pop(0), now_us)
                    counts = counts if halted else None  # ten presses are no loop
                is_first_round = False
                ready = [*(due.keys() - halted if halted else due)]
                if len(ready) > 1:
                    ready.sort(key=self._order.__getitem__)
                if halted and not (ready or self.occurrences):
                    break
            for state in ready:
                del due[state]
                if not self._update(state, now_us, wall_us) or not state.detector.changed:
                    continue
                for transition in (
                    self._infer(state, now_us) if state.infers else state.step(now_us)
                ):
                    yield state, transition
                    if knowledge.touched and transition.event == "started":
                        counts = counts or Counter()
                        counts[state, transition.key] += 1
                        # Many firings at once are no loop, unless each has caused the next.
                        starts = self._depth if state.rule.fires else counts[state, transition.key]
                        if starts >= MAX_STARTS_PER_TURN:
                            halted[state] = None
                if state.held:
                    self.holding[state] = None
                elif state in self.holding:
                    del self.holding[state]
                if state.rule.fires:
                    self._tell_slips(state)
                    if state.detector.changed:
                        due[state] = None
                if knowledge.touched or self._caused:
                    counts = counts or Counter()
                    counts[state] += 1
                    if counts[state] >= MAX_STEPS_PER_TURN:
                        halted[state] = None
        self._is_running = False
        if halted or self.unfinished:  # they may have been shown facts since their last update
            for state in (*halted, *self.unfinished):
                state.detector.engine.charge()
        if halted and counts:
            names = ", ".join(w.rule.name for w in self.rule_states if counts[w] > 2 or w in halted)
            self._emit(Problem("loop", f"stopped a loop that does not settle, in: {names}"))
            due.clear()
            self._caused.clear()

    def _next_to_infer(self, halted: Container[RuleState]) -> list[RuleState]:
        """The first due rule among those that go one at a time, if there is one."""
        for state in self._inferring:
            if state in self.due and state not in halted and not state.rule.fires:
                return [state]
        return []

    def _fire(self, occurrence: Occurrence, now_us: int) -> None:
        for state in self._firing.holders(occurrence.fact) if self._firing else ():
            state.schedule.note(occurrence, now_us)
            self.wake(state, FIRINGS)

    def _tell_slips(self, state: RuleState) -> None:
        slips = state.detector.now.slips
        while slips:
            self._emit(Problem("pattern", f"{state.rule.name}: {slips.pop(0)}"))

    def _infer(self, state: RuleState, now_us: int) -> list[Transition]:
        """Step a rule that infers, and bring its conclusions into line."""
        conclusions, keys = self.conclusions[state], dict(state.detector.changed)
        transitions = state.step(now_us)
        for transition in transitions:
            if transition.event != "repeated":
                conclusions.restate(transition.key)
                keys[transition.key] = None
        for key in keys:
            situation = state.situations.get(key)
            if situation and situation.started:
                conclusions.draw(key, situation.evaluation, now_us)
            else:
                conclusions.withdraw(key)
        return transitions

    def _show_changes(self, now_us: int) -> None:
        knowledge = self.knowledge
        while knowledge.touched:
            for fact, lost_support in knowledge.take_touched().items():
                if not (states := self.index.holders(fact)):
                    continue
                self.work.spent += len(states)
                present = knowledge.counts(fact)
                for state in states:
                    if (
                        self._show_premise(state, fact, lost_support, now_us)
                        if state.infers
                        else state.detector.change(fact, present)
                    ):
                        self.due[state] = None
                        if self._hopeless:
                            self._hopeless.pop(state, None)

    def _show_premise(self, state: RuleState, fact: Fact, lost_support: bool, now_us: int) -> bool:
        """Show a fact to a rule that infers, or hide it, and say whether that is news."""
        conclusions = self.conclusions[state]
        chain = conclusions.chain_for(fact, now_us)
        is_news = state.detector.change(fact, chain is not None)
        conclusions.see(fact, chain, is_news)
        if conclusions.is_recursive and (lost_support or chain is None):
            self._must_redraw = True
        return is_news

    def _update(self, state: RuleState, now_us: int, wall_us: int) -> bool:
        """Whether the rule is up to date. If not, it goes on later and meanwhile says nothing."""
        if state not in self.unfinished:
            self.work.left = WORK_PER_TURN
        elif (state, None) in self._timers.times or state in self._hopeless:
            return False
        else:
            self.work.left = min(self.unfinished[state], MAX_WORK_PER_TURN)
        try:
            state.detector.update(wall_us)
        except OutOfWork:
            self._put_off(state, self.unfinished.get(state, WORK_PER_TURN), now_us)
            return False
        if state.detector.now.slips:
            self._tell_slips(state)
        if self.unfinished:
            self.unfinished.pop(state, None)
        return True

    def _put_off(self, state: RuleState, allowed: int, now_us: int) -> None:
        self.unfinished[state] = 2 * min(allowed, MAX_WORK_PER_TURN)
        if allowed < MAX_WORK_PER_TURN:
            self._timers.set((state, None), now_us + MILLISECOND)
            return
        self._hopeless[state] = None
        self._timers.set((state, None), now_us + MINUTE)
        if allowed == MAX_WORK_PER_TURN:
            advice = "it says nothing until its facts are fewer; name more concepts in it"
            self._emit(Problem("work", f"{state.rule.name} has too many matches: {advice}"))

    def _redraw(self, now_us: int, wall_us: int) -> None:
        waiting = {state: list(self.conclusions[state].drawn) for state in self._recursive}
        for state, keys in waiting.items():
            self.due[state] = None
            for key in keys:
                self.conclusions[state].withdraw(key)
                state.wake(key)
        drew = True
        while drew:
            drew = False
            for state, keys in waiting.items():
                self._show_changes(now_us)
                # A rule that has run out of work keeps its conclusions until it knows better.
                sure = self._update(state, now_us, wall_us)
                waiting[state] = []
                for key in keys:
                    evaluation = (
                        state.detector.evaluations.get(key)
                        if sure
                        else state.situations[key].evaluation
                    )
                    if evaluation is None:
                        waiting[state].append(key)
                    else:
                        self.conclusions[state].draw(key, evaluation, now_us)
                        drew = True
        self._show_changes(now_us)
        self._must_redraw = False
