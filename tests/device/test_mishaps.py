"""What goes wrong in a home, on a real Mosquitto: no alert is lost and no heater stays on."""

import asyncio
import itertools
import json
import os
import resource
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import aclosing

import pytest

from amicity.device.deployment.access import password_line
from amicity.device.expose.subscriber import watch
from amicity.device.mqtt.presence import Presence
from tests.device.homes import ALONE, HALL, LAMP
from tests.device.mosquitto import ROOT, Mosquitto, wait_for, wait_until_sent
from tests.device.stepped import Agents

NOTIFY = "amicity/notify/lamp"
KEEPING = "allow_anonymous true\npersistence true"
PING = "  ping: {match: '?n -is-> ping', do: [publish: {topic: 'pong/{n}', payload: '.'}]}\ninputs:"
HOME = ALONE.replace("inputs:", PING)


@pytest.fixture
def agents(broker, tmp_path):
    with Agents(broker, tmp_path) as started:
        yield started


@pytest.fixture
def home(broker):
    with broker.client("lamp/#", "pong/#", "amicity/notify/#") as client:
        yield client


def all_is_done(home):
    """Returns once the agent has acted on all that was sent before, and its commands are here."""
    name = f"p{time.monotonic_ns()}"
    home.publish(f"motion/{name}", "ping")
    home.hears(f"pong/{name}")


def occupy(home, room="den"):
    home.publish(f"motion/{room}", "occupied")
    all_is_done(home)


@pytest.mark.parametrize("how", ["restart", "SIGHUP", "--watch"])
def test_an_edited_pattern_runs_its_old_undo(agents, home, write, how):
    agent = agents.start(write("a.yaml", HOME), *["--watch"] * (how == "--watch"))
    occupy(home)
    write("a.yaml", HOME.replace("lamp/{room}", "lamp/new/{room}"))
    if how == "restart":
        agent.stop()
        agent = agents.start(agent.file)
    elif how == "SIGHUP":
        agent.signal(signal.SIGHUP)
    home.hears("lamp/new/den")
    lamps = [(topic, payload) for topic, payload, _ in home.messages if "lamp/" in topic]
    assert lamps == [("lamp/den", b"ON"), ("lamp/den", b"OFF"), ("lamp/new/den", b"ON")]
    agent.says("the pattern light has changed, so its situation ends and its old undo runs")


def test_a_reload_is_checked_first_and_keeps_timers_and_the_connection(agents, broker, home, write):
    late = "  late: {match: '?r -is-> occupied', for: 10m, do: [notify: late]}\n  ping:"
    write("more.yaml", "patterns: {}")
    text = HOME.replace("  ping:", late) + "include: [more.yaml]"
    agent = agents.start(write("a.yaml", text), "--watch", state=False)
    with broker.client("amicity/presence/lamp") as presence:
        occupy(home)
        agent.skip(9 * 60)
        write("more.yaml", "patterns: {new: {match: '?r -is-> occupied', doo: []}}")
        agent.says("keeps its old file, as the new one has a mistake: ")
        assert "more.yaml:1" in agent.log
        write("more.yaml", "patterns: {new: {match: '?r -is-> occupied', do: [notify: new]}}")
        assert home.hears(NOTIFY, 2) == b"new"
        agent.skip(60)
        assert home.hears(NOTIFY, 3) == b"late"
        assert home.payloads("lamp/den") == [b"ON"]
        assert all(json.loads(payload)["online"] for _, payload, _ in presence.messages)
    write("a.yaml", text.replace("name: lamp", "name: other"))
    agent.says("that takes a restart")


def test_neighbours_notice_a_reload_only_where_the_file_differs(agents, home, write):
    lamp = agents.start(write("l.yaml", LAMP.replace("[home]", "[home, attic]")))
    hall = agents.start(write("h.yaml", HALL))
    home.publish("motion/den", "occupied")
    home.hears("lamp/den")
    for agent in (hall, lamp):
        agent.signal(signal.SIGHUP)
        agent.says("reloads")
    home.publish("motion/study", "occupied")
    home.hears("lamp/study")
    assert home.payloads("lamp/den") == [b"ON"]
    write("h.yaml", HALL.replace("[home]", "[garden]"))
    hall.signal(signal.SIGHUP)
    assert home.hears("lamp/den", 2) == b"OFF"


