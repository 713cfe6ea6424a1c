"""Contributions, candidate mixes, turnover and ranges."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import alm_opt as alm
from tests.cases import GLIDE, TWO_ASSETS, WITH_CASH, reserve, said, saving, slow
from tests.economies import HEDGE, MIX, PART, agrees, scheme

CURRENT = {"cash": 0.7, "bonds": 0.0, "equity": 0.3}


@pytest.mark.parametrize("capital", [5, 20])
def test_a_contribution_in_cash_is_the_deficit_over_an_annuity(capital):
    contribution = alm.Contribution(years=[2, 6], growth=0.04)
    result = reserve(20, capital=capital, contribution=contribution).evaluate({"cash": 1})
    discount = np.exp(-0.03 * np.arange(21))
    expected = (discount[1:].sum() - capital) / (discount[2:7] @ 1.04 ** np.arange(5))
    assert result.value == pytest.approx(expected, rel=1e-9)
    assert ("releasing" in repr(result)) == (capital == 20)


@pytest.mark.parametrize("bound", ["lower", "exact"])
def test_the_least_contribution_makes_the_capital_the_reserve(bound):
    result = reserve(
        30, capital=12, contribution={"years": [1, 10]}, method={"bound": bound}
    ).solve(verify=True)
    net = alm.Obligations([1 - result.value] * 10 + [1] * 20)
    again = alm.Problem(WITH_CASH, net, result.problem.goal, method={"bound": bound}).solve()
    assert result.status == "optimal"
    assert again.value == pytest.approx(12, rel=2e-4)
    assert bound == "lower" or agrees(result)


@pytest.mark.parametrize("hedge", [HEDGE, slow(PART)], ids=["given", "optimised"])
def test_a_hurdle_raises_the_contribution(hedge):
    strategy = {"hedge": hedge, "fixed": [{"weights": MIX}]}
    keys = {"plan": {"capital": 6}, "contribution": {"years": [1, 8]}, "strategy": strategy}
    hurdle = {"name": "funded", "years": 8, "funding": 1.1, "confidence": 0.9}
    result = scheme(0.8, hurdles=[hurdle], **keys).solve(verify=True)
    assert result.status == ("optimal" if hedge is PART else "evaluated") and agrees(result)
    assert result.value > scheme(0.8, **keys).solve().value
    assert result.hurdles[0].binding
    assert result.percentiles([0.1], of="funding").loc[8, 0.1] == pytest.approx(1.1, abs=0.004)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"obligations.capital": None}, "obligations.capital"),
        ({"top_up.year": 3}, "keep one"),
        ({"goal": alm.Goal("mean")}, '"quantile"'),
        ({"contribution.years": [1, 50]}, "plan ends at year 20"),
    ],
)
def test_a_contribution_that_cannot_be_found_is_refused(changes, words):
    with pytest.raises(alm.InputError, match=words):
        reserve(20, capital=5, contribution={"years": [1, 5]}).override(changes)


def test_candidates_have_their_own_figures_and_name_what_they_miss():
    mixes = {"safe": alm.Mix({"cash": 1}), "=bold": {"weights": {"equity": 1}}}
    limit = {"name": "cap", "assets": ["equity"], "max": 0.5}
    hurdle = {"name": "floor", "years": [3, 5], "level": 3.9, "confidence": 0.95}
    problem = saving(10, limits=[limit], hurdles=[hurdle], mixes=mixes)
    safe, bold = problem.solve().to_dict()["mixes"]
    alone = problem.evaluate({"equity": 1})
    assert (safe["name"], safe["misses"], safe["deviation"]) == ("safe", [], 0)
    assert bold["misses"] == ["cap", "floor"] and bold["ok"]
    assert (bold["value"], bold["mean"]) == (alone.value, alone.mean)


def test_a_candidate_has_its_own_hedge():
    problem = scheme(
        strategy={"hedge": {"rates": {"max": 0.2}}}, mixes={"A": {"weights": MIX, "hedge": HEDGE}}
    )
    result = problem.evaluate(MIX, HEDGE)
    assert result.mixes[0].value == result.value
    assert result.mixes[0].misses == ["strategy.hedge.rates"]


def turnover(result, year=1):
    return sum(abs(result.weights.loc[year, asset] - held) for asset, held in CURRENT.items()) / 2


@pytest.mark.parametrize("most", [0, 0.15])
def test_a_turnover_limit_gives_the_best_mix_within_it(most):
    problem = reserve(30, strategy={"current": CURRENT, "max_turnover": most})
    result, plain, current = problem.solve(), reserve(30), np.array([*CURRENT.values()])

    def figure(moves):
        weights = current + moves[:3] - moves[3:]
        return plain.evaluate(dict(zip(CURRENT, weights / weights.sum(), strict=True))).value

    rows = [
        {"type": "eq", "fun": lambda moves: moves[:3].sum() - moves[3:].sum()},
        {"type": "ineq", "fun": lambda moves: most - moves[:3].sum()},
    ]
    rival = minimize(
        figure, np.zeros(6), bounds=[(0, 1)] * 3 + [(0, w) for w in current], constraints=rows
    )
    assert result.status == "optimal" and turnover(result) == pytest.approx(most, abs=1e-8)
    assert result.value == pytest.approx(rival.fun, rel=1e-6)
    eased = problem.override({"strategy.max_turnover": most + 1e-4}).solve()
    assert result.limits[0].name == "strategy.max_turnover"
    assert result.limits[0].shadow_price == pytest.approx(
        (eased.value - result.value) / 1e-4, rel=0.01
    )


def test_turnover_binds_the_first_free_mix_only():
    fixed = [{"years": [1, 2], "weights": CURRENT}]
    strategy = GLIDE | {"review_every": 5, "current": CURRENT, "max_turnover": 0.1, "fixed": fixed}
    result = reserve(30, strategy=strategy).solve()
    assert turnover(result, 3) == pytest.approx(0.1) and turnover(result, 6) > 0.2


def test_turnover_can_be_part_of_a_conflict():
    limit = {"name": "bonds", "assets": ["bonds"], "min": 0.25}
    problem = reserve(strategy={"current": CURRENT, "max_turnover": 0.1}, limits=[limit])
    result = problem.solve()
    assert result.conflict == ["bonds", "strategy.max_turnover"]
    assert result.remedies[1] == {
        "name": "strategy.max_turnover",
        "key": "max_turnover",
        "given": 0.1,
        "needed": 0.25,
    }
    assert said(problem.evaluate({"bonds": 1}), "strategy.max_turnover", "trades 1")


@pytest.mark.parametrize("bound", ["lower", "exact"])
@pytest.mark.parametrize("make", [reserve, saving])
def test_the_range_of_one_weight_ends_where_the_figure_is_that_much_worse(make, bound):
    problem = make(30, TWO_ASSETS, method={"bound": bound})
    best = problem.solve()

    def slack(share):
        value = problem.evaluate({"equity": share, "bonds": 1 - share}).value
        return 0.01 - abs(value / best.value - 1)

    ends = [brentq(slack, end, best.weights.loc[1, "equity"], xtol=1e-4) for end in (0, 1)]
    ranges = problem.ranges()
    assert ranges.loc["equity"].tolist() == pytest.approx(ends, abs=2e-3)
    assert ranges.loc["bonds"].tolist() == pytest.approx([1 - ends[1], 1 - ends[0]], abs=2e-3)


def test_ranges_cover_groups_and_hedges_and_keep_the_limits():
    limit = {"name": "cap", "assets": ["equity"], "max": 0.3}
    changes = {
        "market.groups.bonds": ["gilts", "linkers"],
        "method": {"bound": "lower", "ranges": 0.005},
    }
    problem = scheme(0.85, strategy={"hedge": PART}, limits=[limit]).override(changes)
    result = problem.solve()
    ranges = {each.name: each for each in result.ranges}
    assert [*ranges] == [*MIX, "bonds", "rates hedge", "inflation hedge"]
    assert ranges["equity"].greatest <= 0.3 + 1e-8
    floor = {"name": "floor", "assets": ["bonds"], "min": ranges["bonds"].greatest}
    pushed = problem.override({"limit": [floor], "method.ranges": None}).solve()
    assert pushed.value == pytest.approx(1.005 * result.value, rel=1e-4)
    assert "within 0.5% of the best" in repr(result)


def test_ranges_need_an_optimum_and_a_share():
    with pytest.raises(alm.InputError, match="within"):
        reserve().ranges(within=5)
    with pytest.raises(alm.InputError, match="infeasible"):
        reserve(limits=[{"each": True, "max": 0.1}]).ranges()
