import json
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from amicity import Simulation
from amicity.agent.agent import Agent
from amicity.agent.clock import SECOND
from amicity.agent.effects import Problem, Send
from amicity.agent.events import Change, Packet, Start
from amicity.agent.sharing.links import Link
from tests.agent.sharing.mixed import MixedNetwork
from tests.running import known, run, said, scenario, story, traced
from tests.simulation.deployments import random_deployment

KEYS = """
    agents:
      bag: {contexts: home, facts: Em (-has-> keys) -has-> gum}
      phone:
        contexts: home
        facts: Em -near-> door
        patterns:
          p: {match: "?who -near-> door", expect: "?who -has-> keys", do: suggest}
"""


def sent(records):
    return [record for record in records if record["event"] == "sent"]


def test_only_what_is_wanted_travels_and_not_yet_knowing_is_not_absence():
    result, records = traced(KEYS + "    network: {latency: 400ms}")
    assert story(result) == []
    assert known(result, "phone") == ["Em has keys", "Em near door"]
    assert not any("gum" in record["data"] for record in sent(records))


@pytest.mark.parametrize(("crash", "alarm"), [(0, 3), (20, 180)])
def test_a_silent_neighbour_is_waited_for_and_then_named(crash, alarm):
    result = run(KEYS + f"    events: [{{at: {crash}, crash: bag}}]")
    assert story(result) == [f"{alarm} started p Em"]
    assert said(result) == ["Missing: Em -has-> keys (no answer from bag)"]


def test_a_quick_restart_disturbs_nothing():
    assert story(run(KEYS + "    events: [{at: 30, crash: bag}, {at: 40, restart: bag}]")) == []


def test_leaving_takes_facts_along_at_once():
    events = "[{at: 30, agent: bag, leave: home}, {at: 40, agent: bag, join: home}]"
    assert story(run(KEYS + f"    events: {events}")) == ["30 started p Em", "40 ended p Em"]


@pytest.mark.parametrize("network", ["{}", "{loss: 0.3, jitter: 300ms, reorder: 0.3}"])
def test_a_move_is_one_step_by_any_route(network):
    result = run(f"""
        network: {network}
        agents:
          tag: {{contexts: [a, b], facts: Em (-isa-> user) -in-> hall}}
          relay: {{count: 2, relay: true, contexts: [a, b, c]}}
          watcher:
            contexts: [a, c]
            settle: 20s
            patterns:
              both: "?who (-in-> ?a) -in-> ?b"
              none: {{match: "?who -isa-> user", unless: "?who -in-> ?room"}}
        events:
          - {{at: 30, every: 20s, times: 9, agent: tag, set: Em -in-> den}}
          - {{at: 40, every: 20s, times: 9, agent: tag, set: Em -in-> attic}}
    """)
    assert story(result) == []
    assert known(result, "watcher") == ["Em in attic", "Em isa user"]


def test_a_fact_from_two_origins_stays_until_both_drop_it():
    result = run("""
        agents:
          s: {count: 2, contexts: c, facts: sun -is-> up}
          w: {contexts: c, patterns: {p: sun -is-> up}}
        events: [{at: 5, agent: s-1, remove: sun -is-> up}, {at: 9, agent: s-2, leave: c}]
    """)
    assert story(result) == ["0 started p", "9 ended p"]


@pytest.mark.parametrize("shape", ["ring", "grid", "tree", "small-world"])
def test_relays_drop_a_fact_everywhere_and_fall_silent(shape):
    result, records = traced(f"""
        until: 50s
        agents:
          r:
            count: {3 if shape == "ring" else 16}
            topology: {shape}
            relay: true
            patterns: {{p: sun -is-> up}}
        events:
          - {{at: 5, agent: r-1, add: sun -is-> up}}
          - {{at: 9, agent: r-1, remove: sun -is-> up}}
    """)
    assert sorted(story(result)) == sorted(["5 started p", "9 ended p"] * len(result.agents))
    assert not any(result.facts.values())
    assert sent(records)[-1]["t"] < 9.2


def test_rooms_hand_a_person_on():
    result = run("""
        agents:
          hall: {contexts: c}
          den: {contexts: c}
          w: {contexts: c, single: is-in, patterns: {p: Em -is-in-> hall}}
        events:
          - {at: 1, every: 10s, times: 2, agent: hall, add: Em -is-in-> hall}
          - {at: 5, agent: den, add: Em -is-in-> den}
    """)
    assert story(result) == ["1 started p", "5 ended p", "11 started p"]
    assert known(result, "w") == ["Em is-in hall"]


def test_private_matches_the_relation_exactly_and_binds_a_relay():
    result = run("""
        agents:
          s: {contexts: a, facts: x (-pin-> 1) (-> 2) -age-> 3, private: "?x -pin-> $y"}
          r: {contexts: [a, b], relay: true, private: "x -age-> $y"}
          w: {contexts: b, patterns: {p: x -> $any}}
    """)
    assert known(result, "w") == ["x  2"]


