import json

import pytest

FILES = {
    "home.txt": 'Ann -in-> hall; "Bo\\x1b" -in-> hall; Ann -knows-> "Bo\\x1b"; Cy -in-> attic',
    "two.txt": "?p -in-> ?r; ?q -in-> ?r",
    "hall.txt": "Ann -in-> ?r",
    "named.txt": "[one: a -in-> b]\n[other: Ann -in-> c]",
    "ring.grf": "3\n0 1\n1 1\n2 1\n1\n0 1\n1\n1 2\n1\n2 0\n",
    "chain.grf": "3\n0 1\n1 1\n2 1\n1\n0 1\n1\n1 2\n0\n",
    "edge.graph": "t 2 1\nv 0 1 1\nv 1 1 1\ne 0 1\n",
}


@pytest.fixture
def exact(command, tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text.replace("\\x1b", "\x1b"))
    monkeypatch.chdir(tmp_path)
    return lambda words: command("exact", *words.split())


def test_lists_the_variables(exact):
    result = exact("home.txt hall.txt")
    assert (result.exit_code, result.stdout, result.stderr) == (0, "?r = hall\n", "1 embedding\n")
    assert exact("named.txt hall.txt --name other").stdout == "?r = c\n"
    assert exact("a->b a->b").stdout == "(no variables)\n"


def test_control_characters_do_not_reach_the_terminal(exact):
    shown = exact("home.txt two.txt").stdout
    assert shown.count("Bo") == 2
    assert "\x1b" not in shown


@pytest.mark.parametrize(
    ("words", "count"),
    [
        ("home.txt two.txt", 2),
        ("home.txt two.txt --induced", 0),
        ("ring.grf chain.grf --light", 3),
        ("ring.grf chain.grf --induced", 0),
        ("ring.grf chain.grf --undirected", 6),
        ("ring.grf edge.graph --undirected", 6),
    ],
)
def test_count(exact, words, count):
    assert exact(f"{words} --count").stdout == f"{count}\n"
    assert len(exact(words).stdout.splitlines()) == count
    assert json.loads(exact(f"{words} --count --json").stdout)["count"] == count
    listed = json.loads(exact(f"{words} --json").stdout)
    assert (len(listed["embeddings"]), listed["count"], listed["exhaustive"]) == (
        count,
        count,
        True,
    )


def test_json_items(exact):
    assert json.loads(exact("home.txt hall.txt --json").stdout)["embeddings"] == [{"?r": "hall"}]
    listed = json.loads(exact("ring.grf chain.grf --json").stdout)["embeddings"]
    assert {"0": 2, "1": 0, "2": 1} in listed


@pytest.mark.parametrize("bound", ["--limit 1", "--budget 1", "--deadline 0"])
def test_says_what_cut_it_short(exact, bound):
    result = exact(f"ring.grf chain.grf --count --json {bound}")
    assert json.loads(result.stdout)["exhaustive"] is False
    assert result.stderr.startswith(f"not exhaustive: {bound.split()[0]} ")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("ring.grf two.txt", "both be .grf or .graph"),
        ("ring.grf edge.graph", "the target is directed and the pattern is not"),
        ("ring.grf absent.grf", "absent.grf: cannot read"),
        ("ring.grf chain.grf --name x", "holds one graph"),
        ("home.txt two.txt --undirected", "is for .grf files"),
        ("home.txt two.txt --deadline nan", "deadline must be"),
    ],
)
def test_bad_input(exact, words, cause):
    result = exact(f"{words} --json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
