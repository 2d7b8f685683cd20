"""A scenario's `parameters`, and the settings that replace them or any other value in it.

A value takes the place of its `{name}` as if it had been typed there. It keeps its own file and
line, so a message about it points at where it was given, and a path in it is relative to there.
"""

import difflib
import os
import re
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from amicity.errors import InputError, InputWarning, did_you_mean
from amicity.files.yaml.keys import ENTRY, NETWORK, PLACE, SCENARIO
from amicity.files.yaml.python import function_node
from amicity.files.yaml.tree import MAX_DEPTH, Node, parse_yaml

RESERVED = ("self", "n", "value", "missing", "k")
MAX_ADDED_CHARACTERS = 64 << 20

_NAME = re.compile(r"[^\W\d][\w-]*")
_REFERENCE = re.compile(rf"\{{({_NAME.pattern})\}}")
_VARIABLE = re.compile(r"(?<!\w)[?$](\w+)")
# Where the keys stand that people give to `--set` without their path.
_PATHS = {
    key: f"{above}.{key}"
    for above, part in (("agents.*", ENTRY), ("place", PLACE), ("network", NETWORK))
    for key in part
}


def parse_settings(texts: Iterable[str]) -> dict[str, Node]:
    """Each `name=value` of the command line."""
    settings = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign):
            raise InputError(f"--set takes name=value, unlike '{text:.60}'")
        if name in settings:
            raise InputError(f"--set gives '{name}' twice")
        settings[name] = parse_value(value, f"--set {name}")
    return settings


def parse_value(text: str, origin: str) -> Node:
    """Text as it is, unless it is in brackets or braces: then it is YAML."""
    is_yaml = text[:1] + text[-1:] in ("[]", "{}")
    return parse_yaml(text, origin) if is_yaml else Node(text, origin, 0)


def node_of(value: object, origin: str, depth: int = 0) -> Node:
    """A Python value as if it had been read from YAML."""
    if isinstance(value, Node):
        return value
    if depth > MAX_DEPTH:
        raise InputError(f"nests more than {MAX_DEPTH} deep", origin)
    if isinstance(value, Mapping):
        return Node({str(k): node_of(v, origin, depth + 1) for k, v in value.items()}, origin, 0)
    if isinstance(value, list | tuple | range):
        return Node([node_of(item, origin, depth + 1) for item in value], origin, 0)
    if callable(value):
        return function_node(value, origin)
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    text = "" if value is None else str(value)
    return Node(text.lower() if isinstance(value, bool) else text, origin, 0)


def with_parameters(tree: Node, settings: Mapping[str, object]) -> Node:
    """The scenario with its parameters filled in.

    A setting names a parameter, or else a place under one of its keys, such as `network.loss`.
    """
    defaults = _under(tree, "parameters")
    if not defaults and not settings:
        return tree
    given = {name: node_of(value, f"parameter {name}") for name, value in settings.items()}
    tree = replace(tree, value={k: v for k, v in tree.mapping().items() if k != "parameters"})
    if defaults:
        taken = _placeholders_in(tree)
        _check_names(defaults, taken)
        filler = _Filler({name: given.pop(name, node) for name, node in defaults.items()}, taken)
        tree = filler.fill(tree)
        for name in (name for name in defaults if name not in filler.used):
            cause = f"the parameter '{name}' changes nothing, as {{{name}}} stands nowhere"
            warnings.warn(InputWarning(cause, tree.file, defaults[name].key_line), stacklevel=2)
    places = [key for key in SCENARIO if key != "parameters"]
    for name, node in given.items():
        steps = name.split(".")
        if steps[0] not in places or len(steps) > MAX_DEPTH:
            advice = did_you_mean(steps[0], [*defaults, *places])
            if name in _PATHS and not difflib.get_close_matches(name, defaults, cutoff=0.79):
                advice = f"; did you mean '{_PATHS[name]}'?"
            raise node.key_error(f"the scenario has no parameter or key '{name:.60}'{advice}")
        tree = _placed(tree, steps, node, "")
    return tree


def _under(node: Node, key: str) -> dict[str, Node]:
    return node.mapping()[key].mapping() if key in node.mapping() else {}


