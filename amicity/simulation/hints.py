"""Where a missing fact might be: what no one agent can know, but the simulator can see."""

import difflib
import itertools
from collections.abc import Iterable, Iterator

from amicity.agent.agent import Agent
from amicity.agent.interests import Interest, filter_of, interests_in, private_index
from amicity.graph.facts import Edge, Fact
from amicity.graph.notation.printer import format_edges, format_facts

_MOST_HINTS = 5
_MAX_FACTS_READ = 200_000
_LEAST_LIKENESS = 0.8
_NEGATIONS = ("un", "dis", "in", "non", "not")


def hints_for(agent: Agent, missing: Iterable[Edge], everyone: Iterable[Agent]) -> list[str]:
    """For each edge, a fact that fits it and has not come, or else one that is spelt nearly so."""
    neighbours = {link.name for link in agent.neighbours()}
    nearest_first = sorted(everyone, key=lambda a: (a is not agent, a.spec.name not in neighbours))
    stated = ((other, fact) for other in nearest_first for fact in other.own_facts())
    facts = list(itertools.islice(stated, _MAX_FACTS_READ))
    hints = (next(_hints(agent, edge, facts), None) for edge in dict.fromkeys(missing))
    return list(itertools.islice(filter(None, hints), _MOST_HINTS))


def _hints(agent: Agent, edge: Edge, facts: list[tuple[Agent, Fact]]) -> Iterator[str]:
    interests = interests_in([edge])
    index = filter_of(tuple(interests))
    fitting = [(origin, fact) for origin, fact in facts if index.holders(fact)]
    for origin, fact in fitting:
        known = format_facts([fact])
        if (held := agent.held(fact)) is None:
            yield f"{origin.spec.name} knows {known}, but {_obstacle(origin, agent, fact)}"
        elif not held.counts:
            yield f"{known} is outdated by a later fact, since '{fact[1]}' is single"
    for origin, fact in () if fitting else facts:
        if any(_is_spelt_nearly(interest, fact) for interest in interests):
            known, wanted = format_facts([fact]), format_edges([edge])
            yield f"{origin.spec.name} knows {known}, which is not spelt as in {wanted}"


def _obstacle(origin: Agent, agent: Agent, fact: Fact) -> str:
    if private_index(origin.spec.private).holders(fact):
        return "it is private"
    for one in (origin, agent):
        if one.spec.sharing.policy == "none":
            return f"{one.spec.name} has 'sharing: none'"
    if set(origin.contexts()).isdisjoint(agent.contexts()):
        behind = ", and no relay has brought it" * any(k.is_relay for k in agent.neighbours())
        return f"it shares no context with {agent.spec.name}{behind}"
    if agent.spec.sharing.policy == "threshold":
        return "'sharing: threshold' holds back what matches too little"
    if origin.spec.sharing.function:
        return f"it has not reached {agent.spec.name}, under '{origin.spec.sharing.policy}'"
    return f"it has not reached {agent.spec.name}"


def _is_spelt_nearly(interest: Interest, fact: Fact) -> bool:
    """One part differs a little. Another number, or `unlocked` for `locked`, is no slip."""
    pairs = zip(interest.parts, fact, strict=True)
    differing = [(wanted, found) for wanted, found in pairs if wanted not in (None, found)]
    if len(differing) != 1:
        return False
    wanted, found = (
        "".join(filter(str.isalnum, str(part)[:100].casefold())) for part in differing[0]
    )
    if list(filter(str.isdigit, wanted)) != list(filter(str.isdigit, found)):
        return False
    shorter, longer = sorted((wanted, found), key=len)
    if any(longer == prefix + shorter for prefix in _NEGATIONS):
        return False
    return difflib.SequenceMatcher(None, wanted, found).ratio() >= _LEAST_LIKENESS
