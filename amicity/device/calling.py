"""Makes an agent's calls in order, on a thread of their own, so that slow code holds nothing up."""

import asyncio
import queue
import threading
from collections.abc import Callable
from typing import Any

from amicity.agent.effects import Effect
from amicity.files.calls import attempt_call

_MAX_CALLS_WAITING = 1000


class Caller:
    """Made in the event loop, in which `observe` is then handed each failure."""

    def __init__(
        self, observe: Callable[[list[Effect]], None], drop: Callable[[str], None]
    ) -> None:
        self._observe = observe
        self._drop = drop
        self._loop = asyncio.get_running_loop()
        self._waiting: queue.Queue[tuple[str, dict[str, Any]]] = queue.Queue(_MAX_CALLS_WAITING)
        threading.Thread(target=self._serve, daemon=True).start()

    def call(self, target: str, record: dict[str, Any]) -> None:
        try:
            self._waiting.put_nowait((target, record))
        except queue.Full:
            self._drop("too many calls wait for an earlier one to return")

    def _serve(self) -> None:
        while True:
            if problem := attempt_call(*self._waiting.get()):
                effects: list[Effect] = [problem]
                self._loop.call_soon_threadsafe(self._observe, effects)
