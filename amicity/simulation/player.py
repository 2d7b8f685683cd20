"""Plays a scenario: the one place that says what each event means, and when a run is over.

The scenario's events, its behaviours and the rows of its logs are put on the scheduler one at a
time, so a long run takes no more memory than a short one. Each goes first to the oracle, if there
is one, and then to the hosts or the network. A run ends at its `until`. Without one, it ends when
nothing is scheduled but upkeep, and every agent has what its neighbours offer.
"""

import itertools
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Generic, TypeVar, assert_never

from amicity.agent.clock import HOUR, NEVER, SECOND
from amicity.agent.effects import Problem, SituationChange
from amicity.agent.events import Change, DeviceMessage, Join, Leave, Vanished
from amicity.errors import InputError, InputWarning
from amicity.files.garbage import seldom_collecting
from amicity.files.scenario.lint import lint_rows
from amicity.files.scenario.spec import Crash, Partition, Restart, Scenario, ScenarioEvent
from amicity.files.scenario.times import ZonedStart, format_time, parse_time
from amicity.logs import Row, read_logs
from amicity.simulation.accuracy import Accuracy
from amicity.simulation.behaviour import events_of
from amicity.simulation.checks import judged_at_us
from amicity.simulation.explanation import Explanation
from amicity.simulation.host import Host, World, host_for
from amicity.simulation.network import Network
from amicity.simulation.oracle import Oracle
from amicity.simulation.recorder import Recorder
from amicity.simulation.result import Result
from amicity.simulation.roster import needs_leases, roster_of, with_hub
from amicity.simulation.scheduler import CHECK, EVENT, MAX_UNPROMPTED_TURNS, Scheduler
from amicity.simulation.trace.writing import Listener

MAX_CONVERGING_US = HOUR

_Item = TypeVar("_Item")


