"""One end of the link between two agents in one context.

Each end has a state for the other (its interests and its offer) and counts the changes to it. A
message takes the receiver from one count to a later one. It holds the latest value of each key, so
a repeat does nothing, a late one is passed over, and one resend mends any gap.

Counts mean something only between one pair of epochs. An end that restarts, or that has given the
other up, has a later epoch; the other sees that and sends its whole state again. Changes flow only
once each end has echoed the other's epoch, so nothing left in the network from before is believed.

Notices of occurrences are counted among the changes, but are no part of the state: none replaces
another, and each is forgotten once it is acknowledged.
"""

from typing import Any

from amicity.agent.clock import MILLISECOND, NEVER, SECOND
from amicity.agent.interests import Interest
from amicity.agent.sharing.messages import (
    Changes,
    Copy,
    Drop,
    Epoch,
    Key,
    Notice,
    Sync,
    decode_rest,
    is_for_notices,
    sync_form,
    sync_head,
    write_change,
    write_flags,
    write_list,
    write_notice,
)

MAX_ITEMS_FROM_NEIGHBOUR = 200_000
MAX_INTERESTS_FROM_NEIGHBOUR = 5_000
MAX_NOTICES = 4096  # that wait for one neighbour
MAX_NOTICE_AGE_US = 10 * SECOND

_CHARACTERS_PER_MESSAGE = 32 * 1024
_LEAST_TIMEOUT_US = 250 * MILLISECOND
_HURRIED_TIMEOUT_US = 500 * MILLISECOND  # at most, while a notice could still come in time
_ACK_EVERY_US = 100 * MILLISECOND  # at most; well within the time after which a neighbour resends
_PROBES_PER_LEASE = 40
_CHEAP_RESEND = 20  # changes; with more, first ask what is lacking


