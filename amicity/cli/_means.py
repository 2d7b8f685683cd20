"""A study's means, as a table or as JSON."""

from typing import Any

import click

from amicity.errors import printable
from amicity.simulation.studies.results import Estimate, Results

_MOST_ROWS = 60


def failed_runs(results: Results) -> list[dict[str, Any]]:
    axes = results.grid.study.axes
    return [
        {"values": dict(zip(axes, p.labels, strict=True)), "seed": seed, "error": entry["error"]}
        for p in results.grid.points
        for seed, entry in results.runs_of(p)
        if "error" in entry
    ]


def summary(results: Results) -> dict[str, Any]:
    study, points = results.grid.study, []
    for point in results.grid.points:
        estimates = {name: results.estimate(point, name) for name in results.measures}
        measures = {name: found and found._asdict() for name, found in estimates.items()}
        values = dict(zip(study.axes, point.labels, strict=True))
        points.append({"values": values, "measures": measures})
    return {"name": study.name, "points": points}


def print_means(results: Results) -> None:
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
