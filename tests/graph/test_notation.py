import contextlib
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amicity import Concept, Graph, InputError, InputWarning, Pattern, read_graph, read_pattern


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("Emily -is-in-> Entry Hall", ["Emily|is-in|Entry Hall"]),
        ("Emily -is-in> Hall # note", ["Emily|is-in|Hall"]),
        ("a -> b -> *a", ["a||b", "b||a"]),
        ("a (-r-> b -s-> c) -t-> d; d <-u- e", ["a|r|b", "b|s|c", "a|t|d", "e|u|d"]),
        ("living-room -is-in-> flat", ["living-room|is-in|flat"]),
        ("t -is-> -5\n-5 -is-> cold", ["t|is|-5", "-5|is|cold"]),
        ("t -is-> -5->x", ["t|is|-5", "-5||x"]),
        ("?#1-isa>conference", ["?#1|isa|conference"]),
        ("flat <-is-in- living-room", ["living-room|is-in|flat"]),
        ("a <-r- b -s-> c", ["b|r|a", "b|s|c"]),
        ("a<-b->c", ["b||a", "b||c"]),
        ('"12:30" -"starts at"-> "What? (1972)"', ["12:30|starts at|What? (1972)"]),
        (r'"a\"; #\n" -> b#1', ['a"; #\n||b#1']),
        ("a\n  (-r->\n b)\n  # note\n  -s-> c\nd -> e", ["a|r|b", "a|s|c", "d||e"]),
        ("[only: pin[0] -is-> 050111]", ["pin[0]|is|050111"]),
        ("\ufeffe\u0301 -> b\r\n", ["é||b"]),
        ("# nothing\n", []),
    ],
)
@pytest.mark.filterwarnings("error")
def test_reads(text, facts):
    assert sorted("|".join(fact) for fact in Graph.parse(text)) == sorted(facts)


def test_variables_and_their_look_alikes():
    pattern = Pattern.parse('? -r-> ? -s-> ?_2; "?x" -/a+ (b|c)/-> ?x -"/a/"-> $v')
    assert pattern.edges == (
        ("?_1", "r", "?_3"),
        ("?_3", "s", "?_2"),
        (Concept("?x"), "/a+ (b|c)/", "?x"),
        ("?x", Concept("/a/"), "$v"),
    )
    assert pattern.variables == ("?_1", "?_3", "?_2", "?x", "$v")
    assert Pattern([("?", "r", Concept("?"))]).variables == ("?_1",)


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("a -> b\na -is -> b", 2, 1, 'read "a -is" as one node'),
        ("a -> room ?x", 1, 6, "variable inside"),
        ("a -?r-> b", 1, 4, "cannot be a variable"),
        ('a -> "b', 1, 6, "never closed"),
        ("a (-> b", 1, 3, "never closed"),
        ("a -> What (1972)", 1, 11, "quote"),
        ("a ->", 1, 5, "node is missing"),
        ("a > b", 1, 3, "ends no arrow"),
        ("a", 1, 1, "stands alone"),
        ("a -/r (/-> b", 1, 4, "in the path"),
        ("[x: a -> b]\n[x: a -> c]", 2, 1, "two graphs"),
        ("a " + "(" * 10_000, 1, 103, "nest"),
    ],
)
def test_errors_point_at_the_cause(text, line, column, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Pattern.parse(text)
    assert (caught.value.line, caught.value.column) == (line, column)
    assert str(caught.value).endswith("^")


def test_a_glued_arrow_shows_how_it_was_read():
    with pytest.warns(InputWarning, match="read as living -room-> x"):
        Graph.parse("living-room->x")


def test_several_graphs_need_a_name():
    text = "[going out: a -> b]\n[home: c -> d]"
    assert list(Graph.parse(text, name="home")) == [("c", "", "d")]
    with pytest.raises(InputError, match="going out, home"):
        Graph.parse(text)


AWKWARD = st.text(' -<>()[];#"\\*?$/:|.\nab1é', max_size=6) | st.text(max_size=4)


@settings(max_examples=400)
@given(st.lists(st.tuples(AWKWARD, AWKWARD, AWKWARD), min_size=1, max_size=3))
def test_printing_then_parsing_changes_nothing(triples):
    graph = Graph(triples)
    assert Graph.parse(str(graph)) == graph
    pattern = Pattern([(s, Concept(r), Concept(o)) for s, r, o in triples])
    assert Pattern.parse(str(pattern)) == pattern


@settings(max_examples=600)
@given(st.text(' -<>()[];#"\\*?$/:|+\nab', max_size=16))
def test_any_text_is_read_or_refused(text):
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(InputError):
        assert len(Pattern.parse(text)) > 0


@pytest.mark.filterwarnings("ignore")
def test_the_papers_files(data):
    folder = data / "context"
    assert read_graph(folder / "confR.txt") == read_graph(folder / "conf.txt")
    assert read_pattern(folder / "confPR.txt") == read_pattern(folder / "confP.txt")
    assert read_graph(folder / "EmilyR.txt") == read_graph(folder / "Emily.txt")
    assert read_graph(folder / "EmilyRev.txt") == read_graph(folder / "Emily.txt")
    assert len(read_graph(folder / "house.txt", name="context")) == 14
    assert len(read_pattern(folder / "house.txt", name="DOORROOM")) == 6
