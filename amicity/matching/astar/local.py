"""Local measures: how alike two values are, from 0 to 1. The query's value comes first."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rapidfuzz.distance import Levenshtein

from amicity.errors import InputError
from amicity.graph.facts import normal

Local = Callable[[Any, Any], float]

_SEVERAL = (list, tuple, set, frozenset)

SHAPES: dict[str, Callable[[float], float]] = {
    "linear": lambda distance: max(0.0, 1 - distance),
    "exponential": lambda distance: 0.5**distance,
    "step": lambda distance: float(distance <= 1 + 1e-9),
}

# Each takes (weight, score) pairs whose weights add up to 1.
AGGREGATES: dict[str, Callable[[Sequence[tuple[float, float]]], float]] = {
    "mean": lambda parts: sum(weight * score for weight, score in parts),
    "euclidean": lambda parts: math.sqrt(sum(weight * score**2 for weight, score in parts)),
    "min": lambda parts: min(score for _, score in parts),
    "max": lambda parts: max(score for _, score in parts),
}


def is_absent(value: object) -> bool:
    return value is None or (isinstance(value, (str, *_SEVERAL)) and not value)


class OfValues:
    """A measure of single values, extended to absent ones and to lists."""

    def __call__(self, asked: Any, found: Any) -> float:
        if type(asked) is str and type(found) is str and asked and found:
            return self.compare(normal(asked), normal(found))
        if is_absent(asked) or is_absent(found):
            return float(is_absent(asked) and is_absent(found))
        if isinstance(asked, _SEVERAL):
            return math.fsum(self(item, found) for item in asked) / len(asked)
        if isinstance(found, _SEVERAL):
            return max(self(asked, item) for item in found)
        if isinstance(asked, (int, float, dict)) and asked == found:
            return 1.0
        return self.compare(normal(str(asked)), normal(str(found)))

    def compare(self, asked: str, found: str) -> float:
        """The measure of two texts, which are normal and not empty."""
        raise NotImplementedError


class Equality(OfValues):
    def compare(self, asked: str, found: str) -> float:
        return float(asked == found)


class Spelling(OfValues):
    """One less the Levenshtein distance over the longer text's length."""

    compare: Any = staticmethod(Levenshtein.normalized_similarity)


@dataclass(frozen=True)
class Numeric(OfValues):
    """Falls with the difference, in units of `scale`. What is no number can only be equal."""

    scale: float
    shape: str
    period: float | None

    def compare(self, asked: str, found: str) -> float:
        try:
            distance = abs(float(asked) - float(found))
        except ValueError:
            distance = math.nan
        if not math.isfinite(distance):
            return float(asked == found)
        if self.period:
            distance = min(distance % self.period, -distance % self.period)
        return SHAPES[self.shape](distance / self.scale)


@dataclass(frozen=True)
class Taxonomy(OfValues):
    """Wu and Palmer's measure: the share of two concepts' lineages that they have in common."""

    lineages: Mapping[str, tuple[str, ...]]

    def compare(self, asked: str, found: str) -> float:
        one, other = self.lineages.get(asked, (asked,)), self.lineages.get(found, (found,))
        return 2 * sum(a == b for a, b in zip(one, other, strict=False)) / (len(one) + len(other))


@dataclass(frozen=True)
class Aggregate:
    """Combines (attribute, weight, measure) parts, without those that the query leaves open."""

    parts: tuple[tuple[str, float, Local], ...]
    aggregate: str

    def __call__(self, asked: Any, found: Any) -> float:
        if not isinstance(asked, Mapping):
            raise InputError(f"the measure expects attributes, but the graph has {asked!r:.60}")
        if not isinstance(found, Mapping):
            return 0.0
        scores = [
            (weight, 0.0 if is_absent(found.get(name)) else local(asked[name], found[name]))
            for name, weight, local in self.parts
            if weight and not is_absent(asked.get(name))
        ]
        if not scores:
            return 1.0
        total = sum(weight for weight, _ in scores)
        shares = [(weight / total, score) for weight, score in scores]
        return min(1.0, AGGREGATES[self.aggregate](shares))


@dataclass(frozen=True)
class Checked:
    """A user's function. Every bound rests on its result lying between 0 and 1."""

    function: Callable[..., Any]

    def __call__(self, *arguments: Any) -> float:
        result = self.function(*arguments)
        try:
            if -1e-6 <= result <= 1 + 1e-6:  # a cosine may round to just outside
                return min(1.0, max(0.0, float(result)))
        except (TypeError, ValueError):
            pass
        name = getattr(self.function, "__name__", "a measure")
        raise InputError(f"{name} must return a number from 0 to 1, not {result!r:.60}")
