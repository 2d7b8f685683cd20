import sys

import click

from amicity.cli._options import allow_code_option
from amicity.errors import InputError, printable
from amicity.files.kinds import check_file


@click.command("check")
@click.argument("files", nargs=-1, required=True)
@allow_code_option
def command(files: tuple[str, ...], allow_code: bool) -> None:
    """Validate scenarios, agents, libraries, studies, graph files and logs."""
    failed = False
    for file in files:
        try:
            click.echo(printable(f"ok  {file}: {check_file(file, allow_code)}"))
        except InputError as error:
            click.echo(f"error: {error}", err=True)
            failed = True
    sys.exit(2 if failed else 0)
