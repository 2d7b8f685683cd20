"""Occurrences between agents: each one reaches whoever wants it once, in order, and in time.

An offer is state, so two presses of a button look like one. An occurrence therefore travels as a
`Notice` of its own. A link counts notices among its changes, so they arrive in order, and with the
changes of facts that came before them. This module adds what one link cannot know.

Once, by any route. The origin numbers its occurrences. A receiver keeps the latest number that it
has taken from each origin, and takes only later ones. A relay sends each notice once on each link.

While a link opens. An agent keeps its recent notices, and offers them when an interest arrives.

Across a restart. A restarted agent has forgotten its numbers, so it tells its neighbours how long
it has been up. They mark as early whatever may have happened before that, and it takes none of it.

Beside an agent that knows no occurrences. A fact that newly arrives from such a neighbour stands
for one. An occurrence that brings its fact into being is numbered by that fact's stamp, so the two
forms are seen to be the same if both arrive.
"""

from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from amicity.agent.clock import MINUTE, format_duration
from amicity.agent.effects import Effect, Problem
from amicity.agent.events import Occurrence
from amicity.agent.interests import Interest, InterestIndex, filter_of, private_index
from amicity.agent.sharing.links import MAX_NOTICE_AGE_US, MAX_NOTICES, Link
from amicity.agent.sharing.messages import (
    MAX_ITEM_CHARACTERS,
    MAX_ROUTE,
    Copy,
    FactKey,
    Notice,
    Serial,
    characters_in,
)
from amicity.agent.spec import AgentSpec
from amicity.graph.facts import Fact

_KEPT_US = MINUTE  # long enough to know a notice again when it comes by a slower route
_MAX_ORIGINS = 20_000
_TOO_OLD = f"it was {format_duration(MAX_NOTICE_AGE_US)} old"


@dataclass(slots=True)
class _Recent:
    notice: Notice
    kept_us: int
    doubt_us: int = 0  # how much earlier than `at_us` it may have happened
    is_settled: bool = False  # taken here, or passed over for good
    came_from: tuple[str, ...] = ()  # contexts
    sent_on: dict[Link, None] = field(default_factory=dict)


