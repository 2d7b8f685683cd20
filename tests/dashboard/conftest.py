import pytest

from tests.dashboard.scenes import TROUBLED, run_of, written


@pytest.fixture(scope="session")
def going_out():
    return run_of("going-out")


@pytest.fixture(scope="session")
def troubled(tmp_path_factory):
    return run_of(written(tmp_path_factory.mktemp("troubled"), TROUBLED))
