"""Options that mean the same in every command. This module loads nothing of weight."""

from collections.abc import Callable

import click

allow_code_option = click.option(
    "--allow-code", is_flag=True, help="Let the files run the Python code that they name."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="A parameter of the scenario, or a key such as network.loss; may repeat.",
)


def budget_options(function: Callable[..., None]) -> Callable[..., None]:
    budget = click.option(
        "--budget", type=click.IntRange(min=0), metavar="N", help="Stop after N work units."
    )
    deadline = click.option(
        "--deadline", type=click.FloatRange(min=0), metavar="SECONDS", help="Stop after so long."
    )
    return budget(deadline(function))
