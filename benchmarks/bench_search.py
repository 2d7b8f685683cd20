"""Fuzzy search: accuracy and time beside the closest label alone, and against exhaustion."""

import json
import re
import statistics
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from rapidfuzz import fuzz, process

from amicity.graph.files import read_graph
from amicity.graph.pattern import Pattern
from amicity.graph.store import Graph
from amicity.matching.nema import SearchIndex
from amicity.matching.nema.labels import index_labels
from amicity.matching.nema.meter import Meter
from benchmarks.measuring import data_folder, duration, peak_megabytes, print_table, verdict
from benchmarks.noisy_queries import Case, noisy_queries
from benchmarks.search_by_exhaustion import every_mapping, small_case

Finder = Callable[[Pattern], dict[str, str]]

GENERATED_QUERIES = 50
SMALL_CASES = 300
SEED = 2013


def read_cases(path: Path) -> list[Case]:
    rows = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    return [(Pattern(row["edges"]), row["truth"]) for row in rows]


def closest_label(graph: Graph) -> Finder:
    """The peer: RapidFuzz's best label for each node, with no regard for edges."""

    def words(label: str) -> str:
        return " ".join(re.findall(r"[^\W_]+", label.lower()))

    concepts = sorted(graph.nodes())
    texts = [words(concept) for concept in concepts]
    return lambda query: {
        node: concepts[process.extractOne(words(node), texts, scorer=fuzz.ratio)[2]]
        for node in query.nodes
        if node not in query.variables
    }


def closest_words(graph: Graph) -> Finder:
    """The same by our own word distance, which shows what the edges add."""
    concepts = sorted(graph.nodes())
    labels = index_labels(concepts, "words")

    def find(query: Pattern) -> dict[str, str]:
        mapping = {}
        for node in set(query.nodes) - set(query.variables):
            if near := labels.near(node, lambda least: least, Meter(None, None, None)):
                mapping[node] = concepts[min(near, key=lambda at: (near[at], at))]
        return mapping

    return find


def top_result(index: SearchIndex) -> Finder:
    return lambda query: next((result.mapping for result in index.search(query)), {})


def score(find: Finder, cases: list[Case]) -> tuple[float, list[float]]:
    """The share of nodes found, and the CPU seconds that each query took."""
    right, seconds = 0, []
    for query, truth in cases:
        start = time.process_time()
        mapping = find(query)
        seconds.append(time.process_time() - start)
        right += sum(mapping.get(node) == concept for node, concept in truth.items())
    return right / sum(len(truth) for _, truth in cases), seconds


def compare(
    name: str,
    index: SearchIndex,
    peers: list[Finder],
    cases: list[Case],
    target: float | None = None,
) -> list[str]:
    right, seconds = score(top_result(index), cases)
    (peer_right, peer_seconds), (words_right, _) = (score(peer, cases) for peer in peers)
    median = statistics.median(seconds)
    return [
        name,
        f"{right:.3f}",
        f"{words_right:.3f}",
        f"{peer_right:.3f}",
        duration(median),
        duration(max(seconds)),
        f"{median / statistics.median(peer_seconds):.1f}",
        f"{target:.2f} in 50 ms: {verdict(right >= target and median <= 0.05)}" if target else "",
    ]


def public_graphs() -> None:
    folder = data_folder()
    movies = read_graph(folder / "movies/movies.tsv.gz")
    start = time.process_time()
    index = SearchIndex(movies)
    seconds = time.process_time() - start
    peers = [closest_label(movies), closest_words(movies)]
    rows = [
        compare(f"Movies, words {noise}", index, peers, cases, target)
        for noise, target in (("added", 0.94), ("dropped", 0.90))
        for cases in [read_cases(folder / f"movies/queries-{noise}.jsonl")]
    ]
    megabytes = peak_megabytes()

    soda = read_graph(folder / "buildings/soda.tsv")
    peers = [closest_label(soda), closest_words(soda)]
    by_words, by_edits = SearchIndex(soda), SearchIndex(soda, distance="edit")
    for name, soda_index, noise, named in (
        ("words added", by_words, "added", False),
        ("words dropped", by_words, "dropped", False),
        ("words dropped, relations named", by_words, "dropped", True),
        ("typos", by_words, "typo", False),
        ('typos, `distance="edit"`', by_edits, "typo", False),
    ):
        cases = list(islice(noisy_queries(soda, noise, SEED, named=named), GENERATED_QUERIES))
        rows.append(compare(f"Soda Hall, {name}", soda_index, peers, cases))
    header = ["Queries", "Nodes right", "By closest words", "By RapidFuzz", "Median", "Slowest"]
    print_table([*header, "Time ratio", "Target"], rows)
    print_table(
        [f"Movies ({len(movies):,} facts)", "Measured", "Target"],
        [
            ["Building the index", duration(seconds), f"5 s: {verdict(seconds <= 5)}"],
            [
                "Peak memory of the process, graph and queries included",
                f"{megabytes:.0f} MB",
                f"500 MB: {verdict(megabytes <= 500)}",
            ],
        ],
    )


def small_graphs() -> None:
    rows = []
    for name, one_to_one in (("One-to-one", True), ("Many-to-one", False)):
        cases = inferred = searched = 0
        for graph, query in map(small_case, range(SMALL_CASES)):
            costs = [cost for cost, _ in every_mapping(graph, query, 0.7, one_to_one=one_to_one)]
            if not costs:
                continue
            index = SearchIndex(graph)
            options = {"threshold": 0.7, "one_to_one": one_to_one, "max_cost": min(costs)}
            cases += 1
            inferred += bool(index.search(query, effort=0, **options))
            searched += bool(index.search(query, **options))
        rows.append([name, cases, f"{inferred / cases:.1%}", f"{searched / cases:.1%}"])
    print_table(
        ["Small random graphs", "Cases", "Minimum found by inference (`effort=0`)", "By default"],
        rows,
    )


if __name__ == "__main__":
    public_graphs()
    small_graphs()
