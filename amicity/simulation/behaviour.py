"""Draws the events of a scenario's `behaviour`, one at a time.

Each behaviour has random streams of its own, seeded by the run's seed and its name. So what people
do depends neither on the network nor on the other behaviours, and where they walk does not depend
on which sensors see them. Only `Random.random` is used: Python keeps that the same across versions.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from random import Random
from statistics import NormalDist
from typing import Any

from amicity.agent.clock import NEVER
from amicity.files.scenario.behaviour_spec import Behaviour, Names, Reading, Routine, Step
from amicity.files.scenario.spec import ScenarioEvent

_Chance = Callable[[], float]
_NORMAL = NormalDist()
_MAX_FORMS_KEPT = 32


def events_of(behaviour: Behaviour, seed: int) -> Iterator[ScenarioEvent]:
    """In order of time. What a round has begun is finished, even after the behaviour's `until`."""
    routine = behaviour.routine
    sensed = Random(f"{seed} steps {behaviour.name}").random
    waiting: list[tuple[int, int, ScenarioEvent]] = []
    order = itertools.count()
    # Rooms and choices come round again, so the events that they make are kept. Readings do not.
    forms: dict[tuple[object, ...], list[tuple[str | None, Any]]] = {}
    most_forms = 0 if routine.reading else _MAX_FORMS_KEPT
    for now_us, steps, drawn in _rounds(routine, Random(f"{seed} rounds {behaviour.name}").random):
        while waiting and waiting[0][0] <= now_us:
            yield heapq.heappop(waiting)[2]
        for step in steps:
            # Both are always drawn, so that another `chance` shifts no later draw.
            happens, at_us = sensed() < step.chance, now_us + step.after.at(sensed())
            if happens and (step.rooms is None or drawn["room"] in step.rooms):
                if (events := forms.get(form := (id(step), *drawn.values()))) is None:
                    events = behaviour.events(step, drawn)
                    if len(forms) < most_forms:
                        forms[form] = events
                for agent, what in events:
                    heapq.heappush(waiting, (at_us, next(order), ScenarioEvent(at_us, agent, what)))
    while waiting:
        yield heapq.heappop(waiting)[2]


def _rounds(routine: Routine, chance: _Chance) -> Iterator[tuple[int, Sequence[Step], Names]]:
    """The time of each round, its steps and the values of its placeholders."""
    now_us, gap, reading = routine.at.at(chance()), routine.gap, routine.reading
    if not routine.doors and gap.least_us != gap.most_us:
        now_us += gap.at(chance())
    drawn: dict[str, str] = {}
    wandered, waited_us = 0.0, NEVER
    for _ in itertools.count() if routine.times is None else range(routine.times):
        if routine.last_us is not None and now_us > routine.last_us:
            return
        room = drawn.get("room")
        if drawn and routine.exits:
            yield now_us, routine.exits, drawn
        drawn = {}
        for name, options in routine.choices.items():
            drawn[name] = _one_of(options, chance)
        if routine.doors:
            rooms = routine.first_rooms if room is None else routine.doors[room]
            drawn["room"] = _one_of(rooms, chance)
            gap = routine.stays.get(drawn["room"], routine.gap)
        if reading:
            # An Ornstein-Uhlenbeck process, so `drift` means the same at any rate of readings.
            kept = math.exp(-waited_us / reading.over_us)
            wandered = kept * wandered + math.sqrt(1 - kept * kept) * _normal(chance)
            drawn["value"] = _measured(reading, wandered, _normal(chance))
        yield now_us, routine.steps, drawn
        waited_us = max(1, gap.at(chance()))
        now_us += waited_us


def _one_of(options: Sequence[str], chance: _Chance) -> str:
    return options[int(chance() * len(options))]


def _normal(chance: _Chance) -> float:
    return _NORMAL.inv_cdf(chance() or 0.5)


def _measured(reading: Reading, wandered: float, error: float) -> str:
    value = reading.mean + reading.drift * wandered + reading.noise * error
    return f"{min(max(value, reading.between[0]), reading.between[1]):z.{reading.decimals}f}"
