"""The messages between agents, as JSON. Whatever arrives is checked before it is believed.

A sync is written piece by piece, since setting up the JSON encoder costs more than a usual message
does. So the receiver can tell how the next one will begin, and need read only the rest of it.
"""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from json.encoder import encode_basestring as _quoted
from typing import Any, NamedTuple

from amicity.agent.events import NO_CHAIN, Chain, frozen, new_tuple
from amicity.agent.interests import KINDS, OCCURRENCE, Interest
from amicity.agent.knowledge import Support
from amicity.agent.spec import MAX_LEASE_US, MIN_LEASE_US
from amicity.errors import InputError
from amicity.graph.facts import Fact, normal

VERSION = 1
MAX_MESSAGE_BYTES = 256 * 1024
MAX_ITEM_CHARACTERS = 8 * 1024
MAX_ROUTE = 64
_MAX_COUNT = 1 << 60
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, RecursionError)
_KEPT = 128  # by each cache

Epoch = tuple[int, int]  # (boot, link): a later one replaces an earlier one
FactKey = tuple[str, Fact]  # (origin, fact)
Key = FactKey | Interest
Changes = dict[Key, "Copy | Drop"]


class Copy(NamedTuple):
    """A fact or an interest as one agent holds it. Times are on that agent's clock."""

    route: tuple[str, ...]  # who it came through, from its origin on; empty if it is our own
    boot: int = 0  # the origin's
    stamp: int = 0  # the origin's count of its statements
    support: Support = Support(0)


class Drop(NamedTuple):
    """With a stamp, the origin itself has dropped the fact, so copies by any route are dead."""

    boot: int = 0
    stamp: int = 0
    lost: str = ""  # the agent whose silence is the only reason


class Serial(NamedTuple):
    """Orders one origin's occurrences."""

    boot: int
    stamp: int
    repeat: int  # counts those that came with no new statement


class Notice(NamedTuple):
    """An occurrence as one agent holds it. `at_us` is on that agent's clock."""

    origin: str
    serial: Serial
    fact: Fact
    at_us: int
    is_event: bool = False
    hops: int = 0  # the links that it has crossed
    is_early: bool = False  # the receiver may have taken it before it restarted


class Hello(NamedTuple):
    boot: int
    wants: bool  # whether it has interests; two agents without any need no link


class Bye(NamedTuple):
    epoch: Epoch  # ends the sender's links up to this one


@frozen
class Sync:
    epoch: Epoch
    peer: Epoch | None  # the receiver's epoch, as the sender knows it
    ack: int  # how far the sender has the receiver's changes
    base: int  # `changes` take the sender's state from this count ...
    upto: int  # ... to this one
    changes: Changes
    more: bool = False  # the state at `upto` is not whole yet
    gap: bool = False  # asks for everything after `ack`
    ask: bool = False  # asks for a reply
    lease_us: int | None = None  # this and `relay` come while `base` is 0
    relay: bool = False
    notices: Sequence[Notice] | None = None  # None unless the sender shows that it knows of them
    up_us: int | None = None  # since the sender restarted


Message = Hello | Bye | Sync

_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode
_from_json = json.JSONDecoder().raw_decode
_UP_TO_CHANGES = re.compile(rb'([1-9][0-9]{0,16})\],"changes":')
_UP_TO_ONE_PUT = re.compile(
    rb'([1-9][0-9]{0,16})\],"changes":\[\{"put":(\[[^\]]{1,200}\]),"n":([1-9][0-9]{0,16})\}\]\}'
)


def encode_hello(boot: int, wants: bool) -> bytes:
    return b'{"v":%d,"hello":%d,"wants":%b}' % (VERSION, boot, b"true" if wants else b"false")


def encode_bye(epoch: Epoch) -> bytes:
    return b'{"v":%d,"bye":[%d,%d]}' % (VERSION, *epoch)


@lru_cache(_KEPT)
def sync_head(epoch: Epoch, peer: Epoch | None) -> bytes:
    """How each sync between two epochs begins. `%` fills in `ack` and the base of `span`."""
    known = b"[%d,%d]" % peer if peer else b"null"
    return b'{"v":%d,"sync":[%d,%d],"peer":%b,"ack":%%d,"span":[%%d,' % (VERSION, *epoch, known)


@lru_cache(_KEPT)
def sync_form(epoch: Epoch, peer: Epoch | None) -> bytes:
    """A whole sync. `%` fills in `ack`, `span`, and what `write_list` and `write_flags` give."""
    return sync_head(epoch, peer) + b"%d]%b}"


