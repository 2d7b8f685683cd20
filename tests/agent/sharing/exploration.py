"""Tries every order in which things can happen to two real agents, up to a bound.

python -m tests.agent.sharing.exploration [FAULTS]

Any message in flight may arrive next, and the script's next change may come at any point. So may a
fault, until the allowed number is spent: a message is lost or repeated, a timer runs out before the
answer is in, an agent restarts or pauses, or one gives the other up. When nothing is in flight,
the agents are left in peace with their timers, and must then hold exactly each other's facts.

Agents never compare clocks, so each has its own, which moves only to its next timer. What an agent
does in one state with one event is worked out once, which makes millions of orders affordable.
"""

import sys
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from amicity.agent.agent import Agent
from amicity.agent.clock import MINUTE, NEVER
from amicity.agent.effects import Notify, Problem, Send
from amicity.agent.events import Change, Join, Leave, Packet, Paused, Start, Tick, Vanished
from tests.running import scenario

NAMES = ("a", "b")
CONTEXT = "home"
RESTART, WAIT = "restart", "a minute passes"


@dataclass
class Case:
    """`a` and `b` are the agents' keys. `before` happens in peace, and `script` among faults."""

    a: str
    b: str
    before: list = field(default_factory=list)
    script: list = field(default_factory=list)
    is_cold: bool = False  # the faults begin with the first hello
    notices: list | None = None  # what `b` must notify, in this order


class Local(NamedTuple):
    """One state of one agent."""

    boot: int
    history: tuple
    wake_us: int
    hello: bytes | None
    own: frozenset
    received: frozenset
    is_answered: bool


def _plain(value):
    if isinstance(value, dict):
        return tuple((key, _plain(item)) for key, item in value.items())
    return tuple(map(_plain, value)) if isinstance(value, list) else value


class Machine:
    """The states of one agent, numbered as they are found, and the steps between them."""

    def __init__(self, spec):
        self.spec = spec
        self.states, self._numbers, self._steps = [], {}, {}

    def step(self, number, event):
        """Returns the next state's number, the messages sent, and the notifications."""
        if (number, event) not in self._steps:
            self._steps[number, event] = self._work_out(number, event)
        return self._steps[number, event]

    def _work_out(self, number, event):
        if event == RESTART:
            boot, history = 1 if number is None else self.states[number].boot + 1, (Start(),)
        else:
            boot, history = self.states[number].boot, (*self.states[number].history, event)
        # Without leases there are no probes, which could mend by luck what the protocol does not.
        agent = Agent(self.spec, boot, {CONTEXT: NAMES}, leases=False)
        for past in history:
            if past == WAIT:
                effects = agent.handle(agent.now_us + MINUTE, Tick())
            else:
                effects = agent.handle(agent.wake_us if past == Tick() else agent.now_us, past)
        assert not [effect for effect in effects if type(effect) is Problem]
        sent = tuple(effect.data for effect in effects if type(effect) is Send)
        said = tuple(effect.text for effect in effects if type(effect) is Notify)
        return self._number(agent, history), sent, said

    def _number(self, agent, history):
        core, exchange = agent._core, agent._core.exchange
        local = Local(
            agent.boot,
            (),
            agent.wake_us,
            core.neighbourhood.hello if agent.contexts() else None,
            frozenset(agent.own_facts()),
            frozenset(fact for _, fact in exchange.held),
            all(link.answered for link in exchange.links),
        )
        links = tuple(
            _plain([getattr(link, name) for name in link.__slots__]) for link in exchange.links
        )
        taken = (
            _plain(exchange._occurrences._latest),
            tuple(exchange._occurrences._recent),
            _plain(exchange._occurrences._unasked),
        )
        counts = (agent.now_us, core.neighbourhood._link_count, exchange._stamp)
        key = (local, links, taken, counts, _plain(exchange.own))
        if key not in self._numbers:
            self._numbers[key] = len(self.states)
            self.states.append(local._replace(history=history))
        return self._numbers[key]


class World(NamedTuple):
    agents: tuple  # the number of each one's state
    in_flight: tuple = ()  # of (receiver, data), sorted
    said: tuple = ()
    done: int = 0  # steps of the script


