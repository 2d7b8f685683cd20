"""What an agent file says, checked and ready to run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from amicity.agent.calendar import NOWHERE, Place
from amicity.agent.clock import DAY, MINUTE, SECOND, format_duration
from amicity.agent.inputs import Input
from amicity.agent.rules.expressions import Aggregate, Condition, Expression, Formula, Time
from amicity.agent.templates import placeholders
from amicity.graph.facts import Edge, Fact, is_thing, is_variable
from amicity.graph.notation.printer import format_edges
from amicity.graph.pattern import Pattern

ENGINES = ("merge", "vf3", "nema", "astar")
MIN_LEASE_US = SECOND
MAX_LEASE_US = 7 * DAY
SERVICE_TOPIC = "ha/service/"  # then DOMAIN/SERVICE

ActionKind = Literal[
    "notify", "suggest", "infer", "add", "remove", "set", "publish", "join", "leave", "call"
]


@dataclass(frozen=True)
class Profile:
    """None is no limit. Field names are the keys of a profile in YAML."""

    work_per_second: float | None = None
    facts: int | None = None
    inbox: int | None = None
    bytes_per_second: float | None = None
    joules_per_work: float = 0.0
    joules_per_byte: float = 0.0
    battery_joules: float | None = None


UNLIMITED = Profile()

# Estimates of orders of magnitude, not measurements.
PROFILES = {
    "sensor": Profile(20_000, 128, 64, 12_500, 5e-6, 4e-6, 20_000),
    "pi-zero": Profile(50_000, 100_000, 1_000, 1_250_000, 1e-5, 2e-7),
    "pi-4": Profile(500_000, 1_000_000, 10_000, 6_000_000, 4e-6, 1e-7),
    "phone": Profile(1_000_000, 200_000, 5_000, 2_500_000, 2e-6, 3e-7, 50_000),
    "server": Profile(3_000_000, 20_000_000, 100_000, 120_000_000, 5e-6, 1e-8),
}


class Action(NamedTuple):
    """One entry of `do` or `undo`, with its placeholders still open."""

    kind: ActionKind
    text: str = ""  # the message, topic, context or function
    edges: tuple[Edge, ...] = ()
    valid_us: int | None = None
    payload: str = ""
    retain: bool = False
    expires_us: int | None = None  # how long a `publish` may wait for the broker
    is_service: bool = False  # a `publish` that was written as `service`, for Home Assistant

    @property
    def placeholders(self) -> list[str]:
        return placeholders([self.text, self.payload, *(part for e in self.edges for part in e)])

    def described(self) -> str:
        """In one line, much as a file writes it."""
        words = [format_edges(self.edges) if self.edges else self.text, self.payload]
        if self.is_service:
            return f"service: {self.text.removeprefix(SERVICE_TOPIC).replace('/', '.')} {words[1]}"
        if self.kind == "call":
            words = [self.text.replace("\\", "/").rpartition("/")[2]]
        words += ["(retained)"] * self.retain
        words += [f"(valid {format_duration(self.valid_us)})"] if self.valid_us else []
        return f"{self.kind}: {' '.join(filter(None, words))}"


@dataclass(frozen=True, eq=False)
class Rule:
    """One entry of `patterns`: a pattern, when it counts, and what to do about it."""

    name: str
    match: Pattern | None = None
    expect: Pattern | None = None
    missing: range = range(1)
    unless: tuple[Pattern, ...] = ()
    where: Condition | None = None
    for_us: int = 0
    cooldown_us: int = 0
    do: tuple[Action, ...] = ()
    undo: tuple[Action, ...] = ()
    engine: str = "merge"
    options: Mapping[str, Any] = field(default_factory=dict)  # the engine's own keys
    on: Edge | None = None
    times: int = 1
    within_us: int = 0
    at: tuple[Time, ...] = ()
    let: tuple[tuple[str, Expression], ...] = ()  # each name with its `$`
    over: tuple[str, ...] = ()
    having: Condition | None = None
    start_if: Condition | None = None
    linger_us: int = 0
    every_us: int = 0
    # Where `for` or `every` is a span, up to so much is added to it at random.
    for_spread_us: int = 0
    every_spread_us: int = 0
    redo: tuple[Action, ...] = ()

    @cached_property
    def fires(self) -> bool:
        return bool(self.on or self.at)

    @cached_property
    def is_partial(self) -> bool:
        """Whether its situations are the partial matches of `expect`."""
        return bool(self.expect) and not (self.match or self.fires) and self.engine == "merge"

    @cached_property
    def is_bare(self) -> bool:
        """Whether each match is one situation just as it is, with nothing to test or choose."""
        if self.match is None or self.engine != "merge" or self.fires or self.over:
            return False
        has_more = self.expect or self.unless or self.let or self.conditions
        return not has_more and all(map(is_thing, self.match.variables))

    @cached_property
    def minds_absence(self) -> bool:
        """Whether an unheard-of fact could prove a situation wrong, even with no edge missing."""
        return bool(self.unless or self.aggregates)

    @cached_property
    def shared_variables(self) -> frozenset[str]:
        """Those by which its matches are looked up: for a firing, or for `expect` and `unless`."""
        if self.fires:
            return frozenset([*(self.on or ()), *(time.variable or "" for time in self.at)])
        extras = [pattern for pattern in (self.expect, *self.unless) if pattern]
        return frozenset(variable for pattern in extras for variable in pattern.variables)

    @cached_property
    def unless_edges(self) -> list[tuple[Edge, ...]]:
        return [pattern.edges for pattern in self.unless]

    @cached_property
    def patterns(self) -> list[Pattern]:
        on = Pattern([self.on]) if self.on else None
        return [pattern for pattern in (on, self.match, self.expect, *self.unless) if pattern]

    @cached_property
    def actions(self) -> tuple[Action, ...]:
        return (*self.do, *self.redo, *self.undo)

    @property
    def is_fuzzy(self) -> bool:
        """Whether its situations may rest on facts that fit none of its edges."""
        return self.engine in ("nema", "astar")

    @cached_property
    def inferred(self) -> tuple[Edge, ...]:
        return tuple(edge for action in self.do if action.kind == "infer" for edge in action.edges)

    def things_in(self, bindings: Mapping[str, str]) -> dict[str, str]:
        """Those of a situation's bindings that tell it from the rule's other situations."""
        named = [self.on or (), *(self.match or ())]
        filled = () if self.is_partial or not self.expect else self.expect.variables
        return {
            name: value
            for name, value in bindings.items()
            if name[:1] == "?" and (name not in filled or any(name in edge for edge in named))
        }

    @cached_property
    def conditions(self) -> list[Condition]:
        return [one for one in (self.where, self.start_if, self.having) if one]

    @cached_property
    def timed_conditions(self) -> list[Condition]:
        return [condition for condition in self.conditions if condition.is_timed]

    @property
    def needs_sun(self) -> bool:
        return any(one.needs_sun for one in self.conditions) or any(t.needs_sun for t in self.at)

    @cached_property
    def aggregates(self) -> list[Aggregate]:
        formulas = [*self.conditions, *(expression for _, expression in self.let)]
        return list({one.text: one for formula in formulas for one in formula.aggregates}.values())

    @cached_property
    def group_lets(self) -> list[tuple[str, Expression]]:
        """The entries of `let` that have one value for a whole group."""
        found: dict[str, Expression] = {}
        for name, expression in self.let:
            if expression.aggregates or found.keys() & expression.variables:
                found[name] = expression
        return list(found.items())

    @cached_property
    def match_lets(self) -> list[tuple[str, Expression]]:
        return [entry for entry in self.let if entry not in self.group_lets]

    def speaks_of_group(self, formula: Formula) -> bool:
        return bool(formula.aggregates or dict(self.group_lets).keys() & formula.variables)

    @cached_property
    def starts_by_group(self) -> bool:
        return self.start_if is not None and self.speaks_of_group(self.start_if)

    @cached_property
    def derived(self) -> frozenset[str]:
        """The names whose values are worked out, and so may be lacking."""
        return frozenset([*dict(self.let), *(aggregate.text for aggregate in self.aggregates)])

    @cached_property
    def varying(self) -> frozenset[str]:
        """The names of which each member of a group has its own value."""
        edges = [edge for pattern in self.patterns for edge in pattern]
        ends = {end for s, _, o in edges if s in self.over or o in self.over for end in (s, o)}
        own = {*self.over, *(end for end in ends if is_variable(end) and end[0] == "$")}
        for name, expression in self.match_lets:
            if own.intersection(expression.variables):
                own.add(name)
        return frozenset(own)

    @cached_property
    def of_members(self) -> frozenset[str]:
        """The names that a group's bindings leave out."""
        used = {f"${name.removeprefix('start.')}" for name in self.placeholders}
        used |= {end for action in self.actions for edge in action.edges for end in edge}
        return frozenset(
            [*self.over, *(self.varying - used), *(one.text for one in self.aggregates)]
        )

    @cached_property
    def placeholders(self) -> frozenset[str]:
        return frozenset(name for action in self.actions for name in action.placeholders)

    @cached_property
    def recalls_start(self) -> bool:
        return any(name.startswith("start.") for name in self.placeholders)

    def described(self, with_actions: bool = False) -> dict[str, Any]:
        """As a trace and a view show it, without its engine's keys.

        The keys of the first block are always there. Actions may hold a lock's code or a private
        fact, so they are for a trace and not for the broker.
        """
        always = {
            "match": self.match and str(self.match),
            "expect": self.expect and str(self.expect),
            "missing": [self.missing[0], self.missing[-1]],
            "unless": list(map(str, self.unless)),
            "where": self.where and self.where.text,
            "for": self.for_us / SECOND,
            "cooldown": self.cooldown_us / SECOND,
            "engine": self.engine,
        }
        others = {
            "on": self.on and format_edges([self.on]),
            "times": self.within_us and self.times,
            "within": self.within_us / SECOND,
            "at": [time.text for time in self.at],
            "let": {name[1:]: expression.text for name, expression in self.let},
            "over": list(self.over),
            "having": self.having and self.having.text,
            "start_if": self.start_if and self.start_if.text,
            "linger": self.linger_us / SECOND,
            "every": self.every_us / SECOND,
            "for_spread": self.for_spread_us / SECOND,
            "every_spread": self.every_spread_us / SECOND,
        }
        if with_actions:
            actions = {"do": self.do, "redo": self.redo, "undo": self.undo}
            others |= {key: [one.described() for one in some] for key, some in actions.items()}
        return always | {key: value for key, value in others.items() if value}