class Player:
    """Call `run`; or `play_until` until `is_over`, and then `finish`.

    `compare` adds the oracle. `leases` and `roster` are given when the scenario is a part of a
    larger one. `network` makes the network, for a driver that has its own.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int | None = None,
        *,
        history: bool = True,
        compare: bool = False,
        leases: bool | None = None,
        roster: dict[str, list[str]] | None = None,
        network: Callable[[Scenario, Scheduler, int], Network] = Network,
    ) -> None:
        self.scenario = scenario
        self.seed = scenario.seed if seed is None else seed
        self.until_us = scenario.until_us
        self.is_over = False
        self.on_event: Callable[[], None] | None = None  # called before each event or row
        self.scheduler = Scheduler()
        self.recorder = Recorder(scenario, self.scheduler, history)
        self.network = network(scenario, self.scheduler, self.seed)
        self.clock_us, rows = _open_logs(scenario)  # None if the run has no time of day
        specs = with_hub(scenario.agents)
        self.world = World(
            self.scheduler,
            self.network,
            self.recorder,
            roster_of(scenario, specs) if roster is None else roster,
            needs_leases(scenario, specs) if leases is None else leases,
            scenario.place.instant_us(0) if self.clock_us is None else self.clock_us,
            seed=self.seed,
        )
        kept = {name for name, restart in scenario.possible(Restart) if restart.keep}
        self.hosts = {spec.name: host_for(self.world, spec, spec.name in kept) for spec in specs}
        self._has_begun = False
        self._last_news_us = 0
        self._last_prompt_us = 0
        self._loops = _LoopGuard()
        self._laggard: Host | None = None
        self._rows = _Stream(partial(_rows_of, scenario), rows)
        self._schedule()
        self.recorder.result.follow(self._current)
        self.recorder.observe(SituationChange, self._guard_against_loops)
        self.oracle = None
        if compare:
            self._accuracy = Accuracy(scenario.agents, self._active)
            self.oracle = Oracle(
                scenario.agents, self.world.start_us, self._accuracy.expect, self.seed
            )
            self.recorder.observe(SituationChange, self._score)

    @property
    def listeners(self) -> list[Listener]:
        return self.recorder.listeners

    def run(self) -> Result:
        self.play_until(NEVER)
        self.finish()
        return self.recorder.result

    @seldom_collecting()
    def play_until(self, to_us: int, stays_open: bool = False) -> None:
        """Play all that is due up to this time, or up to the end of the run.

        With `stays_open`, a run that has no `until` does not end when all is quiet.
        """
        scheduler, until_us = self.scheduler, self.until_us
        if not self._has_begun:
            self._has_begun = True
            specs = [host.spec for host in self.hosts.values()]
            self.recorder.begin(specs, self.seed, self.clock_us)
        to_us = min(to_us, NEVER - 1 if until_us is None else until_us)
        may_end = until_us is None and not stays_open
        while scheduler.next_us <= to_us and not scheduler.is_stopped:
            was_awaited = scheduler.awaited
            scheduler.run_until(max(to_us, scheduler.now_us))
            if until_us is not None:
                continue
            if was_awaited:
                self._last_news_us = scheduler.now_us
            if scheduler.awaited or self.world.has_plans():
                self._last_news_us = scheduler.now_us
            elif may_end and self._is_quiet():
                break
        else:
            if not (scheduler.is_stopped or (may_end and scheduler.next_us == NEVER)):
                scheduler.now_us = max(scheduler.now_us, to_us)
                if to_us != until_us:
                    return
        self.is_over = True
        if self.oracle and not scheduler.is_stopped:
            self.oracle.run_out(until_us)

    def take_stock(self) -> None:
        """Bring the hosts' counts and the oracle up to now."""
        for host in () if self.world.leases else self.hosts.values():
            host.count_hellos(self.scheduler.now_us + 1)
        if self.oracle:
            self.oracle.advance(self.scheduler.now_us)

    def finish(self) -> None:
        """Judge the checks that are still open, and close the trace."""
        for number in range(len(self.scenario.checks)):
            self._close_check(number)
        self.recorder.finish()

    def resume(self) -> None:
        """Take back `finish`, for a run that ended only because all was quiet."""
        self.is_over = False
        self.recorder.checker.reopen()
        self.recorder.result.follow(self._current)

    def parse_time(self, text: str) -> int:
        return parse_time(text, self.clock_us)

    def format_time(self, at_us: int | None) -> str:
        """None is now."""
        return format_time(self.scheduler.now_us if at_us is None else at_us, self.clock_us)

    def explain(self, name: str, pattern: str) -> Explanation:
        host, everyone = self.hosts[name], [other.agent for other in self.hosts.values()]
        now_us, time = self.scheduler.now_us, self.format_time(None)
        answer = Explanation.of(host.agent, pattern, now_us, time, everyone, host.is_up)
        members = (self.network.members.get(context, ()) for context in host.agent.contexts())
        answer.hints.extend(self.network.space.hints_for(name, itertools.chain(*members)))
        return answer

    def _current(self, name: str) -> Any:
        """A field of the result, as things stand."""
        hosts = self.hosts.items()
        match name:
            case "end":
                return self.scheduler.now_us / SECOND
            case "checks":
                return self.recorder.checker.settled()
            case "open_checks":
                return len(self.scenario.checks) - len(self.recorder.checker.settled())
            case "facts":
                return {agent: sorted(map(list, host.agent.facts())) for agent, host in hosts}
            case "active":
                return [{"agent": a, **s.described()} for a, h in hosts for s in h.agent.active()]
            case "agents":
                self.take_stock()
                return {agent: host.metrics() for agent, host in hosts}
        assert name == "accuracy"
        if self.oracle is None:
            return None
        self.oracle.advance(self.scheduler.now_us)
        return self._accuracy.figures(self.scheduler.now_us)

    # What is scheduled

    def _schedule(self) -> None:
        for host in self.hosts.values():
            self.network.topics.attach(host)
            self.scheduler.add(0, host.start, awaited=True)
        for event in self.scenario.events:
            if event.last_us is None or event.at_us <= event.last_us:
                self._prompt(event.at_us, self._play_written, event)
        for behaviour in self.scenario.behaviours:
            self._draw(_Stream(partial(events_of, behaviour, self.seed)))
        for number, check in enumerate(self.scenario.checks):
            if judged_at_us(check) != NEVER:
                self.scheduler.add(judged_at_us(check), self._close_check, number, CHECK, True)
        self._read_row()

    def _prompt(self, at_us: int, action: Callable[[Any], None], what: object) -> None:
        """Schedule something that comes from outside the agents."""
        if at_us > self._last_prompt_us:
            self._last_prompt_us = at_us
        self.scheduler.add(at_us, action, what, EVENT, True)

    def _play_written(self, event: ScenarioEvent) -> None:
        if event.every_us and event.last_us is not None:
            next_us = self.scheduler.now_us + event.every_us
            if next_us <= event.last_us:
                self._prompt(next_us, self._play_written, event)
        self.play(event)

    def _draw(self, events: "_Stream[ScenarioEvent]") -> None:
        if (event := events.take()) is not None:
            self._prompt(event.at_us, self._play_drawn, (event, events))

    def _play_drawn(self, drawn: tuple[ScenarioEvent, "_Stream[ScenarioEvent]"]) -> None:
        event, later = drawn
        if event.agent is None or event.agent in self.hosts:  # else another part runs that agent
            self.play(event)
        self._draw(later)

    def _read_row(self) -> None:
        if (row := self._rows.take()) is not None:
            self._prompt(row.time_us - self.world.start_us, self._play_row, row)

    def _play_row(self, row: Row) -> None:
        _, topic, payload, retained = row
        self._take_prompt()
        self._publish(DeviceMessage(topic, payload, retained), retained)
        self._read_row()

    # What an event means

    def play(self, event: ScenarioEvent, is_from_outside: bool = True) -> None:
        """Carry out an event now."""
        self._take_prompt(is_from_outside)
        what, name, oracle = event.what, event.agent, self.oracle
        if isinstance(what, Partition):
            self.network.partition(what.groups)
            self.recorder.tell("partition", groups=list(map(list, what.groups)))
        elif name is None:
            assert isinstance(what, DeviceMessage)
            self._publish(what, is_old=False)
        elif self.hosts[name].is_removed:
            pass
        elif isinstance(what, (Change, DeviceMessage, Join, Leave)):
            if oracle:
                oracle.deliver(name, what)
            self.hosts[name].deliver(what)
        elif isinstance(what, Crash):
            if oracle:
                oracle.crash(name, self.hosts[name].keeps_state)
            self.hosts[name].crash()
        elif isinstance(what, Restart):
            if oracle:
                oracle.restart(name, what.keep)
            self.hosts[name].restart(what.keep)
        else:
            assert_never(what)

    def remove(self, name: str) -> None:
        """Take an agent out of the run for good. Unlike after a crash, its neighbours are told."""
        host, now_us = self.hosts[name], self.scheduler.now_us
        contexts = [self.network.members.get(context, {}) for context in host.agent.contexts()]
        for neighbour in {k: v for members in contexts for k, v in members.items()}.values():
            self.scheduler.add(now_us, neighbour.deliver, Vanished(name), awaited=True)
        if self.oracle:
            self.oracle.advance(now_us)
            self.oracle.crash(name, may_resume=False)
        host.crash("removed")
        host.is_removed = True

    def _take_prompt(self, is_from_outside: bool = True) -> None:
        if self.on_event:
            self.on_event()
        self._last_news_us = self.scheduler.now_us
        if is_from_outside:
            self._loops.turns.clear()
        if self.oracle:
            self.oracle.advance(self.scheduler.now_us)

    def _publish(self, message: DeviceMessage, is_old: bool) -> None:
        if self.oracle:
            self.oracle.publish(message, is_old)
        if self.recorder.listeners:
            self.recorder.tell("message", topic=message.topic, payload=message.payload)
        self.network.deliver(message, None, is_old)

    # What is watched

    def _close_check(self, number: int) -> None:
        agent = self.hosts[self.scenario.checks[number].agent].agent
        self.recorder.checker.close(number, agent, self.scheduler.now_us)

    def _active(self, name: str) -> list[SituationChange]:
        return self.hosts[name].agent.active()

    def _score(self, name: str, change: SituationChange) -> None:
        assert self.oracle
        self.oracle.advance(self.scheduler.now_us)
        delay_us = self._accuracy.observe(name, change, self.scheduler.now_us)
        if delay_us is not None:
            delay = delay_us / SECOND
            self.recorder.tell("detected", agent=name, pattern=change.pattern, delay=delay)

    def _guard_against_loops(self, name: str, change: SituationChange) -> None:
        now_us = self.scheduler.now_us
        has_end = self.until_us is not None or now_us < self._last_prompt_us
        if self._loops.is_looping(name, self.hosts[name].agent.turns, now_us, has_end):
            self._loops.turns.clear()
            text = f"stopped the run, as {change.pattern} does not settle; if meant so, set 'until'"
            self.recorder.note(name, Problem("loop", text))
            self.scheduler.stop()

    def _is_quiet(self) -> bool:
        if self.scheduler.next_us == NEVER:
            return True
        is_converged = self.network.is_converged
        if self._laggard is None or is_converged(self._laggard):
            self._laggard = next(itertools.filterfalse(is_converged, self.hosts.values()), None)
        if self._laggard is None:
            return True
        lease_us = max([link.lease_us for link in self._laggard.agent.neighbours()], default=0)
        if self.scheduler.now_us - self._last_news_us < MAX_CONVERGING_US + lease_us:
            return False
        problem = Problem("neighbour", "its offers had not converged by the end")
        self.recorder.note(self._laggard.name, problem)
        return True


