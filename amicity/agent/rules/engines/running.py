"""Keeps a rule's findings in step with its graph, within an allowance of work."""

from collections.abc import Sequence
from functools import lru_cache

from amicity.agent.interests import Interest, interests_in
from amicity.agent.rules.engines import Finding, finder_for
from amicity.agent.spec import Rule
from amicity.graph.facts import Fact
from amicity.graph.store import Graph
from amicity.matching.budget import OutOfWork
from amicity.matching.partial.completion import Allowance, shared_plan
from amicity.matching.partial.incremental import LiveMatches
from amicity.matching.partial.plan import Plan
from amicity.matching.partial.search import Found

_WORK_BETWEEN_UPDATES = 200_000  # beyond this, matching starts afresh when there is time


Changes = Sequence[tuple[Finding, bool]]  # True for a finding that came, False for one that went


def engine_for(rule: Rule, graph: Graph, work: Allowance) -> "Incremental | Afresh | Always":
    """An engine changes the graph in `add` and `remove`. `take_changes` says what came of that.

    It also adds their work to `work`. Where no changes are taken, `charge` does that alone.
    """
    if rule.engine != "merge":
        return Afresh(rule, graph, work)
    return Incremental(rule, graph, work) if rule.match or rule.is_partial else Always(graph)


class Always:
    """For a rule with nothing to match: one finding that binds nothing, from the start."""

    def __init__(self, graph: Graph) -> None:
        self.interests: list[Interest] = []
        self._graph = graph
        self._changes = [(Finding((), ()), True)]

    def add(self, fact: Fact) -> None:
        self._graph.insert(*fact)

    def remove(self, fact: Fact) -> None:
        self._graph.delete(*fact)

    def charge(self) -> None:
        pass

    def take_changes(self) -> Changes:
        changes, self._changes = self._changes, []
        return changes


class Incremental:
    def __init__(self, rule: Rule, graph: Graph, work: Allowance) -> None:
        pattern = rule.match or rule.expect
        assert pattern is not None
        self.interests = interests_in(pattern)
        self._plan = plan = shared_plan(pattern.edges)
        self._live = LiveMatches(graph, plan, rule.missing[-1] if rule.is_partial else 0)
        self._live.search.allow(_WORK_BETWEEN_UPDATES)
        self.add, self.remove = self._live.add, self._live.remove
        self._work = work
        self._charged = 0

    def charge(self) -> None:
        done = self._live.search.work
        self._work.spent += done - self._charged
        self._charged = done

    def take_changes(self) -> Changes:
        live = self._live
        search = live.search
        if search.work != self._charged:
            self.charge()
        if live.stale:
            search.allow(self._work.left)
            live.rescan()
            before, self._charged = self._charged, search.work
            self._work.pay(search.work - before, live.stale)
        search.allow(_WORK_BETWEEN_UPDATES)
        if not (changes := live.changes):
            return ()
        taken = []
        for found, came in changes.items():
            taken.append((_finding(self._plan, found), came))
        changes.clear()
        return taken


@lru_cache(maxsize=1024)  # the same few matches come and go
def _finding(plan: Plan, found: Found) -> Finding:
    solved, values = found
    bindings = [(name, values[at]) for name, at in plan.variables if values[at] is not None]
    grounds, missing = [], []
    for edge, (subject, object_), bit in zip(plan.edges, plan.ends, plan.bits, strict=True):
        if solved & bit:
            grounds.append((values[subject], edge[1], values[object_]))
        else:
            missing.append(edge)
    return Finding(tuple(bindings), tuple(grounds), tuple(missing))


class Afresh:
    def __init__(self, rule: Rule, graph: Graph, work: Allowance) -> None:
        self._finder = finder_for(rule)
        self.interests = list(self._finder.interests())
        self._graph = graph
        self._work = work
        self._found: dict[Finding, None] = {}
        self._stale = False

    def add(self, fact: Fact) -> None:
        self._graph.insert(*fact)
        self._stale = True

    def remove(self, fact: Fact) -> None:
        self._graph.delete(*fact)
        self._stale = True

    def charge(self) -> None:
        pass

    def take_changes(self) -> Changes:
        if not self._stale:
            return []
        findings = self._finder.find(self._graph, self._work.left)
        self._work.spent += findings.work
        if not findings.exhaustive:
            raise OutOfWork
        before, self._found = self._found, dict.fromkeys(findings.found)
        self._stale = False
        gone = [(finding, False) for finding in before if finding not in self._found]
        return gone + [(finding, True) for finding in self._found if finding not in before]
