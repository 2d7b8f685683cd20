"""Contexts and the neighbours in them: hellos, leases, and waiting for answers."""

from collections.abc import Callable, Collection, Mapping
from zlib import crc32

from amicity.agent.clock import NEVER, Timers
from amicity.agent.effects import ContextChange, Effect, Problem, Send
from amicity.agent.events import Packet
from amicity.agent.sharing.exchange import Exchange
from amicity.agent.sharing.links import MAX_NOTICE_AGE_US, Link
from amicity.agent.sharing.messages import Bye, Epoch, Sync, decode, encode_bye, encode_hello
from amicity.agent.spec import AgentSpec
from amicity.errors import InputError

Roster = Mapping[str, Collection[str]]  # everyone in a context, for those where that is known

DRY_RUN = "~dry-run"  # in the name of an agent that offers nothing, and so is never missed
MAX_LINKS = 20_000
MAX_CONTEXTS = 10_000
_HELLOS_PER_LEASE = 3
_MAX_LOST_KEPT = 100


class Neighbourhood:
    """With `leases` off it neither repeats its hello nor gives up a silent neighbour."""

    def __init__(
        self,
        spec: AgentSpec,
        exchange: Exchange,
        roster: Roster,
        leases: bool,
        emit: Callable[[Effect], None],
    ) -> None:
        self.spec = spec
        self.exchange = exchange
        self.contexts: dict[str, dict[str, Link]] = {}
        self.wants = bool(exchange.announced) or spec.relay
        self.is_silent = spec.sharing.policy == "none"
        self.hello = encode_hello(exchange.boot, self.wants)
        self.hello_every_us = spec.lease_us // _HELLOS_PER_LEASE
        # Agents that start together should not all speak together ever after.
        head_start_us = crc32(spec.name.encode()) % (self.hello_every_us // 2)
        self.first_hello_us = self.hello_every_us - head_start_us
        self.upkeep = Timers()  # by link, and None for the hello
        self.awaited = Timers()  # by link, and by context while its members are unknown
        self._lost: dict[tuple[str, str], None] = {}
        self._offers = exchange.offers
        self._roster = roster
        self._leases = leases
        self._emit = emit
        self._link_count = 0
        self._joined_us: dict[str, int] = {}
        self._restarted_us: int | None = None  # if it may have taken occurrences before that

    def start(self, now_us: int) -> None:
        if self.exchange.wants_occurrences and self.exchange.boot > 1:
            self._restarted_us = now_us
        if self._leases and not self.is_silent:
            self.upkeep.set(None, now_us + self.first_hello_us)

    def join(self, context: str, now_us: int) -> None:
        if len(self.contexts) >= MAX_CONTEXTS:
            self._emit(Problem("neighbour", f"is in {MAX_CONTEXTS} contexts and joins no more"))
            return
        self.contexts[context], self._joined_us[context] = {}, now_us
        self._emit(ContextChange(context, True))
        if self.is_silent:
            return
        self._emit(Send(context, None, self.hello))
        if self.wants and context not in self._roster:
            self.awaited.set(context, now_us + self.spec.settle_us)
        for name in self._roster.get(context, ()) if self.wants else ():
            if name != self.spec.name and (link := self._open(context, name, now_us)):
                link.await_reply(now_us)  # to the hello

    def leave(self, context: str, now_us: int) -> None:
        for link in list(self.contexts[context].values()):
            self._close(link, now_us)
        del self.contexts[context], self._joined_us[context]
        self.awaited.cancel(context)
        self._lost = {lost: None for lost in self._lost if lost[0] != context}
        if not self.is_silent:
            self._emit(Send(context, None, encode_bye((self.exchange.boot, self._link_count))))
        self._emit(ContextChange(context, False))

    def say_hello(self) -> None:
        for context in () if self.is_silent else self.contexts:
            self._emit(Send(context, None, self.hello))

    def reconnect(self, now_us: int) -> None:
        """Neighbours may have given us up meanwhile, and we may have missed anything."""
        self.say_hello()
        for link in self.exchange.links:
            link.heard_us = now_us
            self._ask(link)
        for context in self.contexts if self.wants and not self.is_silent else ():
            self.awaited.set(context, now_us + self.spec.settle_us)

    def resume(self, paused_us: int, now_us: int) -> None:
        """We were the silent one, and the messages that have piled up are older than they say."""
        for link in self.exchange.links:
            if link.wants_notices and paused_us >= MAX_NOTICE_AGE_US:
                self.renew(link)
            if link in self.awaited.times:
                self.awaited.set(link, now_us + self.spec.settle_us)
        self.reconnect(now_us)

    def vanish(self, name: str, now_us: int) -> None:
        for link in [link for link in self.exchange.links if link.name == name]:
            self._lose(link, now_us)

    def renew(self, link: Link) -> None:
        link.renew(self._next_epoch())
        self.exchange.evicted.doubt(link)
        self._offers.touched[link] = None

    def awaits_known_neighbour(self) -> bool:
        return any(type(whom) is Link for whom in self.awaited.times)

    def unreachable(self) -> tuple[str, ...]:
        silent = {link.name for link in self.exchange.links if not link.answered}
        silent.update(name for _, name in self._lost)
        return tuple(sorted(name for name in silent if DRY_RUN not in name))

    def receive(self, packet: Packet, now_us: int) -> bool:
        """Says whether anything can follow from it, as nothing does from a mere acknowledgement."""
        links = self.contexts.get(packet.context)
        if links is None:
            return True
        link = links.get(packet.sender)
        changes = link.receive_usual(packet.data, now_us) if link else None
        if changes is None or link is None:
            if packet.sender != self.spec.name and not self.is_silent:
                self._receive_any(link, packet, now_us)
            return True
        if not (changes or self._leases) and link.ack_us == NEVER:
            self.upkeep.cancel(link)  # nothing is left to send on it, or to wait for
            return False
        self._offers.touched[link] = None
        if not changes:
            return False
        self.exchange.take(link, changes, now_us, is_news=True)
        if link.is_overloaded():
            self._cut_off(link, now_us)
        return True

    def _receive_any(self, link: Link | None, packet: Packet, now_us: int) -> None:
        try:
            message = decode(packet.data, packet.sender, now_us)
        except InputError as error:
            self._emit(Problem("message", f"passed over a message from {packet.sender}: {error}"))
            return
        if isinstance(message, Sync):
            if link := link or self._open(packet.context, packet.sender, now_us):
                self._sync(link, message, now_us)
        elif isinstance(message, Bye):
            if link and (link.peer is None or link.peer <= message.epoch):
                self._close(link, now_us)
        elif link is None:
            if message.wants or self.wants:
                self._open(packet.context, packet.sender, now_us)
        elif link.peer is None:
            if message.wants:  # it may be waiting for a reply just as we are
                self._ask(link)
        elif link.peer[0] == message.boot:
            link.heard_us = now_us
        elif link.peer[0] < message.boot:
            self._ask(link)  # it has restarted, and its reply will start the link over

    def _sync(self, link: Link, sync: Sync, now_us: int) -> None:
        peer, answered = link.peer, link.answered
        changes = link.receive(sync, now_us)
        if peer is not None and link.peer != peer:
            self.exchange.evicted.doubt(link)
            answered = False
            if link.is_relay and self.wants:  # it may have yet to hear from those behind it
                self.awaited.set(link, now_us + self.spec.settle_us)
        if link.peer != peer:
            self.exchange.start_over(link, now_us)
        if changes or link.is_relay or link.arrived:
            self.exchange.take(link, changes, now_us, is_news=answered)
        self._offers.touched[link] = None
        if link.answered and not answered:
            self._lost.pop((link.context, link.name), None)
            self.exchange.evicted.drop_doubted(link)
            if not link.is_relay:  # a relay answers before those behind it have
                self.awaited.cancel(link)
        if (sync.changes or sync.notices) and link.is_overloaded():
            self._cut_off(link, now_us)

    def _cut_off(self, link: Link, now_us: int) -> None:
        self._emit(Problem("neighbour", f"cut off {link.name}, whose state is too large"))
        self._lose(link, now_us)

    def run_timers(self, now_us: int) -> None:
        self.awaited.pop_due(now_us)
        for link in self.upkeep.pop_due(now_us):
            if link is None:
                self.say_hello()
                self.upkeep.set(None, now_us + self.hello_every_us)
            elif link.is_overloaded() or (self._leases and now_us >= link.heard_us + link.lease_us):
                self._lose(link, now_us)
            else:
                if now_us >= (link.deadline_us() if self._leases else link.retry_us):
                    link.time_out()
                self._offers.touched[link] = None

    def send_due(self, now_us: int) -> None:
        spec, links, self._offers.touched = self.spec, self._offers.touched, {}
        for link in links:
            if data := link.next_message(now_us, spec.lease_us, spec.relay, self._restarted_us):
                self._emit(Send(link.context, link.name, data))
            wake_us = link.deadline_us() if self._leases else link.retry_us
            if link.ack_us < wake_us:
                wake_us = link.ack_us
            if wake_us != NEVER:
                self.upkeep.set(link, wake_us if wake_us > now_us else now_us + 1)
            elif link in self.upkeep.times:
                self.upkeep.cancel(link)

    def _next_epoch(self) -> Epoch:
        self._link_count += 1
        return self.exchange.boot, self._link_count

    def _open(self, context: str, name: str, now_us: int) -> Link | None:
        if len(self.exchange.links) >= MAX_LINKS:
            self._emit(Problem("neighbour", f"has {MAX_LINKS} neighbours and takes no more"))
            return None
        epoch, joined_us = self._next_epoch(), self._joined_us[context]
        link = Link(context, name, epoch, self.spec.lease_us, now_us, joined_us)
        self.contexts[context][name] = link
        self.exchange.open(link)
        self._ask(link)
        if self.wants:
            self.awaited.set(link, now_us + self.spec.settle_us)
        return link

    def _ask(self, link: Link) -> None:
        link.must_ask = True
        self._offers.touched[link] = None

    def _close(self, link: Link, now_us: int, is_lost: bool = False) -> None:
        del self.contexts[link.context][link.name]
        self.exchange.close(link, now_us, is_lost)
        self.upkeep.cancel(link)
        self.awaited.cancel(link)

    def _lose(self, link: Link, now_us: int) -> None:
        self._close(link, now_us, is_lost=True)
        self._lost[link.context, link.name] = None
        if len(self._lost) > _MAX_LOST_KEPT:
            del self._lost[next(iter(self._lost))]
