"""Inferred facts, which are withdrawn when the facts behind them are.

Two inferred facts must not keep each other alive. Within one agent, a rule that feeds on its own
conclusions is *recursive*. When a recursive rule loses any support, all its conclusions are
withdrawn, and those that still follow are drawn again before any situation is told.

Between agents, each conclusion carries a *chain*: the (agent, pattern) pairs that it rests on. A
received fact may have the very pattern in its chain that is about to use it, since reasoning may
well go there and back. The chain then gains a mark for this fact's return to this pattern. A
fact that bears its own mark rests on itself, and the pattern is not shown it.

So a chain grows each time that it enters an agent. Of several possible chains a conclusion takes
the shortest, as a route does, and so agents that feed each other settle. Conclusions that have lost
their ground can only go round with ever longer chains, until each meets its own mark. They would
try very many on the way. So a fact whose chain has just grown, or gone, may not return for a while,
in which time such conclusions die out.
"""

import heapq
import json
from collections import OrderedDict
from collections.abc import Iterable, Mapping, Sequence
from hashlib import blake2b

from amicity.agent.effects import Problem
from amicity.agent.events import NO_CHAIN, Chain
from amicity.agent.interests import LIKE_KINDS, Interest, concept
from amicity.agent.knowledge import Knowledge, Support, plainness
from amicity.agent.rules.actions import inferred_facts
from amicity.agent.rules.evaluation import Evaluation, Key
from amicity.agent.rules.situations import RuleState, Surroundings
from amicity.agent.spec import Rule
from amicity.graph.facts import Edge, Fact, is_path, is_variable
from amicity.graph.paths import automaton
from amicity.graph.store import Graph

Pair = tuple[str, str] | None  # the two ends of a ground; None for a path

MAX_CHAIN = 1000  # entries
_STEPS_PER_HOLD = 4


