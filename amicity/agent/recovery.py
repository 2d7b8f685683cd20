"""Keeps a restored agent from acting on stale facts.

A restored agent may be wrong, since the world went on without it. If it dropped its neighbours'
facts, each situation that rests on them would end, run its `undo`, and start again a moment later.
If it trusted them, it could act on a door that has long been shut. `Recovery` does neither: a
stored fact keeps an active situation going, but the patterns that use the fact start nothing new.
That lasts until the fact's origin has answered, or has stayed silent for too long. Stored facts
that the origin did not repeat are then dropped.
"""

from amicity.agent.clock import NEVER, Timers
from amicity.agent.core import Core
from amicity.agent.effects import FactChange
from amicity.agent.knowledge import Support
from amicity.agent.rules.situations import RuleState
from amicity.graph.facts import Fact


class Recovery:
    def __init__(self, core: Core, now_us: int, has_past: bool) -> None:
        self.dropped: list[Fact] = []
        self.is_over = not has_past
        self._core = core
        self._believed: dict[str, list[Fact]] = {}
        self._rule_states_on: dict[str, set[RuleState]] = {}
        self._expiries = Timers()
        # Until then, a device's retained message may yet correct the agent's own facts.
        self._own_doubted_until_us = now_us + core.spec.settle_us if has_past else now_us
        self._give_up_us = now_us + core.spec.lease_us

    @property
    def wake_us(self) -> int:
        if self.is_over:
            return NEVER
        is_doubted = self._own_doubted_until_us > self._core.now_us
        own_us = self._own_doubted_until_us if is_doubted else NEVER
        return min(own_us, self._give_up_us, self._expiries.first_us)

    def believe(self, origin: str, fact: Fact, support: Support) -> None:
        if rule_states := self._core.reasoner.index.holders(fact):
            self._rule_states_on.setdefault(origin, set()).update(rule_states)
            self._believed.setdefault(origin, []).append(fact)
            self._core.knowledge.put(fact, origin, support)
            if support.expires_us is not None:
                self._expiries.set((origin, fact), support.expires_us)

    def hold(self, until_us: int) -> None:
        """Start no situation before then, since messages that are on their way may end it."""
        self.is_over = False
        self._own_doubted_until_us = until_us
        self._give_up_us = max(self._give_up_us, until_us)

    def catch_up(self, now_us: int, patience_us: int) -> None:
        """The bus is up and its retained messages are in. Neighbours get this long to answer."""
        self._own_doubted_until_us = now_us
        self._give_up_us = now_us + patience_us

    def review(self, now_us: int) -> bool:
        """Call between turns. Says whether the agent now needs a `Tick`."""
        if self.is_over:
            return False
        core, count = self._core, len(self.dropped)
        for origin, fact in self._expiries.pop_due(now_us):
            self._drop(origin, fact)
        links = core.exchange.links
        answered = {link.name for link in links} - {k.name for k in links if not k.answered}
        if any(link.is_relay for link in links) and all(link.answered for link in links):
            # Whoever is behind a relay never answers us, and gets the usual time.
            self._give_up_us = min(self._give_up_us, now_us + core.spec.settle_us)
        for origin, facts in list(self._believed.items()):
            while facts and (origin, facts[-1]) in core.exchange.held:
                facts.pop()
            if not facts or origin in answered or now_us >= self._give_up_us:
                del self._rule_states_on[origin], self._believed[origin]
                is_silent = origin not in answered and not any(link.is_relay for link in links)
                for fact in facts:
                    self._drop(origin, fact)
                    if is_silent:
                        core.exchange.silence.note(fact, origin)
        is_doubted = now_us < min(self._own_doubted_until_us, self._give_up_us)
        has_resumed = False
        for state in core.reasoner.rule_states:
            is_paused = is_doubted or any(state in some for some in self._rule_states_on.values())
            has_resumed |= state.is_paused and not is_paused
            state.is_paused = is_paused
        self.is_over = not (is_doubted or self._believed)
        return has_resumed or len(self.dropped) > count

    def _drop(self, origin: str, fact: Fact) -> None:
        if (origin, fact) not in self._core.exchange.held:
            self._core.knowledge.drop(fact, origin)
            self._core.emit(FactChange("dropped", fact, origin))
            self.dropped.append(fact)
