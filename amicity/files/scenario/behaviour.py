"""Reads a scenario's `behaviour`: walks, readings and other events that come at random."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from amicity.agent.clock import MILLISECOND
from amicity.agent.events import Change, DeviceMessage
from amicity.agent.templates import fill_text, placeholders
from amicity.errors import did_you_mean
from amicity.files.agent.loader import read_facts
from amicity.files.agent.scope import Scope
from amicity.files.scenario.agents import Agents
from amicity.files.scenario.behaviour_spec import (
    Behaviour,
    Names,
    Reading,
    Routine,
    Span,
    Step,
    combinations,
    fixed_texts,
)
from amicity.files.scenario.events import read_time, read_what
from amicity.files.scenario.plan import doors_in
from amicity.files.scenario.spec import Room
from amicity.files.yaml import scalars
from amicity.files.yaml.keys import BEHAVIOUR, MAX_AGENTS, READING, STEP
from amicity.files.yaml.parts import Given
from amicity.files.yaml.tree import Node
from amicity.graph.facts import normal

MAX_COMBINATIONS = 10_000_000  # of one entry's copies and what one of its steps may draw
MAX_WAITING_ROUNDS = 10_000  # whose events `after` holds back at one time


def read_behaviours(
    node: Node, agents: Agents, start_us: int | None, until_us: int | None, scope: Scope
) -> tuple[Behaviour, ...]:
    behaviours: list[Behaviour] = []
    for title, entry in node.mapping().items():
        keys = BEHAVIOUR.open(entry)
        routine = _read_routine(keys, start_us, until_us, scope, agents.plan)
        each = _read_options(keys.node("each"))
        if "count" in keys:
            each["n"] = [str(n + 1) for n in range(keys.value("count"))]
        for name in each.keys() & routine.choices.keys():
            raise entry.key_error(f"{{{name}}} is given twice, once under 'choose'")
        copies = math.prod(map(len, each.values()))
        if len(behaviours) + copies > MAX_AGENTS:
            raise entry.key_error(f"a scenario has at most {MAX_AGENTS} behaviours")
        places = [item for key in ("do", "enter", "exit") for item in keys.node(key).items()]
        steps = list(zip((*routine.steps, *routine.exits), places, strict=True))
        for step, place in steps:
            _check_step(step, place, routine, each, copies)
        title = scalars.name(title, entry)
        addressed = [
            (step.agent, routine.options(step, [step.agent]), place)
            for step, place in steps
            if step.agent is not None
        ]
        for names in combinations(each):
            name = "/".join([title, *names.values()])
            targets = _find_targets(addressed, routine, names, agents)
            if copies * sum(map(len, targets.values())) > MAX_COMBINATIONS:
                raise entry.key_error("each copy names a great many agents; is a -{n} missing?")
            behaviours.append(Behaviour(name, names, routine, targets))
    return tuple(behaviours)


def _read_routine(
    keys: Given, start_us: int | None, until_us: int | None, scope: Scope, plan: Mapping[str, Room]
) -> Routine:
    entry, kind = keys.entry, keys.kind("a behaviour")
    doors = _read_doors(keys["walk"], scope, plan) if kind == "walk" else {}
    gap = keys.required("stay" if doors else "every")
    stays = {}
    if doors and isinstance(gap.value, dict) and gap.value.keys() != {"mean"}:
        by_room = gap.mapping([*doors, "other"])
        stays = {room: _read_gap(span) for room, span in by_room.items()}
        if "other" not in by_room and not doors.keys() <= stays.keys():
            raise gap.error("'other' is missing here")
        gap = by_room[next(iter(doors)) if doors.keys() <= stays.keys() else "other"]
    ends_us = [] if until_us is None else [until_us]
    ends_us += [read_time(keys["until"], start_us)] if "until" in keys else []
    if not ends_us and "times" not in keys:
        raise entry.key_error("this would never end; add 'times', or 'until' here or at the top")
    steps, exits = (
        tuple(_read_step(item, doors, scope) for item in keys.node(key).items())
        for key in ("enter" if doors else "do", "exit")
    )
    if not steps and not exits:
        raise entry.key_error(f"this makes no events; add '{'enter' if doors else 'do'}'")
    return Routine(
        _read_span(keys.node("at"), lambda n: read_time(n, start_us)),
        _read_gap(gap),
        min(ends_us, default=None),
        keys.value("times"),
        steps,
        exits,
        doors,
        stays,
        _read_rooms(keys["from"], doors) if "from" in keys else tuple(doors),
        _read_options(keys.node("choose")),
        _read_reading(keys["reading"]) if "reading" in keys else None,
    )


def _read_doors(node: Node, scope: Scope, plan: Mapping[str, Room]) -> dict[str, tuple[str, ...]]:
    """Each fact is a door, whatever its direction and relation. `plan` has one in each wall."""
    if node.value == "plan":
        pairs = doors_in(plan, node)
    else:
        pairs = [(one, other) for one, _, other in read_facts(node.items(), scope)]
    doors: dict[str, set[str]] = {}
    for one, other in pairs:
        doors.setdefault(one, set()).add(other)
        doors.setdefault(other, set()).add(one)
    if not doors:
        raise node.error("expected a floor plan, such as: hall -> kitchen; hall -> bedroom")
    return {room: tuple(sorted(doors[room])) for room in sorted(doors)}


def _read_rooms(node: Node, doors: Mapping[str, object]) -> tuple[str, ...]:
    return tuple(scalars.choice(item, doors, "room") for item in node.items() or [node])


def _read_span(node: Node, read: Callable[[Node], int] = scalars.duration) -> Span:
    if isinstance(node.value, dict):
        if not node.mapping(["mean"]):
            raise node.error("'mean' is missing here")
        return Span(scalars.duration(node.value["mean"]), None)
    least_us, most_us = scalars.span(node, read)
    return Span(least_us, most_us)


def _read_gap(node: Node) -> Span:
    if (gap := _read_span(node)).mean_us < MILLISECOND:
        raise node.error("this must be at least 1ms on average")
    return gap


def _read_options(node: Node) -> dict[str, Sequence[str]]:
    """By name: a list of texts, or a range of whole numbers such as 1..50."""
    options: dict[str, Sequence[str]] = {}
    for name, entry in node.mapping().items():
        if not re.fullmatch(r"\w+", name) or name in ("self", "value"):
            raise entry.key_error(f"'{name:.40}' cannot be the name of a placeholder")
        options[name] = [normal(item.text()) for item in entry.items()]
        if isinstance(entry.value, str) and re.fullmatch(r"\d+ *\.\. *\d+", entry.value):
            ends = (replace(entry, value=end) for end in entry.value.split(".."))
            least, most = (scalars.whole(end, 0, MAX_AGENTS) for end in ends)
            options[name] = [str(number) for number in range(least, most + 1)]
        if not options[name]:
            raise entry.error("expected a list of values, or a range such as 1..50")
    return options


def _read_reading(node: Node) -> Reading:
    keys = READING.open(node)
    ends = [READING["mean"].value_of(end) for end in keys.node("between").items()]
    if "between" in keys and (len(ends) != 2 or ends[0] > ends[1]):
        raise keys["between"].error("'between' is two numbers in order, such as [0, 100]")
    least, most = ends or (-math.inf, math.inf)
    return Reading(mean=keys.value("mean", required=True), between=(least, most), **keys.fields())


def _read_step(node: Node, doors: Mapping[str, object], scope: Scope) -> Step:
    keys = STEP.open(node)
    kind = keys.kind("an event")
    if "in" in keys and not doors:
        raise keys["in"].key_error("'in' goes with walk, not with every")
    agent = keys.get("agent") if kind == "message" else keys.get("agent", keys[kind])
    if kind not in ("crash", "restart", "message"):
        keys.required("agent")
    return Step(
        agent.text() if agent else None,
        read_what(kind, keys, scope),
        keys.value("chance"),
        _read_span(keys.node("after")),
        frozenset(_read_rooms(keys["in"], doors)) if "in" in keys else None,
    )


def _check_step(
    step: Step, place: Node, routine: Routine, each: Mapping[str, object], copies: int
) -> None:
    given = [*each, *routine.choices, *["room"] * bool(routine.doors)]
    if len(set(given)) < len(given):
        raise place.error("in a walk, {room} is the room; give the other value another name")
    own = ["self", "n"] if step.agent else []
    texts, measured = fixed_texts(step), ["value"] if routine.reading else []
    payload = [step.what.payload] if isinstance(step.what, DeviceMessage) else []
    for part, known in (
        (texts[:1], given),
        (texts[1:], given + own + measured * isinstance(step.what, Change)),
        (payload, given + own + measured),
    ):
        for name in placeholders(part):
            if name not in known:
                raise place.error(f"{{{name}}} has no value here{did_you_mean(name, known)}")
    if copies * math.prod(map(len, routine.options(step, texts).values())) > MAX_COMBINATIONS:
        raise place.error(f"this event has more than {MAX_COMBINATIONS} forms")
    shortest_us = min(span.mean_us for span in (routine.gap, *routine.stays.values()))
    if step.after.mean_us > MAX_WAITING_ROUNDS * shortest_us:
        raise place.error(f"'after' is at most {MAX_WAITING_ROUNDS} times the time between rounds")


def _find_targets(
    addressed: list[tuple[str, dict[str, Sequence[str]], Node]],
    routine: Routine,
    names: Names,
    agents: Agents,
) -> dict[str, tuple[Names, ...]]:
    """`addressed` has each step's `agent`, what may be drawn for it, and the step's place."""
    targets = {}
    has_n = "n" in names or "n" in routine.choices
    for agent, options, place in addressed:
        for drawn in combinations(options):
            text = normal(fill_text(agent, {**names, **drawn}))
            named = agents.named(Node(text, place.file, place.line))
            targets[text] = tuple([agents.scopes[one].names for one in named])
            lacks_n = not has_n and any("n" not in own for own in targets[text])
            if lacks_n and any("{n}" in node.text() for node in place.scalars()):
                raise place.error(
                    f"{{n}} has no value here, as neither this nor {text} has 'count'"
                )
    return targets
