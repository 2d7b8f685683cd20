"""What is left of a forgotten fact: four checksums, enough not to take it for absent."""

from collections.abc import Iterable
from zlib import crc32

from amicity.agent.interests import interests_in
from amicity.agent.sharing.link import MAX_ITEMS_FROM_NEIGHBOUR, Link
from amicity.agent.sharing.messages import FactKey
from amicity.graph.facts import Edge

Mark = tuple[int, ...]  # of subject, relation, object and origin


def _checksum(text: str) -> int:
    return crc32(text.encode(errors="surrogatepass"))


def _mark(key: FactKey) -> Mark:
    return tuple(map(_checksum, (*key[1], key[0])))


class Marks:
    def __init__(self) -> None:
        # True once the neighbour's present state is known to hold the fact.
        self.by_link: dict[Link, dict[Mark, bool]] = {}

    def add(self, link: Link, key: FactKey) -> None:
        marks = self.by_link.setdefault(link, {})
        if len(marks) < MAX_ITEMS_FROM_NEIGHBOUR:
            marks[_mark(key)] = True

    def remove(self, link: Link, key: FactKey) -> bool:
        marks = self.by_link.get(link)
        if marks is None or marks.pop(_mark(key), None) is None:
            return False
        if not marks:
            del self.by_link[link]
        return True

    def clear(self, link: Link) -> None:
        self.by_link.pop(link, None)

    def doubt(self, link: Link) -> None:
        """The neighbour is about to send its whole state again."""
        if link in self.by_link:
            self.by_link[link] = dict.fromkeys(self.by_link[link], False)

    def drop_doubted(self, link: Link) -> None:
        if kept := {mark: True for mark, sure in self.by_link.pop(link, {}).items() if sure}:
            self.by_link[link] = kept

    def could_fit(self, edges: Iterable[Edge]) -> bool:
        """Whether a forgotten fact might solve one of these edges."""
        for interest in interests_in(edges) if self.by_link else ():
            s, r, o = [None if part is None else _checksum(part) for part in interest[1:]]
            for marks in self.by_link.values():
                for subject, relation, object_, _ in marks:
                    fits_relation = r in (None, relation) or relation == _checksum("")
                    if s in (None, subject) and o in (None, object_) and fits_relation:
                        return True
        return False
