"""Stays connected to a broker. Publishing never waits, and every queue has a bound.

Each connection goes through the same steps:

1. With a persistent session, the messages that the broker has queued come in. The connection
   `is_behind` meanwhile, as their age is unknown.
2. It subscribes, and the retained messages come in. It then `is_up`, and `on_up` is called.
3. After `release`, the outbox is sent.
"""

import asyncio
import random
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from amicity.device.mqtt.broker import Broker
from amicity.device.mqtt.outbox import (
    MAX_WAITING_BYTES,
    MAX_WAITING_MESSAGES,
    Drops,
    Outbox,
    Outgoing,
)
from amicity.device.mqtt.session import MAX_UNACKNOWLEDGED, Session
from amicity.device.mqtt.subscriptions import Subscriptions
from amicity.errors import InputError

# The MQTT library takes 4 MB, so it is loaded only when there is a broker to connect to.
if TYPE_CHECKING:
    import aiomqtt

    from amicity.device.mqtt.client import Client

MAX_RETRY_S = 3.0
MAX_PAYLOAD_BYTES = 1 << 20

_FIRST_RETRY_S = 0.1
_HANG_UP_S = 1
_USUAL_BACKLOG_S = 5
_LONGEST_BACKLOG_S = 60  # for a flood that never lets the broker's queue run empty
_LONGEST_REDIALLING_S = 10
_MAX_REFUSALS = 3
_REFUSAL_WITHIN_S = 2  # a connection that is lost later than this was not lost over the message


class _WindowSpent(Exception):
    """We hang up in order to connect again at once.

    With `queue_qos0_messages`, Mosquitto 2.0.11 counts each queued message of QoS 0 against the
    connection's window of unacknowledged messages, for good. After 20 it sends no more of QoS 1.
    """


