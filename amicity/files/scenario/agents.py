"""Reads a scenario's `agents`, where one entry may stand for many."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from amicity.agent.calendar import Place
from amicity.agent.spec import AgentSpec, Profile
from amicity.errors import did_you_mean
from amicity.files.agent.loader import Layers, read_agent
from amicity.files.agent.scope import Scope
from amicity.files.scenario.plan import read_room
from amicity.files.scenario.spec import Room
from amicity.files.scenario.topology import read_topology
from amicity.files.yaml import scalars
from amicity.files.yaml.keys import ENTRY, MAX_AGENTS
from amicity.files.yaml.tree import Node
from amicity.graph.facts import Edge


@dataclass
class Agents:
    """A scenario's agents by name, for the parts of the file that refer to them."""

    specs: dict[str, AgentSpec] = field(default_factory=dict)
    scopes: dict[str, Scope] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)
    plan: Mapping[str, Room] = field(default_factory=dict)
    rooms: dict[str, str | Edge] = field(default_factory=dict)

    def named(self, node: Node) -> list[str]:
        """The agents that a name, a counted entry's name, or a list of those stands for."""
        found = []
        for item in node.items() or [node]:
            name = scalars.name(item.text(), item)
            if name not in self.groups and name not in self.specs:
                advice = did_you_mean(name, [*self.groups, *self.specs][:2000])
                raise item.error(f"there is no agent '{name}'{advice}")
            found += self.groups.get(name, [name])
        return found


def read_agents(
    node: Node,
    common: Mapping[str, Node],
    profiles: Mapping[str, Profile],
    scope: Scope,
    place: Place,
    plan: Mapping[str, Room],
) -> Agents:
    """`common` holds the keys that the scenario sets for all. An agent's own entry overrides it."""
    agents = Agents(plan=plan)
    for title, entry in node.mapping().items():
        title, keys = scalars.name(title, entry), ENTRY.open(entry)
        if "name" in keys:
            raise keys["name"].key_error(f"in a scenario, the agent's name is its key, '{title}'")
        layers = Layers().add(keys)
        layers.settings |= {key: value for key, value in common.items() if key not in keys}
        count = keys.value("count")
        links = read_topology(keys["topology"], count) if "topology" in keys else []
        if len(agents.specs) + (count or 1) > MAX_AGENTS:
            raise entry.key_error(f"a scenario has at most {MAX_AGENTS} agents")
        members = [{"self": title}]
        if count is not None:
            members = [{"self": f"{title}-{n}", "n": str(n)} for n in range(1, count + 1)]
            agents.groups[title] = [names["self"] for names in members]
        for names in members:
            if names["self"] in agents.specs:
                raise entry.key_error(f"two agents are called '{names['self']}'")
            own = agents.scopes[names["self"]] = scope.within(names)
            agents.specs[names["self"]] = read_agent(layers, own, profiles, place)
            # An agent's own file may give a room, for those scenarios that have a plan.
            if "room" in (layers.settings if plan else keys):
                agents.rooms[names["self"]] = read_room(layers.settings["room"], plan, own)
        for link in links:
            ends = [members[end]["self"] for end in link]
            for name in ends:
                contexts = (*agents.specs[name].contexts, "~".join(ends))
                agents.specs[name] = replace(agents.specs[name], contexts=contexts)
    if not agents.specs:
        raise node.error("a scenario needs at least one agent")
    return agents
