"""Real parts for tests and benchmarks: Mosquitto on loopback, agent processes, and a client.

with Mosquitto(folder) as broker, broker.agent(file) as agent, broker.client("lamp/#") as client:
    client.publish("hall/motion", "ON")
    agent.situation("started", "someone-in-hall")
"""

import getpass
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import paho.mqtt.client as paho

from amicity.device.overview import of_stores

ROOT = Path(__file__).parents[2]
HOST = "127.0.0.1"
PATIENCE_S = 30


def program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


def wait_for(condition, what="a condition", patience_s=PATIENCE_S):
    """Returns the condition's first true value. `what` may be a function."""
    until_s = time.monotonic() + patience_s
    while not (value := condition()):
        if time.monotonic() > until_s:
            raise AssertionError(f"waited in vain for {what() if callable(what) else what}")
        time.sleep(0.005)
    return value


def wait_until_sent(state, name):
    """Until the agent's store has recorded that the broker took all its messages.

    A listener can hear a message before that, and a kill in between rightly repeats it.
    """
    wait_for(lambda: not of_stores(str(state))[name]["outbox"], f"the outbox of {name} to empty")


class Mosquitto:
    """`settings` are lines of its configuration; `config` is a whole one that uses `port`."""

    def __init__(self, folder, settings="allow_anonymous true", port=None, config=None):
        if not program("mosquitto"):
            import pytest

            pytest.skip("Mosquitto is not installed")
        self.port = port or free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        self.process = None
        self._folder = Path(folder)
        self._config = self._folder / f"mosquitto-{self.port}.conf"
        config = config or f"listener {self.port} {HOST}\nset_tcp_nodelay true\n{settings}"
        # As root it would change to a user that cannot read our folder.
        self._config.write_text(f"{config}\nuser {getpass.getuser()}\n")

    def start(self):
        log = self._config.with_suffix(".log")
        with open(log, "a") as file:
            command = [program("mosquitto"), "-c", self._config]
            self.process = subprocess.Popen(command, stdout=file, stderr=file, cwd=self._folder)
        try:
            wait_for(lambda: self._listens() or self.process.poll() is not None, "Mosquitto")
            assert self.process.poll() is None, log.read_text()
        except BaseException:
            self.kill()
            raise
        return self

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def stop(self):
        self.process.terminate()
        self.process.wait(PATIENCE_S)

    def signal(self, number):
        self.process.send_signal(number)

    __enter__ = start

    def __exit__(self, *_):
        self.kill()

    def agent(self, file, *options, **keys):
        return Command("agent", file, "--broker", self.url, "--json", *options, **keys)

    def client(self, *filters, **keys):
        return Client(self.port, *filters, **keys)


class Command:
    """An amicity process. As a context, it waits until it is connected, and kills it at the end."""

    def __init__(self, *words, env=None, python=(sys.executable,), connects=True):
        self.lines, self.errors = [], []
        self._connects = connects
        self.process = subprocess.Popen(
            [*python, "-m", "amicity", *map(str, words)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, "PYTHONPATH": str(ROOT), **(env or {})},
        )
        streams = [(self.process.stdout, self.lines), (self.process.stderr, self.errors)]
        self._readers = [threading.Thread(target=_collect, args=pair) for pair in streams]
        for reader in self._readers:
            reader.start()

    def __enter__(self):
        try:
            if self._connects:
                self.says("connected to")
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return "".join(self.errors)

    def says(self, text):
        wait_for(lambda: text in self.log, lambda: f"'{text}' in:\n{self.log}")

    def situations(self, event=None, pattern=None):
        records = map(json.loads, self.lines[:])
        return [
            r for r in records if event in (None, r["event"]) and pattern in (None, r["pattern"])
        ]

    def situation(self, event, pattern=None, count=1):
        """Waits for the count-th such record."""
        wait_for(
            lambda: len(self.situations(event, pattern)) >= count,
            lambda: f"{event} {pattern} in:\n{''.join(self.lines)}{self.log}",
        )
        return self.situations(event, pattern)[count - 1]

    def wait(self):
        code = self.process.wait(PATIENCE_S)
        for reader in self._readers:
            reader.join()
        return code

    def stop(self):
        self.process.terminate()
        return self.wait()

    def kill(self):
        self.process.kill()
        self.wait()


def _collect(stream, lines):
    with stream:
        for line in stream:
            lines.append(line)


class Client:
    """Stands for devices, or for a listener. It reconnects by itself.

    With a `session`, the broker keeps its messages of QoS 1 while it is away.
    """

    def __init__(self, port, *filters, username=None, password=None, session=""):
        self.messages = []  # (topic, payload, retained)
        self.paho = paho.Client(paho.CallbackAPIVersion.VERSION2, session, not session)
        self._qos = int(bool(session))
        self._ready = threading.Event()
        self.paho.on_message = lambda _, __, m: self.messages.append((m.topic, m.payload, m.retain))
        self.paho.on_connect = lambda *_: self._subscribe(filters)
        self.paho.on_subscribe = lambda *_: self._ready.set()
        self.paho.on_disconnect = lambda *_: self._ready.clear()
        self.paho.reconnect_delay_set(0.05, 0.2)
        if username:
            self.paho.username_pw_set(username, password)
        self.paho.connect(HOST, port)
        self.paho.loop_start()
        self.wait_until_connected()

    def _subscribe(self, filters):
        self.paho.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.paho.subscribe([(one, self._qos) for one in filters or ["nothing"]])

    def wait_until_connected(self):
        assert self._ready.wait(PATIENCE_S)

    def publish(self, topic, payload, retain=False):
        """Returns once the broker has it."""
        self.wait_until_connected()
        self.paho.publish(topic, payload, 1, retain).wait_for_publish(PATIENCE_S)

    def payloads(self, topic):
        return [payload for on, payload, _ in self.messages[:] if on == topic]

    def hears(self, topic, count=1):
        """Waits for the count-th payload on the topic."""
        wait_for(lambda: len(self.payloads(topic)) >= count, lambda: f"{topic}: {self.messages}")
        return self.payloads(topic)[count - 1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.paho.disconnect()
        self.paho.loop_stop()
