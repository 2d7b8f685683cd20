"""The agent's context graph: each fact with the supports that keep it there."""

from collections.abc import Collection, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from amicity.agent.events import NO_CHAIN, Chain
from amicity.graph.facts import Edge, Fact, is_variable

# An agent's name, for a fact that it stated, or (pattern, key) for one inferred here.
Source = str | tuple[str, Any]


class Support(NamedTuple):
    """One reason to hold a fact."""

    stated_us: int
    expires_us: int | None = None
    chain: Chain = NO_CHAIN


_STATED_US = attrgetter("stated_us")


class Knowledge:
    """Changes gather in `touched` until they are taken, so patterns see them as one step."""

    def __init__(self, name: str, single: Collection[str], has_inference: bool) -> None:
        self.name = name
        self.single = frozenset(single)
        self._has_inference = has_inference  # which looks at supports, not just at facts
        self.supports: dict[Fact, dict[Source, Support]] = {}
        self.touched: dict[Fact, bool] = {}  # True where a support was lost
        self.own_touched: dict[Fact, None] = {}
        self.is_renewed = False  # a fact was only said again; for the core to clear
        # By relation and subject. Most have one fact, and a tuple takes a quarter of a dict's room.
        self._stated: dict[str, dict[str, tuple[Fact] | dict[Fact, None]]] = {}
        # The facts of each `single` relation and subject, with when each was last stated.
        self._rivals: dict[tuple[str, str], dict[Fact, int]] = {}
        self._contested: dict[tuple[str, str], None] = {}  # whose latest is yet to be found
        self._latest: dict[tuple[str, str], Fact] = {}

    def put(self, fact: Fact, source: Source, support: Support) -> None:
        supports, is_own = self.supports.get(fact), source == self.name
        if is_own or type(source) is tuple:
            self.own_touched[fact] = None
        if supports is None:
            supports = self.supports[fact] = {}
        elif source in supports and self._is_unmoved_by(fact, supports[source], support):
            supports[source], self.is_renewed = support, True
            if fact[1] in self.single:
                rivals = self._rivals[fact[:2]]
                if support.stated_us > rivals[fact]:
                    rivals[fact] = support.stated_us
            return
        if fact not in self.touched:
            self.touched[fact] = False
        for other in supports.values() if supports and type(source) is str else ():
            # What followed from the fact rests on something else, as if it had gone and come.
            if other.chain != support.chain:
                self.touched[fact] = True
        if is_own and source not in supports:
            self._list_stated(fact)
        supports[source] = support
        if fact[1] in self.single:
            self._contested[pair := fact[:2]] = None
            self._rivals.setdefault(pair, {})[fact] = _last_stated_us(supports)

    def _is_unmoved_by(self, fact: Fact, old: Support, new: Support) -> bool:
        """Whether patterns see what they saw, when a source says its fact again."""
        if self._has_inference or new.stated_us < old.stated_us:
            return False
        return fact[1] not in self.single or self._latest.get(fact[:2]) == fact

    def _list_stated(self, fact: Fact) -> None:
        subject, relation, _ = fact
        if (subjects := self._stated.get(relation)) is None:
            self._stated[relation] = {subject: (fact,)}
        elif (facts := subjects.get(subject)) is None:
            subjects[subject] = (fact,)
        elif isinstance(facts, dict):
            facts[fact] = None
        else:
            subjects[subject] = dict.fromkeys([*facts, fact])

    def drop(self, fact: Fact, source: Source) -> bool:
        """Says whether there was such a support."""
        supports = self.supports.get(fact)
        if supports is None or supports.pop(source, None) is None:
            return False
        self.touched[fact] = True
        subject, relation, _ = fact
        if not supports:
            del self.supports[fact]
        if relation in self.single:
            self._contested[subject, relation] = None
            rivals = self._rivals[subject, relation]
            if supports:
                rivals[fact] = _last_stated_us(supports)
            elif len(rivals) > 1:
                del rivals[fact]
            else:
                del self._rivals[subject, relation]
        if source == self.name:
            self.own_touched[fact] = None
            subjects = self._stated[relation]
            if len(facts := subjects[subject]) > 1 and isinstance(facts, dict):
                del facts[fact]
            elif len(subjects) > 1:
                del subjects[subject]
            else:
                del self._stated[relation]
        elif type(source) is tuple:
            self.own_touched[fact] = None
        return True

    def take_touched(self) -> dict[Fact, bool]:
        touched, self.touched = self.touched, {}
        if self._contested:
            for pair in self._contested:
                before, latest = self._latest.pop(pair, None), None
                if pair in self._rivals:
                    latest = self._latest[pair] = _most_recent(self._rivals[pair])
                    touched.setdefault(latest, False)
                if before is not None and before != latest:
                    touched[before] = True
            self._contested.clear()
        return touched

    def counts(self, fact: Fact) -> bool:
        """Whether patterns see the fact: it is held, and no later one stands in its place."""
        if fact[1] in self.single:
            return self._latest.get(fact[:2]) == fact
        return fact in self.supports

    def is_news(self, fact: Fact) -> bool:
        """Whether the fact comes into being as this agent's own, if it is stated now."""
        supports = self.supports.get(fact)
        if supports is None or self.name not in supports:
            return True
        # Under `single`, a fact that a later one had outdated comes into being again.
        return fact[1] in self.single and not (self.counts(fact) or fact in self.touched)

    def is_latest(self, fact: Fact) -> bool:
        """Whether a fact of a `single` relation will count, once the changes so far are taken."""
        return fact in self.supports and _most_recent(self._rivals[fact[:2]]) == fact

    def has_rivals(self, fact: Fact) -> bool:
        """Whether its relation is `single`, and another object is held for its subject."""
        return len(self._rivals.get(fact[:2], ())) > 1

    def facts(self) -> Iterator[Fact]:
        return filter(self.counts, self.supports)

    def stated_about(self, subject: str, relation: str) -> list[Fact]:
        return list(self._stated[relation].get(subject, ())) if relation in self._stated else []

    def stated(self, edge: Edge) -> list[Fact]:
        """The facts that this agent stated which fit the edge. A variable fits anything."""
        subject, relation, object_ = edge
        subjects = self._stated.get(str(relation), {})
        groups = [*subjects.values()] if is_variable(subject) else [subjects.get(str(subject), {})]
        if is_variable(object_):
            loop = subject == object_
            return [fact for facts in groups for fact in facts if not loop or fact[0] == fact[2]]
        if not is_variable(subject):
            fact = (str(subject), str(relation), str(object_))
            return [fact] if fact in groups[0] else []
        return [fact for facts in groups for fact in facts if fact[2] == str(object_)]

    def own_support(self, fact: Fact) -> Support | None:
        """What this agent can say for the fact by itself, stated or inferred."""
        supports = self.supports.get(fact)
        if supports is None:
            return None
        stated = supports.get(self.name)
        if stated and len(supports) == 1:
            return stated
        inferred = [support for source, support in supports.items() if type(source) is tuple]
        if not inferred:
            return stated
        if stated is not None:
            return stated._replace(expires_us=None)
        return min(inferred, key=_preference)

    def origins(self, fact: Fact) -> list[str]:
        """In words: `own`, `inferred by PATTERN`, `from AGENT`."""
        found = {
            f"inferred by {source[0]}"
            if isinstance(source, tuple)
            else ("own" if source == self.name else f"from {source}")
            for source in self.supports.get(fact, ())
        }
        return sorted(found)


def plainness(chain: Chain) -> tuple[int, list[tuple[str, str]]]:
    """Orders chains, shortest first."""
    return len(chain), sorted(chain)


def _preference(support: Support) -> tuple[object, int]:
    return plainness(support.chain), -support.stated_us


def _last_stated_us(supports: dict[Source, Support]) -> int:
    latest_us: int = max(map(_STATED_US, supports.values()))
    return latest_us


def _most_recent(rivals: dict[Fact, int]) -> Fact:
    return max(zip(rivals.values(), rivals))[1]  # noqa: B905 (`strict` would double the cost)
