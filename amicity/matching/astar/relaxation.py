# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""An upper bound on the gain of any mapping, and the steps that tighten it.

Without links the best mapping would be an assignment problem. So each link's gain is split into
two shares, one for each of its pairs. A pair then counts on its own gain and on the best shares
that it could collect at once: a small assignment of its query node's neighbours to its case
node's. One large assignment over these hopes bounds every mapping, however the links are split,
and is a mapping itself.

The bound is too high where a chosen pair counts on a link whose other pair does not. `shift` moves
some of each such share to the other side: a subgradient step on the Lagrangian dual, as in
Klau's method for network alignment. A step changes few weights, so both assignments are repaired
rather than solved again.
"""

from array import array

from amicity.matching.astar.assignment import Assignment
from amicity.matching.astar.gains import Gains
from amicity.matching.astar.scores import NodeMapping
from amicity.matching.astar.vectors import Vector, grouped, integers, reals

Snapshot = tuple[bytes, "array[float]"]

_BANNED, _OPEN, _FIXED = 0, 1, 2


class Relaxation:
    """Link t has the halves 2t and 2t + 1. Half h belongs to pair `owner[h]` and has `share[h]`."""

    def __init__(self, gains: Gains, query_size: int, case_size: int) -> None:
        self.query_size = query_size
        self.pair_count = len(gains.own)
        self.own = reals(gains.own)
        self.status = integers([_OPEN] * self.pair_count)
        self.stale = integers(range(self.pair_count))
        self.is_stale = integers([1] * self.pair_count)
        self.stale_count = self.pair_count
        self.fixed = integers([-1] * query_size)
        self.chosen = integers([-1] * query_size)
        ends = []
        for pair in range(self.pair_count):
            ends.append(gains.query_nodes[pair])
            ends.append(query_size + gains.case_nodes[pair])
        self.pairs = Assignment(query_size + case_size, ends)

        owners = [pair for link in gains.links for pair in link]
        self.owner = integers(owners)
        self.first, self.halves = grouped(integers(owners), self.pair_count)
        self.gain = reals(gains.links.values())
        self.share = reals([0.0] * len(owners))
        self.unmet = integers([0] * len(owners))
        self.unmet_count = 0
        self.neighbours = self._neighbour_assignments(query_size + case_size)
        self._split_evenly()
        self.bound = self.value = 0.0
        self.doubtful = -1

    def _neighbour_assignments(self, node_count: int) -> Assignment:
        """Every pair's small assignment, side by side in one. Its arcs are the halves."""
        ends = [0] * (2 * len(self.owner))
        seen_by, vertex = integers([-1] * node_count), integers([0] * node_count)
        count = 0
        for pair in range(self.pair_count):
            for at in range(self.first[pair], self.first[pair + 1]):
                half = self.halves[at]
                for side in range(2):
                    node = self.pairs.ends[2 * self.owner[half ^ 1] + side]
                    if seen_by[node] != pair:
                        seen_by[node], vertex[node] = pair, count
                        count += 1
                    ends[2 * half + side] = vertex[node]
        return Assignment(count, ends)

    def _split_evenly(self) -> None:
        for link in range(len(self.gain)):
            self._split(2 * link, self.gain[link] / 2)

    def solve(self) -> None:
        """Set `bound`, the `value` of the mapping found, and its most `doubtful` pair."""
        self.neighbours.solve()
        for at in range(self.stale_count):
            pair = self.stale[at]
            self.is_stale[pair] = 0
            hope = self._hope(pair)
            if hope != self.pairs.weight[pair]:
                self.pairs.set_weight(pair, hope)
        self.stale_count = 0
        self.pairs.solve()
        for node in range(self.query_size):
            self.chosen[node] = max(self.fixed[node], self.pairs.mate[node])
        self._assess()

    def _hope(self, pair: int) -> float:
        if self.status[pair] == _BANNED:
            return 0.0
        hope: float = self.own[pair]
        for at in range(self.first[pair], self.first[pair + 1]):
            half = self.halves[at]
            if self._is_counted(half):
                hope += self.share[half]
        return hope

    def _assess(self) -> None:
        self.bound = self.value = 0.0
        self.unmet_count, self.doubtful = 0, -1
        most_doubt = 0.0
        for node in range(self.query_size):
            pair = self.chosen[node]
            if pair < 0:
                continue
            self.bound += self.pairs.weight[pair]
            self.value += self.own[pair]
            doubt = 0.0
            for at in range(self.first[pair], self.first[pair + 1]):
                half = self.halves[at]
                other = self.owner[half ^ 1]
                is_mapped = self.chosen[self.pairs.ends[2 * other]] == other
                if is_mapped:
                    self.value += self.gain[half >> 1] / 2
                if not self._is_counted(half):
                    continue
                if not is_mapped:
                    doubt += self.share[half]
                elif self.share[half ^ 1] == 0 or self._is_counted(half ^ 1):
                    continue
                self.unmet[self.unmet_count] = half
                self.unmet_count += 1
            if doubt > most_doubt:
                most_doubt, self.doubtful = doubt, pair

    def _is_counted(self, half: int) -> bool:
        mate: int = self.neighbours.mate[self.neighbours.ends[2 * half]]
        return mate == half

    def mapping(self) -> NodeMapping:
        return self.partners(self.chosen)

    def partners(self, pairs: Vector) -> NodeMapping:
        """The case node of each query node's pair."""
        nodes = [-1] * self.query_size
        for node in range(self.query_size):
            if pairs[node] >= 0:
                nodes[node] = self.pairs.ends[2 * pairs[node] + 1] - self.query_size
        return nodes

    def shift(self, amount: float) -> None:
        """Take this much in all from the shares that were counted on in vain."""
        for at in range(self.unmet_count):
            half = self.unmet[at]
            self._split(half, max(0.0, self.share[half] - amount / self.unmet_count))

    def ban_hopeless(self, margin: float) -> None:
        """Ban each pair whose use would lower the bound by more than the margin."""
        for pair in range(self.pair_count):
            if self.status[pair] == _OPEN:
                node, other = self.pairs.ends[2 * pair], self.pairs.ends[2 * pair + 1]
                loss = self.pairs.price[node] + self.pairs.price[other] - self.pairs.weight[pair]
                if loss > margin and self.chosen[node] != pair:
                    self.ban(pair)

    def ban(self, pair: int) -> None:
        """Consider only mappings without this pair."""
        self._set_status(pair, _BANNED)

    def fix(self, pair: int) -> None:
        """Consider only mappings with this pair. Its links then belong wholly to the others."""
        for side in range(2):
            node = self.pairs.ends[2 * pair + side]
            for at in range(self.pairs.first[node], self.pairs.first[node + 1]):
                rival = self.pairs.ports[at] >> 1
                if rival != pair and self.status[rival] != _BANNED:
                    self.ban(rival)
        self._set_status(pair, _FIXED)
        for at in range(self.first[pair], self.first[pair + 1]):
            self._split(self.halves[at], 0.0)

    def snapshot(self) -> Snapshot:
        status, shares = bytearray(self.pair_count), array("d", bytes(8 * len(self.gain)))
        view = shares
        for pair in range(self.pair_count):
            status[pair] = self.status[pair]
        for link in range(len(self.gain)):
            view[link] = self.share[2 * link]
        return bytes(status), shares

    def restore(self, snapshot: Snapshot) -> None:
        status, shares = snapshot
        for pair in range(self.pair_count):
            if self.status[pair] != status[pair]:
                self._set_status(pair, status[pair])
        for link in range(len(self.gain)):
            if self.share[2 * link] != shares[link]:
                self._split(2 * link, shares[link])

    def _set_status(self, pair: int, status: int) -> None:
        node = self.pairs.ends[2 * pair]
        if status == _FIXED:
            self.fixed[node] = pair
        elif self.fixed[node] == pair:
            self.fixed[node] = -1
        self.status[pair] = status
        self._mark(pair)
        for at in range(self.first[pair], self.first[pair + 1]):
            self._weigh(self.halves[at])
            self._weigh(self.halves[at] ^ 1)

    def _split(self, half: int, share: float) -> None:
        self.share[half], self.share[half ^ 1] = share, self.gain[half >> 1] - share
        self._weigh(half)
        self._weigh(half ^ 1)

    def _weigh(self, half: int) -> None:
        pair = self.owner[half]
        is_dead = self.status[pair] == _BANNED or self.status[self.owner[half ^ 1]] == _BANNED
        weight = 0.0 if is_dead else self.share[half]
        if weight != self.neighbours.weight[half]:
            self.neighbours.set_weight(half, weight)
            self._mark(pair)

    def _mark(self, pair: int) -> None:
        if not self.is_stale[pair]:
            self.is_stale[pair] = 1
            self.stale[self.stale_count] = pair
            self.stale_count += 1
