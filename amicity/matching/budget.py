"""How every matcher is told when to stop."""

import time

from amicity.errors import InputError

UNLIMITED = 1 << 62


class OutOfWork(Exception):
    """The budget or the deadline ran out. That never means that something is missing."""


def work_limit(budget: int | None) -> int:
    """The work units that a call may spend."""
    if budget is None:
        return UNLIMITED
    if budget < 0:
        raise InputError(f"budget must be 0 or more, not {budget}")
    return int(min(budget, UNLIMITED))


def stop_time(deadline: float | None) -> float:
    """The reading of `time.monotonic` at which a call given `deadline` seconds must stop."""
    if deadline is None:
        return float("inf")
    if not deadline >= 0:
        raise InputError(f"deadline must be 0 or more seconds, not {deadline}")
    return time.monotonic() + deadline


def is_past(stop: float) -> bool:
    """Never compiled, so a compiled search that calls it also lets Ctrl-C through."""
    return time.monotonic() >= stop
