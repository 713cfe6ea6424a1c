"""Premiums that stop early and annuities that start late, against every possible year of death."""

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from alm_opt.maths.deaths import Deaths

RATES = np.array([0.05, 0.1, 0.08, 0.15, 0.2, 0.25, 0.3, 0.4, 1.0])
LIFE = pd.DataFrame({"age": np.arange(60, 69), "qx": RATES})
MONEY = {"premium": 3, "death_benefit": 20, "annuity": 5}
BOOK = [
    {"age": 60, "term": 7, "premium_term": 3, "deferral": 4, "maturity_benefit": 9, **MONEY},
    {"age": 60, "term": 7, "premium_term": 5, "deferral": 2, "count": 40, **MONEY},
    {"age": 60, "duration": 2, "premium_term": 4, "deferral": 5, "count": 2, **MONEY},
    {"age": 61, "duration": 3, "premium_term": 2, "deferral": 1, **MONEY},
    {"age": 62, "term": 3, "premium_term": 9, "deferral": 3, **MONEY},
    {"age": 62, "term": 4, **MONEY},
]


def moments(policy):
    """Walk one life through each year in which it may die."""
    duration, term = policy.get("duration", 0), policy.get("term", 99)
    rates = RATES[policy["age"] - 60 + duration :]
    chances = rates * np.cumprod(np.append(1, 1 - rates[:-1]))
    flows = np.zeros((len(rates), 8))
    for death in range(1, len(rates) + 1):
        for time in range(1, min(death, term - duration) + 1):
            since = duration + time
            if time == death:
                flows[death - 1, time] = -policy["death_benefit"]
                continue
            flows[death - 1, time] = (
                policy["premium"] * (since < min(term, policy.get("premium_term", 99)))
                - policy["annuity"] * (since > policy.get("deferral", 0))
                - policy.get("maturity_benefit", 0) * (since == term)
            )
    count = policy.get("count", 1)
    return count * chances @ flows, count * np.cov(flows.T, aweights=chances, ddof=0)


def test_the_moments_and_the_simulated_deaths():
    mean, covariance = map(sum, zip(*map(moments, BOOK), strict=True))
    plan = alm.Policies(BOOK, mortality=LIFE, discount_rate=0.02)
    assert plan.lives.moments()[0] == pytest.approx(mean)
    assert plan.lives.moments()[1] == pytest.approx(covariance)
    assert plan.reserve(0.02) == pytest.approx(-mean @ 1.02 ** -np.arange(8.0))

    paths = 30_000
    sample = Deaths(plan.lives).sample(paths, np.random.default_rng(1))[1:]
    variance = np.diag(covariance)[1:]
    assert (abs(sample.mean(axis=1) - mean[1:]) < 4 * np.sqrt(variance / paths)).all()
    assert sample.var(axis=1) == pytest.approx(variance, rel=4 * np.sqrt(2 / paths))
