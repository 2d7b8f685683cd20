"""What a full agent drops, and when it asks for it again."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from amicity.agent.clock import NEVER, SECOND, Timers
from amicity.agent.effects import Effect, Problem
from amicity.agent.reasoning import Reasoner
from amicity.agent.sharing.neighbourhood import Neighbourhood
from amicity.agent.situations import Watch
from amicity.agent.spec import Rule
from amicity.graph.facts import Edge, Fact, fill, is_path, is_variable
from amicity.matching.completion import shared_plan
from amicity.matching.incremental import pins_of
from amicity.matching.plan import MAX_PATTERN_EDGES
from amicity.matching.search import Search

_WORK_FOR_ONE_FACT = 50
_RECALL_DELAY_US = 10 * SECOND
_SPARE_SHARE = 20  # a twentieth more than needed goes, so that ranking is not redone for each fact
_MAX_BOUND_PREMISES = 200  # beyond this, a rule's edges are taken whatever their bindings


def with_premises(edges: Iterable[Edge], rules: Sequence[Rule]) -> list[Edge]:
    """The edges, and those that the rules would need to know about to infer one of them."""
    found = dict.fromkeys(edges)
    waiting = list(found)
    while waiting:
        wanted = waiting.pop()
        for rule in rules:
            for conclusion in rule.inferred:
                if (bindings := _bindings_to_infer(conclusion, wanted)) is None:
                    continue
                if len(found) > _MAX_BOUND_PREMISES:
                    bindings = {}
                premises = [fill(e, bindings) for pattern in rule.patterns for e in pattern]
                if rule.is_fuzzy:
                    premises = [("$any", "", "$other")]
                waiting += [premise for premise in premises if premise not in found]
                found.update(dict.fromkeys(premises))
    return list(found)


def _bindings_to_infer(conclusion: Edge, wanted: Edge) -> dict[str, str] | None:
    is_open = is_path(wanted[1]) or "" in (wanted[1], conclusion[1]) or "{" in conclusion[1]
    if not is_open and str(conclusion[1]) != str(wanted[1]):
        return None
    bindings = {}
    for given, node in () if is_path(wanted[1]) else zip(conclusion[::2], wanted[::2], strict=True):
        if is_variable(node) or "{" in given:
            continue
        if is_variable(given):
            bindings[given] = str(node)
        elif str(given) != str(node):
            return None
    return bindings


class _Recall(NamedTuple):
    at_us: int
    free: int
    forgotten: int


class Forgetting:
    """Own facts stay, as do those that a relay has passed on, and those that outdate either."""

    def __init__(
        self,
        capacity: int,
        reasoner: Reasoner,
        neighbourhood: Neighbourhood,
        timers: Timers,
        emit: Callable[[Effect], None],
    ) -> None:
        self.capacity = capacity
        self._reasoner = reasoner
        self._neighbourhood = neighbourhood
        self._exchange = neighbourhood.exchange
        self._timers = timers
        self._emit = emit
        self._has_complained = False
        # What follows from recalled facts takes room too, so a recall may be in vain. The next
        # one then needs more free room or fewer forgotten facts than any such had.
        self._last_recall = _Recall(-NEVER, 0, 0)
        self._vain_free, self._vain_forgotten = 0, NEVER

    def _free(self) -> int:
        return self.capacity - len(self._exchange.own) - len(self._exchange.held)

    def make_room(self, now_us: int) -> bool:
        """Forget what does not fit, and say whether anything went."""
        exchange, free = self._exchange, self._free()
        if exchange.must_recall:
            exchange.must_recall = False
            self._ask_again()
        if free >= 0:
            if self._can_recall() and (self, None) not in self._timers.times:
                self._timers.set((self, None), now_us + _RECALL_DELAY_US)
            return False
        exchange.room = None
        if now_us < self._last_recall.at_us + _RECALL_DELAY_US:
            self._vain_free = max(self._vain_free, self._last_recall.free)
            self._vain_forgotten = min(self._vain_forgotten, self._last_recall.forgotten)
        elif not exchange.marks.by_link:
            self._vain_free, self._vain_forgotten = 0, NEVER
        passed_on = {key for link in exchange.links for key in link.offered if exchange.relays}
        knowledge = self._reasoner.knowledge
        lasting = (
            [*exchange.own, *(key[1] for key in exchange.held if key in passed_on)]
            if knowledge.single
            else []
        )
        outdated = {f[:2] for f in lasting if f[1] in knowledge.single and not knowledge.counts(f)}
        in_use = self._pairs_in_use()
        ranked = sorted(
            (self._relevance(key[1], in_use), copy.stated_us, key)
            for key, copy in exchange.held.items()
            if key not in passed_on and not (key[1][:2] in outdated and knowledge.counts(key[1]))
        )
        if len(ranked) < -free and not self._has_complained:
            self._has_complained = True
            cause = "its own and relayed facts alone are more"
            self._emit(Problem("capacity", f"has room for {self.capacity} facts, but {cause}"))
        spare = ranked[-free : -free + self.capacity // _SPARE_SHARE]
        for _, _, key in ranked[:-free] + [entry for entry in spare if entry[0] < 1]:
            exchange.forget(key, now_us)
        return bool(ranked)

    def _can_recall(self) -> bool:
        """Only when there is real room, or the same facts would come and go for ever."""
        marks = self._exchange.marks.by_link
        if not marks or any(not link.answered for link in marks):
            return False
        free, forgotten = self._free(), self._forgotten()
        is_promising = free > self._vain_free or forgotten < self._vain_forgotten
        return is_promising and free >= min(forgotten, self.capacity // 4 + 1)

    def _forgotten(self) -> int:
        return sum(map(len, self._exchange.marks.by_link.values()))

    def recall(self, now_us: int) -> None:
        if self._can_recall():
            self._last_recall = _Recall(now_us, self._free(), self._forgotten())
            self._exchange.room = self._free()
            self._ask_again()

    def _ask_again(self) -> None:
        for link in list(self._exchange.marks.by_link):
            self._neighbourhood.renew(link)

    def _pairs_in_use(self) -> dict[tuple[str, str], int]:
        counts: dict[tuple[str, str], int] = {}
        for watch in self._reasoner.watches:
            for situation in watch.situations.values():
                for subject, _, object_ in situation.reading.grounds:
                    counts[subject, object_] = counts.get((subject, object_), 0) + 1
        return counts

    def _relevance(self, fact: Fact, in_use: dict[tuple[str, str], int]) -> float:
        """The situations that rest on it, plus the share of a pattern in its best match."""
        self._reasoner.work.spent += 1
        watches = self._reasoner.index.holders(fact)
        shares = [self._share(fact, w) for w in watches if w.detector.graph.holds(*fact)]
        return in_use.get((fact[0], fact[2]), 0) + max(shares) if shares else 0

    def _share(self, fact: Fact, watch: Watch) -> float:
        edges = dict.fromkeys(edge for pattern in watch.rule.patterns for edge in pattern)
        if not edges:
            return 1 / MAX_PATTERN_EDGES
        search = Search(watch.detector.graph, shared_plan(tuple(edges)[:MAX_PATTERN_EDGES]))
        search.max_missing, search.keeps_largest = search.plan.size, True
        search.allow(_WORK_FOR_ONE_FACT)
        for pin in pins_of(search, fact):
            search.through(*pin)
        self._reasoner.work.spent += search.work
        solved = search.largest[0].bit_count() if search.largest else 1
        # Among equals, keep the fact that many matches share. This adds less than one edge does.
        others = max(0, sum(mask.bit_count() == solved for mask, _ in search.found) - 1)
        return (solved + others / (others + 1)) / search.plan.size
