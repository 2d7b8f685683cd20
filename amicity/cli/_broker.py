"""The options of every command that connects to a broker."""

import functools
from collections.abc import Callable
from typing import Any

import click

from amicity.errors import printable

_SETTINGS = {
    "username": ("NAME", "For the broker. The password is in AMICITY_PASSWORD, or a file."),
    "password_file": ("FILE", "Holds the password."),
    "ca_file": ("FILE", "The authority that signed the broker's certificate."),
    "cert_file": ("FILE", "A client certificate."),
    "key_file": ("FILE", "Its key."),
}

broker_option = click.option(
    "--broker",
    required=True,
    envvar="AMICITY_BROKER",
    metavar="URL",
    help="mqtt://HOST[:PORT], mqtts://HOST[:PORT], or embedded.",
)


def takes_credentials(function: Callable[..., None]) -> Callable[..., None]:
    """Adds their options, and hands the function `credentials` for `Broker.from_url`."""

    @functools.wraps(function)
    def gathering(*arguments: Any, **rest: Any) -> None:
        function(*arguments, credentials={name: rest.pop(name) for name in _SETTINGS}, **rest)

    command: Callable[..., None] = gathering
    for name, (metavar, text) in reversed(_SETTINGS.items()):
        command = click.option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)(command)
    return command


def tell(text: str) -> None:
    click.echo(printable(text), err=True)
