"""What an agent asks its driver to do or to record."""

from dataclasses import asdict
from typing import Any, Literal

from amicity.agent.clock import SECOND
from amicity.agent.events import Occurrence, frozen
from amicity.graph.facts import Edge, Fact

Step = Literal["started", "changed", "ended"]


@frozen
class Send:
    context: str
    to: str | None  # None is everyone else in the context
    data: bytes


@frozen
class Notify:
    pattern: str
    text: str


@frozen
class Publish:
    """A message for a device. `expires_us` and `is_undo` say how long it may be held up."""

    topic: str
    payload: str
    retain: bool
    expires_us: int | None = None  # None leaves it to the driver
    is_undo: bool = False  # it must arrive, however late
    pattern: str = ""


@frozen
class SituationChange:
    """A situation started, changed or ended."""

    event: Step
    pattern: str
    bindings: dict[str, str]
    k: int
    suggestions: tuple[Edge, ...]
    unreachable: tuple[str, ...] = ()

    def record(self, agent: str, now_us: int) -> dict[str, Any]:
        """As `--json` prints it."""
        return {"t": now_us / SECOND, "event": self.event, "agent": agent, **self.described()}

    def described(self) -> dict[str, Any]:
        """The situation alone, without who reported it and when."""
        record: dict[str, Any] = {
            "pattern": self.pattern,
            "bindings": self.bindings,
            "k": self.k,
            "suggestions": [list(map(str, edge)) for edge in self.suggestions],
        }
        if self.unreachable:
            record["unreachable"] = list(self.unreachable)
        return record


@frozen
class Blocked:
    """A pattern with `on` or `at` fired, and nothing came of it."""

    pattern: str
    bindings: dict[str, str]
    reason: str


@frozen
class Call:
    """Call the user's `module:function` with the report's record."""

    target: str
    report: SituationChange


@frozen
class FactChange:
    """One origin's word on a fact has changed. The origin of an own fact is the agent itself."""

    event: Literal["added", "renewed", "dropped", "forgot"]
    fact: Fact
    origin: str
    inferred: bool = False


@frozen
class ContextChange:
    context: str
    joined: bool


@frozen
class Problem:
    """Something the user should hear of. The agent goes on."""

    kind: Literal[
        "input",
        "message",
        "loop",
        "work",
        "capacity",
        "neighbour",
        "call",
        "bus",
        "state",
        "drop",
        "pattern",
    ]
    text: str


Effect = (
    Send
    | Notify
    | Publish
    | SituationChange
    | Call
    | FactChange
    | ContextChange
    | Problem
    | Blocked
    | Occurrence
)


def record_of(agent: str, now_us: int, effect: Effect) -> dict[str, Any] | None:
    """The effect as a record of a trace, or None if a trace has no place for it."""
    if isinstance(effect, SituationChange):
        return effect.record(agent, now_us)
    fields: dict[str, Any]
    if isinstance(effect, FactChange):
        event: str = effect.event
        fields = {"fact": list(effect.fact), "origin": effect.origin, "inferred": effect.inferred}
    elif isinstance(effect, ContextChange):
        event, fields = "joined" if effect.joined else "left", {"context": effect.context}
    elif isinstance(effect, Publish):
        event = "publish"
        fields = {"topic": effect.topic, "payload": effect.payload, "retain": effect.retain}
    elif isinstance(effect, Occurrence):  # one that a pattern's `on` takes
        event, fields = "occurred", {"what": list(effect.fact), "origin": effect.origin}
    elif isinstance(effect, Notify | Problem | Blocked):
        event, fields = type(effect).__name__.lower(), asdict(effect)
    else:
        return None
    return {"t": now_us / SECOND, "event": event, "agent": agent, **fields}
