"""What a driver can hand to an agent."""

from typing import Literal, NamedTuple

from amicity.graph.facts import Edge

Operation = Literal["add", "remove", "set"]


class Start(NamedTuple):
    """The first happening. `wall_us` is the local date and time, counted from 1970."""

    wall_us: int = 0


class Tick(NamedTuple):
    """The time that the agent asked for has come."""


class SetClock(NamedTuple):
    """The local time has jumped. Only time-of-day conditions notice."""

    wall_us: int


class Change(NamedTuple):
    """A change to the agent's own facts. In a removal, a variable stands for anything."""

    operation: Operation
    edges: tuple[Edge, ...]
    valid_us: int | None = None


class DeviceMessage(NamedTuple):
    """For the agent's inputs. Bytes that are not UTF-8 are surrogate escapes."""

    topic: str
    payload: str
    retained: bool = False


class Packet(NamedTuple):
    """From another agent. The bus vouches for `context` and `sender`; `data` is untrusted."""

    context: str
    sender: str
    data: bytes


class Join(NamedTuple):
    context: str


class Leave(NamedTuple):
    context: str


class Reconnected(NamedTuple):
    """The bus is back after an outage, in which messages may have been lost."""


class Vanished(NamedTuple):
    """The bus knows that another agent is gone, so there is no need to wait out its lease."""

    agent: str


Happening = (
    Start
    | Tick
    | SetClock
    | Change
    | DeviceMessage
    | Packet
    | Join
    | Leave
    | Reconnected
    | Vanished
)