@pytest.mark.parametrize("end", [None, "stop", "kill"])
def test_what_is_due_in_an_outage_is_sent_after_it(tmp_path, write, end):
    text = """
    name: lamp
    inputs: [{topic: "motion/{room}", set: "{room} -is-> {value}", valid: 1m}]
    patterns:
      heat:
        match: den -is-> occupied
        do: [publish: {topic: lamp/heater, payload: ON}]
        undo: [publish: {topic: lamp/heater, payload: OFF}]
      empty:
        unless: den -is-> occupied
        for: 30s
        do:
          - publish: {topic: lamp/lock, payload: open}
          - publish: {topic: lamp/slow, payload: yes, expires: 1h}
          - notify: empty
    """
    with Mosquitto(tmp_path, KEEPING) as broker, Agents(broker, tmp_path) as agents:
        with broker.client("lamp/#", "amicity/notify/#", session="home") as home:
            agent = agents.start(write("a.yaml", text))
            home.publish("motion/den", "occupied")
            home.hears("lamp/heater")
            wait_until_sent(agents.state, "lamp")
            broker.stop()
            agent.says("lost the broker")
            agent.skip(61)
            agent.says("publish lamp/heater: OFF")
            agent.skip(31)
            agent.says("notify: empty")
            agent.skip(70)
            if end:
                getattr(agent, end)()
                agent = agents.start(agent.file, connects=False)
                assert len(agents.stored("lamp")["outbox"]) == 4
            broker.start()
            home.hears(NOTIFY)
        sent = [(topic, payload) for topic, payload, _ in home.messages[1:]]
        assert sent == [("lamp/heater", b"OFF"), ("lamp/slow", b"yes"), (NOTIFY, b"empty")]
        agent.says("dropped a message to lamp/lock: it has waited too long")


@pytest.mark.parametrize("fault", ["full", "closed", "broken", "unread"])
def test_it_acts_whatever_becomes_of_its_output(broker, home, write, fault):
    file = write("a.yaml", HOME.replace("Someone is", "x" * 2000))
    words = [sys.executable, "-m", "amicity", "agent", file, "--broker", broker.url]
    if fault == "closed":
        words = ["sh", "-c", 'exec "$@" >&- 2>&-', "sh", *words]
    with (
        open("/dev/full", "w") as full,
        broker.client("amicity/view/lamp/status") as status,
        subprocess.Popen(
            words, stdout=full if fault == "full" else -1, stderr=subprocess.STDOUT, cwd=ROOT
        ) as agent,
    ):
        try:
            if fault == "broken":
                agent.stdout.close()
            status.hears("amicity/view/lamp/status")
            for number in range(60):  # more than a pipe holds
                home.publish(f"motion/{number}", "occupied")
            home.hears(NOTIFY, 60)
            agent.terminate()
            assert agent.wait(30) == 0
        finally:
            agent.kill()


@pytest.mark.parametrize(
    ("levels", "end", "setting"),
    [
        ([1], "stop", ""),
        ([1], "kill", "max_inflight_messages 1"),
        ([0], "kill", "queue_qos0_messages true"),
        ([0, 1], "kill", "queue_qos0_messages true"),
        ([0, 1], "stop", "queue_qos0_messages true\nmax_inflight_messages 0"),
    ],
)
def test_what_sensors_say_during_a_restart_is_taken_but_is_no_event(
    tmp_path, write, levels, end, setting
):
    more = """
  - {topic: button, add: button -action-> press, event: true}
  - {topic: window, set: "window -is-> {value}", valid: 1h}
  - {topic: "brief", set: "porch -is-> {value}", valid: 1ms}
"""
    bell = "  bell: {on: button -action-> press, do: [notify: ring]}\n  ping:"
    file = write("a.yaml", HOME.replace("  ping:", bell).rstrip() + more)
    settings, qos = f"allow_anonymous true\n{setting}", itertools.cycle(levels)
    with (
        Mosquitto(tmp_path, settings) as broker,
        Agents(broker, tmp_path) as agents,
        broker.client("lamp/#", "pong/#", NOTIFY) as home,
    ):
        home.publish("motion/den", "occupied", retain=True)
        agent = agents.start(file)
        home.publish("window", "occupied")
        all_is_done(home)
        wait_until_sent(agents.state, "lamp")
        getattr(agent, end)()
        for topic, payload in [
            *[("motion/attic", str(number)) for number in range(70)],  # several rounds of them
            *[("motion/den", "clear"), ("window", "clear"), ("brief", "occupied"), ("button", "1")],
        ]:
            home.paho.publish(topic, payload, next(qos)).wait_for_publish()
        home.publish("nothing", "")
        agents.start(file)
        all_is_done(home)
        assert home.payloads("lamp/den") == home.payloads("lamp/window") == [b"ON", b"OFF"]
        assert (home.payloads("lamp/porch"), b"ring" in home.payloads(NOTIFY)) == ([], False)
        home.publish("button", "1")
        assert home.hears(NOTIFY, 3) == b"ring"


