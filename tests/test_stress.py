"""A quick slice of `make stress`."""

import pytest

from benchmarks import stress
from tests.cases import slow, thinned

#: A rounding error taken for no risk; open leverage; hurdles' derivatives; a late top-up; and
#: a bound that turns back short of its target.
HARD = (54, 72, 75, 658, 1351)


@pytest.mark.parametrize("seed", [*thinned(range(152, 170)), *map(slow, HARD)])
def test_a_random_model_has_no_fault(seed):
    _, status, _, faults = stress.run(seed)
    assert not faults
    assert status in ("optimal", "unproven", "infeasible", "unbounded")
