"""The agent's own facts, and the copies of others' facts and interests that each link has brought.

Whatever a relay passes on carries its route, and goes to nobody on that route, so a ring cannot
keep it alive. When the origin drops a fact it says so with a stamp, which kills the copies that
came by other routes at once, without each of them being tried in turn.
"""

from amicity.agent.sharing.drops import Drops
from amicity.agent.sharing.link import Link
from amicity.agent.sharing.messages import (
    MAX_ROUTE,
    Copy,
    Drop,
    FactKey,
    Key,
)
from amicity.graph.facts import Fact


class Copies:
    def __init__(self) -> None:
        self.own: dict[Fact, Copy] = {}
        self.received: dict[Key, dict[Link, Copy]] = {}
        self.held: dict[FactKey, Copy] = {}  # the best live copy of each received fact
        self.drops = Drops()

    def store(self, link: Link, key: Key, item: Copy | Drop) -> None:
        if isinstance(item, Copy):
            link.received[key] = self.received.setdefault(key, {})[link] = item
        elif link.received.pop(key, None) is not None:
            del self.received[key][link]
            if not self.received[key]:
                del self.received[key]

    def live(self, key: FactKey, now_us: int, to: Link | None = None) -> list[Copy]:
        """All of a fact's, or those that may be passed on `to` a neighbour."""
        if key not in self.received:
            return []
        return [
            copy
            for source, copy in self.received[key].items()
            if (copy.expires_us is None or copy.expires_us > now_us)
            and (to is None or may_pass_on(copy, source, to))
            and not self.drops.of(key, copy, to.context if to else None)
        ]


def preference(copy: Copy) -> tuple[int, int, int, tuple[str, ...]]:
    return copy.boot, copy.stamp, -len(copy.route), copy.route


def may_pass_on(copy: Copy, source: Link, to: Link) -> bool:
    """What came from the neighbour's own context has reached it without our help."""
    return (
        source.context != to.context and to.name not in copy.route and len(copy.route) < MAX_ROUTE
    )