@pytest.mark.parametrize("restarts", ["broker", "agent"])
def test_retained_messages_are_news_only_once(tmp_path, write, restarts):
    inputs = """
  - {topic: "seen/{room}", set: "Ann -is-in-> {room}"}
  - {topic: "beacon/{who}", set: "{who} -is-in-> {value}"}
"""
    rule = "  at: {match: '?who -is-in-> ?room', do: [notify: '{who} {room}']}\n  ping:"
    file = write("a.yaml", HOME.replace("  ping:", rule).rstrip() + inputs)
    with (
        Mosquitto(tmp_path, KEEPING) as broker,
        Agents(broker, tmp_path) as agents,
        broker.client("pong/#", NOTIFY, session="home") as home,
    ):
        home.publish("seen/kitchen", "1", retain=True)
        home.publish("beacon/Bob", "cellar", retain=True)
        home.publish("beacon/Cy", "cellar", retain=True)
        agent = agents.start(file)
        home.publish("seen/hall", "1")
        home.publish("beacon/Bob", "attic")
        home.publish("beacon/Cy", "attic", retain=True)
        for _ in range(2):  # the second time, the broker has said what it retains
            all_is_done(home)
        before = len(home.payloads(NOTIFY))
        if restarts == "agent":
            agent.stop()
        else:
            agent.signal(signal.SIGSTOP)
            broker.stop()
            broker.start()
        home.wait_until_connected()
        home.paho.publish("beacon/Cy", "cellar", 0, retain=True)  # not queued, and news
        home.publish("nothing", "")
        agents.start(file) if restarts == "agent" else agent.signal(signal.SIGCONT)
        home.hears(NOTIFY, before + 1)
        all_is_done(home)
        assert home.payloads(NOTIFY)[before:] == [b"Cy cellar"]


def test_the_end_of_a_situation_names_the_neighbour_that_was_lost(agents, home, write):
    lamp = agents.start(write("l.yaml", LAMP + "settle: 100ms"))
    hall = agents.start(write("h.yaml", HALL + "facts: den -is-> occupied"))
    home.hears("lamp/den")
    hall.kill()
    assert home.hears("lamp/den", 2) == b"OFF"
    lamp.says("ended light (room: den), with no answer from hall")


def test_its_own_pause_is_not_the_silence_of_others(agents, home, write):
    lamp = agents.start(write("l.yaml", HOME + "lease: 1m"))
    agents.start(write("h.yaml", "name: hall\ncontexts: [home]\nfacts: den -is-> occupied"))
    home.hears("lamp/den")
    lamp.signal(signal.SIGSTOP)
    lamp.skip(600, runs=False)
    lamp.signal(signal.SIGCONT)
    lamp.says("has stood still for")
    all_is_done(home)
    assert (home.payloads("lamp/den"), len(home.payloads(NOTIFY))) == ([b"ON"], 1)


def test_a_dry_run_goes_side_by_side_with_the_real_agent(agents, home, write, command):
    dry = agents.start(file := write("l.yaml", LAMP), "--dry-run", state=False)
    real = agents.start(file)
    agents.start(write("h.yaml", HALL + "facts: den -is-> occupied"))
    dry.says("would publish lamp/den: ON")
    real.says("publish lamp/den: ON")
    home.hears(NOTIFY)
    assert home.payloads("lamp/den") == [b"ON"]
    dry.kill()
    result = command("status", "--broker", agents.broker.url, "--json")
    assert (result.exit_code, list(json.loads(result.stdout)["agents"])) == (0, ["hall", "lamp"])


@pytest.mark.parametrize("before", [None, "stop", "kill"])
def test_with_a_full_disk_it_acts_and_saves_when_it_can(agents, home, write, before):
    file = write("a.yaml", HOME)
    if before:
        agent = agents.start(file)
        occupy(home, "study")
        wait_until_sent(agents.state, "lamp")
        getattr(agent, before)()
    agent = agents.start(file, disk_is_full=True)
    agent.says("it goes on without saving")
    occupy(home)
    home.publish("motion/study", "clear")
    all_is_done(home)
    assert home.payloads("lamp/study") == [b"ON", b"OFF"] * bool(before)
    resource.prlimit(agent.pid, resource.RLIMIT_FSIZE, (-1, -1))
    agent.says("has saved to")
    wait_until_sent(agents.state, "lamp")
    agent.kill()
    agents.start(file)
    home.publish("motion/den", "clear")
    all_is_done(home)
    assert home.payloads("lamp/den") == [b"ON", b"OFF"]


