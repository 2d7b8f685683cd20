"""Reads a scenario file."""

import os
from collections.abc import Mapping
from dataclasses import replace

from amicity.agent.calendar import Place
from amicity.agent.events import Change
from amicity.agent.spec import PROFILES
from amicity.files.agent.place import read_place
from amicity.files.agent.profiles import read_profile
from amicity.files.agent.scope import Scope
from amicity.files.agent.slips import warn_of_misspelt_edges
from amicity.files.calls import read_function
from amicity.files.garbage import seldom_collecting
from amicity.files.scenario.agents import Agents, read_agents
from amicity.files.scenario.behaviour import read_behaviours
from amicity.files.scenario.checks import read_check
from amicity.files.scenario.events import read_event, read_time
from amicity.files.scenario.lint import lint_messages
from amicity.files.scenario.plan import read_plan
from amicity.files.scenario.spec import Conditions, Network, Scenario
from amicity.files.scenario.times import parse_date
from amicity.files.yaml import scalars
from amicity.files.yaml.keys import AGENT, LINK, NETWORK, SCENARIO, SHARING, log_part
from amicity.files.yaml.parameters import with_parameters
from amicity.files.yaml.tree import Node, read_yaml
from amicity.logs import Log, LogOptions
from amicity.text.decoding import FilePath

_MAX_LINKS = 1_000_000


@seldom_collecting()
def load_scenario(
    path: FilePath, allow_code: bool = False, parameters: Mapping[str, object] | None = None
) -> Scenario:
    return read_scenario(read_yaml(path), allow_code, parameters)


def read_scenario(
    tree: Node, allow_code: bool = False, parameters: Mapping[str, object] | None = None
) -> Scenario:
    _refuse_other_kinds(tree)
    tree = with_parameters(tree, parameters or {})
    keys = SCENARIO.open(tree)
    profiles = dict(PROFILES)
    for name, node in keys.node("profiles").mapping().items():
        profiles[name] = read_profile(node, profiles)
    scope = Scope(allow_code)
    common = {key: keys[key] for key in SHARING if key in keys}
    place = read_place(keys.node("place"))
    plan = read_plan(keys.node("plan"))
    agents = read_agents(keys.required("agents"), common, profiles, scope, place, plan)
    place = _settle_zone(agents, place, keys.get("place", keys["agents"]))
    start_us = None
    if "start" in keys:
        with scalars.located(keys["start"]):
            start_us = parse_date(keys["start"].text(), place)
    until_us = read_time(keys["until"], start_us) if "until" in keys else None
    events = [
        (event, node)
        for node in keys.node("events").items()
        for event in read_event(node, agents, start_us, until_us, scope)
    ]
    checks = keys.node("checks").items()
    scenario = Scenario(
        name=keys.value("name") or os.path.splitext(os.path.basename(tree.file))[0],
        agents=tuple(agents.specs.values()),
        description=keys.node("description").text().strip(),
        start_us=start_us,
        place=place,
        until_us=until_us,
        network=_read_network(keys.node("network"), agents, scope),
        events=tuple(event for event, _ in events),
        checks=tuple(one for n in checks for one in read_check(n, agents, start_us, until_us)),
        logs=tuple(map(_read_log, keys.node("replay").items())),
        behaviours=read_behaviours(keys.node("behaviour"), agents, start_us, until_us, scope),
        seed=keys.value("seed"),
        plan=plan,
        rooms=agents.rooms,
    )
    lint_messages(events, scenario.agents)
    told = (change for _, change in scenario.possible(Change) if change.operation != "remove")
    warn_of_misspelt_edges(scenario.agents, (e for one in told for e in one.edges), scope.patterns)
    return scenario


def _settle_zone(agents: Agents, place: Place, node: Node) -> Place:
    """The scenario's times, and all its agents', are in its own zone or else its first agent's."""
    zone = place.zone or next(
        filter(None, (spec.place.zone for spec in agents.specs.values())), None
    )
    for name, spec in agents.specs.items():
        if zone and not spec.place.zone:
            agents.specs[name] = replace(spec, place=replace(spec.place, zone=zone))
        elif not zone and any(rule.needs_sun for rule in spec.rules):
            advice = "add a timezone to 'place', such as Europe/Berlin"
            raise node.error(f"a scenario cannot tell the sun's times without a zone; {advice}")
    return replace(place, zone=zone)


def _refuse_other_kinds(tree: Node) -> None:
    foreign = tree.mapping().keys() - set(SCENARIO)
    if "agents" in tree.mapping():
        return
    if "scenario" in foreign:
        raise tree.error("this is a study, not a scenario; run it with 'amicity study'")
    if foreign & set(AGENT):
        raise tree.error(
            "this is an agent or a library, not a scenario; "
            "a scenario names it, as in 'agents: {hall: {use: hall.yaml}}'"
        )


def _read_network(node: Node, agents: Agents, scope: Scope) -> Network:
    keys = NETWORK.open(node)
    default = Conditions(**keys.fields())
    links = {}
    for link in keys.node("links").items():
        link_keys = LINK.open(link)
        between = link_keys.required("between")
        sides = [agents.named(side) for side in between.items()]
        if len(sides) != 2 or len(sides[0]) * len(sides[1]) > _MAX_LINKS:
            raise between.error(
                f"'between' names two agents, or groups of {_MAX_LINKS} pairs at most"
            )
        conditions = default._replace(**link_keys.fields(with_defaults=False))
        for a in sides[0]:
            for b in sides[1]:
                links[a, b] = links[b, a] = conditions
    if "range" in keys and not agents.rooms:
        raise keys["range"].key_error("'range' needs a 'plan', and agents that have a 'room' in it")
    model = None
    if not keys.node("model").is_empty:
        model = read_function(keys["model"], scope.allow_code)
        if links or default != Conditions(default.latency_us):
            cause = "'model' decides each delay and loss, so only 'latency' and 'range' go with it"
            raise keys["model"].key_error(cause)
    return Network(default, links, keys.value("range"), model)


def _read_log(node: Node) -> Log:
    keys = log_part().open(node)
    path = scalars.existing_file(keys.required("file"))
    with scalars.located(node):
        return Log(path, LogOptions(**keys.fields(with_defaults=False)))
