import json

import pytest

import amicity
from amicity.errors import InputError, InputWarning
from amicity.files.scenario.loader import load_scenario

SCENARIO = """\
parameters: {lamps: 2, loss: 10%, who: Emily, minutes: 5, places: [home]}
until: "{minutes}m"
network: {loss: {loss}}
agents:
  lamp:
    count: {lamps}
    contexts: {places}
    facts: "{who} -sees-> {self}"
  phone:
    contexts: [home]
events:
  - {at: 1m, agent: phone, add: a -> b}
"""


@pytest.fixture
def write(tmp_path):
    def write(text=SCENARIO):
        (tmp_path / "s.yaml").write_text(text)
        return tmp_path / "s.yaml"

    return write


def test_defaults_fill_whole_values_and_parts_of_text(write):
    scenario = load_scenario(write())
    assert [agent.name for agent in scenario.agents] == ["lamp-1", "lamp-2", "phone"]
    assert scenario.agents[1].facts == (("Emily", "sees", "lamp-2"),)
    assert (scenario.until_us, scenario.network.default.loss) == (300_000_000, 0.1)


def test_python_values_replace_defaults(write):
    given = {"lamps": 1, "places": ["a", "b"], "loss": 0.5, "agents.phone.relay": True}
    lamp, phone = amicity.Simulation.from_file(write(), parameters=given).spec.agents
    assert (lamp.contexts, lamp.relay, phone.relay) == (("a", "b"), False, True)


def test_set_keeps_text_as_typed(write, command):
    words = ["--set", "who=050111", "--set", "lamps = 1", "--set", "places=[a, b]"]
    facts = json.loads(command("run", write(), "--json", *words).stdout)["facts"]
    assert facts == {"lamp-1": [["050111", "sees", "lamp-1"]], "phone": [["a", "", "b"]]}


def test_any_key_can_be_set_by_its_path():
    given = {"sharing": "flood", "network.loss": "5%", "agents.*.profile": "pi-4", "events.0.at": 7}
    scenario = amicity.Simulation.from_file("call-for-papers", parameters=given).spec
    assert {(a.sharing.policy, a.profile.inbox) for a in scenario.agents} == {("flood", 10_000)}
    assert (scenario.network.default.loss, scenario.events[0].at_us) == (0.05, 7_000_000)


def test_a_path_given_by_set_is_relative_to_the_working_folder(
    write, command, tmp_path, monkeypatch
):
    (tmp_path / "here").mkdir()
    (tmp_path / "here" / "g.txt").write_text("a -> b")
    monkeypatch.chdir(tmp_path / "here")
    path = write("parameters: {graph: none.txt}\nagents: {a: {facts: {graph}}}")
    output = command("run", path, "--json", "--set", "graph=g.txt").stdout
    assert json.loads(output)["facts"] == {"a": [["a", "", "b"]]}


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("lamps", "--set takes name=value"),
        ("lamp=3", "no parameter or key 'lamp'; did you mean 'lamps'?"),
        ("lamps=many", "--set lamps: expected a whole number"),
        ("jitter=1s", "no parameter or key 'jitter'; did you mean 'network.jitter'?"),
        ("timezone=UTC", "did you mean 'place.timezone'?"),
        ("relay=true", "did you mean 'agents.*.relay'?"),
        ("network.los=1", "unknown key 'los'; did you mean 'loss'?"),
        ("agents.fone.relay=true", "'agents' has no 'fone'; did you mean 'phone'?"),
        ("events.3.at=1", "'events' has no '3'"),
        ("until.x=1", "'until' is a single value"),
        ("checks.*.times=1", "'checks' is empty"),
        ("who=[a, b]", "s.yaml:8: {who} holds several values"),
    ],
)
def test_bad_settings_are_named(write, command, setting, message):
    result = command("run", write(), "--set", setting)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_near_parameter_is_suggested_before_a_key_of_that_name(write, command):
    path = write("parameters: {rooms: 2}\nagents: {a: {count: {rooms}}}")
    assert "did you mean 'rooms'?" in command("run", path, "--set", "room=3").stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("count: {lamps}", "count: {lamp}", "s.yaml:6: there is no parameter 'lamp'; did you"),
        ("lamps: 2", "lamps: 2, n: 1", "{n} already stands for something else"),
        ("lamps: 2", "lamps: 2, a.b: 1", "a parameter's name is a word"),
        ("add: a -> b", 'remove: "?who -> b"', "{who} already stands for a variable's value"),
    ],
)
def test_bad_parameters_are_named(write, old, new, message):
    with pytest.raises(InputError) as caught:
        load_scenario(write(SCENARIO.replace(old, new)))
    assert message in str(caught.value)


def test_a_parameter_that_stands_nowhere_is_warned_of(write):
    with pytest.warns(InputWarning, match="'spare' changes nothing"):
        load_scenario(write(SCENARIO.replace("lamps: 2", "lamps: 2, spare: 1")))
