"""The messages between agents, as JSON. Whatever arrives is checked before it is believed."""

import json
from typing import Any, NamedTuple

from amicity.agent.clock import DAY, SECOND
from amicity.agent.interests import KINDS, Interest
from amicity.agent.knowledge import NO_CHAIN, Chain
from amicity.errors import InputError
from amicity.graph.facts import Fact, normal

VERSION = 1
MAX_MESSAGE_BYTES = 256 * 1024
MAX_ITEM_CHARACTERS = 8 * 1024
MAX_ROUTE = 64
MIN_LEASE_US = SECOND
MAX_LEASE_US = 7 * DAY

Epoch = tuple[int, int]  # (boot, link): a later one replaces an earlier one
FactKey = tuple[str, Fact]  # (origin, fact)
Key = FactKey | Interest


class Copy(NamedTuple):
    """A fact or an interest as one agent holds it. Times are on that agent's clock."""

    route: tuple[str, ...]  # who it came through, from its origin on; empty if it is our own
    boot: int = 0  # the origin's
    stamp: int = 0  # the origin's count of its statements
    stated_us: int = 0
    expires_us: int | None = None
    chain: Chain = NO_CHAIN


class Drop(NamedTuple):
    """With a stamp, the origin itself has dropped the fact, so copies by any route are dead."""

    boot: int = 0
    stamp: int = 0


class Hello(NamedTuple):
    boot: int
    wants: bool  # whether it has interests; two agents without any need no link


class Bye(NamedTuple):
    epoch: Epoch  # ends the sender's links up to this one


class Sync(NamedTuple):
    epoch: Epoch
    peer: Epoch | None  # the receiver's epoch, as the sender knows it
    ack: int  # how far the sender has the receiver's changes
    base: int  # `changes` take the sender's state from this count ...
    upto: int  # ... to this one
    changes: list[tuple[Key, Copy | Drop]]
    more: bool = False  # the state at `upto` is not whole yet
    gap: bool = False  # asks for everything after `ack`
    ask: bool = False  # asks for a reply
    lease_us: int | None = None  # this and `relay` come while `base` is 0
    relay: bool = False


Message = Hello | Bye | Sync

_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode
_from_json = json.JSONDecoder().decode


def encode(message: Message, now_us: int = 0) -> bytes:
    fields: dict[str, Any]
    if isinstance(message, Hello):
        fields = {"v": VERSION, "hello": message.boot, "wants": message.wants}
    elif isinstance(message, Bye):
        fields = {"v": VERSION, "bye": message.epoch}
    else:
        fields = {"v": VERSION, "sync": message.epoch, "peer": message.peer, "ack": message.ack}
        fields["span"] = (message.base, message.upto)
        if message.changes:
            fields["changes"] = [_write(key, item, now_us) for key, item in message.changes]
        for name, value in zip(("more", "gap", "ask", "lease", "relay"), message[6:], strict=True):
            if value:
                fields[name] = value
    return _to_json(fields).encode("utf-8", "backslashreplace")


def _write(key: Key, item: Copy | Drop, now_us: int) -> dict[str, Any]:
    if isinstance(key, Interest):
        if isinstance(item, Drop):
            return {"unwant": key}
        return {"want": key, "via": item.route} if item.route else {"want": key}
    fields: dict[str, Any]
    if isinstance(item, Drop):
        fields = {"drop": key[1], "of": key[0]}
        if item.stamp:
            fields["n"], fields["boot"] = item.stamp, item.boot
        return fields
    fields = {"put": key[1], "n": item.stamp}
    if item.route:
        fields["via"], fields["boot"] = item.route, item.boot
    if now_us > item.stated_us:
        fields["age"] = now_us - item.stated_us
    if item.expires_us is not None:
        fields["left"] = max(0, item.expires_us - now_us)
    if item.chain:
        fields["rests"] = sorted(item.chain)
    return fields


def decode(data: bytes, sender: str, now_us: int) -> Message:
    """Raises InputError for anything but a well-formed message. Unknown keys are passed over."""
    if len(data) > MAX_MESSAGE_BYTES:
        raise InputError(f"it is larger than {MAX_MESSAGE_BYTES} bytes")
    try:
        fields = _from_json(data.decode())
        if fields["v"] != VERSION:
            raise InputError(f"it has format version {fields['v']!r:.20}, not {VERSION}")
        if "hello" in fields:
            return Hello(_count(fields["hello"]), bool(fields["wants"]))
        if "bye" in fields:
            return Bye(_pair(fields["bye"]))
        return _read_sync(fields, sender, now_us)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise InputError("it is not a well-formed message") from None


def _read_sync(fields: dict[str, Any], sender: str, now_us: int) -> Sync:
    epoch, peer, lease = _pair(fields["sync"]), fields["peer"], fields.get("lease")
    base, upto = _pair(fields["span"])
    return Sync(
        epoch,
        None if peer is None else _pair(peer),
        _count(fields["ack"]),
        base,
        upto,
        [_read(change, sender, epoch[0], now_us) for change in fields.get("changes", ())],
        bool(fields.get("more")),
        bool(fields.get("gap")),
        bool(fields.get("ask")),
        None if lease is None else min(max(_count(lease), MIN_LEASE_US), MAX_LEASE_US),
        bool(fields.get("relay")),
    )


def _read(fields: dict[str, Any], sender: str, boot: int, now_us: int) -> tuple[Key, Copy | Drop]:
    if "drop" in fields:
        key = (_text(fields.get("of", sender)), _fact(fields["drop"]))
        return key, Drop(_count(fields.get("boot", boot)), _count(fields.get("n", 0)))
    if "unwant" in fields:
        return _interest(fields["unwant"]), Drop()
    route = (*_texts(fields["via"]), sender) if "via" in fields else (sender,)
    if len(route) > MAX_ROUTE:
        raise ValueError
    if "want" in fields:
        return _interest(fields["want"]), Copy(route)
    chain = NO_CHAIN
    if "rests" in fields:
        chain = frozenset([(agent, pattern) for agent, pattern in map(_texts, fields["rests"])])
    return (route[0], _fact(fields["put"])), Copy(
        route,
        _count(fields.get("boot", boot)),
        _count(fields["n"]),
        now_us - _count(fields.get("age", 0)),
        now_us + _count(fields["left"]) if "left" in fields else None,
        chain,
    )


def _count(value: object) -> int:
    if type(value) is not int or not 0 <= value < 1 << 60:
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


def _fact(value: object) -> Fact:
    subject, relation, object_ = _texts(value)
    if len(subject) + len(relation) + len(object_) > MAX_ITEM_CHARACTERS:
        raise ValueError
    return subject, relation, object_


def _interest(value: Any) -> Interest:
    kind, subject, relation, object_ = [None if part is None else _text(part) for part in value]
    if kind not in KINDS:
        raise ValueError
    return Interest(kind, subject, relation, object_)


def characters_in(key: Key) -> int:
    return sum([len(part or "") for part in (key if isinstance(key, Interest) else key[1])])
