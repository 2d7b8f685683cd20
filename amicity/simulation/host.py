"""The simulated device that an agent runs on: its processor, inbox, radio and battery."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from amicity.agent.agent import Agent
from amicity.agent.clock import NEVER, SECOND
from amicity.agent.effects import ContextChange, Effect, FactChange, Problem, Publish, Send
from amicity.agent.events import DeviceMessage, Event, Packet, Start, Tick
from amicity.agent.kept import KeptAgent
from amicity.agent.persistence import Rows
from amicity.agent.spec import AgentSpec
from amicity.agent.topics import may_publish
from amicity.simulation.network import Network
from amicity.simulation.recorder import Recorder
from amicity.simulation.scheduler import WAKE, Scheduler

MAX_INBOX = 100_000
MAX_RADIO_BACKLOG_US = 30 * SECOND

_TICK = Tick()


@dataclass(slots=True)
class World:
    """What the hosts of one run have in common."""

    scheduler: Scheduler
    network: Network
    recorder: Recorder
    roster: dict[str, list[str]]
    leases: bool
    start_us: int  # the instant at which the run starts
    seed: int = 0
    planning: dict["Host", None] = field(default_factory=dict)  # those that may have plans

    def has_plans(self) -> bool:
        """Whether any host has more than upkeep ahead."""
        while self.planning and not next(reversed(self.planning)).has_plans:
            self.planning.popitem()
        return bool(self.planning)


def host_for(world: World, spec: AgentSpec, keeps_state: bool) -> "Host":
    profile = spec.profile
    limits = (profile.work_per_second, profile.bytes_per_second, profile.battery_joules)
    return (Host if limits == (None, None, None) else LimitedHost)(world, spec, keeps_state)


class Host:
    """A device without limits, whose turns take no time.

    One that `keeps_state` can be restarted with what `--state` would have kept.
    """

    def __init__(self, world: World, spec: AgentSpec, keeps_state: bool) -> None:
        self.world = world
        self.spec = spec
        self.name = spec.name
        self.boots = 1
        self.keeps_state = keeps_state
        self._rows: Rows = {}  # the state at the latest crash
        self.agent = self._new_agent({} if keeps_state else None)
        self.is_up = self.is_removed = False
        self._is_carried = spec.name in world.network.space.carried
        self._is_watched = True  # until its changes of facts prove to be of no interest
        self.messages = self.bytes = self.bytes_received = self._dropped = 0
        self._earlier_work = self._earlier_peak = 0
        self._contexts: dict[str, None] = {}  # as the network has them
        self._alarm_us = NEVER  # the earliest wake-up that is scheduled
        self._hellos = None if world.leases else self.agent.hellos()
        self._hello_us = self._hellos.first_us if self._hellos else NEVER

    @property
    def work(self) -> int:
        return self._earlier_work + self.agent.work

    @property
    def dropped(self) -> int:
        """Messages for which there was no room, and occurrences that came too late."""
        return self._dropped + self.agent.stale_occurrences

    @property
    def facts(self) -> int:
        return self.agent.fact_count

    @property
    def peak_facts(self) -> int:
        return max(self._earlier_peak, self.agent.peak_facts)

    @property
    def energy(self) -> float:
        """In joules."""
        profile, carried = self.spec.profile, self.bytes + self.bytes_received
        for_work = profile.joules_per_work and self.work * profile.joules_per_work
        return for_work + carried * profile.joules_per_byte

    @property
    def has_plans(self) -> bool:
        return self.agent.has_plans

    def metrics(self) -> dict[str, Any]:
        names = ("messages", "bytes", "bytes_received", "work", "peak_facts", "dropped", "energy")
        return {name: getattr(self, name) for name in names}

    def start(self, _: object = None) -> None:
        if self.is_removed:
            return
        self.is_up = True
        retained = self.world.network.connect(self)
        self.deliver(
            Start(
                self.world.start_us + self.world.scheduler.now_us,
                self.world.seed + self.agent.boot - 1,
            )
        )
        for message in retained:
            self.deliver(message)

    def crash(self, cause: str = "crash") -> None:
        """The agent knows nothing while it is down, and it tells nobody."""
        if not self.is_up:
            return
        self.world.network.disconnect(self)
        while self._contexts:
            self._move(next(iter(self._contexts)), joined=False)
        self.world.recorder.tell("crash", agent=self.name, cause=cause)
        if self._is_carried:
            self._follow(None)
        self.boots += 1
        self._earlier_work, self._earlier_peak = self.work, self.peak_facts
        self._dropped = self.dropped
        if isinstance(self.agent, KeptAgent):
            self._rows = self.agent.rows()
        self.agent = self._new_agent(None)
        self.is_up = False
        self.world.planning.pop(self, None)

    def restart(self, keep: bool) -> None:
        self.crash()
        if self.keeps_state:
            self.agent = self._new_agent(self._rows if keep else {})
        kept = {"keep": True, "active": [one.described() for one in self.agent.active()]}
        self.world.recorder.tell("restart", agent=self.name, **(kept if keep else {}))
        self.start()

    def _new_agent(self, rows: Rows | None) -> Agent:
        """With `rows`, even none, the agent keeps its state."""
        world = self.world
        if rows is None:
            return Agent(self.spec, self.boots, world.roster, world.leases)
        now_us = world.scheduler.now_us
        return KeptAgent(self.spec, self.boots, world.roster, world.leases, rows, now_us)

    def deliver(self, event: Event) -> None:
        if not self.is_up:
            return
        if type(event) is Packet:
            self.bytes_received += len(event.data)
        world = self.world
        brief = not (self._is_watched or world.recorder.listeners)
        self._carry_out(self.agent.handle(world.scheduler.now_us, event, False, brief))

    def hurry(self) -> None:
        """Have the agent take in what waits, now. The effects come out no sooner for it."""

    def count_hellos(self, before_us: int) -> None:
        """Where nothing can get lost, repeated hellos are counted rather than carried."""
        if before_us <= self._hello_us or self._hellos is None:
            return
        every_us = self._hellos.every_us
        rounds = -((self._hello_us - before_us) // every_us)
        self._hello_us += rounds * every_us
        size = rounds * self._hellos.size
        for context in self._contexts:
            self.messages += rounds
            self.bytes += size
            for other in self.world.network.members[context].values():
                other.bytes_received += size * (other is not self)

    def _carry_out(self, effects: list[Effect]) -> None:
        world = self.world
        if self._is_carried:  # first, so that the turn's messages go out from the new room
            self._follow(effects)
        for effect in effects:
            if type(effect) is Send:
                self._send(effect, world.scheduler.now_us)
            elif type(effect) is Publish and not may_publish(effect.topic):
                self._drop("its topic is empty, too long or one of amicity's own")
            elif type(effect) is not FactChange or world.recorder.listeners:
                if type(effect) is ContextChange:
                    self._move(effect.context, effect.joined)
                elif type(effect) is Publish:
                    world.network.publish(self.name, effect)
                world.recorder.note(self.name, effect)
        if self._is_watched:
            is_awaited = world.recorder.checker.look_at(self.agent, effects)
            self._is_watched = is_awaited or self._is_carried
        if self.agent.wake_us < self._alarm_us:
            self._alarm_us = wake_us = self.agent.wake_us
            world.scheduler.add(wake_us, self._wake, wake_us, WAKE)
        world.planning[self] = None

    def _follow(self, effects: list[Effect] | None) -> None:
        space, recorder = self.world.network.space, self.world.recorder
        if space.follow(self.name, effects):
            recorder.tell("moved", agent=self.name, room=space.room_of[self.name])
            if slip := space.slip_in(space.room_of[self.name]):
                recorder.note(self.name, Problem("input", slip))

    def _move(self, context: str, joined: bool) -> None:
        world = self.world
        if not world.leases:  # the hellos so far went to those who were there to hear them
            member: Any
            for member in (self, *world.network.members.get(context, {}).values()):
                member.count_hellos(world.scheduler.now_us)
        world.network.move(self, context, joined)
        if joined:
            self._contexts[context] = None
        else:
            self._contexts.pop(context, None)

    def _wake(self, at_us: int) -> None:
        if at_us != self._alarm_us:
            return
        self._alarm_us = wake_us = self.agent.wake_us
        if wake_us <= self.world.scheduler.now_us:
            self._alarm_us = NEVER
            self.deliver(_TICK)
        elif wake_us != NEVER:
            self.world.scheduler.add(wake_us, self._wake, wake_us, WAKE)

    def _send(self, send: Send, at_us: int) -> None:
        self.messages += 1
        self.bytes += len(send.data)
        arrivals = self.world.network.send(self.spec, send, at_us)
        if self.world.recorder.listeners:
            self.world.recorder.tell_sent(self.name, send, arrivals)

    def _drop(self, reason: str) -> None:
        self._dropped += 1
        if self._dropped.bit_count() == 1:  # the 1st, 2nd, 4th and so on
            text = f"dropped a message, {self._dropped} so far: {reason}"
            self.world.recorder.note(self.name, Problem("capacity", text))


class LimitedHost(Host):
    """A device whose profile limits its processor, its radio or its battery."""

    def __init__(self, world: World, spec: AgentSpec, keeps_state: bool) -> None:
        super().__init__(world, spec, keeps_state)
        self._inbox: deque[Event] = deque()
        self._open_turns = 0  # taken, but their effects are not out yet
        self._busy_until_us = 0
        self._radio_free_us = 0

    @property
    def has_plans(self) -> bool:
        return self.agent.has_plans or any(type(event) is not Packet for event in self._inbox)

    def crash(self, cause: str = "crash") -> None:
        super().crash(cause)
        self._open_turns = self._busy_until_us = 0
        self._inbox.clear()

    def deliver(self, event: Event) -> None:
        if not self.is_up:
            return
        if type(event) is Packet:
            self.bytes_received += len(event.data)
        if not self._open_turns:
            self._handle(event)
            return
        if type(event) is not Packet:
            self.world.planning[self] = None
        is_message = isinstance(event, Packet | DeviceMessage)
        if len(self._inbox) < ((is_message and self.spec.profile.inbox) or MAX_INBOX):
            self._inbox.append(event)
        else:
            self._drop("its inbox is full")

    def hurry(self) -> None:
        while self._inbox:
            self._handle(self._inbox.popleft())

    def _handle(self, event: Event) -> None:
        agent, scheduler = self.agent, self.world.scheduler
        speed, before = self.spec.profile.work_per_second, agent.work
        effects = agent.handle(scheduler.now_us, event)
        if speed is None:
            self._carry_out(effects)
            return
        self._open_turns += 1
        took_us = round((agent.work - before) * SECOND / speed)
        done_us = self._busy_until_us = max(scheduler.now_us, self._busy_until_us) + took_us
        matters = any(type(effect) is not Send for effect in effects)
        scheduler.add(done_us, self._finish, (agent, effects), awaited=matters)

    def _finish(self, turn: tuple[Agent, list[Effect]]) -> None:
        if turn[0] is self.agent:
            self._open_turns -= 1
            self._carry_out(turn[1])
            if self._inbox and not self._open_turns:
                self._handle(self._inbox.popleft())

    def _carry_out(self, effects: list[Effect]) -> None:
        super()._carry_out(effects)
        battery = self.spec.profile.battery_joules
        if battery is not None and self.energy >= battery:
            self.crash("battery")

    def _wake(self, at_us: int) -> None:
        if not self._open_turns:
            super()._wake(at_us)
        elif at_us == self._alarm_us:
            self._alarm_us = NEVER  # the end of its turn sets the alarm again

    def _send(self, send: Send, at_us: int) -> None:
        if bandwidth := self.spec.profile.bytes_per_second:
            if self._radio_free_us > at_us + MAX_RADIO_BACKLOG_US:
                self._drop("its link is too slow")
                return
            at_us = max(at_us, self._radio_free_us) + round(len(send.data) * SECOND / bandwidth)
            self._radio_free_us = at_us
        super()._send(send, at_us)
