"""What an agent must remember over a restart, as rows of plain data, and how it takes that up.

Times in rows are on the agent's own clock, which the driver lets go on across the restart. So a row
is written once, however long its timer runs.

Received facts are kept too. A restarted agent believes them until their origin has answered, so a
situation that rests on them neither ends nor starts again. Meanwhile they start nothing new.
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
            agent.joined = {c: None for c in agent.joined if c not in value["left"]}
            agent.joined.update(dict.fromkeys(value["joined"]))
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
        if situation.started and (rule.do or rule.undo):
            situation.deed = actions.deed_of(rule, reading, actions.filled(rule.do, reading))
            agent.deeds[situation.deed] += 1
        if situation.started and watch.infers:
            agent.reasoner.conclusions[watch].draw(key, reading, min(now_us, situation.since_us))
            # As if they had lost a support, so that conclusions cannot keep each other alive.
            agent.knowledge.touched.update(
                dict.fromkeys(actions.inferred_facts(rule, reading), True)
            )

    def note(self, effects: Iterable[Effect]) -> None:
        for effect in effects:
            if type(effect) is FactChange:
                self._touched[effect.fact] = None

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
        contexts = {
            "joined": [context for context in agent.joined if context not in agent.spec.contexts],
            "left": [context for context in agent.spec.contexts if context not in agent.joined],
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


class Recovery:
    """The time after a restart in which what the agent remembers may be out of date."""

    def __init__(self, agent: Agent, now_us: int, has_past: bool) -> None:
        self.dropped: list[Fact] = []
        self.is_over = not has_past
        self._agent = agent
        self._believed: dict[str, list[Fact]] = {}
        self._watches_on: dict[str, set[Watch]] = {}
        self._expiries = Timers()
        # Until then, a device's retained message may yet correct the agent's own facts.
        self._own_doubted_until_us = now_us + agent.spec.settle_us if has_past else now_us
        self._give_up_us = now_us + agent.spec.lease_us

    @property
    def wake_us(self) -> int:
        if self.is_over:
            return NEVER
        is_doubted = self._own_doubted_until_us > self._agent.now_us
        own_us = self._own_doubted_until_us if is_doubted else NEVER
        return min(own_us, self._give_up_us, self._expiries.next_us())

    def believe(self, origin: str, fact: Fact, support: Support) -> None:
        if watches := self._agent.reasoner.index.holders(fact):
            self._watches_on.setdefault(origin, set()).update(watches)
            self._believed.setdefault(origin, []).append(fact)
            self._agent.knowledge.put(fact, origin, support)
            if support.expires_us is not None:
                self._expiries.set((origin, fact), support.expires_us)

    def catch_up(self, now_us: int, patience_us: int) -> None:
        """The bus is up and its retained messages are in. Neighbours get this long to answer."""
        self._own_doubted_until_us = now_us
        self._give_up_us = now_us + patience_us

    def review(self, now_us: int) -> bool:
        """Call between turns. Says whether the agent now needs a `Tick`."""
        if self.is_over:
            return False
        agent, count = self._agent, len(self.dropped)
        for origin, fact in self._expiries.pop_due(now_us):
            self._drop(origin, fact)
        links = agent.exchange.links
        answered = {link.name for link in links} - {k.name for k in links if not k.answered}
        if any(link.is_relay for link in links) and all(link.answered for link in links):
            # Whoever is behind a relay never answers us, and gets the usual time.
            self._give_up_us = min(self._give_up_us, now_us + agent.spec.settle_us)
        for origin, facts in list(self._believed.items()):
            while facts and (origin, facts[-1]) in agent.exchange.held:
                facts.pop()
            if not facts or origin in answered or now_us >= self._give_up_us:
                del self._watches_on[origin], self._believed[origin]
                for fact in facts:
                    self._drop(origin, fact)
        is_doubted = now_us < min(self._own_doubted_until_us, self._give_up_us)
        has_resumed = False
        for watch in agent.reasoner.watches:
            is_paused = is_doubted or any(watch in some for some in self._watches_on.values())
            has_resumed |= watch.is_paused and not is_paused
            watch.is_paused = is_paused
        self.is_over = not (is_doubted or self._believed)
        return has_resumed or len(self.dropped) > count

    def _drop(self, origin: str, fact: Fact) -> None:
        if (origin, fact) not in self._agent.exchange.held:
            self._agent.knowledge.drop(fact, origin)
            self.dropped.append(fact)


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
