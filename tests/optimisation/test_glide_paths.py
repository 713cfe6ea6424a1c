"""Glide paths, hurdles as constraints, and top-ups with every choice of free years."""

import numpy as np
import pytest

import alm_opt as alm
from benchmarks.accuracy import top_up
from benchmarks.random_models import problem_of, random_model
from benchmarks.reference import Reference
from tests.cases import (
    GLIDE,
    QUANTILE,
    TWO_ASSETS,
    WITH_CASH,
    level,
    mix,
    reserve,
    said,
    saving,
    slow,
    thinned,
)

GOALS = ["quantile", "tail_mean", "probability", "mean_deviation", "distortion"]


@pytest.mark.parametrize("seed", thinned(range(20)))
def test_a_path_beats_the_constant_mix_and_is_stationary(seed):
    kinds = (
        ["cash", "risky", "short rate"][seed % 3],
        ["savings", "obligations"][seed % 2],
        GOALS[seed % 5],
    )
    model = random_model(2000 + seed, *kinds, years=25)
    model = {key: model[key] for key in ("market", kinds[1], "goal")}
    reference = Reference(model)
    constant, path = (
        problem_of(model | {"strategy": strategy}).solve() for strategy in ({}, GLIDE)
    )
    size = abs(path.value)
    assert reference.sense * (path.value - constant.value) <= 1e-9 * size

    # No move of weight towards any one asset, in any one year, gains at first order.
    weights, step = path.weights.to_numpy(), 1e-5
    for year, asset in np.ndindex(weights.shape):
        move = np.zeros_like(weights)
        move[year] = np.eye(weights.shape[1])[asset] - weights[year]
        here, near, far = (reference.value(weights + k * step * move) for k in range(3))
        assert reference.sense * (4 * near - 3 * here - far) / (2 * step) >= -1e-6 * size


@pytest.mark.parametrize("goal", [QUANTILE, {"objective": "probability"}])
def test_years_with_tiny_amounts_get_their_own_optimum(goal):
    plan = alm.Obligations(0.5 ** np.arange(60), capital=2.2)
    market = TWO_ASSETS | {"drift": [0.06, 0.08]}
    weights = alm.Problem(market, plan, goal, GLIDE).solve().weights["equity"]
    # So far out only the expected discount counts: the mix maximises drift less variance.
    assert weights.loc[25:].to_numpy() == pytest.approx(1 / 3, abs=1e-4)


def test_years_after_the_binding_hurdle_serve_the_goal():
    hurdle = {"years": 3, "level": 40, "confidence": 0.99}
    result = reserve(30, TWO_ASSETS, strategy=GLIDE, hurdles=[hurdle]).solve()
    assert result.hurdles[0].binding
    early = [{"weights": result.weights.loc[year], "years": year} for year in (1, 2, 3)]
    free = reserve(30, TWO_ASSETS, strategy=GLIDE | {"fixed": early}).solve()
    assert result.weights.to_numpy() == pytest.approx(free.weights.to_numpy(), abs=1e-5)


def test_years_with_nothing_invested_take_the_first_mix_that_counts():
    result = alm.Problem(WITH_CASH, alm.Savings([0, 0, 0, *[1] * 30]), QUANTILE, GLIDE).solve()
    assert mix(result, 1).tolist() == mix(result, 4).tolist()


