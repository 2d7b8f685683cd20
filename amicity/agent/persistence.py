"""What an agent remembers over a restart, and how it takes that up again.

`Memory` describes an agent as rows of plain data: its facts, its situations, its cooldowns and the
contexts that it has joined or left. The driver stores the rows that change, and hands them all back
at the next start. Times in rows are on the agent's own clock, which the driver lets run on across
the restart. So a row is written once, however long its timer runs.

A reload of the agent's file takes the same way: a new agent is made from the new file and the old
agent's rows. A pattern that still says the same keeps its situations and timers. The row of a
started situation holds its `undo`, filled in, which is done if the pattern has changed or gone.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, replace
from sys import intern
from typing import Any
from zlib import crc32

from amicity.agent.agent import Agent
from amicity.agent.clock import NEVER, Timers
from amicity.agent.effects import Effect, FactChange, Problem, SituationChange
from amicity.agent.fingerprints import fingerprint, stated_fields
from amicity.agent.inputs.router import Record, RecordKey
from amicity.agent.knowledge import Support
from amicity.agent.recovery import Recovery
from amicity.agent.rules import actions
from amicity.agent.rules.evaluation import FIRINGS, Evaluation, Key
from amicity.agent.rules.firings import LATEST_US, FiringState, Waiting
from amicity.agent.rules.situations import RuleState, Situation
from amicity.agent.spec import Action, AgentSpec, Rule
from amicity.errors import InputError
from amicity.graph.facts import Concept, Edge, Fact

# ("fact", subject, relation, object), ("contexts",), ("interrupted",), ("input", identity, topic),
# or ("situation", "cooldown" or "firings", pattern, number, variable, value, variable, value, ...)
RowKey = tuple[Any, ...]
Rows = Mapping[RowKey, Any]

# The fields of a situation that its row has only if they are in use, each with its reader.
_OPTIONAL: dict[str, Any] = {
    "extra_wait_us": int,
    "at_start": dict,
    "ends_us": int,
    "repeats_us": int,
}


class Memory:
    """An agent made from its file and its rows, ready for `Start`, and the rows' later changes.

    Show `note` the effects of each turn. `rows` is then the whole state as of the latest
    `take_changes`. `roster` and `leases` are as for `Agent`; the roster is by default the file's.
    """

    def __init__(
        self,
        spec: AgentSpec,
        boot: int,
        rows: Rows,
        now_us: int,
        roster: Mapping[str, Collection[str]] | None = None,
        leases: bool = True,
    ) -> None:
        """Raises InputError if the rows make no sense."""
        # A home has tens of thousands of facts. Most share one row, and the rows of its inputs are
        # made from the router's records when they are asked for.
        self._usual_row: Any = {"from": {spec.name: [0, None, []]}}
        self._fact_rows: dict[Fact, Any] = {}
        self._other_rows = {
            key: row for key, row in rows.items() if key[0] not in ("fact", "input")
        }
        self._given = frozenset(spec.facts)
        self._touched: dict[Fact, None] = {}
        self._renewals = Timers()  # by fact: when its longer lifetime must be written
        self._obsolete: list[RowKey] = []
        self._undone: set[str] = set()
        self._cooling = Timers()
        # The file's facts are stated here and not by `Start`, so that an old `undo` comes after.
        roster = spec.roster if roster is None else roster
        self.agent = Agent(replace(spec, facts=()), boot, roster, leases)
        self._core = core = self.agent._core  # noqa: SLF001
        core.now_us = now_us
        self.recovery = Recovery(core, now_us, bool(rows))
        self._rule_states = {state.rule.name: state for state in core.reasoner.rule_states}
        self._fingerprints = {rule.name: fingerprint(rule) for rule in spec.rules}
        for state in self._rule_states.values():
            state.stepped = {}
        try:
            for key, value in rows.items():
                self._restore(key, value, now_us)
            self.restored_facts = len(core.knowledge.supports)
            for fact in spec.facts:
                if "overrides" not in rows.get(("fact", *fact), ()):
                    core.state(fact, Support(now_us))
            for key in self._obsolete:
                if key[0] == "situation" and rows[key]["started"]:
                    self._end_obsolete(key[1], rows[key])
        except (ValueError, TypeError, LookupError, AttributeError, AssertionError):
            raise InputError("a row is not well formed") from None
        for fact in core.input_router.resume(self._given):
            core.knowledge.drop(fact, spec.name)
        self.recovery.review(now_us)

    def _restore(self, key: RowKey, value: Any, now_us: int) -> None:
        core = self._core
        if key[0] == "fact":
            self._restore_fact((intern(key[1]), intern(key[2]), intern(key[3])), value, now_us)
        elif key[0] == "contexts":
            for context in value["left"]:
                core.membership.leave(context)
            for context in value["joined"]:
                core.membership.join(context)
        elif key[0] == "input":
            claims = tuple((intern(s), intern(r), o and intern(o)) for s, r, o in value["claims"])
            record = Record(claims, tuple(map(intern, value["devices"])))
            core.input_router.keep((int(key[1]), intern(key[2])), record)
        elif key[0] == "interrupted":
            for subject, relation, object_ in value:
                core.interrupt((subject, relation, object_))
        elif not self._is_unchanged(key[1], value):
            self._obsolete.append(key)
        else:
            state = self._rule_states[key[1]]
            which = (tuple(zip(key[3::2], key[4::2], strict=True)), int(key[2]))
            if key[0] == "firings" and isinstance(state, FiringState):
                _restore_firings(state, value, now_us)
                core.reasoner.wake(state, FIRINGS)
            elif key[0] == "cooldown":
                state.cooling_until_us[which] = int(value["until"])
                self._cooling.set(key, int(value["until"]))
            else:
                self._restore_situation(state, which, value, now_us)

    def _is_unchanged(self, pattern: str, row: Any) -> bool:
        if pattern not in self._rule_states:
            return False
        if "shape" in row:
            return bool(row["shape"] == _format_1_shape(self._rule_states[pattern].rule))
        return bool(row["says"] == self._fingerprints[pattern])

    def _end_obsolete(self, pattern: str, row: Any) -> None:
        """End a situation whose pattern has changed or gone. The effects come with `Start`'s."""
        state, situation = self._rule_states.get(pattern), _read_situation(row)
        undo = None
        if "shape" not in row:
            undo = list(map(_read_action, row.get("undo", ())))
        elif state and _variables(state.rule) <= situation.evaluation.bindings.keys():
            undo = actions.undo_of(
                state.rule, situation, self._core.now_us
            )  # format 1 did not keep the old one
        text = f"the pattern {pattern} has {'changed' if state else 'gone'}, so its situation ends"
        if undo is None:
            text += "; the store is of an earlier release, and does not hold its undo"
        elif undo:
            text += " and its old undo runs"
        report = situation.report("ended", pattern)
        self._core.emit(Problem("state", text))
        self._core.emit(report)
        # Situations that acted as one are undone once.
        if undo and (action_key := repr((pattern, undo))) not in self._undone:
            self._undone.add(action_key)
            self._core.action_runner.undo(undo, report)

    def _restore_fact(self, fact: Fact, value: Any, now_us: int) -> None:
        self._touched[fact] = None
        self._fact_rows[fact] = self._usual_row if value == self._usual_row else value
        for origin, (stated_us, expires_us, chain) in value["from"].items():
            if expires_us is None or expires_us > now_us:
                support = Support(int(stated_us), expires_us, frozenset(map(tuple, chain)))
                if origin == self._core.spec.name:
                    self._core.state(fact, support)
                else:
                    self.recovery.believe(origin, fact, support)

    def _restore_situation(self, state: RuleState, key: Key, value: Any, now_us: int) -> None:
        core, rule = self._core, state.rule
        situation = _read_situation(value)
        evaluation = situation.evaluation
        state.situations[key] = situation
        core.reasoner.wake(state, key)
        if situation.started:
            core.action_runner.take_on(rule, situation)
        if situation.started and state.infers:
            core.reasoner.conclusions[state].draw(key, evaluation, min(now_us, situation.since_us))
            # As if they had lost a support, so that conclusions cannot keep each other alive.
            core.knowledge.touched.update(
                dict.fromkeys(actions.inferred_facts(rule, evaluation), True)
            )

    @property
    def rows(self) -> dict[RowKey, Any]:
        """Ask right after `take_changes`."""
        facts = {("fact", *fact): row for fact, row in self._fact_rows.items()}
        return facts | self._other_rows | self._input_rows(self._core.input_router.records)

    @property
    def touched_facts(self) -> int:
        """How many facts the next `take_changes` will look at."""
        return len(self._touched)

    @property
    def is_timing(self) -> bool:
        """Whether a timer is running that is not just the lifetime of a fact."""
        repeats = any(
            state.rule.every_us and state.situations for state in self._rule_states.values()
        )
        return repeats or any(isinstance(owner, RuleState) for owner, _ in self._core.timers.times)

    @property
    def renewals_due_us(self) -> int:
        """When `take_changes` has a longer lifetime to hand out, even if no turn has come."""
        return self._renewals.first_us

    def note(self, effects: Iterable[Effect]) -> None:
        held = self._core.knowledge.supports
        for effect in effects:
            if type(effect) is FactChange:
                fact = effect.fact
                # Readings come and go between two saves, and must not pile up meanwhile.
                if fact in held or fact in self._given or fact in self._fact_rows:
                    self._touched[fact] = None
                else:
                    self._touched.pop(fact, None)

    def take_changes(self, now_us: int | None = None) -> dict[RowKey, Any]:
        """The rows that have changed since the last call. None deletes one.

        With `now_us`, a fact that has only been stated again is put off, to spare writes, until
        its stored lifetime is down to half of the new one.
        """
        core = self._core
        rows: dict[RowKey, Any] = dict.fromkeys(self._obsolete)
        rows.update(dict.fromkeys(self._cooling.pop_due(core.now_us)))
        facts: dict[Fact, Any] = {}
        for fact in (*self._touched, *self.recovery.dropped):
            row = self._fact_row(fact)
            if now_us is not None and (due_us := self._renewal_due_us(fact, row, now_us)):
                self._renewals.set(fact, min(due_us, self._renewals.times.get(fact, NEVER)))
            else:
                self._renewals.cancel(fact)
                facts[fact] = row
        if now_us is None or now_us >= self.renewals_due_us:  # all in one write
            facts.update({fact: self._fact_row(fact) for fact in self._renewals.times})
            self._renewals = Timers()
        for state in self._rule_states.values():
            for key in state.stepped or ():
                rows.update(self._situation_rows(state, key))
            state.stepped = {}
        joined, given = core.membership.joined, core.spec.contexts
        interrupted = [list(fact) for facts in core.interrupted.values() for fact in sorted(facts)]
        rows[("interrupted",)] = interrupted or None
        rows[("contexts",)] = {
            "joined": [context for context in joined if context not in given],
            "left": [context for context in given if context not in joined],
        }
        self._obsolete, self._touched, self.recovery.dropped = [], {}, []
        changed, core.input_router.changed = core.input_router.changed, {}
        changes = {("fact", *fact): row for fact, row in _update(self._fact_rows, facts)}
        return changes | dict(_update(self._other_rows, rows)) | self._input_rows(changed or ())

    def _input_rows(self, keys: Iterable[RecordKey]) -> dict[RowKey, Any]:
        records = self._core.input_router.records
        return {("input", *key): _input_row(records.get(key)) for key in keys}

    def _renewal_due_us(self, fact: Fact, row: Any, now_us: int) -> int | None:
        """None unless the row differs from the stored one only in having been stated later."""
        stored = self._fact_rows.get(fact)
        if not (stored and row) or row == stored or self._core.knowledge.has_rivals(fact):
            return None
        if stored.keys() != row.keys() or stored["from"].keys() != row["from"].keys():
            return None
        due_us = NEVER
        for origin, (_, expires_us, chain) in row["from"].items():
            _, stored_us, stored_chain = stored["from"][origin]
            if chain != stored_chain or (expires_us is None) != (stored_us is None):
                return None
            if expires_us != stored_us:
                if expires_us < stored_us:
                    return None
                due_us = min(due_us, stored_us - (expires_us - now_us) // 2)
        return due_us

    def _fact_row(self, fact: Fact) -> Any:
        """Only how the agent differs from its file, so that an edit of the file takes effect."""
        knowledge = self._core.knowledge
        is_single = fact[1] in knowledge.single  # elsewhere, the same reading again is no change
        origins = {
            source: [
                support.stated_us * is_single,
                support.expires_us,
                sorted(map(list, support.chain)),
            ]
            for source, support in knowledge.supports.get(fact, {}).items()
            if type(source) is str
        }
        is_given = fact in self._given
        if is_given and origins.get(knowledge.name) == [0, None, []]:
            del origins[knowledge.name]
        elif is_given:
            return {"from": origins, "overrides": True}
        if origins == self._usual_row["from"]:
            return self._usual_row
        return {"from": origins} if origins else None

    def _situation_rows(self, state: RuleState, key: Key) -> dict[RowKey, Any]:
        name, situation = state.rule.name, state.situations.get(key)
        which = (name, key[1], *(part for binding in key[0] for part in binding))
        if key == FIRINGS and isinstance(state, FiringState):
            row = _firings_row(state)
            return {("firings", *which): row and {"says": self._fingerprints[name], **row}}
        rows: dict[RowKey, Any] = {("situation", *which): None}
        if situation is not None:
            evaluation = situation.evaluation
            rows["situation", *which] = {
                "says": self._fingerprints[name],
                "since": situation.since_us,
                "started": situation.started,
                "bindings": evaluation.bindings,
                "k": evaluation.k,
                "suggestions": list(map(_written_edge, evaluation.suggestions)),
                "grounds": list(map(_written_edge, evaluation.grounds)),
            }
            rows["situation", *which] |= {
                field: value
                for field, value in stated_fields(situation).items()
                if field in _OPTIONAL
            }
            if situation.started and (
                undo := actions.undo_of(state.rule, situation, self._core.now_us)
            ):
                rows["situation", *which]["undo"] = list(map(_written_action, undo))
        if (until_us := state.cooling_until_us.get(key, -NEVER)) > self._core.now_us:
            rows["cooldown", *which] = {"says": self._fingerprints[name], "until": until_us}
            self._cooling.set(("cooldown", *which), until_us)
        return rows


def stored_facts(rows: Rows) -> dict[Fact, dict[str, int | None]]:
    """Each fact in the rows, with the agents that say so, and when each one's word expires."""
    return {
        (key[1], key[2], key[3]): {name: expires for name, (_, expires, _) in row["from"].items()}
        for key, row in rows.items()
        if key[0] == "fact" and row["from"]
    }


def stored_situations(rows: Rows) -> list[tuple[SituationChange, int, bool]]:
    """Each situation in the rows, with since when it has matched and whether it has started."""
    found = [(key[1], _read_situation(row)) for key, row in rows.items() if key[0] == "situation"]
    return [(one.report("started", name), one.since_us, one.started) for name, one in found]


def without_facts(rows: Rows, facts: Iterable[Fact]) -> dict[RowKey, Any]:
    """The changes that take these stored facts out of the rows."""
    keys = [("fact", *fact) for fact in facts]
    return {key: rows[key] | {"from": {}} if "overrides" in rows[key] else None for key in keys}


def _update(kept: dict[Any, Any], rows: dict[Any, Any]) -> list[tuple[Any, Any]]:
    """Returns the rows that have made a difference. None deletes one."""
    changes = [(key, row) for key, row in rows.items() if row != kept.get(key)]
    for key, row in changes:
        if row is None:
            del kept[key]
        else:
            kept[key] = row
    return changes


def _input_row(record: Record | None) -> Any:
    return record and {"claims": list(map(list, record.claims)), "devices": list(record.devices)}


def _read_situation(row: Any) -> Situation:
    suggestions, grounds = (tuple(map(_read_edge, row[key])) for key in ("suggestions", "grounds"))
    evaluation = Evaluation(dict(row["bindings"]), int(row["k"]), suggestions, grounds)
    others = {field: read(row[field]) for field, read in _OPTIONAL.items() if field in row}
    return Situation(evaluation, int(row["since"]), bool(row["started"]), **others)


def _firings_row(state: FiringState) -> dict[str, Any] | None:
    """The firings that are still to come."""
    waiting = [
        {"things": list(map(list, things)), **asdict(one)}
        for things, one in state.schedule.waiting.items()
    ]
    for number, firing in enumerate(state.held_firings):
        held = Waiting(firing.given, firing.at_us, state.rule.times, firing.instant_us)
        waiting.append({"things": [["held", str(number)]], **asdict(held)})
    next_us = None if state.schedule.next_us == NEVER else state.schedule.next_us
    return (
        {"waiting": waiting, "next": next_us, "done": state.schedule.fired_us}
        if waiting or next_us
        else None
    )


def _restore_firings(state: FiringState, row: Any, now_us: int) -> None:
    if row["next"] is not None:
        state.schedule.next_us = int(row["next"])
        state.schedule.done_us = state.schedule.fired_us = int(row["done"])
    for one in row["waiting"]:
        if now_us - one["due_us"] <= LATEST_US:
            waiting = Waiting(
                dict(one["given"]), int(one["due_us"]), int(one["count"]), int(one["last_us"])
            )
            state.schedule.waiting[tuple(map(tuple, one["things"]))] = waiting


def _variables(rule: Rule) -> set[str]:
    return set(rule.match.variables if rule.match else ())


def _written_action(action: Action) -> dict[str, Any]:
    fields = stated_fields(action)
    return fields | {"edges": list(map(_written_edge, action.edges))} if action.edges else fields


def _read_action(fields: Any) -> Action:
    return Action(**fields | {"edges": tuple(map(_read_edge, fields.get("edges", ())))})


def _format_1_shape(rule: Rule) -> int:
    """What stores of format 1 have in place of a fingerprint."""
    edges = [sorted(map(list, pattern or ())) for pattern in (rule.match, rule.expect)]
    parts = [part for pattern in edges for edge in pattern for part in edge]
    return crc32("\0".join([rule.engine, *parts]).encode(errors="surrogatepass"))


def _written_edge(edge: Edge) -> list[Any]:
    """A concept that looks like a variable goes in a list of its own."""
    return [[str(part)] if isinstance(part, Concept) else part for part in edge]


def _read_edge(parts: Any) -> Edge:
    subject, relation, object_ = [Concept(p[0]) if isinstance(p, list) else p for p in parts]
    return subject, relation, object_