class Exploration:
    """Unless `any_order`, a message that overtakes another counts as a fault."""

    def __init__(self, case, any_order):
        self.case = case
        self.any_order = any_order
        keys = [f"{name}: {{contexts: {CONTEXT}, {getattr(case, name)}}}" for name in NAMES]
        self.machines = list(map(Machine, scenario(f"agents: {{{', '.join(keys)}}}").agents))

    def run(self, faults):
        """Returns the number of states. A failure says how to get there."""
        world = self._give(self._give(World((None, None)), 0, RESTART), 1, RESTART)
        for who, event in self.case.before:
            world = self._give(self._in_peace(world), who, event)
        came_by = {world if self.case.is_cold else self._in_peace(world): None}
        level = list(came_by)
        for spent in range(faults + 1):  # so that each state is met with the fewest faults
            for world in level:
                self._check(world, came_by)
                level += self._unseen(world, self._steps(world), came_by)
            faulty = level if spent < faults else ()
            level = [new for w in faulty for new in self._unseen(w, self._faults(w), came_by)]
        return len(came_by)

    def _unseen(self, world, moves, came_by):
        for move, following in moves:
            if following not in came_by:
                came_by[following] = (world, move)
                yield following

    def _next_to_arrive(self, world):
        if self.any_order:
            return dict.fromkeys(world.in_flight)
        return dict(reversed(world.in_flight)).items()

    def _steps(self, world):
        for message in self._next_to_arrive(world):
            yield ("arrives", message), self._deliver(self._without(world, message), message)
        if world.done < len(self.case.script):
            step = self.case.script[world.done]
            yield step, self._give(world._replace(done=world.done + 1), *step)

    def _faults(self, world):
        for message in () if self.any_order else dict.fromkeys(world.in_flight):
            yield ("overtakes", message), self._deliver(self._without(world, message), message)
        for message in self._next_to_arrive(world):
            yield ("is lost", message), self._without(world, message)
            yield ("arrives and stays", message), self._deliver(world, message)
        for who, local in enumerate(self._locals(world)):
            events = [Vanished(NAMES[1 - who]), *[Tick()] * (local.wake_us != NEVER)]
            # Whether an occurrence came before a restart is a matter of time, which is not here.
            for event in [*events, Paused(MINUTE) if self.case.notices else RESTART]:
                yield (who, event), self._give(world, who, event)

    def _locals(self, world):
        return [machine.states[n] for machine, n in zip(self.machines, world.agents, strict=True)]

    def _without(self, world, message):
        at = world.in_flight.index(message)
        return world._replace(in_flight=world.in_flight[:at] + world.in_flight[at + 1 :])

    def _deliver(self, world, message):
        who, data = message
        return self._give(world, who, Packet(CONTEXT, NAMES[1 - who], data))

    def _give(self, world, who, event):
        number, sent, said = self.machines[who].step(world.agents[who], event)
        agents = (world.agents[0], number) if who else (number, world.agents[1])
        in_flight = [*world.in_flight, *[(1 - who, data) for data in sent]]
        in_flight.sort(key=None if self.any_order else itemgetter(0))
        return World(agents, tuple(in_flight), world.said + said, world.done)

    def _in_peace(self, world):
        """Nothing more goes wrong. Each agent's hello comes once, as it would in time."""
        hellos = [(1 - who, one.hello) for who, one in enumerate(self._locals(world)) if one.hello]
        world = world._replace(in_flight=(*world.in_flight, *hellos))
        for _ in range(200):
            wake_us, who = min((one.wake_us, who) for who, one in enumerate(self._locals(world)))
            if world.in_flight:
                world = self._deliver(self._without(world, world.in_flight[0]), world.in_flight[0])
            elif wake_us == NEVER:
                return world
            else:
                world = self._give(world, who, Tick())
        raise AssertionError("the agents never fall silent")

    def _check(self, world, came_by):
        try:
            for local in self._locals(world):
                rooms = [fact for fact in local.received if fact[1] == "in"]
                assert len(rooms) <= 1, f"half of a step shows: {rooms}"
            if not world.in_flight and world.done == len(self.case.script):
                self._check_end(self._in_peace(world))
        except AssertionError as error:
            moves = []
            while came_by[world]:
                world, move = came_by[world]
                moves.append(str(move))
            raise AssertionError("\n".join([f"{error}, after:", *reversed(moves)])) from None

    def _check_end(self, world):
        both = self._locals(world)
        for machine, local, other in zip(self.machines, both, reversed(both), strict=True):
            due = other.own if machine.spec.rules else frozenset()
            assert local.received == due, f"{machine.spec.name} holds {set(local.received)}"
            assert local.is_answered, f"{machine.spec.name} still waits for an answer"
        assert list(world.said) == (self.case.notices or []), f"notified {world.said}"


WANTS = "patterns: {p: '?x -> ?y'}"


def _move(room, cause="news"):
    return Change("set", (("Em", "in", room),), cause=cause)


CASES = {
    "a first meeting": Case(
        f"facts: a -is-> up, {WANTS}", f"facts: b -is-> up, {WANTS}", is_cold=True
    ),
    "nothing to offer": Case(WANTS, WANTS, is_cold=True),
    "a sensor's changes": Case(
        "facts: Em -in-> hall", WANTS, script=[(0, _move("den")), (0, _move("hall"))]
    ),
    "changes both ways": Case(
        WANTS,
        WANTS,
        before=[(0, _move("hall"))],
        script=[(0, _move("den")), (1, Change("add", (("b", "is", "up"),)))],
    ),
    "occurrences": Case(
        "facts: Em -in-> hall",
        "patterns: {p: {on: Em -in-> $room, do: {notify: '{room}'}}}",
        script=[(0, _move("den", "occurrence")), (0, _move("den", "occurrence"))],
        before=[(1, WAIT)],
        notices=["den", "den"],
    ),
    "leaving and coming back": Case(
        "facts: Em -in-> hall",
        WANTS,
        script=[(0, Leave(CONTEXT)), (0, _move("den")), (0, Join(CONTEXT))],
    ),
}

if __name__ == "__main__":
    allowed = int(sys.argv[1]) if sys.argv[1:] else 3
    for title, one in CASES.items():
        states = Exploration(one, False).run(allowed), Exploration(one, True).run(1)
        print(f"{title}: right in {states[0]:,} states, and in {states[1]:,} in any order")
