"""Which facts and interests go on which link."""

import warnings
from collections.abc import Callable, Collection, Iterable

from amicity.agent.clock import SECOND
from amicity.agent.effects import Effect, Problem
from amicity.agent.interests import LIKE_KINDS, Interest, InterestIndex, private_index
from amicity.agent.sharing.copies import WITHDRAWN, Copies, may_pass_on, preference
from amicity.agent.sharing.links import Link
from amicity.agent.sharing.messages import (
    MAX_ITEM_CHARACTERS,
    Copy,
    FactKey,
    Key,
    characters_in,
)
from amicity.agent.sharing.silence import Silence
from amicity.agent.sharing.thresholds import MAX_PATTERN_INTERESTS, Threshold
from amicity.agent.spec import AgentSpec, Offer
from amicity.errors import InputError
from amicity.graph.facts import Fact

_OWN_INTEREST = Copy(())


class Offers:
    """Keys that have changed gather in `stale`, and `update` puts the net change on the links."""

    def __init__(
        self,
        spec: AgentSpec,
        announced: Collection[Interest],
        copies: Copies,
        links: Collection[Link],
        silence: Silence,
        emit: Callable[[Effect], None],
    ) -> None:
        self.stale: dict[Key, None] = {}
        self.touched: dict[Link, None] = {}  # the links that may have a message due
        self.work = 0
        self._name = spec.name
        self._relays = spec.relay
        self._policy = spec.sharing.function
        self._announced = announced
        self._copies = copies
        self._links = links
        self._silence = silence
        self._private = private_index(spec.private)
        self._wanted: InterestIndex[Link] = InterestIndex()
        self._thresholds: dict[Interest, Threshold] = {}
        self._quota = Quota()
        self.unserved: dict[Link, None] = {}  # the links whose interests have changed
        self._emit = emit

    def open(self, link: Link) -> None:
        if self._policy:  # it may send what the neighbour never asks for
            self.unserved[link] = None
        for interest in self._announced:
            self._change_offer(link, interest, _OWN_INTEREST)
        for key in self._copies.received if self._relays else ():
            if isinstance(key, Interest):
                self._offer_interest(key, link)

    def touch(self, link: Link) -> None:
        self.touched[link] = None

    def close(self, link: Link) -> None:
        self.touched.pop(link, None)
        self.unserved.pop(link, None)

    def serve(self, link: Link, interest: Interest, is_wanted: bool) -> None:
        """A neighbour has taken an interest up, or has given it up."""
        self.unserved[link] = None
        is_served = interest.kind not in _COSTS or (
            self._quota.admit if is_wanted else self._quota.release
        )(link, interest)
        if interest.kind != "pattern":
            if is_served:
                (self._wanted.add if is_wanted else self._wanted.remove)(interest, link)
        elif interest not in self._copies.received:
            self._thresholds.pop(interest, None)
        elif is_wanted and is_served and interest not in self._thresholds:
            self._add_threshold(interest, link)

    def filter(self) -> InterestIndex[Link] | None:
        """Finds the facts that a link can have on offer, or be about to. None if any can."""
        is_open = self._policy or self._thresholds or self._quota.exceeded or self.unserved
        return None if is_open else self._wanted

    def is_to_pass_on(self, fact: Fact, copy: Copy, source: Link) -> bool:
        if not self._relays or self._private.holders(fact):
            return False
        return any(may_pass_on(copy, source, to) for to in self._wanted.holders(fact))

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

    def update(self, now_us: int) -> None:
        if self._silence.just_lost:
            self._silence.just_lost.clear()
        if self.stale:
            if self._thresholds:
                self._update_thresholds()
            stale, self.stale, tombstones = self.stale, {}, self._copies.tombstones.heard
            for key in stale:
                if isinstance(key, Interest):
                    for link in self._links:
                        self._offer_interest(key, link)
                else:
                    self._offer_fact(key, (), now_us)
                    if key in tombstones and key[0] == self._name:  # its own never come back to it
                        del tombstones[key]
        if self.unserved:
            links, self.unserved = self.unserved, {}
            keys = dict.fromkeys(self._offerable())
            for link in links:
                keys.update({key: None for key in link.offered if not isinstance(key, Interest)})
            for key in keys:
                self._offer_fact(key, links, now_us)

    def _update_thresholds(self) -> None:
        origins = [self._name]
        if self._relays:
            origins += dict.fromkeys(origin for origin, _ in self._copies.held)
        for fact in [key[1] for key in self.stale if not isinstance(key, Interest)]:
            present = fact in self._copies.own or any(
                (origin, fact) in self._copies.held for origin in origins
            )
            for threshold in self._thresholds.values():
                before = threshold.work
                for other in threshold.change(fact, present and not self._private.holders(fact)):
                    self.stale.update({(origin, other): None for origin in origins})
                self.work += threshold.work - before

    def _offerable(self) -> list[FactKey]:
        keys = [(self._name, fact) for fact in self._copies.own]
        if self._relays:
            keys += [key for key in self._copies.received if not isinstance(key, Interest)]
        return [key for key in keys if not self._private.holders(key[1])]

    def _offer_interest(self, interest: Interest, link: Link) -> None:
        if interest in self._announced:
            copy: Copy | None = _OWN_INTEREST
        else:
            copies = self._copies.received.get(interest, {}).items()
            usable = [copy for source, copy in copies if may_pass_on(copy, source, link)]
            copy = max(usable, key=preference, default=None)
        if link.offered.get(interest) != copy:
            self._change_offer(link, interest, copy)

    def _offer_fact(self, key: FactKey, also: Iterable[Link], now_us: int) -> None:
        """Offer or withdraw a fact on the links that want it, and withdraw it on `also` if not."""
        origin, fact = key
        self.work += 1
        wanting, looked_at = self._wanted.holders(fact), also
        if self._quota.exceeded:
            wanting = {**wanting, **dict.fromkeys(self._quota.exceeded)}
        for interest, threshold in self._thresholds.items() if self._thresholds else ():
            also = [*also, *self._copies.received[interest]]
            if threshold.wants(fact):
                wanting = {**wanting, **dict.fromkeys(self._copies.received[interest])}
        if self._policy and not self._private.holders(fact):
            wanting, also = self._ask_policy(key, wanting, looked_at or self._links, now_us)
        if wanting and self._private.holders(fact):
            return
        for link in also:
            if link not in wanting and key in link.offered:
                self._change_offer(link, key, None)
        for link in wanting:
            if origin == self._name:
                copy = self._copies.own.get(fact)
            else:
                copy = max(self._copies.live(key, now_us, link), key=preference, default=None)
            old = link.offered.get(key)
            if old is None or copy is None:
                news = old is not copy
            else:
                # A lasting fact that is stated again is news only where the latest one counts.
                news = (
                    (old.stamp != copy.stamp and ("single", None, fact[1], None) in link.received)
                    or old.support.expires_us != copy.support.expires_us
                    or old.support.chain != copy.support.chain
                    or (old.route, old.boot) != (copy.route, copy.boot)
                    or bool(self._copies.tombstones.of(key, old, link.context))
                )
            if news:
                self._change_offer(link, key, copy)

    def _ask_policy(
        self, key: FactKey, wanting: Collection[Link], links: Iterable[Link], now_us: int
    ) -> tuple[dict[Link, None], list[Link]]:
        """The links on which the user's own policy sends a fact, and those that were looked at."""
        assert self._policy
        (origin, fact), links = key, list(links)
        chosen: dict[Link, None] = {}
        for link in links:
            if origin == self._name:
                is_there = fact in self._copies.own
            else:
                is_there = self._relays and any(self._copies.live(key, now_us, link))
            is_wanted, t = link in wanting, now_us / SECOND
            offer = Offer(fact, origin, self._name, link.name, link.context, is_wanted, t)
            if is_there and self._policy(offer):
                chosen[link] = None
        return chosen, links

    def _change_offer(self, link: Link, key: Key, copy: Copy | None) -> None:
        self.work += 1
        if copy is None:
            drop = WITHDRAWN
            if not isinstance(key, Interest):
                drop = self._copies.tombstones.of(key, link.offered[key], link.context) or drop
                if self._silence.facts:
                    drop = drop._replace(lost=self._silence.name_for(key[1]))
            link.put(key, drop)
        elif key not in link.offered and characters_in(key) > MAX_ITEM_CHARACTERS:
            cause = f"is longer than {MAX_ITEM_CHARACTERS} characters"
            self._emit(Problem("message", f"{key[1]!r:.60} is not shared: it {cause}"))
        else:
            link.put(key, copy)
        self.touched[link] = None


QUOTA = 128
_COSTS = {"pattern": 8, **dict.fromkeys(LIKE_KINDS, 1)}


class Quota:
    """Bounds the interests of one neighbour that must be tried one by one on every fact.

    A neighbour with more is offered every fact that is not private, which misses nothing.
    """

    def __init__(self) -> None:
        self.exceeded: dict[Link, set[Interest]] = {}  # with the interests that are not served
        self._used: dict[Link, int] = {}

    def admit(self, link: Link, interest: Interest) -> bool:
        """Says whether it is to be served."""
        used = self._used.get(link, 0) + _COSTS[interest.kind]
        if used > QUOTA:
            self.exceeded.setdefault(link, set()).add(interest)
            return False
        self._used[link] = used
        return True

    def release(self, link: Link, interest: Interest) -> bool:
        """Says whether it was served."""
        if interest in self.exceeded.get(link, ()):
            self.exceeded[link].remove(interest)
            if not self.exceeded[link]:
                del self.exceeded[link]
            return False
        self._used[link] -= _COSTS[interest.kind]
        if not self._used[link]:
            del self._used[link]
        return True
