import pytest

from tests.simulation.deployments import check_deployment


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_agents_end_like_a_central_one_despite_faults(first):
    assert sum(map(check_deployment, range(first, first + 50))) > 50


def test_and_through_adds_removes_and_expiry_on_a_sound_network():
    assert sum(check_deployment(seed, faults=False) for seed in range(100)) > 100
