"""Draws a match as SVG: solved edges solid, missing ones dashed."""

import html
import itertools
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from amicity.errors import printable
from amicity.graph.facts import Edge, is_variable
from amicity.matching.layout import Box, Route, Size, lay_out

_FONT_PX = 13
_CELL_PX = 7.9  # the font is monospaced, so that text can be measured without it
_LINE_PX = 16
_MARGIN_PX = 16
_PORT_PX = 10
_HEAD_PX = 9
_SNAP_PX = 6  # a line does not bend for less
_WRAP_CELLS = 32
_MAX_LINES = 5

# Light colours are attributes, which every viewer obeys; the style sheet only adds the dark ones.
_COLOURS = {
    "paper": ("#ffffff", "#14181f"),
    "ink": ("#1b2430", "#e6ebf2"),
    "faint": ("#566274", "#a3afc0"),
    "tint": ("#e7f1fb", "#1b2f47"),
    "solved": ("#1c62a8", "#7db8f5"),
    "missing": ("#b4480b", "#ffa566"),
}
_DARK = "".join(
    f".amicity-{use}-{name}{{{use}:{dark}}}"
    for name, (_, dark) in _COLOURS.items()
    for use in ("fill", "stroke")
)

Line = tuple[str, str]  # text, and its colour


def draw_match(
    solved: Iterable[Edge], missing: Iterable[Edge], bindings: Mapping[str, str], caption: str = ""
) -> str:
    """An `<svg>` element, for a file or a page, that follows the viewer's light or dark scheme."""
    states = dict.fromkeys(solved, "solved") | dict.fromkeys(missing, "missing")
    nodes = list(dict.fromkeys(end for s, _, o in states for end in (s, o)))
    found = {end for (s, _, o), state in states.items() if state == "solved" for end in (s, o)}
    texts = [_node_lines(node, bindings) for node in nodes]
    labels = [_lines(relation, state) for (_, relation, _), state in states.items()]
    ends = [(nodes.index(s), nodes.index(o)) for s, _, o in states]
    node_sizes = []
    for at, lines in enumerate(texts):
        width, height = _size(lines)
        ports = sum(pair.count(at) for pair in ends)
        node_sizes.append((width + 20, max(height + 14, _PORT_PX * ports + 8)))
    label_sizes = [
        (width + 14, height + 10) if a == b else (width, 2 * height + 4)  # the line runs below
        for (width, height), (a, b) in zip(map(_size, labels), ends, strict=True)
    ]
    boxes, routes = lay_out(node_sizes, ends, label_sizes) if states else ([], [])
    shapes = []
    for route, (tail, _), state, lines in zip(routes, ends, states.values(), labels, strict=True):
        shapes.append(_edge(route, routes, route.boxes[0] is boxes[tail], state, lines))
    for node, box, lines in zip(nodes, boxes, texts, strict=True):
        shapes.append(_node(box, "solved" if node in found or node in bindings else "missing"))
        shapes.append(_text(box.x, box.y, lines))
    return _picture(shapes, boxes + [box for route in routes for box in route.boxes], caption)


def _picture(shapes: list[str], boxes: list[Box], caption: str) -> str:
    width = max((box.x + box.reach for box in boxes), default=0)
    bottom = max((box.y + box.height / 2 for box in boxes), default=0) + 26
    for x, state in ((0, "solved"), (110, "missing")):
        shapes.append(f'<path d="M{x} {bottom:.1f}h30" {_stroke(state)}/>')
        shapes.append(_text(x + 66, bottom, [(state, state)]))
    title = [(_shown(caption), "faint")]
    caption_width = _size(title)[0]
    shapes.append(_text(230 + caption_width / 2, bottom, title))
    width, height = max(width, 230 + caption_width) + 2 * _MARGIN_PX, bottom + 8 + 2 * _MARGIN_PX
    size = f'width="{width:.0f}" height="{height:.0f}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:.0f} {height:.0f}"'
            f' font-family="Menlo, DejaVu Sans Mono, Consolas, monospace" font-size="{_FONT_PX}"'
            ' text-anchor="middle">',
            f"<title>{html.escape(_shown(caption) or 'A match')}</title>",
            f"<style>@media (prefers-color-scheme: dark){{{_DARK}}}</style>",
            f'<rect {size} rx="6" {_paint(fill="paper")}/>',
            f'<g transform="translate({_MARGIN_PX} {_MARGIN_PX})">',
            *shapes,
            "</g></svg>\n",
        ]
    )


def _node_lines(node: str, bindings: Mapping[str, str]) -> list[Line]:
    if node in bindings:
        return _lines(node, "faint") + _lines(bindings[node], "ink")
    return _lines(node, "missing" if is_variable(node) else "ink")


