"""Fuzzy search, after Khan, Wu, Aggarwal and Yan, "NeMa: Fast Graph Search with Label Similarity".

`labels` finds each query node's candidates and `cost` says what a mapping costs. `inference` is
the paper's heuristic; `proof` then searches, within a bound, for anything that it missed. Both
work on `tiers`, sets of equally dear candidates, which `neighbourhoods` splits by distance.
"""

from amicity.matching.nema.index import SearchIndex
from amicity.matching.nema.labels import edit_distance, word_distance

__all__ = ["SearchIndex", "edit_distance", "word_distance"]
