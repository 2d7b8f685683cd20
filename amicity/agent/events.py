"""What a driver can hand to an agent."""

from dataclasses import dataclass
from typing import Literal, TypeVar, dataclass_transform

from amicity.graph.facts import Edge, Fact

Operation = Literal["add", "remove", "set"]
# What lies behind a change. `news` fires `on` if its fact is new, and an `occurrence` always does.
# A `retained` message is old and fires nothing. `no reading` removes what may well come back.
Cause = Literal["news", "occurrence", "retained", "no reading"]
Chain = frozenset[tuple[str, str]]  # the (agent, pattern) pairs that an inferred fact rests on
NO_CHAIN: Chain = frozenset()

_Class = TypeVar("_Class")

# `new_tuple(Named, values)` makes a named tuple in half the time, for those that each turn makes.
new_tuple = tuple.__new__


@dataclass_transform(frozen_default=True)
def frozen(cls: type[_Class]) -> type[_Class]:
    """A hashable dataclass that equals only its own kind, and whose fields are read-only.

    The type checker enforces the last. `frozen=True` would do so at run time, but makes each object
    three times as costly to create, and every turn creates several.
    """
    return dataclass(slots=True, unsafe_hash=True)(cls)


@frozen
class Start:
    """The first event. `wall_us` is the instant, from 1970 in UTC."""

    wall_us: int = 0
    seed: int | None = None  # for the spans of `for` and `every`; by default the boot number


@frozen
class Tick:
    """The time that the agent asked for has come."""


@frozen
class SetClock:
    """The wall clock has been set. Only time-of-day conditions notice."""

    wall_us: int


@frozen
class Change:
    """A change to the agent's own facts. In a removal, a variable stands for anything."""

    operation: Operation
    edges: tuple[Edge, ...]
    valid_us: int | None = None
    cause: Cause = "news"


@frozen
class DeviceMessage:
    """For the agent's inputs. Bytes that are not UTF-8 are surrogate escapes."""

    topic: str
    payload: str
    retained: bool = False
    age_us: int | None = (
        None  # if the broker queued it, it counts as retained and is at most so old
    )


@frozen
class Packet:
    """From another agent. The bus vouches for `context` and `sender`; `data` is untrusted."""

    context: str
    sender: str
    data: bytes


@frozen
class Join:
    context: str


@frozen
class Leave:
    context: str


@frozen
class Reconnected:
    """The bus is back after an outage, in which messages may have been lost."""


@frozen
class Paused:
    """The agent itself has not run for this long, so what its neighbours said is yet to come.

    A driver hands this over before any other event after the pause. The agent then gives nobody
    up, and the timers that came due meanwhile wait for `settle`.
    """

    for_us: int


@frozen
class Vanished:
    """The bus knows that another agent is gone, so there is no need to wait out its lease."""

    agent: str


@frozen
class Statement:
    """One agent's word on a fact. It is inferred if it has a `chain`."""

    fact: Fact
    origin: str
    stated_us: int
    expires_us: int | None = None
    chain: Chain = NO_CHAIN


@frozen
class Withdrawal:
    fact: Fact
    origin: str


@frozen
class Occurrence:
    """A fact has happened, even if it was there already. `at_us` is on the receiver's clock."""

    fact: Fact
    origin: str
    at_us: int
    is_event: bool = False  # from an event input; else the fact came into being at its origin


@frozen
class Told:
    """Facts that come by no link, from a driver that does the sharing itself or replays a trace.

    This event is no turn of its own: the rules see the facts together with the next event. For
    `more_within_us` the agent expects more, and so takes nothing for missing.
    """

    news: tuple[Statement | Withdrawal | Occurrence, ...] = ()
    more_within_us: int = 0
    is_old: bool = False  # as from a new neighbour: what is inferred from it fires nothing


Event = (
    Start
    | Tick
    | SetClock
    | Change
    | DeviceMessage
    | Packet
    | Join
    | Leave
    | Reconnected
    | Paused
    | Vanished
    | Told
)
