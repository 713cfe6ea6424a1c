"""A quick slice of `make stress`."""

import pytest

from benchmarks import stress


@pytest.mark.parametrize("seed", range(100, 180))
def test_a_random_model_has_no_fault(seed):
    _, status, _, faults = stress.run(seed)
    assert not faults
    assert status in ("optimal", "unproven", "infeasible", "unbounded")
