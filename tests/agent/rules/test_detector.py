"""The incremental detector against a brute-force reading of the pattern keys."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amicity import Graph, Pattern
from amicity.agent.rules.detector import Detector
from amicity.agent.spec import Rule
from amicity.matching.budget import OutOfWork
from amicity.matching.partial.completion import Allowance
from tests.matching import oracle

PATTERNS = oracle.patterns(oracle.RELATIONS * 3 + oracle.PATHS[:2], max_size=3)
SMALL = oracle.patterns(oracle.RELATIONS * 3 + oracle.PATHS[:2], max_size=2)


def updated(detector):
    detector.work.left = 10**9
    detector.update(0)
    return detector.evaluations


def by_definition(facts, match, expect, unless):
    ks = {}
    for bindings in oracle.embeddings(facts, match, match):
        if unless and any(True for _ in oracle.embeddings(facts, unless, unless, bindings)):
            continue
        solvable = [
            solved
            for solved in oracle.subsets(expect)
            if any(True for _ in oracle.embeddings(facts, expect, solved, bindings))
        ]
        things = frozenset(item for item in bindings.items() if item[0][0] == "?")
        ks[things] = min(ks.get(things, 9), len(expect) - max(map(len, solvable)))
    return ks


@settings(max_examples=200)
@given(SMALL, PATTERNS, st.none() | SMALL, st.lists(oracle.FACTS, min_size=6, max_size=14))
def test_follows_the_definition_after_every_change(match, expect, unless, toggles):
    unlesses = (Pattern(unless),) if unless else ()
    rule = Rule("rule", Pattern(match), Pattern(expect), range(4), unlesses)
    detector, facts = Detector(rule, Allowance()), set()
    for fact in toggles + toggles[::2]:
        facts ^= {fact}
        detector.change(fact, fact in facts)
        found = {frozenset(key[0]): evaluation.k for key, evaluation in updated(detector).items()}
        assert found == by_definition(facts, match, expect, unless)
        assert detector.evaluations == afresh(rule, facts)


@settings(max_examples=100)
@given(oracle.patterns(), st.none() | SMALL, st.lists(oracle.FACTS, min_size=6, max_size=12))
def test_partial_matches_do_not_depend_on_history(expect, unless, toggles):
    rule = Rule("rule", None, Pattern(expect), range(3), (Pattern(unless),) if unless else ())
    detector, facts = Detector(rule, Allowance()), set()
    for fact in toggles + toggles[::2]:
        facts ^= {fact}
        detector.change(fact, fact in facts)
        assert updated(detector) == afresh(rule, facts)


@settings(max_examples=100)
@given(PATTERNS, st.lists(st.tuples(oracle.FACTS, st.integers(0, 4)), min_size=6, max_size=14))
def test_a_bare_rule_gives_what_the_long_way_gives_at_the_same_cost(match, toggles):
    bare, full = (Detector(Rule("rule", Pattern(match)), Allowance()) for _ in range(2))
    vars(full.rule)["is_bare"] = False
    for fact, work in toggles + toggles[::2]:
        for detector in (bare, full):
            detector.change(fact, fact not in detector.graph)
            detector.work.left = work
            with suppress(OutOfWork):
                detector.update(0)
        assert (bare.findings, bare.evaluations) == (full.findings, full.evaluations)
        assert (bare.changed, bare.work.spent) == (full.changed, full.work.spent)
        bare.changed.clear()
        full.changed.clear()


def afresh(rule, facts):
    detector = Detector(rule, Allowance())
    for fact in sorted(facts, reverse=True):
        detector.change(fact, True)
    return updated(detector)


@pytest.mark.parametrize(
    "change",
    ["new -isa-> key", "p3 -has-> k3", "p3 -is-in-> garden", "x -unheard-of-> y", "k3 -isa-> key"],
)
def test_a_change_costs_the_same_beside_a_hub(change):
    match, expect = Pattern.parse("?who -near-> door"), Pattern.parse("?who -has-> ?x -isa-> key")
    rule = Rule("rule", match, expect, range(1, 3), (Pattern.parse("?who -is-in-> garden"),))
    (fact,) = Graph.parse(change)

    def cost(people):
        detector = Detector(rule, Allowance())
        for n in range(people):
            detector.change((f"k{n}", "isa", "key"), True)
            detector.change((f"p{n}", "near", "door"), True)
        updated(detector)
        before = detector.work.spent
        detector.change(fact, fact not in detector.graph)
        updated(detector)
        return detector.work.spent - before

    assert cost(20) == cost(1000) < 50
