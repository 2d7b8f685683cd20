"""The life of a rule's situations: waiting, started, changed, lingering, ended.

The detector says which situations hold now. One that holds waits out its `for` and `cooldown`, and
any doubt about what is missing, and then starts. One that has stopped holding ends after its
`linger`.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple
from zlib import crc32

from amicity.agent.calendar import Place
from amicity.agent.clock import NEVER, Timers
from amicity.agent.effects import Effect, SituationChange, Step
from amicity.agent.rules.detector import Detector
from amicity.agent.rules.evaluation import Evaluation, Key
from amicity.agent.spec import Rule
from amicity.graph.facts import Edge, fill
from amicity.matching.partial.completion import Allowance

_WORD = (1 << 64) - 1


@dataclass(slots=True)
class Situation:
    evaluation: Evaluation  # as last reported, or as it stands if it has not started
    since_us: int  # when it began to hold
    started: bool = False
    action_key: Hashable = None  # the same for situations that act as one
    extra_wait_us: int = 0  # drawn, where `for` is a span
    at_start: dict[str, str] | None = None  # the bindings, if an action asks for them
    ends_us: int = NEVER  # while it lingers
    repeats_us: int = NEVER

    def report(
        self, event: Step, pattern: str, unreachable: tuple[str, ...] = ()
    ) -> SituationChange:
        now = self.evaluation
        return SituationChange(event, pattern, now.bindings, now.k, now.suggestions, unreachable)


class Transition(NamedTuple):
    event: Step | Literal["repeated"]
    key: Key
    situation: Situation


class Doubts(NamedTuple):
    """Why an absence might not be real."""

    awaits_neighbours: Callable[[], bool]
    may_have_forgotten: Callable[[list[Edge]], bool]
    may_be_outdated: Callable[[tuple[Edge, ...]], bool]  # by a later `single` fact
    settle_us: int


@dataclass(slots=True)
class Surroundings:
    """What all the rules of one agent share."""

    place: Place
    timers: Timers
    repeats: Timers  # for `every`. These never run out, so they are not among the agent's plans.
    doubts: Doubts
    emit: Callable[[Effect], None]
    seed: int = 0


class RuleState:
    """One rule at work in one agent."""

    def __init__(self, rule: Rule, work: Allowance, around: Surroundings) -> None:
        self.rule = rule
        self.detector = Detector(rule, work, around.place)
        self.infers = bool(rule.inferred)
        self.situations: dict[Key, Situation] = {}
        self.cooling_until_us: dict[Key, int] = {}
        self.held: dict[Key, None] = {}  # ready but for a doubt
        self.is_paused = False  # after a restart, while the agent's facts may be stale
        self.stepped: dict[Key, None] | None = None  # gathers keys, if someone asks for them
        self._around = around
        self._timers, self._doubts = around.timers, around.doubts
        self._draws = 0

    def wake(self, key: Key) -> None:
        self.detector.changed[key] = None

    @property
    def turn_us(self) -> int:
        """The instant at which the calendar next matters."""
        return self.detector.now.turn_us

    def step(self, now_us: int) -> list[Transition]:
        """Act on the detector's news. Ends come first, so an `undo` precedes the next `do`."""
        changed, evaluations = self.detector.changed, self.detector.evaluations
        keys = sorted(changed)
        changed.clear()
        ends: list[Transition] = []
        others: list[Transition] = []
        for key in keys:
            if self.held:
                self.held.pop(key, None)
            if transition := self._move(key, evaluations.get(key), now_us):
                (ends if transition.event == "ended" else others).append(transition)
        if self.rule.every_us:
            others += self._repeat(keys, now_us)
        if self.stepped is not None:
            self.stepped.update(dict.fromkeys(keys))
        return ends + others

    def _move(self, key: Key, evaluation: Evaluation | None, now_us: int) -> Transition | None:
        situation = self.situations.get(key)
        if situation and situation.started:
            if evaluation is None:
                return self._lapse(key, situation, now_us)
            if situation.ends_us != NEVER:
                situation.ends_us = NEVER
                self._timers.cancel((self, key))
            if evaluation.reads_like(situation.evaluation):
                situation.evaluation = evaluation
            elif self._may_change(key, evaluation):
                situation.evaluation = evaluation
                return Transition("changed", key, situation)
        elif evaluation and evaluation.may_start:
            if situation:
                situation.evaluation = evaluation
            else:
                situation = self.situations[key] = Situation(evaluation, now_us)
                if self.rule.for_spread_us:
                    situation.extra_wait_us = self._draw_wait_us()
            if self._may_start(key, situation, now_us):
                self._start(key, situation, now_us)
                return Transition("started", key, situation)
        elif situation:
            del self.situations[key]
            self._timers.cancel((self, key))
        return None

    def _lapse(self, key: Key, situation: Situation, now_us: int) -> Transition | None:
        rule = self.rule
        if rule.linger_us and situation.ends_us == NEVER:
            situation.ends_us = now_us + rule.linger_us
        if situation.ends_us != NEVER:
            if now_us < situation.ends_us:
                self._timers.set((self, key), situation.ends_us)
                return None
            self._timers.cancel((self, key))
        if rule.every_us:
            self._around.repeats.cancel((self, key))
        del self.situations[key]
        return Transition("ended", key, situation)

    def due_us(self, key: Key) -> int:
        """When `for` and `cooldown` let a waiting situation start."""
        ripe_us = self.ripe_us(key)
        return max(ripe_us, self.cooling_until_us.get(key, ripe_us))

    def ripe_us(self, key: Key) -> int:
        situation = self.situations[key]
        return situation.since_us + self.rule.for_us + situation.extra_wait_us

    def _may_start(self, key: Key, situation: Situation, now_us: int) -> bool:
        has_wait = self.rule.for_us or situation.extra_wait_us or self.cooling_until_us
        due_us = self.due_us(key) if has_wait else situation.since_us
        if now_us < due_us:
            self._timers.set((self, key), due_us)
            return False
        if self.is_paused:
            self.held[key] = None
            return False
        patient = now_us < due_us + self._doubts.settle_us
        if patient and self._doubts.may_be_outdated(situation.evaluation.grounds):
            self.held[key] = None
        elif not self._is_doubted(key, situation.evaluation, patient):
            return True
        if patient:
            self._timers.set((self, key), due_us + self._doubts.settle_us)
        return False

    def _may_change(self, key: Key, evaluation: Evaluation) -> bool:
        return not self._is_doubted(key, evaluation, True)

    def _is_doubted(self, key: Key, evaluation: Evaluation, patient: bool) -> bool:
        if not (evaluation.k or self.rule.minds_absence):
            return False
        absent = [fill(edge, evaluation.bindings) for unless in self.rule.unless for edge in unless]
        if self.rule.aggregates:  # any member that is not known changes the total
            absent += self.rule.match or ()
        doubted = (patient and self._doubts.awaits_neighbours()) or self._doubts.may_have_forgotten(
            [*evaluation.suggestions, *absent]
        )
        if doubted:
            self.held[key] = None
        return doubted

    def _start(self, key: Key, situation: Situation, now_us: int) -> None:
        situation.started = True
        if self.rule.recalls_start:
            situation.at_start = situation.evaluation.bindings
        self._timers.cancel((self, key))
        if self.rule.every_us:
            self._plan_repeat(key, situation, now_us)
        if self.rule.cooldown_us:
            cooling = self.cooling_until_us
            cooling.pop(key, None)
            cooling[key] = now_us + self.rule.cooldown_us
            while cooling[oldest := next(iter(cooling))] <= now_us:
                del cooling[oldest]

    def _repeat(self, keys: list[Key], now_us: int) -> Iterator[Transition]:
        for key in keys:
            situation = self.situations.get(key)
            if situation is None or not situation.started:
                continue
            if situation.repeats_us == NEVER:  # it was restored, and `every` is new in its file
                self._plan_repeat(key, situation, now_us)
            elif now_us < situation.repeats_us:
                self._around.repeats.set((self, key), situation.repeats_us)
            elif self.is_paused:
                self.held[key] = None
            else:
                # It keeps its beat, but does not make up for the repeats of a time when it was off.
                is_on_time = now_us - situation.repeats_us < self.rule.every_us // 2
                self._plan_repeat(key, situation, situation.repeats_us if is_on_time else now_us)
                self._refresh(key, situation)
                yield Transition("repeated", key, situation)

    def _refresh(self, key: Key, situation: Situation) -> None:
        """Read its latest values, unless the detector keeps them up to date."""

    def _plan_repeat(self, key: Key, situation: Situation, from_us: int) -> None:
        situation.repeats_us = (
            from_us + self.rule.every_us + self._draw_us(self.rule.every_spread_us)
        )
        self._around.repeats.set((self, key), situation.repeats_us)

    def _draw_wait_us(self) -> int:
        return self._draw_us(self.rule.for_spread_us)

    def _draw_us(self, most_us: int) -> int:
        """SplitMix64, with a stream for each rule so that no rule changes the draws of another."""
        if not most_us:
            return 0
        self._draws += 1
        stream = self._around.seed << 32 | crc32(self.rule.name.encode(errors="surrogatepass"))
        word = (stream % _WORD + self._draws * 0x9E3779B97F4A7C15) & _WORD
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            word = (word ^ word >> shift) * factor & _WORD
        return word % (most_us + 1)
