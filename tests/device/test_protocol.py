"""Messages of format 1, and a sensor written from docs/protocol.md with none of our code."""

import json
from pathlib import Path

from amicity.agent.agent import Agent
from amicity.agent.clock import MINUTE
from amicity.agent.effects import Notify, Problem
from amicity.agent.events import Packet, Start
from amicity.agent.sharing.messages import decode
from amicity.device.expose.status import Status
from amicity.device.expose.subscriber import decode_view
from amicity.device.mqtt.presence import Presence
from amicity.files.agent.loader import load_agent
from tests.device.homes import LAMP

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"


def test_messages_of_format_1_are_still_understood(write):
    agent = Agent(load_agent(write("a.yaml", "contexts: [home]\npatterns: {p: '?x -is-in-> ?y'}")))
    agent.handle(0, Start())
    known = []
    lines = (FIXTURES / "messages.jsonl").read_bytes().splitlines()
    for line in lines:
        effects = agent.handle(0, Packet("home", "hub", line))
        assert not any(isinstance(effect, Problem) for effect in effects)
        known.append({f[0]: agent._core.knowledge.origins(f) for f in agent.facts()})
    lasting = {"Zoë": ["from hub"], "Ann": ["from attic"]}
    assert known == [{}, {}, {}, {**lasting, "Bob": ["from hub"]}, lasting, {}]
    copy, *_ = decode(lines[3], "hub", 1000).changes.values()
    assert (copy.support.stated_us, copy.support.expires_us) == (500, 1000 + MINUTE)


def test_a_presence_and_a_view_of_format_1_are_still_understood():
    payload = (FIXTURES / "presence.json").read_bytes()
    assert Presence.decode("a", payload) == ("a", True, 1700, "5f0c2a91d3b47e68")
    view = decode_view("a", (FIXTURES / "view.json").read_bytes())
    assert view.fields["active"][0]["bindings"] == {"?room": "study"}


def test_a_status_of_format_1_is_still_understood():
    status = Status.decode((FIXTURES / "status.json").read_bytes())
    assert (status.version, status.lease, status.dropped) == ("0.2.0", 180, {"inbox": 2})
    assert status.active == [{"pattern": "lamp", "bindings": {"?room": "study"}}]


def test_occurrences_of_format_1_still_fire(write):
    """The bell was pressed twice in the same way, and its last message came twice."""
    pattern = "{on: bell -action-> $how, do: [notify: '{how}']}"
    agent = Agent(
        load_agent(write("hall.yaml", f"contexts: [home]\npatterns: {{p: {pattern}}}")), 1
    )
    agent.handle(0, Start())
    effects = []
    for line in (FIXTURES / "occurrences.jsonl").read_bytes().splitlines():
        effects += agent.handle(0, Packet("home", "bell", line))
    said = [effect.text for effect in effects if isinstance(effect, Notify | Problem)]
    assert said == ["single", "single"]


class SmallSensor:
    def __init__(self, mqtt):
        self.mqtt, self.epoch, self.count, self.state, self.links = mqtt, [1, 1], 1, {}, {}
        mqtt.on_message = self.receive
        mqtt.publish("amicity/context/home/all/esp", '{"v":1,"hello":1,"wants":false}')

    def change(self, fact, holds):
        self.count += 1
        self.state[fact] = {"put" if holds else "drop": fact, "n": self.count}
        for name in list(self.links):
            self.send(name)

    def send(self, name):
        peer, have = self.links[name]
        sync = {"v": 1, "sync": self.epoch, "peer": peer, "ack": have, "span": [0, self.count]}
        sync |= {"changes": list(self.state.values()), "lease": 180_000_000}
        self.mqtt.publish(f"amicity/context/home/to/{name}/esp", json.dumps(sync))

    def receive(self, _, __, message):
        name, sync = message.topic.rpartition("/")[2], json.loads(message.payload)
        peer, have = self.links.get(name, (None, 0))
        if name == "esp" or "bye" in sync:
            self.links.pop(name, None)
        elif "hello" in sync:
            self.links[name] = (peer, have)
            self.send(name)
        elif peer is None or sync["sync"] >= peer:
            base, upto = sync["span"]
            have = have if sync["sync"] == peer else 0
            is_ours = sync["peer"] == self.epoch
            self.links[name] = (sync["sync"], upto if is_ours and base <= have <= upto else have)
            if not is_ours or sync["ack"] < self.count or upto > base or sync.get("ask"):
                self.send(name)


def test_a_small_sensor_needs_only_the_documented_steps(broker, write):
    file, fact = write("l.yaml", LAMP), ("study", "is", "occupied")
    with broker.client("amicity/context/home/all/+", "amicity/context/home/to/esp/+") as client:
        sensor = SmallSensor(client.paho)
        sensor.change(fact, True)
        with broker.agent(file) as lamp:
            lamp.situation("started")
        with broker.agent(file) as lamp:
            lamp.situation("started")
            sensor.change(fact, False)
            lamp.situation("ended")
