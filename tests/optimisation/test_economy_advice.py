"""The optimum in an economy, with the hedges among the decisions."""

import json

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize

import alm_opt as alm
from tests.cases import SHARED, example, needs_shared, said
from tests.economies import (
    FREE,
    HEDGE,
    MIX,
    PART,
    PAYMENTS,
    agrees,
    present_value,
    scheme,
)

COLLATERAL = {"name": "collateral", "assets": {"cash": 1, "rates hedge": -1}, "min": 0}


def test_more_confidence_moves_to_the_match_and_never_costs_more_than_it():
    results = [scheme(p, strategy={"hedge": FREE}).solve() for p in (0.7, 0.85, 0.999)]
    value = present_value(PAYMENTS, 0.04)
    assert [each.status for each in results] == ["optimal"] * 3
    equity = [each.weights.loc[1, "equity"] for each in results]
    assert equity == sorted(equity, reverse=True) and equity[0] > 0.3
    assert all(each.value <= value * (1 + 1e-12) for each in results)
    assert results[-1].value == pytest.approx(value, rel=1e-12)
    assert results[-1].hedge == {"rates": 1, "inflation": 1}
    assert "hoped for and not yet earned" in " ".join(repr(results[0]).split())
    assert "hoped for" not in " ".join(repr(results[-1]).split())


def test_the_match_is_found_inside_the_hedges_range():
    wide = {"min": 0, "max": 1.5}
    result = scheme(0.999, strategy={"hedge": {"rates": wide, "inflation": wide}}).solve()
    assert result.status == "optimal"
    assert result.value == pytest.approx(present_value(PAYMENTS, 0.04), rel=1e-12)


def test_without_swaps_indexed_bonds_are_the_safe_asset():
    result = scheme(0.99, plan={"indexed_share": 1, "capital": 9}).solve()
    assert "it takes contributions" in " ".join(repr(result).split())
    assert result.weights.loc[1, "linkers"] > 0.35 > 0.1 > result.weights.loc[1, "equity"]


@pytest.mark.parametrize("bound", ["exact", "lower"])
def test_a_plain_search_finds_nothing_better(bound):
    problem = scheme(0.8, strategy={"hedge": PART}, limits=[COLLATERAL], method={"bound": bound})
    result = problem.solve()

    def figure(x):
        weights = dict(zip(MIX, x[:5] / x[:5].sum(), strict=True))
        return problem.evaluate(weights, dict(zip(HEDGE, x[5:], strict=True))).value

    rows = [
        {"type": "eq", "fun": lambda x: x[:5].sum() - 1},
        {"type": "ineq", "fun": lambda x: x[0] - x[5]},
    ]
    start, box = np.array([*MIX.values(), 0.2, 0.2]), [(0, 1)] * 5 + [(0, 0.5)] * 2
    rival = minimize(
        figure, start, bounds=box, constraints=rows, options={"eps": 1e-3, "ftol": 1e-4}
    )
    assert result.value <= rival.fun * (1 + 1e-4)
    assert result.value == pytest.approx(rival.fun, rel=2e-3)
    assert result.weights.loc[1, "cash"] >= result.hedge.rates - 1e-8


def test_the_upper_bounds_optimum_is_found_on_its_kink():
    # There the inflation hedge makes as much fixed as the rates hedge makes floating.
    problem = scheme(strategy={"hedge": PART}, method={"bound": "upper"})
    result = problem.solve()
    assert result.status == "optimal"
    assert result.hedge.rates == pytest.approx(0.3 + 0.7 * result.hedge.inflation, abs=1e-3)
    assert result.value < problem.evaluate(result.weights, dict.fromkeys(HEDGE, 0.5)).value


def test_a_hedges_cap_has_the_price_of_moving_it():
    problem = scheme(0.97, strategy={"hedge": PART}, method={"bound": "lower"})
    price = {each.name: each.shadow_price for each in problem.solve().limits}
    low, high = (
        problem.override({"strategy.hedge.inflation.max": m}).solve() for m in (0.49, 0.51)
    )
    assert price["strategy.hedge.inflation"] == pytest.approx(
        (high.value - low.value) / 0.02, rel=0.01
    )
    assert price["strategy.hedge.inflation"] < 0


def test_hedges_are_chosen_for_a_given_mix():
    limit = COLLATERAL | {"min": 0.1}
    problem = scheme(0.95, strategy={"hedge": FREE, "fixed": [{"weights": MIX}]}, limits=[limit])
    result = problem.solve()
    assert result.status == "optimal" and result.hedge.rates == pytest.approx(0.2)
    others = ({"rates": 0.2, "inflation": share} for share in np.linspace(0, 1, 6))
    assert result.value <= min(problem.evaluate(MIX, hedge).value for hedge in others) * (1 + 1e-5)