class Premises:
    """Which facts one inferring rule is shown, and by which chain."""

    def __init__(self, rule: Rule, knowledge: Knowledge, around: Surroundings) -> None:
        self._pair = (knowledge.name, rule.name)
        self._lingers = bool(rule.linger_us)
        self._knowledge = knowledge
        self._hold_us = around.doubts.settle_us
        self._held_until_us: OrderedDict[Fact, int] = OrderedDict()
        self._has_complained = False
        self._timers = around.timers
        self._emit = around.emit

    def chain_for(self, fact: Fact, before: Chain | None, now_us: int) -> Chain | None:
        """The shortest chain by which the rule may use the fact, if any. `before` was the last."""
        knowledge, held = self._knowledge, self._held_until_us
        direct, returned = [], []
        for source, support in knowledge.supports[fact].items() if knowledge.counts(fact) else ():
            if type(source) is tuple or self._pair not in support.chain:
                direct.append(support.chain)
            elif marked := self._marked(fact, support.chain):
                returned.append(marked)
        while held and next(iter(held.values())) <= now_us:
            held.popitem(last=False)
        if before is not None and all(len(chain) > len(before) for chain in direct + returned):
            longest = max(map(len, returned), default=0)  # a longer way round takes longer to die
            held[fact] = now_us + self._hold_us * (1 + longest // _STEPS_PER_HOLD)
            held.move_to_end(fact)
        if returned and held.get(fact, now_us) > now_us:
            self._timers.set((self, fact), held[fact])
            returned = []
        shortest = min(direct + returned, key=plainness, default=None)
        # A rule that lingers is never shown its own conclusions, or they would prove it again.
        return None if self._lingers and self._pair in (shortest or ()) else shortest

    def reconsider(self, fact: Fact) -> None:
        """The time for which the fact could not return is over."""
        self._knowledge.touched.setdefault(fact, False)

    def _marked(self, fact: Fact, chain: Chain) -> Chain | None:
        named = json.dumps([*self._pair, *fact]).encode()
        mark = ("", blake2b(named, digest_size=8).hexdigest())  # no agent has that name
        if mark in chain:
            return None
        if len(chain) < MAX_CHAIN:
            return chain | {mark}
        if not self._has_complained:
            self._has_complained = True
            cause = f"its conclusions have gone between agents {MAX_CHAIN} times"
            self._emit(Problem("loop", f"{self._pair[1]} infers no further: {cause}"))
        return None


class Conclusions:
    """What one rule has inferred."""

    def __init__(
        self, state: RuleState, knowledge: Knowledge, is_recursive: bool, premises: Premises
    ) -> None:
        self.is_recursive = is_recursive
        self.state = state
        self.knowledge = knowledge
        self._premises = premises
        self.drawn: dict[Key, tuple[Evaluation, tuple[Fact, ...]]] = {}
        self._own_chain = frozenset([(knowledge.name, state.rule.name)])
        self._chains: dict[Fact, Chain] = {}  # of the rule's facts that have one
        self._resting_on: dict[Pair, dict[Key, None]] = {}
        self._stated_us: dict[Key, int] = {}

    def draw(self, key: Key, evaluation: Evaluation, now_us: int) -> None:
        facts = inferred_facts(self.state.rule, evaluation)
        self.withdraw(key, keep=facts)
        self._stated_us.setdefault(key, now_us)
        self.drawn[key] = (evaluation, facts)
        for pair in _pairs(evaluation):
            self._resting_on.setdefault(pair, {})[key] = None
        self._support(key)

    def withdraw(self, key: Key, keep: Sequence[Fact] = ()) -> None:
        if key not in self.drawn:
            return
        evaluation, facts = self.drawn.pop(key)
        for fact in facts:
            if fact not in keep:
                self.knowledge.drop(fact, (self.state.rule.name, key))
        for pair in _pairs(evaluation):
            del self._resting_on[pair][key]
            if not self._resting_on[pair]:
                del self._resting_on[pair]

    def restate(self, key: Key) -> None:
        """The situation has changed or ended, so whatever is drawn from it next is news."""
        self._stated_us.pop(key, None)

    def chain_for(self, fact: Fact, now_us: int) -> Chain | None:
        """None if the rule is not to be shown the fact."""
        is_shown = self.state.detector.graph.holds(*fact)
        before = self._chains.get(fact, NO_CHAIN) if is_shown else None
        return self._premises.chain_for(fact, before, now_us)

    def see(self, fact: Fact, chain: Chain | None, is_news: bool) -> None:
        """Note the chain under one of the rule's facts, and pass a change on."""
        before = self._chains.pop(fact, NO_CHAIN)
        if chain:
            self._chains[fact] = chain
        if before != (chain or NO_CHAIN) or (is_news and self._chains):
            for key in [
                *self._resting_on.get((fact[0], fact[2]), ()),
                *self._resting_on.get(None, ()),
            ]:
                self._support(key)

    def _support(self, key: Key) -> None:
        evaluation, facts = self.drawn[key]
        chain = chain_under(evaluation.grounds, self.state.detector.graph, self._chains)
        source = (self.state.rule.name, key)
        for fact in facts:
            old = self.knowledge.supports.get(fact, {}).get(source)
            new = Support(self._stated_us[key], None, self._own_chain | (chain or NO_CHAIN))
            if old and old.chain != new.chain:
                # A recursive rule's chains only shorten, so that they settle. One that should grow
                # has lost a ground, and is about to be drawn again.
                grows = plainness(new.chain) > plainness(old.chain)
                if chain is None or (self.is_recursive and grows):
                    new = new._replace(chain=old.chain)
                elif not self.is_recursive:
                    self.knowledge.drop(fact, source)  # so that recursive rules above it redraw
            if old != new:
                self.knowledge.put(fact, source, new)


def _pairs(evaluation: Evaluation) -> dict[Pair, None]:
    return {None if is_path(r) else (str(s), str(o)): None for s, r, o in evaluation.grounds}


def order_by_feeding(rule_states: Sequence[RuleState]) -> tuple[list[RuleState], list[RuleState]]:
    """The inferring rules, each after those that feed it, and the recursive ones among them."""
    feeders = {
        state: {other for other in rule_states if _feeds(other, state)} for state in rule_states
    }
    for middle in rule_states:
        for state in rule_states:
            if middle in feeders[state]:
                feeders[state] |= feeders[middle]
    ordered = sorted(rule_states, key=lambda state: len(feeders[state] | {state}))
    return ordered, [state for state in ordered if state in feeders[state]]


def _feeds(giver: RuleState, taker: RuleState) -> bool:
    interests = taker.detector.interests
    return any(_could_fit(edge, wanted) for edge in giver.rule.inferred for wanted in interests)


def _could_fit(edge: Edge, interest: Interest) -> bool:
    parts = (concept(edge[0]), str(edge[1]) or None, concept(edge[2]))
    return interest.kind in LIKE_KINDS or all(
        part is None or wanted is None or "{" in part or part == wanted
        for part, wanted in zip(parts, interest.parts, strict=True)
    )


def chain_under(
    grounds: Iterable[Edge], graph: Graph, chains: Mapping[Fact, Chain]
) -> Chain | None:
    """`chains` has the facts that have one. None if the graph no longer bears an edge out."""
    found = NO_CHAIN
    for subject, relation, object_ in grounds if chains else ():
        if is_variable(subject) or is_variable(object_):
            continue
        find = _along_path if is_path(relation) else _of_edge
        chain = find(str(subject), str(relation), str(object_), graph, chains)
        if chain is None:
            return None
        found |= chain
    return found


def _of_edge(
    subject: str, relation: str, object_: str, graph: Graph, chains: Mapping[Fact, Chain]
) -> Chain | None:
    facts = [(subject, name, object_) for name in ((relation, "") if relation else graph.sizes)]
    held = [chains.get(fact, NO_CHAIN) for fact in facts if graph.holds(*fact)]
    return min(held, key=plainness, default=None)


def _along_path(
    start: str, expression: str, end: str, graph: Graph, chains: Mapping[Fact, Chain]
) -> Chain | None:
    path = automaton(expression)
    waiting = [(plainness(NO_CHAIN), start, -1, NO_CHAIN)]
    done = set()
    while waiting:
        _, node, state, chain = heapq.heappop(waiting)
        if node == end and state in path.last:
            return chain
        if (node, state) in done:
            continue
        done.add((node, state))
        for following in path.first if state < 0 else path.after[state]:
            wanted = path.relations[following]
            for relation in graph.sizes if wanted is None else (wanted,):
                for far in graph.forward.get(relation, {}).get(node, ()):
                    longer = chain | chains.get((node, relation, far), NO_CHAIN)
                    heapq.heappush(waiting, (plainness(longer), far, following, longer))
    return None
