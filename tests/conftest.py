import os
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from amicity.cli import cli

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which are not part of the project."""
    if not os.environ.get("AMICITY_DATA"):
        pytest.skip("AMICITY_DATA does not name the folder of public data sets")
    return Path(os.environ["AMICITY_DATA"])


@pytest.fixture
def command():
    """Runs the command line in this process: command("match", graph, pattern)."""
    return lambda *words: CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has every real part, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("AMICITY_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped, though nothing may be: {report.longrepr}"
    return report


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
