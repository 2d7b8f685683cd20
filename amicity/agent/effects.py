"""What an agent asks its driver to do or to record."""

from typing import Any, Literal, NamedTuple

from amicity.agent.clock import SECOND
from amicity.graph.facts import Edge, Fact


class Send(NamedTuple):
    context: str
    to: str | None  # None is everyone else in the context
    data: bytes


class Notify(NamedTuple):
    pattern: str
    text: str


class Publish(NamedTuple):
    topic: str
    payload: str
    retain: bool


class WakeAt(NamedTuple):
    """Replaces the time asked for before. `clock.NEVER` withdraws it."""

    at_us: int


class Report(NamedTuple):
    """A situation started, changed or ended."""

    event: Literal["started", "changed", "ended"]
    pattern: str
    bindings: dict[str, str]
    k: int
    suggestions: tuple[Edge, ...]
    unreachable: tuple[str, ...] = ()

    def record(self, agent: str, now_us: int) -> dict[str, Any]:
        """As `--json` prints it."""
        record: dict[str, Any] = {
            "t": now_us / SECOND,
            "event": self.event,
            "agent": agent,
            "pattern": self.pattern,
            "bindings": self.bindings,
            "k": self.k,
            "suggestions": [list(map(str, edge)) for edge in self.suggestions],
        }
        if self.unreachable:
            record["unreachable"] = list(self.unreachable)
        return record


class Call(NamedTuple):
    """Call the user's `module:function` with the report's record."""

    target: str
    report: Report


class FactChange(NamedTuple):
    """One origin's word on a fact has changed. The origin of an own fact is the agent itself."""

    event: Literal["added", "renewed", "dropped", "forgot"]
    fact: Fact
    origin: str
    inferred: bool = False


class ContextChange(NamedTuple):
    context: str
    joined: bool


class Problem(NamedTuple):
    """Something the user should hear of. The agent goes on."""

    kind: Literal[
        "input", "message", "loop", "work", "capacity", "neighbour", "call", "bus", "state"
    ]
    text: str


Effect = Send | Notify | Publish | WakeAt | Report | Call | FactChange | ContextChange | Problem