class Offer(NamedTuple):
    """A fact that an agent could send to one neighbour, as a sharing policy of your own sees it.

    The policy returns whether to send it. It is asked again when the fact is stated again or the
    neighbour's interests change, and a no then takes the fact back. It never sees a private fact.

    >>> def spare_the_battery(offer):
    ...     return offer.is_wanted and offer.fact[1] != "illuminance"
    """

    fact: Fact
    origin: str  # the agent that stated it, which is the sender unless that is a relay
    sender: str
    receiver: str
    context: str
    is_wanted: bool  # whether it fits an interest of the receiver, so that `interest` would send it
    t: float  # seconds on the sender's clock


class Sharing(NamedTuple):
    policy: str = "interest"
    edges: int = 2  # for `threshold`: the least size of a partial match that is worth sending
    function: Callable[[Offer], object] | None = None  # a policy of the user's own


@dataclass(frozen=True)
class AgentSpec:
    name: str
    contexts: tuple[str, ...] = ()
    follow: tuple[Edge, ...] = ()  # each has one variable, whose value is a context to be in
    facts: tuple[Fact, ...] = ()
    rules: tuple[Rule, ...] = ()
    inputs: tuple[Input, ...] = ()
    private: tuple[Edge, ...] = ()
    single: tuple[str, ...] = ()
    relay: bool = False
    sharing: Sharing = field(default_factory=Sharing)
    profile: Profile = UNLIMITED
    lease_us: int = 3 * MINUTE
    settle_us: int = 3 * SECOND
    place: Place = NOWHERE
    # These matter only on a device.
    expose: tuple[str, ...] = ()
    discovery: str | None = None  # Home Assistant's discovery prefix
    roster: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def described(self) -> dict[str, Any]:
        """As the header of a trace has it."""
        return {
            "capacity": self.profile.facts,
            "relay": self.relay,
            "single": list(self.single),
            "patterns": {rule.name: rule.described(with_actions=True) for rule in self.rules},
            **({} if self.place == NOWHERE else {"place": self.place.described()}),
        }
