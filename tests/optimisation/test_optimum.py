"""The constant mix is the global optimum, and its prices are right."""

import numpy as np
import pytest
from scipy.optimize import minimize

import alm_opt as alm
from alm_opt.nlp import ipopt
from benchmarks.random_models import problem_of, random_model
from benchmarks.reference import Reference
from benchmarks.rival import Rival
from tests.cases import (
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


def frontier_scan(reference, rival, points=40):
    """Return the figures along the constrained frontier, each point found by SLSQP."""
    drift, covariance = reference.drift[0], reference.loading[0] @ reference.loading[0].T
    low, high = rival.corner(drift), rival.corner(-drift)
    figures = []
    for start in np.linspace(low, high, points):
        rows = [
            {"type": "eq", "fun": lambda w, start=start: [w.sum() - 1, (w - start) @ drift * 10]},
            {"type": "ineq", "fun": lambda w: rival.matrix @ w + rival.offset},
        ]
        found = minimize(
            lambda w: w @ covariance @ w,
            start,
            bounds=[(0, 1)] * len(drift),
            constraints=rows,
            tol=1e-14,
        )
        figures.append(reference.value(rival.weights(found.x if found.success else start)))
    return np.array(figures)


@pytest.mark.parametrize("seed", thinned(range(24), 5))
def test_never_worse_than_a_scan_of_the_frontier(seed):
    kinds = (
        ["cash", "risky"][seed % 2],
        ["savings", "obligations"][seed // 2 % 2],
        ["quantile", "tail_mean", "probability"][seed % 3],
    )
    model = random_model(1000 + seed, *kinds, path=False)
    model = {key: model[key] for key in model if key not in ("hurdle", "top_up")} | {"strategy": {}}
    model["limit"] = [limit for limit in model["limit"] if limit["name"] != "leverage"]
    reference = Reference(model)
    rival, result = Rival(reference), problem_of(model).solve()
    if rival.corner(reference.drift[0]) is None:
        assert (result.status, result.weights) == ("infeasible", None)
        return
    best = (reference.sense * frontier_scan(reference, rival)).min()
    assert reference.sense * result.value <= best + 1e-6 * abs(best)
    assert rival.slack(result.weights.to_numpy()).min() >= -1e-8


@pytest.mark.parametrize("early", [0.02, 0.05, 0.08, 0.1, 0.15, 0.3])
def test_the_better_of_two_local_optima(early):
    market = {"assets": ["equity"], "drift": [0.1], "volatility": [0.16], "risk_free": 0.01}
    problem = alm.Problem(market, alm.Savings([early, *[0] * 38, 8]), QUANTILE)
    scanned = np.array(
        [problem.evaluate({"cash": 1 - w, "equity": w}).value for w in np.linspace(0, 1, 51)]
    )
    assert scanned[0] > scanned[1] or early > 0.1
    assert problem.solve().value >= scanned.max() * (1 - 1e-9)


@pytest.mark.parametrize("make", [reserve, saving])
@pytest.mark.parametrize("strategy", [{}, {"rebalancing": "variable"}])
def test_every_drift_below_the_riskless_rate_gives_all_cash_exactly(make, strategy):
    result = make(market=WITH_CASH | {"drift": [0.02, 0.025]}, strategy=strategy).solve(verify=True)
    assert result.status == "optimal"
    assert (result.weights.to_numpy() == [1, 0, 0]).all()
    assert result.verified.value == pytest.approx(result.value, rel=1e-12)


@pytest.mark.parametrize("factor", [1e-3, 1e9])
@pytest.mark.parametrize(
    "goal", [QUANTILE, {"objective": "probability"}, {"objective": "mean_deviation", "k": 1}]
)
def test_the_unit_of_money_does_not_matter(goal, factor):
    plain, scaled = (
        alm.Problem(
            WITH_CASH, alm.Obligations(level(30, 2 * size), capital=35 * size), goal
        ).solve()
        for size in (1, factor)
    )
    assert mix(scaled) == pytest.approx(mix(plain), abs=1e-7)
    assert scaled.mean == pytest.approx(plain.mean * factor, rel=1e-7)


LIMITS = {
    "cap": [{"assets": ["equity"], "max": 0.1}],
    "floor": [{"assets": ["cash"], "min": 0.7}],
    "sum": [{"assets": {"bonds": 6, "equity": 15}, "max": 2}],
    "each": [{"each": True, "min": 0.25, "max": 0.38}],
    "exact": [{"assets": ["bonds", "equity"], "min": 0.2, "max": 0.2}],
    "twins": [{"assets": ["equity"], "max": 0.1}, {"assets": ["equity"], "max": 0.1}],
    "corner": [{"assets": ["equity"], "max": 0}, {"assets": ["bonds"], "max": 0}],
    "complement": [{"assets": ["cash"], "min": 0.8}, {"assets": ["bonds", "equity"], "max": 0.2}],
}


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("case", ["reserve", slow("saving"), slow("probability"), "path"])
def test_shadow_prices_match_a_re_solve(case, limits):
    make, keys = {
        "reserve": (reserve, {}),
        "saving": (saving, {}),
        "probability": (reserve, {"goal": {"objective": "probability"}, "capital": 21}),
        "path": (saving, {"strategy": {"rebalancing": "variable", "review_every": 10}}),
    }[case]
    first, *others = LIMITS[limits]
    result = make(limits=LIMITS[limits], **keys).solve()

    def slope(step):
        raised = first | {side: first[side] + step for side in ("min", "max") if side in first}
        return (make(limits=[raised, *others], **keys).solve().value - result.value) / step

    assert result.limits[0].binding
    assert result.limits[0].shadow_price == pytest.approx(
        2 * slope(1e-4) - slope(2e-4), rel=1e-3, abs=1e-5
    )


def test_a_slack_limit_has_no_price():
    limit = reserve(limits=[{"name": "cap", "assets": ["equity"], "max": 0.9}]).solve().limits[0]
    assert (limit.name, limit.binding, limit.shadow_price) == ("cap", False, 0)


def test_limits_that_leave_a_single_point():
    result = reserve(market=TWO_ASSETS, limits=[{"each": True, "max": 0.5}]).solve()
    assert (result.status, mix(result).tolist()) == ("optimal", [0.5, 0.5])


def test_a_certain_target_is_met_with_all_cash():
    result = reserve(goal={"objective": "probability"}, capital=23).solve(verify=True)
    assert (result.status, result.value, mix(result)[0]) == ("optimal", 1, 1)


def test_the_equity_shortfall_risk_of_one_payment():
    goal = {"objective": "probability", "target": "risk_free"}
    problem = alm.Problem(WITH_CASH, alm.Savings([1], horizon=25), goal)
    # The score is (mu - sigma^2 / 2 - r) sqrt(n) / sigma = 1.25.
    assert problem.evaluate({"equity": 1}).value == pytest.approx(0.894350226, abs=1e-9)
    assert problem.evaluate({"cash": 1}).value == 1
    with pytest.raises(alm.InputError, match="all cash reaches"):
        problem.solve()
    limited = problem.override({"limit": [{"name": "invest", "assets": ["cash"], "max": 0.5}]})
    assert mix(limited.solve())[0] == pytest.approx(0.5)


def test_scale_reaches_the_target():
    scale = saving(goal=QUANTILE | {"target": 1000}).solve().scale
    assert alm.Problem(
        WITH_CASH, alm.Savings(level(40, scale)), QUANTILE
    ).solve().value == pytest.approx(1000)


@pytest.mark.parametrize("make", [reserve, saving])
@pytest.mark.parametrize("years", [1, 40, 150])
def test_an_arbitrage_is_unbounded(make, years):
    market = WITH_CASH | {"correlation": 1}
    result = make(years, market, strategy={"short_selling": True}).solve()
    assert (result.status, result.weights) == ("unbounded", None)
    assert said(result, "Add a limit")


def test_the_highest_mean_is_unbounded_until_a_limit_holds_it():
    problem = saving(10, goal={"objective": "mean"}, strategy={"short_selling": True})
    assert problem.solve().status == "unbounded"
    limited = problem.override({"limit": [{"name": "leverage", "each": True, "min": -8}]})
    assert mix(limited.solve()).tolist() == pytest.approx([-8, -8, 17])


@pytest.mark.parametrize("short_selling", [False, True])
@pytest.mark.parametrize("correlation", [1, 0.999999])
def test_twin_assets_solve_with_a_warning(correlation, short_selling):
    market = WITH_CASH | {
        "drift": [0.08, 0.08],
        "volatility": [0.15, 0.15],
        "correlation": correlation,
    }
    strategy = {"short_selling": short_selling}
    result = saving(market=market, strategy=strategy).solve()
    single = saving(market=market | {"exclude": ["bonds"]}, strategy=strategy).solve()
    assert result.value == pytest.approx(single.value, rel=1e-5)
    assert mix(result).min() >= 0
    assert said(result, "split between them means little")


def test_utility_of_one_payment_gives_mertons_weights():
    goal = {"objective": "utility", "risk_aversion": 4}
    result = alm.Problem(WITH_CASH, alm.Savings([1], horizon=10), goal).solve()
    merton = np.linalg.solve([[0.01, 0.01], [0.01, 0.04]], [0.03, 0.07]) / 4
    assert mix(result)[1:] == pytest.approx(merton, abs=1e-7)
    assert result.value == pytest.approx(np.exp(10 * (0.03 + merton @ [0.03, 0.07] / 2)))


@pytest.mark.parametrize("make", [reserve, saving])
@pytest.mark.parametrize(
    ("function", "objective"),
    [
        (lambda u: 1.0 if u > 0.05 else 0.0, "quantile"),
        (lambda u: np.minimum(u / 0.05, 1), "tail_mean"),
    ],
)
def test_a_distortion_of_ones_own(make, function, objective):
    own = make(goal=alm.Goal("distortion", family=function)).solve()
    assert own.value == pytest.approx(
        make(goal=alm.Goal(objective, confidence=0.95)).solve().value, rel=1e-6
    )


def test_the_frontier_is_efficient():
    problem = saving(10, limits=[{"assets": ["equity"], "max": 0.6}])
    frontier = problem.frontier(9)
    assert list(frontier.columns) == ["deviation", "mean", "status", "cash", "bonds", "equity"]
    assert frontier.iloc[[0, -1], 3:].to_numpy().ravel() == pytest.approx([1, 0, 0, 0, 0.4, 0.6])
    assert (frontier[["deviation", "mean"]].diff().iloc[1:] > 0).all(axis=None)
    for weights in np.random.default_rng(0).dirichlet([1, 1, 0.5], 20):
        other = problem.evaluate(dict(zip(problem.assets, weights, strict=True)))
        calmer = frontier["deviation"] >= other.deviation
        assert weights[2] > 0.6 or (frontier["mean"][calmer] >= other.mean).all()


def test_a_search_that_does_not_converge_is_never_optimal(monkeypatch, tmp_path):
    run = ipopt.run
    monkeypatch.setattr(
        ipopt,
        "run",
        lambda functions, call, options: run(functions, call, {**options, "max_iter": 0}),
    )
    result = saving().solve()
    assert (result.status, result.weights, result.value) == ("failed", None, None)
    # Where the bound is at fault anyway, the checker says so, and that the search gave up.
    result = saving(market=TWO_ASSETS, method={"tolerance": 0}).solve(verify=True)
    assert result.status == "unproven"
    assert said(result, "only the best that it saw")
    # Its limits are listed without prices, and a report does not call them slack.
    cap = {"name": "cap", "assets": ["equity"], "max": 0.1}
    market = WITH_CASH | {"drift": [0.06, 0.12]}
    problem = saving(market=market, limits=[cap], method={"tolerance": 0})
    result = alm.report(problem, tmp_path / "report.html")
    assert said(result, "only the best that it saw")
    assert (result.limits[0].binding, result.limits[0].shadow_price) == (True, None)
    assert "No limit binds" not in (tmp_path / "report.html").read_text("utf-8")
