"""Serves a `pattern` interest: the facts under partial matches of at least some size."""

from collections import Counter
from collections.abc import Iterable

from amicity.agent.interests import Interest, filter_of, interests_in
from amicity.errors import InputError
from amicity.graph.facts import Fact, is_path
from amicity.graph.notation.parser import read_one
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph
from amicity.matching.partial.incremental import LiveMatches
from amicity.matching.partial.plan import Plan, members

MAX_PATTERN_INTERESTS = 64
MAX_INTEREST_EDGES = 16
_WORK_FOR_ONE_FACT = 1_000
_WORK_ON_AVERAGE = 12  # for one fact
_WORK_SAVED_UP = 2_000
_MAX_MATCHES = 20_000


class Threshold:
    """A neighbour wrote the pattern. If it proves costly, all that fits an edge is offered."""

    def __init__(self, interest: Interest) -> None:
        pattern = Pattern(read_one(interest.subject or "", None, variables=True))
        least = interest.relation or ""
        has_path = any(is_path(relation) for _, relation, _ in pattern)
        if has_path or least not in map(str, range(1, len(pattern) + 1)):
            raise InputError("a pattern interest has no path, and asks for 1 to all of its edges")
        self._edges = filter_of(tuple(interests_in(pattern)))
        self._live: LiveMatches | None = None
        if len(pattern) <= MAX_INTEREST_EDGES:
            self._live = LiveMatches(Graph(), Plan(pattern.edges), len(pattern) - int(least))
        self._facts: dict[tuple[str, str], dict[Fact, None]] = {}
        self._matches_on: Counter[tuple[str, str]] = Counter()
        self._credit = _WORK_SAVED_UP
        self.work = 0

    def give_up(self) -> None:
        self._live = None
        self._matches_on.clear()

    def wants(self, fact: Fact) -> bool:
        pair = (fact[0], fact[2])
        return fact in self._facts.get(pair, ()) and (not self._live or pair in self._matches_on)

    def change(self, fact: Fact, present: bool) -> Iterable[Fact]:
        """Returns the facts for which `wants` may have changed."""
        if not self._edges.holders(fact):
            return ()
        facts = self._facts.setdefault((fact[0], fact[2]), {})
        facts.pop(fact, None)
        if present:
            facts[fact] = None
        elif not facts:
            del self._facts[fact[0], fact[2]]
        live = self._live
        if live is None:
            return ()
        live.search.allow(_WORK_FOR_ONE_FACT)
        (live.add if present else live.remove)(fact)
        spent, self.work = live.search.work - self.work, live.search.work
        self._credit = min(self._credit + _WORK_ON_AVERAGE, _WORK_SAVED_UP) - spent
        if live.stale or self._credit < 0 or len(live.matches) > _MAX_MATCHES:
            self.give_up()
            return [fact for facts in self._facts.values() for fact in facts]
        pairs = set()
        for (solved, values), came in live.changes.items():
            for edge in members(solved):
                subject, object_ = live.plan.ends[edge]
                pair = (values[subject], values[object_])
                pairs.add(pair)
                self._matches_on[pair] += 1 if came else -1
                if not self._matches_on[pair]:
                    del self._matches_on[pair]
        live.changes.clear()
        return [fact for pair in sorted(pairs) for fact in self._facts.get(pair, ())]
