"""The agent's own facts, and the copies of others' facts and interests that each link has brought.

Whatever a relay passes on carries its route, and goes to nobody on that route, so a ring cannot
keep it alive. When the origin drops a fact, it says so with a stamp. That is kept as a tombstone,
which ends the copies that came by other routes at once, and any copy that arrives late.
"""

from amicity.agent.sharing.links import Link
from amicity.agent.sharing.messages import (
    MAX_ROUTE,
    Copy,
    Drop,
    FactKey,
    Key,
)
from amicity.graph.facts import Fact

WITHDRAWN = Drop()  # says only that this route no longer has it

_MAX_KEPT = 2048


class Tombstones:
    """A relay tells a context only what it learnt outside it. That must hold for drops too, or one
    would outrun the fact that replaces it. So each question names a context to leave `aside`.
    """

    def __init__(self) -> None:
        self.heard: dict[FactKey, dict[str, Drop]] = {}  # by context; "" for the agent's own

    def note(self, key: FactKey, drop: Drop, context: str = "") -> None:
        heard = self.heard[key] = self.heard.pop(key, {})
        known = heard.get(context, drop)
        heard[context] = known if known.boot == drop.boot and known > drop else drop
        if len(self.heard) > _MAX_KEPT:
            self.heard = dict(list(self.heard.items())[_MAX_KEPT // 2 :])

    def of(self, key: FactKey, copy: Copy, aside: str | None = None) -> Drop | None:
        """The origin's word that this copy is dead, if there is any."""
        found = None
        for context, drop in self.heard[key].items() if key in self.heard else ():
            if context != aside and drop.boot == copy.boot and drop.stamp >= copy.stamp:
                found = drop if found is None else max(drop, found)
        return found


class Copies:
    def __init__(self) -> None:
        self.own: dict[Fact, Copy] = {}
        self.received: dict[Key, dict[Link, Copy]] = {}
        self.held: dict[FactKey, Copy] = {}  # the best live copy of each received fact
        self.tombstones = Tombstones()

    def store(self, link: Link, key: Key, item: Copy | Drop) -> None:
        if isinstance(item, Copy):
            link.received[key] = self.received.setdefault(key, {})[link] = item
        elif link.received.pop(key, None) is not None:
            del self.received[key][link]
            if not self.received[key]:
                del self.received[key]

    def live(self, key: FactKey, now_us: int, to: Link | None = None) -> list[Copy]:
        """All of a fact's, or those that may be passed on `to` a neighbour."""
        live, aside = [], to.context if to else None
        for source, copy in self.received[key].items() if key in self.received else ():
            expires_us = copy.support.expires_us
            if (
                (expires_us is None or expires_us > now_us)
                and (to is None or may_pass_on(copy, source, to))
                and not (self.tombstones.heard and self.tombstones.of(key, copy, aside))
            ):
                live.append(copy)
        return live


def preference(copy: Copy) -> tuple[int, int, int, tuple[str, ...]]:
    return copy.boot, copy.stamp, -len(copy.route), copy.route


def may_pass_on(copy: Copy, source: Link, to: Link) -> bool:
    """What came from the neighbour's own context has reached it without our help."""
    return (
        source.context != to.context and to.name not in copy.route and len(copy.route) < MAX_ROUTE
    )
