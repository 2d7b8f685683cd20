"""Reads an agent: its own keys, over those of the file it uses and the libraries it includes."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from amicity.agent.calendar import NOWHERE, Place
from amicity.agent.spec import MAX_LEASE_US, MIN_LEASE_US, PROFILES, AgentSpec, Profile, Sharing
from amicity.files.agent.device import read_device_keys
from amicity.files.agent.inputs import read_input
from amicity.files.agent.patterns import read_rule
from amicity.files.agent.place import MachineZone, read_place
from amicity.files.agent.profiles import read_profile
from amicity.files.agent.scope import Scope
from amicity.files.agent.slips import warn_of_misspelt_edges
from amicity.files.calls import read_function
from amicity.files.yaml import scalars
from amicity.files.yaml.keys import AGENT, FACT_FILE, LIBRARY, PATTERN, POLICY
from amicity.files.yaml.parts import Given
from amicity.files.yaml.tree import Node, read_yaml
from amicity.graph.facts import Edge, Fact, is_path, is_variable
from amicity.text.decoding import FilePath

_MAX_FILE_DEPTH = 20
_NOWHERE = Node("", "", 0)  # layers come from several files, and their defaults from none


@dataclass(eq=False)
class Layers:
    """An agent's keys with `use` and `include` worked in. Lists add up; the rest is replaced."""

    lists: dict[str, list[Node]] = field(default_factory=lambda: {key: [] for key in _LISTS})
    patterns: dict[str, Node] = field(default_factory=dict)
    settings: dict[str, Node] = field(default_factory=dict)
    may_be_included: bool = False  # it is only being checked, and may get its `place` elsewhere
    _read: set[str] = field(default_factory=set)

    def add(self, keys: Mapping[str, Node], within: tuple[str, ...] = ()) -> "Layers":
        if "use" in keys:
            self._add_file(keys["use"], False, within)
        for library in keys["include"].items() if "include" in keys else ():
            self._add_file(library, True, within)
        for key, node in keys.items():
            if key in self.lists:
                self.lists[key] += node.items()
            elif key == "patterns":
                for name, rule in node.mapping().items():
                    self._add_rule(name, rule)
            elif key not in ("use", "include"):
                self.settings[key] = node
        return self

    def _add_rule(self, name: str, rule: Node) -> None:
        """Without `match` or `expect` of its own, it adjusts the earlier pattern of its name."""
        earlier = self.patterns.get(name)
        if earlier and isinstance(rule.value, dict) and not rule.value.keys() & {"match", "expect"}:
            rule = replace(rule, value=PATTERN.open(earlier) | PATTERN.open(rule))
        self.patterns[name] = rule

    def _add_file(self, node: Node, is_library: bool, within: tuple[str, ...]) -> None:
        path = scalars.existing_file(node)
        real = os.path.realpath(path)
        if real in within or len(within) > _MAX_FILE_DEPTH:
            raise node.error(f"{node.text()} includes itself, or too many files lie between")
        if real not in self._read:
            self._read.add(real)
            tree = read_yaml(path)
            self.add(library_keys(tree) if is_library else AGENT.open(tree), (*within, real))


def library_keys(tree: Node) -> dict[str, Node]:
    """A library of nothing but patterns may leave out the key `patterns`."""
    entries = tree.mapping()
    rules = [
        e for e in entries.values() if isinstance(e.value, dict) and e.value.keys() & PATTERN.keys()
    ]
    if len(rules) == len(entries) and "patterns" not in entries:
        return {"patterns": tree}
    keys = LIBRARY.open(tree)
    return {key: node for key, node in keys.items() if key not in ("name", "description")}


def load_agent(
    path: FilePath, allow_code: bool = False, may_be_included: bool = False
) -> AgentSpec:
    """Read an agent file. Without `name`, the agent is called after the file."""
    return agent_from(read_yaml(path), allow_code, may_be_included)


def agent_from(tree: Node, allow_code: bool = False, may_be_included: bool = False) -> AgentSpec:
    if "agents" in tree.mapping():
        raise tree.error(
            "this is a scenario, not an agent; give one agent's file, "
            "or let 'amicity deploy' write one for each"
        )
    keys = AGENT.open(tree)
    stem = os.path.splitext(os.path.basename(tree.file))[0]
    name = scalars.name(keys["name"].text() if "name" in keys else stem, keys.get("name", tree))
    layers = Layers(may_be_included=may_be_included).add(keys, (os.path.realpath(tree.file),))
    scope = Scope(allow_code, {"self": name})
    spec = read_agent(layers, scope)
    warn_of_misspelt_edges([spec], (), scope.patterns)
    return on_this_machine(spec)


def on_this_machine(spec: AgentSpec) -> AgentSpec:
    """An agent for a device. Unless its file names a time zone, it has the machine's."""
    return replace(spec, place=replace(spec.place, zone=spec.place.zone or MachineZone()))


