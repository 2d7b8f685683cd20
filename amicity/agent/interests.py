"""Interests: which facts a pattern could use, and an index from a fact to who wants it.

One edge on one fact is already a partial match, so the facts under a pattern's partial matches are
those that fit one of its edges. That makes an interest a plain filter.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from amicity.graph.facts import Edge, Fact, is_path, is_variable
from amicity.graph.paths import automaton

Holder = TypeVar("Holder")
_MAX_REMEMBERED = 32  # answers of one index
_MAX_SHARED = 256
_NOBODY: Mapping[Any, None] = {}
# Whether an interest takes any relation, names an object, and names a subject; and its kind.
Shape = tuple[bool, bool, bool, str]


class Interest(NamedTuple):
    """None stands for anything. The kinds:

    edge     facts that fit, unnamed ones included
    loop     the same, if subject and object are one concept
    exact    facts that fit, with exactly this relation
    single   the same, and each time they are stated again
    like N   facts that resemble it: each named part shares a word with the fact's (a plural or a
             typo will do), and the ends are within forgiving distance N, from 0.0 to 1.0 in tenths
    pattern  facts under matches of at least `relation` edges of the pattern `subject`

    The kind `occurrence` fits facts as `edge` does, and asks to hear each time that one happens.
    """

    kind: str
    subject: str | None = None
    relation: str | None = None
    object_: str | None = None

    @property
    def parts(self) -> tuple[str | None, str | None, str | None]:
        return self.subject, self.relation, self.object_


LIKE_KINDS = {f"like {tenths / 10}": tenths / 10 for tenths in range(11)}
OCCURRENCE = "occurrence"
KINDS = ("edge", "loop", "exact", "single", "pattern", OCCURRENCE, *LIKE_KINDS)
_AS_EDGES = ("edge", OCCURRENCE)
EVERYTHING = Interest("edge")


def interests_in(edges: Iterable[Edge]) -> list[Interest]:
    found = []
    for subject, relation, object_ in edges:
        if is_path(relation):
            found += [Interest("exact", None, name) for name in automaton(relation).relations]
        else:
            kind = "loop" if subject == object_ and is_variable(subject) else "edge"
            found.append(Interest(kind, concept(subject), str(relation) or None, concept(object_)))
    return list(dict.fromkeys(found))


def concept(node: str) -> str | None:
    return None if is_variable(node) else str(node)


def _resembles(fact: Fact, interest: Interest) -> bool:
    from amicity.matching.nema import forgiving_distance  # few agents ever need it

    kind, subject, relation, object_ = interest
    for wanted, found, most in (
        (subject, fact[0], LIKE_KINDS[kind]),
        (object_, fact[2], LIKE_KINDS[kind]),
        (relation if fact[1] else None, fact[1], 1.0),
    ):
        distance = 0.0 if wanted is None else forgiving_distance(wanted, found)
        if distance > most or distance == 1:
            return False
    return True


class InterestIndex(dict[Fact, Mapping[Holder, None]]):
    """Finds who wants a fact in a few look-ups, however many interests there are.

    Only `like` interests are tried one by one. As a dict it holds its latest answers, since the
    same few facts come and go.
    """

    __slots__ = ("_alike", "_holders", "_relations", "_shapes")

    def __init__(self, wanted: Iterable[tuple[Interest, Holder]] = ()) -> None:
        self._holders: dict[Interest, dict[Holder, None]] = {}
        self._alike: dict[Interest, dict[Holder, None]] = {}
        self._shapes: tuple[Shape, ...] = ()  # of all that `_holders` has had
        self._relations: Iterable[str | None] | None = None  # theirs, once an unnamed fact asks
        for interest, holder in wanted:
            self.add(interest, holder)

    if TYPE_CHECKING:

        def holders(self, fact: Fact) -> Mapping[Holder, None]: ...

    else:
        holders = dict.__getitem__

    def __bool__(self) -> bool:
        return bool(self._holders or self._alike)

    def add(self, interest: Interest, holder: Holder) -> None:
        self.clear()
        table = self._alike if interest.kind in LIKE_KINDS else self._holders
        if interest in table:
            table[interest][holder] = None
            return
        table[interest] = {holder: None}
        if table is self._holders:
            self._shapes, self._relations = _with_shape(self._shapes, interest), None

    def remove(self, interest: Interest, holder: Holder) -> None:
        self.clear()
        table = self._alike if interest.kind in LIKE_KINDS else self._holders
        del table[interest][holder]
        if not table[interest]:
            del table[interest]

    def __missing__(self, fact: Fact) -> Mapping[Holder, None]:
        found: dict[Holder, None] = {}
        subject, relation, object_ = fact
        for name in (relation,) if relation else self._relations_named():
            for any_relation, has_object, has_subject, kind in self._shapes:
                interest: Any = (
                    kind,
                    subject if has_subject else None,
                    None if any_relation else name,
                    object_ if has_object else None,
                )
                if interest in self._holders and (
                    kind in _AS_EDGES
                    or (subject == object_ if kind == "loop" else any_relation or name == relation)
                ):
                    found.update(self._holders[interest])
        for interest, holders in self._alike.items():
            if _resembles(fact, interest):
                found.update(holders)
        if len(self) >= _MAX_REMEMBERED:
            self.clear()
        answer = self[fact] = found or _NOBODY
        return answer

    def _relations_named(self) -> Iterable[str | None]:
        if self._relations is None:
            self._relations = dict.fromkeys([interest.relation for interest in self._holders])
        return self._relations


@lru_cache(_MAX_SHARED)
def _with_shape(shapes: tuple[Shape, ...], interest: Interest) -> tuple[Shape, ...]:
    kind, subject, relation, object_ = interest
    shape = (relation is None, object_ is not None, subject is not None, kind)
    return tuple(sorted({*shapes, shape}))


@lru_cache(_MAX_SHARED)
def filter_of(interests: tuple[Interest, ...]) -> InterestIndex[bool]:
    """Finds the facts that fit one of the interests. Agents share it, so it must not be changed."""
    return InterestIndex((interest, True) for interest in interests)


def private_index(private: Iterable[Edge]) -> InterestIndex[bool]:
    """Finds the facts that an agent's `private` edges keep at home."""
    filters = []
    for subject, relation, object_ in private:
        if is_path(relation):
            filters += interests_in([(subject, relation, object_)])
        else:
            filters.append(Interest("exact", concept(subject), str(relation), concept(object_)))
    return filter_of(tuple(filters))
