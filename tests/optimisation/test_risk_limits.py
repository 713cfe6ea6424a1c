"""Optima under limits on risks and trends: their weights, prices, conflicts and models."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq
from scipy.special import ndtri

import alm_opt as alm
from alm_opt.display.terminal import plain_text
from tests.cases import WITH_CASH, level, said, saving, slow
from tests.economies import FREE, quantile, scheme

CAPITAL, YEARS = 20.0, np.arange(1, 21)
OWED = np.sum(1.04**-YEARS)
EQUITY = {"assets": ["equity"], "drift": [0.1], "volatility": [0.2], "risk_free": 0.03}
FALLS = {"bonds": {"assets": {"bonds": -0.1}}, "equity": {"assets": {"equity": -0.4}}}


def fund(risks, market=WITH_CASH, scale=1.0, goal=None, **keys):
    """Return a fund whose goal, the least expected cost, asks for much risk."""
    plan = alm.Obligations(level(20, scale), capital=CAPITAL * scale, discount_rate=0.04)
    return alm.Problem(market, plan, goal or alm.Goal("mean"), risks=risks, **keys)


def cost(equity, bonds=0.0):
    drift = 0.03 + 0.07 * equity + 0.03 * bonds
    variance = 0.04 * equity**2 + 0.01 * bonds**2 + 0.02 * equity * bonds
    return np.exp(np.multiply.outer(variance - drift, YEARS)).sum(axis=-1)


def slope(problem, key, cap, step):
    up, down = (problem.override({key: cap + by}).solve().value for by in (step, -step))
    return (up - down) / (2 * step)


@pytest.mark.parametrize("scale", [1e-3, 1.0, 1e9])
def test_a_stress_caps_the_weight_and_has_a_price_in_money(scale):
    result = fund({"crash": FALLS["equity"] | {"max": 2 * scale}}, EQUITY, scale).solve()
    assert result.weights.loc[1, "equity"] == pytest.approx(0.25)
    (limit,) = result.limits
    price = (cost(0.25 + 1e-6) - cost(0.25 - 1e-6)) / 2e-6 / 8
    assert (limit.name, limit.binding) == ("risk.crash", True)
    assert [limit.shadow_price, limit.sides.max] == pytest.approx([price] * 2, rel=1e-5)


@pytest.mark.parametrize("scale", [1.0, 1e9])
def test_a_value_at_risk_caps_the_weight_where_its_closed_form_does(scale):
    def equity(cap):
        def loss(w):
            growth = np.exp(0.03 + 0.07 * w - 0.02 * w**2 - 0.2 * w * ndtri(0.995))
            return CAPITAL * (1 - growth) + 0.04 * OWED

        return brentq(lambda w: loss(w) - cap, 0, 1, xtol=1e-14)

    result = fund({"var": {"confidence": 0.995, "max": 3 * scale}}, EQUITY, scale).solve()
    assert result.weights.loc[1, "equity"] == pytest.approx(equity(3), abs=1e-7)
    price = (cost(equity(3.0001)) - cost(equity(2.9999))) / 2e-4
    assert result.limits[0].shadow_price == pytest.approx(price, rel=1e-4)


@pytest.mark.parametrize("link", [0.0, 0.75, -0.6])
def test_a_combination_gives_the_best_mix_on_a_grid(link):
    risks = FALLS | {"all": {"combine": [*FALLS], "correlation": link, "max": 1.5}}
    result = fund(risks).solve()
    equity, bonds = np.meshgrid(*[np.linspace(0, 1, 601)] * 2)
    square = (8 * equity) ** 2 + (2 * bonds) ** 2 + 2 * link * 16 * equity * bonds
    allowed = (square <= 1.5**2) & (equity + bonds <= 1)
    best = cost(equity[allowed], bonds[allowed]).min()
    assert best - 0.01 < result.value <= best + 1e-9
    assert result.risks[-1].loss == pytest.approx(1.5, abs=1e-6)


def test_a_negative_correlation_cannot_be_used_to_overstate_a_part():
    risks = FALLS | {"all": {"combine": [*FALLS], "correlation": -0.8, "max": 2}}
    result = fund(risks, limits=[{"assets": "bonds", "max": 0}]).solve()
    assert result.weights.loc[1, "equity"] == pytest.approx(0.25, abs=1e-6)


def test_the_worst_of_linear_and_other_risks_binds_each():
    risks = FALLS | {"b": {"combine": ["bonds"]}, "worst": {"worst_of": ["b", "equity"], "max": 1}}
    problem = fund(risks)
    result = problem.solve()
    assert result.weights.loc[1].tolist() == pytest.approx([0.375, 0.5, 0.125], abs=1e-6)
    assert result.limits[0].shadow_price == pytest.approx(
        slope(problem, "risk.worst.max", 1, 0.01), rel=1e-3
    )


@pytest.mark.parametrize("bound", ["exact", slow("lower")])
def test_in_an_economy_the_exact_value_at_risk_holds_under_any_method(bound):
    problem = scheme(
        0.75,
        plan={"capital": 11, "longevity": 0.01},
        strategy={"hedge": FREE},
        method={"bound": bound},
        risks={"var": {"confidence": 0.99, "max": 0.6}},
    )
    result = problem.solve()
    assert result.status == "optimal" and 0.5999 < result.risks[0].loss <= 0.6
    surplus = result.percentiles([0.01], of="surplus")[0.01]
    assert surplus[0] - surplus[1] == pytest.approx(0.6, rel=0.03)
    assert result.limits[-1].shadow_price == pytest.approx(
        slope(problem, "risk.var.max", 0.6, 0.01), rel=0.01
    )


def test_a_limit_constrains_the_mix_while_a_hurdle_raises_the_reserve():
    hurdle = {"years": [1, 12], "level": 5, "confidence": 0.95}
    goal, risks = alm.Goal("quantile", confidence=0.6), {"var": {"confidence": 0.99, "max": 0.5}}
    problem = fund(risks, goal=goal, hurdles=[hurdle])
    result = problem.solve()
    assert result.risks[0].loss == pytest.approx(0.5, abs=1e-6)
    unlimited = problem.override({"unset": ["risk"]})
    assert unlimited.evaluate(result.weights).value == pytest.approx(result.value)


@pytest.mark.parametrize("link", [0.5, -0.25])
@pytest.mark.parametrize("cap", [0, 1e-6])
def test_a_combination_capped_at_zero_has_the_slope_on_the_way_up(link, cap):
    problem = fund(FALLS | {"all": {"combine": [*FALLS], "correlation": link, "max": cap}})
    result = problem.solve()
    assert result.weights.loc[1, "cash"] == pytest.approx(1, abs=2e-6)
    price = slope(problem, "risk.all.max", 0.002, 0.001)
    assert result.limits[0].shadow_price == pytest.approx(price, rel=0.01)


def test_each_mix_of_a_hedged_glide_path_keeps_its_value_at_risk():
    problem = scheme(
        0.6,
        plan={"capital": 11, "buyout": {"year": 6}},
        strategy={"hedge": FREE, "rebalancing": "variable", "review_every": 2},
        risks={"var": {"confidence": 0.99, "max": 0.5}},
    )
    result = problem.solve()
    mixes = (problem.evaluate(result.weights.loc[year], result.hedge) for year in (1, 3, 5))
    assert all(0.4999 < each.risks[0].loss <= 0.5 for each in mixes)


def test_every_free_mix_is_bound_as_if_it_were_held_today():
    fixed = [{"years": [1, 2], "weights": {"equity": 1}}]
    strategy = {"rebalancing": "variable", "review_every": 5, "fixed": fixed}
    risks = FALLS | {"all": {"combine": [*FALLS], "correlation": 0.5, "max": 1.5}}
    problem = fund(risks, strategy=strategy)
    result = problem.solve()
    losses = [problem.evaluate(result.weights.loc[year]).risks[-1].loss for year in (3, 6, 11, 16)]
    assert losses == pytest.approx([1.5] * 4, abs=1e-5)
    assert result.risks[-1].loss == pytest.approx(8)
    assert said(result, 'The fixed mix of year 1 loses 8 in "all"')


def test_a_collateral_test_limits_the_swaps_of_a_given_mix():
    strategy = {"hedge": FREE, "fixed": [{"weights": {"cash": 0.05, "equity": 0.95}}]}
    calls = {"rates": 0.03, "collateral": "cash", "max": 0}
    goal = {"objective": "deviation"}
    result = scheme(
        goal=goal, plan={"capital": 10}, strategy=strategy, risks={"calls": calls}
    ).solve()
    payments = result.problem.plan.flows.amounts
    terms = np.arange(len(payments), dtype=float)
    assert result.hedge.rates == pytest.approx(0.5 / (payments @ (1.04**-terms - 1.07**-terms)))


@pytest.mark.parametrize(
    ("risk", "least"),
    [
        ({"worst_of": ["equity"]}, 4.0),
        ({"combine": [*FALLS], "correlation": 0.5}, 4.0),
        ({"confidence": 0.99}, CAPITAL * (1 - np.exp(0.06 - 0.1 * ndtri(0.99))) + 0.04 * OWED),
    ],
)
def test_a_conflict_names_the_risk_and_the_least_max(risk, least):
    limits = [
        {"name": "floor", "assets": "equity", "min": 0.5},
        {"name": "idle", "assets": "bonds", "max": 0.9},
    ]
    problem = fund(FALLS | {"x": risk | {"max": 1}}, limits=limits)
    result = problem.solve()
    assert (result.status, result.conflict, result.risks) == ("infeasible", ["floor", "risk.x"], [])
    remedy = result.remedies[-1]
    assert (remedy.name, remedy.key, remedy.given) == ("risk.x", "max", 1)
    assert least - 1e-9 <= remedy.needed <= least + 2e-6 * CAPITAL
    assert problem.override({"risk.x.max": remedy.needed}).solve().status == "optimal"


def test_ranges_and_the_frontier_keep_the_limit():
    problem = fund({"crash": FALLS["equity"], "all": {"combine": ["crash"], "max": 2}}, EQUITY)
    ends = problem.ranges(0.02).loc["equity"]
    least = brentq(lambda w: cost(w) - 1.02 * cost(0.25), 0, 0.25)
    assert ends.tolist() == pytest.approx([least, 0.25], abs=2e-3)
    assert problem.frontier(3)["equity"].max() == pytest.approx(0.25, abs=1e-6)


def test_given_mixes_are_told_what_they_miss():
    risks = {"crash": FALLS["equity"] | {"max": 2}, "var": {"confidence": 0.99, "max": 6}}
    mixes = {"half": {"weights": {"cash": 0.5, "equity": 0.5}}}
    problem = fund(risks, strategy={"current": {"equity": 1}}, mixes=mixes)
    result = problem.solve()
    assert (result.current.misses, result.mixes[0].misses) == (
        ["risk.crash", "risk.var"],
        ["risk.crash"],
    )
    assert said(
        problem.evaluate({"equity": 1}), '"risk.crash": it loses 8 in year 1, against a max of 2'
    )
    lines = [" ".join(line.split()) for line in plain_text(result).splitlines()]
    assert f"crash 2.000 2.000 ({18 / OWED:.1%}) 8.000 ({12 / OWED:.1%})" in lines
    assert f"crash 2.000 4.000 ({16 / OWED:.1%})" in lines


MANY = FALLS | {
    "worst": {"worst_of": [*FALLS], "max": 1.9},
    "var": {"confidence": 0.99, "max": 3},
    "all": {"combine": ["worst", "var"], "correlation": 0.25, "max": 3},
}


def test_another_solver_reads_the_limits():
    pytest.importorskip("pyomo_pounce")
    problem = fund(MANY)
    model, result = problem.to_pyomo(), problem.solve()
    pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model))
    assert pyo.value(model.figure) == pytest.approx(result.value, rel=1e-6)
    assert result.risks[-1].loss == pytest.approx(3, abs=1e-6)


def test_a_model_comes_back_with_a_constraint_added_or_a_limit_dropped():
    problem = fund(MANY)
    model = problem.to_pyomo()
    model.mine = pyo.Constraint(expr=model.weight[1, "bonds"] <= 0.1)
    added = problem.override({"limit": [{"assets": "bonds", "max": 0.1}]})
    assert problem.solve(model).value == pytest.approx(added.solve().value, rel=1e-7)
    model.risk.deactivate()
    dropped = added.override({"unset": ["risk.all.max", "risk.var.max"]})
    assert problem.solve(model).value == pytest.approx(dropped.solve().value, rel=1e-7)


def test_a_model_with_a_sampled_value_at_risk_says_so():
    problem = fund({"var": {"confidence": 0.99, "max": 2}}).override(
        {"obligations.longevity": 0.03}
    )
    with pytest.warns(UserWarning, match="value at risk is that of the lower bound"):
        model = problem.to_pyomo()
    assert 2 - 1e-4 < problem.solve(model).risks[0].loss <= 2


def test_a_sweep_of_a_max_is_the_frontier_of_return_against_capital():
    problem = fund(
        {"crash": FALLS["equity"] | {"max": 1}},
        EQUITY,
        strategy={"current": {"equity": 1}},
        mixes={"safe": {"weights": {"cash": 1}}},
        sweep={"risk.crash.max": [1, 2, 4]},
    )
    table = alm.study(problem, jobs=1)
    shares = np.array([1, 2, 4]) / 8
    assert table["risk.crash"].tolist() == pytest.approx([1, 2, 4])
    assert table["expected_return"].tolist() == pytest.approx(np.expm1(0.03 + 0.07 * shares))
    assert table[["current.risk.crash", "mix.safe.risk.crash"]].to_numpy().tolist() == [[8, 0]] * 3


PATH = {"rebalancing": "variable", "review_every": 5}


def test_a_trend_that_the_best_path_has_costs_nothing_and_the_opposite_makes_it_constant():
    def solved(*limits, **strategy):
        return saving(20, EQUITY, quantile(0.85), strategy=strategy, limits=limits).solve()

    free, constant = solved(**PATH), solved()
    falling, rising = (
        solved({"assets": "equity", "trend": t}, **PATH) for t in ("falling", "rising")
    )
    assert np.all(np.diff(free.weights["equity"][::5]) < -0.01)
    assert (falling.value, falling.limits[0].binding) == (pytest.approx(free.value), False)
    assert rising.weights.to_numpy() == pytest.approx(constant.weights.to_numpy(), abs=1e-5)

    # The price is that of allowing a fall at each review, which a largest step does too.
    eased = solved(max_step=1e-4, **PATH)
    (limit,) = rising.limits
    assert limit.shadow_price == limit.sides.trend
    assert limit.shadow_price == pytest.approx((eased.value - rising.value) / 1e-4, rel=0.01)
    (warning,) = rising.problem.evaluate(free.weights).warnings
    assert 'misses the rising trend of "limit 1"' in warning


def test_a_trend_keeps_to_its_years_and_starts_from_a_fixed_phase():
    strategy = PATH | {"fixed": [{"years": [1, 5], "weights": {"cash": 0.9, "equity": 0.1}}]}
    limit = {"each": True, "assets": "equity", "trend": "falling", "years": [1, 10], "max": 0.9}
    result = saving(30, EQUITY, quantile(0.85), strategy=strategy, limits=[limit]).solve()
    equity = result.weights["equity"]
    assert equity[6] == pytest.approx(0.1) and equity[11] > 0.2
    assert ([*result.limits[0].sides], result.limits[0].shadow_price) == (["trend"], 0)
    assert "limit 1 (trend)" in plain_text(result)


def test_a_trend_can_be_part_of_a_conflict():
    limits = [
        {"name": "de-risk", "assets": "equity", "trend": "falling"},
        {"name": "early", "assets": "equity", "max": 0.2, "years": [1, 5]},
        {"name": "late", "assets": "equity", "min": 0.3, "years": [16, 20]},
    ]
    result = saving(20, EQUITY, strategy=PATH, limits=limits).solve()
    assert result.conflict == ["de-risk", "early", "late"]
    assert said(result, '"de-risk" with its falling trend')
    assert [(each.name, each.needed) for each in result.remedies] == [("early", 0.3), ("late", 0.2)]


def test_a_weighted_limit_moves_by_a_point_and_an_amount_of_money_does_not():
    weighted = fund({}, limits=[{"assets": {"equity": 4, "bonds": 1}, "max": 2}])
    assert "Effect of +1 point" in plain_text(weighted.solve())
    assert "for +0.01" in plain_text(fund({"crash": FALLS["equity"] | {"max": 2}}).solve())
