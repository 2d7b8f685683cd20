"""Agent processes on a real Mosquitto."""

import asyncio
import json
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from amicity.agent.clock import HOUR, MINUTE
from amicity.agent.effects import SituationChange
from amicity.device.clocks import DeviceClock
from amicity.device.mqtt.broker import Broker
from amicity.device.service import Service
from amicity.files.agent.loader import load_agent
from tests.device.homes import ALONE, HALL, LAMP
from tests.device.mosquitto import HOST, Command, Mosquitto, program, wait_for, wait_until_sent


def test_mosquittos_own_clients_are_sensor_and_lamp(broker, write):
    where = ["-h", HOST, "-p", str(broker.port)]
    publish = [program("mosquitto_pub"), *where, "-r", "-t"]
    subprocess.run([*publish, "lamp/ready", "-m", "yes"], check=True)
    topics = ["-t", "lamp/#", "-t", "amicity/notify/lamp", "-v", "-C", "3", "-W", "30"]
    listen = [program("mosquitto_sub"), *where, *topics]
    with (
        broker.agent(write("h.yaml", HALL)),
        broker.agent(write("l.yaml", LAMP)) as lamp,
        subprocess.Popen(listen, stdout=subprocess.PIPE, text=True) as listener,
    ):
        assert listener.stdout.readline() == "lamp/ready yes\n"
        subprocess.run([*publish, "motion/entrée", "-m", "occupied"], check=True)
        heard = listener.stdout.read().splitlines()
        assert heard == ["lamp/entrée ON", "amicity/notify/lamp Someone is in the entrée"]
        assert lamp.situation("started")["bindings"] == {"?room": "entrée"}


def test_retained_overlapping_and_bad_messages(broker, write):
    file = write(
        "a.yaml",
        """
        inputs:
          - {topic: "home/{room}/motion", set: "{room} -is-> {value}", valid: 10m}
          - {topic: "home/door/{what}", set: "door -is-> {value}"}
          - {topic: "home/#", where: $value = press, add: button -is-> pressed}
        patterns:
          is: ?x -is-> $y
          count: {match: button -is-> pressed, do: [remove: button -is-> pressed]}
        """,
    )
    with broker.client() as devices:
        devices.publish("home/hall/motion", "occupied", retain=True)
        devices.publish("home/door/contact", "open", retain=True)
        with broker.agent(file) as agent:
            assert agent.situation("started")["bindings"] == {"?x": "door", "$y": "open"}
            for payload in (b"", b"\xff\xfe", b"x" * (1 << 21), "press"):
                devices.publish("home/door/bell", payload)
            devices.publish("amicity/context/home/all/x", "{")
            devices.publish("amicity/presence/x", "[")
            devices.publish("home/attic/motion", "last")
            wait_for(lambda: "last" in "".join(agent.lines))
            assert len(agent.situations("started", "count")) == 1
            assert "hall" not in "".join(agent.lines)
            for cause in ("is empty", "not UTF-8", "larger than"):
                agent.says(cause)


def test_it_starts_before_the_broker_and_delivers_later(tmp_path, write):
    broker = Mosquitto(tmp_path)
    retained = ALONE.replace("payload: ON}", "payload: ON, retain: true}")
    file = write("a.yaml", retained + "facts: hall -is-> occupied")
    with broker.agent(file, connects=False) as agent:
        agent.situation("started")
        agent.says("cannot connect")
        with broker, broker.client("lamp/#") as client:
            assert client.hears("lamp/hall") == b"ON"


@pytest.mark.parametrize("end", [Mosquitto.kill, Mosquitto.stop])
def test_a_restart_of_the_broker_ends_nothing(broker, write, end):
    with broker.agent(write("h.yaml", HALL)) as hall, broker.agent(write("l.yaml", LAMP)) as lamp:
        with broker.client() as client:
            client.publish("motion/study", "occupied")
        lamp.situation("started")
        end(broker)
        lamp.says("lost the broker")
        broker.start()
        hall.says("again")
        with broker.client("lamp/#") as client:
            client.publish("motion/attic", "occupied")
            assert client.hears("lamp/attic") == b"ON"
        lamp.situation("started", count=2)
        assert lamp.situations("ended") == []


def has_saved(store, text):
    with closing(sqlite3.connect(f"{store.as_uri()}?mode=ro", uri=True)) as database:
        return any(text in key for (key,) in database.execute("SELECT key FROM rows"))


