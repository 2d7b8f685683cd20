"""Graph and pattern files, told apart by extension."""

import os

from amicity.errors import InputError
from amicity.graph import notation
from amicity.graph.facts import Edge
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph
from amicity.graph.text import FilePath, read_text


def read_graph(path: FilePath, name: str | None = None) -> Graph:
    """Read a graph file. `name` chooses among several named graphs."""
    return Graph(_read_edges(os.fspath(path), name, variables=False))


def read_pattern(path: FilePath, name: str | None = None) -> Pattern:
    """Read a pattern file. `name` chooses among several named graphs."""
    edges = _read_edges(os.fspath(path), name, variables=True)
    try:
        return Pattern(edges)
    except InputError as error:
        raise InputError(error.cause, os.fspath(path)) from None


def _read_edges(file: str, name: str | None, variables: bool) -> list[Edge]:
    text = read_text(file)
    if file.lower().removesuffix(".gz").endswith(".tsv"):
        return _read_tsv(text, file)
    return notation.read_one(text, name, variables=variables, file=file)


def _read_tsv(text: str, file: str) -> list[Edge]:
    edges = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        cells = line.split("\t")
        if len(cells) != 3:
            cause = f"expected subject, relation and object between tabs, found {len(cells)} cells"
            raise InputError(cause, file, number)
        edges.append((cells[0], cells[1], cells[2]))
    return edges
