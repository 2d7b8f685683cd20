"""Reports each start, change and end of a situation, fills in its actions, and does them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import assert_never

from amicity.agent.effects import Call, Effect, Notify, Problem, Publish, SituationChange
from amicity.agent.events import Change, Event, Join, Leave
from amicity.agent.rules.evaluation import Evaluation
from amicity.agent.rules.situations import RuleState, Situation, Transition
from amicity.agent.spec import Action, Rule
from amicity.agent.templates import (
    fill_edges,
    fill_payload,
    fill_text,
    fill_topic,
    in_words,
    listed,
    placeholders,
)
from amicity.graph.facts import Edge, Fact, is_variable, normal, plain
from amicity.graph.notation.printer import format_edges


class ActionRunner:
    """An action on the agent itself goes to `apply`, and one on the world to `emit`."""

    def __init__(
        self,
        apply: Callable[[Event], None],
        emit: Callable[[Effect], None],
        unreachable: Callable[[], tuple[str, ...]],
        silent_behind: Callable[[Iterable[Edge]], tuple[str, ...]],
    ) -> None:
        self._apply = apply
        self._emit = emit
        self._unreachable = unreachable
        self._silent_behind = silent_behind
        # The started situations by their action key. The first of each list acts for all.
        self._acting_as_one: dict[Hashable, list[Situation]] = {}
        self._warned: dict[tuple[str, str], None] = {}

    def act(self, state: RuleState, transition: Transition, now_us: int) -> None:
        rule, situation, event = state.rule, transition.situation, transition.event
        if event == "ended":
            silent = self._silent_behind(situation.evaluation.grounds)
        else:
            silent = self._unreachable() if situation.evaluation.k or rule.minds_absence else ()
        if event == "repeated":
            report = situation.report("started", rule.name, silent)
        else:
            self._emit(report := situation.report(event, rule.name, silent))
        if not rule.actions:
            return
        if event == "started":
            self.take_on(rule, situation)
        if (alike := self._acting_as_one.get(situation.action_key)) is None:
            return
        if event == "ended":
            alike[:] = [other for other in alike if other is not situation]
            if not alike:
                del self._acting_as_one[situation.action_key]
                self.undo(self._filled(rule, rule.undo, situation, now_us), report)
        elif alike[0] is situation:
            actions = rule.redo if event == "changed" else rule.do
            for action in self._filled(rule, actions, situation, now_us):
                self._do(action, report)

    def undo(self, actions: Iterable[Action], report: SituationChange) -> None:
        """Do the filled `undo` of a situation that has ended. Its pattern may exist no longer."""
        for action in actions:
            self._do(action, report, is_undo=True)

    def take_on(self, rule: Rule, situation: Situation) -> None:
        """Count a situation as started."""
        if rule.actions:
            situation.action_key = _action_key_of(rule, situation)
            self._acting_as_one.setdefault(situation.action_key, []).append(situation)

    def _filled(
        self, rule: Rule, actions: Sequence[Action], situation: Situation, now_us: int
    ) -> list[Action]:
        for action in actions if rule.let else ():
            name = _lacking(rule, action, situation)
            if name and (rule.name, name) not in self._warned:
                self._warned[rule.name, name] = None
                cause = f"{rule.name} skipped '{action.kind}', as {{{name}}} has no value"
                self._emit(Problem("pattern", cause))
        return _filled(rule, actions, situation, now_us)

    def _do(self, action: Action, report: SituationChange, is_undo: bool = False) -> None:
        match kind := action.kind:
            case "notify" | "suggest":
                if kind == "notify" or report.suggestions:
                    silent = ", ".join(report.unreachable)
                    caveat = f" (no answer from {silent})" if silent else ""
                    self._emit(Notify(report.pattern, action.text + caveat))
            case "publish":
                self._emit(
                    Publish(
                        action.text,
                        action.payload,
                        action.retain,
                        action.expires_us,
                        is_undo,
                        report.pattern,
                    )
                )
            case "call":
                self._emit(Call(action.text, report))
            case "join":
                self._apply(Join(action.text))
            case "leave":
                self._apply(Leave(action.text))
            case "add" | "remove" | "set":
                self._apply(Change(kind, action.edges, action.valid_us))
            case "infer":
                pass  # the reasoner keeps these up for as long as the situation lasts
            case _:
                assert_never(kind)


def _values_of(rule: Rule, evaluation: Evaluation) -> dict[str, str]:
    """What placeholders and variables stand for. A variable hides a built-in name."""
    values = {"missing": format_edges(evaluation.suggestions), "k": str(evaluation.k)}
    if "missing.names" in rule.placeholders:
        objects = {str(edge[2]) for edge in evaluation.suggestions if not is_variable(edge[2])}
        values["missing.names"] = listed(sorted(objects, key=lambda name: (name.casefold(), name)))
    for variable, value in evaluation.bindings.items():
        values[variable] = values[variable[1:]] = value
    return values


def _lacking(rule: Rule, action: Action, situation: Situation) -> str | None:
    """A name of `let` that the action needs, and that has no value."""
    used = {*action.placeholders, *(end for edge in action.edges for end in edge)}
    for variable, _ in rule.let:
        name = variable[1:]
        if variable not in situation.evaluation.bindings and used & {name, variable}:
            return name
        if variable not in (situation.at_start or ()) and f"start.{name}" in used:
            return f"start.{name}"
    return None


def _filled(
    rule: Rule, actions: Sequence[Action], situation: Situation, now_us: int
) -> list[Action]:
    """The actions other than `infer`, ready to be done."""
    actions = [action for action in actions if action.kind != "infer"]
    if rule.let:
        actions = [action for action in actions if not _lacking(rule, action, situation)]
    values = _values_of(rule, situation.evaluation) if actions else {}
    if "elapsed" in rule.placeholders:
        values.setdefault("elapsed", in_words(now_us - situation.since_us))
    for variable, value in situation.at_start.items() if situation.at_start else ():
        values[f"start.{variable[1:]}"] = value
    return [_fill(action, values) for action in actions]


def undo_of(rule: Rule, situation: Situation, now_us: int) -> list[Action]:
    """What would be done if the situation ended now."""
    return _filled(rule, rule.undo, situation, now_us)


def _fill(action: Action, values: dict[str, str]) -> Action:
    if action.kind == "publish":
        topic, payload = fill_topic(action.text, values), fill_payload(action.payload, values)
        return action._replace(text=topic, payload=payload)
    if action.kind == "call":
        # The function is handed all the bindings, so it can tell any two situations apart.
        return action._replace(payload=repr(values))
    if action.edges:
        return action._replace(edges=fill_edges(_known(action.edges, values), values))
    return action._replace(text=normal(fill_text(action.text, values)))


def _known(edges: Iterable[Edge], values: dict[str, str]) -> list[Edge]:
    return [edge for edge in edges if all(name in values for name in placeholders(edge))]


@lru_cache(maxsize=256)  # the same few facts come and go
def facts_in(edges: tuple[Edge, ...]) -> tuple[Fact, ...]:
    """Less the edges with a variable left open."""
    return tuple([plain(e) for e in edges if not (is_variable(e[0]) or is_variable(e[2]))])


def inferred_facts(rule: Rule, evaluation: Evaluation) -> tuple[Fact, ...]:
    values = _values_of(rule, evaluation)
    return facts_in(fill_edges(_known(rule.inferred, values), values))


def _action_key_of(rule: Rule, situation: Situation) -> Hashable:
    """A key that is the same for two situations whose actions would be identical.

    Only one of them acts, so that "?a -near-> ?b" in both directions does not notify twice.
    """
    evaluation = situation.evaluation
    if len(evaluation.suggestions) > 1:  # the same edges in another order say the same
        ordered = evaluation._replace(suggestions=tuple(sorted(evaluation.suggestions)))
        situation = replace(situation, evaluation=ordered)
    actions = [
        action._replace(edges=tuple(sorted(set(action.edges)))) if action.edges else action
        for action in _filled(rule, rule.actions, situation, situation.since_us)
    ]
    return rule.name, frozenset(evaluation.grounds), tuple(actions)
