"""The default search: A* whose heuristic is the Lagrangian bound of `relaxation`.

A partial solution is a set of fixed and banned pairs. Its bound is tightened until it cannot beat
the best mapping so far, or stops falling; then it is split on its most doubtful pair.
"""

import math

from amicity.matching.astar.climbing import Climber
from amicity.matching.astar.gains import Gains
from amicity.matching.astar.queue import TOLERANCE, Queue
from amicity.matching.astar.relaxation import Relaxation, Snapshot
from amicity.matching.astar.scores import NodeMapping, Scores, Timer

_FIRST_STRIDE = 1.5  # of the gap between bound and best mapping
_PATIENCE = 3  # steps without progress before the stride is halved
_LAST_STRIDE = 0.15
_PROGRESS = 0.05  # the share of the gap that a step must close to count as progress


class Branching:
    # Of the partial solution in hand:
    current: float  # its bound
    lowest: float  # its bound when that last made progress
    stride: float
    stalled: int

    def __init__(self, scores: Scores, timer: Timer, queue_limit: int, memory_bytes: int) -> None:
        gains = Gains(scores, timer)
        self.grain = gains.grain()
        self.relaxation = Relaxation(gains, len(scores.nodes), len(scores.case.node_names))
        self.climber = Climber(self.relaxation)
        self.certain = {node: next(iter(scores.nodes[node])) for node in gains.certain}
        solution_bytes = 400 + len(gains.own) + 8 * len(gains.links)
        self.queue: Queue[tuple[Snapshot, int, bool]] = Queue(
            max(1, min(queue_limit, memory_bytes // solution_bytes))
        )
        self.gain = 0.0
        self.best = [-1] * len(scores.nodes)
        self.finished = False
        self._begin(math.inf)
        self.step()
        if not self.finished:
            self._climb()

    def mapping(self) -> NodeMapping:
        if not self.finished:
            self._climb()
        return [self.certain.get(node, other) for node, other in enumerate(self.best)]

    def bound(self) -> float:
        bound = max(self.current, self.queue.highest(), self.queue.highest_dropped)
        if self.grain:
            bound = self.grain * math.floor((bound + TOLERANCE) / self.grain)
        return max(bound, self.gain)

    def step(self) -> None:
        relaxation = self.relaxation
        relaxation.solve()
        if relaxation.value > self.gain + TOLERANCE:
            self.gain, self.best = relaxation.value, relaxation.mapping()
        if relaxation.bound < self.lowest - _PROGRESS * (relaxation.bound - self.gain):
            self.lowest, self.stalled = relaxation.bound, 0
        else:
            self.stalled += 1
        if self.stalled == _PATIENCE:
            self.stride, self.stalled = self.stride / 2, 0
        self.current = min(self.current, relaxation.bound)
        needed = self._needed()
        if self.current <= needed or relaxation.doubtful < 0:
            self._take_next()
            return
        relaxation.ban_hopeless(relaxation.bound - needed)
        if self.stride >= _LAST_STRIDE:
            relaxation.shift(self.stride * (relaxation.bound - self.gain))
        else:
            self._climb()
            snapshot = relaxation.snapshot()
            self.queue.push(self.current, (snapshot, relaxation.doubtful, False))
            self.queue.push(self.current, (snapshot, relaxation.doubtful, True))
            self._take_next()

    def _needed(self) -> float:
        """Only a bound above this leaves room for a better mapping."""
        return self.gain + max(TOLERANCE, self.grain - 2 * TOLERANCE)

    def _climb(self) -> None:
        self.climber.climb()
        if self.climber.value > self.gain + TOLERANCE:
            self.gain, self.best = self.climber.value, self.climber.mapping()

    def _take_next(self) -> None:
        if self.queue.highest() <= self._needed():
            self.finished, self.current = True, 0.0
            return
        bound, (snapshot, pair, is_mapped) = self.queue.pop()
        self.relaxation.restore(snapshot)
        if is_mapped:
            self.relaxation.fix(pair)
        else:
            self.relaxation.ban(pair)
        self._begin(bound)

    def _begin(self, bound: float) -> None:
        """Turn to a partial solution that is known not to gain more than this."""
        self.current = bound
        self.lowest = math.inf
        self.stride = _FIRST_STRIDE
        self.stalled = 0
