"""Agents of this checkout and of the released commit, together on a bad network."""

import heapq
import re
import sys
from collections import defaultdict
from functools import cache
from importlib import import_module
from itertools import count
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from amicity.agent.agent import Agent
from amicity.agent.clock import SECOND
from amicity.agent.events import Packet, Paused, Start, Tick
from amicity.files.agent.loader import load_agent
from benchmarks.released import unpack_released


@cache
def _released_package():
    """Unpacks the released code under another name, so that one process can import both."""
    folder = TemporaryDirectory()
    package = unpack_released(Path(folder.name, "tree")) / "amicity"
    for path in package.rename(Path(folder.name, "released_amicity")).rglob("*.py"):
        source = path.read_bytes()
        path.write_bytes(re.sub(rb"\b(from|import) amicity\b", rb"\1 released_amicity", source))
    sys.path.append(folder.name)
    return folder


def _released(module):
    _released_package()
    return import_module(f"released_amicity.{module}")


@cache
def _spec(name, text, is_released):
    with TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.yaml")
        path.write_text(text)
        return (_released("files.agents").load_agent if is_released else load_agent)(path)


class ReleasedAgent:
    """Takes today's events, and returns the released code's effects."""

    def __init__(self, spec, boot, roster):
        self.spec = spec
        self.agent = _released("agent.agent").Agent(spec, boot, roster)

    @property
    def wake_us(self):
        return self.agent.wake_us

    def facts(self):
        return self.agent.knowledge.facts()

    def handle(self, now_us, event):
        kind = getattr(_released("agent.happenings"), type(event).__name__)
        values = {name: getattr(event, name) for name in kind.__match_args__}
        return self.agent.handle(now_us, kind(**values))


class MixedNetwork:
    """`files` has the text of each agent's file. Those named in `released` run the released code.

    A message is lost or repeated with the given chances, and takes 10 ms plus up to `jitter`.
    """

    def __init__(self, files, released=(), seed=0, loss=0.0, repeat=0.0, jitter=0.0):
        self.specs = {name: _spec(name, text, name in released) for name, text in files.items()}
        self.released = released
        self.loss, self.repeat, self.jitter = loss, repeat, jitter
        self.agents, self.now_us = {}, 0
        self.said, self.problems, self.sent = defaultdict(list), [], []
        self._roster = defaultdict(list)
        for name, spec in self.specs.items():
            for context in spec.contexts:
                self._roster[context].append(name)
        self._random, self._queue, self._order = Random(seed), [], count()
        self._boots = defaultdict(lambda: count(1))
        for name in files:
            self.restart(name)

    def restart(self, name):
        kind = ReleasedAgent if name in self.released else Agent
        self.agents[name] = kind(self.specs[name], next(self._boots[name]), dict(self._roster))
        self.give(name, Start())

    def give(self, name, event):
        agent = self.agents[name]
        before_us = agent.wake_us
        for effect in agent.handle(self.now_us, event):
            kind = type(effect).__name__
            if kind == "Send":
                self._send(name, effect)
            elif kind == "Notify":
                self.said[name].append(effect.text)
            elif kind == "Problem":
                self.problems.append((name, effect.text))
        if agent.wake_us != before_us:
            heapq.heappush(self._queue, (agent.wake_us, next(self._order), name, Tick()))

    def _send(self, sender, send):
        self.sent.append((sender, send))
        chance = self._random.random
        for name in self._roster[send.context]:
            copies = (1 + (chance() < self.repeat)) * (name != sender and send.to in (None, name))
            for _ in range(copies):
                if chance() >= self.loss:
                    at_us = self.now_us + round((0.01 + chance() * self.jitter) * SECOND)
                    packet = Packet(send.context, sender, send.data)
                    heapq.heappush(self._queue, (at_us, next(self._order), name, packet))

    def freeze(self, name, seconds, meanwhile):
        """The agent stands still, and what is sent to it waits. `meanwhile` is called each 10 s."""
        give, waiting = self.give, []
        self.give = lambda to, event: waiting.append(event) if to == name else give(to, event)
        for _ in range(seconds // 10):
            meanwhile()
            self.wait(10)
        del self.give
        for event in (Paused(seconds * SECOND), *waiting):
            give(name, event)

    def wait(self, seconds):
        until_us = self.now_us + round(seconds * SECOND)
        while self._queue and self._queue[0][0] <= until_us:
            self.now_us, _, name, event = heapq.heappop(self._queue)
            if isinstance(event, Packet) or self.agents[name].wake_us <= self.now_us:
                self.give(name, event)
        self.now_us = until_us
