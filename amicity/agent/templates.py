"""Text and facts with `{placeholders}`. A value is only ever text, wherever it is put."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from json.encoder import encode_basestring as _quoted

from amicity.agent.clock import SECOND
from amicity.graph.facts import Edge, is_variable, literal, normal

MAX_LISTED = 100  # names in one list; the rest are counted

PLACEHOLDER = re.compile(r"\{[?$]?([\w#][\w#.:-]*)(\*?)\}")
NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
JSON_WORD = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|true|false|null", re.ASCII)

# The last two code points of each of Unicode's 17 planes are non-characters.
_PLANE_ENDS = "".join(chr(plane << 16 | end) for plane in range(17) for end in (0xFFFE, 0xFFFF))
# MQTT forbids these in a published topic, or gives them a meaning.
NOT_IN_TOPICS = re.compile(f"[+#\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef{_PLANE_ENDS}]")

_JSON_STRING_OR_PLACEHOLDER = re.compile(rf'"(?:[^"\\]|\\.)*"|{PLACEHOLDER.pattern}')


def listed(names: Sequence[str], count: int | None = None) -> str:
    """As "a, b and c". `count` is how many there are in all, if `names` has only the first."""
    more = (len(names) if count is None else count) - len(names)
    *first, last = [*names, f"{more} more"] if more else names or [""]
    return f"{', '.join(first)} and {last}" if first else last


def in_words(time_us: int) -> str:
    """A duration in its two largest units, such as "1 hour and 5 minutes"."""
    left_s = (time_us + SECOND // 2) // SECOND
    parts: list[str] = []
    for unit, size_s in (("day", 86_400), ("hour", 3600), ("minute", 60), ("second", 1)):
        count, left_s = divmod(left_s, size_s)
        if count or parts:
            parts.append(f"{count} {unit}{'s' * (count != 1)}" if count else "")
    return listed([part for part in parts[:2] if part]) or "0 seconds"


def placeholders(texts: Iterable[str]) -> list[str]:
    return [found[1] for text in texts for found in PLACEHOLDER.finditer(text)]


def fill_text(template: str, values: Mapping[str, str]) -> str:
    """Placeholders with no value stay as they are."""
    if "{" not in template:
        return template
    text, pieces = _pieces(template)
    for name, written, after in pieces:
        text += values.get(name, written) + after
    return text


@lru_cache(maxsize=1024)
def _pieces(template: str) -> tuple[str, list[tuple[str, str, str]]]:
    """The start of the text, then each placeholder's name, its spelling and what follows it."""
    first, *afters = PLACEHOLDER.split(template)[::3]
    found = PLACEHOLDER.finditer(template)
    return first, [(one[1], one[0], after) for one, after in zip(found, afters, strict=True)]


def fill_edges(edges: Iterable[Edge], values: Mapping[str, str]) -> tuple[Edge, ...]:
    """Fill placeholders and variables. No value becomes a variable."""
    return tuple([(_fill(s, values), _fill(r, values), _fill(o, values)) for s, r, o in edges])


def _fill(part: str, values: Mapping[str, str]) -> str:
    if "{" in part:
        return literal(normal(fill_text(part, values)))
    if part in values and is_variable(part):
        return literal(values[part])
    return part


def fill_topic(template: str, values: Mapping[str, str]) -> str:
    """A value is one level, unless its placeholder is `{name*}`."""

    def level(found: re.Match[str]) -> str:
        text = NOT_IN_TOPICS.sub(_percent, values.get(found[1], found[0]))
        return text if found[2] else text.replace("/", "%2F")

    return PLACEHOLDER.sub(level, template)


def _percent(found: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in found[0].encode(errors="surrogatepass"))


def fill_payload(template: str, values: Mapping[str, str]) -> str:
    """In a JSON template, values are escaped, so that none can add a key."""
    if (are_bare := _bare_in_json(template)) is None:
        return fill_text(template, values)
    text, pieces = _pieces(template)
    for (name, written, after), is_bare in zip(pieces, are_bare, strict=True):
        if name not in values:
            value = "null" if is_bare else written
        elif not is_bare:
            value = _quoted(values[name])[1:-1]
        else:
            value = values[name] if JSON_WORD.fullmatch(values[name]) else _quoted(values[name])
        text += value + after
    return text


@lru_cache(maxsize=1024)
def _bare_in_json(template: str) -> list[bool] | None:
    """For each placeholder, whether it stands outside strings. None if the template is no JSON."""
    try:
        if not isinstance(json.loads(PLACEHOLDER.sub("0", template)), dict | list):
            return None
    except (ValueError, RecursionError):
        return None
    starts = {found.start() for found in _JSON_STRING_OR_PLACEHOLDER.finditer(template)}
    return [found.start() in starts for found in PLACEHOLDER.finditer(template)]
