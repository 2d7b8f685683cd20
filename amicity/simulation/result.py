"""What a run comes to."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from amicity.agent.effects import Effect, Notify, Problem, Publish, SituationChange, record_of
from amicity.agent.narration import narrate
from amicity.errors import InputError, counted, did_you_mean, printable
from amicity.simulation.checks import Verdict
from amicity.simulation.trace.writing import Record
from amicity.text.notebook import tables_html

if TYPE_CHECKING:
    import pandas

_MAX_PROBLEMS = 1000
_STATE = ("end", "active", "facts", "checks", "open_checks", "agents", "accuracy")
_HISTORY = {Notify: "notifications", Publish: "published", Problem: "problems"}
_COLUMNS = {
    "situations": ["t", "event", "agent", "pattern", "bindings", "k", "suggestions", "unreachable"],
    "notifications": ["t", "agent", "pattern", "text"],
    "published": ["t", "agent", "topic", "payload", "retain"],
    "problems": ["t", "agent", "kind", "text"],
}


@dataclass(repr=False)
class Result:
    """What a run has come to. It is current at any time, also in the middle of the run.

    `situations`, `notifications`, `published` and `problems` are the history. `active` and `facts`
    are the state at the time `end`, in seconds. `checks` has the verdicts that are settled, and
    `open_checks` counts the others.

    >>> import amicity
    >>> result = amicity.Simulation("going-out").run()
    >>> result.assert_passed()
    >>> result.frame("situations")["pattern"].iloc[0]
    'forgot-something'
    >>> result.passed, result.bytes > result.messages > 0
    (True, True)
    >>> result.to_json()["situations"] == result.situations
    True
    """

    # No field has a plain default, since a class attribute would hide `__getattr__`.
    end: float = field(default_factory=float)
    situations: list[Record] = field(default_factory=list)
    notifications: list[Record] = field(default_factory=list)
    problems: deque[Record] = field(default_factory=lambda: deque(maxlen=_MAX_PROBLEMS))
    active: list[Record] = field(default_factory=list)
    facts: dict[str, list[list[str]]] = field(default_factory=dict)
    checks: list[Verdict] = field(default_factory=list)
    agents: dict[str, dict[str, Any]] = field(default_factory=dict)  # the metrics of each
    accuracy: dict[str, float] | None = field(default_factory=lambda: None)  # if compared
    published: list[Record] = field(default_factory=list)
    open_checks: int = field(default_factory=int)

    def follow(self, current: Callable[[str], Any]) -> None:
        """Until `close`, ask `current` for the state. To keep it up to date would slow the run."""
        self._current = current
        for name in _STATE:
            delattr(self, name)

    def close(self) -> None:
        """Keep the state as it is now, and ask no more."""
        for name in _STATE:
            setattr(self, name, self._current(name))
        del self._current

    if not TYPE_CHECKING:  # else any misspelt attribute would pass the type checker

        def __getattr__(self, name: str) -> Any:
            if name not in _STATE:
                raise AttributeError(f"a Result has no attribute '{name}'")
            return self._current(name)

    @property
    def passed(self) -> bool:
        """Whether no check has failed. In the middle of a run, some may still be open."""
        return all(verdict.passed for verdict in self.checks)

    def assert_passed(self) -> None:
        """Raises AssertionError with each failed check's account, or if a check is still open."""
        __tracebackhide__ = True  # pytest shows the caller
        failed = [verdict for verdict in self.checks if not verdict.passed]
        lines = [line for verdict in failed for line in verdict.account()]
        if failed:
            lines.insert(0, f"{counted(len(failed), 'check')} failed:")
        if self.open_checks:
            lines.append(f"{counted(self.open_checks, 'check')} still open; run() to the end first")
        if lines:
            raise AssertionError("\n".join(map(printable, lines)))

    def frame(self, name: str) -> "pandas.DataFrame":
        """`situations`, `notifications`, `published`, `problems` or `agents`, as a pandas table.

        A row is a record, or an agent's metrics. The columns are the same when there are no rows.
        """
        import pandas

        if name == "agents":
            return pandas.DataFrame([{"agent": k, **metrics} for k, metrics in self.agents.items()])
        if name not in _COLUMNS:
            advice = did_you_mean(str(name), [*_COLUMNS, "agents"])
            raise InputError(f"there is no frame '{name}'{advice}")
        records = [{"unreachable": [], **record} for record in getattr(self, name)]
        return pandas.DataFrame(records, columns=_COLUMNS[name])

    @property
    def messages(self) -> int:
        """How many messages the agents have sent."""
        return sum(metrics["messages"] for metrics in self.agents.values())

    @property
    def bytes(self) -> int:
        """How many bytes the agents have sent."""
        return sum(metrics["bytes"] for metrics in self.agents.values())

    def note(self, agent: str, now_us: int, effect: Effect) -> None:
        """Keep an effect, if it belongs to the history."""
        if type(effect) is SituationChange:
            self.situations.append(effect.record(agent, now_us))
        elif name := _HISTORY.get(type(effect)):
            getattr(self, name).append(record_of(agent, now_us, effect))

    def __repr__(self) -> str:
        checks = self.checks
        passed = f"{sum(one.passed for one in checks)} of {len(checks) + self.open_checks}"
        started = counted(sum(one["event"] == "started" for one in self.situations), "situation")
        said = counted(len(self.notifications), "notification")
        return f"<Result at {self.end:g} s: {passed} checks passed, {started}, {said}>"

    def _repr_html_(self) -> str:
        checks = [
            ["pass" if one.passed else "FAIL", one.claim, "\n".join(one.details)]
            for one in self.checks
        ]
        history = [
            [f"{one['t']:g}", one["agent"], _text_of(one)]
            for one in sorted([*self.situations, *self.notifications], key=lambda one: one["t"])
        ]
        problems = [[f"{one['t']:g}", one["agent"], one["text"]] for one in self.problems]
        return tables_html(
            repr(self)[1:-1],
            (["", "check", "why"], checks),
            (["t", "agent", "what happened"], history),
            (["t", "agent", "warning"], problems),
        )

    def to_json(self) -> dict[str, Any]:
        """As `amicity run --json` prints it."""
        return {
            "passed": self.passed,
            "messages": self.messages,
            "bytes": self.bytes,
            "end": self.end,
            "situations": self.situations,
            "notifications": self.notifications,
            "active": self.active,
            "facts": self.facts,
            "checks": [verdict.record() for verdict in self.checks],
            "problems": list(self.problems),
            "agents": self.agents,
            "accuracy": self.accuracy,
        }


def _text_of(record: Record) -> str:
    sentence = narrate(record)
    return sentence.text() if sentence else ""
