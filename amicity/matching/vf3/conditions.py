"""The feasibility rules that rows cannot express, each tried at the first step that decides it."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from amicity.matching.vf3.bundles import UNNAMED, Compatible, can_assign, lies_on
from amicity.matching.vf3.query import Query
from amicity.matching.vf3.reading import Pair

Condition = Callable[[Sequence[int]], bool]  # of the images so far, by depth

_REMEMBERED_ANSWERS = 1 << 16


def conditions(query: Query, depths: list[int]) -> dict[int, Condition]:
    """What must hold besides, for each depth at which anything must."""
    found: dict[int, list[Condition]] = {}
    if query.node_match:
        suits = lru_cache(_REMEMBERED_ANSWERS)(partial(_nodes_suit, query, query.node_match))
        for at, depth in enumerate(depths):
            if at not in query.concepts:
                found[depth] = [partial(_image_suits, suits, at, depth)]

    def depth_of(pair: Pair) -> int:
        return max(depths[pair[0]], depths[pair[1]])

    for pair in sorted(query.unchecked):
        if query.target.directed or pair[0] <= pair[1]:
            found.setdefault(depth_of(pair), []).append(partial(_have_facts, query, depths, [pair]))
    rivals = sorted(_rivals(query), key=depth_of)
    for depth, count in {depth_of(pair): at + 1 for at, pair in enumerate(rivals)}.items():
        if count > 1:
            found.setdefault(depth, []).append(partial(_have_facts, query, depths, rivals[:count]))
    if query.induced and query.values:
        found.setdefault(len(depths) - 1, []).append(partial(_is_induced, query))
    return {
        depth: each[0] if len(each) == 1 else partial(_all_hold, each)
        for depth, each in found.items()
    }


def _rivals(query: Query) -> list[Pair]:
    """The pairs that could want the same fact, if a value took the image of another node."""
    if not query.values:
        return []
    loose = [pair for pair in query.bundles if not query.values.isdisjoint(pair)]
    users = Counter(label for bundle in query.bundles.values() for label in set(bundle))
    if query.edge_match or query.target.has_unnamed or UNNAMED in users:
        return list(query.bundles)
    shared = {label for pair in loose for label in query.bundles[pair] if users[label] > 1}
    return [pair for pair, bundle in query.bundles.items() if not shared.isdisjoint(bundle)]


def _all_hold(each: list[Condition], images: Sequence[int]) -> bool:
    return all(condition(images) for condition in each)


def _nodes_suit(query: Query, node_match: Compatible, at: int, image: int) -> bool:
    return bool(node_match(query.target.node_detail(image), query.node_detail(at)))


def _image_suits(
    suits: Callable[[int, int], bool], at: int, depth: int, images: Sequence[int]
) -> bool:
    return suits(at, images[depth])


def _have_facts(query: Query, depths: list[int], pairs: list[Pair], images: Sequence[int]) -> bool:
    """Whether every edge of these pairs has a fact of its own."""
    landed: dict[Pair, list[Pair]] = {}
    for pair in pairs:
        landed.setdefault((images[depths[pair[0]]], images[depths[pair[1]]]), []).append(pair)
    for (start, end), together in landed.items():
        if len(together) == 1 and len(pairs) > 1:
            continue  # its layer, or its own condition, has seen to it
        if query.edge_match:
            facts = query.target.edge_details(start, end)
            if not can_assign(query.edge_details(together), facts, query.edge_match):
                return False
        else:
            edges = [label for pair in together for label in query.bundles[pair]]
            if not lies_on(edges, query.target.bundle(start, end)):
                return False
    return True


def _is_induced(query: Query, images: Sequence[int]) -> bool:
    # Each edge has a fact of its own, so equal numbers leave no fact over.
    nodes = set(images)
    facts = sum(len(query.target.bundle(start, end)) for start in nodes for end in nodes)
    return facts == len(query.pattern)
