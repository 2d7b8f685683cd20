"""A scenario over a real broker: each agent has a connection and the runner of a device.

The scenario is played by the simulator's own player, so it means the same here. The difference is
that a host gets a message only if the broker has brought it, by a device's real subscriptions and
topics. Time stands still while a message travels, so a slow broker or a busy machine changes no
result, and idle hours cost nothing. All topics have a prefix of this run's own, so no real device
is ever switched.
"""

import asyncio
import secrets
import time
from collections.abc import Callable, Mapping
from contextlib import AsyncExitStack
from functools import partial

from amicity.agent.clock import SECOND
from amicity.agent.effects import ContextChange, Effect, Notify, Problem, Send
from amicity.agent.events import DeviceMessage, Packet
from amicity.agent.topics import ROOT, may_publish
from amicity.device.mqtt.embedded import broker_at
from amicity.device.runner_group import RunnerGroup
from amicity.errors import InputError
from amicity.files.scenario.spec import Scenario
from amicity.simulation.network import Network, Station
from amicity.simulation.player import Player
from amicity.simulation.result import Result

MAX_AGENTS = 500  # each needs a socket here and one in the broker

_BREATHE_EVERY_S = 1.0  # connections send their keep-alives only while the event loop runs


class BrokerRun:
    """Has `listeners` and `run` like a Simulation. `speed` None is as fast as the broker goes."""

    def __init__(
        self,
        scenario: Scenario,
        url: str,
        credentials: dict[str, str | None],
        speed: float | None = None,
        tell: Callable[[str], None] = lambda _: None,
        history: bool = True,
    ) -> None:
        if len(scenario.agents) > MAX_AGENTS:
            count = len(scenario.agents)
            raise InputError(f"--broker takes at most {MAX_AGENTS} agents, not {count}")
        self._player = Player(scenario, history=history, network=_BrokerNetwork)
        self.listeners, self.result = self._player.recorder.listeners, self._player.recorder.result
        self._connect = partial(broker_at, url, credentials, tell)
        self._speed = speed
        self._tell = tell

    def run(self) -> Result:
        player, prefix = self._player, f"{ROOT}/run/{secrets.token_hex(4)}/"
        assert isinstance(player.network, _BrokerNetwork)
        with asyncio.Runner() as loop:
            opened = AsyncExitStack()
            try:
                broker = loop.run(opened.enter_async_context(self._connect()))
                group = RunnerGroup(broker, prefix, _Clock(player), player.recorder.note)
                loop.run(opened.enter_async_context(group))
                self._tell(f"Running over {broker}, with all topics under {prefix}")
                player.network.use(group, loop)
                player.recorder.observe(Notify, player.network.carry_out)
                self._play(loop)
            finally:
                loop.run(opened.aclose())
        return self.result

    def _play(self, loop: asyncio.Runner) -> None:
        player = self._player
        began_s = breathed_s = time.monotonic()
        while not player.is_over:
            next_us = player.scheduler.next_us
            if player.until_us is not None:
                next_us = min(next_us, player.until_us)
            now_s = time.monotonic()
            wait_s = began_s + next_us / SECOND / self._speed - now_s if self._speed else 0
            if wait_s > 0 or now_s > breathed_s + _BREATHE_EVERY_S:
                loop.run(asyncio.sleep(max(wait_s, 0.001)))
                breathed_s = now_s
            player.play_until(next_us)
        player.finish()


class _Clock:
    def __init__(self, player: Player) -> None:
        self._player = player

    def now_us(self) -> int:
        return self._player.scheduler.now_us

    def wall_us(self) -> int:
        return self._player.world.start_us + self.now_us()


class _BrokerNetwork(Network):
    """Sends each message through the broker, and passes on only what has come out of it."""

    def use(self, group: RunnerGroup, loop: asyncio.Runner) -> None:
        self._group = group
        self._wait = loop.run

    def connect(self, station: Station) -> list[DeviceMessage]:
        arrived = {one.topic: one for one in self._wait(self._group.add(station.agent))}
        expected = super().connect(station)
        # A broker sends them in an order of its own.
        found = [arrived.get(one.topic) if may_publish(one.topic) else one for one in expected]
        if None in found:
            self._tell_missed(station)
        return list(filter(None, found))

    def disconnect(self, station: Station) -> None:
        self._wait(self._group.remove(station.spec.name))

    def move(self, station: Station, context: str, joined: bool) -> None:
        super().move(station, context, joined)
        if station.spec.name in self._group.runners:
            self.carry_out(station.spec.name, ContextChange(context, joined))
            self._wait(self._group.catch_up(station.spec.name))

    def carry_out(self, name: str, effect: Effect) -> None:
        self._group.runners[name].carry_out([effect])

    def _carry_packet(self, sender: str, send: Send) -> Mapping[str, Station]:
        self.carry_out(sender, send)
        packet = Packet(send.context, sender, send.data)
        return {
            name: station
            for name, station in super()._carry_packet(sender, send).items()
            if name != sender and send.to in (None, name) and self._take(station, packet)
        }

    def _carry_message(
        self, message: DeviceMessage, sender: str | None, is_old: bool, takers: list[Station]
    ) -> None:
        if not may_publish(message.topic):  # a log may name a sensor in a way that MQTT forbids
            super()._carry_message(message, sender, is_old, takers)
            return
        self._wait(self._group.publish(message, sender))
        listening = [station for station in takers if station.spec.name in self._group.runners]
        for station, arrived in [(one, self._take(one, message)) for one in listening]:
            if isinstance(arrived, DeviceMessage):
                as_arrived = DeviceMessage(message.topic, arrived.payload)
                super()._carry_message(as_arrived, sender, is_old, [station])

    def _take(
        self, station: Station, sent: DeviceMessage | Packet
    ) -> DeviceMessage | Packet | None:
        arrived = self._wait(self._group.take(station.spec.name, sent))
        if arrived is None:
            self._tell_missed(station)
        return arrived

    def _tell_missed(self, station: Station) -> None:
        problem = Problem("bus", "the broker did not bring a message that was meant for it")
        self._group.observe(station.spec.name, problem)