class Link:
    """`joined_us` is when this end joined the context."""

    # There are many links, and past thirty attributes Python gives each object a table of its own.
    __slots__ = """
        _abandoned _answer _doubtful _form _gap _hurry_until_us _must_hurry _notices _opening
        _peer_boot _peer_head _spoke_us _staged _staged_notices _timed _timeout_us _unacked ack_us
        acked answered answered_us arrived context count epoch have heard_us interest_count is_relay
        joined_us lease_us must_ask name offered owes_reply peer peer_sends_notices
        peer_started_us peer_wants_notices received retry_us round_trip_us sent wants_notices
    """.split()  # noqa: SIM905

    def __init__(
        self, context: str, name: str, epoch: Epoch, lease_us: int, now_us: int, joined_us: int
    ) -> None:
        self.context = context
        self.name = name
        self._set_epochs(epoch, None)
        self.lease_us = lease_us  # the neighbour's, once it has said
        self.is_relay = False
        self.joined_us = joined_us
        self.heard_us = self.answered_us = now_us
        self.round_trip_us: int | None = None  # the least seen
        self.offered: dict[Key, Copy] = {}
        self.received: dict[Key, Copy] = {}
        self.interest_count = 0
        self.retry_us = NEVER
        self.must_ask = True
        self.owes_reply = False
        self.ack_us = NEVER  # when an acknowledgement goes, if no other message has taken it along
        self._spoke_us = -NEVER
        self.wants_notices = self.peer_wants_notices = False  # now, or at some time before
        self.peer_started_us = -NEVER  # if it has restarted, then no later than this
        self._peer_boot: int | None = None
        self._notices: dict[int, Notice] = {}  # not yet acknowledged, by count
        self._abandoned: tuple[Notice, ...] = ()
        self._hurry_until_us = 0
        self._timeout_us = _LEAST_TIMEOUT_US
        self._start_over()

    def _set_epochs(self, epoch: Epoch, peer: Epoch | None) -> None:
        self.epoch, self.peer = epoch, peer
        self._form = sync_form(epoch, peer)
        self._peer_head = sync_head(peer, epoch) if peer else b""

    def _start_over(self) -> None:
        # The first change is a notional one, so that even an empty state gets acknowledged.
        self._unacked: dict[Key, tuple[int, Copy | Drop]] = dict(
            zip(self.offered, enumerate(self.offered.values(), 2), strict=True)
        )
        self.count = len(self.offered) + 1
        self.sent = self.acked = self.have = 0
        self.answered = False  # whether it has replied to our interests with a whole offer
        self._opening = NEVER  # the count that it must acknowledge for that
        self._answer = NEVER  # its own count when it did
        self._staged: Changes = {}
        self._doubtful = dict.fromkeys(self.received)  # kept until the new state shows otherwise
        self._gap = False
        self._timed: tuple[int, int] | None = None
        self.peer_sends_notices = False
        self.arrived: tuple[Notice, ...] = ()  # to be taken with the changes from `receive`
        self._staged_notices: tuple[Notice, ...] = ()
        self._must_hurry = self.wants_notices
        if self._notices:
            self.abandon_notices()

    def renew(self, epoch: Epoch) -> None:
        """Have both states sent again."""
        self._set_epochs(epoch, None)
        self.must_ask = True
        self._start_over()

    def await_reply(self, now_us: int) -> None:
        """Something else has prompted the neighbour, so ask only if it stays silent."""
        self.must_ask = False
        self.retry_us = now_us + self._timeout_us

    def put(self, key: Key, item: Copy | Drop) -> None:
        """Change our state: offer a fact or an interest, or take it back."""
        if isinstance(item, Drop):
            del self.offered[key]
        else:
            self.offered[key] = item
            if is_for_notices(key):
                self.wants_notices = self._must_hurry = True
        self.count += 1
        if key in self._unacked:  # they stay in the order of their counts
            del self._unacked[key]
        self._unacked[key] = (self.count, item)

    def notify(self, notice: Notice) -> Notice | None:
        """Returns the oldest notice, if that had to make room."""
        self.count += 1
        self._notices[self.count] = notice
        self._must_hurry = True
        if len(self._notices) > MAX_NOTICES:
            return self._notices.pop(next(iter(self._notices)))
        return None

    def abandon_notices(self) -> None:
        self._abandoned += tuple(self._notices.values())
        self._notices = {}

    def take_abandoned(self) -> tuple[Notice, ...]:
        abandoned, self._abandoned = self._abandoned, ()
        return abandoned

    @property
    def longest_delay_us(self) -> int:
        """How long a message may be on its way before it is taken for lost."""
        return max(_LEAST_TIMEOUT_US, 3 * (self.round_trip_us or 0))

    def is_overloaded(self) -> bool:
        return (
            len(self.received) + len(self._staged) + len(self._staged_notices)
            > MAX_ITEMS_FROM_NEIGHBOUR
            or self.interest_count > MAX_INTERESTS_FROM_NEIGHBOUR
            or len(self._unacked) > len(self.offered) + MAX_ITEMS_FROM_NEIGHBOUR
        )

    def receive(self, sync: Sync, now_us: int) -> Changes:
        """Returns what has changed in the neighbour's state."""
        if self.peer is not None and sync.epoch < self.peer:
            return {}
        self.heard_us = now_us
        if sync.epoch != self.peer:
            if self.peer is not None:
                self._start_over()
            self._set_epochs(self.epoch, sync.epoch)
            self.owes_reply = True
            if sync.epoch[0] != self._peer_boot:
                self._peer_boot, self.peer_started_us = sync.epoch[0], -NEVER
        if sync.up_us is not None and self.peer_started_us == -NEVER:
            self.peer_started_us = now_us - sync.up_us
        if sync.peer != self.epoch:
            self.owes_reply = True
            return {}
        if sync.lease_us is not None:
            self.lease_us, self.is_relay = sync.lease_us, sync.relay
        self.peer_sends_notices |= sync.notices is not None
        if not self.answered and self._opening <= sync.ack <= self.count:
            self._answer = min(self._answer, sync.upto)  # this may have overtaken the answer itself
        if self.acked < sync.ack <= self.count:
            self._take_ack(sync.ack, now_us)
        if self.acked == self.count:
            self.retry_us = NEVER
        elif sync.gap and sync.ack == self.acked:
            self.sent, self._timed = self.acked, None
        if sync.ask:
            self.owes_reply = True
        elif sync.upto > sync.base:
            # In a stream of changes, one acknowledgement does for several.
            is_stream = self.answered and 0 < sync.base == self.have and not self._staged
            self.ack_us = self._spoke_us + _ACK_EVERY_US if is_stream else now_us
        if sync.base > self.have:
            self._gap = self.owes_reply = True
        if not sync.base <= self.have <= sync.upto:
            return {}
        if sync.upto > self.have:
            self.have = sync.upto
            self._staged.update(sync.changes)
            self._staged_notices += tuple(sync.notices or ())
        return {} if sync.more else self._commit(now_us)

    def receive_usual(self, data: bytes, now_us: int) -> Changes | None:
        """`receive`, for the next message in order, which acknowledges all and has only changes.

        Nearly every message is such, and its head is known beforehand. Any other gives None.
        """
        if not (self.answered and self.peer) or self._staged or self._staged_notices:
            return None
        have = self.have
        head = self._peer_head % (self.count, have)
        if not data.startswith(head):
            return None
        changes: Changes = {}
        if data != b"%b%d]}" % (head, have):
            rest = decode_rest(data, len(head), self.name, self.peer[0], now_us)
            if rest is None or rest[0] <= have:
                return None
            self.have, changes = rest
            self.ack_us = self._spoke_us + _ACK_EVERY_US
        self.heard_us, self.retry_us = now_us, NEVER
        if self.acked < self.count:
            self._take_ack(self.count, now_us)
        return changes

    def _take_ack(self, ack: int, now_us: int) -> None:
        self.acked = ack
        if self._timed is not None and ack >= self._timed[0]:
            took_us, self._timed = now_us - self._timed[1], None
            self._timeout_us = 3 * took_us if 3 * took_us > _LEAST_TIMEOUT_US else _LEAST_TIMEOUT_US
            if self.round_trip_us is None or took_us < self.round_trip_us:
                self.round_trip_us = took_us
        if ack == self.count:
            self.sent, self.retry_us = ack, NEVER
            self._unacked.clear()
            self._notices.clear()
        else:
            self.sent, self.retry_us = max(self.sent, ack), now_us + self._patience_us(now_us)
            self._unacked = {key: entry for key, entry in self._unacked.items() if entry[0] > ack}
            self._notices = {count: one for count, one in self._notices.items() if count > ack}

    def _patience_us(self, now_us: int) -> int:
        if now_us >= self._hurry_until_us:
            return self._timeout_us
        return min(self._timeout_us, max(_HURRIED_TIMEOUT_US, self.longest_delay_us))

    def _commit(self, now_us: int) -> Changes:
        changes, self._staged = self._staged, {}
        if self._staged_notices:
            self.arrived, self._staged_notices = self._staged_notices, ()
        if not self.answered and self.have >= self._answer:
            self.answered, self.answered_us = True, now_us
        if self._doubtful:
            for key in changes:
                self._doubtful.pop(key, None)
            # A neighbour that still had our interests sends its whole offer before it answers.
            if self.answered or not all(isinstance(key, Interest) for key in changes):
                changes.update(dict.fromkeys(self._doubtful, Drop()))
                self._doubtful = {}
        return changes

    def deadline_us(self) -> int:
        """When to ask again, or to give the neighbour up."""
        probe_us = self.heard_us + self.lease_us // 2 if self.retry_us == NEVER else self.retry_us
        return min(probe_us, self.heard_us + self.lease_us)

    def time_out(self) -> None:
        """No reply has come, or nothing at all for half a lease."""
        self.must_ask = True
        self._timed = None
        if len(self._unacked) + len(self._notices) <= _CHEAP_RESEND:
            self.sent = self.acked
        longest_us = max(self.lease_us // _PROBES_PER_LEASE, 2 * (self.round_trip_us or 0))
        self._timeout_us = min(2 * self._timeout_us, longest_us)

    def next_message(
        self, now_us: int, lease_us: int, relay: bool, restarted_us: int | None
    ) -> bytes | None:
        """The message that is due, if any. `restarted_us` is None if nobody need know."""
        base = self.sent
        has_news = base < self.count and self.peer is not None
        if not (has_news or now_us >= self.ack_us or self.owes_reply or self.must_ask):
            return None
        self.ack_us, self._spoke_us, self.owes_reply = NEVER, now_us, False
        if self.acked and not (self.must_ask or self._gap):
            if not has_news:
                return self._form % (self.have, base, base, b"")
            if data := self._usual_message(now_us):
                return data
        changes, occurrences = self._write_news(now_us) if has_news else ([], [])
        if has_news and self._timed is None and not self.must_ask:
            self._timed = (self.sent, now_us)
        if self.must_ask or (has_news and self.retry_us == NEVER):
            self.retry_us = now_us + self._patience_us(now_us)
        if self._must_hurry:
            self._must_hurry, self._hurry_until_us = False, now_us + MAX_NOTICE_AGE_US
            if self.retry_us != NEVER:
                self.retry_us = min(self.retry_us, now_us + self._patience_us(now_us))
        keys = ""
        if has_news and (self.wants_notices or self.peer_wants_notices):
            # Under a key of their own, since an agent that knows no occurrences passes them over.
            keys += write_list("on", occurrences)
        if restarted_us is not None and not self.acked:
            keys += f',"up":{now_us - restarted_us}'
        if changes:
            keys += write_list("changes", changes)
        more = has_news and self.sent < self.count
        if more or self._gap or self.must_ask or not base:
            ask, lease = self.must_ask and not has_news, None if base else lease_us
            keys += write_flags(more, self._gap, ask, lease, relay and not base)
            self._gap = self.must_ask = False
        return self._form % (self.have, base, self.sent, keys.encode("utf-8", "backslashreplace"))

    def _usual_message(self, now_us: int) -> bytes | None:
        """The short way for one change on a link at rest. In any other case it gives None."""
        count = self.count
        if count > self.acked + 1 or self.retry_us != NEVER or self._timed:
            return None
        if self.wants_notices or self.peer_wants_notices or len(self._unacked) != 1:
            return None
        [(key, (_, item))] = self._unacked.items()
        self.sent, self._timed, self.retry_us = count, (count, now_us), now_us + self._timeout_us
        keys = f',"changes":[{write_change(key, item, now_us)}]'
        return self._form % (self.have, count - 1, count, keys.encode("utf-8", "backslashreplace"))

    def _write_news(self, now_us: int) -> tuple[list[str], list[str]]:
        """As much as fits one message: the plain changes, and all that concerns occurrences."""
        news: list[tuple[int, Any, Copy | Drop | Notice]] = []
        for key, (count, change) in reversed(self._unacked.items()):
            if count <= self.sent:
                break
            news.append((count, key, change))
        for count, notice in reversed(self._notices.items()) if self._notices else ():
            if count <= self.sent:
                break
            news.append((count, None, notice))
        news.sort()
        changes: list[str] = []
        occurrences: list[str] = []
        room = _CHARACTERS_PER_MESSAGE
        for count, key, item in news:
            if room <= 0:
                return changes, occurrences
            self.sent = count
            if isinstance(item, Notice):
                text, is_plain = write_notice(item, now_us), False
            else:
                text = write_change(key, item, now_us)
                is_plain = not (self.wants_notices and is_for_notices(key))
            (changes if is_plain else occurrences).append(text)
            room -= len(text)
        self.sent = self.count
        if self._opening == NEVER:
            self._opening = self.count  # it reads nothing until the state is whole
        return changes, occurrences
