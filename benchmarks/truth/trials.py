"""The families of random models, and the trial of one."""

import traceback
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.random_models import problem_of
from benchmarks.truth.balance_sheet_models import balance_sheet_model
from benchmarks.truth.bounds import judge_bound
from benchmarks.truth.economy_models import economy_model
from benchmarks.truth.exact_models import exact_model
from benchmarks.truth.faults import Trial, Verdict
from benchmarks.truth.questions import law_of
from benchmarks.truth.risk_models import risk_model


class Family(NamedTuple):
    model: Callable[[int], dict]
    count: int
    #: One model in so many is also verified by the package's simulation.
    verify_every: int = 4
    #: The bounds under which the random mix of obligations is judged too.
    bounds: tuple[str, ...] = ()


FAMILIES = {
    "exact": Family(exact_model, 150),
    "economy": Family(economy_model, 120),
    "balance_sheet": Family(balance_sheet_model, 100, 2, ("lower", "upper")),
    "risks": Family(risk_model, 100),
}


def random_mix(model, random):
    """Return a model without limits, and a random mix and hedges for it.

    The best mix often has little risk, which would leave the figure an easy task. So would a goal
    of the moments, which gives way to a far quantile.
    """
    model = {key: part for key, part in model.items() if key != "limit"}
    if risks := model.get("risk"):
        model["risk"] = {n: {k: keys[k] for k in keys if k != "max"} for n, keys in risks.items()}
    if model["goal"]["objective"] in ("mean", "deviation", "mean_deviation"):
        model["goal"] = {"objective": "quantile", "confidence": 0.999}
    law = law_of(model)
    hedge = {name: random.random() for name in law.hedges if name in model["market"]}
    model["strategy"] = {"hedge": hedge} if hedge else {}
    mix = random.dirichlet(np.ones(len(law.assets)) / 2).tolist()
    return model, dict(zip(law.assets, mix, strict=True)), hedge or None


def at_random(model, random):
    """Return the trial of a random mix, which need clear no hurdle."""
    model, mix, hedge = random_mix(model, random)
    model.pop("hurdle", None)
    return Trial(model, problem_of(model).evaluate(mix, hedge=hedge))


def under_bound(model, bound, random):
    """Return the verdict on a random mix under a bound."""
    model, mix, hedge = random_mix(model, random)
    conditioning = {"conditioning": "taylor"} if bound == "lower" and random.random() < 0.2 else {}
    model["method"] = {"bound": bound} | conditioning
    return judge_bound(law_of(model), problem_of(model).evaluate(mix, hedge=hedge))


def run(family, seed):
    """Return the verdicts on a model's best mix and on random ones; a crash is a fault too."""
    random, family = np.random.default_rng(seed), FAMILIES[family]
    try:
        with threadpool_limits(1), np.errstate(all="ignore"):
            model = family.model(seed)
            best = Trial(model, verify=seed % family.verify_every == 0).judge(random)
            other = at_random(model, np.random.default_rng(seed)).judge(random)
            bounds = family.bounds if "obligations" in model else ()
            return best, other, *(under_bound(model, bound, random) for bound in bounds)
    except Exception:
        return (Verdict("crashed", faults=[traceback.format_exc(limit=-3)]),)
