"""The truth of `make stress` is right, finds faults that are there, and finds none in a slice."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from benchmarks.random_models import problem_of
from benchmarks.truth import trials
from benchmarks.truth.bounds import judge_bound
from benchmarks.truth.faults import Trial
from benchmarks.truth.figures import Chance, Distorted, Quantile, Rough, Sum, Utility, fine
from benchmarks.truth.funding import funding_faults
from benchmarks.truth.questions import law_of
from benchmarks.truth.years import Years
from tests.cases import slow, thinned


@pytest.mark.parametrize(
    ("reader", "log_excess"),
    [
        (Quantile(0.999), -0.8 * ndtri(0.999)),
        (Distorted(lambda u: ndtr(ndtri(u) + 0.7)), 0.32 - 0.7 * 0.8),
        (Utility(3), -2 * 0.32),
    ],
)
def test_one_lognormal_has_its_closed_form(reader, log_excess):
    wealth = Sum(np.array([-1.0]), np.array([0.3]), np.array([[0.64]]))
    assert fine(wealth, reader, 1e-5).value == pytest.approx(-np.exp(0.3 + log_excess), rel=2e-5)


def test_a_quantile_of_mixed_signs_agrees_with_plain_paths():
    rate = {
        "start": 0.02,
        "mean": 0.03,
        "persistence": 0.8,
        "volatility": 0.01,
        "correlation": [0.3],
    }
    market = {"assets": ["fund"], "excess_return": [0.03], "volatility": [0.2], "short_rate": rate}
    plan = {"amounts": [-3.0] * 4 + [1.0] * 8 + [-2.0, 6.0]}
    law = Years({"market": market, "obligations": plan, "goal": {"objective": "mean"}})
    weights, paths = np.tile([0.2, 0.8], (14, 1)), 200_000
    reserve = fine(law.sums(weights)[0], Quantile(0.9), 1e-4).value
    assets = law.assets_by_step(*law.simulate(weights, paths, np.random.default_rng(1)), reserve)
    assert np.mean(assets[:, -1] < 0) == pytest.approx(0.1, abs=3 * np.sqrt(0.09 / paths))

    def figure(share):
        return law.sums(np.tile([1 - share, share], (14, 1)))[0]

    tangent = Rough(Quantile(0.9))(figure(0.8)).tangent()
    ends = [fine(figure(share), Quantile(0.9), 1e-4).value for share in (0.82, 0.78)]
    slope = tangent(figure(0.82)) - tangent(figure(0.78))
    assert slope == pytest.approx(ends[0] - ends[1], rel=0.02)


SCHEME = {
    "market": {"assets": ["fund"], "drift": [0.06], "volatility": [0.1], "fee": 0.005},
    "obligations": {
        "amounts": [1.0] * 20,
        "income": [0.5] * 8,
        "accrual": {"amounts": [0.0] * 4 + [0.1] * 20, "years": [2, 9], "growth": 0.03},
        "discount_rate": 0.04,
        "longevity": 0.05,
        "buyout": {"year": 7, "funding": 1.1, "basis": "insurer"},
        "capital": 15.0,
    },
    "basis": {"insurer": {"discount_rate": 0.02}},
    "goal": {"objective": "quantile", "confidence": 0.9},
    "method": {"bound": "upper"},
}


def test_a_buyout_with_income_accrual_and_longevity_agrees_with_plain_paths():
    random, paths, steps, times = np.random.default_rng(2), 40_000, 8, np.arange(1, 34)
    today = 1.0 * (times <= 20)
    trend = 0.05 / np.average(times, weights=today * 1.04**-times)
    payments, mortality = today.copy(), np.zeros((paths, len(times)))
    assets = np.full(paths, 15.0)
    for year in range(1, 8):
        exposure = trend * np.maximum(times - (year - (np.arange(steps)[:, None] + 0.5) / steps), 0)
        mortality += random.normal(0, steps**-0.5, (paths, steps)) @ exposure
        mortality -= np.mean(exposure**2, axis=0) / 2
        assets *= np.exp(random.normal(0.06 - 0.005 - 0.1**2 / 2, 0.1, paths))
        payments[year + 3 : year + 23] += 0.1 * 1.03 ** (year - 1) * (year >= 2)
        assets += 0.5 - payments[year - 1] * np.exp(mortality[:, year - 1])
    price = 1.1 * np.exp(mortality[:, 7:]) @ (payments * 1.02 ** (7 - times))[7:]
    chance = np.mean(assets >= price)

    (total,) = law_of(SCHEME).sums(np.ones((7, 1)))
    true = fine(total, Chance(chance, 15.0), 1e-4).value
    assert true == pytest.approx(chance, abs=3 * np.sqrt(chance * (1 - chance) / paths))


def test_another_basis_is_caught_in_the_funding_and_the_bound():
    result = problem_of(SCHEME).evaluate({"fund": 1.0})

    def faults(model):
        law = law_of(model)
        return [*funding_faults(law, result, np.ones(1)), *judge_bound(law, result).faults]

    assert faults(SCHEME) == []
    found = faults(SCHEME | {"basis": {"insurer": {"discount_rate": 0.0201}}})
    assert [fault.partition(" is ")[0] for fault in found] == [
        *(f"funding.bases[0].{key}" for key in ("liabilities", "ratio", "surplus", "duration")),
        "the figure",
    ]


@pytest.mark.slow
def test_the_lower_bound_is_caught_in_its_figure_and_its_optimum():
    model = {
        "market": {"assets": ["equity"], "drift": [0.1], "volatility": [0.2], "risk_free": 0.03},
        "savings": {"amounts": [1.0] * 35},
        "goal": {"objective": "quantile", "confidence": 0.95},
        "strategy": {"rebalancing": "variable", "review_every": 7, "short_selling": True},
        "limit": [{"name": "leverage", "each": True, "min": -4, "max": 5}],
    }
    result = replace(problem_of(model).solve(), status="optimal", limits=())
    faults = Trial(model, result).judge(np.random.default_rng(0)).faults
    assert [fault[:17] for fault in faults[:2]] == ["the figure is off", "the rival is bett"]


SLICE = {"exact": (3, 7, 39), "economy": (2, 8, 13, 18)}


@pytest.mark.parametrize(
    ("family", "seed"), thinned([(f, seed) for f in SLICE for seed in SLICE[f]], 2)
)
def test_a_random_model_has_no_fault(family, seed):
    verdicts = [(each.status, each.faults) for each in trials.run(family, seed)]
    assert verdicts == [("optimal", []), ("evaluated", [])]


#: Between them these have every key of the balance sheet, and every kind of market.
QUICK, SLOW = (6, 20, 22), (2, 8, 13, 26, 33, 38)


@pytest.mark.parametrize("seed", [*QUICK, *map(slow, SLOW)])
def test_a_random_balance_sheet_has_no_fault(seed):
    verdicts = trials.run("balance_sheet", seed)
    assert [fault for each in verdicts for fault in each.faults] == []
    assert verdicts[0].status == "optimal"


#: Optima under each kind of risk and a trend, and conflicts. In 65 a hurdle raises the reserve.
@pytest.mark.parametrize("seed", [4, 65, *map(slow, (0, 1, 2, 6, 14))])
def test_a_random_model_with_risks_has_no_fault(seed):
    assert [fault for each in trials.run("risks", seed) for fault in each.faults] == []


def test_a_stress_that_is_a_little_off_and_a_limit_that_is_ignored_are_caught():
    result = problem_of(SCHEME | {"risk": {"fall": {"assets": {"fund": -0.3}}}}).evaluate(
        {"fund": 1}
    )
    model = SCHEME | {"strategy": {}, "risk": {"fall": {"assets": {"fund": -0.3001}, "max": 4.0}}}
    faults = Trial(model, result).judge(np.random.default_rng(0)).faults
    assert faults[0].startswith("the loss in fall is") and "risk limit is missed" in faults[-1]