def test_a_glide_path_shares_its_hedges_and_beats_the_constant_mix():
    constant = scheme(0.85, strategy={"hedge": PART}, limits=[COLLATERAL])
    path = constant.override({"strategy": {"rebalancing": "variable", "review_every": 10}})
    result = path.solve(verify=True)
    assert result.status == "optimal" and agrees(result)
    assert result.value < constant.solve().value
    assert (result.weights["cash"] >= result.hedge.rates - 1e-8).all()
    assert path.evaluate(result.weights, result.hedge).value == result.value


@pytest.mark.parametrize(
    "goal",
    [
        {"objective": "probability"},
        {"objective": "tail_mean", "confidence": 0.8},
        {"objective": "mean_deviation", "k": 1},
        {"objective": "mean", "max_deviation": 0.5},
        {"objective": "deviation"},
    ],
    ids=lambda goal: goal["objective"],
)
def test_every_goal_beats_a_given_mix(goal):
    problem = scheme(goal=goal, plan={"capital": 9}, strategy={"hedge": PART})
    result, given = (
        problem.solve(),
        problem.evaluate({"cash": 0.7, "linkers": 0.2, "equity": 0.1}, HEDGE),
    )
    assert result.status == "optimal"
    assert (result.value > given.value) == (goal["objective"] == "probability")


def test_a_funding_hurdle_sets_the_reserve():
    hurdle = {"name": "solvent", "years": [0, 3], "funding": 1, "confidence": 0.95}
    result = scheme(0.7, plan={"spread": 0.01}, strategy={"hedge": PART}, hurdles=[hurdle]).solve(
        verify=True
    )
    assert result.status == "optimal" and agrees(result)
    assert result.hurdles[0].reserve == pytest.approx(result.funding.liabilities)
    assert any(each.binding for each in result.hurdles)
    assert result.verified.all_hurdles.value < 0.955


def test_a_hedge_can_be_part_of_a_conflict():
    limits = [COLLATERAL, {"name": "little cash", "assets": ["cash"], "max": 0.1}]
    result = scheme(strategy={"hedge": {"rates": {"min": 0.3, "max": 1}}}, limits=limits).solve()
    assert result.conflict == ["collateral", "little cash", "strategy.hedge.rates"]
    assert said(result, "strategy.hedge.rates", "to 0.1")


def test_a_users_constraint_on_the_hedges_holds():
    problem = scheme(0.95, strategy={"hedge": FREE})
    with pytest.warns(UserWarning, match="analytic"):
        model = problem.to_pyomo()
    model.own = pyo.Constraint(expr=model.hedge["rates"] + model.hedge["inflation"] <= 0.7)
    limit = {"assets": ["rates hedge", "inflation hedge"], "max": 0.7}
    result, stated = problem.solve(model), problem.override({"limit": [limit]}).solve()
    assert result.value == pytest.approx(stated.value, rel=1e-4)
    assert sum(result.hedge.values()) == pytest.approx(0.7)
    assert model.hedge["rates"].value == pytest.approx(result.hedge.rates)


def test_every_key_can_be_changed():
    problem = scheme(strategy={"hedge": HEDGE}, method={"bound": "lower"})
    ranged = problem.override({"strategy.hedge.rates": {"min": 0.1, "max": 0.2}})
    assert 0.1 <= ranged.solve().hedge.rates <= 0.2
    assert ranged.override({"strategy.hedge.rates": 0.4}).solve().hedge == HEDGE | {"rates": 0.4}
    sweep = {"market.bonds.linkers.duration": [10, 20], "obligations.buyout.year": [5]}
    table = alm.study(problem.override({"sweep": sweep}), jobs=1)
    assert table.status.tolist() == ["optimal"] * len(table) and table.value.nunique() > 1


def test_the_example_is_solved_and_its_json_has_the_new_keys():
    result = example("scheme").solve(verify=True)
    found = json.loads(result.to_json())
    assert result.status == "optimal" and agrees(result) and not result.warnings
    assert set(found["hedge"]) == {"rates", "inflation"} and found["accuracy"] > 0
    assert all(each["value"] > found["value"] for each in [found["current"], *found["mixes"]])
    plain = example("savings").solve().to_dict()
    assert plain["hedge"] is plain["funding"] is plain["accuracy"] is None


@needs_shared
def test_a_real_scheme_is_advised_to_match():
    result = alm.load(SHARED / "cases" / "real_scheme.toml").solve(verify=True)
    assert result.status == "optimal" and agrees(result) and not result.warnings
    assert result.weights.loc[1, "linkers"] > 0.3 and result.hedge.rates > 0.5
