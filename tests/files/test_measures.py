import pytest

from amicity import Graph, InputError, similarity
from amicity.files.measures import read_measure

HOME = """\
attribute_relations: [celsius]
nodes:
  attributes:
    label:
      measure: taxonomy
      weight: 3
      tree:
        room:
          wet room: [kitchen, bathroom]
          hall:
    celsius: {measure: numeric, scale: 10}
"""


def measure_of(tmp_path, text, **options):
    (tmp_path / "measure.yaml").write_text(text)
    return read_measure(tmp_path / "measure.yaml", **options)


def test_a_stated_measure_is_used(tmp_path):
    query, case = Graph.parse("kitchen -celsius-> 20"), Graph.parse("bathroom -celsius-> 25")
    value = similarity(query, case, measure_of(tmp_path, HOME)).value
    assert value == pytest.approx((3 * 2 / 3 + 0.5) / 4)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("weight: 3", "wieght: 3", 6, "did you mean 'weight'"),
        ("weight: 3", "weight: heavy", 6, "expected a number of 0 or more"),
        ("hall:", "hall: [porch, kitchen]", 10, "'kitchen' is in the taxonomy twice"),
        (HOME, "", 1, "is empty"),
        ("measure: numeric, ", "", 11, "needs 'measure'"),
        (", scale: 10", "", 11, "needs 'scale'"),
        ("[celsius]", "[[celsius]]", 1, "expected a name"),
        ("measure: numeric, scale: 10", "measure: function, call: a", 11, "module:function"),
        ("measure: numeric, scale: 10", "measure: function, call: 'a:b'", 11, "--allow-code"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        measure_of(tmp_path, HOME.replace(old, new))
    assert (caught.value.file, caught.value.line) == (str(tmp_path / "measure.yaml"), line)


def test_a_function_beside_the_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")  # restores the path afterwards
    (tmp_path / "initials.py").write_text(
        "def same(one, other):\n    return one['label'][0] == other['label'][0]\n"
        "def broken(one, other):\n    return one['colour']\n"
    )
    graphs = Graph.parse("cut -> salt"), Graph.parse("chop -> sugar")
    text = "nodes:\n  measure: function\n  call: initials:"
    assert similarity(*graphs, measure_of(tmp_path, f"{text}same", allow_code=True)).value == 1
    with pytest.raises(InputError, match=r"measure\.yaml:3: initials:broken failed: KeyError"):
        similarity(*graphs, measure_of(tmp_path, f"{text}broken", allow_code=True))
