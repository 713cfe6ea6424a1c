"""The families of random models, and the trial of one."""

import traceback
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.random_models import problem_of
from benchmarks.truth.economy_models import economy_model
from benchmarks.truth.exact_models import exact_model
from benchmarks.truth.faults import Trial, Verdict
from benchmarks.truth.questions import Truth


class Family(NamedTuple):
    model: Callable[[int], dict]
    count: int


FAMILIES = {"exact": Family(exact_model, 150), "economy": Family(economy_model, 120)}


def at_random(model, random):
    """Return the trial of a random mix under the model's goal, or else under a far quantile.

    The best mix often has little risk, which would leave the figure an easy task.
    """
    model = {key: part for key, part in model.items() if key not in ("limit", "hurdle")}
    if model["goal"]["objective"] in ("mean", "deviation", "mean_deviation"):
        model["goal"] = {"objective": "quantile", "confidence": 0.999}
    law = Truth(model).law
    hedge = {name: random.random() for name in law.hedges if name in model["market"]}
    model["strategy"] = {"hedge": hedge} if hedge else {}
    mix = dict(
        zip(law.assets, random.dirichlet(np.ones(len(law.assets)) / 2).tolist(), strict=True)
    )
    return Trial(model, problem_of(model).evaluate(mix, hedge=hedge or None))


def run(family, seed):
    """Return the verdicts on a model's best mix and on a random one; a crash is a fault too."""
    random = np.random.default_rng(seed)
    try:
        with threadpool_limits(1), np.errstate(all="ignore"):
            model = FAMILIES[family].model(seed)
            best = Trial(model, verify=seed % 4 == 0).judge(random)
            return best, at_random(model, np.random.default_rng(seed)).judge(random)
    except Exception:
        return (Verdict("crashed", faults=[traceback.format_exc(limit=-3)]),)
