"""Which facts and interests go on which link, and what becomes of those that arrive.

Whatever a relay passes on carries its route, and goes to nobody on that route, so a ring cannot
keep it alive. When the origin drops a fact it says so with a stamp, which kills the copies that
came by other routes at once, without each of them being tried in turn.
"""

import warnings
from collections.abc import Callable, Iterable, Sequence

from amicity.agent.clock import Timers
from amicity.agent.effects import Effect, FactChange, Problem
from amicity.agent.interests import Interest, InterestIndex, concept, interests_in
from amicity.agent.knowledge import Knowledge, Support
from amicity.agent.sharing.drops import WITHDRAWN, Drops
from amicity.agent.sharing.link import Changes, Link
from amicity.agent.sharing.marks import Marks
from amicity.agent.sharing.messages import (
    MAX_ITEM_CHARACTERS,
    MAX_ROUTE,
    Copy,
    Drop,
    FactKey,
    Key,
    characters_in,
)
from amicity.agent.sharing.policies import POLICIES
from amicity.agent.sharing.quota import Quota
from amicity.agent.sharing.thresholds import MAX_PATTERN_INTERESTS, Threshold
from amicity.agent.spec import AgentSpec
from amicity.errors import InputError
from amicity.graph.facts import Fact, is_path

_OWN_INTEREST = Copy(())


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
        needed = [*needed, *singles]
        self.announced = dict.fromkeys(POLICIES[spec.sharing.policy](spec, needed))
        self.links: dict[Link, None] = {}
        self.touched_links: dict[Link, None] = {}  # those that may have a message due
        self.own: dict[Fact, Copy] = {}
        self.copies: dict[Key, dict[Link, Copy]] = {}
        self.held: dict[FactKey, Copy] = {}  # the best live copy of each received fact
        self.marks = Marks()
        self.room: int | None = None  # for facts that were forgotten once
        self.must_recall = False  # a relay has forgotten what a new interest may ask for
        self.work = 0
        kept = [*needed, *(one for one in self.announced if one.kind != "pattern")]
        self._relevant = InterestIndex((interest, True) for interest in kept)
        self._private = InterestIndex((interest, True) for interest in private_filters(spec))
        self._wanted: InterestIndex[Link] = InterestIndex()
        self._thresholds: dict[Interest, Threshold] = {}
        self._quota = Quota()
        self._drops = Drops()
        self._has_detours = spec.relay  # whether a fact can come by two routes, or go on from here
        self._stamp = 0
        self._stale: dict[Key, None] = {}
        self._rescan: dict[Link, None] = {}
        self._knowledge = knowledge
        self._timers = timers
        self._emit = emit

    def open(self, link: Link) -> None:
        self._has_detours |= next(iter(self.links), link).context != link.context
        self.links[link] = None
        for interest in self._interests():
            self._offer_interest(interest, link)

    def close(self, link: Link, now_us: int) -> None:
        self.take(link, dict.fromkeys(link.received, WITHDRAWN), now_us)
        self.marks.clear(link)
        del self.links[link]
        self.touched_links.pop(link, None)
        self._rescan.pop(link, None)

    def state_own(self, fact: Fact, support: Support | None) -> None:
        """The agent's own word on a fact has changed."""
        self._stamp += 1
        if support is None:
            del self.own[fact]
            if self.links:
                self._drops.note((self.name, fact), Drop(self.boot, self._stamp))
        else:
            self.own[fact] = Copy((), self.boot, self._stamp, *support)
        if self.links:
            self._stale[self.name, fact] = None

    def take(self, link: Link, changes: Changes, now_us: int) -> None:
        """Apply changes in a neighbour's state."""
        self._has_detours |= link.is_relay
        for key, item in changes.items():
            self.work += 1
            if isinstance(item, Copy) and self.name in item.route:
                item = WITHDRAWN
            if isinstance(key, Interest):
                self._take_interest(link, key, item)
            elif key[0] != self.name:
                self._take_fact(link, key, item)
                self.refresh(key, now_us)

    def _store(self, link: Link, key: Key, item: Copy | Drop) -> None:
        if isinstance(item, Copy):
            link.received[key] = self.copies.setdefault(key, {})[link] = item
        elif link.received.pop(key, None) is not None:
            del self.copies[key][link]
            if not self.copies[key]:
                del self.copies[key]

    def _take_fact(self, link: Link, key: FactKey, item: Copy | Drop) -> None:
        was_forgotten = self.marks.remove(link, key)
        if isinstance(item, Drop):
            if self._has_detours and item.stamp and (link.is_relay or key[0] == link.name):
                self._drops.note(key, item, link.context)
        elif was_forgotten and not self.room and not self._is_to_pass_on(key[1], item, link):
            self.marks.add(link, key)
            return
        else:
            if was_forgotten and self.room:
                self.room -= 1
            old = link.received.get(key)
            if old is not None and old[:3] == item[:3]:
                return  # sent again; the first estimate of its times stands
            if link.round_trip_us:
                item = item._replace(stated_us=item.stated_us - link.round_trip_us // 2)
        self._store(link, key, item)

    def _is_to_pass_on(self, fact: Fact, copy: Copy, source: Link) -> bool:
        if not self.relays or self._private.holders(fact):
            return False
        return any(_may_pass_on(copy, source, to) for to in self._wanted.holders(fact))

    def _take_interest(self, link: Link, interest: Interest, item: Copy | Drop) -> None:
        had, has = interest in link.received, isinstance(item, Copy)
        self._store(link, interest, item)
        if self.relays:
            self._stale[interest] = None
        if had != has:
            link.interest_count += 1 if has else -1
            self._rescan[link] = None
            if has and self.relays and any(o.context != link.context for o in self.marks.by_link):
                self.must_recall = True
            is_served = (self._quota.admit if has else self._quota.release)(link, interest)
            if interest.kind != "pattern":
                if is_served:
                    (self._wanted.add if has else self._wanted.remove)(interest, link)
            elif interest not in self.copies:
                self._thresholds.pop(interest, None)
            elif has and is_served and interest not in self._thresholds:
                self._add_threshold(interest, link)

    def _add_threshold(self, interest: Interest, link: Link) -> None:
        try:
            with warnings.catch_warnings(action="ignore"):
                threshold = Threshold(interest)
        except InputError as error:
            self._emit(Problem("message", f"passed over an interest of {link.name}: {error.cause}"))
            return
        if len(self._thresholds) >= MAX_PATTERN_INTERESTS:
            threshold.give_up()
        for _, fact in self._offerable():
            threshold.change(fact, True)
        self.work += threshold.work
        self._thresholds[interest] = threshold

    def _live_copies(self, key: FactKey, now_us: int, to: Link | None = None) -> list[Copy]:
        """All of them, or those that may be passed on `to` a neighbour."""
        return [
            copy
            for source, copy in self.copies.get(key, {}).items()
            if (copy.expires_us is None or copy.expires_us > now_us)
            and (to is None or _may_pass_on(copy, source, to))
            and not self._drops.of(key, copy, to.context if to else None)
        ]

    def refresh(self, key: FactKey, now_us: int, forgot: bool = False) -> None:
        """Bring what the agent knows into line with the copies of a received fact."""
        origin, fact = key
        live = self._live_copies(key, now_us)
        if expiries := [copy.expires_us for copy in live if copy.expires_us is not None]:
            self._timers.set((self, key), min(expiries))
        else:
            self._timers.cancel((self, key))
        if self.relays:
            self._stale[key] = None
        old = self.held.get(key)
        if not live:
            if old is not None:
                del self.held[key]
                if origin in self._knowledge.supports.get(fact, ()):
                    self._knowledge.drop(fact, origin)
                    self._emit(FactChange("forgot" if forgot else "dropped", fact, origin))
            return
        best = self.held[key] = live[0] if len(live) == 1 else max(live, key=_preference)
        if (old is None or old[1:] != best[1:]) and self._relevant.holders(fact):
            self._knowledge.put(fact, origin, Support(*best[3:]))
            self._emit(FactChange("renewed" if old else "added", fact, origin, bool(best.chain)))

    def forget(self, key: FactKey, now_us: int) -> None:
        for link in list(self.copies[key]):
            self._store(link, key, WITHDRAWN)
            self.marks.add(link, key)
        self.refresh(key, now_us, forgot=True)

    def update_offers(self, now_us: int) -> None:
        if self._thresholds:
            self._update_thresholds()
        if self._stale:
            stale, self._stale = self._stale, {}
            for key in stale:
                if isinstance(key, Interest):
                    for link in self.links:
                        self._offer_interest(key, link)
                else:
                    self._offer_fact(key, (), now_us)
                    if key[0] == self.name:  # its own facts never come back to it
                        self._drops.discard(key)
        if self._rescan:
            links, self._rescan = self._rescan, {}
            offered = [k for link in links for k in link.offered if not isinstance(k, Interest)]
            for key in dict.fromkeys([*self._offerable(), *offered]):
                self._offer_fact(key, links, now_us)

    def _update_thresholds(self) -> None:
        origins = [self.name]
        if self.relays:
            origins += dict.fromkeys(origin for origin, _ in self.held)
        for fact in [key[1] for key in self._stale if not isinstance(key, Interest)]:
            present = fact in self.own or any((origin, fact) in self.held for origin in origins)
            for threshold in self._thresholds.values():
                before = threshold.work
                for other in threshold.change(fact, present and not self._private.holders(fact)):
                    self._stale.update({(origin, other): None for origin in origins})
                self.work += threshold.work - before

    def _interests(self) -> list[Interest]:
        carried = [key for key in self.copies if isinstance(key, Interest)] if self.relays else []
        return [*self.announced, *carried]

    def _carried(self) -> list[FactKey]:
        return [key for key in self.copies if not isinstance(key, Interest)] if self.relays else []

    def _offerable(self) -> list[FactKey]:
        keys = [*((self.name, fact) for fact in self.own), *self._carried()]
        return [key for key in keys if not self._private.holders(key[1])]

    def _offer_interest(self, interest: Interest, link: Link) -> None:
        if interest in self.announced:
            copy: Copy | None = _OWN_INTEREST
        else:
            copies = self.copies.get(interest, {}).items()
            usable = [copy for source, copy in copies if _may_pass_on(copy, source, link)]
            copy = max(usable, key=_preference, default=None)
        if link.offered.get(interest) != copy:
            self._change_offer(link, interest, copy)

    def _offer_fact(self, key: FactKey, also: Iterable[Link], now_us: int) -> None:
        """Offer or withdraw a fact on the links that want it, and withdraw it on `also` if not."""
        origin, fact = key
        self.work += 1
        wanting = self._wanted.holders(fact)
        if self._quota.exceeded:
            wanting.update(dict.fromkeys(self._quota.exceeded))
        for interest, threshold in self._thresholds.items():
            also = [*also, *self.copies[interest]]
            if threshold.wants(fact):
                wanting.update(dict.fromkeys(self.copies[interest]))
        if not (wanting or also) or (wanting and self._private.holders(fact)):
            return
        for link in also:
            if link not in wanting and key in link.offered:
                self._change_offer(link, key, None)
        for link in wanting:
            if origin == self.name:
                copy = self.own.get(fact)
            else:
                copy = max(self._live_copies(key, now_us, link), key=_preference, default=None)
            old = link.offered.get(key)
            if old is None or copy is None:
                news = old is not copy
            else:
                # A lasting fact that is stated again is news only where the latest one counts.
                news = (
                    (old.route, old.boot, old[4:]) != (copy.route, copy.boot, copy[4:])
                    or (
                        old.stamp != copy.stamp and ("single", None, fact[1], None) in link.received
                    )
                    or bool(self._drops.of(key, old, link.context))
                )
            if news:
                self._change_offer(link, key, copy)

    def _change_offer(self, link: Link, key: Key, copy: Copy | None) -> None:
        self.work += 1
        if copy is None:
            drop = None
            if not isinstance(key, Interest):
                drop = self._drops.of(key, link.offered[key], link.context)
            link.drop(key, drop or WITHDRAWN)
        elif characters_in(key) > MAX_ITEM_CHARACTERS:
            cause = f"is longer than {MAX_ITEM_CHARACTERS} characters"
            self._emit(Problem("message", f"{key[1]!r:.60} is not shared: it {cause}"))
        else:
            link.put(key, copy)
        self.touched_links[link] = None


def _preference(copy: Copy) -> tuple[int, int, int, tuple[str, ...]]:
    return copy.boot, copy.stamp, -len(copy.route), copy.route


def _may_pass_on(copy: Copy, source: Link, to: Link) -> bool:
    """What came from the neighbour's own context has reached it without our help."""
    return (
        source.context != to.context and to.name not in copy.route and len(copy.route) < MAX_ROUTE
    )


def private_filters(spec: AgentSpec) -> list[Interest]:
    filters = []
    for subject, relation, object_ in spec.private:
        if is_path(relation):
            filters += interests_in([(subject, relation, object_)])
        else:
            filters.append(Interest("exact", concept(subject), str(relation), concept(object_)))
    return filters
