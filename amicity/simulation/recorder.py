"""The account of a run: its trace, its checks and its result, in memory or over a broker."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from amicity.agent.clock import SECOND
from amicity.agent.effects import (
    Call,
    Effect,
    Notify,
    Problem,
    Publish,
    Send,
    SituationChange,
    record_of,
)
from amicity.agent.spec import AgentSpec
from amicity.files.calls import attempt_call
from amicity.files.scenario.spec import Scenario
from amicity.simulation.checks import Checker
from amicity.simulation.result import Result
from amicity.simulation.scheduler import Scheduler
from amicity.simulation.trace.writing import Listener, Record, header

_Effect = TypeVar("_Effect", bound=Effect)


class Recorder:
    """Without `history`, the result keeps only problems."""

    def __init__(self, scenario: Scenario, scheduler: Scheduler, history: bool) -> None:
        self.listeners: list[Listener] = []
        self.result = Result()
        self.checker = Checker(scenario.checks)
        self.situation_count = 0
        self._scenario = scenario
        self._scheduler = scheduler
        self._history = history
        self._observers: dict[type, list[Callable[[str, Any], None]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A copy of a run must not write into the original's trace."""
        return {**vars(self), "listeners": []}

    def observe(self, kind: type[_Effect], observer: Callable[[str, _Effect], None]) -> None:
        """Have each effect of a kind handed to `observer`, with its agent's name."""
        self._observers.setdefault(kind, []).append(observer)

    def begin(self, specs: Sequence[AgentSpec], seed: int, start_us: int | None) -> None:
        for verdict in self.checker.verdicts:
            verdict.start_us = start_us
        if self.listeners:
            self._hand_out(header(self._scenario, specs, seed, start_us))

    def tell(self, event: str, **fields: Any) -> None:
        if self.listeners:
            self._hand_out({"t": self._scheduler.now_us / SECOND, "event": event, **fields})

    def tell_sent(self, sender: str, send: Send, arrivals: Iterable[tuple[str, int]]) -> None:
        self.tell(
            "sent",
            agent=sender,
            context=send.context,
            to=send.to,
            bytes=len(send.data),
            arrives=[[name, at_us / SECOND] for name, at_us in arrivals],
            data=send.data.decode(),
        )

    def note(self, agent: str, effect: Effect) -> None:
        """Take an effect down. A call is made here too, since it may end in a problem."""
        now_us, kind = self._scheduler.now_us, type(effect)
        if type(effect) is SituationChange:
            self.situation_count += effect.event == "started"
        if self._history or kind is Problem:
            self.result.note(agent, now_us, effect)
        if self.listeners and (record := record_of(agent, now_us, effect)):
            self._hand_out(record)
        if agent in self.checker.counted and isinstance(effect, SituationChange | Notify | Publish):
            self.checker.count(agent, effect, now_us)
        if type(effect) is Call:
            problem = attempt_call(effect.target, effect.report.record(agent, now_us))
            if problem:
                self.note(agent, problem)
        for observer in self._observers.get(kind, ()):
            observer(agent, effect)

    def finish(self) -> None:
        result = self.result
        result.close()
        for verdict in result.checks:
            self.tell("check", **verdict.record())
        self.tell("end", passed=result.passed, agents=result.agents, accuracy=result.accuracy)

    def _hand_out(self, record: Record) -> None:
        for listener in self.listeners:
            listener(record)
