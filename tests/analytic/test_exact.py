"""The exact method, against closed forms, quadrature and plain simulation."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, minimize
from scipy.special import ndtr, ndtri
from scipy.stats import binom

import alm_opt as alm
from alm_opt.maths.draws import draws
from alm_opt.maths.line_sampling import LineSampler
from alm_opt.maths.rotation import RotatedBasis
from benchmarks.random_models import problem_of
from benchmarks.truth import economy_models, exact_models
from tests.cases import GLIDE, TWO_ASSETS, WITH_CASH, level, one_asset, reserve, said, saving

EXACT = {"bound": "exact"}


def single(plan, drift, volatility, goal, **keys):
    return alm.Problem(one_asset(drift, volatility), plan, goal, method=EXACT, **keys)


def quantile(confidence):
    return alm.Goal("quantile", confidence=confidence)


def two_payments(first, second, gap, drift, volatility):
    """Return P(S <= x) for payments at years 1 and 1 + gap, by an integral over the later years."""
    mean = drift - volatility**2 / 2

    def chance(x):
        def given(z):
            rest = first + second * np.exp(-gap * mean + volatility * np.sqrt(gap) * z)
            if rest * x <= 0:
                return float(rest <= 0)
            return ndtr(np.sign(rest) * (np.log(x / rest) + mean) / volatility)

        sign_change = (np.log(abs(first / second)) + gap * mean) / volatility / np.sqrt(gap)
        return quad(
            lambda z: given(z) * np.exp(-z * z / 2), -9, 9, points=[sign_change], limit=300
        )[0]

    return lambda x: chance(x) / np.sqrt(2 * np.pi)


@pytest.mark.parametrize(
    ("second", "confidence", "within"), [(1, 0.95, 2e-4), (1, 0.999, 2e-4), (-0.8, 0.995, 1e-3)]
)
def test_two_payments_against_quadrature(second, confidence, within):
    chance = two_payments(1, second, 20, 0.06, 0.2)
    truth = brentq(lambda x: chance(x) - confidence, 0.01, 100)
    plan = alm.Obligations([1, *[0] * 19, second])
    result = single(plan, 0.06, 0.2, quantile(confidence)).solve()
    assert result.value == pytest.approx(truth, rel=within)
    assert result.accuracy < within * truth / 3

    goal = alm.Goal("probability", target=truth)
    assert 1 - single(plan, 0.06, 0.2, goal).solve().value == pytest.approx(
        1 - confidence, rel=0.01
    )
    tail = truth + quad(lambda x: 1 - chance(x), truth, 40 * truth)[0] / (1 - confidence)
    goal = alm.Goal("tail_mean", confidence=confidence)
    assert single(plan, 0.06, 0.2, goal).solve().value == pytest.approx(tail, rel=within)


@pytest.mark.parametrize(
    ("goal", "log_excess"),
    [
        (quantile(0.99), -0.6 * ndtri(0.99)),
        (alm.Goal("distortion", family="wang", parameter=0.7), 0.18 - 0.7 * 0.6),
        (alm.Goal("utility", risk_aversion=3), -2 * 0.18),
        (alm.Goal("utility", risk_aversion=1), 0),
    ],
)
def test_one_lognormal_has_its_closed_form(goal, log_excess):
    result = single(alm.Savings([1], horizon=9), 0.07, 0.2, goal).solve()
    assert result.value == pytest.approx(np.exp(9 * 0.05 + log_excess), rel=2e-5)


@pytest.mark.parametrize(
    ("plan", "drift", "volatility", "error"),
    [(alm.Savings([1] * 40), 0.08, 0.22, 0.107), (alm.Obligations([1] * 60), 0.07, 0.15, -0.014)],
)
def test_it_removes_the_error_of_the_lower_bound(plan, drift, volatility, error):
    problem = single(plan, drift, volatility, quantile(0.995))
    exact, lower = problem.solve(verify=True), problem.override({"unset": "method"}).solve()
    assert lower.value / exact.value - 1 == pytest.approx(error, abs=6e-4)
    assert exact.verified.low < exact.value < exact.verified.high
    assert (exact.status, exact.warnings, lower.accuracy) == ("optimal", [], None)
    assert exact.validity.theorems.keys() == lower.validity.theorems.keys()
    assert problem.solve().value == exact.value == pickle.loads(pickle.dumps(exact)).value


def test_an_unproven_bound_says_how_to_ask_for_the_exact_figure():
    result = alm.Problem(one_asset(0.08, 0.22), alm.Savings([1] * 40), quantile(0.995)).solve()
    assert result.status == "unproven"
    assert said(result, 'method.bound = "exact"')


def test_a_leveraged_glide_path_reaches_the_true_optimum():
    strategy = GLIDE | {"short_selling": True, "review_every": 7}
    keys = {"strategy": strategy, "limits": [{"each": True, "min": -4, "max": 5}]}
    problem = saving(
        35,
        {"assets": ["equity"], "drift": [0.1], "volatility": [0.2], "risk_free": 0.03},
        method=EXACT,
        **keys,
    )
    result, from_bound = problem.solve(), problem.override({"unset": "method"}).solve()
    assert result.status == "optimal"
    assert problem.evaluate(from_bound.weights).value < 0.9 * result.value < 0.9 * from_bound.value

    def figure(shares):
        path = np.repeat(shares, 7)
        return problem.evaluate({"equity": path, "cash": 1 - path}).value

    ours = result.weights["equity"].to_numpy()[::7]
    options = {"maxiter": 6, "eps": 0.01}
    found = minimize(lambda x: -figure(x), ours * 0.8, method="SLSQP", options=options)
    assert figure(ours) == pytest.approx(result.value, rel=1e-9)
    assert 0.99 * result.value < -found.fun < 1.0005 * result.value


@pytest.mark.parametrize(("bonds", "simulated"), [(0.58, 103.94), (0.25, 131.52)])
def test_a_late_top_up_is_right(bonds, simulated):
    first = {"weights": {"bonds": bonds, "equity": 1 - bonds}, "years": [1, 15]}
    plan, strategy = alm.Obligations(level(30, 10), capital=175), {"fixed": [first]}
    problem = alm.Problem(TWO_ASSETS, plan, quantile(0.99), strategy, top_up=alm.TopUp(15))
    exact = problem.override({"method": EXACT})
    result = exact.evaluate(problem.solve().weights, verify=True)
    assert abs(result.value - simulated) < 0.003 * 175
    assert result.verified.low < result.value < result.verified.high
    chance = exact.override({"goal.objective": "probability", "top_up.amount": result.value})
    assert chance.evaluate(result.weights).value == pytest.approx(0.99, abs=1e-5)


def test_deaths_are_part_of_the_distribution(tmp_path):
    (tmp_path / "life.csv").write_text("age,qx\n60,0.02\n61,1\n")
    rows = [{"age": 60, "term": 1, "count": 1000, "death_benefit": 1}]
    plan = alm.Policies(rows, mortality=tmp_path / "life.csv", capital=40)
    deaths = np.arange(100)

    def below(x):
        scores = (np.log(np.maximum(x + deaths, 1e-9) / 40) - 0.04875) / 0.05
        return binom.pmf(deaths, 1000, 0.02) @ ndtr(scores)

    result = single(plan, 0.05, 0.05, quantile(0.99)).solve()
    assert result.status == "optimal"
    assert abs(result.value - brentq(lambda x: below(x) - 0.01, -20, 40)) < 1e-3 * 40


def test_hurdles_prices_and_remedies_are_those_of_the_exact_figure():
    cap = {"name": "cap", "assets": ["equity"], "max": 0.2}
    problem = saving(30, goal=quantile(0.9), method=EXACT, limits=[cap])
    ends = (problem.override({"limit.cap.max": 0.2 + move}).solve().value for move in (0.01, -0.01))
    assert problem.solve().limits[0].shadow_price == pytest.approx(
        np.subtract(*ends) / 0.02, rel=0.01
    )

    hurdle = {"name": "floor", "years": 20, "level": 25, "confidence": 0.99}
    problem = saving(30, TWO_ASSETS, quantile(0.6), method=EXACT, hurdles=[hurdle])
    (remedy,) = problem.solve().remedies
    near = problem.override({"hurdle.floor.confidence": remedy.needed - 0.002}).solve(verify=True)
    assert near.hurdles[0].binding
    assert near.hurdles[0].probability == pytest.approx(remedy.needed - 0.002, abs=1e-5)
    assert (
        near.verified.all_hurdles.low < near.hurdles[0].probability < near.verified.all_hurdles.high
    )
    above = problem.override({"hurdle.floor.confidence": remedy.needed + 0.001})
    assert above.solve().status == "infeasible"


def test_a_constraint_of_the_user_holds():
    problem = reserve(30, WITH_CASH, quantile(0.9), method=EXACT)
    with pytest.warns(UserWarning, match="analytic"):
        model = problem.to_pyomo()
    model.mine = pyo.Constraint(expr=model.weight[1, "equity"] <= 0.1)
    limited = reserve(
        30, goal=quantile(0.9), method=EXACT, limits=[{"assets": "equity", "max": 0.1}]
    )
    result = problem.solve(model)
    assert result.weights.loc[1, "equity"] == pytest.approx(0.1)
    assert result.value == pytest.approx(limited.solve().value, rel=1e-6)
    assert result.value > problem.solve().value


@pytest.mark.parametrize("bound", ["lower", "exact"])
def test_a_top_up_works_with_a_short_rate(bound):
    rate = {"start": 0.02, "mean": 0.03, "persistence": 0.8, "volatility": 0.01}
    market = {"assets": ["fund"], "excess_return": [0.03], "volatility": [0.1], "short_rate": rate}
    keys = {"top_up": alm.TopUp(3), "method": {"bound": bound}}
    result = reserve(20, market, quantile(0.9), capital=12, **keys).solve(verify=True)
    assert result.status == "optimal"
    assert result.value == pytest.approx(result.verified.value, abs=0.002 * 12)


def test_a_start_that_breaks_a_limit_does_not_hold_up_the_steps():
    late = {"name": "late", "assets": ["equity"], "min": 0.9, "years": [3, 4]}
    hurdle = {"name": "floor", "years": 1, "level": 2, "confidence": 0.95}
    keys = {"strategy": GLIDE | {"review_every": 2, "max_step": 0.1}, "hurdles": [hurdle]}
    exact, lower = (saving(4, limits=[late], method=each, **keys).solve() for each in (EXACT, {}))
    assert exact.conflict == lower.conflict
    # One year's growth is a single lognormal, for which the bound is exact.
    assert exact.remedies[0].needed == pytest.approx(lower.remedies[0].needed, abs=1e-4)
    assert exact.solver.iterations < 5 * lower.solver.iterations


def test_a_probability_far_in_the_tail_is_accepted_although_its_quantile_would_not_be():
    result = problem_of(economy_models.ordinary(np.random.default_rng([2028, 53]))).solve()
    assert (result.status, result.value) == ("optimal", pytest.approx(1, abs=1e-9))


@pytest.mark.slow
def test_the_steps_follow_a_valley_that_is_flatter_than_the_figure_is_smooth():
    problem = problem_of(economy_models.part_hedged(np.random.default_rng([2028, 46])))
    # Where SLSQP ends on the independent truth. The first start used to stall 0.06% above it.
    mix = {"cash": 0.764, "fund 1": 0.162, "fund 2": 0.064, "asset 2": 0.01}
    best = problem.evaluate(mix, hedge={"rates": 0.745, "inflation": 0.876})
    assert problem.solve().value < best.value * 1.0003


def test_a_line_tangent_to_the_quantile_does_not_hide_its_error():
    # A hedge: two terms that move against each other, and one that no line follows.
    loadings = np.array([[0.4, -0.5, 0.0], [0.0, 0.0, 0.6]])
    basis = RotatedBasis(np.ones(3), np.zeros(3), loadings, loadings, 2.0, 3.0)
    drawn = draws(1024, 1, None, None)
    sampler = LineSampler(basis, drawn, LineSampler.grid(basis, 2.0))
    derivatives = [
        sampler.quantile(score).quantile_derivative for score in np.linspace(0.9, 1.1, 300)
    ]
    assert min(derivatives) > 0.5 * np.median(derivatives)


@pytest.mark.slow
def test_the_margin_of_an_expensive_hurdle_does_not_fail_the_search():
    result = problem_of(exact_models.exact_model(83)).solve()
    assert (result.status, result.hurdles[0].binding) == ("optimal", True)
