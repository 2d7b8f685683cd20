"""Kills agents and the broker at random, and checks that each round converges.

    python -m tests.device.kills [ROUNDS [SEED]]

Three agents stand in a line: a sensor, a relay that infers, and a lamp. Sensors keep changing while
things are down; they retain their state, and say it again when the broker has lost it.
"""

import json
import random
import sys
import tempfile
import time
from pathlib import Path

from tests.device.mosquitto import Mosquitto, wait_for

LIMIT_S = 10
ROOMS = ("hall", "study", "attic", "kitchen")
TOPICS = [f"{kind}/{room}" for kind in ("motion", "light") for room in ROOMS]
FILES = {
    "sensor": """
contexts: [downstairs]
inputs: [{topic: "motion/{room}", set: "{room} -motion-> {value}"}]
""",
    "relay": """
contexts: [downstairs, upstairs]
relay: true
inputs: [{topic: "light/{room}", set: "{room} -light-> {value}"}]
patterns:
  busy: {match: "?room -motion-> on", do: [infer: "?room -is-> busy"]}
""",
    "lamp": """
contexts: [upstairs]
facts: lamp -is-> ready
patterns:
  dark: {match: "?room (-is-> busy) -motion-> on", expect: "?room -light-> on", do: [suggest]}
  ready: {match: lamp -is-> ready, do: [notify: ready]}
""",
}


class House:
    def __init__(self, folder, broker):
        self.folder, self.broker = folder, broker
        self.agents, self.all_processes = {}, []
        self.states = dict.fromkeys(TOPICS, "off")
        for name, text in FILES.items():
            (folder / f"{name}.yaml").write_text(f"expose: [situations]{text}")

    def start(self, name):
        self.agents[name] = self.broker.agent(self.folder / f"{name}.yaml", "--state", self.folder)
        self.all_processes.append(self.agents[name])

    def expected(self):
        on = [topic.split("/") for topic, state in self.states.items() if state == "on"]
        busy = {room for kind, room in on if kind == "motion"}
        dark = busy - {room for kind, room in on if kind == "light"}
        return {("ready", None), *(("busy", r) for r in busy), *(("dark", r) for r in dark)}


def active(client):
    """By the agents' latest views."""
    views = [[p for t, p, _ in client.messages[:] if t == f"amicity/view/{n}"] for n in FILES]
    if not all(views):
        return None
    found = [one for payloads in views for one in json.loads(payloads[-1])["active"]]
    return {(one["pattern"], one["bindings"].get("?room")) for one in found}


def play_round(house, chance, number):
    """Returns the victims, and the seconds from when they run again until all is right."""
    victims = chance.sample([*FILES, "broker"], chance.randint(1, 3))
    with house.broker.client() as devices:
        for topic in chance.sample(TOPICS, 3):
            house.states[topic] = "on" if house.states[topic] == "off" else "off"
            devices.publish(topic, house.states[topic], retain=True)
    for victim in victims:
        time.sleep(chance.uniform(0, 0.01))
        house.agents.get(victim, house.broker).kill()
    time.sleep(chance.choice([0, 0.5, 4]))  # the longest outlasts the neighbours' patience
    for victim in chance.sample(victims, len(victims)):
        house.broker.start() if victim == "broker" else house.start(victim)
        time.sleep(chance.uniform(0, 0.2))
    for agent in house.agents.values():
        agent.says("connected to")  # for the first time: Python's own start is not counted
    began_s = time.monotonic()
    with house.broker.client("amicity/view/+") as client:
        # Someone enters a room that is new in each round, so an old view cannot pass for a new one.
        house.states |= {f"motion/{number - 1}": "off", f"motion/{number}": "on"}
        for topic, state in house.states.items():
            client.publish(topic, state, retain=True)
        wait_for(
            lambda: active(client) == house.expected(),
            lambda: f"{house.expected()} after killing {victims}; it is {active(client)}",
            LIMIT_S,
        )
        took_s = time.monotonic() - began_s
        time.sleep(1.2)
        assert active(client) == house.expected(), f"it did not stay right: {active(client)}"
    return victims, took_s


def main(rounds=20, seed=1):
    chance, slowest_s = random.Random(seed), 0
    with tempfile.TemporaryDirectory() as name, Mosquitto(name) as broker:
        house = House(Path(name), broker)
        try:
            for agent in FILES:
                house.start(agent)
            house.agents["lamp"].situation("started", "ready")
            for number in range(1, rounds + 1):
                victims, took_s = play_round(house, chance, number)
                slowest_s = max(slowest_s, took_s)
                print(
                    f"round {number}: {', '.join(victims)}; right after {took_s:.1f} s", flush=True
                )
        finally:
            for process in house.all_processes:
                process.kill()
    logs = "".join(process.log for process in house.all_processes)
    assert "Traceback" not in logs and "damaged" not in logs, logs
    assert logs.count("notify: ready") == 1, "a restart repeated a notification"
    print(f"{rounds} rounds converged, the slowest in {slowest_s:.1f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