def test_idle_traffic_does_not_grow_with_the_offer():
    def idle_bytes(facts):
        many = "; ".join(f"n{n} -isa-> thing" for n in range(facts))
        result, records = traced(
            f"""
            until: 1h
            agents:
              s: {{contexts: c, facts: {many}}}
              w: {{contexts: c, patterns: {{p: "?x -isa-> thing"}}}}
            """,
            leases=True,
        )
        assert len(result.active) == facts
        return sum(record["bytes"] for record in sent(records) if record["t"] > 10)

    assert 0 < idle_bytes(1) == idle_bytes(3000)


@pytest.mark.parametrize(
    ("sharing", "held"),
    [
        ("interest", ["a r b", "b s c", "x r y"]),
        ("central", ["a r b", "b s c", "x r y"]),
        ("{policy: threshold, edges: 2}", ["a r b", "b s c"]),
        ("flood", ["a r b", "b s c", "u t v", "x r y"]),
        ("none", []),
    ],
)
def test_policies(sharing, held):
    result = run(f"""
        sharing: {sharing}
        agents:
          s: {{contexts: c, facts: a -r-> b; x -r-> y -s-> z; u -t-> v}}
          w: {{contexts: c, patterns: {{p: "?a -r-> ?b -s-> ?c"}}}}
        events: [{{at: 1, agent: s, add: b -s-> c}}, {{at: 2, agent: s, remove: y -s-> z}}]
    """)
    assert known(result, "w") == held


def talk(agents, now_us, sends):
    """Joins agents in memory, and returns the problems that they report."""
    problems = []
    while sends:
        sender, send = sends.pop(0)
        for name, agent in agents.items():
            if name != sender and send.to in (None, name):
                effects = agent.handle(now_us, Packet(send.context, sender, send.data))
                sends += [(name, effect) for effect in effects if isinstance(effect, Send)]
                problems += [effect for effect in effects if isinstance(effect, Problem)]
    return problems


JSON = st.recursive(
    st.none() | st.integers(-1, 3) | st.sampled_from(["", "edge", "pattern", "Em", "\ud800"]),
    lambda inner: st.lists(inner, max_size=4),
    max_leaves=6,
)
NAMES = st.sampled_from(
    ["put", "drop", "want", "unwant", "occur", "n", "via", "left", "rests", "of", "lost", "hops"]
)
CHANGES = st.dictionaries(NAMES, JSON | st.just(["Em", "has", "keys"]), max_size=4)


@given(
    st.lists(CHANGES, max_size=2),
    st.dictionaries(st.sampled_from(["v", "ack", "span", "on", "up"]), JSON),
)
def test_no_message_breaks_an_agent(changes, overrides):
    agents = {spec.name: Agent(spec) for spec in scenario(KEYS).agents}
    greetings = [(n, e) for n, a in agents.items() for e in a.handle(0, Start()) if type(e) is Send]
    assert talk(agents, 0, greetings) == []
    message = {"v": 1, "sync": [1, 1], "peer": [1, 1], "ack": 1, "span": [2, 9], "changes": changes}
    message["on"] = changes[::-1]
    data = json.dumps(message | overrides).encode()
    for packet in (data, data[:-3], b"\xff" + data):
        effects = agents["phone"].handle(1, Packet("home", "bag", packet))
    assert [effect.kind for effect in effects] == ["message"]
    assert ("Em", "near", "door") in agents["phone"].facts()


@pytest.mark.parametrize("seed", range(12))
def test_the_short_cut_for_usual_messages_changes_nothing(seed, monkeypatch):
    def trace():
        simulation, records = Simulation(random_deployment(seed, faults=seed % 3)), []
        simulation.listeners.append(records.append)
        simulation.run(sampled=False)
        return records

    with_short_cut = trace()
    monkeypatch.setattr(Link, "receive_usual", lambda *_: None)
    monkeypatch.setattr(Link, "_usual_message", lambda *_: None)
    assert trace() == with_short_cut


@pytest.mark.parametrize("seed", range(6))
def test_a_run_is_the_same_with_or_without_a_trace(seed):
    def outcome(listeners):
        simulation = Simulation(random_deployment(seed, faults=seed % 3))
        simulation.listeners += listeners
        result = simulation.run(sampled=False)
        return result.situations, result.facts, result.agents, result.end

    assert outcome([]) == outcome([[].append])


