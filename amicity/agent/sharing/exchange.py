"""What becomes of the facts and interests that arrive on the links, and of the agent's own."""

from collections.abc import Callable, Sequence

from amicity.agent.clock import NEVER, Timers
from amicity.agent.effects import Effect, FactChange
from amicity.agent.events import Occurrence, new_tuple
from amicity.agent.interests import OCCURRENCE, Interest, filter_of
from amicity.agent.knowledge import Knowledge, Support
from amicity.agent.sharing.copies import WITHDRAWN, Copies, preference
from amicity.agent.sharing.eviction import EvictedFacts
from amicity.agent.sharing.links import Link
from amicity.agent.sharing.messages import (
    Changes,
    Copy,
    Drop,
    FactKey,
)
from amicity.agent.sharing.occurrences import Occurrences
from amicity.agent.sharing.offers import Offers
from amicity.agent.sharing.policies import POLICIES
from amicity.agent.sharing.silence import Silence
from amicity.agent.spec import AgentSpec
from amicity.graph.facts import Fact


class Exchange:
    def __init__(
        self,
        spec: AgentSpec,
        boot: int,
        needed: Sequence[Interest],
        knowledge: Knowledge,
        timers: Timers,
        emit: Callable[[Effect], None],
    ) -> None:
        self.name = spec.name
        self.boot = boot
        self.relays = spec.relay
        singles = [Interest("single", None, relation) for relation in spec.single if needed]
        awaited = [one for one in needed if one.kind == OCCURRENCE]
        needed = [*(one for one in needed if one.kind != OCCURRENCE), *singles]
        announce = POLICIES["interest" if spec.sharing.function else spec.sharing.policy]
        self.announced = dict.fromkeys(announce(spec, needed))
        self.wants_occurrences = bool(awaited) and spec.sharing.policy != "none"
        for one in awaited if self.wants_occurrences else ():
            # The facts too, whatever the policy: they stand in where a neighbour sends no notices.
            self.announced.update(dict.fromkeys([one._replace(kind="edge"), one]))
        self.links: dict[Link, None] = {}
        self._copies = Copies()
        self.own, self.held = self._copies.own, self._copies.held
        self.silence = Silence(knowledge)
        self.offers = Offers(spec, self.announced, self._copies, self.links, self.silence, emit)
        self.evicted = EvictedFacts()
        self.room: int | None = None  # for facts that were forgotten once
        self.must_recall = False  # a relay has forgotten what a new interest may ask for
        self._occurrences = Occurrences(spec, boot, awaited, self.offers.touch, self._arrive, emit)
        self.occurrences: list[Occurrence] = []  # from neighbours; the core empties it
        self.is_brief = False  # in a turn whose changes of facts need not be reported
        self.work = 0
        kept = [*needed, *(one for one in self.announced if one.kind != "pattern")]
        self._relevant = filter_of(tuple(kept))
        self._has_detours = spec.relay  # whether a fact can come by two routes, or go on from here
        self._stamp = 0
        self._knowledge = knowledge
        self._timers = timers
        self._emit = emit

    @property
    def stale_occurrences(self) -> int:
        """How many have been dropped here for coming too late."""
        return self._occurrences.dropped

    def occur(self, occurred: list[Occurrence]) -> None:
        """Own facts have happened. Call this after `state_own`, if they have changed too."""
        self._occurrences.tell(occurred, self.own)

    def _arrive(self, occurrence: Occurrence) -> None:
        self.occurrences.append(occurrence)

    def open(self, link: Link) -> None:
        self._has_detours |= next(iter(self.links), link).context != link.context
        self.links[link] = None
        self.offers.open(link)

    def close(self, link: Link, now_us: int, is_lost: bool) -> None:
        drop = Drop(lost=link.name) if is_lost else WITHDRAWN
        self.take(link, dict.fromkeys(link.received, drop), now_us)
        self.evicted.clear(link)
        link.abandon_notices()
        self._occurrences.start_over(link, now_us)
        del self.links[link]
        self.offers.close(link)

    def state_own(self) -> None:
        """Take the changes in the agent's own word on facts, and report them."""
        knowledge, own, offers = self._knowledge, self.own, self.offers
        touched, knowledge.own_touched = knowledge.own_touched, {}
        wanted = offers.filter()
        for fact in touched:
            old, support = own.get(fact), knowledge.own_support(fact)
            if support == (old and old.support):
                continue
            self._stamp = stamp = self._stamp + 1
            if self.silence.facts:
                self.silence.clear(fact)
            if support:
                own[fact] = new_tuple(Copy, ((), self.boot, stamp, support))
            elif own.pop(fact).support.chain and self.silence.just_lost:
                self.silence.note(fact, min(self.silence.just_lost))
            if not self.is_brief:
                self._report_own(fact, old and old.support, support)
            if self.links and (wanted is None or wanted.holders(fact)):
                offers.stale[key := (self.name, fact)] = None
                if not support:
                    self._copies.tombstones.note(key, Drop(self.boot, stamp))

    def _report_own(self, fact: Fact, old: Support | None, new: Support | None) -> None:
        if new:
            self._emit(FactChange("renewed" if old else "added", fact, self.name, bool(new.chain)))
        elif old:
            self._emit(FactChange("dropped", fact, self.name, bool(old.chain)))

    def start_over(self, link: Link, now_us: int) -> None:
        """The neighbour has a new epoch, and may have missed any notice."""
        if link.peer_wants_notices:
            self._occurrences.start_over(link, now_us)
            self._occurrences.catch_up(link, now_us)

    def take(self, link: Link, changes: Changes, now_us: int, is_news: bool = False) -> None:
        """Apply changes in a neighbour's state. They are news if it had answered before."""
        self._has_detours |= link.is_relay
        if is_news and link.wants_notices and not link.peer_sends_notices:
            self._occurrences.take_new_facts(link, self._new_facts(link, changes), now_us)
        wants_more = False
        self.work += len(changes)
        for key, item in changes.items():
            if type(item) is Copy and self.name in item.route:
                item = WITHDRAWN
            if isinstance(key, Interest):
                self._take_interest(link, key, item)
                if key.kind == OCCURRENCE and type(item) is Copy:
                    wants_more = True
            elif key[0] == self.name:
                pass
            elif isinstance(item, Copy):
                self._take_copy(link, key, item)
                self.refresh(key, now_us)
            else:
                self._take_drop(link, key, item)
                self.refresh(key, now_us, lost=item.lost)
        if wants_more:
            link.peer_wants_notices = True
            self._occurrences.catch_up(link, now_us)
        if link.arrived:
            notices, link.arrived = link.arrived, ()
            for notice in notices:
                self.work += 1
                self._occurrences.take(link, notice, now_us)

    def _new_facts(self, link: Link, changes: Changes) -> list[tuple[FactKey, Copy]]:
        return [
            (key, item)
            for key, item in changes.items()
            if isinstance(item, Copy)
            and not isinstance(key, Interest)
            and key not in self.held
            and not self.evicted.holds(link, key)
        ]

    def _take_copy(self, link: Link, key: FactKey, copy: Copy) -> None:
        if self.evicted.by_link and self.evicted.remove(link, key):
            if self.room:
                self.room -= 1
            elif not self.offers.is_to_pass_on(key[1], copy, link):
                self.evicted.add(link, key)
                return
        route, boot, stamp, (stated_us, expires_us, chain) = copy
        old = link.received.get(key)
        if old and old.stamp == stamp and old.boot == boot and old.route == route:
            return  # sent again; the first estimate of its times stands
        if link.round_trip_us:
            support = new_tuple(Support, (stated_us - link.round_trip_us // 2, expires_us, chain))
            copy = new_tuple(Copy, (route, boot, stamp, support))
        self._copies.store(link, key, copy)

    def _take_drop(self, link: Link, key: FactKey, drop: Drop) -> None:
        if self.evicted.by_link:
            self.evicted.remove(link, key)
        if self._has_detours and drop.stamp and (link.is_relay or key[0] == link.name):
            self._copies.tombstones.note(key, drop, link.context)
        self._copies.store(link, key, drop)

    def _take_interest(self, link: Link, interest: Interest, item: Copy | Drop) -> None:
        had, has = interest in link.received, type(item) is Copy
        if self.relays or interest.kind == "pattern":  # these ask which links have brought it
            self._copies.store(link, interest, item)
        elif isinstance(item, Copy):
            link.received[interest] = item
        elif had:
            del link.received[interest]
        if self.relays:
            self.offers.stale[interest] = None
        if had != has:
            link.interest_count += 1 if has else -1
            if interest.kind == OCCURRENCE:
                self._occurrences.serve(link, interest, has)
                return
            if has and self.relays and any(o.context != link.context for o in self.evicted.by_link):
                self.must_recall = True
            self.offers.serve(link, interest, has)

    def refresh(self, key: FactKey, now_us: int, forgot: bool = False, lost: str = "") -> None:
        """Bring what the agent knows into line with the copies of a received fact."""
        origin, fact = key
        live = self._copies.live(key, now_us)
        expires_us = NEVER
        for copy in live:
            if copy.support.expires_us is not None and copy.support.expires_us < expires_us:
                expires_us = copy.support.expires_us
        if expires_us != NEVER:
            self._timers.set((self, key), expires_us)
        elif self._timers.times:
            self._timers.cancel((self, key))
        if self.relays:
            self.offers.stale[key] = None
        old = self.held.get(key)
        if self.silence.facts and (live or old):
            self.silence.clear(fact)
        if not live:
            if old is not None:
                del self.held[key]
                if lost:
                    self.silence.note(fact, lost)
                if self._knowledge.drop(fact, origin) and not self.is_brief:
                    self._emit(FactChange("forgot" if forgot else "dropped", fact, origin))
            return
        best = self.held[key] = live[0] if len(live) == 1 else max(live, key=preference)
        if old and old.stamp == best.stamp and (old.boot, old.support) == (best.boot, best.support):
            return
        if self._relevant.holders(fact):
            self._knowledge.put(fact, origin, best.support)
            if not self.is_brief:
                is_inferred = bool(best.support.chain)
                self._emit(FactChange("renewed" if old else "added", fact, origin, is_inferred))

    def forget(self, key: FactKey, now_us: int) -> None:
        for link in list(self._copies.received[key]):
            self._copies.store(link, key, WITHDRAWN)
            self.evicted.add(link, key)
        self.refresh(key, now_us, forgot=True)