def _placeholders_in(tree: Node) -> dict[str, str]:
    """The names that have a meaning in braces already, and that meaning."""
    variables = {name for node in tree.scalars() for name in _VARIABLE.findall(node.text())}
    drawn = set()
    for entry in _under(tree, "behaviour").values():
        drawn |= _under(entry, "each").keys() | _under(entry, "choose").keys()
        drawn |= {"room"} if "walk" in entry.mapping() else set()
    return {
        **dict.fromkeys(RESERVED, "something else"),
        **dict.fromkeys(drawn, "a value that a behaviour draws"),
        **dict.fromkeys(variables, "a variable's value"),
    }


def _check_names(defaults: Mapping[str, Node], taken: Mapping[str, str]) -> None:
    for name, node in defaults.items():
        if not _NAME.fullmatch(name):
            raise node.key_error(f"a parameter's name is a word, unlike '{name:.40}'")
        if name in taken:
            raise node.key_error(f"{{{name}}} already stands for {taken[name]}; rename this")


class _Filler:
    def __init__(self, values: Mapping[str, Node], placeholders: Collection[str]) -> None:
        self.values = values
        self._placeholders = placeholders
        self.used: set[str] = set()
        self._sizes = {k: sum(len(s.text()) + 8 for s in v.scalars()) for k, v in values.items()}
        self._added = 0

    def fill(self, node: Node) -> Node:
        if name := self._whole_reference(node):
            return replace(self._take(name, node), key_line=node.key_line)
        if isinstance(node.value, str):
            return replace(node, value=self._text(node.value, node))
        if isinstance(node.value, list):
            return replace(node, value=[self.fill(item) for item in node.value])
        entries = {self._text(key, item): self.fill(item) for key, item in node.value.items()}
        if len(entries) < len(node.value):
            raise node.error("with the parameters filled in, two keys here are the same")
        return replace(node, value=entries)

    def _whole_reference(self, node: Node) -> str | None:
        if isinstance(node.value, str):
            found = _REFERENCE.fullmatch(node.value)
            return found[1] if found and found[1] in self.values else None
        # Without quotes, YAML reads {name} as one key that has no value.
        if isinstance(node.value, dict) and node.style == "flow" and len(node.value) == 1:
            [(name, value)] = node.value.items()
            if value.is_empty and name in self.values:
                return name
            close = difflib.get_close_matches(name[:100], self.values, n=1, cutoff=0.79)
            if value.is_empty and close and name not in self._placeholders:
                raise node.error(f"there is no parameter '{name:.60}'; did you mean '{close[0]}'?")
        return None

    def _text(self, text: str, place: Node) -> str:
        def value(found: re.Match[str]) -> str:
            if found[1] not in self.values:
                return found[0]
            if not isinstance(part := self._take(found[1], place).value, str):
                raise place.error(f"{found[0]} holds several values, so it cannot be part of text")
            return part

        return _REFERENCE.sub(value, text)

    def _take(self, name: str, place: Node) -> Node:
        self.used.add(name)
        self._added += self._sizes[name]
        if self._added > MAX_ADDED_CHARACTERS:
            raise place.error(f"parameters expand to more than {MAX_ADDED_CHARACTERS} characters")
        return self.values[name]


def _placed(node: Node, steps: list[str], value: Node, above: str) -> Node:
    """`node` with `value` at the end of `steps`, where `*` is every key or item."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(node.value, str) and not node.is_empty:
        raise value.key_error(f"'{above}' is a single value, with no '{step}' in it")
    is_list = isinstance(node.value, list)
    entries = {str(i): item for i, item in enumerate(node.items())} if is_list else node.mapping()
    if step != "*" and step not in entries and (is_list or (rest and above == "agents")):
        raise value.key_error(f"'{above}' has no '{step}'{did_you_mean(step, entries)}")
    if step == "*" and not entries:
        raise value.key_error(f"'{above}' is empty, so * stands for nothing")
    changed = dict(entries)
    for key in entries if step == "*" else [step]:
        below = entries.get(key, Node("", value.file, value.line))
        changed[key] = _placed(below, rest, value, f"{above}.{key}".lstrip("."))
    return replace(node, value=list(changed.values()) if is_list else changed)
