"""The families of random models, and the trial of one."""

import traceback
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.truth.economy_models import economy_model
from benchmarks.truth.exact_models import exact_model
from benchmarks.truth.faults import Trial, Verdict


class Family(NamedTuple):
    model: Callable[[int], dict]
    count: int


FAMILIES = {"exact": Family(exact_model, 150), "economy": Family(economy_model, 120)}


def run(family, seed):
    """Return the verdict on one model; a crash is a fault too."""
    try:
        with threadpool_limits(1), np.errstate(all="ignore"):
            return Trial(FAMILIES[family].model(seed)).judge(np.random.default_rng(seed))
    except Exception:
        return Verdict("crashed", faults=[traceback.format_exc(limit=-3)])
