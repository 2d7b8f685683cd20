"""Judges a scenario's checks as the run goes on."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from amicity.agent.agent import Agent
from amicity.agent.clock import NEVER, SECOND
from amicity.agent.effects import Effect, FactChange, Notify, Publish, SituationChange
from amicity.agent.explain import Case
from amicity.errors import printable
from amicity.files.scenario.spec import Check
from amicity.files.scenario.times import format_time
from amicity.graph.notation.printer import format_edges

_MAX_LOOKS = 500  # for the nearest match of one check
_MAX_SIGHTINGS = 5
_EVENT_OF = {"starts": "started", "never": "started", "ends": "ended"}


@dataclass(repr=False)
class Verdict:
    """A check with its outcome. `details` say why it failed.

    >>> import amicity
    >>> check = {"agent": "hall", "knows": "door -is-> open"}
    >>> [verdict] = amicity.Simulation({"agents": {"hall": {}}, "checks": [check]}).run().checks
    >>> verdict.passed, verdict.claim
    (False, 'hall knows door -is-> open at the end')
    >>> verdict.record()["details"] == verdict.details, verdict.claim in verdict.account()[0]
    (True, True)
    """

    check: Check
    passed: bool = False
    details: list[str] = field(default_factory=list)
    start_us: int | None = None  # of the run, if it has a time of day

    def time(self, at_us: int) -> str:
        return format_time(at_us, self.start_us)

    @property
    def claim(self) -> str:
        """What the check says, in words."""
        check = self.check
        verb = "never starts" if check.kind == "never" else check.kind
        words = [check.agent, verb, f'"{check.subject}"' if verb == "says" else check.subject]
        if check.payload is not None:
            words += ["=", check.payload or '""']
        if check.bindings:
            words += ["with", ", ".join(f"{k} = {v}" for k, v in check.bindings.items())]
        if check.suggests:
            words += ["missing", str(check.suggests)]
        if check.times is not None:
            words.append({1: "once", 2: "twice"}.get(check.times, f"{check.times} times"))
        if check.between_us:
            words.append("between {} and {}".format(*map(self.time, check.between_us)))
        if check.facts:
            words.append("at " + ("the end" if check.at_us is None else self.time(check.at_us)))
        return " ".join(words)

    def __repr__(self) -> str:
        return f"<{'pass' if self.passed else 'FAIL'}: {printable(self.claim)}>"

    def account(self) -> list[str]:
        """The claim with its place in the file, and why it failed."""
        place = ":".join(str(part) for part in (self.check.file, self.check.line) if part)
        return [f"{self.claim}  ({place})", *(f"    {line}" for line in self.details)]

    def record(self) -> dict[str, Any]:
        """As `amicity run --json` has it."""
        at_us = judged_at_us(self.check)
        return {
            "check": self.claim,
            "agent": self.check.agent,
            "line": self.check.line,
            "at": None if at_us == NEVER else at_us / SECOND,  # None is the end
            "passed": self.passed,
            "details": self.details,
        }


@dataclass
class _Tally:
    """How often what a check asks for has happened."""

    verdict: Verdict
    count: int = 0
    sightings: list[str] = field(default_factory=list)
    nearest: tuple[int, Case] | None = None  # with its time
    looks: int = 0

    def judge(self, is_closed: bool) -> bool:
        """Brings the verdict up to date. Says whether it is settled, whatever happens next."""
        verdict, check = self.verdict, self.verdict.check
        times = 0 if check.kind == "never" else check.times
        verdict.passed = self.count > 0 if times is None else self.count == times
        verdict.details = []
        if not verdict.passed:
            verdict.details = [f"this happened {self.count} times", *self.sightings]
            if self.nearest and not self.count:
                first, *rest = self.nearest[1].lines()
                verdict.details += [f"nearest, at {verdict.time(self.nearest[0])}: {first}", *rest]
        return is_closed or self.count > (times or 0)

    @property
    def has_passed(self) -> bool:
        """Whether its check asks only that a thing happen at all, and it has."""
        check = self.verdict.check
        return self.count > 0 and check.times is None and check.kind != "never"


class Checker:
    """Is told of the agents' effects, and shown an agent when one of its checks is due."""

    def __init__(self, checks: Iterable[Check]) -> None:
        self.verdicts = [Verdict(check) for check in checks]
        self._closed: set[int] = set()  # the numbers of the verdicts whose time is over
        self._tallies: dict[int, _Tally] = {}
        self._watched: dict[str, list[_Tally]] = {}
        for number, verdict in enumerate(self.verdicts):
            if verdict.check.facts is None:
                tally = self._tallies[number] = _Tally(verdict)
                self._watched.setdefault(verdict.check.agent, []).append(tally)
        self.counted = set(self._watched)  # those whose effects may yet change a verdict

    def count(self, agent: str, effect: SituationChange | Notify | Publish, now_us: int) -> None:
        for tally in self._watched.get(agent, ()):
            check = tally.verdict.check
            if not _concerns(check, effect):
                continue
            counts = _in_window(check, now_us) and _fits(check, effect)
            if counts and not tally.count and check.kind in ("says", "publishes"):
                tally.sightings.clear()  # what else it did is of interest only if this never came
            tally.count += counts
            shows_misses = check.kind in ("starts", "ends") or not (
                tally.count or check.kind == "never"
            )
            if len(tally.sightings) < _MAX_SIGHTINGS and (counts or shows_misses):
                tally.sightings.append(_sighting(effect, tally.verdict.time(now_us)))
            if counts and all(other.has_passed for other in self._watched[agent]):
                self.counted.discard(agent)

    def look_at(self, agent: Agent, effects: Iterable[Effect]) -> bool:
        """Keep the nearest miss, since its facts may be gone when the check has failed.

        Says whether the agent has a check that may yet need one.
        """
        is_awaited = False
        for tally in self._watched.get(agent.spec.name, ()):
            check = tally.verdict.check
            if check.kind != "starts" or tally.count or tally.looks > _MAX_LOOKS:
                continue
            is_awaited = True
            if _in_window(check, agent.now_us) and any(type(e) is FactChange for e in effects):
                _look(tally, agent, agent.now_us)
        return is_awaited

    def close(self, number: int, agent: Agent, now_us: int) -> None:
        """Call at a check's `at`, at the end of its `between`, or else at the end of the run."""
        if number in self._closed:
            return
        self._closed.add(number)
        verdict = self.verdicts[number]
        check = verdict.check
        if check.facts is not None:
            case = agent.nearest(check.facts)[0]
            verdict.passed = case.holds == (check.kind == "knows")
            verdict.details = [] if verdict.passed else case.lines()
        elif check.kind in ("starts", "ends") and not self._tallies[number].count:
            _look(self._tallies[number], agent, now_us)

    def reopen(self) -> None:
        """The run goes on after all, so the checks that are judged at its end are open again."""
        self._closed = {n for n in self._closed if judged_at_us(self.verdicts[n].check) != NEVER}

    def settled(self) -> list[Verdict]:
        """The verdicts that nothing later can change."""
        return [
            verdict
            for number, verdict in enumerate(self.verdicts)
            if (
                self._tallies[number].judge(number in self._closed)
                if number in self._tallies
                else number in self._closed
            )
        ]