def test_kill_9_repeats_no_notification_here_or_next_door(broker, write, tmp_path):
    files, state = [write("h.yaml", HALL), write("l.yaml", LAMP)], ["--state", tmp_path / "state"]
    with broker.client("lamp/#", "amicity/notify/#") as client:
        with broker.agent(files[0], *state), broker.agent(files[1], *state) as lamp:
            client.publish("motion/study", "occupied")
            client.hears("amicity/notify/lamp")
            wait_until_sent(tmp_path / "state", "lamp")
            # The hall has no situation that would make it save at once.
            wait_for(lambda: has_saved(tmp_path / "state" / "hall.sqlite", "study"))
        with broker.agent(files[1], *state) as lamp, broker.agent(files[0], *state):
            client.publish("motion/attic", "occupied")
            client.hears("lamp/attic")
            assert lamp.situations("ended") == []
            lamp.says("lamp.sqlite: 1 fact, 1 situation")
            client.publish("motion/study", "clear")
            client.hears("lamp/study", 2)
        assert client.payloads("lamp/study") == [b"ON", b"OFF"]
        assert len(client.payloads("amicity/notify/lamp")) == 2


@pytest.mark.parametrize(("end", "code"), [(Command.stop, 0), (Command.kill, None)])
def test_the_facts_of_an_agent_go_with_it(broker, write, end, code):
    hall_file = write("h.yaml", HALL + "facts: study -is-> occupied")
    with (
        broker.agent(write("l.yaml", LAMP + "settle: 200ms")) as lamp,
        broker.agent(hall_file) as hall,
        broker.client("amicity/presence/hall") as client,
    ):
        lamp.situation("started")
        assert end(hall) == code
        lamp.situation("ended")
        assert json.loads(client.hears("amicity/presence/hall", 2))["online"] is False
        assert "Traceback" not in hall.log


def test_a_second_agent_of_one_name_stops_and_says_why(broker, write):
    file = write("h.yaml", HALL + "facts: study -is-> occupied")
    with broker.agent(file) as first, broker.agent(write("l.yaml", LAMP)) as lamp:
        lamp.situation("started")
        with broker.agent(file, connects=False) as second:
            assert second.wait() == 2
        assert "an agent named 'hall' is already running" in second.log
        with broker.client() as client:
            client.publish("motion/attic", "occupied")
        lamp.situation("started", count=2)
        assert lamp.situations("ended") == []
        assert "another agent named 'hall'" in first.log
        assert "lost the broker" not in first.log


def test_a_presence_left_by_a_power_cut_does_not_keep_an_agent_out(broker, write):
    stale = '{"v":1,"online":%s,"boot":5,"instance":"dead"}'
    with broker.client("amicity/presence/hall") as client:
        client.publish("amicity/presence/hall", stale % "true", retain=True)
        with broker.agent(write("h.yaml", HALL)):
            client.publish("amicity/presence/hall", stale % "false", retain=True)
            assert json.loads(client.hears("amicity/presence/hall", 4))["online"] is True


def test_facts_are_shown_on_request(broker, write):
    with broker.agent(write("h.yaml", HALL), "--show", "facts") as hall, broker.client() as client:
        client.publish("motion/study", "occupied")
        client.publish("motion/study", "clear")
        hall.says("hall  knows study -is-> clear")
        assert "hall  no longer knows study -is-> occupied" in hall.log


def test_a_dry_run_only_says_what_it_would_do(broker, write):
    file = write("a.yaml", ALONE + "expose: [situations]")
    with (
        broker.client("#") as client,
        broker.agent(write("other.yaml", LAMP.replace("lamp", "other"))) as other,
        broker.agent(file, "--dry-run") as agent,
    ):
        client.publish("motion/study", "occupied")
        agent.says("would publish lamp/study: ON")
        assert agent.stop() == 0
        wait_for(lambda: any(b"bye" in data for _, data, _ in client.messages))
        assert not any(b"study" in data or "lamp/s" in topic for topic, data, _ in client.messages)
        assert other.situations() == []


def test_a_call_that_fails_or_hangs_does_not_stop_the_agent(broker, write):
    write("hooks.py", "import time\ndef bad(record): 1 / 0\ndef slow(record): time.sleep(999)")
    do = "[call: 'hooks:bad', call: 'hooks:slow']"
    file = write("a.yaml", HALL + f"patterns: {{p: {{match: '?r -is-> $x', do: {do}}}}}")
    with broker.agent(file, "--allow-code") as agent, broker.client() as client:
        client.publish("motion/study", "occupied")
        agent.says("hooks:bad raised ZeroDivisionError")
        client.publish("motion/attic", "occupied")
        agent.situation("started", count=2)
        assert agent.stop() == 0


