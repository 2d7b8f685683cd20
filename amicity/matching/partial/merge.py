"""One-off partial matching."""

from typing import Any

from amicity.errors import InputError, did_you_mean
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph
from amicity.matching.budget import stop_time, work_limit
from amicity.matching.partial.paper import PaperSearch
from amicity.matching.partial.plan import plan_of
from amicity.matching.partial.results import Matches, in_order
from amicity.matching.partial.search import MAX_MATCHES, Found, Search

DEFAULT_BUDGET = 200_000_000
ENGINES = ("indexed", "paper")


def match(
    graph: Graph,
    pattern: Pattern,
    max_missing: int | None = None,
    *,
    budget: int | None = DEFAULT_BUDGET,
    deadline: float | None = None,
    engine: str = "indexed",
) -> Matches:
    """The matches of lowest k or, with `max_missing`, every maximal match with k up to that.

    When `budget` (work units) or `deadline` (seconds) runs out, the best matches so far come back
    and `exhaustive` is False. They are true matches, but there may be more and larger ones.
    `engine="paper"` runs the algorithm as Olaru published it, with the same results.
    """
    return run_engine(graph, pattern, max_missing, budget, deadline, engine)[0]


def run_engine(
    graph: Graph,
    pattern: Pattern,
    max_missing: int | None,
    budget: int | None,
    deadline: float | None,
    engine: str,
) -> tuple[Matches, Search | PaperSearch]:
    """`match`, and also the spent search, which can tell the merges behind each match."""
    if not (isinstance(graph, Graph) and isinstance(pattern, Pattern)):
        advice = "make them with .parse(text) or .from_networkx(graph)"
        raise InputError(f"match takes a Graph and a Pattern; {advice}")
    if max_missing is not None and max_missing < 0:
        raise InputError(f"max_missing must be 0 or more, not {max_missing}")
    plan = plan_of(pattern)
    search: Any
    if engine == "indexed":
        search = Search(graph, plan)
        search.allow(work_limit(budget), stop_time(deadline))
        found = _run_indexed(search, max_missing)
    elif engine == "paper":
        search = PaperSearch(graph, plan, work_limit(budget), stop_time(deadline))
        found = search.run(max_missing)
    else:
        raise InputError(f"no engine is named '{engine}'{did_you_mean(str(engine), ENGINES)}")
    exhaustive = not search.ran_out and len(found) < MAX_MATCHES
    return Matches(in_order(graph, plan, found), exhaustive, search.work), search


def _run_indexed(search: Search, max_missing: int | None) -> list[Found]:
    size = search.plan.size
    search.keeps_largest = True
    # A small k cuts so much that trying each in turn is quicker than one loose search.
    for k in range(size) if max_missing is None else [min(max_missing, size)]:
        search.max_missing = k
        search.everywhere()
        if search.found or search.ran_out:
            break
    if search.ran_out and not search.found and search.largest:
        k = size - search.largest[0].bit_count()
        return [search.largest] if max_missing is None or k <= max_missing else []
    return search.found
