"""Drives one agent over a broker: messages become events, and effects become messages."""

import secrets
import time
from collections.abc import Callable, Iterable

from amicity.agent.agent import Agent
from amicity.agent.clock import MINUTE, NEVER, SECOND, format_duration
from amicity.agent.effects import ContextChange, Effect, Notify, Problem, Publish, Send
from amicity.agent.events import (
    DeviceMessage,
    Event,
    Leave,
    Packet,
    Paused,
    Reconnected,
    SetClock,
    Start,
    Tick,
    Vanished,
)
from amicity.agent.fingerprints import fingerprint
from amicity.agent.topics import MAX_HEARD_CHARACTERS, may_publish
from amicity.device.clocks import Clock
from amicity.device.mqtt import topics
from amicity.device.mqtt.broker import Broker
from amicity.device.mqtt.connection import MAX_RETRY_S, Connection
from amicity.device.mqtt.inbox import Inbox
from amicity.device.mqtt.outbox import Outbox, Outgoing
from amicity.device.mqtt.presence import Attendance, Presence
from amicity.device.mqtt.retained import Retained
from amicity.device.mqtt.session import Session

COMMAND_LIFETIME_US = MINUTE
RECONNECTING_US = round((MAX_RETRY_S + 1) * SECOND)  # others may be this much later than we are

_BATCH_S = 0.005
_FAR_BEHIND = 2000  # messages
_CLOCK_JUMP_US = SECOND // 2
_SHORTEST_PAUSE_US = SECOND
_LONG_PAUSE_US = 3 * SECOND  # what has waited for longer than this is no fresh event


