"""Ambient intelligence from agents that see what is happening and what is missing."""

from importlib import import_module

__version__ = "0.1.0"

# Names load on first use, so that a small device never pays for the simulator.
_HOMES = {
    "Concept": "graph.facts",
    "ExactIndex": "matching.vf3",
    "Graph": "graph.store",
    "InputError": "errors",
    "InputWarning": "errors",
    "Pattern": "graph.pattern",
    "SearchIndex": "matching.nema",
    "Simulation": "simulation.model",
    "embeddings": "matching.vf3",
    "match": "matching.merge",
    "read_graph": "graph.files",
    "read_pattern": "graph.files",
    "read_measure": "files.measures",
    "retrieve": "matching.astar",
    "write_graph": "graph.files",
    "similarity": "matching.astar",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'amicity' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"amicity.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
