"""Draws an agent's context graph as SVG, with a match laid over it."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from amicity.dashboard.history import MAX_FACTS_TO_PLAN, AgentHistory
from amicity.dashboard.markup import Html, action, joined, tag
from amicity.dashboard.views.arrows import Box, Spot, curve, loop
from amicity.dashboard.views.picture import MOST_NODES, Arrow, Picture, drawn, label_of, nodes_of
from amicity.dashboard.views.placing import COLUMN_PX, Link, Placing
from amicity.dashboard.views.wording import empty, fitted, legend, shortened, width_px
from amicity.graph.facts import Edge

_NODE_FONT_PX, _LABEL_FONT_PX, _NOTE_FONT_PX = 14, 12.5, 10.5
_TEXT_ROOM_PX = COLUMN_PX - 34
_MARGIN_PX = 10
_MOST_WITH_NOTES = 16  # with more edges, colour alone tells where a fact is from


class _Tab(NamedTuple):
    """On a corner of a node."""

    style: str
    text: str
    box: Box


class _Route(NamedTuple):
    arrow: Arrow
    line: Html
    spots: list[Spot]  # where its label could go, the best first


def planned_placing(agent: AgentHistory, columns: int) -> Placing:
    """With a place ready for all that the agent will ever know or miss, if that is little."""
    placing, edges = Placing(columns), list(map(drawn, agent.edges_to_plan.values()))
    if len(edges) <= MAX_FACTS_TO_PLAN and len(nodes := nodes_of(edges)) <= MOST_NODES:
        placing.place(nodes, _links(edges))
    return placing


def graph_view(picture: Picture, placing: Placing) -> Html:
    if not picture.arrows:
        return empty("It knows nothing at this moment.")
    places = placing.place(picture.nodes, _links(arrow[:3] for arrow in picture.arrows))
    boxes = {node: Box(*places[node], *_node_size(node)) for node in picture.nodes}
    bundles: dict[tuple[str, ...], list[Arrow]] = {}
    for arrow in picture.arrows:
        bundles.setdefault(tuple(sorted({arrow.tail, arrow.head})), []).append(arrow)
    tabs = {node: _tabs(node, boxes, picture) for node in boxes}
    taken = [*boxes.values(), *(tab.box for some in tabs.values() for tab in some)]
    routes = [
        _route(arrow, number, len(bundle), boxes)
        for bundle in bundles.values()
        for number, arrow in enumerate(bundle)
    ]
    labelled = [route.arrow for route in routes]
    if len(routes) > _MOST_WITH_NOTES:
        labelled = [arrow if arrow.is_solved else arrow._replace(note="") for arrow in labelled]
    label_boxes = _label_boxes(labelled, routes, taken)
    lines, labels = [], []
    for (arrow, line, _), worded, box in zip(routes, labelled, label_boxes, strict=True):
        style = f"{arrow.kind}.{'solved' * arrow.is_solved}"
        told = f"{label_of(arrow.tail)} -{arrow.relation}-> {label_of(arrow.head)}"
        title = tag("title", shortened(told), f" ({shortened(arrow.note) or arrow.kind})")
        lines.append(tag(f"g.edge.{style}", title, line))
        labels.append(tag(f"g.label.{style}", title, _label(worded, box)))
    matched = nodes_of(a[:3] for a in picture.arrows if a.is_solved or a.kind == "missing")
    nodes = [
        _node(node, boxes[node], tabs[node], picture, node in matched) for node in sorted(boxes)
    ]
    width, height = placing.size
    drawing = tag(
        f"svg.graph.{'overlaid' * bool(matched)}",
        [tag("g", lines), tag("g", labels), tag("g", nodes)],
        viewBox=f"0 {-_MARGIN_PX} {width} {height + _MARGIN_PX}",
        style=f"max-width:{width * 1.1:.0f}px",
        role="group",
        aria_label="Context graph",
    )
    keys = [("own", "its own"), ("received", "received"), ("inferred", "inferred")]
    keys += [("superseded", "superseded")] * any(a.kind == "superseded" for a in picture.arrows)
    keys += [("solved", "solves the pattern"), ("missing", "missing")] * bool(matched)
    return joined([tag("div.drawing", drawing), legend(*keys)])


def _links(edges: Iterable[Edge]) -> list[Link]:
    return [
        (a, b, (_node_size(a)[0] + _node_size(b)[0]) / 2 + max(54, 7 * len(relation[:16])) + 24)
        for a, relation, b in edges
    ]


def _node_lines(node: str) -> list[str]:
    text = shortened(label_of(node), 80)
    if width_px(text, _NODE_FONT_PX) > _TEXT_ROOM_PX and (lines := textwrap.wrap(text, 14)):
        rest = text.strip()[len(lines[0]) :].strip()
        return [fitted(line, _TEXT_ROOM_PX, _NODE_FONT_PX) for line in (lines[0], rest) if line]
    return [fitted(text, _TEXT_ROOM_PX, _NODE_FONT_PX)]


def _node_size(node: str) -> Spot:
    lines = _node_lines(node)
    return max(16.0, *(width_px(x, _NODE_FONT_PX) for x in lines)) + 22, 14.0 + 16 * len(lines)


def _tabs(node: str, boxes: Mapping[str, Box], picture: Picture) -> list[_Tab]:
    """Its variable and its count of hidden facts, on the corners that lines spare."""
    box, hidden = boxes[node], picture.hidden[node]
    others = {
        a.head if a.tail == node else a.tail for a in picture.arrows if node in (a.tail, a.head)
    }
    ports = [box.rim(boxes[other][:2]) for other in others if other != node]
    corners = [(-1, -1), (1, -1), (-1, 1), (1, 1)]
    tabs = []
    for style, text in (("role", picture.roles.get(node)), ("more", hidden > 0 and f"+{hidden}")):
        if text:
            text = fitted(text, _TEXT_ROOM_PX, _NOTE_FONT_PX)
            width = width_px(text, _NOTE_FONT_PX) + 10
            dx, dy = box.width / 2 - width / 2 + 12, box.height / 2 + 3
            spots = {(x, y): Box(box.x + x * dx, box.y + y * dy, width, 14) for x, y in corners}
            corner = min(
                corners, key=lambda c: sum(spots[c].overlap(Box(*p, 22, 22)) for p in ports)
            )
            corners.remove(corner)
            tabs.append(_Tab(style, text, spots[corner]))
    return tabs


def _node(node: str, box: Box, tabs: list[_Tab], picture: Picture, is_matched: bool) -> Html:
    lines = _node_lines(node)
    top = box.y + 5 - 8 * (len(lines) - 1)
    parts = [tag("title", shortened(label_of(node))), box.rectangle(9)]
    parts += [tag("text", line, x=box.x, y=top + 16 * n) for n, line in enumerate(lines)]
    for style, text, tab in tabs:
        parts.append(tag(f"g.{style}", tab.rectangle(7), tag("text", text, x=tab.x, y=tab.y + 3.5)))
    is_known = node in picture.known
    states = {"matched": is_matched, "unknown": not is_known, "focus": node == picture.focus}
    style = ".".join(state for state, applies in states.items() if applies)
    can_open = is_known and not picture.is_whole
    return tag(f"g.node.{style}", parts, data_do=action("focus", node) if can_open else None)


def _route(arrow: Arrow, number: int, count: int, boxes: Mapping[str, Box]) -> _Route:
    """For one of `count` arrows between the same nodes."""
    if arrow.tail == arrow.head:
        return _Route(arrow, *loop(boxes[arrow.tail], number, _label_size(arrow)[0]))
    bend = (number - (count - 1) / 2) * (1 if arrow.tail < arrow.head else -1)
    return _Route(arrow, *curve(boxes[arrow.tail], boxes[arrow.head], bend))


def _label_lines(arrow: Arrow) -> list[tuple[str, str, float]]:
    rows = ("relation", arrow.relation, _LABEL_FONT_PX), ("note", arrow.note, _NOTE_FONT_PX)
    return [(style, fitted(text, _TEXT_ROOM_PX, font), font) for style, text, font in rows if text]


def _label_size(arrow: Arrow) -> Spot:
    lines = _label_lines(arrow)
    return max((width_px(text, font) for _, text, font in lines), default=0), 12.0 * len(lines) + 2


def _label_boxes(arrows: list[Arrow], routes: list[_Route], taken: list[Box]) -> list[Box]:
    """In a second round, each label also gives way to those that came after it."""
    boxes: dict[int, Box] = {}
    for number in [*range(len(arrows))] * 2:
        boxes.pop(number, None)
        others, size = [*taken, *boxes.values()], _label_size(arrows[number])
        choices = (Box(x, y, *size) for x, y in routes[number].spots)
        boxes[number] = min(choices, key=lambda box: sum(map(box.overlap, others)))
    return list(boxes.values())


def _label(arrow: Arrow, box: Box) -> list[Html]:
    top = box.y - box.height / 2 + 11
    lines = enumerate(_label_lines(arrow))
    texts = [tag(f"text.{style}", text, x=box.x, y=top + 12 * n) for n, (style, text, _) in lines]
    return [box.rectangle(4), *texts]
