"""The simulation: a Mesa model that drives agents in virtual time."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import mesa

from amicity.agent.clock import HOUR, NEVER, SECOND
from amicity.agent.effects import Call, Effect, Problem, Publish, Report, Send
from amicity.agent.happenings import DeviceMessage
from amicity.errors import InputError
from amicity.files.calls import function_named
from amicity.files.examples import file_or_example
from amicity.files.garbage import seldom_collecting
from amicity.files.logs import Log, Row, read_logs
from amicity.files.scenario_spec import Crash, Event, Partition, Restart, Scenario, replaying
from amicity.files.scenarios import load_scenario
from amicity.graph.text import FilePath
from amicity.simulation import layout, trace
from amicity.simulation.accuracy import Accuracy
from amicity.simulation.agenda import CHECK, Agenda
from amicity.simulation.behaviour import events_of
from amicity.simulation.bus import Bus
from amicity.simulation.checks import Checker, Verdict, judged_at_us
from amicity.simulation.convergence import is_converged
from amicity.simulation.host import Host
from amicity.simulation.loops import LoopGuard
from amicity.simulation.reference import Reference
from amicity.simulation.result import Result
from amicity.simulation.sampling import Sampler, sample_of

MAX_CONVERGING_US = HOUR


class Simulation(mesa.Model):  # type: ignore[misc]
    """`run` goes to the end. A Mesa `step` goes to the next sample of the `datacollector`.

    Each of `listeners` is handed the trace, record by record. Without `history`, the result keeps
    no situations or notifications, so memory does not grow with the run. With `compare`, it has
    the accuracy against a central agent that is told everything.
    """

    @seldom_collecting()
    def __init__(
        self,
        script: Scenario,
        seed: int | None = None,
        *,
        history: bool = True,
        compare: bool = False,
        leases: bool | None = None,
        roster: dict[str, list[str]] | None = None,
    ) -> None:
        self.run_seed = script.seed if seed is None else seed
        super().__init__(rng=self.run_seed)
        self.script = script
        self.listeners: list[trace.Listener] = []
        self.result = Result()
        self.agenda = Agenda()
        self.bus = Bus(script.network, self.agenda, self.run_seed)
        self.checker = Checker(script.checks)
        specs = layout.with_hub(script.agents)
        self.roster = layout.roster_of(script, specs) if roster is None else roster
        self.leases = layout.needs_leases(script, specs) if leases is None else leases
        self.hosts = {spec.name: Host(self, spec) for spec in specs}
        # Mesa 3.3 keeps each model alive through this table of counters.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self.planning: dict[Host, None] = {}  # those with more than housekeeping ahead
        self.situation_count = 0
        self._history = history
        self._has_begun = False
        self._last_news_us = 0
        self._last_prompt_us = 0
        self._loops = LoopGuard()
        self._laggard: Host | None = None
        self.sampler = Sampler(len(specs), script.until_us, compare)
        self.datacollector = self.sampler.collector
        self._schedule()
        self.reference = None
        if compare:
            self._accuracy = Accuracy(script.agents)
            self.reference = Reference(script.agents, self.start_us, self._accuracy.expect)

    @classmethod
    def from_file(
        cls,
        path: FilePath,
        seed: int | None = None,
        *,
        parameters: Mapping[str, object] | None = None,
        replay: Sequence[FilePath | Log] = (),
        allow_code: bool = False,
        history: bool = True,
        compare: bool = False,
    ) -> "Simulation":
        """`path` may be a bundled scenario's name. `replay` is as `amicity run --replay`."""
        script = load_scenario(file_or_example(str(path)), allow_code, parameters)
        logs = [log if isinstance(log, Log) else Log(str(log)) for log in replay]
        return cls(
            replaying(script, logs) if logs else script, seed, history=history, compare=compare
        )

    @property
    def now(self) -> float:
        """Seconds since the start."""
        return self.agenda.now_us / SECOND

    @seldom_collecting()
    def run(self, sampled: bool = True) -> Result:
        """Unless `sampled`, the `datacollector` and the trace get only the last sample."""
        if not sampled:
            self.sampler.next_us = NEVER
        while self.running:
            self.step()
        return self.result

    def step(self) -> None:
        self.advance(self.sampler.next_us)

    @seldom_collecting()
    def advance(self, to_us: int) -> None:
        """Run all that is due up to and at this time, or to the end if that comes first."""
        agenda, until_us = self.agenda, self.script.until_us
        if not self._has_begun:
            self._has_begun = True
            specs = [host.spec for host in self.hosts.values()]
            self._tell(trace.header(self.script, specs, self.run_seed, self.clock_us))
        to_us = min(to_us, NEVER - 1 if until_us is None else until_us)
        while self.running:
            next_us, sample_us = agenda.next_us, self.sampler.next_us
            if next_us <= to_us and next_us <= sample_us:
                agenda.run_instant()
                if agenda.awaited or self.planning:
                    self._last_news_us = agenda.now_us
                elif until_us is None and (agenda.next_us == NEVER or self._is_quiet()):
                    self._finish()
                if agenda.is_stopped and self.running:
                    self._finish()
            elif sample_us <= to_us and sample_us != until_us:
                agenda.now_us = max(agenda.now_us, sample_us)
                self._sample()
            else:
                agenda.now_us = max(agenda.now_us, to_us)
                if to_us == until_us:
                    self._finish()
                return

    def happen(self, event: Event) -> None:
        """Carry out an event now."""
        self._loops.prompted()
        what, now_us = event.what, self.agenda.now_us
        if (
            event.every_us
            and event.last_us is not None
            and now_us + event.every_us <= event.last_us
        ):
            self._prompt(now_us + event.every_us, self.happen, event)
        if self.reference:
            self.reference.happen(event, now_us)
        if isinstance(what, Partition):
            self.bus.partition(what.groups)
            self._tell_event("partition", groups=list(map(list, what.groups)))
        elif event.agent is None:
            assert isinstance(what, DeviceMessage)
            self._tell_event("message", topic=what.topic, payload=what.payload)
            self._broker_delivers((what, None))
        elif isinstance(what, Crash | Restart):
            host = self.hosts[event.agent]
            if host.is_up:
                host.crash()
            if isinstance(what, Restart):
                self._tell_event("restart", agent=host.name)
                host.start()
        else:
            self.hosts[event.agent].deliver(what)

    def publish(self, host: Host, publish: Publish) -> None:
        at_us = self.agenda.now_us + self.script.network.default.latency_us
        published = (DeviceMessage(*publish), host.name)
        self.agenda.add(at_us, self._broker_delivers, published, awaited=True)

    def record(self, host: Host, effect: Effect) -> None:
        now_us, kind = self.agenda.now_us, type(effect)
        if self._history or kind is Problem:
            self.result.note(host.name, now_us, effect)
        if self.listeners and (record := trace.record_of(host.name, now_us, effect)):
            self._tell(record)
        if isinstance(effect, Report):
            self.situation_count += effect.event == "started"
            self.checker.count(host.name, effect, now_us)
            self._guard_against_loops(host, effect)
            self._score(host, effect)
        elif isinstance(effect, Call):
            try:
                function_named(effect.target)(effect.report.record(host.name, now_us))
            except Exception as error:
                self.record(host, Problem("call", f"{effect.target} raised {error!r}"))

    def record_send(self, host: Host, send: Send, arrivals: list[tuple[str, int]]) -> None:
        self._tell_event(
            "sent",
            agent=host.name,
            context=send.context,
            to=send.to,
            bytes=len(send.data),
            arrives=[[name, at_us / SECOND] for name, at_us in arrivals],
            data=send.data.decode(),
        )

    def record_crash(self, host: Host, cause: str) -> None:
        self._tell_event("crash", agent=host.name, cause=cause)

    def _schedule(self) -> None:
        rows = read_logs(self.script.logs) if self.script.logs else iter(())
        first = next(rows, None)
        if self.script.logs and first is None:
            raise InputError("there are no rows to replay", self.script.logs[0].path)
        self.clock_us = self.script.start_us  # None if the scenario has no time of day
        if self.clock_us is None and first is not None:
            self.clock_us = first.time_us
        self.start_us = self.clock_us or 0
        for host in self.hosts.values():
            self.bus.attach(host)
            self.agenda.add(0, host.start, awaited=True)
        for event in self.script.events:
            if event.last_us is None or event.at_us <= event.last_us:
                self._prompt(event.at_us, self.happen, event)
        for behaviour in self.script.behaviours:
            self._draw(events_of(behaviour, self.run_seed))
        for verdict in self.checker.verdicts:
            if judged_at_us(verdict.check) != NEVER:
                self.agenda.add(judged_at_us(verdict.check), self._judge, verdict, CHECK, True)
        self._rows: Iterator[Row] = itertools.chain([first] if first else [], rows)
        self._schedule_row()

    def _draw(self, events: Iterator[Event]) -> None:
        """Only a behaviour's next event is on the agenda, so a long run takes no more memory."""
        if event := next(events, None):
            self._prompt(event.at_us, self._behave, (event, events))

    def _behave(self, drawn: tuple[Event, Iterator[Event]]) -> None:
        event, later = drawn
        if event.agent is None or event.agent in self.hosts:  # else another part runs that agent
            self.happen(event)
        self._draw(later)

    def _schedule_row(self) -> None:
        if (row := next(self._rows, None)) is not None:
            self._prompt(row.time_us - self.start_us, self._replay, row)

    def _replay(self, row: Row) -> None:
        self._loops.prompted()
        self._tell_event("message", topic=row.topic, payload=row.payload)
        message = DeviceMessage(row.topic, row.payload, row.retained)
        if self.reference:
            self.reference.publish(message, row.retained, self.agenda.now_us)
        for station in self.bus.publish(message):
            station.deliver(message)
        self._schedule_row()

    def _broker_delivers(self, published: tuple[DeviceMessage, str | None]) -> None:
        # To those already listening, a broker passes a retained message on as an ordinary one.
        for station in self.bus.publish(*published):
            station.deliver(published[0]._replace(retained=False))

    def _judge(self, verdict: Verdict) -> None:
        agent = self.hosts[verdict.check.agent].agent
        agent.now_us = self.agenda.now_us
        self.checker.judge_at(verdict, agent, self.agenda.now_us)

    def _score(self, host: Host, report: Report) -> None:
        if self.reference:
            self.reference.advance(self.agenda.now_us)
            delay_us = self._accuracy.observe(host.name, report, self.agenda.now_us)
            if delay_us is not None:
                delay = delay_us / SECOND
                self._tell_event("detected", agent=host.name, pattern=report.pattern, delay=delay)

    def _guard_against_loops(self, host: Host, report: Report) -> None:
        now_us = self.agenda.now_us
        has_end = self.script.until_us is not None or now_us < self._last_prompt_us
        if self._loops.is_looping(host.name, host.agent.turns, now_us, has_end):
            self._loops.prompted()
            text = f"stopped the run, as {report.pattern} does not settle; if meant so, set 'until'"
            self.record(host, Problem("loop", text))
            self.agenda.stop()

    def _prompt(self, at_us: int, action: Callable[[Any], None], what: object) -> None:
        """Put something from outside on the agenda."""
        self._last_prompt_us = max(self._last_prompt_us, at_us)
        self.agenda.add(at_us, action, what, awaited=True)

    def _is_quiet(self) -> bool:
        if self._laggard is None or is_converged(self._laggard, self.bus):
            hosts = self.hosts.values()
            self._laggard = next((h for h in hosts if not is_converged(h, self.bus)), None)
        if self._laggard is None:
            return True
        lease_us = max([link.lease_us for link in self._laggard.agent.exchange.links], default=0)
        if self.agenda.now_us - self._last_news_us < MAX_CONVERGING_US + lease_us:
            return False
        self.record(self._laggard, Problem("neighbour", "its offers had not converged by the end"))
        return True

    def _sample(self) -> None:
        for host in () if self.leases else self.hosts.values():
            host.count_greetings(self.agenda.now_us + 1)
        if self.reference:
            self.reference.advance(self.agenda.now_us)
            self.result.accuracy = self._accuracy.figures()
        self.sampler.collect(self, self.agenda.next_us)
        if self.listeners:
            agents = {name: sample_of(host) for name, host in self.hosts.items()}
            self._tell_event("sample", agents=agents)

    def _finish(self) -> None:
        self.running = False
        if self.reference and not self.agenda.is_stopped:
            self.reference.run_out(self.script.until_us)
        self._sample()
        for verdict in self.checker.verdicts:
            if judged_at_us(verdict.check) > self.agenda.now_us - self.agenda.is_stopped:
                self._judge(verdict)
        result = self.result
        result.end = self.now
        result.checks = self.checker.finish()
        result.take_state(host.agent for host in self.hosts.values())
        result.agents = {name: host.metrics() for name, host in self.hosts.items()}
        for verdict in result.checks:
            self._tell_event("check", **verdict.record())
        self._tell_event(
            "end", passed=result.passed, agents=result.agents, accuracy=result.accuracy
        )

    def _tell_event(self, event: str, **fields: Any) -> None:
        if self.listeners:
            self._tell({"t": self.now, "event": event, **fields})

    def _tell(self, record: trace.Record) -> None:
        for listener in self.listeners:
            listener(record)
