import shlex
import shutil
from pathlib import Path

import click

from amicity.errors import InputError, printable
from amicity.files.examples import FOLDERS, examples_folder


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Copy a starter project: agents, patterns, scenarios and studies."""
    home = Path(examples_folder())
    sources = [path for name in FOLDERS for path in sorted((home / name).rglob("*.*"))]
    targets = [folder / source.relative_to(home) for source in sources]
    for target in targets:
        if target.exists() or target.is_symlink():
            raise InputError("is already there; nothing was copied", str(target))
    for source, target in zip(sources, targets, strict=True):
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    first = shlex.quote(str(folder / "scenarios" / "going-out.yaml"))
    click.echo(printable(f"Copied {len(targets)} files. Next: amicity run {first}"))