def test_a_fact_that_is_only_said_again_costs_no_matching():
    pattern = "{match: '?x -is-in-> ?y', do: {notify: '{y}'}}"
    watching = f"contexts: c\nsingle: is-in\npatterns: {{p: {pattern}}}"
    network = MixedNetwork({"hall": "contexts: c", "den": "contexts: c", "w": watching})
    work = network.agents["w"]._core.reasoner.work

    def sees(room):
        network.wait(1)
        before = work.spent
        network.give(room, Change("add", (("Em", "is-in", room),)))
        network.wait(1)
        return work.spent > before

    rooms = ["hall", "hall", "den", "den", "hall", "den"]
    assert [sees(room) for room in rooms] == [True, False, True, False, True, True]
    assert network.said["w"] == ["hall", "den", "hall", "den"]


@pytest.mark.parametrize(
    "rest",
    [
        '3],"changes":[{"put":["Em","has","hat"],"n":9}]}',
        '3],"changes":[{"put":["Em","has","hat"],"n":9}],"more":true}',
        '3],"changes":[{"put":["Em","has","hat"],"n":9}]}}',
        '3],"changes":[{"put":["Em","has","hat"],"n":9},{"put":7}]}',
        '3],"changes":[{"put":["Em","has","hat"],"n":9}],"v":2}',
        '3],"changes":[{"put":["Em","has","h]at"],"n":9}]}',
        '3],"changes":[{"put":["Em","has","e\u0301"],"n":9}]}',
        '3],"changes":[{"put":["Em","has","\\ud800"],"n":9}]}',
        '3],"changes":[{"put":["Em","has",7],"n":9}]}',
        '3],"changes":[{"put":["Em","has"],"n":9}]}',
        '3],"changes":[{"put":["Em","has","hat],"n":9}]}',
        '3],"changes":[{"put":["Em","has","hat"],"n":09}]}',
        '3],"changes":{"put":1}}',
        '3],"changes":null}',
        '3],"changes":[]}',
        '03],"changes":[{"put":["Em","has","hat"],"n":9}]}',
        '2],"changes":[{"put":["Em","has","hat"],"n":9}]}',
        '1],"changes":[{"put":["Em","has","hat"],"n":9}]}',
        "2]}",
        "3]}",
    ],
)
def test_a_message_that_begins_as_usual_is_read_like_any_other(rest):
    def effects(padding):
        agents = {spec.name: Agent(spec) for spec in scenario(KEYS).agents}
        hellos = [
            (n, e) for n, a in agents.items() for e in a.handle(0, Start()) if type(e) is Send
        ]
        talk(agents, 0, hellos)
        [link] = agents["phone"]._core.exchange.links
        assert link.have == 2
        data = padding + link._peer_head % (link.count, link.have) + rest.encode()
        return agents["phone"].handle(SECOND, Packet("home", "bag", data))

    assert effects(b"") == effects(b" ")


def test_an_acknowledgement_that_overtakes_the_answer_keeps_no_fact_past_a_restart():
    home = scenario("""
        until: 1m
        network: {jitter: 10ms}
        agents:
          phone: {contexts: home, patterns: {open: "?d -is-> open"}}
          door: {contexts: home, patterns: {other: "?x -r-> ?y"}}
        events: [{at: 7, agent: door, add: front -is-> open}, {at: 16, restart: door}]
    """)
    assert [seed for seed in range(60) if Simulation(home, seed).run().facts["phone"]] == []


WATCHING = "contexts: c\npatterns: {p: '?x -reads-> $v'}"


@pytest.mark.parametrize("released", [[], ["s"], ["w"]])
def test_a_stream_of_changes_is_acknowledged_together_and_never_resent(released):
    network = MixedNetwork({"s": "contexts: c", "w": WATCHING}, released)
    network.wait(1)
    network.sent.clear()
    for n in range(100):
        network.give("s", Change("set", (("meter", "reads", str(n)),)))
        network.wait(0.01)
    network.wait(1)
    senders = [sender for sender, _ in network.sent]
    assert (senders.count("s"), senders.count("w")) == (100, 100 if released == ["w"] else 11)


def test_a_link_opens_in_four_messages():
    network = MixedNetwork({"s": "contexts: c\nfacts: meter -reads-> 1", "w": WATCHING})
    network.wait(1)
    assert [sender for sender, send in network.sent if send.to] == ["s", "w", "s", "w"]


def test_released_agents_and_ours_keep_each_other_up_to_date():
    for seed in range(20):
        files = dict.fromkeys(("old", "new"), WATCHING)
        network = MixedNetwork(files, ["old"], seed, loss=0.3, repeat=0.1, jitter=0.1)
        random, latest = Random(seed), {}
        for n in range(20):
            name = random.choice(["old", "new"])
            if random.random() < 0.2:
                network.restart(name)
            latest[name] = (name, "reads", str(n))
            network.give(name, Change("set", (latest[name],)))
            network.wait(random.choice([0.01, 0.1, 2]))
        network.wait(80)
        for agent in network.agents.values():
            assert set(agent.facts()) == set(latest.values()), f"seed {seed}"
