import os
import platform

import click

from amicity.errors import InputError
from amicity.simulation.calibration import fact_capacity, work_per_second


@click.command("calibrate")
@click.option("--out", metavar="FILE", help="Write the profile here, and not to standard output.")
@click.option("--seconds", type=click.FloatRange(0.01, 600), default=3.0, show_default=True)
def command(out: str | None, seconds: float) -> None:
    """Measure this machine, and write a hardware profile for it."""
    if out and os.path.lexists(out):
        raise InputError("is already there; choose another name", out)
    click.echo(f"Measuring for {seconds:g} s...", err=True)
    machine = f"{platform.machine()}, Python {platform.python_version()}"
    lines = [
        f"description: Measured by amicity calibrate on {machine}",
        f"work_per_second: {work_per_second(seconds):.0f}",
        f"facts: {fact_capacity() or 'unlimited'}  # an estimate from the size of its memory",
        "# Not measured: inbox, bytes_per_second, joules_per_work, joules_per_byte, battery_joules",
    ]
    with click.open_file(out or "-", "w", encoding="utf-8") as file:
        file.write("\n".join(lines) + "\n")
