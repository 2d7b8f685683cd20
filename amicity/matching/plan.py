"""What the merge matcher knows about a pattern before it sees a graph.

Nodes and edges are numbered, and a set of edges is a bit mask. A `Stage` is a point in the search:
which edges are solved and which are dropped. All matches at one stage have the same frontier, so it
is worked out once, when a search first gets there, and kept.
"""

from collections.abc import Collection, Sequence
from typing import Any

from amicity.errors import InputError
from amicity.graph.facts import Edge, is_path, is_thing, is_variable
from amicity.graph.paths import automaton
from amicity.graph.pattern import Pattern

MAX_PATTERN_EDGES = 200
_MAX_STAGES = 20_000
_ONE = 1  # shifting a literal would overflow when compiled


def members(mask: int) -> list[int]:
    return [number for number in range(mask.bit_length()) if mask >> number & 1]


def plan_of(pattern: Pattern) -> "Plan":
    if pattern.plan is None:
        pattern.plan = Plan(pattern.edges)
    plan: Plan = pattern.plan
    return plan


class Plan:
    """The `given` variables get their values from the caller, and may equal anything."""

    def __init__(self, edges: Sequence[Edge], given: Collection[str] = ()) -> None:
        if len(edges) > MAX_PATTERN_EDGES:
            raise InputError(f"a pattern has at most {MAX_PATTERN_EDGES} edges, not {len(edges)}")
        self.edges = tuple(edges)
        self.size = len(edges)
        self.bits = tuple([_ONE << edge for edge in range(self.size)])
        self.everything = sum(self.bits)
        self.nodes = tuple(dict.fromkeys([end for s, _, o in edges for end in (s, o)]))
        number = {node: at for at, node in enumerate(self.nodes)}
        self.ends = tuple([(number[s], number[o]) for s, _, o in edges])
        self.variables = tuple([(node, number[node]) for node in self.nodes if is_variable(node)])
        self.given = tuple([(node, at) for node, at in self.variables if node in given])
        self.blank = tuple([None if is_variable(node) else str(node) for node in self.nodes])
        self.concepts = frozenset([concept for concept in self.blank if concept is not None])
        self.things = tuple([is_thing(node) and node not in given for node in self.nodes])
        self.paths = tuple([automaton(r) if is_path(r) else None for _, r, _ in edges])
        # None is the graph's index of all relations, which an unnamed edge reads.
        self.relations = tuple([str(relation) or None for _, relation, _ in edges])
        self.has_paths = any(self.paths)
        on_paths = [relation for path in self.paths if path for relation in path.relations]
        self.reads_all = None in self.relations or None in on_paths
        touching = [0] * len(self.nodes)
        for edge, (subject, object_) in enumerate(self.ends):
            touching[subject] |= self.bits[edge]
            touching[object_] |= self.bits[edge]
        self.touching = tuple(touching)
        self.rivals = tuple([self._rivals_of(edge) for edge in range(self.size)])
        self.components = self.pieces(self.everything)
        self.stages: dict[tuple[int, int], Stage] = {}
        self.start_afresh()

    def start_afresh(self) -> None:
        self.stages.clear()
        self.root = Stage(self, 0, 0)
        self.seeds = tuple([Step(self.root, edge) for edge in range(self.size)])

    def stage(self, solved: int, dropped: int) -> "Stage":
        if (solved, dropped) not in self.stages:
            if len(self.stages) >= _MAX_STAGES:
                for old in (self.root, *self.stages.values()):
                    for step in old.choices:
                        step.if_solved = step.if_dropped = None
                self.start_afresh()
            self.stages[solved, dropped] = Stage(self, solved, dropped)
        return self.stages[solved, dropped]

    def _rivals_of(self, edge: int) -> tuple[int, ...]:
        """The other edges that could lie between the same two concepts, and so want its fact."""
        subject, object_ = self.ends[edge]
        return tuple(
            [
                other
                for other, (s, o) in enumerate(self.ends)
                if other != edge
                and not (self.paths[edge] or self.paths[other])
                and self._may_meet(subject, s)
                and self._may_meet(object_, o)
            ]
        )

    def _may_meet(self, a: int, b: int) -> bool:
        a_is_distinct = self.things[a] or self.blank[a] is not None
        b_is_distinct = self.things[b] or self.blank[b] is not None
        return a == b or not (a_is_distinct and b_is_distinct)

    def adjacent(self, mask: int) -> int:
        """The edges that share a node with one of these."""
        found = 0
        for edges in self.touching:
            if edges & mask:
                found |= edges
        return found

    def grown(self, mask: int, within: int) -> int:
        while (larger := mask | self.adjacent(mask) & within) != mask:
            mask = larger
        return mask

    def pieces(self, mask: int) -> list[int]:
        """These edges, cut into connected sets."""
        found = []
        while mask:
            found.append(self.grown(mask & -mask, mask))
            mask &= ~found[-1]
        return found


