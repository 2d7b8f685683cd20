"""Small pieces of text that several views share."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from amicity.dashboard.markup import Html, joined, tag
from amicity.errors import printable

_MAX_CHARACTERS = 300


def shortened(text: str, most: int = _MAX_CHARACTERS) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def fitted(text: str, room_px: float, font_px: float) -> str:
    text = printable(text[:_MAX_CHARACTERS])
    if width_px(text, font_px) <= room_px:
        return text
    text = text[: int(room_px / font_px * 4)]
    while width_px(text + "…", font_px) > room_px:
        text = text[:-1]
    return text + "…"


def width_px(text: str, font_px: float) -> float:
    """A generous guess, since the server does not know the viewer's font."""
    return font_px * sum(map(_width_em, text))


def _width_em(letter: str) -> float:
    if letter in "mwMW@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.32 if letter in "iljtfrI .,:;'!|-()/" else 0.7 if letter.isupper() else 0.59


def edge_text(edge: Sequence[str]) -> Html:
    subject, relation, object_ = (shortened(str(part)) for part in edge)
    arrow = tag("i", f"–{relation}→" if relation else "→")
    return tag("span.fact", tag("b", subject), " ", arrow, " ", tag("b", object_))


def edges_text(edges: Iterable[Sequence[str]], most: int = 3) -> Html:
    edges = list(edges)
    more = f" and {len(edges) - most:,} more" if len(edges) > most else ""
    return joined([[["; " * bool(n), edge_text(e)] for n, e in enumerate(edges[:most])], more])


def bindings_text(bindings: Mapping[str, str]) -> str:
    return ", ".join(f"{name[1:]}: {shortened(value, 60)}" for name, value in bindings.items())


def empty(text: str) -> Html:
    return tag("p.empty", text)


def legend(*entries: tuple[str, str]) -> Html:
    """Each entry is the class of a swatch, and what it means."""
    return tag("p.legend", (tag("span", tag(f"i.key.{key}"), text) for key, text in entries))
