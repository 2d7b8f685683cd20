"""Matching by exhaustion, written from the definition and sharing no code with the matchers."""

import itertools
import re

from hypothesis import strategies as st


def is_variable(node):
    return node[0] in "?$"


def is_path(relation):
    return relation.startswith("/")


def spells(facts, expression, start, end):
    """Relations are single letters here, so a path expression is a regular expression."""
    regex = re.compile(expression[1:-1].replace(" ", ""))
    walks = {(start, "")}
    for _ in range(7):
        walks = {(o, word + (r or "_")) for at, word in walks for s, r, o in facts if s == at}
        if any(at == end and regex.fullmatch(word) for at, word in walks):
            return True
    return False


def lie_on(facts, edges, bindings):
    choices = []
    for s, r, o in edges:
        s, o = bindings.get(s, s), bindings.get(o, o)
        if is_path(r):
            if not spells(facts, r, s, o):
                return False
        else:
            between = [f for f in facts if (f[0], f[2]) == (s, o)]
            choices.append([f for f in between if f[1] == r or "" in (r, f[1])])
    return any(len(set(chosen)) == len(chosen) for chosen in itertools.product(*choices))


def parts(edges):
    found = []
    for edge in edges:
        ends = {edge[0], edge[2]}
        joined = [part for part in found if any(ends & {s, o} for s, _, o in part)]
        found = [part for part in found if part not in joined] + [{edge}.union(*joined)]
    return found


def embeddings(facts, pattern, solved, given=None):
    """Every way to bind the variables of the `solved` edges of a pattern."""
    given = given or {}
    concepts = {end for s, _, o in pattern for end in (s, o) if not is_variable(end)}
    nodes = sorted({end for s, _, o in facts for end in (s, o)})
    names = sorted({end for s, _, o in solved for end in (s, o) if is_variable(end)} - set(given))
    for values in itertools.product(nodes, repeat=len(names)):
        things = [value for name, value in zip(names, values, strict=True) if name[0] == "?"]
        bindings = dict(zip(names, values, strict=True))
        distinct = len(set(things)) == len(things) and not concepts & set(things)
        if distinct and lie_on(facts, solved, bindings | given):
            yield bindings


def subsets(edges):
    return (s for size in range(len(edges) + 1) for s in itertools.combinations(edges, size))


def maximal_matches(facts, pattern, max_missing):
    """A set of (solved edges, bindings), each a frozenset."""
    matches = [
        (frozenset(solved), frozenset(bindings.items()))
        for solved in subsets(pattern)
        if solved and all(len(parts(part & set(solved))) <= 1 for part in parts(pattern))
        for bindings in embeddings(facts, pattern, solved)
    ]
    return {
        (solved, bindings)
        for solved, bindings in matches
        if len(pattern) - len(solved) <= max_missing
        and not any(solved < more and bindings <= others for more, others in matches)
    }


def as_set(matches):
    found = [(frozenset(m.solved), frozenset(m.bindings.items())) for m in matches]
    assert len(set(found)) == len(found), "a match came twice"
    return set(found)


RELATIONS = ["r", "r", "s", ""]
PATHS = ["/r+/", "/r s/", "/(r|s)* r/", "/. r?/"]
FACTS = st.tuples(st.sampled_from("abcd"), st.sampled_from(RELATIONS), st.sampled_from("abcd"))
NODES = st.sampled_from(["?x", "?y", "?z", "?x", "?y", "$v", "$w", "a", "b"])


def patterns(relations=RELATIONS, max_size=4):
    edges = st.tuples(NODES, st.sampled_from(relations), NODES)
    return st.lists(edges, min_size=1, max_size=max_size, unique=True)
