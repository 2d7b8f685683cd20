"""Exact matching: VF3 (Carletti, Foggia, Saggese and Vento) with bitset candidate sets."""

from amicity.matching.vf3.index import ExactIndex, embeddings

__all__ = ["ExactIndex", "embeddings"]
