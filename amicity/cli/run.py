import json
import sys
from contextlib import ExitStack

import click

from amicity.cli._scenario import takes_scenario
from amicity.cli._workers import worker_options
from amicity.errors import InputError, printable
from amicity.files.scenario_spec import Scenario

_MOST_AGENTS_IN_FULL = 12


@click.command("run")
@takes_scenario
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--trace", metavar="FILE", help="Write all that happens, as JSON Lines.")
@click.option(
    "--show",
    type=click.Choice(["facts", "situations", "checks"]),
    help="How much to print. Default: facts, but situations for logs and for many agents.",
)
@click.option("--no-compare", is_flag=True, help="Save time: no accuracy in --json and --trace.")
@worker_options("Run groups of agents that never meet apart, on so many processes.")
def command(
    scenario: Scenario,
    as_json: bool,
    trace: str | None,
    show: str | None,
    no_compare: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Run a scenario and its checks.

    SCENARIO is a file, or the name of a bundled one such as going-out.
    """
    from amicity.cli._timeline import Timeline, print_checks

    if workers or scheduler is not None:
        from amicity.cli._parts import run_apart

        if trace or show == "facts":
            raise InputError(
                "--trace and --show facts need one process: no --workers or --scheduler"
            )
        sys.exit(
            run_apart(
                scenario,
                workers,
                scheduler,
                as_json,
                show == "situations",
                as_json and not no_compare,
            )
        )

    from amicity.simulation.model import Simulation
    from amicity.simulation.trace import trace_writer

    is_long = bool(scenario.logs) or len(scenario.agents) > _MOST_AGENTS_IN_FULL
    has_timeline = not as_json and show != "checks"
    simulation = Simulation(
        scenario, history=as_json, compare=bool(as_json or trace) and not no_compare
    )
    with ExitStack() as files:
        if trace:
            simulation.listeners.append(files.enter_context(trace_writer(trace)))
        if has_timeline:
            simulation.listeners.append(Timeline(show == "situations" or (is_long and not show)))
        result = simulation.run()
    for problem in () if has_timeline else result.problems:
        click.echo(printable(f"warning: {problem['agent']}: {problem['text']}"), err=True)
    if as_json:
        click.echo(json.dumps(result.to_json()))
    else:
        print_checks(result)
    sys.exit(0 if result.passed else 1)
