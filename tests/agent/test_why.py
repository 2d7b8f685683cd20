import json

from amicity import Simulation
from amicity.agent.why import explain
from tests.running import scenario


def nearest_case(facts, pattern):
    simulation = Simulation(
        scenario(f"{{until: 1m, agents: {{a: {{facts: {facts}, patterns: {{p: {pattern}}}}}}}}}")
    )
    simulation.run()
    return explain(simulation.hosts["a"].agent, "p")[0]


def test_the_value_that_holds_comes_before_many_that_do_not():
    facts = "; ".join(f"attic -temp-> {value}" for value in (1, 2, 3, 4, 5, 6, 90))
    case = nearest_case(facts, "{match: attic -temp-> $t, where: $t > 26}")
    assert (case.holds, case.bindings) == (True, {"$t": "90"})


def test_what_waits_comes_before_what_fails():
    facts = "; ".join(f"{room} -temp-> 1" for room in "abcdef") + "; z -temp-> 90"
    case = nearest_case(facts, "{match: '?r -temp-> $t', where: $t > 26, for: 1h}")
    assert case.bindings["?r"] == "z"
    assert "because of 'for'" in case.verdict


def test_a_window_goes_on_turning_up_to_the_time_asked_about(command, tmp_path):
    path = tmp_path / "night.yaml"
    pattern = "{match: door -is-> open, where: time in 22:00..06:00}"
    path.write_text(f"agents: {{a: {{facts: door -is-> open, patterns: {{p: {pattern}}}}}}}")
    answer = json.loads(command("why", str(path), "a", "p", "--at", "23h", "--json").stdout)
    assert answer["cases"][0]["verdict"] == "holds, and has matched for 1h"


def test_it_says_when_a_missing_fact_may_have_been_forgotten():
    text = """
        agents:
          s: {contexts: c, facts: lamp -is-> on}
          a: {contexts: c, profile: {facts: 1}, facts: x -> y, patterns: {p: lamp -is-> on}}
    """
    simulation = Simulation(scenario(text))
    simulation.run()
    (case,) = explain(simulation.hosts["a"].agent, "p")
    assert case.verdict.endswith("but what seems missing may only have been forgotten")
