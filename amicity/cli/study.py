import json
import os
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from amicity.cli._progress import progress
from amicity.cli._scenario import allow_code_option
from amicity.cli._workers import chosen_workers, worker_options
from amicity.errors import printable
from amicity.files.examples import file_or_example
from amicity.files.grid import Grid, load_grid
from amicity.files.parameters import parse_settings, parse_value
from amicity.simulation.studies.folder import TABLE, StudyFolder
from amicity.simulation.studies.manifest import MANIFEST, Request, read_manifest
from amicity.simulation.studies.results import Estimate, Results
from amicity.simulation.workers import Workers

_MOST_ROWS = 60
_MOST_ERRORS = 5


@click.command("study")
@click.argument("study")
@click.option(
    "--out",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the results. Runs that it holds already are kept.",
)
@worker_options("How many processes to run on. Default: one for each processor.")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="A setting for every run, or other values for an axis; may repeat.",
)
@click.option("--seeds", metavar="N", help="How many seeds, or which: 11..20.")
@click.option("--fresh", is_flag=True, help="Discard the runs that the folder holds.")
@allow_code_option
@click.option("--json", "as_json", is_flag=True, help="Print the means as JSON.")
def command(
    study: str,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    settings: tuple[str, ...],
    seeds: str | None,
    fresh: bool,
    allow_code: bool,
    as_json: bool,
) -> None:
    """Run a scenario over a grid of parameters and seeds.

    STUDY is a file, the name of a bundled one such as sharing, or the study.json of an earlier
    study, which is then repeated.
    """
    request = _request(study, settings, seeds)
    grid = _load(request, allow_code)
    with (
        chosen_workers(workers, scheduler) as chosen,
        closing(StudyFolder(out, request, grid, fresh)) as folder,
    ):
        try:
            _run(folder, chosen, allow_code)
        except KeyboardInterrupt:
            click.echo("Interrupted. The same command, without --fresh, goes on.", err=True)
            sys.exit(130)
        finally:
            folder.write_table()
        folder.write_plots()
    failed = _failed_runs(folder.results)
    if as_json:
        click.echo(json.dumps(_summary(folder.results) | {"failed": failed}))
    else:
        _print_means(folder.results)
    for run in failed[:_MOST_ERRORS]:
        which = ", ".join(f"{k}={v}" for k, v in (run["values"] | {"seed": run["seed"]}).items())
        click.echo(printable(f"failed: {which}: {run['error']}"), err=True)
    pictures = [f"{plot.name}.png" for plot in grid.study.plots]
    written = ", ".join([TABLE, *pictures, MANIFEST])
    click.echo(
        printable(f"Runs: {folder.total}, failed: {len(failed)}. In {out}: {written}"), err=True
    )
    sys.exit(1 if failed else 0)


def _request(study: str, settings: tuple[str, ...], seeds: str | None) -> Request:
    if os.path.basename(study) != MANIFEST:
        return Request(file_or_example(study, "simulations"), settings, seeds, {})
    earlier, given = read_manifest(study), parse_settings(settings)
    kept = [text for text in earlier.settings if not parse_settings([text]).keys() & given.keys()]
    return earlier._replace(settings=(*kept, *settings), seeds=seeds or earlier.seeds)


def _load(request: Request, allow_code: bool) -> Grid:
    seeds = None if request.seeds is None else parse_value(request.seeds, "--seeds")
    settings = parse_settings(request.settings)
    grid = load_grid(request.path, allow_code, settings, seeds, request.moved)
    errors = dict.fromkeys(str(point.error) for point in grid.points if point.error)
    for error in list(errors)[:_MOST_ERRORS]:
        click.echo(f"warning: some runs will fail: {error}", err=True)
    return grid


def _run(folder: StudyFolder, workers: Workers, allow_code: bool) -> None:
    if done := folder.total - len(folder.left):
        click.echo(f"Resuming: {done} of {folder.total} runs are done.", err=True)
    for _ in progress(folder.run(workers, allow_code), "runs", folder.total, done):
        pass


def _failed_runs(results: Results) -> list[dict[str, Any]]:
    axes = results.grid.study.axes
    return [
        {"values": dict(zip(axes, p.labels, strict=True)), "seed": seed, "error": entry["error"]}
        for p in results.grid.points
        for seed, entry in results.runs_of(p)
        if "error" in entry
    ]


def _summary(results: Results) -> dict[str, Any]:
    study, points = results.grid.study, []
    for point in results.grid.points:
        estimates = {name: results.estimate(point, name) for name in results.measures}
        measures = {name: found and found._asdict() for name, found in estimates.items()}
        values = dict(zip(study.axes, point.labels, strict=True))
        points.append({"values": values, "measures": measures})
    return {"name": study.name, "points": points}


def _print_means(results: Results) -> None:
    study, points = results.grid.study, results.grid.points
    measures = list(dict.fromkeys(name for plot in study.plots for name in plot.y))
    measures = measures or ["passed", "situations", "bytes"]
    rows = [[*study.axes, *measures]]
    for point in points[:_MOST_ROWS]:
        rows.append([*point.labels, *(_cell(results.estimate(point, name)) for name in measures)])
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    click.secho(printable(study.name), bold=True)
    for line in study.description.splitlines():
        click.echo(printable(line))
    click.echo()
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    if len(points) > _MOST_ROWS:
        click.echo(f"... and {len(points) - _MOST_ROWS} more")


def _cell(estimate: Estimate | None) -> str:
    if estimate is None:
        return "-"
    if estimate.low is None or estimate.high is None or estimate.low == estimate.high:
        return _figure(estimate.mean)
    reach = max(estimate.high - estimate.mean, estimate.mean - estimate.low)
    return f"{_figure(estimate.mean)} ±{_figure(reach, 2)}"


def _figure(value: float, digits: int = 3) -> str:
    return f"{value:,.0f}" if value >= 10 ** (digits - 1) else f"{value:.{digits}g}"