def test_a_rotated_password_is_read_again(tmp_path, write):
    passwords, word = write("passwd", password_line("ann", "old")), write("word", "old")
    with Mosquitto(tmp_path, f"password_file {passwords}") as broker:
        options = ["--username", "ann", "--password-file", word]
        with Agents(broker, tmp_path) as agents:
            agent = agents.start(write("h.yaml", HALL), *options)
            broker.stop()
            write("passwd", password_line("ann", "new"))
            broker.start()
            agent.says("refuses this user name")
            write("word", "new")
            agent.says(f"connected to {broker.url} again")


def test_a_frozen_broker_is_not_taken_for_a_mistake_about_tls(agents, broker, home, write):
    broker.signal(signal.SIGSTOP)
    agent = agents.start(write("a.yaml", HOME), connects=False, timeout_s=0.3)
    agent.says("it does not answer, so it may be frozen")
    broker.signal(signal.SIGCONT)
    agent.says("connected to")
    all_is_done(home)
    assert "mqtts" not in agent.log


def retained(broker):
    with broker.client("#") as client:
        client.publish("last", "")
        client.hears("last")
        return {topic: payload for topic, payload, is_retained in client.messages if is_retained}


@pytest.mark.parametrize("reloads", [False, True])
@pytest.mark.parametrize(
    ("old", "new", "gone"),
    [
        ("facts:", "private: ['?r -is-> ?x']\nfacts:", ["den", "light"]),
        ("  light:", "  dark:", ["light"]),
        ("{prefix: my/ha}", "false", ["situation/", "my/ha"]),
        ("{prefix: my/ha}", "true", ["my/ha"]),
        ("expose: [situations, facts]\nhome_assistant: {prefix: my/ha}", "", ["den"]),
    ],
    ids=["private", "removed", "no sensors", "moved", "nothing"],
)
def test_what_the_file_no_longer_shows_is_cleared(agents, broker, write, reloads, old, new, gone):
    text = "expose: [situations, facts]\nhome_assistant: {prefix: my/ha}\nfacts: den -is-> occupied"
    agent = agents.start(write("a.yaml", LAMP + text))

    def left():
        return [word for word in gone if word in str(retained(broker))]

    wait_for(lambda: left() == gone)
    write("a.yaml", (LAMP + text).replace(old, new))
    if reloads:
        agent.signal(signal.SIGHUP)
    else:
        agent.kill()
        agents.start(agent.file)
    wait_for(lambda: not left(), left)


def test_a_sensors_state_is_retained_before_its_config(agents, broker, write):
    """Only the state tells a later start where the config is, so a kill must not part them."""
    with broker.client("my/ha/#", "amicity/situation/#") as client:
        agents.start(write("a.yaml", LAMP + "home_assistant: {prefix: my/ha}"))
        client.hears("my/ha/binary_sensor/amicity_lamp/light/config")
    assert client.messages[0][0] == "amicity/situation/lamp/light"


def test_an_agent_that_died_with_the_broker_counts_as_down_within_its_lease(
    tmp_path, write, command
):
    async def until_offline():
        async with asyncio.timeout(30), aclosing(watch(broker.url)) as updates:
            async for update in updates:
                if isinstance(update, Presence) and not update.online:
                    return

    settings = f"{KEEPING}\nautosave_interval 1\nautosave_on_changes true"
    with Mosquitto(tmp_path, settings) as broker, Agents(broker, tmp_path) as agents:
        agent = agents.start(write("a.yaml", LAMP + "lease: 2s\nhome_assistant: true"))
        with broker.client("amicity/situation/#") as client:
            client.hears("amicity/situation/lamp/light", 2)  # repeated, or it would expire
        agent.signal(signal.SIGSTOP)
        broker.kill()
        agent.kill()
        broker.start()
        left = retained(broker)
        assert json.loads(left["amicity/presence/lamp"])["online"]
        config = left["homeassistant/binary_sensor/amicity_lamp/light/config"]
        assert json.loads(config)["expire_after"] == 2
        asyncio.run(until_offline())
        result = command("status", "--broker", broker.url)
        assert (result.exit_code, result.stdout[:26]) == (1, "lamp: offline, last heard ")