def write_list(key: str, written: list[str]) -> str:
    return f',"{key}":[{",".join(written)}]'


@lru_cache(_KEPT)
def write_flags(more: bool, gap: bool, ask: bool, lease_us: int | None, relay: bool) -> str:
    flags = {"more": more, "gap": gap, "ask": ask, "lease": lease_us, "relay": relay}
    return "".join([f',"{name}":{_to_json(value)}' for name, value in flags.items() if value])


def write_change(key: Key, item: Copy | Drop, now_us: int) -> str:
    if isinstance(key, Interest):
        return _write_interest(key, item.route if isinstance(item, Copy) else None)
    origin, (subject, relation, object_) = key
    fact = f"[{_quoted(subject)},{_quoted(relation)},{_quoted(object_)}]"
    if isinstance(item, Drop):
        stamped = f',"n":{item.stamp},"boot":{item.boot}' if item.stamp else ""
        lost = f',"lost":{_quoted(item.lost)}' if item.lost else ""
        return f'{{"drop":{fact},"of":{_quoted(origin)}{stamped}{lost}}}'
    route, boot, stamp, (stated_us, expires_us, chain) = item
    keys = f',"via":{_to_json(route)},"boot":{boot}' if route else ""
    if now_us > stated_us:
        keys += f',"age":{now_us - stated_us}'
    if expires_us is not None:
        keys += f',"left":{max(0, expires_us - now_us)}'
    if chain:
        keys += f',"rests":{_to_json(sorted(chain))}'
    return f'{{"put":{fact},"n":{stamp}{keys}}}'


@lru_cache(_KEPT)
def _write_interest(interest: Interest, route: tuple[str, ...] | None) -> str:
    if route is None:
        return _to_json({"unwant": interest})
    return _to_json({"want": interest, "via": route} if route else {"want": interest})


def write_notice(notice: Notice, now_us: int) -> str:
    fields: dict[str, object] = {"occur": notice.fact, "n": notice.serial}
    if notice.is_event:
        fields["event"] = True
    if notice.hops:
        fields |= {"of": notice.origin, "hops": notice.hops}
    if now_us > notice.at_us:
        fields["age"] = now_us - notice.at_us
    if notice.is_early:
        fields["early"] = True
    return _to_json(fields)


def decode(data: bytes, sender: str, now_us: int) -> Message:
    """Raises InputError for anything but a well-formed message. Unknown keys are passed over."""
    if len(data) > MAX_MESSAGE_BYTES:
        raise InputError(f"it is larger than {MAX_MESSAGE_BYTES} bytes")
    try:
        text = data.decode().strip()
        fields, length = _from_json(text)
        if length < len(text):
            raise ValueError
        if fields["v"] != VERSION:
            raise InputError(f"it has format version {fields['v']!r:.20}, not {VERSION}")
        if "hello" in fields:
            return Hello(_count(fields["hello"]), bool(fields["wants"]))
        if "bye" in fields:
            return Bye(_pair(fields["bye"]))
        return _read_sync(fields, sender, now_us)
    except InputError:
        raise
    except _MALFORMED:
        raise InputError("it is not a well-formed message") from None


def decode_rest(
    data: bytes, at: int, sender: str, boot: int, now_us: int
) -> tuple[int, Changes] | None:
    """`upto` and the changes of a sync whose head ends `at` that place, if it has no other keys.

    None leaves the message to `decode`, which also tells what is wrong with it.
    """
    try:
        if found := _UP_TO_ONE_PUT.fullmatch(data, at):
            upto, fact, stamp = found.groups()
            support = new_tuple(Support, (now_us, None, NO_CHAIN))
            copy = new_tuple(Copy, ((sender,), boot, int(stamp), support))
            return int(upto), {(sender, _fact_in(fact)): copy}
        if len(data) <= MAX_MESSAGE_BYTES and (found := _UP_TO_CHANGES.match(data, at)):
            text = data.decode()
            written, end = _from_json(text, found.end())
            if text[end:] == "}":
                return int(found[1]), _read_changes(written, sender, boot, now_us)
    except _MALFORMED:
        pass
    return None


