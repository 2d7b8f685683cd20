import gc
import os
import signal

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from amicity.cli import cli
from benchmarks.data import data_folder

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


NO_DATA = "`make data` fetches it"
SLOW = ("tests/dashboard/", "tests/device/", "tests/simulation/studies/", "tests/test_upgrade.py")


class PublicData:
    def __truediv__(self, path):
        if not (data_folder() / path).exists():
            pytest.skip(f"{path} is not in {data_folder()}; {NO_DATA}")
        return data_folder() / path


@pytest.fixture(scope="session")
def data():
    """`data / path` is a path in the public data. The test is skipped if that is not there."""
    return PublicData()


@pytest.fixture
def command():
    """Runs the command line in this process: command("match", graph, pattern)."""
    return lambda *words: CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has every real part, so there a skip is a failure.

    Downloads are not in its power, so data may be missing unless AMICITY_DATA names a folder.
    """
    report = yield
    if not (report.skipped and os.environ.get("AMICITY_NO_SKIPS")):
        return report
    if os.environ.get("AMICITY_DATA") or NO_DATA not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"skipped, though nothing may be: {report.longrepr}"
    return report


def pytest_collection_modifyitems(items):
    """Slow files go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW))


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks all the libraries that the tests import


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