def read_agent(
    layers: Layers, scope: Scope, profiles: Mapping[str, Profile] = PROFILES, place: Place = NOWHERE
) -> AgentSpec:
    """`place` is the scenario's. It stands in for what the agent's own leaves out."""
    read = read_device_keys(layers.settings, scope)
    read |= scope.once(layers, partial(_read_settings, layers, scope, profiles))
    if layers.patterns:
        read["rules"] = tuple(
            scope.shared(node, partial(read_rule, name, node, scope))
            for name, node in layers.patterns.items()
        )
    if node := layers.settings.get("place"):
        own = scope.shared(node, partial(read_place, node))
        place = Place(own.zone or place.zone, own.sun or place.sun)
    for key, nodes in layers.lists.items():
        if nodes:
            read[key] = _LISTS[key](nodes, scope)
    spec = AgentSpec(name=scope.names["self"], place=place, **read)
    if (spec.rules or spec.inputs) and not place.sun and not layers.may_be_included:
        _refuse_sun(spec, layers)
    return spec


def _read_settings(layers: Layers, scope: Scope, profiles: Mapping[str, Profile]) -> dict[str, Any]:
    """The fields that cannot speak of the agent, and so are the same for all of one entry."""
    settings = Given(AGENT, _NOWHERE, layers.settings)
    read = settings.fields()
    read["sharing"] = read_sharing(settings.node("sharing"), scope)
    if not MIN_LEASE_US <= read["lease_us"] <= MAX_LEASE_US:
        raise settings["lease"].error("a lease is from 1s to 7d")
    if node := settings.get("profile"):
        read["profile"] = scope.shared(node, partial(read_profile, node, profiles))
    return read


def _refuse_sun(spec: AgentSpec, layers: Layers) -> None:
    readers = (*spec.rules, *(one.where for one in spec.inputs))
    nodes = (*layers.patterns.values(), *layers.lists["inputs"])
    for node, reader in zip(nodes, readers, strict=True):
        if reader and reader.needs_sun:
            advice = "give the agent or its scenario a place: {latitude: 52.5, longitude: 13.4}"
            raise node.error(f"sunrise and sunset depend on where the agent is; {advice}")


def read_sharing(node: Node, scope: Scope) -> Sharing:
    keys = POLICY.open(node)
    if ":" in (policy := keys.required("policy")).text():
        function = scope.once(("function", policy), lambda: read_function(policy, scope.allow_code))
        return Sharing(policy.text(), function=function)
    return Sharing(keys.value("policy", required=True), keys.value("edges"))


def read_facts(nodes: Sequence[Node], scope: Scope) -> tuple[Fact, ...]:
    """Pieces of notation, and graph files. The files are read as one graph."""
    if not nodes:
        return ()
    # An agent without facts is the smaller for not loading this.
    from amicity.graph.files import GraphFile, read_graph_files

    files = {}
    for node in nodes:
        if isinstance(node.value, dict):
            keys = FACT_FILE.open(node)
            path = scalars.existing_file(keys.required("file"))
            files[node] = GraphFile(path, keys.value("name"), columns=keys.value("columns"))
        elif os.path.splitext(text := node.text().strip())[1] and not set(text) & set("<>\n#"):
            files[node] = GraphFile(scalars.existing_file(node))
    facts: list[Fact] = []
    for node in nodes:
        if node not in files:
            facts += scope.shared(node, partial(scope.facts, node))
        elif node is next(iter(files)):
            key = "graph files", *files.values()
            facts += scope.once(key, lambda: tuple(read_graph_files(files.values())))
    return tuple(facts)


def _read_context(node: Node, scope: Scope) -> str:
    if "->" in node.text():
        raise node.error("a context is a name; to follow facts into contexts, use 'follow'")
    return scalars.name(scope.text(node), node)


def read_followed(node: Node, scope: Scope, key: str) -> Edge:
    edges = scope.edges(node)
    variables = [
        end for subject, _, object_ in edges for end in (subject, object_) if is_variable(end)
    ]
    if len(edges) != 1 or len(variables) != 1 or is_path(edges[0][1]):
        raise node.error(f"'{key}' takes one edge with one variable, as in: Emily -is-in-> ?room")
    return edges[0]


# The keys whose lists add up, and how each becomes the field of its name.
_LISTS: dict[str, Callable[[list[Node], Scope], tuple[Any, ...]]] = {
    "contexts": lambda nodes, scope: tuple(dict.fromkeys([_read_context(n, scope) for n in nodes])),
    "follow": lambda nodes, scope: tuple(read_followed(n, scope, "follow") for n in nodes),
    "facts": read_facts,
    "inputs": lambda nodes, scope: tuple(
        scope.shared(n, partial(read_input, n, scope)) for n in nodes
    ),
    "private": lambda nodes, scope: tuple(edge for n in nodes for edge in scope.edges(n)),
    "single": lambda nodes, scope: tuple(dict.fromkeys(map(scope.text, nodes))),
}
