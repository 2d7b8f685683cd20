"""What each agent would notice if it were told everything at once: the central agent's view.

Each agent has a twin that gets the same events. No protocol runs between twins. A twin is simply
handed every non-private fact of every agent within its reach, without delay, loss or partition.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from amicity.agent.agent import Agent
from amicity.agent.clock import NEVER
from amicity.agent.effects import ContextChange, FactChange, Publish, Report
from amicity.agent.happenings import DeviceMessage, Happening, Join, Start, Tick
from amicity.agent.knowledge import Support
from amicity.agent.profiles import UNLIMITED
from amicity.agent.sharing.offers import private_index
from amicity.agent.spec import AgentSpec, Sharing
from amicity.files.scenario_spec import Conditions, Crash, Event, Network, Partition, Restart
from amicity.graph.facts import Fact
from amicity.simulation.agenda import WAKE, Agenda
from amicity.simulation.bus import Bus

_MAX_TURNS_PER_TWIN = 1000  # in one go; more is a loop, which the real run reports
_TICK = Tick()


class Twin:
    def __init__(self, spec: AgentSpec, queue: deque[tuple["Twin", Happening]]) -> None:
        # It waits a microsecond before it trusts an absence: the others' facts come in that time.
        self.spec = replace(spec, sharing=Sharing("none"), profile=UNLIMITED, settle_us=1)
        self.agent = Agent(self.spec, leases=False)
        self.private = private_index(spec)
        self.sources: dict[Twin, None] = {}
        self.audience: dict[Twin, None] = {}
        self.is_up = False
        self.alarm_us = NEVER
        self.bytes_received = 0
        self._queue = queue

    def deliver(self, happening: Happening) -> None:
        self._queue.append((self, happening))

    def hear(self, origin: "Twin", fact: Fact, present: bool) -> bool:
        """Take in what another twin now says of a fact. False if it is of no use here."""
        agent, name = self.agent, origin.spec.name
        if not (fact[1] in agent.knowledge.single or agent.reasoner.index.holders(fact)):
            return False
        if not present:
            agent.knowledge.drop(fact, name)
        elif not origin.private.holders(fact):
            agent.knowledge.put(fact, name, Support(*origin.agent.exchange.own[fact][3:]))
        return True


class Reference:
    def __init__(
        self,
        specs: Sequence[AgentSpec],
        start_us: int,
        on_report: Callable[[str, Report, int], None],
    ) -> None:
        self._queue: deque[tuple[Twin, Happening]] = deque()
        self.twins = {spec.name: Twin(spec, self._queue) for spec in specs}
        self._agenda = Agenda()
        self._bus = Bus(Network(Conditions(), {}), self._agenda, 0)
        self._start_us = start_us
        self._on_report = on_report
        self._moved: dict[Twin, None] = {}
        for twin in self.twins.values():
            self._bus.attach(twin)
            self._start(twin)
        self._drain()

    def advance(self, to_us: int) -> None:
        """Run the timers before this time. Those at it follow its events, as in the real run."""
        while self._agenda.next_us < to_us:
            self._agenda.run_instant()
        self._agenda.now_us = max(self._agenda.now_us, to_us)

    def run_out(self, until_us: int | None) -> None:
        if until_us is not None:
            self.advance(until_us + 1)
            return
        planning = [twin for twin in self.twins.values() if twin.agent.has_plans]
        for _ in range(_MAX_TURNS_PER_TWIN * len(planning)):
            while planning and not planning[-1].agent.has_plans:
                planning.pop()
            if not planning or self._agenda.next_us == NEVER:
                break
            self._agenda.run_instant()

    def happen(self, event: Event, now_us: int) -> None:
        self.advance(now_us)
        what = event.what
        if event.agent is None or isinstance(what, Partition):
            if isinstance(what, DeviceMessage):
                self._publish(what, False)
        elif isinstance(what, Crash | Restart):
            self._crash(self.twins[event.agent])
            if isinstance(what, Restart):
                self._start(self.twins[event.agent])
        else:
            self.twins[event.agent].deliver(what)
        self._drain()

    def publish(self, message: DeviceMessage, is_old: bool, now_us: int) -> None:
        self.advance(now_us)
        self._publish(message, is_old)
        self._drain()

    def _crash(self, twin: Twin) -> None:
        for report in twin.agent.active():
            self._on_report(twin.spec.name, report._replace(event="ended"), self._agenda.now_us)
        for context in twin.agent.neighbourhood.contexts:
            self._move(twin, context, joined=False)
        self._update_reach(gone=twin)
        twin.agent, twin.is_up = Agent(twin.spec, leases=False), False

    def _start(self, twin: Twin) -> None:
        twin.is_up = True
        twin.deliver(Start(self._start_us + self._agenda.now_us))
        for topic, payload in self._bus.retained.items():
            twin.deliver(DeviceMessage(topic, payload, retained=True))

    def _publish(self, message: DeviceMessage, is_old: bool) -> None:
        for station in self._bus.publish(message):
            station.deliver(message._replace(retained=is_old))

    def _drain(self) -> None:
        for _ in range(_MAX_TURNS_PER_TWIN * len(self.twins)):
            if not self._queue:
                return
            twin, happening = self._queue.popleft()
            if twin.is_up:
                self._handle(twin, happening)
        self._queue.clear()

    def _handle(self, twin: Twin, happening: Happening) -> None:
        agent, now_us = twin.agent, self._agenda.now_us
        if isinstance(happening, Start | Join) or (twin.spec.follow and happening is not _TICK):
            agent.neighbourhood.awaited.set(None, now_us + 1)
        told: dict[Twin, None] = {}
        for effect in agent.handle(now_us, happening):
            if type(effect) is FactChange:
                for other in twin.audience:
                    if other.hear(twin, effect.fact, effect.event != "dropped"):
                        told[other] = None
            elif type(effect) is Report:
                self._on_report(twin.spec.name, effect, now_us)
            elif type(effect) is ContextChange:
                self._move(twin, *effect)
            elif type(effect) is Publish:
                self._publish(DeviceMessage(*effect), False)
        if self._moved:
            self._update_reach()
        for other in told:
            other.deliver(_TICK)
        if agent.wake_us < twin.alarm_us:
            twin.alarm_us = agent.wake_us
            self._agenda.add(agent.wake_us, self._wake, twin, WAKE)

    def _wake(self, twin: Twin) -> None:
        if twin.alarm_us <= self._agenda.now_us:
            twin.alarm_us = NEVER
            twin.deliver(_TICK)
            self._drain()

    def _move(self, twin: Twin, context: str, joined: bool) -> None:
        self._bus.move(twin, context, joined)
        self._moved |= {twin: None} | self._reach([context])

    def _reach(self, contexts: Sequence[str]) -> dict[Twin, None]:
        found: dict[Twin, None] = {}
        waiting, seen = list(contexts), set(contexts)
        while waiting:
            member: Any
            for member in self._bus.members.get(waiting.pop(), {}).values():
                found[member] = None
                for context in member.agent.neighbourhood.contexts if member.spec.relay else ():
                    if context not in seen:
                        seen.add(context)
                        waiting.append(context)
        return found

    def _update_reach(self, gone: Twin | None = None) -> None:
        moved, self._moved = self._moved, {}
        for twin in list(moved):
            if twin.spec.relay:
                moved |= twin.audience | self._reach(list(twin.agent.neighbourhood.contexts))
        for twin in (twin for twin in moved if twin.spec.rules):
            now = {} if twin is gone else self._reach(list(twin.agent.neighbourhood.contexts))
            now.pop(twin, None)
            before, twin.sources = twin.sources, now
            for origin in before | now:
                if (origin in now) != (origin in before):
                    origin.audience.pop(twin, None)
                    if origin in now:
                        origin.audience[twin] = None
                    for fact in origin.agent.exchange.own:
                        twin.hear(origin, fact, origin in now)
            if twin.agent.knowledge.touched:
                twin.deliver(_TICK)
