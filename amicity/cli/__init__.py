"""The command line. Each public module here is one command, and loads only when it is run."""

import os
import pkgutil
import sys
import warnings
from importlib import import_module

import click

import amicity
from amicity.errors import InputError, InputWarning, did_you_mean, printable


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [found.name for found in pkgutil.iter_modules(__path__) if found.name[0] != "_"]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        names = self.list_commands(ctx)
        if cmd_name not in names:
            ctx.fail(f"no command '{printable(cmd_name)}'{did_you_mean(cmd_name, names)}")
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_: click.echo(f"warning: {message}", err=True)
            try:
                super().invoke(ctx)
            except InputError as error:
                click.echo(f"error: {error}", err=True)
                ctx.exit(2)
            except OSError as error:
                if error.filename is None:
                    raise
                click.echo(printable(f"error: {error.filename}: {error.strerror}"), err=True)
                ctx.exit(2)


def _print_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        source = import_module("amicity.graph.store").__file__ or ""
        build = "pure Python" if os.path.splitext(source)[1] == ".py" else "compiled"
        click.echo(f"amicity {amicity.__version__} ({build})")
        ctx.exit()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version, and whether the matchers are compiled.",
)
def cli() -> None:
    """Agents that see what is happening and what is missing.

    Start with: amicity run going-out
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A label that the terminal's encoding lacks must not end the program.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    cli(prog_name="amicity")
