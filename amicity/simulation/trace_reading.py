"""Reads a trace back. Each record that comes out has the fields that its event promises."""

import functools
import json
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Any

from amicity.agent.clock import DAY, SECOND
from amicity.agent.conditions import Condition
from amicity.agent.engines import ENGINES
from amicity.agent.spec import Rule
from amicity.errors import InputError, InputWarning
from amicity.graph.pattern import Pattern
from amicity.graph.text import FilePath, read_lines
from amicity.simulation.trace import TRACE_VERSION, Record

_MAX_SECONDS = 1000 * 365 * DAY // SECOND
_ADVICE = "`amicity run SCENARIO --trace FILE` writes one"

Test = Callable[[Any], bool]


def _text(value: Any) -> bool:
    return type(value) is str


def _flag(value: Any) -> bool:
    return type(value) is bool


def _count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 1 << 63


def _seconds(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= _MAX_SECONDS


def _optional(test: Test) -> Test:
    return lambda value: value is None or test(value)


def _list_of(test: Test) -> Test:
    return lambda value: type(value) is list and all(map(test, value))


def _row_of(*tests: Test) -> Test:
    return lambda value: (
        type(value) is list
        and len(value) == len(tests)
        and all(test(part) for test, part in zip(tests, value, strict=True))
    )


def _names_to(test: Test) -> Test:
    return lambda value: type(value) is dict and all(map(test, value.values()))


def _having(fields: Mapping[str, Test]) -> Test:
    return lambda value: type(value) is dict and _fault(value, fields) is None


def _fault(record: Record, fields: Mapping[str, Test]) -> str | None:
    for name, test in fields.items():
        if not test(record.get(name)):
            return name
    return None


_triple = _row_of(_text, _text, _text)
_PATTERN = {
    "match": _optional(_text),
    "expect": _optional(_text),
    "missing": _row_of(_count, _count),
    "unless": _list_of(_text),
    "where": _optional(_text),
    "for": _seconds,
    "cooldown": _seconds,
    "engine": _text,
}
_AGENT = {
    "capacity": _optional(_count),
    "relay": _flag,
    "single": _list_of(_text),
    "patterns": _names_to(_having(_PATTERN)),
}
_HEADER = {
    "scenario": _text,
    "description": _text,
    "seed": lambda value: type(value) is int,
    "start": _optional(_text),
    "agents": _names_to(_having(_AGENT)),
}
_FACT = {"agent": _text, "fact": _triple, "origin": _text, "inferred": _flag}
_SITUATION = {
    "agent": _text,
    "pattern": _text,
    "bindings": _names_to(_text),
    "k": _count,
    "suggestions": _list_of(_triple),
    "unreachable": _optional(_list_of(_text)),
}
_METRICS = dict.fromkeys(("messages", "bytes", "work", "facts"), _count)
_EVENTS: dict[str, Mapping[str, Test]] = {
    **dict.fromkeys(("added", "renewed", "dropped", "forgot"), _FACT),
    **dict.fromkeys(("started", "changed", "ended"), _SITUATION),
    **{event: {"agent": _text, "context": _text} for event in ("joined", "left")},
    "sent": {
        "agent": _text,
        "context": _text,
        "to": _optional(_text),
        "bytes": _count,
        "arrives": _list_of(_row_of(_text, _seconds)),
        "data": _text,
    },
    "notify": {"agent": _text, "pattern": _text, "text": _text},
    "publish": {"agent": _text, "topic": _text, "payload": _text},
    "problem": {"agent": _text, "kind": _text, "text": _text},
    "message": {"topic": _text, "payload": _text},
    "partition": {"groups": _list_of(_list_of(_text))},
    "crash": {"agent": _text, "cause": _text},
    "restart": {"agent": _text},
    "sample": {"agents": _names_to(_having(_METRICS))},
    "detected": {"agent": _text, "pattern": _text, "delay": _seconds},
    "check": {
        "agent": _text,
        "check": _text,
        "passed": _flag,
        "details": _list_of(_text),
        "at": _optional(_seconds),
    },
    "end": {"passed": _flag},
}


def read_trace(path: FilePath) -> Iterator[Record]:
    """The header, then the records in order of time. Events of unknown kinds are passed over.

    One line is held at a time. A trace that was cut short is read as far as it goes.
    """
    file = os.fspath(path)
    header: Record | None = None
    last: Record = {"t": 0, "event": None}
    broken_line = None
    for number, line in enumerate(read_lines(file), 1):
        if not line.strip():
            continue
        if broken_line is not None:
            raise InputError("this line is not a JSON object", file, broken_line)
        record = _object_in(line)
        try:
            if header is None:
                yield (header := _checked_header(record))
            elif record is None:
                broken_line = number
            elif _is_known(record, header, last["t"]):
                yield (last := record)
        except InputError as error:
            raise InputError(error.cause, file, number) from None
    if header is None:
        raise InputError(f"is empty, so it is no trace; {_ADVICE}", file)
    if last["event"] != "end":
        cause = f"the trace is cut short, and was read up to {last['t']} s"
        warnings.warn(InputWarning(cause, file, broken_line), stacklevel=2)


def rule_from(name: str, described: Record) -> Rule:
    """A pattern of the header as a rule, without the actions and engine keys that it leaves out."""
    least, most = described["missing"]
    if described["engine"] not in ENGINES:
        raise InputError(f"there is no engine '{described['engine']:.40}'")
    if least > most or min(described["for"], described["cooldown"]) < 0:
        raise InputError("it can never hold")
    if described["engine"] != "astar" and not (described.get("match") or described.get("expect")):
        raise InputError("it has neither 'match' nor 'expect'")
    return Rule(
        name,
        _pattern(described["match"]) if described.get("match") else None,
        _pattern(described["expect"]) if described.get("expect") else None,
        range(least, most + 1),
        tuple(map(_pattern, described["unless"])),
        Condition(described["where"]) if described.get("where") else None,
        round(described["for"] * SECOND),
        round(described["cooldown"] * SECOND),
        engine=described["engine"],
    )


@functools.lru_cache(maxsize=1024)  # a thousand agents often have the same few
def _pattern(text: str) -> Pattern:
    return Pattern.parse(text)


def _object_in(line: str) -> Record | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return record if type(record) is dict else None


def _checked_header(record: Record | None) -> Record:
    if record is None or (record.get("event"), record.get("format")) != ("header", "amicity-trace"):
        raise InputError(f"this is not the first line of a trace; {_ADVICE}")
    if (version := record.get("version")) != TRACE_VERSION:
        raise InputError(
            f"is a trace of version {version!r:.20}; this amicity reads {TRACE_VERSION}"
        )
    if field := _fault(record, _HEADER):
        raise InputError(f"the header's '{field}' is missing or malformed")
    try:
        datetime.fromisoformat(record.get("start") or "1970-01-01")
    except ValueError:
        raise InputError(f"the start, '{record['start']:.40}', is no date and time") from None
    for agent, description in record["agents"].items():
        for name, described in description["patterns"].items():
            try:
                rule_from(name, described)
            except InputError as error:
                raise InputError(f"pattern '{name:.60}' of {agent:.60}: {error.cause}") from None
    return record


def _is_known(record: Record, header: Record, earliest: float) -> bool:
    if field := _fault(record, {"event": _text, "t": _seconds}):
        raise InputError(f"this record's '{field}' is missing or malformed")
    event = record["event"]
    if event == "header":
        raise InputError("a second trace starts here; keep each in a file of its own")
    if event not in _EVENTS:
        return False
    if field := _fault(record, _EVENTS[event]):
        raise InputError(f"this '{event}' record's '{field}' is missing or malformed")
    if record["t"] < earliest:
        raise InputError(f"time runs backwards, from {earliest} to {record['t']}")
    if "agent" in _EVENTS[event] and record["agent"] not in header["agents"]:
        raise InputError(f"the header names no agent '{record['agent']:.60}'")
    return True