def _read_sync(fields: dict[str, Any], sender: str, now_us: int) -> Sync:
    (boot, link), (base, upto) = fields["sync"], fields["span"]
    peer, ack, lease = fields["peer"], fields["ack"], fields.get("lease")
    peer_boot, peer_link = (0, 0) if peer is None else peer
    # All seven at once. Only whole numbers can be or-ed.
    if not 0 <= boot | link | peer_boot | peer_link | ack | base | upto < _MAX_COUNT:
        raise ValueError
    if bool in map(type, (boot, link, peer_boot, peer_link, ack, base, upto)):
        raise ValueError
    written, notices = fields.get("changes"), None
    if "on" in fields:
        notices = [_read_notice(one, sender, now_us) for one in fields["on"] if "occur" in one]
        written = [*(written or ()), *(one for one in fields["on"] if "occur" not in one)]
    return Sync(
        (boot, link),
        None if peer is None else (peer_boot, peer_link),
        ack,
        base,
        upto,
        _read_changes(written, sender, boot, now_us) if written else {},
        fields.get("more") is True,
        fields.get("gap") is True,
        fields.get("ask") is True,
        None if lease is None else min(max(_count(lease), MIN_LEASE_US), MAX_LEASE_US),
        fields.get("relay") is True,
        notices,
        _count(fields["up"]) if "up" in fields else None,
    )


def _read_notice(fields: dict[str, Any], sender: str, now_us: int) -> Notice:
    return Notice(
        _text(fields.get("of", sender)),
        Serial(*map(_count, fields["n"])),
        _fact(fields["occur"]),
        now_us - _count(fields.get("age", 0)),
        fields.get("event") is True,
        min(_count(fields.get("hops", 0)) + 1, MAX_ROUTE),
        fields.get("early") is True,
    )


def _read_changes(written: Any, sender: str, sender_boot: int, now_us: int) -> Changes:
    changes: Changes = {}
    direct = None  # the one copy of all the interests that are the sender's own
    for fields in written:
        boot = _count(fields["boot"]) if "boot" in fields else sender_boot
        route = _route(fields["via"], sender) if "via" in fields else (sender,)
        if "drop" in fields:
            origin = _text(fields["of"]) if "of" in fields else sender
            lost = _text(fields["lost"]) if "lost" in fields else ""
            changes[origin, _fact(fields["drop"])] = Drop(boot, _count(fields.get("n", 0)), lost)
        elif "unwant" in fields:
            changes[_interest(*fields["unwant"])] = Drop()
        elif "want" in fields:
            direct = direct or Copy((sender,))
            changes[_interest(*fields["want"])] = Copy(route) if "via" in fields else direct
        else:
            support = Support(
                now_us - _count(fields["age"]) if "age" in fields else now_us,
                now_us + _count(fields["left"]) if "left" in fields else None,
                _chain(fields["rests"]) if "rests" in fields else NO_CHAIN,
            )
            copy = Copy(route, boot, _count(fields["n"]), support)
            changes[route[0], _fact(fields["put"])] = copy
    return changes


def _route(value: object, sender: str) -> tuple[str, ...]:
    route = (*_texts(value), sender)
    if len(route) > MAX_ROUTE:
        raise ValueError
    return route


def _chain(value: Any) -> Chain:
    return frozenset([(agent, pattern) for agent, pattern in map(_texts, value)])


def _count(value: object) -> int:
    if type(value) is not int or not 0 <= value < _MAX_COUNT:
        raise ValueError
    return value


def _pair(value: Any) -> tuple[int, int]:
    first, second = value
    return _count(first), _count(second)


def _text(value: object) -> str:
    if type(value) is not str or len(value) > MAX_ITEM_CHARACTERS:
        raise ValueError
    return normal(value)


def _texts(value: object) -> list[str]:
    if type(value) is not list:
        raise ValueError
    return [_text(part) for part in value]


def _fact(value: Any) -> Fact:
    subject, relation, object_ = value
    joined = "".join(value)  # refuses all but strings
    if type(value) is not list or len(joined) > MAX_ITEM_CHARACTERS:
        raise ValueError
    if joined.isascii():
        return subject, relation, object_
    return normal(subject), normal(relation), normal(object_)


@lru_cache(_KEPT)  # the same few facts come and go
def _fact_in(data: bytes) -> Fact:
    return _fact(json.loads(data.decode()))


@lru_cache(_KEPT)  # neighbours mostly want the same, and then share one object
def _interest(*parts: object) -> Interest:
    kind, subject, relation, object_ = [None if part is None else _text(part) for part in parts]
    if kind is None or kind not in KINDS:
        raise ValueError
    return Interest(kind, subject, relation, object_)


def is_for_notices(key: Key) -> bool:
    return isinstance(key, Interest) and key.kind == OCCURRENCE


def characters_in(key: Key) -> int:
    return _characters_in_interest(key) if isinstance(key, Interest) else len("".join(key[1]))


@lru_cache(_KEPT)
def _characters_in_interest(interest: Interest) -> int:
    return len("".join(filter(None, interest)))
