import json

import pytest

ASKER = "a: {contexts: home, single: is-in, patterns: {p: '%s'}}"
LAMP = "lamp -state-> on"


@pytest.fixture
def hints(command, tmp_path):
    def ask(others, pattern=LAMP, more=""):
        path = tmp_path / "home.yaml"
        path.write_text(f"{{until: 1m, agents: {{{ASKER % pattern}, {others}}}, {more}}}")
        return json.loads(command("why", path, "a", "p", "--json").stdout)["hints"]

    return ask


@pytest.mark.parametrize(
    ("keys", "more", "obstacle"),
    [
        ("contexts: attic", "", "it shares no context with a"),
        ("contexts: home, private: '?x -state-> $y'", "", "it is private"),
        ("contexts: home, sharing: none", "", "s has 'sharing: none'"),
        ("contexts: home", "network: {loss: 1}", "it has not reached a"),
    ],
)
def test_a_fact_that_another_agent_has(hints, keys, more, obstacle):
    found = hints(f"s: {{facts: {LAMP}, {keys}}}", more=more)
    assert found == [f"s knows {LAMP}, but {obstacle}"]


@pytest.mark.parametrize("fact", ["lamp -state-> ON", "lamp -states-> on", "Lamp -state-> on"])
def test_a_fact_that_is_spelt_otherwise(hints, fact):
    found = hints(f"s: {{contexts: home, facts: {fact}}}")
    assert found == [f"s knows {fact}, which is not spelt as in {LAMP}"]


@pytest.mark.parametrize(
    ("fact", "pattern"),
    [
        ("lamp -state-> off", LAMP),
        ("door -is-> unlocked", "door -is-> locked"),
        ("sensor 12 -is-> on", "sensor 13 -is-> on"),
        (LAMP, LAMP),
    ],
)
def test_another_state_or_thing_is_no_slip(hints, fact, pattern):
    assert hints(f"s: {{contexts: home, facts: {fact}}}", pattern) == []


def test_a_fact_that_a_later_one_outdates(hints):
    others = "s: {contexts: home, facts: Ann -is-in-> hall}, t: {contexts: home}"
    found = hints(others, "Ann -is-in-> hall", "events: [{at: 9, agent: t, add: Ann -is-in-> den}]")
    assert found == ["Ann -is-in-> hall is outdated by a later fact, since 'is-in' is single"]


def test_hints_are_printed(command, tmp_path):
    path = tmp_path / "home.yaml"
    path.write_text(f"agents: {{{ASKER % LAMP}, s: {{facts: {LAMP}}}}}")
    last = command("why", path, "a", "p").stdout.splitlines()[-1]
    assert last == f"Hint: s knows {LAMP}, but it shares no context with a."
