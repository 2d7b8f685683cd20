"""A scenario's logs, opened for a run."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from amicity.errors import InputError
from amicity.files.logs import Row, read_logs
from amicity.files.scenario_spec import Scenario
from amicity.files.unheard import warning_if_unheard


class Replay(NamedTuple):
    start_us: int | None  # the scenario's, or else the first row's; None if there is neither
    rows: Iterator[Row]


def open_replay(script: Scenario) -> Replay:
    if not script.logs:
        return Replay(script.start_us, iter(()))
    rows = read_logs(script.logs)
    if (first := next(rows, None)) is None:
        raise InputError("there are no rows to replay", script.logs[0].path)
    return Replay(
        first.time_us if script.start_us is None else script.start_us,
        warning_if_unheard(itertools.chain([first], rows), script.agents, script.logs[0].path),
    )
