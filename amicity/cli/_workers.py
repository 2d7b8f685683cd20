"""The options of every command that can share out its work."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

import click

from amicity.errors import InputError
from amicity.simulation.workers import Workers, open_workers

MAX_WORKERS = 1024


def worker_options(purpose: str) -> Callable[[Any], Any]:
    """Adds --workers, which `purpose` explains, and --scheduler."""
    workers = click.option(
        "--workers", type=click.IntRange(1, MAX_WORKERS), metavar="N", help=purpose
    )
    scheduler = click.option(
        "--scheduler", metavar="ADDRESS", help="Use a Dask cluster, such as tcp://10.0.0.2:8786."
    )
    return lambda command: workers(scheduler(command))


def chosen_workers(count: int | None, scheduler: str | None) -> closing[Workers]:
    if count and scheduler is not None:
        raise InputError("--workers is for this machine; a cluster has its own, so give only one")
    return closing(open_workers(count, scheduler))
