"""What users call: a prepared target, and the embeddings of a pattern in it."""

from collections.abc import Iterator
from typing import Any, TypedDict, Unpack

from amicity.errors import InputError
from amicity.matching.budget import UNLIMITED, is_past, stop_time, work_limit
from amicity.matching.vf3.bundles import Compatible
from amicity.matching.vf3.plan import Plan
from amicity.matching.vf3.query import Query
from amicity.matching.vf3.target import Target

# The search comes back to plain Python this often, for the clock, Ctrl-C and other threads.
_SLICE_WORK = 4096


class Options(TypedDict, total=False):
    node_match: Compatible | None
    edge_match: Compatible | None
    lookahead: bool
    limit: int | None
    budget: int | None
    deadline: float | None


class Count(int):
    """A number of embeddings. Unless `exhaustive`, the search was cut short: there may be more."""

    exhaustive: bool
    work: int


class Embeddings(Iterator[dict[Any, Any]]):
    """Finds each embedding when asked. `exhaustive` turns True once none is known to be left."""

    def __init__(
        self,
        target: Target,
        pattern: Any,
        induced: bool,
        *,
        node_match: Compatible | None = None,
        edge_match: Compatible | None = None,
        lookahead: bool = True,
        limit: int | None = None,
        budget: int | None = None,
        deadline: float | None = None,
    ) -> None:
        if limit is not None and limit < 0:
            raise InputError(f"limit must be 0 or more, not {limit}")
        self._limit = UNLIMITED if limit is None else int(min(limit, UNLIMITED))
        self._budget = work_limit(budget)
        self._stop = stop_time(deadline)
        query = Query(target, pattern, induced, node_match, edge_match)
        self._plan = Plan(query, lookahead) if query.nodes and not query.is_hopeless() else None
        self._empty_left = not query.nodes  # a pattern of no nodes has one, empty, embedding

    @property
    def exhaustive(self) -> bool:
        return self._plan.search.finished if self._plan else not self._empty_left

    @property
    def work(self) -> int:
        return self._plan.search.work if self._plan else 0

    def __next__(self) -> dict[Any, Any]:
        plan = self._plan
        if plan is None:
            if self._empty_left and self._limit:
                self._empty_left = False
                return {}
        elif self._find(plan, 1):
            return plan.search.embedding(plan.query.nodes, plan.depths, plan.query.target.nodes)
        raise StopIteration

    def _count(self) -> Count:
        count = Count(self._find(self._plan, UNLIMITED) if self._plan else len(list(self)))
        count.exhaustive, count.work = self.exhaustive, self.work
        return count

    def _find(self, plan: Plan, wanted: int) -> int:
        search = plan.search
        before = search.found
        most = min(before + wanted, self._limit)
        while search.found < most and not (
            search.finished or search.work >= self._budget or is_past(self._stop)
        ):
            search.run(most, min(search.work + _SLICE_WORK, self._budget))
        return search.found - before


class ExactIndex:
    """A target prepared once for many patterns. It does not follow later changes to the graph."""

    def __init__(self, target: Any) -> None:
        self._target = Target(target)

    def embeddings(
        self, pattern: Any, induced: bool = False, **options: Unpack[Options]
    ) -> Embeddings:
        """As `amicity.embeddings`."""
        return Embeddings(self._target, pattern, induced, **options)

    def count(self, pattern: Any, induced: bool = False, **options: Unpack[Options]) -> Count:
        """The number of embeddings, none of which is built. It has `exhaustive` and `work`."""
        return self.embeddings(pattern, induced, **options)._count()


def embeddings(
    target: Any, pattern: Any, induced: bool = False, **options: Unpack[Options]
) -> Embeddings:
    """A lazy iterator of `{pattern node: target node}`, one for each exact occurrence.

    Give a Graph and a Pattern, or two networkx graphs, whose `label` attributes are compared. With
    `induced`, the target may have no further edge among the nodes used.

    `node_match` and `edge_match` take the place of comparing labels; each is called with the
    target's part and then the pattern's. `lookahead=False` is VF3-Light. If `limit` (embeddings),
    `budget` (work units) or `deadline` (seconds) ends the search, `exhaustive` stays False.
    """
    return ExactIndex(target).embeddings(pattern, induced, **options)
