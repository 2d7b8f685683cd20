from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from amicity import Graph, Pattern, match
from amicity.matching.budget import UNLIMITED
from amicity.matching.incremental import LiveMatches
from amicity.matching.plan import plan_of
from amicity.matching.results import Match
from tests.matching import oracle


class ChangingGraph(RuleBasedStateMachine):
    @initialize(edges=oracle.patterns(oracle.RELATIONS * 2 + oracle.PATHS), k=st.integers(0, 3))
    def start(self, edges, k):
        self.graph, self.pattern, self.k = Graph(), Pattern(edges), k
        self.live = LiveMatches(self.graph, plan_of(self.pattern), k)
        self.mirror = set()

    @precondition(lambda self: len(self.graph) < 7)
    @rule(fact=oracle.FACTS)
    def add(self, fact):
        self.live.add(fact)

    @precondition(lambda self: len(self.graph) > 2)
    @rule(data=st.data())
    def remove(self, data):
        self.live.remove(data.draw(st.sampled_from(sorted(self.graph))))

    @precondition(lambda self: len(self.graph) < 7)
    @rule(fact=oracle.FACTS, budget=st.integers(0, 6))
    def add_with_little_budget(self, fact, budget):
        self.live.search.allow(budget)
        self.live.add(fact)
        self.live.search.allow(UNLIMITED)
        if self.live.stale:
            self.live.rescan()

    @invariant()
    def incremental_equals_afresh_equals_brute_force(self):
        kept = [Match(self.graph, self.live.plan, found) for found in self.live.matches]
        right = oracle.maximal_matches(list(self.graph), self.pattern.edges, self.k)
        assert oracle.as_set(kept) == right
        assert oracle.as_set(match(self.graph, self.pattern, self.k)) == right
        self.mirror ^= set(self.live.changes)
        self.live.changes.clear()
        assert self.mirror == set(self.live.matches)


TestChangingGraph = ChangingGraph.TestCase
TestChangingGraph.settings = settings(max_examples=100, stateful_step_count=14)


def test_work_does_not_grow_with_a_hub():
    pattern = Pattern.parse("?who -in-> ?room -has-> ?t -isa-> sensor; ?room -isa-> room")

    def work_for_a_move(rooms):
        live = LiveMatches(Graph(), plan_of(pattern), 1)
        for n in range(rooms):
            for fact in Graph.parse(f"r{n} (-isa-> room) -has-> t{n} -isa-> sensor"):
                live.add(fact)
        before = live.search.work
        live.add(("Al", "in", "r3"))
        live.remove(("Al", "in", "r3"))
        assert len(live.matches) == rooms
        return live.search.work - before

    assert work_for_a_move(10) == work_for_a_move(2000)
