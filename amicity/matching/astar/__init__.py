"""Similarity of semantic graphs (Zeyen and Bergmann), and retrieval of the most similar cases.

`elements` numbers a graph, `measure` says how its elements compare, and `scores` holds those
comparisons. Two searches look for the best mapping on the scores: `branching`, the default, and
`paper`. `comparison` runs one search and `retrieval` many.
"""

from amicity.matching.astar.comparison import Similarity, similarity
from amicity.matching.astar.measure import Measure
from amicity.matching.astar.retrieval import Ranking, retrieve

__all__ = ["Measure", "Ranking", "Similarity", "retrieve", "similarity"]
