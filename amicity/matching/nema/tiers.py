"""A cost for every candidate of a query node, held as a few bit masks.

Thousands of candidates share a handful of costs, so one `&` does the work of a loop over them.
Costs are whole numbers here, so that equal sums are equal.
"""

from collections.abc import Iterable
from typing import NamedTuple

Tiers = list[tuple[int, int]]  # (cost, mask), cheapest first; no mask is empty and none overlap

UNIT = 10**12  # a cost of 1
NUDGE = 10**3  # decides between equal costs: above rounding error, below any real difference
ALL_NUDGES = 1000 * NUDGE
FORBIDDEN = 10**18

_FINE_TIERS = 11


class Rings(NamedTuple):
    """What to add to each candidate: the cost of the first ring that holds it, or else `far`."""

    near: list[tuple[int, int]]
    far: int


def whole(cost: float) -> int:
    return round(cost * UNIT)


def gather(parts: Iterable[tuple[int, int]]) -> Tiers:
    """Join the masks of equal cost."""
    masks: dict[int, int] = {}
    for cost, mask in parts:
        if mask:
            masks[cost] = masks[cost] | mask if cost in masks else mask
    return sorted(masks.items())


def add(tiers: Tiers, rings: Rings, ceiling: int = FORBIDDEN) -> Tiers:
    """The tiers with the rings' costs added, less the candidates that reach the ceiling."""
    near, far = rings
    parts = []
    for cost, mask in tiers:
        if cost >= ceiling:
            break
        for extra, ring in near:
            if part := mask & ring:
                if cost + extra < ceiling:
                    parts.append((cost + extra, part))
                if part == mask:
                    break
                mask ^= part
        else:
            if cost + far < ceiling:
                parts.append((cost + far, mask))
    return gather(parts) if len(parts) > 1 else parts


def coarsen(tiers: Tiers) -> Tiers:
    """The dearest of many tiers become one, at the least of their costs."""
    kept, rest = tiers[:_FINE_TIERS], tiers[_FINE_TIERS:]
    return kept + gather((rest[0][0], mask) for _, mask in rest)
