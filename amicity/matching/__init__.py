"""The four matchers: merge (partial), VF3 (exact), NeMa (fuzzy) and A* (similarity)."""
