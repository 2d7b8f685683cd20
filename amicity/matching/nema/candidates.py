"""Which of the graph's nodes a query node may stand for."""

from collections.abc import Collection
from typing import NamedTuple

from amicity.matching.nema.labels import Labels
from amicity.matching.nema.meter import Meter

# Without a threshold from the caller, these decide. The margin serves labels so garbled that
# nothing is within the usual threshold; a wide one would let structure overrule good labels.
USUAL_THRESHOLD = 0.5
MARGIN = 0.1

_ROUNDING = 1e-9


class Candidates(NamedTuple):
    distances: dict[int, float]  # of the label, by node
    others: float | None  # the distance of every other node; None if they are ruled out
    only: Collection[int] | None = None  # the nodes of the wanted type


def by_label(
    label: str, labels: Labels, threshold: float | None, only: Collection[int] | None, meter: Meter
) -> Candidates:
    """The nodes within the threshold. Without one, a label like no other may stand anywhere."""

    def cutoff(least: float) -> float:
        limit = max(USUAL_THRESHOLD, least + MARGIN) if threshold is None else threshold
        return min(limit + _ROUNDING, 1.0)

    if only is None:
        near = labels.near(label, cutoff, meter)
    else:
        # The nearest label of all may be of another type, and must not narrow the search.
        near = labels.near(label, lambda _: cutoff(1.0), meter)
        near = {node: distance for node, distance in near.items() if node in only}
    limit = cutoff(min(near.values(), default=1.0))
    near = {node: distance for node, distance in near.items() if distance <= limit and distance < 1}
    anywhere = not near if threshold is None else threshold >= 1
    return Candidates(near, 1.0 if anywhere else None, only)
