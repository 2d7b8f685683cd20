import itertools
import subprocess
import sys
from xml.etree import ElementTree

from hypothesis import given, settings
from hypothesis import strategies as st

from amicity.matching.drawing import draw_match
from amicity.matching.layout import lay_out

SVG = "{http://www.w3.org/2000/svg}"


def texts(element):
    return [text.text for text in element.iter(f"{SVG}text")]


def test_solved_edges_are_solid_and_missing_ones_dashed():
    solved = [("?p", "owns", "?b"), ("?p", "sees", "?p")]
    missing = [("?p", "carries", "?b"), ("?p", "likes", "?p"), ("?b", "in", "?p")]
    picture = ElementTree.fromstring(draw_match(solved, missing, {"?p": "Al", "?b": "bag"}))
    edges = picture.findall(".//*[@data-edge]")
    dashed = {texts(edge)[0]: "stroke-dasharray" in edge[0].attrib for edge in edges}
    assert dashed == {"owns": False, "sees": False, "carries": True, "likes": True, "in": True}
    assert len({edge[0].get("d") for edge in edges}) == 5
    assert {"?p", "Al", "?b", "bag"} <= set(texts(picture))


def test_an_arrow_points_at_its_object_even_against_the_flow():
    picture = ElementTree.fromstring(draw_match([("a", "to", "b"), ("b", "fro", "a")], [], {}))
    places = {text.text: float(text.get("x")) for text in picture.iter(f"{SVG}text")}
    edges = picture.findall(".//*[@data-edge]")
    tips = [float(edge[1].get("d")[1:].split()[0]) for edge in edges]
    assert [min("ab", key=lambda node: abs(places[node] - tip)) for tip in tips] == ["b", "a"]


@given(st.text(st.characters() | st.sampled_from("<>&\"'\0\uffff\ud800")))
def test_any_label_stays_text(label):
    picture = draw_match([("?x", label, label)], [], {"?x": label}, caption=label)
    tags = {element.tag for element in ElementTree.fromstring(picture.encode()).iter()}
    assert tags <= {SVG + tag for tag in ("svg", "title", "style", "rect", "g", "path", "text")}


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=12))
def test_nothing_overlaps(edges):
    sizes = [(20 + 15 * n, 30 + n) for n in range(12)]
    nodes, routes = lay_out(sizes[:6], edges, sizes[: len(edges)])
    boxes = set(nodes).union(*[route.boxes for route in routes])
    for a, b in itertools.combinations(boxes, 2):
        apart = abs(a.x - b.x) > a.reach + b.reach or abs(a.y - b.y) > (a.height + b.height) / 2
        assert apart
    for route in routes:
        assert all(b.column == a.column + 1 for a, b in itertools.pairwise(route.boxes))


def test_the_command_draws_without_the_heavy_libraries(tmp_path):
    file = tmp_path / "match.svg"
    words = ["-X", "importtime", "-m", "amicity", "match", "a -r-> b", "?x -r-> b -s-> c", "--svg"]
    run = subprocess.run([sys.executable, *words, file], capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "click" in loaded and not loaded & {"networkx", "numpy", "pandas", "mesa", "nicegui"}
    assert "Match 1 of 1: 1 of 2 edges (k=1)" in texts(ElementTree.parse(file).getroot())
