from hypothesis import given
from hypothesis import strategies as st

from amicity.agent.interests import Interest, InterestIndex

NODES, RELATIONS = st.sampled_from("ab"), st.sampled_from(["r", "s", ""])
INTERESTS = st.builds(
    Interest,
    st.sampled_from(["edge", "loop", "exact", "single", "occurrence"]),
    st.none() | NODES,
    st.none() | RELATIONS,
    st.none() | NODES,
)


def fits(interest, fact):
    subject, relation, object_ = fact
    is_unnamed = not relation and interest.kind not in ("exact", "single")
    return (
        interest.subject in (None, subject)
        and interest.object_ in (None, object_)
        and (interest.relation in (None, relation) or is_unnamed)
        and (interest.kind != "loop" or subject == object_)
    )


@given(st.lists(INTERESTS, min_size=1, max_size=5), st.data())
def test_the_index_finds_who_wants_a_fact_while_interests_come_and_go(interests, data):
    index, wanted = InterestIndex(), set()
    facts = [(s, r, o) for s in "ab" for r in ("r", "s", "") for o in "ab"]
    for pair in data.draw(st.lists(st.tuples(st.sampled_from(interests), st.booleans()))):
        (index.remove if pair in wanted else index.add)(*pair)
        wanted ^= {pair}
        for fact in facts:
            assert set(index.holders(fact)) == {who for one, who in wanted if fits(one, fact)}