class Stage:
    def __init__(self, plan: Plan, solved: int, dropped: int) -> None:
        self.plan = plan
        self.solved = solved
        self.dropped = dropped
        self.depth = solved.bit_count()
        self.undecided = plan.everything & ~solved & ~dropped
        unstarted = 0
        reachable = plan.grown(solved, self.undecided).bit_count()
        for component in plan.components:
            if not component & solved:
                unstarted |= component
                sizes = [piece.bit_count() for piece in plan.pieces(component & self.undecided)]
                reachable += max(sizes, default=0)
        self.least_missing = plan.size - reachable
        frontier = plan.adjacent(solved) & ~solved
        choices = frontier & self.undecided or unstarted & self.undecided
        steps = [Step(self, edge) for edge in members(choices)]
        # An edge with both ends known is one look-up, so it never waits behind another.
        self.choices = [step for step in steps if step.free_ends == 0][:1] or steps
        extensions = 0 if steps else frontier | unstarted
        self.extensions = [Step(self, edge) for edge in members(extensions)]

    def is_bound(self, node: int) -> bool:
        name = self.plan.nodes[node]
        given = (name, node) in self.plan.given
        return given or not is_variable(name) or bool(self.plan.touching[node] & self.solved)


class Step:
    """One edge, as the next to be merged at one stage."""

    def __init__(self, stage: Stage, edge: int) -> None:
        plan = stage.plan
        self.stage = stage
        self.edge = edge
        self.bit = plan.bits[edge]
        self.subject, self.object_ = plan.ends[edge]
        self.relation = plan.relations[edge]
        self.path: Any = plan.paths[edge]
        self.forward = stage.is_bound(self.subject)
        self.free_ends = (not self.forward) + (not stage.is_bound(self.object_))
        self.near, self.far = plan.ends[edge] if self.forward else plan.ends[edge][::-1]
        self.far_is_thing = plan.things[self.far]
        self.rivals = tuple([other for other in plan.rivals[edge] if stage.solved >> other & 1])
        self.enough = self._enough()
        self.if_solved: Stage | None = None
        self.if_dropped: Stage | None = None

    def _enough(self) -> int:
        """With this many candidates, no match that leaves the edge out is maximal. 0: unknown."""
        stage, plan = self.stage, self.stage.plan
        if plan.rivals[self.edge] or not plan.adjacent(stage.solved) & self.bit:
            return 0
        if self.free_ends == 0:
            return 1
        if plan.touching[self.far] & stage.undecided != self.bit:
            return 0
        # Each thing bound later can use up one candidate; this one is counted among them.
        unbound = [at for at, thing in enumerate(plan.things) if thing and not stage.is_bound(at)]
        return len(unbound) if self.far_is_thing else 1

    def solved(self) -> Stage:
        if self.if_solved is None:
            self.if_solved = self.stage.plan.stage(self.stage.solved | self.bit, self.stage.dropped)
        return self.if_solved

    def dropped(self) -> Stage:
        if self.if_dropped is None:
            stage = self.stage
            self.if_dropped = stage.plan.stage(stage.solved, stage.dropped | self.bit)
        return self.if_dropped
