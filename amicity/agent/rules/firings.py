"""Rules with `on` or `at`, which are read only at the moments when they fire.

The `Schedule` names those moments. One may lie ahead: at the end of a run of presses (`times`), or
after the delay that `for` puts on `at`. At each moment the `FiringState` works the rule out from
scratch. What holds then is a situation like any other, with a short life: it holds for one step,
and no longer in the next. So `linger`, `cooldown` and the actions need no special case.

A firing that rests on an absence is held while the neighbours have yet to answer, and read again
then. Later firings of the rule queue behind it.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sized
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from amicity.agent.clock import DAY, MILLISECOND, MINUTE, NEVER
from amicity.agent.effects import Blocked, Problem
from amicity.agent.events import Occurrence
from amicity.agent.rules.detector import Detector
from amicity.agent.rules.engines import Finding
from amicity.agent.rules.evaluation import FIRINGS, Evaluation, Key, Things
from amicity.agent.rules.situations import RuleState, Situation, Surroundings, Transition
from amicity.agent.spec import Rule
from amicity.graph.facts import Edge, Fact, is_thing, is_variable
from amicity.matching.budget import OutOfWork
from amicity.matching.partial.completion import Allowance

MAX_WAITING = 1000
LATEST_US = 10 * MINUTE  # an agent that was stopped at its time of day fires up to so much later
ECHO_US = 500 * MILLISECOND
_MAX_ECHOED = 64  # facts, and occurrences of each
_WORK_FOR_A_FIRING = 2_000_000

Given = dict[str, str]  # the variables that the firing itself binds


@dataclass(slots=True)
class Waiting:
    given: Given
    due_us: int
    count: int = 1
    last_us: int = 0  # when the latest of them occurred; for `at`, the instant that it names


class Firing(NamedTuple):
    given: Given
    findings: list[Finding]  # of `match`, at that moment
    at_us: int
    instant_us: int


class Outcome(NamedTuple):
    """What came of a firing: the reason why nothing did, or else how it stood."""

    firing: Firing
    reason: str = ""
    evaluation: Evaluation | None = None


class Echoes:
    """Two agents that listen to one device both report its event. That is one occurrence."""

    def __init__(self) -> None:
        self._recent: dict[Fact, deque[tuple[int, set[str]]]] = {}  # each with who reported it

    def is_echo(self, occurrence: Occurrence) -> bool:
        recent = self._recent.pop(occurrence.fact, None) or deque(maxlen=_MAX_ECHOED)
        self._recent[occurrence.fact] = recent
        if len(self._recent) > _MAX_ECHOED:
            del self._recent[next(iter(self._recent))]
        for at_us, origins in recent:
            if occurrence.origin not in origins and abs(occurrence.at_us - at_us) < ECHO_US:
                origins.add(occurrence.origin)
                return True
        recent.append((occurrence.at_us, {occurrence.origin}))
        return False


class Schedule:
    """When the rule fires, and with which values.

    `delay_us` draws the delay of one `at`. `warn` is told of each firing that is lost.
    """

    def __init__(
        self, detector: Detector, delay_us: Callable[[], int], warn: Callable[[str], None]
    ) -> None:
        self.ready: deque[tuple[Given, int | None]] = deque()  # each with the instant of its `at`
        self.waiting: dict[Things, Waiting] = {}
        self.next_us = NEVER  # the instant of the next `at`
        self.done_us: int | None = None  # no `at` up to this instant is still to come
        self.fired_us = -NEVER  # the instant of the latest `at`
        self._rule = detector.rule
        self._detector = detector
        self._delay_us = delay_us
        self._warn = warn

    def note(self, occurrence: Occurrence, now_us: int) -> None:
        rule = self._rule
        if rule.on is None or (given := _given_by(rule.on, occurrence.fact)) is None:
            return
        if not rule.within_us:
            self._make_ready(given)
            return
        things = tuple(
            [
                binding
                for binding in given.items()
                if is_thing(binding[0]) and binding[0] not in rule.over
            ]
        )
        run = self.waiting.pop(things, None)
        # Occurrences that were held up may come together, so their own times count too.
        if run and (now_us >= run.due_us or occurrence.at_us - run.last_us >= rule.within_us):
            self._end(run)
            run = None
        count = run.count + 1 if run else 1
        self._wait(things, Waiting(given, now_us + rule.within_us, count, occurrence.at_us))

    def update(self, now_us: int) -> int:
        """Make ready what is due. Returns when the next that waits is."""
        if self._rule.at:
            self._keep_times(now_us)
        for things in [things for things, one in self.waiting.items() if one.due_us <= now_us]:
            self._end(self.waiting.pop(things))
        return min((one.due_us for one in self.waiting.values()), default=NEVER)

    def _end(self, waiting: Waiting) -> None:
        if waiting.count == self._rule.times:
            self._make_ready(waiting.given, waiting.last_us if self._rule.at else None)

    def _make_ready(self, given: Given, instant_us: int | None = None) -> None:
        if self.has_room(self.ready):
            self.ready.append((given, instant_us))

    def _wait(self, things: Things, waiting: Waiting) -> None:
        if self.has_room(self.waiting):
            self.waiting[things] = waiting

    def has_room(self, queue: Sized) -> bool:
        """Whether one more firing may wait in the queue. If not, it warns that one is dropped."""
        if len(queue) < MAX_WAITING:
            return True
        self._warn(f"dropped a firing, as {MAX_WAITING} are waiting")
        return False

    def _keep_times(self, now_us: int) -> None:
        now = self._detector.now
        instant_us = now.instant_us
        # A clock that is put back a little repeats nothing. One that was days out starts afresh.
        if self.done_us is None or self.done_us > instant_us + DAY:
            self.next_us = self.done_us = instant_us - 1
        times = list(self._times(max(instant_us, self.done_us)))
        # Only what was planned counts: a time that the user sets to a moment ago is for tomorrow.
        first_us = max(self.next_us, self.done_us + 1, instant_us - DAY + 1)
        due = {(at_us, given): None for at_us, given in times if first_us <= at_us <= instant_us}
        for at_us, given in sorted(due):
            self.fired_us = at_us
            if instant_us - at_us > LATEST_US:
                time = now.place.told(at_us, instant_us)
                self._warn(f"did not fire at {time}, as the agent was stopped or its clock was set")
            elif not given or (at_us, ()) not in due:
                delay_us = self._delay_us()
                self._wait(
                    (*given, ("at", str(at_us))),
                    Waiting(dict(given), now_us + delay_us, last_us=at_us),
                )
        done_us = self.done_us = max(self.done_us, instant_us)
        self.next_us = min((at_us for at_us, _ in times if at_us > done_us), default=NEVER)

    def _times(self, around_us: int) -> Iterator[tuple[int, Things]]:
        """The instants of `at` on the days nearby, each with the value that it comes from."""
        now = self._detector.now
        today = now.place.day(around_us)
        for time in self._rule.at:
            name = time.variable
            givens = [((name, text),) for text in self._detector.values_of(name)] if name else [()]
            for given in givens:
                if (of_day := time.of(dict(given), now)) is not None:
                    for day in range(today - 2, today + 3):
                        yield now.place.on_day(day, of_day), given


class FiringState(RuleState):
    """A rule with `on` or `at` at work in one agent."""

    def __init__(self, rule: Rule, work: Allowance, around: Surroundings) -> None:
        super().__init__(rule, work, around)
        self.schedule = Schedule(self.detector, self._draw_delay_us, self._warn)
        self.held_firings: deque[Firing] = deque()
        self.latest: Outcome | None = None

    @property
    def turn_us(self) -> int:
        return self.schedule.next_us

    def step(self, now_us: int) -> list[Transition]:
        return super().step(now_us) + self._fire(now_us)

    # The firing has waited out `for` and all doubts, so its situation waits for neither.

    def ripe_us(self, key: Key) -> int:
        return self.situations[key].since_us

    def _may_start(self, key: Key, situation: Situation, now_us: int) -> bool:
        return now_us >= self.due_us(key)

    def _may_change(self, key: Key, evaluation: Evaluation) -> bool:
        return True

    def _draw_wait_us(self) -> int:
        return 0

    def _refresh(self, key: Key, situation: Situation) -> None:
        bindings = situation.evaluation.bindings
        given = {name: bindings[name] for name in self.rule.on or () if name in bindings}
        self.detector.work.left = _WORK_FOR_A_FIRING
        with suppress(OutOfWork):
            if evaluation := self.detector.read(self.detector.joined(given)).get(key):
                situation.evaluation = evaluation

    def _draw_delay_us(self) -> int:
        return self.rule.for_us + self._draw_us(self.rule.for_spread_us)

    def _warn(self, text: str) -> None:
        self._around.emit(Problem("pattern", f"{self.rule.name} {text}"))

    def _fire(self, now_us: int) -> list[Transition]:
        """Takes one firing, so that the next one sees what the actions of this one did."""
        firings = self.schedule
        due_us, held, transitions = firings.update(now_us), self.held_firings, []
        self.detector.work.left = _WORK_FOR_A_FIRING
        try:
            if held and not self._must_wait(held[0], now_us):
                transitions = self._take(held.popleft(), now_us)
                self.wake(FIRINGS)
            elif firings.ready:
                given, instant_us = firings.ready.popleft()
                instant_us = self.detector.now.instant_us if instant_us is None else instant_us
                firing = Firing(given, self.detector.joined(given), now_us, instant_us)
                if self._must_wait(firing, now_us) or (
                    held and self.detector.read(firing.findings)
                ):
                    if firings.has_room(held):
                        held.append(firing)
                else:
                    transitions = self._take(firing, now_us)
        except OutOfWork:
            self._warn("dropped a firing, as it has too many matches; name more concepts in it")
            held.clear()
        if firings.ready:
            self.wake(FIRINGS)
        if held:
            self.held[FIRINGS] = None
            if now_us < (patient_us := held[0].at_us + self._doubts.settle_us):
                due_us = min(due_us, patient_us)
        if due_us == NEVER:
            self._timers.cancel((self, FIRINGS))
        else:
            self._timers.set((self, FIRINGS), due_us)
        return transitions

    def _must_wait(self, firing: Firing, now_us: int) -> bool:
        # However long it has waited, it reads the calendar as of its own moment.
        self.detector.now.instant_us = firing.instant_us
        patient = now_us < firing.at_us + self._doubts.settle_us
        # What `at` reads may not have arrived yet. `on` cannot wait for that: by then the actions
        # of another pattern could have made its `match` true.
        if patient and self.rule.at and (self.is_paused or self._doubts.awaits_neighbours()):
            return bool(self.rule.patterns)
        return any(
            (patient and (self.is_paused or self._doubts.may_be_outdated(evaluation.grounds)))
            or self._is_doubted(FIRINGS, evaluation, patient)
            for evaluation in self.detector.read(firing.findings).values()
        )

    def _take(self, firing: Firing, now_us: int) -> list[Transition]:
        detector, findings = self.detector, firing.findings
        if firing.at_us < now_us:  # it has waited; its matches of then stand in if none is left
            findings = detector.joined(firing.given) or findings
        evaluations = detector.read(findings)
        steps = [self._move(key, evaluations[key], now_us) for key in sorted(evaluations)]
        taken = [
            key for key in evaluations if key in self.situations and self.situations[key].started
        ]
        steps += [self._move(key, None, now_us) for key in sorted(evaluations)]
        if self.stepped is not None:
            self.stepped.update(dict.fromkeys(evaluations))
        if taken:
            self.latest = Outcome(firing, evaluation=evaluations[taken[0]])
        else:
            is_cooling = any(evaluation.may_start for evaluation in evaluations.values())
            reason = "its 'cooldown' was not over" if is_cooling else detector.obstacle(findings)
            self.latest = Outcome(firing, reason)
            self._around.emit(Blocked(self.rule.name, firing.given, reason))
        return [step for step in steps if step]


def _given_by(edge: Edge, fact: Fact) -> Given | None:
    """The values of the edge's variables, if the fact fits it as it would in `match`."""
    if edge[1] and fact[1] and str(edge[1]) != fact[1]:
        return None
    given: Given = {}
    for node, value in ((edge[0], fact[0]), (edge[2], fact[2])):
        if value != (given.setdefault(node, value) if is_variable(node) else str(node)):
            return None
    return given