def judged_at_us(check: Check) -> int:
    if check.between_us:
        return check.between_us[1]
    return NEVER if check.at_us is None else check.at_us


def _look(tally: _Tally, agent: Agent, now_us: int) -> None:
    check = tally.verdict.check
    tally.looks += 1
    case = agent.explain(check.subject, check.bindings, 1, now_us)[0]
    if tally.nearest is None or case.distance <= tally.nearest[1].distance:
        tally.nearest = (now_us, case)


def _in_window(check: Check, now_us: int) -> bool:
    return check.between_us is None or check.between_us[0] <= now_us <= check.between_us[1]


def _concerns(check: Check, effect: SituationChange | Notify | Publish) -> bool:
    if not isinstance(effect, SituationChange):
        return check.kind == ("says" if isinstance(effect, Notify) else "publishes")
    return (effect.pattern, effect.event) == (check.subject, _EVENT_OF.get(check.kind))


def _fits(check: Check, effect: SituationChange | Notify | Publish) -> bool:
    if isinstance(effect, Notify):
        return check.subject in effect.text
    if isinstance(effect, Publish):
        if effect.topic != check.subject:
            return False
        if check.payload is not None and check.is_json:
            return bool(_parsed(check.payload) == _parsed(effect.payload))
        return check.payload in (None, effect.payload)
    bound = {(name[1:], value) for name, value in effect.bindings.items()}
    suggested = check.suggests is None or set(check.suggests) == set(effect.suggestions)
    return suggested and bound >= set(check.bindings.items())


def _parsed(payload: str) -> object:
    """Equal for equal JSON. Numbers are exact, and wrapped so that 1 does not equal true."""

    def number(text: str) -> tuple[Decimal]:
        return (Decimal(text),)

    try:
        return json.loads(payload, parse_int=number, parse_float=number)
    except (ValueError, ArithmeticError, RecursionError):
        return payload


def _sighting(effect: SituationChange | Notify | Publish, time: str) -> str:
    if isinstance(effect, Notify):
        return f'it said at {time}: "{effect.text:.200}"'
    if isinstance(effect, Publish):
        return f"it published at {time}: {effect.topic:.200} = {effect.payload:.200}"
    parts = [f"{name} = {value}" for name, value in effect.bindings.items()]
    parts += [f"missing {format_edges(effect.suggestions)}"] * bool(effect.suggestions)
    return ", ".join([f"it {effect.event} at {time}", *parts])