class Runner:
    """`observe` is shown each turn's effects. Their messages are then queued, but not yet sent.

    Its owner runs `connection`, and calls `go_online`, `start`, `take_some` and `tick`. If it also
    keeps `due_us` at the time when it means to call next, a pause of the process is noticed.
    """

    def __init__(
        self,
        agent: Agent,
        clock: Clock,
        broker: Broker | None,
        observe: Callable[[list[Effect]], None],
        prefix: str = "",
        outbox: Outbox | None = None,
        session: Session | None = None,
        retained: Retained | None = None,
    ) -> None:
        self.agent = agent
        self.clock = clock
        self.name = agent.spec.name
        self.presence = Presence(self.name, True, agent.boot, secrets.token_hex(8))
        self.connection = Connection(broker, self._receive, self.tell, prefix, outbox, session)
        self.connection.will = lambda: self._presence_message(False)
        self.connection.on_down = self._go_offline
        self.outbox = self.connection.outbox
        self.inbox = Inbox(self.connection.drop)
        self.retained = retained or Retained()
        self.retained.ask_broker = self.connection.ask_retained
        self.due_us = NEVER
        self.is_online = self.has_started = False
        self.acts = True  # False leaves out `publish` and `notify`
        self.ignored = {self.name}  # agents whose packets are passed over
        self.is_news: Callable[[DeviceMessage], bool] = self.retained.is_news
        # Whether a topic's messages come by another link. Those on the broker are then outdated.
        self.is_linked: Callable[[str], bool] = lambda _: False
        self.on_own_presence: Callable[[Presence, bool], None] = lambda *_: None
        self.messages = self.bytes = self.bytes_received = self.readings = self.peak_facts = 0
        self._observe = observe
        self._attendance = Attendance(agent.spec.settle_us)
        self._listeners: dict[str, Callable[[str, bytes], None]] = {}
        self._subscribe()

    def tell(self, text: str) -> None:
        self._observe([Problem("bus", text)])

    def replace_agent(self, agent: Agent) -> None:
        """Go on with another agent of the same name and a later boot. Call `start` next."""
        self.leave(set(self.agent.contexts()) - set(agent.joined_contexts()))
        self.agent, self._listeners = agent, {}
        self.presence = self.presence._replace(boot=agent.boot)
        self._attendance.grace_us = agent.spec.settle_us

    def leave(self, contexts: Iterable[str]) -> None:
        """Say bye for an agent that will not run again, so that nobody waits out its lease."""
        for context in sorted(contexts):
            for effect in self.agent.handle(self.clock.now_us(), Leave(context)):
                if type(effect) is Send and effect.context == context:
                    self._send(effect)

    def listen(self, topic_filter: str, listener: Callable[[str, bytes], None]) -> None:
        self._listeners[topic_filter] = listener
        self._subscribe()

    def metrics(self) -> dict[str, int]:
        names = ("messages", "bytes", "bytes_received", "readings", "peak_facts")
        agent, dropped = self.agent, self.connection.drop.counts.total()
        dropped += agent.stale_occurrences
        counts = {name: getattr(self, name) for name in names}
        return counts | {"work": agent.work, "facts": agent.fact_count, "dropped": dropped}

    def announce(self, online: bool = True) -> None:
        self.connection.send(self._presence_message(online))

    def _presence_message(self, online: bool) -> Outgoing:
        payload = self.presence._replace(online=online).encode()
        return Outgoing(topics.of_agent("presence", self.name), payload, retain=True)

    def go_online(self) -> None:
        self.is_online = True
        self.connection.release()
        self._attendance.resume(RECONNECTING_US, self.clock.now_us())
        if self.has_started:
            self.handle(Reconnected())

    def _go_offline(self) -> None:
        self.is_online = False
        self._attendance.pause()
        self.retained.begin()

    def start(self) -> None:
        self.has_started = True
        self.retained.salt = fingerprint(self.agent.spec.inputs)
        self.handle(Start(self.clock.wall_us()))
        self._subscribe()

    @property
    def wake_us(self) -> int:
        return (
            min(self.agent.wake_us, self._attendance.gone.first_us) if self.has_started else NEVER
        )

    def tick(self) -> None:
        """Do whatever is due."""
        self.look_at_clock()
        now_us, wall_us = self.clock.now_us(), self.clock.wall_us()
        if abs(wall_us - self.agent.wall_us(now_us)) > _CLOCK_JUMP_US:
            self.handle(SetClock(wall_us))
        for name in self._attendance.take_gone(now_us):
            self.handle(Vanished(name))
        if now_us >= self.agent.wake_us:
            self.handle(Tick())

    def take_some(self) -> float:
        """Hand the agent waiting messages for a moment, and return the seconds that it took.

        Neighbours get the outcome in one message, which costs far less than one for each. It goes
        out before a topic comes again, so they miss no short state unless we are far behind.
        """
        inbox = self.inbox
        seen: set[str] = set()
        began_s = last_s = time.perf_counter()
        while True:
            message = inbox.take()
            source = message.sender if isinstance(message, Packet) else message.topic
            if source in seen and len(inbox) < _FAR_BEHIND:
                self.handle(Tick())
                seen.clear()
            seen.add(source)
            more = bool(inbox) and last_s - began_s < _BATCH_S
            if isinstance(message, Packet) or self.is_news(message):
                self.handle(message, more)
            elif not more:
                self.handle(Tick())
            inbox.charge(time.perf_counter() - last_s)
            last_s = time.perf_counter()
            if not more:
                return last_s - began_s

    def look_at_clock(self) -> int:
        """Returns the time. If the process has stood still, the agent is first told of that."""
        now_us = self.clock.now_us()
        pause_us = now_us - self.due_us
        if pause_us > min(_SHORTEST_PAUSE_US, self.agent.spec.lease_us // 3):
            self.due_us = now_us
            self._attendance.postpone(now_us)
            if pause_us > _LONG_PAUSE_US:
                self.tell(f"has stood still for {format_duration(pause_us // SECOND * SECOND)}")
                self.connection.fall_behind()
            self.handle(Paused(pause_us))
        return now_us

    def handle(self, event: Event, more: bool = False) -> None:
        effects = self.agent.handle(self.look_at_clock(), event, more)
        self.peak_facts = max(self.peak_facts, self.agent.peak_facts)
        if effects or type(event) is Start:
            self.carry_out(effects)
            self._observe(effects)

    def carry_out(self, effects: list[Effect]) -> None:
        """Do on the broker what a turn's effects ask for."""
        has_moved = False
        for effect in effects:
            if type(effect) is Send:
                self._send(effect)
            elif type(effect) is ContextChange:
                has_moved = True
            elif type(effect) is Publish and self.acts:
                self._publish(effect)
            elif type(effect) is Notify and self.acts:
                topic = topics.of_agent("notify", self.name)
                if self.connection.broker:
                    self.outbox.put(Outgoing(topic, effect.text.encode(errors="replace")))
        if has_moved:
            self._subscribe()

    def _send(self, send: Send) -> None:
        topic = topics.of_packet(send.context, self.name, send.to)
        if self.is_online and topics.is_usable(topic):
            self.messages += 1
            self.bytes += len(send.data)
            self.connection.send(Outgoing(topic, send.data))

    def _publish(self, publish: Publish) -> None:
        topic, outbox = publish.topic, self.outbox
        if not may_publish(topic):
            outbox.drop.outgoing("its topic is empty, too long or one of amicity's own", topic)
        elif not self.connection.broker and outbox.lane_for(topic) is outbox.main:
            outbox.drop.outgoing("there is no broker", topic)
        else:
            payload, expires_us = publish.payload.encode(errors="replace"), self._expiry_us(publish)
            outbox.put(Outgoing(topic, payload, publish.retain, expires_us, publish.is_undo))

    def _expiry_us(self, publish: Publish) -> int:
        """A state is still true later, but "unlock" may no longer be wanted."""
        if publish.is_undo or (publish.retain and publish.expires_us is None):
            return NEVER
        lifetime_us = COMMAND_LIFETIME_US if publish.expires_us is None else publish.expires_us
        return self.outbox.now_us() + lifetime_us

    def _subscribe(self) -> None:
        contexts, inputs = self.agent.contexts(), topics.input_filters(self.agent.spec)
        filters = [one for context in contexts for one in topics.heard_in(context, self.name)]
        ours = [f"{topics.ROOT}/presence/+", *self._listeners, *filter(topics.fits_mqtt, filters)]
        self.connection.subscribe([*ours, *inputs], queued=inputs)

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        now_us, connection, kind = self.look_at_clock(), self.connection, topics.kind_of(topic)
        if not connection.is_behind:
            connection.session.heard_us = now_us
        if kind == "context":
            ends = topics.read_packet_topic(topic, self.name)
            # Nobody stands behind a packet from some earlier time. Its sender will try again.
            if ends and ends[1] not in self.ignored and not (retained or connection.is_behind):
                self.bytes_received += len(payload)
                self.inbox.put(Packet(*ends, payload))
        elif kind == "presence":
            name = topics.name_in(topic.split("/", 2)[2])
            is_outdated = connection.is_behind and not (connection.is_up or retained)
            if not is_outdated and (presence := name and Presence.decode(name, payload)):
                self._note(presence, retained)
        else:
            for topic_filter, listener in self._listeners.items():
                if topics.overlap(topic_filter, topic):
                    listener(topic, payload)
            text, heard_us = payload.decode(errors="surrogateescape"), connection.session.heard_us
            if kind is not None or self.is_linked(topic):
                return
            if connection.is_behind and not retained:
                age_us = NEVER if heard_us is None else now_us - heard_us
                self.hear(DeviceMessage(topic, text, True, age_us))
            else:
                self.hear(DeviceMessage(topic, text, retained))

    def hear(self, message: DeviceMessage) -> None:
        """Queue a device's message for the agent, from whichever link."""
        if len(message.topic) > MAX_HEARD_CHARACTERS:
            cause = f"its topic has more than {MAX_HEARD_CHARACTERS} characters"
            self.connection.drop(cause, message.topic)
        elif self.agent.takes(message.topic):
            self.readings += 1
            self.inbox.put(message)

    def _note(self, presence: Presence, retained: bool) -> None:
        if presence.agent == self.name:
            self.on_own_presence(presence, retained)
            return
        now_us = self.clock.now_us()
        self._attendance.note(presence, now_us)
        for neighbour in self.agent.neighbours(presence.agent) if presence.online else ():
            if neighbour.boot is not None and neighbour.boot > presence.boot:
                # Its boot number has gone back, so the link would take all it says for stale.
                self._attendance.gone.set(presence.agent, now_us)
        self.inbox.filled.set()  # `wake_us` may have changed
