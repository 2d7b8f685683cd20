"""What an agent must remember over a restart, as rows of plain data, and how it takes that up.

Times in rows are on the agent's own clock, which the driver lets go on across the restart. So a row
is written once, however long its timer runs. Received facts are kept too; see `recovery`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any
from zlib import crc32

from amicity.agent import actions
from amicity.agent.agent import Agent
from amicity.agent.clock import NEVER, Timers
from amicity.agent.detector import Key, Reading
from amicity.agent.effects import Effect, FactChange
from amicity.agent.knowledge import Support
from amicity.agent.recovery import Recovery
from amicity.agent.situations import Situation, Watch
from amicity.agent.spec import AgentSpec, Rule
from amicity.errors import InputError
from amicity.graph.facts import Concept, Edge, Fact

# ("fact", subject, relation, object), ("contexts",), or ("situation" or "cooldown", pattern,
# number, variable, value, variable, value, ...)
RowKey = tuple[Any, ...]
Rows = Mapping[RowKey, Any]


class Memory:
    """An agent made from its file and its rows, ready for `Start`, and the rows' later changes."""

    def __init__(self, spec: AgentSpec, boot: int, rows: Rows, now_us: int) -> None:
        """Raises InputError if the rows make no sense."""
        self._given = frozenset(spec.facts)
        self._stored = set(rows)
        self._touched: dict[Fact, None] = {}
        self._obsolete: list[RowKey] = []
        self._cooling = Timers()
        self._contexts = rows.get(("contexts",))
        kept = tuple(fact for fact in spec.facts if not _is_overridden(rows.get(("fact", *fact))))
        self.agent = Agent(replace(spec, facts=kept), boot, spec.roster)
        self.recovery = Recovery(self.agent, now_us, bool(rows))
        self._watches = {watch.rule.name: watch for watch in self.agent.reasoner.watches}
        self._shapes = {rule.name: _shape(rule) for rule in spec.rules}
        for watch in self._watches.values():
            watch.stepped = {}
        try:
            for key, value in rows.items():
                self._restore(key, value, now_us)
        except (ValueError, TypeError, LookupError, AttributeError):
            raise InputError("a row is not well formed") from None
        self.recovery.review(now_us)

    def _restore(self, key: RowKey, value: Any, now_us: int) -> None:
        agent = self.agent
        if key[0] == "fact":
            self._restore_fact((key[1], key[2], key[3]), value, now_us)
        elif key[0] == "contexts":
            for context in value["left"]:
                agent.membership.leave(context)
            for context in value["joined"]:
                agent.membership.join(context)
        elif self._shapes.get(key[1]) != value["shape"]:
            self._obsolete.append(key)  # the pattern has been edited or removed
        else:
            watch = self._watches[key[1]]
            which = (tuple(zip(key[3::2], key[4::2], strict=True)), int(key[2]))
            if key[0] == "cooldown":
                watch.cooling_until_us[which] = int(value["until"])
                self._cooling.set(key, int(value["until"]))
            else:
                self._restore_situation(watch, which, value, now_us)

    def _restore_fact(self, fact: Fact, value: Any, now_us: int) -> None:
        self._touched[fact] = None
        for origin, (stated_us, expires_us, chain) in value["from"].items():
            if expires_us is None or expires_us > now_us:
                support = Support(int(stated_us), expires_us, frozenset(map(tuple, chain)))
                if origin == self.agent.spec.name:
                    self.agent.state(fact, support)
                else:
                    self.recovery.believe(origin, fact, support)

    def _restore_situation(self, watch: Watch, key: Key, value: Any, now_us: int) -> None:
        agent, rule = self.agent, watch.rule
        edges = [tuple(map(_read_edge, value[name])) for name in ("suggestions", "grounds")]
        reading = Reading(dict(value["bindings"]), int(value["k"]), *edges)
        situation = Situation(reading, int(value["since"]), bool(value["started"]))
        watch.situations[key] = situation
        agent.reasoner.wake(watch, key)
        if situation.started:
            agent.actor.take_on(rule, situation)
        if situation.started and watch.infers:
            agent.reasoner.conclusions[watch].draw(key, reading, min(now_us, situation.since_us))
            # As if they had lost a support, so that conclusions cannot keep each other alive.
            agent.knowledge.touched.update(
                dict.fromkeys(actions.inferred_facts(rule, reading), True)
            )

    def note(self, effects: Iterable[Effect]) -> None:
        held = self.agent.knowledge.supports
        for effect in effects:
            if type(effect) is FactChange:
                fact = effect.fact
                # Readings come and go between two saves, and must not pile up meanwhile.
                if fact in held or fact in self._given or ("fact", *fact) in self._stored:
                    self._touched[fact] = None
                else:
                    self._touched.pop(fact, None)

    def take_changes(self) -> dict[RowKey, Any]:
        """The rows that may have changed since the last call. None deletes one."""
        agent = self.agent
        rows: dict[RowKey, Any] = dict.fromkeys(self._obsolete)
        rows.update(dict.fromkeys(self._cooling.pop_due(agent.now_us)))
        for fact in (*self._touched, *self.recovery.dropped):
            rows["fact", *fact] = self._fact_row(fact)
        for watch in self._watches.values():
            for key in watch.stepped or ():
                rows.update(self._situation_rows(watch, key))
            watch.stepped = {}
        joined, given = agent.membership.joined, agent.spec.contexts
        contexts = {
            "joined": [context for context in joined if context not in given],
            "left": [context for context in given if context not in joined],
        }
        if contexts != self._contexts:
            rows[("contexts",)] = self._contexts = contexts
        self._obsolete, self._touched, self.recovery.dropped = [], {}, []
        rows = {key: row for key, row in rows.items() if row is not None or key in self._stored}
        for row_key, row in rows.items():
            (self._stored.discard if row is None else self._stored.add)(row_key)
        return rows

    def _fact_row(self, fact: Fact) -> Any:
        """Only how the agent differs from its file, so that an edit of the file takes effect."""
        knowledge = self.agent.knowledge
        is_single = fact[1] in knowledge.single  # elsewhere, the same reading again is no change
        origins = {
            source: [support.stated_us * is_single, support.expires_us, sorted(support.chain)]
            for source, support in knowledge.supports.get(fact, {}).items()
            if type(source) is str
        }
        is_given = fact in self._given
        if is_given and origins.get(knowledge.name) == [0, None, []]:
            del origins[knowledge.name]
        elif is_given:
            return {"from": origins, "overrides": True}
        return {"from": origins} if origins else None

    def _situation_rows(self, watch: Watch, key: Key) -> dict[RowKey, Any]:
        name, situation = watch.rule.name, watch.situations.get(key)
        which = (name, key[1], *(part for binding in key[0] for part in binding))
        rows: dict[RowKey, Any] = {("situation", *which): None}
        if situation is not None:
            reading = situation.reading
            rows["situation", *which] = {
                "shape": self._shapes[name],
                "since": situation.since_us,
                "started": situation.started,
                "bindings": reading.bindings,
                "k": reading.k,
                "suggestions": list(map(_written_edge, reading.suggestions)),
                "grounds": list(map(_written_edge, reading.grounds)),
            }
        if (until_us := watch.cooling_until_us.get(key, -NEVER)) > self.agent.now_us:
            rows["cooldown", *which] = {"shape": self._shapes[name], "until": until_us}
            self._cooling.set(("cooldown", *which), until_us)
        return rows


def _is_overridden(row: Any) -> bool:
    return isinstance(row, dict) and "overrides" in row


def _shape(rule: Rule) -> int:
    """Changes when a stored situation can no longer be told from another."""
    edges = [sorted(map(list, pattern or ())) for pattern in (rule.match, rule.expect)]
    parts = [part for pattern in edges for edge in pattern for part in edge]
    return crc32("\0".join([rule.engine, *parts]).encode(errors="surrogatepass"))


def _written_edge(edge: Edge) -> list[Any]:
    """A concept that looks like a variable goes in a list of its own."""
    return [[str(part)] if isinstance(part, Concept) else part for part in edge]


def _read_edge(parts: Any) -> Edge:
    subject, relation, object_ = [Concept(p[0]) if isinstance(p, list) else p for p in parts]
    return subject, relation, object_
