"""Finds the user's own functions, which `call` actions name."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from amicity.agent.effects import Problem
from amicity.errors import InputError


def function_named(target: str, folder: str | None = None) -> Callable[[dict[str, Any]], object]:
    """Import `module:function`, also looking in `folder`. This runs the module's code."""
    module, _, name = target.partition(":")
    if folder is not None and folder not in sys.path:
        sys.path.append(folder)
    try:
        function = getattr(import_module(module), name)
    except Exception as error:
        raise InputError(f"cannot load {target}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise InputError(f"{target} is not a function")
    return function  # type: ignore[no-any-return]


def attempt_call(target: str, record: dict[str, Any]) -> Problem | None:
    """Whatever the user's function raises, the agent goes on."""
    try:
        function_named(target)(record)
    except (Exception, SystemExit) as error:
        return Problem("call", f"{target} raised {error!r}")
    return None
