"""Whether a rule holds now, for each binding: its findings, less `where`, `unless` and `expect`.

A detector has a graph of its own, with only the facts that its rule could use. A change marks the
situations that it could touch, and only those are looked at again. A rule that fires keeps only its
findings up to date, and has the rest worked out at each firing. A bare rule has nothing to work
out, so each of its findings is adopted as a situation.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from amicity.agent.calendar import NOWHERE, Now, Place
from amicity.agent.clock import NEVER
from amicity.agent.interests import interests_in
from amicity.agent.rules.engines import Finding
from amicity.agent.rules.engines.running import Changes, engine_for
from amicity.agent.rules.evaluation import FIRINGS, Evaluation, Key, Things
from amicity.agent.rules.groups import Groups
from amicity.agent.spec import Rule
from amicity.graph.facts import Edge, Fact, fill, is_variable
from amicity.graph.notation.printer import format_edges
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph
from amicity.matching.budget import OutOfWork
from amicity.matching.partial.completion import Allowance, Completer
from amicity.matching.partial.results import suggest

_WORK_FOR_MARKING = 10_000  # beyond this, every situation is looked at again


class Detector:
    def __init__(self, rule: Rule, work: Allowance, place: Place = NOWHERE) -> None:
        self.rule = rule
        self.work = work
        self.graph = Graph()
        self.now = Now(place=place)
        self.now.derived = rule.derived
        self.engine = engine_for(rule, self.graph, work)
        self.groups = Groups(rule) if rule.over and not rule.fires else None
        self.evaluations: dict[Key, Evaluation] = {}
        self.changed: dict[Key, None] = {}  # for the owner to clear
        self.findings: dict[Things, dict[Finding, None]] = {}
        extra_edges = [edge for pattern in (rule.expect, *rule.unless) for edge in pattern or ()]
        extra_edges += [rule.on] if rule.on else []
        self.interests = list(dict.fromkeys(self.engine.interests + interests_in(extra_edges)))
        self._completers: dict[tuple[tuple[Edge, ...], tuple[str, ...]], Completer] = {}
        self._by_binding: dict[tuple[str, str], dict[Things, int]] = {}
        self._marked: dict[Things, None] = {}
        self._all_marked = False

    def change(self, fact: Fact, present: bool) -> bool:
        """Show or hide a fact, and say whether that is news."""
        subject, relation, object_ = fact
        if self.graph.holds(subject, relation, object_) == present:
            return False
        if present:
            self.engine.add(fact)
        if self._completers and self.findings:
            self._mark_around(fact)  # which needs the fact in the graph
        if not present:
            self.engine.remove(fact)
        return True

    def mark_all(self) -> None:
        self.now.turn_us = NEVER
        self._all_marked = True

    def update(self, wall_us: int) -> None:
        """Bring `evaluations` up to date. After OutOfWork, the next call goes on from there."""
        self.now.instant_us = wall_us
        changes = self.engine.take_changes()
        if self.rule.is_bare and len(changes) < self.work.left and not self._marked:
            self._adopt(changes)
        elif changes or self._marked or self._all_marked:
            self._note(changes)
            self._read_marked()

    def _adopt(self, changes: Changes) -> None:
        """The short way for a bare rule, when the work left is sure to suffice."""
        for finding, came in changes:
            things = finding.bindings
            key = (things, 0)
            self.changed[key] = None
            if came:
                self.work.spent += 1
                self.findings[things] = {finding: None}
                self.evaluations[key] = Evaluation(dict(things), 0, (), finding.grounds)
            else:
                del self.findings[things], self.evaluations[key]

    def _read_marked(self) -> None:
        marked, groups = self._marked, self.groups
        if self.rule.fires:
            if marked and self.rule.at:
                self.changed[FIRINGS] = None  # its times may be others now
            marked.clear()
            return
        if self._all_marked:
            marked.update(dict.fromkeys(self.findings))
            self._all_marked = False
        for things in list(marked):
            findings = self.findings.get(things)
            evaluations = self._read(findings) if findings else ()
            if groups:
                groups.replace(things, evaluations, self.now)
            else:
                self._store(things, evaluations)
            del marked[things]
        if groups:
            for things, evaluation in groups.take_changes(self.now):
                self._store(things, [evaluation] if evaluation else [])

    def _completer(self, pattern: Pattern, bindings: dict[str, str]) -> Completer:
        key = (pattern.edges, tuple(filter(bindings.__contains__, pattern.variables)))
        if (completer := self._completers.get(key)) is None:
            completer = self._completers[key] = Completer(self.graph, *key, self.work)
        return completer

    def _note(self, changes: Changes) -> None:
        findings = self.findings
        for finding, came in changes:
            things = _things_in(finding.bindings)
            self._marked[things] = None
            if came:
                findings.setdefault(things, {})[finding] = None
            elif len(findings[things]) > 1:
                del findings[things][finding]
            else:
                del findings[things]
            if self.rule.shared_variables:
                self._index(finding, things, 1 if came else -1)

    def _index(self, finding: Finding, things: Things, step: int) -> None:
        for binding in finding.bindings:
            if binding[0] in self.rule.shared_variables:
                counts = self._by_binding.setdefault(binding, {})
                counts[things] = counts.get(things, 0) + step
                if not counts[things]:
                    del counts[things]
                if not counts:
                    del self._by_binding[binding]

    def _mark_around(self, fact: Fact) -> None:
        rule = self.rule
        if self._all_marked or rule.fires:
            return
        self.work.left = _WORK_FOR_MARKING
        for (edges, _), completer in self._completers.items():
            try:
                affected = completer.affected(fact, rule.is_partial or edges in rule.unless_edges)
            except OutOfWork:
                affected = None
            if affected is None:
                self._all_marked = True
                return
            for fixed in affected:
                holders = [self._by_binding.get(binding, {}) for binding in fixed.items()]
                fewest = min(holders, key=len)
                self._marked.update(dict.fromkeys(fewest))

    def values(self, finding: Finding) -> dict[str, str]:
        """Its bindings, and what `let` makes of them."""
        values = dict(finding.bindings)
        for name, expression in self.rule.match_lets:
            if (value := expression.value(values, self.now)) is not None:
                values[name] = value
        return values

    def _read(self, findings: Collection[Finding]) -> list[Evaluation]:
        """For a group all that hold; else the best finding for each set of missing edges."""
        rule = self.rule
        if len(findings) == 1:
            evaluation = self._evaluate(*findings)
            found = [evaluation] if evaluation else []
        else:
            found = self._best(findings)
        if rule.expect is None:
            return found
        return [evaluation for evaluation in found if evaluation.k in rule.missing]

    def _best(self, findings: Iterable[Finding]) -> list[Evaluation]:
        best: dict[object, Evaluation] = {}
        for finding in sorted(findings, key=_order):
            if (evaluation := self._evaluate(finding)) is None:
                continue
            other = best.get(rivalry := finding if self.rule.over else finding.missing)
            if other is None or (evaluation.k, other.may_start) < (other.k, evaluation.may_start):
                best[rivalry] = evaluation
        return list(best.values())

    def _evaluate(self, finding: Finding) -> Evaluation | None:
        """None if `where` or `unless` rules the finding out."""
        rule = self.rule
        self.work.pay(1)
        now, bindings = self.now, self.values(finding)
        for condition in () if rule.fires else rule.timed_conditions:
            condition.note_turns(bindings, now)
        if rule.where and not rule.where.holds(bindings, now):
            return None
        for unless in rule.unless:
            if self._completer(unless, bindings).holds(bindings):
                return None
        evaluation = self._complete(finding, bindings)
        if rule.start_if and not rule.starts_by_group and not rule.start_if.holds(bindings, now):
            return evaluation._replace(may_start=False)
        return evaluation

    def values_of(self, variable: str) -> list[str]:
        """The values that a variable of `at` has among the findings."""
        return [value for name, value in self._by_binding if name == variable]

    def joined(self, given: Mapping[str, str]) -> list[Finding]:
        """The findings that agree with the values of a firing, with those added."""
        on, match = self.rule.on, self.rule.match
        common = [binding for binding in given.items() if match and binding[0] in match.variables]
        holders = min((self._by_binding.get(one, {}) for one in common), key=len, default=None)
        # As if `on` were an edge of `match`, a thing differs from all else in the two.
        nodes = [*(on[::2] if on else ()), *(match.nodes if match else ())]
        concepts = {str(node) for node in nodes if not is_variable(node)}
        found = []
        for things in self.findings if holders is None else holders:
            for finding in self.findings[things]:
                self.work.pay(1)
                if not set(common) <= set(finding.bindings):
                    continue
                bindings = {**given, **dict(finding.bindings)}
                taken = [value for name, value in bindings.items() if name[0] == "?"]
                if not on or len(set(taken) - concepts) == len(taken):
                    grounds = (fill(on, given), *finding.grounds) if on else finding.grounds
                    found.append(Finding(tuple(bindings.items()), grounds, finding.missing))
        return found

    def read(self, findings: Iterable[Finding]) -> dict[Key, Evaluation]:
        """The situations that these findings make at this moment, worked out from scratch."""
        if self.rule.over:
            groups = self._grouped(findings).take_changes(self.now)
            return {(things, 0): evaluation for things, evaluation in groups if evaluation}
        return {
            (things, number): evaluation
            for things, some in _by_things(findings).items()
            for number, evaluation in enumerate(self._read(some))
        }

    def _grouped(self, findings: Iterable[Finding]) -> Groups:
        groups = Groups(self.rule)
        for things, some in _by_things(findings).items():
            groups.replace(things, self._read(some), self.now)
        return groups

    def obstacle(self, findings: Sequence[Finding]) -> str:
        """Why no situation starts from the findings of a firing. It tells of the nearest miss."""
        rule, now = self.rule, self.now
        groups = self._grouped(findings).by_things.values()
        if group := next((group for group in groups if group.evaluate(now)), None):
            assert rule.start_if, "or it would have started"
            return rule.start_if.complaint(group.values(now), now, "start_if")
        if groups and rule.having:
            return rule.having.complaint(next(iter(groups)).values(now), now, "having")
        matches = [self.values(finding) for finding in findings]
        passing = [one for one in matches if not rule.where or rule.where.holds(one, now)]
        if not passing:
            if rule.where and matches:
                return rule.where.complaint(matches[0], now, "where")
            return "'match' did not hold"
        if blocking := self.blocking(passing[0], self.work):
            return f"'unless' held: {format_edges(blocking)}"
        return "the number of missing edges was not within 'missing'"

    def blocking(self, bindings: dict[str, str], work: Allowance) -> list[Edge]:
        """The facts by which an `unless` matches, if one does."""
        for unless in self.rule.unless:
            witness = Completer(self.graph, unless.edges, bindings, work).witness(bindings)
            if witness is not None:
                return [fill(edge, bindings | witness) for edge in unless]
        return []

    def _complete(self, finding: Finding, bindings: dict[str, str]) -> Evaluation:
        expect = self.rule.expect
        if expect is None or self.rule.is_partial:
            if expect is not None:
                self._watch_suggestions(finding)
            lacking = suggest(self.graph, finding.missing, bindings)
            return Evaluation(bindings, len(finding.missing), tuple(lacking), finding.grounds)
        k, solved, filled, suggestions = self._completer(expect, bindings).best(bindings)
        bindings.update(filled)
        grounds = (*finding.grounds, *[fill(edge, bindings) for edge in solved])
        return Evaluation(bindings, k, suggestions, grounds)

    def _watch_suggestions(self, finding: Finding) -> None:
        """A missing edge that the graph holds is not suggested, though it joins no match."""
        for edge in finding.missing:
            key = ((), edge)
            if key not in self._completers:
                shared = self.rule.shared_variables
                self._completers[key] = Completer(self.graph, (edge,), shared, self.work)

    def _store(self, things: Things, evaluations: Sequence[Evaluation]) -> None:
        stored, key = self.evaluations, (things, 0)
        for evaluation in evaluations:
            if stored.get(key) != evaluation:
                stored[key] = evaluation
                self.changed[key] = None
            key = (things, key[1] + 1)
        while key in stored:
            del stored[key]
            self.changed[key] = None
            key = (things, key[1] + 1)


@lru_cache(maxsize=1024)
def _things_in(bindings: tuple[tuple[str, str], ...]) -> Things:
    return tuple([binding for binding in bindings if binding[0][0] == "?"])


def _by_things(findings: Iterable[Finding]) -> dict[Things, list[Finding]]:
    found: dict[Things, list[Finding]] = {}
    for finding in findings:
        found.setdefault(_things_in(finding.bindings), []).append(finding)
    return found


def _order(finding: Finding) -> tuple[Any, ...]:
    return len(finding.missing), finding.missing, finding.bindings