def test_patterns_appear_in_home_assistant(broker, write):
    text = "patterns: {forgot keys: {match: '?who -is-> leaving', expect: '?who -has-> keys'}}"
    obsolete = "homeassistant/binary_sensor/amicity_hall/old/config"
    with broker.client("homeassistant/#", "amicity/situation/#") as client:
        client.publish(obsolete, "{}", retain=True)
        with broker.agent(write("a.yaml", f"{HALL}settle: 0s\nhome_assistant: true\n{text}")):
            assert client.hears(obsolete, 2) == b""
            topic = "homeassistant/binary_sensor/amicity_hall/forgot_keys-4e3737b4/config"
            config = json.loads(client.hears(topic))
            assert config["availability_topic"] == "amicity/presence/hall"
            assert json.loads(client.hears(config["state_topic"]))["state"] == "OFF"
            client.publish("motion/Ann", "leaving")
            state = json.loads(client.hears(config["state_topic"], 2))
    assert (state["state"], state["attributes"]["missing"]) == ("ON", ["Ann -has-> keys"])


@pytest.mark.parametrize("jump_us", [2 * HOUR, -10 * MINUTE])
def test_a_jump_of_the_wall_clock_changes_no_lifetime(broker, write, monkeypatch, jump_us):
    """The real clock class, with the system's clocks under it moved by hand."""
    moved_ns = {"wall": 0, "boot": 0}
    wall, boot = time.time_ns, time.clock_gettime_ns
    monkeypatch.setattr(time, "time_ns", lambda: wall() + moved_ns["wall"])
    monkeypatch.setattr(time, "clock_gettime_ns", lambda which: boot(which) + moved_ns["boot"])
    rules = "{arm: {match: a -b-> c, do: [{add: x -is-> on, valid: 60s}]}, on: x -is-> on}"
    spec, ends = load_agent(write("a.yaml", f"settle: 0s\nfacts: a -b-> c\npatterns: {rules}")), []

    def output(passed_s, effect):
        if isinstance(effect, SituationChange) and effect.event == "ended":
            ends.append(passed_s)

    async def run():
        service = Service(spec, Broker(HOST, broker.port), output, clock=DeviceClock())
        runner, task = service.runner, asyncio.create_task(service.run())
        async with asyncio.timeout(30):
            while not runner.agent.turns:
                await asyncio.sleep(0.01)
            offset_us = runner.agent.wall_us(0)
            moved_ns["wall"] = 1000 * jump_us
            runner.tick()
            assert runner.agent.wall_us(0) - offset_us == pytest.approx(jump_us, abs=500_000)
            assert ends == []
            for clock in moved_ns:
                moved_ns[clock] += 60 * 10**9
            runner.tick()
        task.cancel()
        await asyncio.wait([task])

    asyncio.run(run())
    assert len(ends) == 1


def test_an_agent_loads_nothing_heavy(broker, write):
    python = (sys.executable, "-X", "importtime")
    file = write("a.yaml", ALONE + "expose: [situations]")
    with broker.agent(file, python=python) as agent, broker.client("amicity/view/+") as client:
        client.hears("amicity/view/lamp")
        agent.stop()
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in agent.errors}
    assert "aiomqtt" in loaded
    assert not loaded & {"mesa", "numpy", "pandas", "networkx", "nicegui", "rich", "dateutil"}


def test_the_embedded_broker_serves_a_scenario(command):
    pytest.importorskip("amqtt")
    result = command("run", "going-out", "--broker", "embedded", "--json")
    assert json.loads(result.stdout)["passed"]


def test_a_stop_at_any_step_of_starting_is_obeyed(broker, write):
    spec = load_agent(write("a.yaml", ALONE))

    async def run():
        for steps in range(0, 120, 2):
            task = asyncio.create_task(Service(spec, Broker(HOST, broker.port), print).run())
            await asyncio.sleep(0.002)
            for _ in range(steps):
                await asyncio.sleep(0)
            task.cancel()
            await asyncio.wait([task], timeout=10)
            assert task.cancelled()

    asyncio.run(run())


def test_a_neighbour_misses_no_short_state_in_a_burst(broker, write):
    with (
        broker.agent(write("h.yaml", HALL)),
        broker.agent(write("l.yaml", LAMP)),
        broker.client("lamp/#") as client,
    ):
        client.publish("motion/hall", "occupied")
        client.hears("lamp/hall", 1)  # so the two have met
        for state in ["occupied", "clear"] * 50:
            for room in ("study", "attic"):
                client.paho.publish(f"motion/{room}", state)
        client.hears("lamp/attic", 100)
        assert client.payloads("lamp/study") == [b"ON", b"OFF"] * 50
