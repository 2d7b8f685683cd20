"""Inferred facts, which last as long as their situation and never keep themselves alive.

Within one agent, rules that feed on their own conclusions are *recursive*. When they lose any
support, all their conclusions are withdrawn and those that still follow are drawn again, before any
situation is told. Between agents, each conclusion carries the chain of (agent, pattern) pairs under
it, and a pattern is never shown a received fact that has the pattern in its chain.
"""

from collections.abc import Sequence

from amicity.agent.actions import inferred_facts
from amicity.agent.chains import chain_under
from amicity.agent.detector import Key, Reading
from amicity.agent.interests import LIKE_KINDS, Interest, concept
from amicity.agent.knowledge import NO_CHAIN, Chain, Knowledge, Support, plainness
from amicity.agent.situations import Watch
from amicity.graph.facts import Edge, Fact, is_path

Pair = tuple[str, str] | None  # the two ends of a ground; None for a path


class Conclusions:
    """What one rule has inferred."""

    def __init__(self, watch: Watch, knowledge: Knowledge, is_recursive: bool) -> None:
        self.is_recursive = is_recursive
        self.watch = watch
        self.knowledge = knowledge
        self.drawn: dict[Key, tuple[Reading, list[Fact]]] = {}
        self._own_chain = frozenset([(knowledge.name, watch.rule.name)])
        self._chains: dict[Fact, Chain] = {}  # of the rule's facts that have one
        self._resting_on: dict[Pair, dict[Key, None]] = {}
        self._stated_us: dict[Key, int] = {}

    def draw(self, key: Key, reading: Reading, now_us: int) -> None:
        facts = inferred_facts(self.watch.rule, reading)
        self.withdraw(key, keep=facts)
        self._stated_us.setdefault(key, now_us)
        self.drawn[key] = (reading, facts)
        for pair in _pairs(reading):
            self._resting_on.setdefault(pair, {})[key] = None
        self._support(key)

    def withdraw(self, key: Key, keep: Sequence[Fact] = ()) -> None:
        if key not in self.drawn:
            return
        reading, facts = self.drawn.pop(key)
        for fact in facts:
            if fact not in keep:
                self.knowledge.drop(fact, (self.watch.rule.name, key))
        for pair in _pairs(reading):
            del self._resting_on[pair][key]
            if not self._resting_on[pair]:
                del self._resting_on[pair]

    def restate(self, key: Key) -> None:
        """The situation has changed or ended, so whatever is drawn from it next is news."""
        self._stated_us.pop(key, None)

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
        reading, facts = self.drawn[key]
        chain = chain_under(reading.grounds, self.watch.detector.graph, self._chains)
        source = (self.watch.rule.name, key)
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


def _pairs(reading: Reading) -> dict[Pair, None]:
    return {None if is_path(r) else (str(s), str(o)): None for s, r, o in reading.grounds}


def order_by_feeding(watches: Sequence[Watch]) -> tuple[list[Watch], list[Watch]]:
    """Inferring watches with each after those that feed it, and the recursive ones among them."""
    feeders = {watch: {other for other in watches if _feeds(other, watch)} for watch in watches}
    for middle in watches:
        for watch in watches:
            if middle in feeders[watch]:
                feeders[watch] |= feeders[middle]
    ordered = sorted(watches, key=lambda watch: len(feeders[watch] | {watch}))
    return ordered, [watch for watch in ordered if watch in feeders[watch]]


def _feeds(giver: Watch, taker: Watch) -> bool:
    interests = taker.detector.interests
    return any(_could_fit(edge, wanted) for edge in giver.rule.inferred for wanted in interests)


def _could_fit(edge: Edge, interest: Interest) -> bool:
    parts = (concept(edge[0]), str(edge[1]) or None, concept(edge[2]))
    return interest.kind in LIKE_KINDS or all(
        part is None or wanted is None or "{" in part or part == wanted
        for part, wanted in zip(parts, interest[1:], strict=True)
    )