class Occurrences:
    """Those that the agent itself wants go to `deliver`. `dropped` counts the late ones."""

    def __init__(
        self,
        spec: AgentSpec,
        boot: int,
        needed: Iterable[Interest],
        touch: Callable[[Link], None],
        deliver: Callable[[Occurrence], None],
        emit: Callable[[Effect], None],
    ) -> None:
        self.dropped = 0
        self._name = spec.name
        self._relays = spec.relay
        self._private = private_index(spec.private)
        self._needed = filter_of(tuple(needed))
        self._wanted: InterestIndex[Link] = InterestIndex()
        self._serial = Serial(boot, 0, 0)
        self._recent: OrderedDict[tuple[str, Serial], _Recent] = OrderedDict()
        # Most agents are never asked for an occurrence, so until then they only jot theirs down.
        self._unasked: list[tuple[Occurrence, int]] | None = []
        self._latest: OrderedDict[str, Notice] = OrderedDict()  # by origin
        self._touch = touch
        self._deliver = deliver
        self._emit = emit

    def tell(self, occurred: Sequence[Occurrence], own: Mapping[Fact, Copy]) -> None:
        """Own facts have happened. `own` has their latest statements, unless they are gone."""
        unasked = self._unasked
        for occurrence in occurred:
            copy = own.get(occurrence.fact)
            if unasked is None:
                self._announce(occurrence, copy.stamp if copy else 0)
                continue
            unasked.append((occurrence, copy.stamp if copy else 0))
            while unasked[0][0].at_us < occurrence.at_us - _KEPT_US or len(unasked) > MAX_NOTICES:
                del unasked[0]

    def _announce(self, occurrence: Occurrence, stamp: int) -> None:
        fact, now_us, is_event = occurrence.fact, occurrence.at_us, occurrence.is_event
        boot, last, repeat = self._serial
        self._serial = Serial(boot, stamp, 0) if stamp > last else Serial(boot, last, repeat + 1)
        recent = self._keep(Notice(self._name, self._serial, fact, now_us, is_event), now_us)
        for link in self._wanted.holders(fact):
            self._offer(recent, link)

    def serve(self, link: Link, interest: Interest, is_wanted: bool) -> None:
        unasked, self._unasked = self._unasked, None
        for occurrence, stamp in unasked or ():
            self._announce(occurrence, stamp)
        (self._wanted.add if is_wanted else self._wanted.remove)(interest, link)

    def catch_up(self, link: Link, now_us: int) -> None:
        """Offer what has happened lately. What is too old goes too, for the neighbour to count."""
        for recent in self._recent.values():
            notice = recent.notice
            if now_us - notice.at_us < _KEPT_US and link in self._wanted.holders(notice.fact):
                self._offer(recent, link)

    def start_over(self, link: Link, now_us: int) -> None:
        """The link has ended or begun anew, and with it whatever was on its way."""
        for notice in link.take_abandoned():
            if now_us - notice.at_us >= MAX_NOTICE_AGE_US:
                self._drop(notice, f"{_TOO_OLD}, and {link.name} had not acknowledged it")
        for recent in self._recent.values() if link.peer_wants_notices else ():
            recent.sent_on.pop(link, None)

    def take(self, link: Link, notice: Notice, now_us: int) -> None:
        if notice.origin == self._name:
            return
        recent = self._recent.get((notice.origin, notice.serial)) or self._keep(notice, now_us)
        recent.doubt_us = max(recent.doubt_us, notice.hops * link.longest_delay_us)
        is_for_us = notice.at_us >= link.joined_us and self._needed.holders(notice.fact)
        if is_for_us and not recent.is_settled:
            recent.is_settled = True
            self._settle(link, notice, now_us)
        if self._relays and link.context not in recent.came_from:
            recent.came_from += (link.context,)
            for other in self._wanted.holders(notice.fact):
                self._offer(recent, other)

    def take_new_facts(self, link: Link, new: Iterable[tuple[FactKey, Copy]], now_us: int) -> None:
        """These have come from a neighbour that sends no notices."""
        for (origin, fact), copy in sorted(new, key=lambda one: one[1].stamp):
            at_us = copy.support.stated_us
            # Through a relay, a newcomer or a new interest brings old facts at any time.
            earliest_us = at_us - len(copy.route) * link.longest_delay_us
            is_old = earliest_us < link.answered_us or now_us - at_us >= MAX_NOTICE_AGE_US
            is_wanted = self._needed.holders(fact) or self._wanted.holders(fact)
            if is_wanted and not (is_old and (link.is_relay or self._relays)):
                serial = Serial(copy.boot, copy.stamp, 0)
                self.take(link, Notice(origin, serial, fact, at_us, hops=len(copy.route)), now_us)

    def _settle(self, link: Link, notice: Notice, now_us: int) -> None:
        age_us = now_us - notice.at_us + notice.hops * (link.round_trip_us or 0) // 2
        if self._is_behind(notice):
            if age_us < MAX_NOTICE_AGE_US and not notice.is_early:  # else it may be a repeat
                self._drop(notice, "a later one had overtaken it")
            return
        self._latest[notice.origin] = notice
        self._latest.move_to_end(notice.origin)
        if len(self._latest) > _MAX_ORIGINS:
            self._latest.popitem(last=False)
        if notice.is_early:
            return
        if age_us >= MAX_NOTICE_AGE_US:
            self._drop(notice, _TOO_OLD)
        else:
            self._deliver(Occurrence(notice.fact, notice.origin, notice.at_us, notice.is_event))

    def _is_behind(self, notice: Notice) -> bool:
        latest = self._latest.get(notice.origin)
        if latest is None or notice.serial > latest.serial:
            return False
        # A device that has lost its clock and its state comes back with a lower boot.
        is_reborn = notice.at_us >= latest.at_us + MAX_NOTICE_AGE_US
        return notice.serial.boot == latest.serial.boot or not is_reborn

    def _keep(self, notice: Notice, now_us: int) -> _Recent:
        kept = self._recent
        recent = kept[notice.origin, notice.serial] = _Recent(notice, now_us)
        while len(kept) > MAX_NOTICES or next(iter(kept.values())).kept_us < now_us - _KEPT_US:
            kept.popitem(last=False)
        return recent

    def _offer(self, recent: _Recent, link: Link) -> None:
        notice = recent.notice
        if link.peer is None or link in recent.sent_on or not self._may_go(recent, link):
            return
        recent.sent_on[link] = None
        is_early = notice.at_us - recent.doubt_us < link.peer_started_us
        if pushed_out := link.notify(notice._replace(is_early=is_early)):
            self._drop(pushed_out, f"{MAX_NOTICES} more were waiting for {link.name}")
        self._touch(link)

    def _may_go(self, recent: _Recent, link: Link) -> bool:
        origin, fact = recent.notice.origin, recent.notice.fact
        if self._private.holders(fact) or characters_in((origin, fact)) > MAX_ITEM_CHARACTERS:
            return False
        if origin == self._name:
            return recent.notice.at_us >= link.joined_us
        # Unlike a fact, it may go to a relay that it has passed: every route then has no gaps.
        is_from_outside = any(context != link.context for context in recent.came_from)
        return is_from_outside and link.name != origin and recent.notice.hops < MAX_ROUTE

    def _drop(self, notice: Notice, reason: str) -> None:
        self.dropped += 1
        if self.dropped.bit_count() == 1:  # the 1st, 2nd, 4th and so on
            text = f"dropped an occurrence from {notice.origin}, {self.dropped} so far: {reason}"
            self._emit(Problem("message", text))