def test_reviews_steps_phases_and_late_limits():
    start = {"weights": {"cash": 1}, "years": [1, 5]}
    strategy = GLIDE | {"review_every": 5, "max_step": 0.2, "fixed": [start]}
    limit = {"assets": ["equity"], "max": 0.05, "years": [31, 40]}
    weights = saving(strategy=strategy, limits=[limit]).solve().weights
    assert (weights.groupby((weights.index - 1) // 5).nunique() == 1).all(axis=None)
    assert weights.loc[5].tolist() == [1, 0, 0]
    assert weights.diff().abs().max(axis=None) == pytest.approx(0.2, abs=1e-8)
    assert weights.loc[31:, "equity"].max() == pytest.approx(0.05, abs=1e-8)
    assert weights.loc[30, "equity"] > 0.1


@pytest.mark.parametrize("verify", [False, True])
@pytest.mark.parametrize("leverage", [3, 5])
def test_a_leveraged_path_that_games_the_bound_is_unproven(leverage, verify):
    limits = [{"each": True, "min": 1 - leverage, "max": leverage}]
    result = saving(strategy=GLIDE | {"short_selling": True}, limits=limits).solve(verify=verify)
    assert result.status == "unproven"
    assert result.validity.theorems["1"].holds
    assert result.validity.failure_chance > 0.07
    assert said(result, "Simulation gives", "too high", "unsafe side") == verify


def test_a_path_with_open_short_selling_is_refused():
    with pytest.raises(alm.InputError, match="bound every weight"):
        saving(
            strategy=GLIDE | {"short_selling": True}, limits=[{"assets": ["cash"], "min": -1}]
        ).solve()


@pytest.mark.parametrize("strategy", [{}, GLIDE])
def test_a_hurdle_holds_back_the_savings(strategy):
    hurdle = {"name": "early", "years": [4, 6], "level": 4.7, "confidence": 0.99}
    free, held = (saving(strategy=strategy, hurdles=hurdles).solve() for hurdles in ([], [hurdle]))
    assert held.value < free.value
    assert held.hurdles[0].binding
    assert min(each.probability for each in held.hurdles) > 0.99 - 1e-8
    assert (held.hurdles[0].probability, held.hurdles[0].attainable) == pytest.approx((0.99, 4.7))


def test_the_least_reserve_that_clears_every_hurdle():
    problem = reserve(30, TWO_ASSETS, hurdles=[{"years": [0, 20], "level": 12, "confidence": 0.97}])
    result = problem.solve(verify=True)
    scanned = min(
        problem.evaluate({"bonds": w, "equity": 1 - w}).value for w in np.linspace(0.5, 1, 26)
    )
    assert scanned * 0.999 < result.value <= scanned
    assert result.value == pytest.approx(max(each.reserve for each in result.hurdles))
    assert result.hurdles[0].reserve == pytest.approx(12)
    assert result.verified.all_hurdles.high < min(each.probability for each in result.hurdles)


@pytest.mark.parametrize("method", ["independent", slow("published")])
@pytest.mark.parametrize("fixed", [[1, 5], [6, 20], None])
def test_a_top_up_before_after_or_both(fixed, method):
    strategy = (
        {"fixed": [{"weights": {"bonds": 0.5, "equity": 0.5}, "years": fixed}]} if fixed else {}
    )
    plan, keys = alm.Obligations(level(20, 10), capital=120), {"method": {"top_up": method}}
    problem = alm.Problem(TWO_ASSETS, plan, QUANTILE, strategy, top_up={"year": 5}, **keys)
    result = problem.solve()
    free = ~result.weights.index.isin(range(fixed[0], fixed[1] + 1) if fixed else [])
    for nudge in (-0.01, 0.01):
        assert (
            problem.evaluate(result.weights + np.outer(free, [nudge, -nudge])).value > result.value
        )
    # The largest survival probability with that amount is the confidence it was found for.
    mirror = problem.override(
        {"goal.objective": "probability", "top_up.amount": result.value}
    ).solve()
    assert mirror.value == pytest.approx(0.95, abs=1e-8)
    assert mirror.weights.to_numpy() == pytest.approx(result.weights.to_numpy(), abs=1e-5)


@pytest.mark.parametrize(("market", "confidence"), [(TWO_ASSETS, 0.99), (WITH_CASH, 0.9999)])
def test_a_late_top_up_of_a_fund_that_may_be_long_spent_is_unproven(market, confidence):
    result = top_up(175, 0.25, 15, confidence, "independent", market).solve(verify=True)
    assert result.status == "unproven"
    assert result.value < result.verified.low
