"""Runs an agent's rules until nothing more follows, or the work allowed for one turn is spent."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from amicity.agent.clock import MILLISECOND, MINUTE, Timers
from amicity.agent.detector import Key
from amicity.agent.effects import Effect, Problem
from amicity.agent.inference import Conclusions, order_by_feeding
from amicity.agent.interests import InterestIndex
from amicity.agent.knowledge import Knowledge
from amicity.agent.situations import Doubts, Transition, Watch
from amicity.agent.spec import Rule
from amicity.matching.budget import OutOfWork
from amicity.matching.completion import Allowance

WORK_PER_TURN = 200_000  # for each rule; it doubles while a rule cannot finish
MAX_WORK_PER_TURN = 64 * WORK_PER_TURN
MAX_STARTS_PER_TURN = 8  # of one situation; more is a loop
MAX_STEPS_PER_TURN = 2_000  # of one rule; more is a loop that keeps making new facts


class Reasoner:
    def __init__(
        self,
        rules: tuple[Rule, ...],
        knowledge: Knowledge,
        timers: Timers,
        doubts: Doubts,
        emit: Callable[[Effect], None],
    ) -> None:
        self.knowledge = knowledge
        self.work = Allowance()
        self.watches = [Watch(rule, self.work, timers, doubts) for rule in rules]
        self.index = InterestIndex((i, w) for w in self.watches for i in w.detector.interests)
        self.due: dict[Watch, None] = {}
        self.unfinished: dict[Watch, int] = {}  # with the work allowed for their next try
        self._inferring, self._recursive = order_by_feeding([w for w in self.watches if w.infers])
        self.conclusions = {
            w: Conclusions(w, knowledge, w in self._recursive) for w in self._inferring
        }
        self._timers = timers
        self._emit = emit
        self._must_redraw = False
        self._hopeless: set[Watch] = set()  # too costly, and no fact of theirs has changed since

    def wake(self, watch: Watch, key: Key | None) -> None:
        """A timer has come: a situation's, or with None the one to go on with unfinished work."""
        if key is not None:
            watch.wake(key)
        self.due[watch] = None

    def retry_held(self) -> None:
        for watch in self.watches:
            for key in watch.held:
                self.wake(watch, key)

    def run(
        self, now_us: int, wall_us: int, before_step: Callable[[int], None]
    ) -> Iterator[tuple[Watch, Transition]]:
        """Yield each transition, for the caller to act on.

        Inferring rules go first, one by one, so that no rule sees half of what follows from a
        change. The others then all step on the same facts.
        """
        counts: Counter[Any] | None = None
        halted: dict[Watch, None] = {}
        while True:
            before_step(now_us)
            self._show_changes()
            if self._must_redraw:
                self._redraw(now_us, wall_us)
            ready = [w for w in self._inferring if w in self.due and w not in halted][:1]
            ready = ready or [w for w in self.watches if w in self.due and w not in halted]
            if not ready:
                break
            for watch in ready:
                del self.due[watch]
                if not self._update(watch, now_us, wall_us) or not watch.detector.changed:
                    continue
                for transition in self._step(watch, now_us):
                    yield watch, transition
                    if transition.event == "started" and self.knowledge.touched:
                        counts = counts or Counter()
                        counts[watch, transition.key] += 1
                        if counts[watch, transition.key] >= MAX_STARTS_PER_TURN:
                            halted[watch] = None
                if self.knowledge.touched:
                    counts = counts or Counter()
                    counts[watch] += 1
                    if counts[watch] >= MAX_STEPS_PER_TURN:
                        halted[watch] = None
        if halted and counts:
            names = ", ".join(w.rule.name for w in self.watches if counts[w] > 2 or w in halted)
            self._emit(Problem("loop", f"stopped a loop that does not settle, in: {names}"))
            self.due.clear()

    def _step(self, watch: Watch, now_us: int) -> list[Transition]:
        if not watch.infers:
            return watch.step(now_us)
        conclusions, keys = self.conclusions[watch], list(watch.detector.changed)
        transitions = watch.step(now_us)
        for transition in transitions:
            conclusions.restate(transition.key)
        for key in keys:
            situation = watch.situations.get(key)
            if situation and situation.started:
                conclusions.draw(key, situation.reading, now_us)
            else:
                conclusions.withdraw(key)
        return transitions

    def _show_changes(self) -> None:
        knowledge = self.knowledge
        while knowledge.touched:
            for fact, lost_support in knowledge.take_touched().items():
                for watch in self.index.holders(fact):
                    self.work.spent += 1
                    if watch.infers:
                        chain = knowledge.chain_for(fact, watch.rule.name)
                        is_news = watch.detector.change(fact, chain is not None)
                        self.conclusions[watch].see(fact, chain, is_news)
                        if watch in self._recursive and (lost_support or chain is None):
                            self._must_redraw = True
                    else:
                        is_news = watch.detector.change(fact, knowledge.counts(fact))
                    if is_news:
                        self.due[watch] = None
                        self._hopeless.discard(watch)

    def _update(self, watch: Watch, now_us: int, wall_us: int) -> bool:
        """Whether the watch is up to date. If not, it goes on later and meanwhile says nothing."""
        allowed = self.unfinished.get(watch)
        if allowed and ((watch, None) in self._timers.times or watch in self._hopeless):
            return False
        self.work.left = min(allowed or WORK_PER_TURN, MAX_WORK_PER_TURN)
        try:
            watch.detector.update(wall_us)
        except OutOfWork:
            self._put_off(watch, allowed or WORK_PER_TURN, now_us)
            return False
        if allowed:
            del self.unfinished[watch]
        return True

    def _put_off(self, watch: Watch, allowed: int, now_us: int) -> None:
        self.unfinished[watch] = 2 * min(allowed, MAX_WORK_PER_TURN)
        if allowed < MAX_WORK_PER_TURN:
            self._timers.set((watch, None), now_us + MILLISECOND)
            return
        self._hopeless.add(watch)
        self._timers.set((watch, None), now_us + MINUTE)
        if allowed == MAX_WORK_PER_TURN:
            advice = "it says nothing until its facts are fewer; name more concepts in it"
            self._emit(Problem("work", f"{watch.rule.name} has too many matches: {advice}"))

    def _redraw(self, now_us: int, wall_us: int) -> None:
        waiting = {watch: list(self.conclusions[watch].drawn) for watch in self._recursive}
        for watch, keys in waiting.items():
            self.due[watch] = None
            for key in keys:
                self.conclusions[watch].withdraw(key)
                watch.wake(key)
        drew = True
        while drew:
            drew = False
            for watch, keys in waiting.items():
                self._show_changes()
                # A rule that has run out of work keeps its conclusions until it knows better.
                sure = self._update(watch, now_us, wall_us)
                waiting[watch] = []
                for key in keys:
                    reading = (
                        watch.detector.readings.get(key) if sure else watch.situations[key].reading
                    )
                    if reading is None:
                        waiting[watch].append(key)
                    else:
                        self.conclusions[watch].draw(key, reading, now_us)
                        drew = True
        self._show_changes()
        self._must_redraw = False