def _shown(text: str) -> str:
    """Also without the two characters that XML forbids and a terminal does not mind."""
    return printable(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")


def _lines(text: str, colour: str) -> list[Line]:
    lines = textwrap.wrap(_shown(text[: 2 * _WRAP_CELLS * _MAX_LINES]), _WRAP_CELLS)
    if len(lines) > _MAX_LINES:
        lines[_MAX_LINES - 1 :] = [lines[_MAX_LINES - 1] + "…"]
    return [(line, colour) for line in lines]


def _size(lines: Sequence[Line]) -> Size:
    cells = [
        sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
        for text, _ in lines
    ]
    return max(cells, default=1) * _CELL_PX, len(lines) * _LINE_PX


def _paint(**colours: str) -> str:
    classes = " ".join(f"amicity-{use}-{name}" for use, name in colours.items())
    light = " ".join(f'{use}="{_COLOURS[name][0]}"' for use, name in colours.items())
    return f'class="{classes}" {light}'


def _stroke(state: str, fill: str | None = None) -> str:
    paint = _paint(stroke=state, fill=fill) if fill else _paint(stroke=state) + ' fill="none"'
    return f'{paint} stroke-width="1.6"' + (' stroke-dasharray="6 4"' if state == "missing" else "")


def _text(x: float, y: float, lines: Sequence[Line]) -> str:
    first_baseline = y - (len(lines) - 1) * _LINE_PX / 2 + _FONT_PX * 0.35
    return "".join(
        f'<text x="{x:.1f}" y="{first_baseline + at * _LINE_PX:.1f}" {_paint(fill=colour)}>'
        f"{html.escape(text)}</text>"
        for at, (text, colour) in enumerate(lines)
    )


def _node(box: Box, state: str) -> str:
    return (
        f'<rect x="{box.x - box.width / 2:.1f}" y="{box.y - box.height / 2:.1f}" rx="5"'
        f' width="{box.width:.1f}" height="{box.height:.1f}"'
        f" {_stroke(state, 'tint' if state == 'solved' else 'paper')}/>"
    )


def _ports(node: Box, toward: Box, routes: list[Route]) -> list[float]:
    """Where the lines to a box meet the node: spread along its side, in their boxes' order."""
    loops = [route.label for route in routes if len(route.boxes) == 2 and route.boxes[0] is node]
    side = node.right + loops if toward in node.right else node.left
    side = sorted(side, key=lambda box: box.y)
    top = node.y - (len(side) - 1) * _PORT_PX / 2
    return [top + at * _PORT_PX for at, box in enumerate(side) if box is toward]


def _bend(x: float, y: float, to_x: float, to_y: float) -> str:
    middle = (x + to_x) / 2
    return f"H{x:.1f}C{middle:.1f} {y:.1f} {middle:.1f} {to_y:.1f} {to_x:.1f} {to_y:.1f}"


def _edge(
    route: Route, routes: list[Route], points_right: bool, state: str, lines: list[Line]
) -> str:
    first, label, last = route.boxes[0], route.label, route.boxes[-1]
    start_x, (start_y, *loop_end) = first.x + first.width / 2, _ports(first, label, routes)
    path = f"M{start_x:.1f} {start_y:.1f}"
    if loop_end:  # out above the label, round it, and back below
        near, far, radius = label.x - label.reach, label.x + label.width / 2, label.height / 2
        path += _bend(first.x + first.reach + _HEAD_PX, start_y, near, label.y - radius)
        path += f"H{far - 7:.1f}a7 7 0 0 1 7 7V{label.y + radius - 7:.1f}a7 7 0 0 1 -7 7"
        path += _bend(near, label.y + radius, first.x + first.reach + _HEAD_PX, loop_end[0])
        path += f"H{start_x:.1f}"
        tip_x, tip_y, back, text_y = start_x, loop_end[0], _HEAD_PX, label.y
    else:
        end_x, (end_y,) = last.x - last.width / 2, _ports(last, route.boxes[-2], routes)
        heights = [start_y]
        for y in [box.y for box in route.boxes[1:-1]]:
            heights.append(next((at for at in (heights[-1], end_y) if abs(at - y) < _SNAP_PX), y))
        if len(last.left) == 1 and abs(end_y - heights[-1]) < _SNAP_PX:
            end_y = heights[-1]
        heights.append(end_y)
        for (box, y), (after, to_y) in itertools.pairwise(zip(route.boxes, heights, strict=True)):
            # Lines are straight beside a node, to carry their arrowheads.
            x = box.x + box.reach + _HEAD_PX * (box is first)
            to_x = after.x - after.reach - _HEAD_PX * (after is last)
            path += _bend(x, y, to_x, to_y)
        path += f"H{end_x:.1f}"
        tip_x, tip_y = (end_x, end_y) if points_right else (start_x, start_y)
        back, text_y = -_HEAD_PX if points_right else _HEAD_PX, heights[1] - label.height / 4 - 1
    return (
        f'<g data-edge="{state}"><path d="{path}" {_stroke(state)}/>'
        f'<path d="M{tip_x:.1f} {tip_y:.1f}l{back} -4v8z" {_paint(fill=state)}/>'
        f"{_text(label.x, text_y, lines)}</g>"
    )
