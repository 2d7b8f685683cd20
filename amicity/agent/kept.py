"""An agent that keeps its state as `--state` does, for a driver that has no store."""

from collections.abc import Collection, Mapping

from amicity.agent.agent import Agent
from amicity.agent.effects import Effect
from amicity.agent.events import DeviceMessage, Event, Start, Tick
from amicity.agent.persistence import Memory, Rows
from amicity.agent.spec import AgentSpec


class KeptAgent(Agent):
    """Starts from the `rows` of an earlier one, and sees to its own recovery.

    Hand it `Start`, and then at once the retained messages. Any other event ends that start-up.
    """

    __slots__ = ("_is_starting", "_memory")

    def __init__(
        self,
        spec: AgentSpec,
        boot: int,
        roster: Mapping[str, Collection[str]],
        leases: bool,
        rows: Rows,
        now_us: int,
    ) -> None:
        self.spec = spec
        self.boot = boot
        self._memory = Memory(spec, boot, rows, now_us, roster, leases)
        self._core = self._memory.agent._core  # noqa: SLF001
        self._is_starting = bool(rows)
        self._plan()

    def rows(self) -> Rows:
        """All that a store would hold now."""
        self._memory.take_changes()
        return self._memory.rows

    def handle(
        self, now_us: int, event: Event, more: bool = False, brief: bool = False
    ) -> list[Effect]:
        effects = []
        is_old = isinstance(event, Start) or (isinstance(event, DeviceMessage) and event.retained)
        if self._is_starting and not is_old:
            self._is_starting = False
            self._memory.recovery.catch_up(now_us, self.spec.settle_us)
            effects += self._review(now_us)
        effects += self._turn(now_us, event, more)
        effects += self._review(now_us)
        self._plan()
        return effects

    def _plan(self) -> None:
        due_us = min(self._core.wake_us, self._memory.recovery.wake_us)
        self.wake_us = self.now_us if self._is_starting else due_us

    @property
    def has_plans(self) -> bool:
        return super().has_plans or not self._memory.recovery.is_over

    def _review(self, now_us: int) -> list[Effect]:
        return self._turn(now_us, Tick()) if self._memory.recovery.review(now_us) else []

    def _turn(self, now_us: int, event: Event, more: bool = False) -> list[Effect]:
        effects = super().handle(now_us, event, more)
        self._memory.note(effects)
        return effects