class _LoopGuard:
    """Notices agents that set each other off for ever, which no single agent can see.

    It counts the turns in which each agent reports a situation, since the last event from outside.
    """

    def __init__(self) -> None:
        self.turns: dict[str, int] = {}  # to be cleared at each such event
        self._last_turn: tuple[str, int] | None = None
        self._now_us = 0

    def is_looping(self, agent: str, turn: int, now_us: int, has_end: bool) -> bool:
        """While the run has an end ahead, only a loop in which time stands still counts."""
        if (agent, turn) == self._last_turn:
            return False
        if has_end and now_us > self._now_us:
            self.turns.clear()
        self._now_us, self._last_turn = now_us, (agent, turn)
        count = self.turns[agent] = self.turns.get(agent, 0) + 1
        return count > MAX_UNPROMPTED_TURNS


class _Stream(Generic[_Item]):
    """Items that can be copied midway, as a generator cannot: the copy starts over and skips."""

    def __init__(
        self, make: Callable[[], Iterator[_Item]], items: Iterator[_Item] | None = None
    ) -> None:
        self._make = make
        self._items = items
        self._taken = 0

    def take(self) -> _Item | None:
        if self._items is None:
            self._items = itertools.islice(self._make(), self._taken, None)
        self._taken += 1
        return next(self._items, None)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_items": None}


def _rows_of(scenario: Scenario) -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they were said once
        return _open_logs(scenario)[1]


def _open_logs(scenario: Scenario) -> tuple[int | None, Iterator[Row]]:
    """The time at which the run starts, by the scenario or else by the first row; and the rows."""
    if not scenario.logs:
        return scenario.start_us, iter(())
    zone = scenario.place.zone
    rows, path = read_logs(scenario.logs, zone.name if zone else None), scenario.logs[0].path
    if (first := next(rows, None)) is None:
        raise InputError("there are no rows to replay", path)
    return (
        ZonedStart(first.time_us, scenario.place)
        if scenario.start_us is None
        else scenario.start_us,
        lint_rows(itertools.chain([first], rows), scenario.agents, path),
    )
