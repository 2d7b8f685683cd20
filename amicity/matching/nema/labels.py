"""Distances between labels, from 0 to 1, and indexes that find the labels near a given one."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from numbers import Real
from sys import intern
from typing import NamedTuple, Protocol

from amicity.errors import InputError
from amicity.matching.nema.meter import Meter

Distance = Callable[[str, str], float]
Cutoff = Callable[[float], float]  # the greatest distance wanted, given the least one there is

_RUN = re.compile(r"[^\W_]+")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_ACCENT = re.compile("[\u0300-\u036f]")


class _Words(NamedTuple):
    split: frozenset[str]
    # Each run of letters and digits with its camelCase parts; empty if no run has several.
    runs: tuple[tuple[str, tuple[str, ...]], ...]


def word_distance(first: str, second: str) -> float:
    """The Jaccard distance of two labels' words.

    Case and accents are ignored, and `camelCase` and `snake_case` are split. A camelCase run stays
    whole where the other label has it as one word, so `McCoy` equals `mccoy`.
    """
    return _jaccard(_recent_words(first), _recent_words(second))


def edit_distance(first: str, second: str) -> float:
    """The Levenshtein distance of two labels' words, as a share of the longer text."""
    from rapidfuzz.distance import Levenshtein

    return Levenshtein.normalized_distance(_spelling(first), _spelling(second))


def _runs(label: str) -> list[str]:
    if _NUMBER.fullmatch(label):
        return [label]
    if not label.isascii():
        label = _ACCENT.sub("", unicodedata.normalize("NFD", label))
        label = unicodedata.normalize("NFC", label)
    return _RUN.findall(label) or [label]


def _camel_parts(run: str) -> tuple[str, ...]:
    if run[1:].islower() or run.isupper() or run.isdigit():
        return (intern(run.casefold()),)
    starts = [
        at
        for at in range(1, len(run))
        if run[at].isupper() and (run[at - 1].islower() or run[at + 1 : at + 2].islower())
    ]
    spans = zip([0, *starts], [*starts, len(run)], strict=True)
    return tuple(intern(run[start:end].casefold()) for start, end in spans)


def _words(label: str) -> _Words:
    runs = [_camel_parts(run) for run in _runs(label)]
    parts = [part for run in runs for part in run]
    if len(parts) == len(runs):
        return _Words(frozenset(parts), ())
    return _Words(frozenset(parts), tuple(("".join(run), run) for run in runs))


_recent_words = lru_cache(maxsize=4096)(_words)


def _spelling(label: str) -> str:
    return " ".join(part for run in _runs(label) for part in _camel_parts(run))


def _facing(words: _Words, other: _Words) -> frozenset[str]:
    return frozenset(
        word for run, parts in words.runs for word in ((run,) if run in other.split else parts)
    )


def _jaccard(first: _Words, second: _Words) -> float:
    ours = _facing(first, second) if first.runs else first.split
    theirs = _facing(second, first) if second.runs else second.split
    shared = len(ours & theirs)
    either = len(ours) + len(theirs) - shared
    return (either - shared) / either


class Labels(Protocol):
    def distance(self, first: str, second: str) -> float: ...

    def near(self, label: str, cutoff: Cutoff, meter: Meter) -> dict[int, float]:
        """Distances by node: every one below 1 that is within the cutoff, and perhaps more."""


def index_labels(labels: Sequence[str], distance: str | Distance) -> Labels:
    if distance in ("words", word_distance):
        return _WordIndex(labels)
    if distance in ("edit", edit_distance):
        return _EditIndex(labels)
    if not callable(distance):
        raise InputError(f"distance must be 'words', 'edit' or a function, not {distance!r:.80}")
    return _Scan(labels, distance)


class _WordIndex:
    """For each word, the nodes that have it."""

    distance = staticmethod(word_distance)

    def __init__(self, labels: Sequence[str]) -> None:
        self._words = [_words(label) for label in labels]
        self._nodes: dict[str, list[int]] = {}
        for node, words in enumerate(self._words):
            for word in words.split.union(run for run, _ in words.runs):
                self._nodes.setdefault(word, []).append(node)

    def near(self, label: str, cutoff: Cutoff, meter: Meter) -> dict[int, float]:
        words = _words(label)
        found: dict[int, float] = {}

        def compare(word: str) -> None:
            nodes = self._nodes.get(word, ())
            meter.read(len(nodes))
            for node in nodes:
                if node not in found:
                    found[node] = _jaccard(words, self._words[node])

        for run, parts in words.runs:
            if len(parts) > 1:
                compare(run)
        # A label not met yet lacks every word tried so far. So with the rare words first, the
        # long lists of words such as "the" are seldom read.
        rarest_first = sorted(words.split, key=lambda word: (len(self._nodes.get(word, ())), word))
        for tried, word in enumerate(rarest_first):
            if tried / len(rarest_first) > cutoff(min(found.values(), default=1.0)):
                break
            compare(word)
        return found


class _EditIndex:
    """The labels' spellings by length, since a difference in length is a least distance."""

    distance = staticmethod(edit_distance)

    def __init__(self, labels: Sequence[str]) -> None:
        self._by_length: dict[int, tuple[list[int], list[str]]] = {}
        for node, spelling in enumerate(map(_spelling, labels)):
            nodes, spellings = self._by_length.setdefault(len(spelling), ([], []))
            nodes.append(node)
            spellings.append(spelling)

    def near(self, label: str, cutoff: Cutoff, meter: Meter) -> dict[int, float]:
        from rapidfuzz.distance import Levenshtein
        from rapidfuzz.process import extract

        spelling = _spelling(label)
        found: dict[int, float] = {}
        least = 1.0
        for length in sorted(self._by_length, key=lambda length: abs(length - len(spelling))):
            longer = max(length, len(spelling), 1)
            most_edits = int(cutoff(least) * longer + 1e-9)
            if abs(length - len(spelling)) > most_edits:
                continue
            nodes, spellings = self._by_length[length]
            meter.read(len(nodes))
            for _, edits, at in extract(
                spelling,
                spellings,
                scorer=Levenshtein.distance,
                score_cutoff=most_edits,
                limit=None,
            ):
                found[nodes[at]] = edits / longer
                least = min(least, edits / longer)
        return found


class _Scan:
    """The caller's own distance, of which nothing is known: every label has to be compared."""

    def __init__(self, labels: Sequence[str], distance: Distance) -> None:
        self._labels = labels
        self._distance = distance

    def distance(self, first: str, second: str) -> float:
        value: object = self._distance(first, second)
        if not isinstance(value, Real) or not 0 <= float(value) <= 1:
            pair = f"{first!r:.80} and {second!r:.80}"
            raise InputError(f"a label distance must be from 0 to 1, but {pair} gave {value!r:.80}")
        return float(value)

    def near(self, label: str, cutoff: Cutoff, meter: Meter) -> dict[int, float]:
        found = {}
        for node, other in enumerate(self._labels):
            meter.spend(1)
            if (distance := self.distance(label, other)) < 1:
                found[node] = distance
        return found
