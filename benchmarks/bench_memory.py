"""The memory that a million facts take, against a networkx MultiDiGraph."""

import gc
import random
import subprocess
import sys
from collections.abc import Iterator

import networkx
import psutil

from amicity import Graph, read_graph
from amicity.graph.facts import Fact
from benchmarks.measuring import data_folder, print_table, verdict

FACTS = 1_000_000


def buildings() -> Iterator[Fact]:
    soda = list(read_graph(data_folder() / "buildings/soda.tsv"))
    types = {object_ for _, relation, object_ in soda if relation == "isa"}
    for copy in range(FACTS):
        for s, r, o in soda:
            yield f"{s}.{copy}", r, o if o in types else f"{o}.{copy}"


def scattered() -> Iterator[Fact]:
    chance = random.Random(1)
    while True:
        subject, object_ = chance.randrange(FACTS // 5), chance.randrange(FACTS // 5)
        yield f"node{subject}", f"relation{chance.randrange(20)}", f"node{object_}"


SHAPES = {"Soda Hall, copied": buildings, "Random: 200,000 nodes, 20 relations": scattered}


def print_megabytes(store: str, shape: str) -> None:
    """How much the process grows. Both stores get interned text, and it counts for both."""
    process = psutil.Process()
    gc.disable()  # nothing here is garbage, and looking for some takes most of the time
    before = process.memory_info().rss
    graph = networkx.MultiDiGraph() if store == "networkx" else Graph()
    for _, fact in zip(range(FACTS), SHAPES[shape](), strict=False):
        subject, relation, object_ = map(sys.intern, fact)
        if store == "networkx":
            graph.add_edge(subject, object_, key=relation)
        else:
            graph.add((subject, relation, object_))
    print((process.memory_info().rss - before) / 1e6)
    if store == "amicity":
        graph.index_pairs()
        print((process.memory_info().rss - before) / 1e6)


def megabytes(store: str, shape: str) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.bench_memory", store, shape]
    return list(map(float, subprocess.check_output(command).split()))


def main() -> None:
    rows = []
    for shape in SHAPES:
        (ours, paired), (peer,) = megabytes("amicity", shape), megabytes("networkx", shape)
        sizes = f"{ours:.0f} MB", f"{peer:.0f} MB", f"{ours / peer:.2f}"
        with_pairs = f"{paired:.0f} MB ({paired / peer:.2f})"
        rows.append([shape, *sizes, "at most 0.5", verdict(ours <= peer / 2), with_pairs])
    header = ["A million facts", "amicity", f"networkx {networkx.__version__}", "Ratio"]
    print_table([*header, "Target", "Verdict", "With the index for unnamed edges"], rows)


if __name__ == "__main__":
    print_megabytes(*sys.argv[1:]) if sys.argv[1:] else main()
