"""Reports each start, change and end of a situation, and does its actions."""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

from amicity.agent import actions
from amicity.agent.effects import Call, Effect, Notify, Publish, Report
from amicity.agent.happenings import Change, Happening, Join, Leave
from amicity.agent.situations import Situation, Transition, Watch
from amicity.agent.spec import Action, Rule


class Actor:
    """An action on the agent itself goes to `apply`, and one on the world to `emit`."""

    def __init__(
        self,
        apply: Callable[[Happening], None],
        emit: Callable[[Effect], None],
        unreachable: Callable[[], tuple[str, ...]],
    ) -> None:
        self._apply = apply
        self._emit = emit
        self._unreachable = unreachable
        self._deeds: Counter[Hashable] = Counter()  # the started situations that share each

    def act(self, watch: Watch, transition: Transition) -> None:
        rule, situation, event = watch.rule, transition.situation, transition.event
        reading = situation.reading
        doubted = event != "ended" and watch.rests_on_absence(reading)
        report = Report(event, rule.name, *reading[:3], self._unreachable() if doubted else ())
        self._emit(report)
        if event == "started":
            for action in self.take_on(rule, situation):
                self._do(action, report)
        elif event == "ended" and situation.deed is not None:
            self._deeds[situation.deed] -= 1
            if not self._deeds[situation.deed]:
                del self._deeds[situation.deed]
                for action in actions.filled(rule.undo, reading):
                    self._do(action, report)

    def take_on(self, rule: Rule, situation: Situation) -> list[Action]:
        """Count a situation as started. Returns its `do`, unless another's has been the same."""
        if not (rule.do or rule.undo):
            return []
        do = actions.filled(rule.do, situation.reading)
        situation.deed = actions.deed_of(rule, situation.reading, do)
        self._deeds[situation.deed] += 1
        return do if self._deeds[situation.deed] == 1 else []

    def _do(self, action: Action, report: Report) -> None:
        kind: Any = action.kind
        if kind == "notify" or (kind == "suggest" and report.suggestions):
            caveat = f" (no answer from {', '.join(report.unreachable)})" * bool(report.unreachable)
            self._emit(Notify(report.pattern, action.text + caveat))
        elif kind == "publish":
            self._emit(Publish(action.text, action.payload, action.retain))
        elif kind == "call":
            self._emit(Call(action.text, report))
        elif kind in ("join", "leave"):
            self._apply(Join(action.text) if kind == "join" else Leave(action.text))
        elif kind in ("add", "remove", "set"):
            self._apply(Change(kind, action.edges, action.valid_us))
