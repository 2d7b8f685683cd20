"""One-off partial matching."""

from amicity.errors import InputError
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph
from amicity.matching.budget import stop_time, work_limit
from amicity.matching.plan import plan_of
from amicity.matching.results import Match, Matches, in_order
from amicity.matching.search import MAX_MATCHES, Search

DEFAULT_BUDGET = 200_000_000


def match(
    graph: Graph,
    pattern: Pattern,
    max_missing: int | None = None,
    *,
    budget: int | None = DEFAULT_BUDGET,
    deadline: float | None = None,
) -> Matches:
    """The matches of lowest k or, with `max_missing`, every maximal match with k up to that.

    When `budget` (work units) or `deadline` (seconds) runs out, the best matches so far come back
    and `exhaustive` is False. They are true matches, but there may be more and larger ones.
    """
    if not (isinstance(graph, Graph) and isinstance(pattern, Pattern)):
        raise InputError("match takes a Graph and a Pattern; make them with .parse(text)")
    if max_missing is not None and max_missing < 0:
        raise InputError(f"max_missing must be 0 or more, not {max_missing}")
    plan = plan_of(pattern)
    search = Search(graph, plan)
    search.allow(work_limit(budget), stop_time(deadline))
    search.keeps_largest = True
    # A small k cuts so much that trying each in turn is quicker than one loose search.
    for k in range(plan.size) if max_missing is None else [min(max_missing, plan.size)]:
        search.max_missing = k
        search.everywhere()
        if search.found or search.ran_out:
            break
    found = search.found
    if search.ran_out and not found and search.largest:
        k = plan.size - search.largest[0].bit_count()
        found = [search.largest] if max_missing is None or k <= max_missing else []
    exhaustive = not search.ran_out and len(found) < MAX_MATCHES
    return Matches([Match(graph, plan, one) for one in in_order(found)], exhaustive, search.work)