def test_no_one_message_blocks_the_queue(tmp_path, write):
    big = f"      - publish: {{topic: lamp/big, payload: {'x' * 3000}}}\n      - notify:"
    text = HOME.replace("      - notify:", big) + '  - {topic: name, add: "{value} -is-> occupied"}'
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nmax_packet_size 2000") as broker,
        Agents(broker, tmp_path) as agents,
        broker.client("lamp/#", NOTIFY) as home,
    ):
        agent = agents.start(write("a.yaml", text))
        home.publish("name", "a\U0001fffe\U0010ffff")
        home.hears(NOTIFY)
        assert b"ON" in home.payloads("lamp/a%F0%9F%BF%BE%F4%8F%BF%BF")
        agent.says("dropped a message to lamp/big: the broker hangs up on it")


def test_of_many_retained_messages_none_is_dropped(agents, home, write):
    count = 12_000  # more than the inbox holds, and far more than the broker queues at QoS 1
    text = """
    name: lamp
    inputs: [{topic: "s/{name}", add: "{name} -is-> on"}]
    patterns: {last: {match: last -is-> on, do: [notify: done]}}
    """
    for number in range(count):
        home.paho.publish(f"s/{number}", "1", number % 2, retain=True)
    home.publish("nothing", "")
    agent = agents.start(write("a.yaml", text), connects=False)
    wait_for(lambda: "connected to" in agent.log, lambda: agent.log, patience_s=180)
    home.publish("s/last", "1")
    home.hears(NOTIFY)
    agent.stop()
    assert "dropped" not in agent.log
    assert len(agents.stored("lamp")["facts"]) == count + 1


@pytest.mark.parametrize("runs", [True, False])
def test_a_stored_fact_can_be_forgotten(agents, home, write, command, runs):
    agent = agents.start(write("a.yaml", HOME))
    occupy(home)
    occupy(home, "study")
    if not runs:
        agent.stop()
    result = command("status", "--state", agents.state, "--forget", "den -is-> $any")
    assert result.stderr == "lamp forgets den -is-> occupied\n"
    assert "fact: study" in result.stdout and "fact: den" not in result.stdout
    if not runs:
        agents.start(agent.file)
    assert home.hears("lamp/den", 2) == b"OFF"
    again = command("status", "--state", agents.state, "--forget", "den -is-> $any")
    assert (again.exit_code, "no stored fact fits" in again.stderr) == (2, True)


def test_an_old_undo_runs_no_code_unless_that_is_allowed(agents, home, write, tmp_path):
    write("hooks.py", f"def off(record): open({str(tmp_path / 'called')!r}, 'w').close()")
    agent = agents.start(
        write("a.yaml", HOME.replace("undo:", "undo:\n      - call: hooks:off")), "--allow-code"
    )
    occupy(home)
    agent.stop()
    agents.start(write("a.yaml", HOME)).says("leaves out that call")
    assert home.hears("lamp/den", 2) == b"OFF"
    assert not (tmp_path / "called").exists()


def test_of_two_agents_with_copies_of_one_store_the_later_stops(agents, home, write, tmp_path):
    """As from a cloned card. They have one session, and so evict each other at first."""
    agents.start(file := write("a.yaml", HOME)).stop()
    shutil.copytree(agents.state, tmp_path / "clone")
    first = agents.start(file)
    second = agents.start(file, "--state", tmp_path / "clone", state=False, connects=False)
    second.says("an agent named 'lamp' is already running")
    wait_for(lambda: first.log.count("lost the broker") == first.log.count(" again"))
    all_is_done(home)


def test_a_subscription_is_never_lowered_to_one_that_queues_nothing(tmp_path, write):
    """A stop in such a moment would lose all that sensors say until the next start."""
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nlog_type subscribe") as broker,
        Agents(broker, tmp_path) as agents,
        broker.client("pong/#") as home,
    ):
        for number in range(150):
            home.publish(f"motion/{number}", "clear", retain=True)
        agents.start(write("a.yaml", HOME)).signal(signal.SIGHUP)
        log = tmp_path / f"mosquitto-{broker.port}.log"
        wait_for(lambda: log.read_text().count(" 0 motion/+/#\n") == 2)
        assert " 0 motion/+\n" not in log.read_text()


def test_systemd_hears_that_it_is_ready_and_alive(broker, write):
    name = f"amicity-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(30)
        env = {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "400000"}
        with broker.agent(write("h.yaml", HALL), env=env):
            assert [systemd.recv(100) for _ in range(3)] == [b"READY=1", *[b"WATCHDOG=1"] * 2]
