"""The options of every command that takes a scenario."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import click

from amicity.cli._options import allow_code_option, set_option
from amicity.errors import InputError
from amicity.files.examples import file_or_example
from amicity.files.logs import Log, LogOptions
from amicity.files.parameters import parse_settings
from amicity.files.scenario_spec import replaying
from amicity.files.scenarios import load_scenario


def takes_scenario(function: Callable[..., None]) -> Callable[..., None]:
    """Adds SCENARIO and its options, and hands the function the loaded `scenario`."""
    log_fields = dataclasses.fields(LogOptions)

    @functools.wraps(function)
    def loading(
        scenario: str, seed: int | None, replay: tuple[str, ...], allow_code: bool, **rest: Any
    ) -> None:
        options = LogOptions(**{field.name: rest.pop(field.name) for field in log_fields})
        settings = parse_settings(rest.pop("settings"))
        loaded = load_scenario(file_or_example(scenario), allow_code, settings)
        if replay:
            loaded = replaying(loaded, [Log(path, options) for path in replay])
            note = (
                "Replaying: the scenario's own logs, events, checks, start and until are skipped."
            )
            click.echo(note, err=True)
        elif options != LogOptions():
            raise InputError("options for reading a log go with --replay")
        function(loaded if seed is None else dataclasses.replace(loaded, seed=seed), **rest)

    options = [
        click.argument("scenario"),
        click.option("--seed", type=click.IntRange(min=0), help="In place of the scenario's."),
        set_option,
        allow_code_option,
        click.option("--replay", multiple=True, metavar="LOG", help="A sensor log; may repeat."),
        *(
            click.option(f"--{field.name.replace('_', '-')}", help=field.metadata["help"])
            for field in log_fields
        ),
    ]
    return functools.reduce(lambda command, option: option(command), reversed(options), loading)
