"""The agents, patterns, scenarios and studies that come with amicity."""

import os

from amicity.errors import InputError, did_you_mean

FOLDERS = ("agents", "patterns", "scenarios", "simulations")


def examples_folder() -> str:
    """Inside the package when installed; beside it in a checkout."""
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    bundled = os.path.join(package, "examples")
    return bundled if os.path.isdir(bundled) else os.path.dirname(package)


def file_or_example(name: str, folder: str = "scenarios") -> str:
    """The path itself if there is such a file, or else the bundled file of that name."""
    if os.path.exists(name) and not os.path.isdir(name):
        return name
    return example_named(name, folder)


def example_named(name: str, folder: str) -> str:
    home = os.path.join(examples_folder(), folder)
    names = [file.removesuffix(".yaml") for file in os.listdir(home) if file.endswith(".yaml")]
    if name in names:
        return os.path.join(home, f"{name}.yaml")
    if os.path.splitext(name)[1] or os.path.dirname(name):
        raise InputError("there is no such file", name)
    raise InputError(
        f"is no file, nor one of the bundled {folder}{did_you_mean(name, names)}", name
    )