class Connection:
    """`receive` gets topic, payload and whether it was retained. `prefix` goes before all topics.

    With a persistent `session`, the owner must `acknowledge` what it has received. Without a
    `broker` it never connects.
    """

    def __init__(
        self,
        broker: Broker | None,
        receive: Callable[[str, bytes, bool], None],
        tell: Callable[[str], None],
        prefix: str = "",
        outbox: Outbox | None = None,
        session: Session | None = None,
    ) -> None:
        if broker:
            import_module("amicity.device.mqtt.failures")  # now, before connecting is timed
        self.broker = broker
        self.outbox = Outbox(Drops(tell)) if outbox is None else outbox
        self.session = session or Session()
        self.drop = self.outbox.drop
        self.will: Callable[[], Outgoing | None] = lambda: None
        self.on_up: Callable[[], None] = self.release
        self.on_down: Callable[[], None] = lambda: None
        self.on_step: Callable[[], None] = lambda: None  # it `owes`, or `is_settled` again
        self.is_up = self.was_ever_up = self.is_behind = False
        self._receive = receive
        self._tell = tell
        self._prefix = prefix
        self._client: Client | None = None
        self._subscriptions = Subscriptions(self.session, prefix, tell)
        self._asked_topics: list[str] = []
        self._fleeting: deque[Outgoing] = deque()
        self._fleeting_bytes = 0
        self._has_work = asyncio.Event()
        self._released = asyncio.Event()
        self._sent_s = 0.0
        self._suspect = 0  # the number of the oldest message under way when a connection was lost
        self._refusals = 0

    @property
    def is_open(self) -> bool:
        """Whether the broker has let us in."""
        return self._client is not None

    @property
    def is_settled(self) -> bool:
        """Whether it is up, and all queued and retained messages have come."""
        return self.is_up and not (self.is_behind or self._subscriptions.is_refreshing)

    @property
    def owes(self) -> bool:
        return bool(self._client and self._client.owed)

    @property
    def has_kept_messages(self) -> bool:
        return bool(self.outbox.main.waiting)

    def subscribe(self, filters: Iterable[str], queued: Collection[str] = ()) -> None:
        """Replaces the filters. It takes effect before anything that is sent later.

        A persistent session keeps the messages for those that overlap one of `queued`.
        """
        self._subscriptions.want(filters, queued)
        self._has_work.set()

    def refresh(self) -> None:
        """Have all retained messages sent again."""
        self._subscriptions.refresh()
        self._has_work.set()

    def ask_retained(self, topic: str) -> None:
        """Have one topic's retained message sent again."""
        if self.is_up:
            self._asked_topics.append(topic)
            self._has_work.set()

    def fall_behind(self) -> None:
        """The process has stood still, so what is on its way to us is of unknown age."""
        self.is_behind = self.is_open
        self._has_work.set()

    def acknowledge(self) -> None:
        """The broker need not send again what has come so far."""
        if self._client:
            self._client.acknowledge()

    def send(self, message: Outgoing) -> None:
        """At QoS 0, and only while connected: for what heals by itself."""
        if not self.is_up:
            return
        if len(self._fleeting) >= MAX_WAITING_MESSAGES or self._fleeting_bytes > MAX_WAITING_BYTES:
            self.drop("too many wait for the broker", message.topic)
            return
        self._fleeting.append(message)
        self._fleeting_bytes += len(message.payload)
        self._has_work.set()

    def keep(self, message: Outgoing) -> None:
        """At QoS 1, in order, after an outage if need be."""
        self.outbox.put(message)

    def clear(self, topic: str) -> None:
        """Delete a retained message, and any that `send` would still put in its place."""
        self._fleeting = deque(one for one in self._fleeting if one.topic != topic)
        self._fleeting_bytes = sum(len(one.payload) for one in self._fleeting)
        self.keep(Outgoing(topic, b"", retain=True))

    def release(self) -> None:
        self._released.set()

    async def run(self, patient: bool = True) -> None:
        """Until cancelled. Raises InputError if the first connection fails and waiting won't help.

        If not `patient`, it does so for any first failure.
        """
        from amicity.device.mqtt.client import pass_over_closing_noise
        from amicity.device.mqtt.failures import cause_of, is_lasting

        if asyncio.get_running_loop().get_exception_handler() is None:
            asyncio.get_running_loop().set_exception_handler(pass_over_closing_noise)
        broker = self.broker or await asyncio.Future[Broker]()
        delay_s, last_cause = _FIRST_RETRY_S, ""
        while True:
            began_s = time.monotonic()
            error: BaseException = _WindowSpent()
            while isinstance(error, _WindowSpent):
                may_redial = time.monotonic() < began_s + _LONGEST_REDIALLING_S
                error = await self._connect(broker, may_redial)
                task = asyncio.current_task()
                if task and task.cancelling():  # an error on the way out has hidden it
                    raise asyncio.CancelledError
            cause = cause_of(error, broker)
            if self.is_up:
                self.is_up, last_cause = False, ""
                self.on_down()
                self._tell(f"lost the broker at {broker}; reconnecting")
                self._find_refused()
                if time.monotonic() - began_s > MAX_RETRY_S:
                    delay_s = _FIRST_RETRY_S
            elif not self.was_ever_up and (not patient or is_lasting(error)):
                raise InputError(f"cannot connect to {broker}: {cause}")
            elif cause != last_cause:
                last_cause = cause
                self._tell(f"cannot connect to {broker}: {cause}; trying on")
            await asyncio.sleep(delay_s * random.uniform(0.5, 1))
            delay_s = min(2 * delay_s, MAX_RETRY_S)
            with suppress(InputError, OSError):  # a file may be half written; the old one will do
                broker = broker.read_again()

    async def _connect(self, broker: Broker, may_redial: bool) -> BaseException:
        import aiomqtt

        from amicity.device.mqtt.client import Client

        will = self.will()
        will = will and will._replace(topic=self._prefix + will.topic)
        client = Client(broker, self.session, will, self._arrive)
        self._subscriptions.begin()
        self.is_behind = self.session.is_persistent
        try:
            async with client, asyncio.TaskGroup() as tasks:
                self._client = client
                self.on_step()
                tasks.create_task(client.until_disconnected())
                if self.is_behind:
                    await self._take_backlog(client)
                    is_long = sum(client.received) >= MAX_UNACKNOWLEDGED // 2
                    if may_redial and is_long and client.received[0]:
                        await client.owes_nothing.wait()
                        raise _WindowSpent
                    self.is_behind = False
                await self._settle(client)
                if self.was_ever_up:
                    self._tell(f"connected to {broker} again")
                self.is_up = self.was_ever_up = True
                self.on_up()
                tasks.create_task(self._write_kept(client, tasks))
                await self._write_fleeting(client, tasks)
        except* (aiomqtt.MqttError, _WindowSpent) as errors:
            error = errors.exceptions[0]
        finally:
            self._client, self.is_behind, self._fleeting_bytes = None, False, 0
            self._released.clear()
            self._fleeting.clear()
            self._asked_topics.clear()
        return error

    def _arrive(self, message: "aiomqtt.Message") -> None:
        topic = message.topic.value.removeprefix(self._prefix)
        if len(message.payload) > MAX_PAYLOAD_BYTES:
            self.drop(f"it is larger than {MAX_PAYLOAD_BYTES} bytes", topic)
        elif message.retain or not self._subscriptions.is_copy(topic, message.payload):
            self._receive(topic, message.payload, bool(message.retain))
        if message.qos:
            self.on_step()

    async def _settle(self, client: "Client") -> None:
        if self.is_behind:
            await self._take_backlog(client)
            self.is_behind = False
        await self._subscriptions.update(client)
        self.on_step()

    async def _take_backlog(self, client: "Client") -> None:
        """A broker sends a few queued messages, and the next few when those are acknowledged.

        So its queue is empty once we owe it nothing and a round trip brings nothing. Steady traffic
        may never allow that, so after a while a round that is far from full will do.
        """
        began_s = time.monotonic()
        while (taken_s := time.monotonic() - began_s) < _LONGEST_BACKLOG_S:
            await client.owes_nothing.wait()
            before = client.received[1]
            await client.round_trip()
            few = MAX_UNACKNOWLEDGED // 2 if taken_s > _USUAL_BACKLOG_S else 0
            if client.received[1] - before <= few:
                return

    async def _write_fleeting(self, client: "Client", tasks: asyncio.TaskGroup) -> None:
        while True:
            if self.is_behind or self._subscriptions.is_outdated:
                await self._settle(client)
            elif self._asked_topics:
                tasks.create_task(self._subscriptions.ask(client, self._asked_topics.pop()))
            elif self._fleeting and not self._is_trying_suspect:
                message = self._fleeting.popleft()
                self._fleeting_bytes -= len(message.payload)
                await self._publish(client, message, 0)
            else:
                self._has_work.clear()
                await self._has_work.wait()

    async def _write_kept(self, client: "Client", tasks: asyncio.TaskGroup) -> None:
        lane, window = self.outbox.main, asyncio.Semaphore(MAX_UNACKNOWLEDGED)

        async def publish(number: int, message: Outgoing) -> None:
            self._sent_s = time.monotonic()
            await self._publish(client, message, 1)
            lane.done(number)
            window.release()

        await self._released.wait()
        if self._suspect and (alone := lane.take()):
            await window.acquire()
            await publish(*alone)
        self._suspect = 0
        self._has_work.set()
        while True:
            await window.acquire()
            tasks.create_task(publish(*await lane.next()))

    @property
    def _is_trying_suspect(self) -> bool:
        return bool(self._suspect) and self._released.is_set()

    def _find_refused(self) -> None:
        """A broker hangs up on a message that it will not take, such as one that is too large.

        So the oldest message under way is next sent alone. If the broker keeps hanging up on just
        that one, it is dropped, and those behind it go on.
        """
        lane = self.outbox.main
        oldest = min(lane.sent, default=self._suspect)
        if oldest != self._suspect:
            self._suspect, self._refusals = oldest, 0
        elif lane.sent and time.monotonic() - self._sent_s < _REFUSAL_WITHIN_S:
            self._refusals += 1
            if self._refusals == _MAX_REFUSALS:
                lane.give_up(oldest, "the broker hangs up on it each time; is it too large?")
        lane.rewind()

    async def _publish(self, client: "Client", message: Outgoing, qos: int) -> None:
        topic = self._prefix + message.topic
        await client.publish(topic, message.payload, qos, message.retain)

    async def drain(self, timeout_s: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                while self.is_up and (self._fleeting or self.has_kept_messages):
                    await asyncio.sleep(0.001)


async def hang_up(running: list[asyncio.Task[None]]) -> None:
    """Ends tasks of `Connection.run`. In Python 3.11 the library's waits can swallow a cancel."""
    while pending := [task for task in running if not task.done()]:
        for task in pending:
            task.cancel()
        await asyncio.wait(pending, timeout=_HANG_UP_S)
    await asyncio.gather(*running, return_exceptions=True)
