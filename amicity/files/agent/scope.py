"""Reads text and notation within one agent, where `{self}` and `{n}` have a meaning."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from amicity.agent.spec import Rule
from amicity.agent.templates import fill_edges, fill_text, placeholders
from amicity.files.yaml.tree import Node
from amicity.graph.facts import Edge, Fact, is_path, is_variable, normal
from amicity.graph.notation.parser import read_one
from amicity.graph.pattern import Pattern
from amicity.matching.partial.plan import MAX_PATTERN_EDGES

Read = TypeVar("Read")


@dataclass(frozen=True)
class Scope:
    allow_code: bool = False
    names: Mapping[str, str] = field(default_factory=dict)
    # What has been read already. A thousand agents from one entry share their patterns.
    memory: dict[Any, Any] = field(default_factory=dict)
    # Each entry of `patterns` as it was first read, so that a warning can name its lines.
    patterns: dict[Node, Rule] = field(default_factory=dict)

    def within(self, names: Mapping[str, str]) -> "Scope":
        return Scope(self.allow_code, names, self.memory, self.patterns)

    def once(self, key: Any, read: Callable[[], Read]) -> Read:
        if key not in self.memory:
            self.memory[key] = read()
        found: Read = self.memory[key]
        return found

    def shared(self, node: Node, read: Callable[[], Read]) -> Read:
        """Read a node once for all agents, unless it speaks of the agent."""
        return read() if self.varies(node) else self.once(("read", node), read)

    def varies(self, node: Node) -> bool:
        """Whether the node speaks of the agent, and so reads otherwise for another."""
        if (used := self.memory.get(key := ("placeholders", node))) is None:
            used = self.memory[key] = set(placeholders(one.text() for one in node.scalars()))
        return not used.isdisjoint(self.names)

    def text(self, node: Node) -> str:
        return normal(fill_text(node.text(), self.names))

    def edges(self, node: Node, variables: bool = True) -> tuple[Edge, ...]:
        """Notation, or a list of pieces of it."""
        edges = [
            edge
            for item in node.items()
            for edge in self.once((item.text(), variables, _folded(item)), _reader(item, variables))
        ]
        return fill_edges(edges, self.names)

    def facts(self, node: Node) -> tuple[Fact, ...]:
        return tuple((str(s), str(r), str(o)) for s, r, o in self.edges(node, variables=False))

    def template(self, node: Node, known: Collection[str] | None) -> tuple[Edge, ...]:
        """Facts to state or to remove. Their variables must be `known`, unless that is None."""
        edges = self.edges(node)
        if not edges:
            raise node.error("expected facts, such as: door -is-> open")
        for subject, relation, object_ in edges:
            if is_path(relation):
                raise node.error(f"{relation} is a path, which only patterns can have")
            for end in (subject, object_):
                if known is not None and is_variable(end) and end not in known:
                    raise node.error(f"{end} has no value here; put it in quotes if it is text")
        return edges

    def pattern(self, node: Node, others: Collection[str] = ()) -> Pattern:
        """Bare `?`s are numbered on from those among the variables `others`."""
        edges: list[Edge] = []
        taken = set(others)
        for item in node.items():
            part = _renumbered(self.edges(item), item.text(), taken)
            taken.update(end for subject, _, object_ in part for end in (subject, object_))
            edges += part
        if not 0 < len(edges) <= MAX_PATTERN_EDGES:
            raise node.error(f"a pattern has 1 to {MAX_PATTERN_EDGES} edges, not {len(edges)}")
        return Pattern(edges)


def _folded(node: Node) -> bool:
    return node.spans_lines and node.style != "|"


def _reader(node: Node, variables: bool) -> Callable[[], list[Edge]]:
    def read() -> list[Edge]:
        if _folded(node):
            raise node.error("YAML joins these lines into one; write | after the key to keep them")
        line = node.line + (node.style == "|")
        return read_one(node.text(), None, variables=variables, file=node.file, first_line=line)

    return read


def _renumbered(edges: tuple[Edge, ...], text: str, taken: set[str]) -> list[Edge]:
    nodes = dict.fromkeys(end for subject, _, object_ in edges for end in (subject, object_))
    bare = [n for n in nodes if is_variable(n) and re.fullmatch(r"\?_\d+", n) and n not in text]
    used = taken | (nodes.keys() - bare)
    free = (name for n in range(1, len(used) + len(bare) + 1) if (name := f"?_{n}") not in used)
    names = dict(zip(bare, free, strict=False))
    return [(names.get(s, s), r, names.get(o, o)) for s, r, o in edges]
