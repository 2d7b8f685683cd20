"""Finds the shortest chain of (agent, pattern) pairs under the edges that a situation rests on.

Taking the shortest is what lets agents that feed each other settle: a chain then depends only
on received facts with shorter ones, as a shortest route does.
"""

import heapq
from collections.abc import Iterable, Mapping

from amicity.agent.knowledge import NO_CHAIN, Chain, plainness
from amicity.graph.facts import Edge, Fact, is_path, is_variable
from amicity.graph.paths import automaton
from amicity.graph.store import Graph


def chain_under(
    grounds: Iterable[Edge], graph: Graph, chains: Mapping[Fact, Chain]
) -> Chain | None:
    """`chains` has the facts that have one. None if the graph no longer bears an edge out."""
    found = NO_CHAIN
    for subject, relation, object_ in grounds if chains else ():
        if is_variable(subject) or is_variable(object_):
            continue
        find = _along_path if is_path(relation) else _of_edge
        chain = find(str(subject), str(relation), str(object_), graph, chains)
        if chain is None:
            return None
        found |= chain
    return found


def _of_edge(
    subject: str, relation: str, object_: str, graph: Graph, chains: Mapping[Fact, Chain]
) -> Chain | None:
    facts = [(subject, name, object_) for name in ((relation, "") if relation else graph.sizes)]
    held = [chains.get(fact, NO_CHAIN) for fact in facts if graph.holds(*fact)]
    return min(held, key=plainness, default=None)


def _along_path(
    start: str, expression: str, end: str, graph: Graph, chains: Mapping[Fact, Chain]
) -> Chain | None:
    path = automaton(expression)
    waiting = [(plainness(NO_CHAIN), start, -1, NO_CHAIN)]
    done = set()
    while waiting:
        _, node, state, chain = heapq.heappop(waiting)
        if node == end and state in path.last:
            return chain
        if (node, state) in done:
            continue
        done.add((node, state))
        for following in path.first if state < 0 else path.after[state]:
            wanted = path.relations[following]
            for relation in graph.sizes if wanted is None else (wanted,):
                for far in graph.forward.get(relation, {}).get(node, ()):
                    longer = chain | chains.get((node, relation, far), NO_CHAIN)
                    heapq.heappush(waiting, (plainness(longer), far, following, longer))
    return None
