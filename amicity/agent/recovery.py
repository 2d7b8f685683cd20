"""The time after a restart, in which what an agent remembers may be out of date.

It believes its received facts until their origin has answered, so a situation that rests on them
neither ends nor starts again. Meanwhile they start nothing new.
"""

from amicity.agent.agent import Agent
from amicity.agent.clock import NEVER, Timers
from amicity.agent.knowledge import Support
from amicity.agent.situations import Watch
from amicity.graph.facts import Fact


class Recovery:
    def __init__(self, agent: Agent, now_us: int, has_past: bool) -> None:
        self.dropped: list[Fact] = []
        self.is_over = not has_past
        self._agent = agent
        self._believed: dict[str, list[Fact]] = {}
        self._watches_on: dict[str, set[Watch]] = {}
        self._expiries = Timers()
        # Until then, a device's retained message may yet correct the agent's own facts.
        self._own_doubted_until_us = now_us + agent.spec.settle_us if has_past else now_us
        self._give_up_us = now_us + agent.spec.lease_us

    @property
    def wake_us(self) -> int:
        if self.is_over:
            return NEVER
        is_doubted = self._own_doubted_until_us > self._agent.now_us
        own_us = self._own_doubted_until_us if is_doubted else NEVER
        return min(own_us, self._give_up_us, self._expiries.next_us())

    def believe(self, origin: str, fact: Fact, support: Support) -> None:
        if watches := self._agent.reasoner.index.holders(fact):
            self._watches_on.setdefault(origin, set()).update(watches)
            self._believed.setdefault(origin, []).append(fact)
            self._agent.knowledge.put(fact, origin, support)
            if support.expires_us is not None:
                self._expiries.set((origin, fact), support.expires_us)

    def catch_up(self, now_us: int, patience_us: int) -> None:
        """The bus is up and its retained messages are in. Neighbours get this long to answer."""
        self._own_doubted_until_us = now_us
        self._give_up_us = now_us + patience_us

    def review(self, now_us: int) -> bool:
        """Call between turns. Says whether the agent now needs a `Tick`."""
        if self.is_over:
            return False
        agent, count = self._agent, len(self.dropped)
        for origin, fact in self._expiries.pop_due(now_us):
            self._drop(origin, fact)
        links = agent.exchange.links
        answered = {link.name for link in links} - {k.name for k in links if not k.answered}
        if any(link.is_relay for link in links) and all(link.answered for link in links):
            # Whoever is behind a relay never answers us, and gets the usual time.
            self._give_up_us = min(self._give_up_us, now_us + agent.spec.settle_us)
        for origin, facts in list(self._believed.items()):
            while facts and (origin, facts[-1]) in agent.exchange.held:
                facts.pop()
            if not facts or origin in answered or now_us >= self._give_up_us:
                del self._watches_on[origin], self._believed[origin]
                for fact in facts:
                    self._drop(origin, fact)
        is_doubted = now_us < min(self._own_doubted_until_us, self._give_up_us)
        has_resumed = False
        for watch in agent.reasoner.watches:
            is_paused = is_doubted or any(watch in some for some in self._watches_on.values())
            has_resumed |= watch.is_paused and not is_paused
            watch.is_paused = is_paused
        self.is_over = not (is_doubted or self._believed)
        return has_resumed or len(self.dropped) > count

    def _drop(self, origin: str, fact: Fact) -> None:
        if (origin, fact) not in self._agent.exchange.held:
            self._agent.knowledge.drop(fact, origin)
            self.dropped.append(fact)
