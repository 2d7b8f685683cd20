"""Lays a small directed graph out in columns, left to right, after Sugiyama.

Nodes take the even columns. An edge has a box of its own in every column that it crosses, and one
of those holds its label. No two boxes overlap and lines bend only in the gaps between columns, so
no line can cross a node or a label.
"""

import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

Size = tuple[float, float]

_COLUMN_GAP = 44
_ROW_GAP = 14
_SWEEPS = 12


@dataclass(eq=False)
class Box:
    width: float
    height: float
    column: int = 0
    x: float = 0  # of the centre
    y: float = 0
    reach: float = 0  # half its column's width
    left: list["Box"] = field(default_factory=list)
    right: list["Box"] = field(default_factory=list)


@dataclass
class Route:
    boxes: list[Box]  # left to right, from node to node; a loop's are its node and its label
    label: Box


def lay_out(
    nodes: Sequence[Size], edges: Sequence[tuple[int, int]], labels: Sequence[Size]
) -> tuple[list[Box], list[Route]]:
    """Place the nodes and each edge's label. The picture's top left corner is (0, 0)."""
    ranks = _ranks(len(nodes), edges)
    boxes = [Box(*size, column=2 * rank) for size, rank in zip(nodes, ranks, strict=True)]
    routes = []
    for ends, size in zip(edges, labels, strict=True):
        first, last = sorted((boxes[end] for end in ends), key=lambda box: box.column)
        label = Box(*size, column=first.column + 1)
        onward = [Box(0, 0, column) for column in range(first.column + 2, last.column)]
        routes.append(Route([first, label] + ([] if first is last else [*onward, last]), label))
        for before, after in itertools.pairwise(routes[-1].boxes):
            before.right.append(after)
            after.left.append(before)
    everything = list(dict.fromkeys([box for route in routes for box in route.boxes] + boxes))
    columns: list[list[Box]] = [[] for _ in range(max(box.column for box in everything) + 1)]
    for box in everything:
        columns[box.column].append(box)
    _place(_untangled(columns))
    return boxes, routes


def _ranks(count: int, edges: Sequence[tuple[int, int]]) -> list[int]:
    """Joined nodes get different ranks, and most edges point to a higher one."""
    left = [(a, b) for a, b in edges if a != b]
    joined = {node: [a + b - node for a, b in left if node in (a, b)] for node in range(count)}
    ranks: dict[int, int] = {}
    while len(ranks) < count:
        # A node that nothing points to if there is one; otherwise this breaks a cycle.
        heads = [b for a, b in left if a not in ranks]
        tails = [a for a, b in left if b not in ranks]
        waiting = (node for node in range(count) if node not in ranks)
        node = min(waiting, key=lambda n: (n in heads, heads.count(n) - tails.count(n)))
        ranks[node] = max((ranks[other] + 1 for other in joined[node] if other in ranks), default=0)
    for node in reversed(ranks):
        later = [ranks[other] for other in joined[node] if ranks[other] > ranks[node]]
        if 2 * len(later) > len(joined[node]):
            ranks[node] = min(later) - 1  # shortens more edges than it stretches
    return [ranks[node] for node in range(count)]


def _untangled(columns: list[list[Box]]) -> list[list[Box]]:
    """Sort each column by its neighbours' mean place, to and fro, and keep the best order."""
    best, fewest = columns, None
    for sweep in range(_SWEEPS):
        columns = [list(column) for column in columns]
        for column in columns[:: -1 if sweep % 2 else 1]:
            for at, box in enumerate(column):
                beside = box.right if sweep % 2 else box.left
                box.y = statistics.fmean(b.y for b in beside) if beside else box.y or at
            column.sort(key=lambda box: box.y)
            for at, box in enumerate(column):
                box.y = (at + 0.5) / len(column)
        crossings = sum(map(_crossings, columns))
        if fewest is None or crossings < fewest:
            best, fewest = columns, crossings
    return best


def _crossings(column: list[Box]) -> int:
    lines = [(box.y, after.y) for box in column for after in box.right]
    return sum((a - c) * (b - d) < 0 for (a, b), (c, d) in itertools.combinations(lines, 2))


def _place(columns: list[list[Box]]) -> None:
    x = 0.0
    for column in columns:
        reach = max((box.width for box in column), default=0) / 2
        for box in column:
            box.x, box.reach = x + reach, reach
        x += 2 * reach + _COLUMN_GAP
        _stack(column, [0] * len(column))
    for sweep in range(4 * _SWEEPS):
        for column in columns[:: -1 if sweep % 2 else 1]:
            beside = [box.left + box.right or [box] for box in column]
            _stack(column, [statistics.fmean(box.y for box in boxes) for boxes in beside])
    top = min(box.y - box.height / 2 for column in columns for box in column)
    for box in itertools.chain.from_iterable(columns):
        box.y -= top


def _stack(column: list[Box], wishes: Sequence[float]) -> None:
    """Put each box as near its wish as the order allows: boxes that collide move as one."""
    offsets, bottom = [], 0.0
    for box in column:
        offsets.append(bottom + box.height / 2)
        bottom += box.height + _ROW_GAP
    groups: list[tuple[float, int]] = []  # the sum of the shifts wished for, and by how many
    for wish, offset in zip(wishes, offsets, strict=True):
        total, count = wish - offset, 1
        while groups and groups[-1][0] / groups[-1][1] > total / count:
            more, others = groups.pop()
            total, count = total + more, count + others
        groups.append((total, count))
    shifts = [total / count for total, count in groups for _ in range(count)]
    for box, offset, shift in zip(column, offsets, shifts, strict=True):
        box.y = offset + shift
