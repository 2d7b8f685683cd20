"""Notices agents that set each other off for ever, which no single agent can see."""

from collections import Counter

MAX_UNPROMPTED_TURNS = 1000


class LoopGuard:
    """Counts the turns in which each agent reports a situation, and nothing outside prompted it."""

    def __init__(self) -> None:
        self._turns: Counter[str] = Counter()
        self._last_turn: tuple[str, int] | None = None
        self._now_us = 0

    def prompted(self) -> None:
        self._turns.clear()

    def is_looping(self, agent: str, turn: int, now_us: int, has_end: bool) -> bool:
        """While the run has an end ahead, only a loop in which time stands still counts."""
        if has_end and now_us > self._now_us:
            self._turns.clear()
        self._now_us = now_us
        if (agent, turn) != self._last_turn:
            self._last_turn = (agent, turn)
            self._turns[agent] += 1
        return self._turns[agent] > MAX_UNPROMPTED_TURNS
