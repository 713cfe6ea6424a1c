"""The theorems and the two direct tests."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri

import alm_opt as alm
from benchmarks.reference import Reference
from tests.cases import DATA, QUANTILE, WITH_CASH, level, one_asset, reserve, said, saving

seeded = settings(derandomize=True, max_examples=40, deadline=None, database=None)
AMOUNTS = st.lists(st.integers(-5, 9), min_size=1, max_size=25)
FUND = one_asset(0.07, 0.15)


def checked(plan, confidence=0.95, market=FUND, **keys):
    return alm.Problem(market, plan, alm.Goal("quantile", confidence=confidence), **keys).solve()


@seeded
@given(AMOUNTS, st.floats(0.001, 0.12))
def test_theorem_2_running_totals_make_every_surplus_positive(steps, drift):
    totals = np.maximum(np.cumsum([3, *steps]), 0)
    theorems = checked(
        alm.Savings(np.diff(totals, prepend=0)), market=one_asset(drift, 0.1)
    ).validity.theorems
    assert theorems["1"].p_star <= theorems["3"].p_min + 1e-12


@seeded
@given(AMOUNTS)
def test_theorem_5_positive_obligations_have_positive_totals(amounts):
    amounts = [*amounts, 4]
    theorems = checked(alm.Obligations(amounts)).validity.theorems
    expected = np.cumsum((amounts * np.exp(-0.0475 * np.arange(len(amounts))))[::-1])
    assert (theorems["4"].p_star is not None) == bool(np.all(expected > 0))
    assert (theorems["6"].p_min is not None) == bool(np.all(expected > 0))
    assert theorems["4"].p_star is None or np.cumsum(amounts[::-1]).min() >= 0


def test_p_min_of_theorem_6_for_one_payment():
    # With r_i = sqrt(i / n), the largest term of the paper's formula is at the last year.
    score = (0.15**2 / 2 * (10**2 - 9**2) / 10 + 0.07 - 0.15**2) / (0.15 / np.sqrt(10))
    theorem = checked(alm.Obligations([{"amount": 1, "at": 10}])).validity.theorems["6"]
    assert theorem.p_min == pytest.approx(ndtr(score))


def test_leading_and_trailing_zeros_are_no_part_of_the_sum():
    padded, plain = checked(alm.Savings([0, 0, 2, -1, 1])), checked(alm.Savings([2, -1, 1]))
    assert padded.validity.theorems["1"].p_star == pytest.approx(
        plain.validity.theorems["1"].p_star
    )
    assert len(checked(alm.Obligations([1, 1, 0, 0])).weights) == 2


def test_the_least_drift_has_a_closed_form():
    assert checked(alm.Savings([1, 0, -1.21, 1])).validity.min_drift == pytest.approx(np.log(1.1))
    assert checked(alm.Savings([1, 1])).validity.min_drift == 0
    assert checked(alm.Savings([-1, 3])).validity.min_drift is None


def test_a_shock_is_named_by_its_year():
    market = FUND.given | {"shock": [{"years": [3, 4], "drift_shift": -0.1}]}
    theorem = checked(alm.Savings(level(10)), market=market).validity.theorems["3"]
    assert (theorem.holds, theorem.p_min) == (False, None)
    assert "year 3" in theorem.reason


DRAWDOWN = alm.Savings([15, *[-1] * 30])


def test_the_chance_of_ruin_sits_on_p_star():
    result = alm.Problem(FUND, DRAWDOWN, alm.Goal("probability", target=0)).solve()
    theorem = result.validity.theorems["1"]
    assert (result.status, theorem.holds) == ("optimal", True)
    assert 1 - result.value == pytest.approx(theorem.p_star)


def test_a_deficit_where_the_bound_turns_back_is_unproven():
    result = checked(DRAWDOWN, 0.99)
    reference = Reference({"market": FUND.given, "savings": DRAWDOWN.given, "goal": QUANTILE})
    exponents = reference.exponents(reference.returns(np.ones((31, 1))), 0, 31, False)
    values = reference.at(
        reference.bound(reference.amounts, *exponents), ndtri(np.arange(0.5, 2e5) / 2e5)
    )
    assert result.value < 0
    assert result.validity.level_error == pytest.approx(
        np.mean(values <= result.value) - 0.01, abs=1e-5
    )
    assert (result.status, result.validity.ok) == ("unproven", False)
    assert said(result, "Theorem 1 does not cover")


def test_a_failed_theorem_alone_is_only_a_warning():
    result = checked(alm.Obligations([5, 5, 5, 5, -0.5]))
    assert (result.status, result.validity.theorems["4"].holds) == ("optimal", False)
    assert said(result, "Theorem 4", "time 4")
    assert not checked(alm.Obligations([5, 5, 5, 5, -0.5]), method={"bound": "upper"}).warnings


def test_a_hurdles_sum_is_checked_too():
    hurdle = {"name": "deep", "years": 31, "level": -1e3, "confidence": 0.99}
    result = alm.Problem(FUND, DRAWDOWN, alm.Goal("mean"), hurdles=[hurdle]).solve()
    assert result.status == "unproven"
    assert said(result, '"deep" in year 31')


@pytest.mark.parametrize("bound", ["lower", "upper"])
@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.995])
@pytest.mark.parametrize("make", [reserve, saving])
def test_the_estimated_chance_of_failure_is_near_the_simulated(make, confidence, bound):
    problem = make(market=FUND, goal=QUANTILE | {"confidence": confidence}, method={"bound": bound})
    estimated, simulated = (problem.solve(verify=verify).validity for verify in (False, True))
    assert (estimated.simulated, simulated.simulated) == (False, True)
    assert estimated.failure_chance == pytest.approx(simulated.failure_chance, rel=0.17)


def test_the_tolerance_decides():
    problem = saving(market=one_asset(0.08, 0.22), goal=QUANTILE | {"confidence": 0.995})
    assert problem.solve(verify=True).status == "unproven"
    assert problem.override({"method.tolerance": 2}).solve(verify=True).status == "optimal"


@pytest.mark.parametrize("verify", [False, True])
def test_a_book_whose_deaths_matter_is_unproven(verify):
    policy = {"age": 45, "term": 10, "count": 1000, "premium": 0.006, "death_benefit": 1}
    plan = alm.Policies([policy], mortality=DATA / "us_ssa_2002_male.csv", capital=15)
    result = alm.Problem(WITH_CASH, plan, QUANTILE).solve(verify=verify)
    assert result.status == "unproven"
    assert said(result, "use a moment goal")
    assert alm.Problem(WITH_CASH, plan, alm.Goal("mean_deviation", k=2)).solve().status == "optimal"


def test_a_rare_death_that_only_the_tail_mean_feels_is_unproven():
    policy = {"age": 45, "term": 2, "premium": 0.01, "death_benefit": 10}
    plan = alm.Policies([policy], mortality=DATA / "us_ssa_2002_male.csv", capital=1)
    result = alm.Problem(FUND, plan, alm.Goal("tail_mean", confidence=0.95)).solve(verify=True)
    assert result.validity.failure_chance < 0.05
    assert result.status == "unproven"
    assert said(result, "far out in the tail")


def test_a_given_mix_that_misses_limits_and_hurdles_is_only_warned_of():
    hurdle = {"name": "safe", "years": 2, "level": 3, "confidence": 0.99}
    problem = saving(
        10, limits=[{"name": "cap", "assets": ["equity"], "max": 0.2}], hurdles=[hurdle]
    )
    result = problem.evaluate({"bonds": 0.5, "equity": 0.5})
    assert result.status == "evaluated"
    assert said(result, 'limit "cap"')
    assert said(result, 'hurdle "safe"')


def test_evaluating_the_optimum_does_not_hold_limits_against_a_fixed_phase():
    strategy = {"fixed": [{"weights": {"equity": 1}, "years": [1, 3]}]}
    problem = saving(10, strategy=strategy, limits=[{"assets": ["equity"], "max": 0.2}])
    assert not problem.evaluate(problem.solve().weights).warnings
    assert said(problem.evaluate({"equity": 1}), "in year 4")
