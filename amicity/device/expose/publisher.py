"""Keeps what an agent shows on the broker up to date, at a bounded rate."""

from collections.abc import Iterable
from typing import Any

from amicity.agent.clock import SECOND
from amicity.agent.effects import Effect, Notify, Problem, Publish, SituationChange
from amicity.device.expose import discovery
from amicity.device.expose.redaction import Redaction, attributed_record
from amicity.device.expose.status import Status, status_topic
from amicity.device.expose.view import encode_records, encode_view, records_topic
from amicity.device.mqtt import topics
from amicity.device.mqtt.outbox import Outgoing
from amicity.device.runner import Runner

VIEW_EVERY_US = SECOND

_REPEATS_PER_LEASE = 3
_MAX_RECORDS_WAITING = 1000
_RECORDED = (SituationChange, Notify, Publish, Problem)


class Publisher:
    """The status, the view, the live records and the Home Assistant sensors.

    It also clears what an earlier file of the agent has left retained.
    """

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._since_us = runner.clock.now_us()
        self._records: list[dict[str, Any]] = []
        self._next_view_us = self._next_status_us = 0
        self.change_file()

    def change_file(self) -> None:
        """Call when the runner has a new agent."""
        runner = self._runner
        self._spec = spec = runner.agent.spec
        self._redaction = Redaction(spec)
        shown = [rule.name for rule in self._redaction.rules] if spec.discovery else []
        self._configs = {pattern: discovery.config_topic(spec, pattern) for pattern in shown}
        self._records.clear()  # something in them may be private now
        runner.listen(discovery.state_filter(spec.name), self._clear_obsolete_state)
        if spec.discovery:
            runner.listen(discovery.config_filter(spec), self._clear_obsolete_config)
        self.begin()

    def begin(self) -> None:
        """Call on each connection, since the broker may have lost what it retained."""
        self._states: dict[str, bytes] = {}
        self._has_news, self._shown_turn, self._repeat_us = True, -1, 0
        self._status_shown: object = None
        self._has_begun = False

    def note(self, effects: Iterable[Effect]) -> None:
        runner, now_us = self._runner, self._runner.clock.now_us()
        for effect in effects:
            if type(effect) is SituationChange:
                self._has_news, self._status_shown = True, None
            if self._spec.expose and runner.is_online and type(effect) in _RECORDED:
                record = attributed_record(runner.name, now_us, effect)
                if len(self._records) >= _MAX_RECORDS_WAITING:
                    if type(effect) is not Problem:  # such as the one that this call makes
                        runner.connection.drop("more happens than watchers can be shown")
                elif record := record and self._redaction.shown(record):
                    self._records.append(record)

    def update(self) -> None:
        runner, agent, now_us = self._runner, self._runner.agent, self._runner.clock.now_us()
        if now_us >= self._repeat_us:
            self._repeat_us = now_us + self._spec.lease_us // _REPEATS_PER_LEASE
            self._states, self._has_news = {}, True
            self._status_shown, self._next_status_us = None, 0
        self._send_records()
        if self._configs and self._has_news:
            self._update_sensors()
        if not self._has_begun:
            self._has_begun = True
            if not self._spec.expose:
                self._retain(topics.of_agent("view", runner.name), b"")
            # After the states, since only they tell a later start where the configs are.
            for pattern, topic in self._configs.items():
                self._retain(topic, discovery.config(self._spec, pattern))
        if self._spec.expose and agent.turns != self._shown_turn and now_us >= self._next_view_us:
            self._shown_turn, self._next_view_us = agent.turns, now_us + VIEW_EVERY_US
            view = encode_view(agent, self._redaction, runner.metrics())
            self._retain(topics.of_agent("view", runner.name), view)
        counts = runner.connection.drop.counts.total(), len(runner.outbox)
        if counts != self._status_shown and now_us >= self._next_status_us:
            self._status_shown, self._next_status_us = counts, now_us + VIEW_EVERY_US
            self._send_status()

    def end(self) -> None:
        """Call before the agent stops."""
        if self._runner.is_online:
            self._send_records()
            self._send_status()

    def _send_status(self) -> None:
        status = Status.of(self._runner, self._since_us, self._redaction.active(self._runner.agent))
        self._retain(status_topic(self._spec.name), status.encode())

    def _send_records(self) -> None:
        for payload in encode_records(self._records):
            self._runner.connection.send(Outgoing(records_topic(self._spec.name), payload))
        self._records.clear()

    def _update_sensors(self) -> None:
        self._has_news = False
        active = list(self._redaction.active(self._runner.agent))
        for pattern in self._configs:
            state = discovery.state(self._spec, (one for one in active if one.pattern == pattern))
            if self._states.get(pattern) != state:
                self._states[pattern] = state
                self._retain(discovery.state_topic(self._spec.name, pattern), state)

    def _clear_obsolete_state(self, topic: str, payload: bytes) -> None:
        """A pattern that has left the file, or has become private, leaves Home Assistant too."""
        pattern = topics.name_in(topic.rpartition("/")[2])
        if not (payload and pattern):
            return
        if pattern not in self._configs:
            self._runner.connection.clear(topic)
        config_topic = discovery.config_topic_in(payload, self._spec.name, pattern)
        if config_topic != self._configs.get(pattern):
            self._runner.connection.clear(config_topic)

    def _clear_obsolete_config(self, topic: str, payload: bytes) -> None:
        if payload and topic not in self._configs.values():
            self._runner.connection.clear(topic)

    def _retain(self, topic: str, payload: bytes) -> None:
        self._runner.connection.send(Outgoing(topic, payload, retain=True))
