"""The simulated check, against closed forms and against simulation that shares nothing with it."""

import itertools

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import alm_opt as alm
from benchmarks import stress
from benchmarks.random_models import GOALS, problem_of, random_model
from benchmarks.reference import Reference
from tests.cases import (
    DATA,
    QUANTILE,
    ROOT,
    example,
    level,
    one_asset,
    reserve,
    said,
    saving,
    thinned,
)

FUND = one_asset(0.07, 0.15)
MEAN, SPREAD = 5 * (0.07 - 0.15**2 / 2), 0.15 * 5**0.5


@pytest.mark.parametrize(
    ("goal", "exact"),
    [
        ({"objective": "quantile", "confidence": 0.995}, np.exp(MEAN - SPREAD * ndtri(0.995))),
        ({"objective": "probability", "target": 0.8}, ndtr((MEAN - np.log(0.8)) / SPREAD)),
    ],
)
@pytest.mark.slow
def test_the_interval_covers_as_often_as_it_claims(goal, exact):
    problem = alm.Problem(FUND, alm.Savings([1], horizon=5), goal)
    found = [problem.evaluate({"fund": 1}, verify=True, seed=seed).verified for seed in range(200)]
    # Two misses are expected, and more than six happen once in 230 such tests.
    assert sum(not each.low <= exact <= each.high for each in found) <= 6
    # Nor is it wider than it need be: a third of the width covers about two times in three.
    narrow = np.mean([abs(each.value - exact) < (each.high - each.low) / 6 for each in found])
    assert 0.55 < narrow < 0.78


@pytest.mark.parametrize(
    ("goal", "exact"),
    [
        (
            {"objective": "tail_mean", "confidence": 0.9},
            np.exp(0.35) * ndtr(-SPREAD - ndtri(0.9)) / 0.1,
        ),
        ({"objective": "quantile", "confidence": 0.2}, np.exp(MEAN + SPREAD * ndtri(0.8))),
        (
            {"objective": "distortion", "family": "wang", "parameter": 1.5},
            np.exp(0.35 - 1.5 * SPREAD),
        ),
        ({"objective": "utility", "risk_aversion": 6}, np.exp(0.35 - 3 * SPREAD**2)),
        ({"objective": "utility", "risk_aversion": 1}, np.exp(MEAN)),
        ({"objective": "deviation"}, np.exp(0.35) * np.expm1(SPREAD**2) ** 0.5),
    ],
)
def test_one_payment_has_closed_forms(goal, exact):
    result = alm.Problem(FUND, alm.Savings([1], horizon=5), goal).solve(verify=True)
    assert result.value == pytest.approx(exact, rel=1e-7)
    assert result.verified.value == pytest.approx(exact, rel=5e-4)


@pytest.mark.parametrize(
    ("make", "years", "market", "confidence", "bias"),
    [
        (saving, 40, (0.07, 0.15), 0.95, 0.008),
        (saving, 40, (0.07, 0.15), 0.995, 0.027),
        (saving, 40, (0.08, 0.22), 0.995, 0.107),
        (reserve, 60, (0.07, 0.15), 0.995, -0.014),
    ],
)
def test_the_known_bias_of_the_lower_bound(make, years, market, confidence, bias):
    result = make(years, one_asset(*market), QUANTILE | {"confidence": confidence}).solve(
        verify=True
    )
    assert result.value / result.verified.value - 1 == pytest.approx(bias, abs=0.002)
    assert said(result, "Simulation gives", "unsafe side") == (abs(bias) > 0.01)


def test_the_upper_bound_errs_on_the_safe_side():
    assert said(
        reserve(market=FUND, method={"bound": "upper"}).solve(verify=True), "on the safe side"
    )


def test_the_same_seed_gives_the_same_figure():
    first, second, other = (reserve().solve(verify=True, seed=seed).verified for seed in (1, 1, 2))
    assert first == second != other
    assert reserve().solve().verified is None


def test_percentiles_of_one_payment():
    table = (
        alm.Problem(FUND, alm.Savings([1], horizon=5), QUANTILE).solve().percentiles([0.05, 0.5])
    )
    years = table.index.to_numpy()[:, None]
    assert years.ravel().tolist() == [0, 1, 2, 3, 4, 5]
    assert table.to_numpy() == pytest.approx(
        np.exp(MEAN / 5 * years + 0.15 * years**0.5 * ndtri([0.05, 0.5])), rel=2e-3
    )


@pytest.mark.parametrize("name", ["dhaene_2005_reserve", "crisis"])
def test_a_fund_runs_out_as_often_as_its_confidence_says(name):
    problem = example(name)
    risk = 1 - problem.goal.confidence
    last = problem.solve().percentiles([risk * 0.9, risk * 1.1]).iloc[-1]
    assert last.iloc[0] < 0 < last.iloc[1]


def test_moments_against_individual_lives_and_individual_shocks():
    rows = [
        {
            "age": 60,
            "term": 8,
            "duration": 2,
            "premium": 0.12,
            "death_benefit": 1,
            "maturity_benefit": 1,
            "sex": "M",
        },
        {"age": 70, "term": 5, "premium": 0.05, "death_benefit": 2, "sex": "F", "count": 2},
        {"age": 65, "term": 9, "premium": 0.08, "maturity_benefit": 1, "sex": "F"},
        {"age": 100, "duration": 5, "premium": 0.2, "death_benefit": 1, "sex": "M"},
        {"age": 95, "duration": 7, "annuity": 0.3, "sex": "F"},
    ]
    files = {"M": DATA / "us_ssa_2002_male.csv", "F": DATA / "us_ssa_2002_female.csv"}
    market = example("huang_lee_2010").market
    problem = alm.Problem(market, alm.Policies(rows, mortality=files, capital=3), alm.Goal("mean"))
    risky = np.linspace([0.2, 0.7], [0.5, 0.1], problem.years)
    result = problem.evaluate(
        {"cash": 1 - risky.sum(axis=1), "bonds": risky[:, 0], "stocks": risky[:, 1]}
    )

    random, paths = np.random.default_rng(2010), 400_000
    rates = {
        sex: np.append(np.loadtxt(file, delimiter=",", skiprows=1)[:, 1], np.ones(30))
        for sex, file in files.items()
    }
    lives = [(row, np.ones(paths, dtype=bool)) for row in rows for _ in range(row.get("count", 1))]
    # The paper's own loadings on three independent shocks.
    loadings = np.array([[-0.0294, 0.0971, 0], [-0.0500, 0.0065, 0.1424]])
    assets, rate = np.full(paths, 3.0), np.full(paths, 0.0192)
    for year, held in enumerate(risky, 1):
        shocks = random.standard_normal((paths, 3))
        rebalancing = (held @ np.sum(loadings**2, axis=1) - np.sum((held @ loadings) ** 2)) / 2
        assets *= np.exp(rate + ([0.0265, 0.0317] + shocks @ loadings.T) @ held + rebalancing)
        rate = 0.0441 + 0.8965 * (rate - 0.0441) + 0.017 * shocks[:, 0]
        for row, alive in lives:
            age, left = (
                row["age"] + row.get("duration", 0),
                row.get("term", 99) - row.get("duration", 0),
            )
            if year <= left:
                dies = alive & (random.random(paths) < rates[row["sex"]][age + year - 1])
                alive &= ~dies
                living = row.get("premium", 0) if year < left else -row.get("maturity_benefit", 0)
                assets += alive * (living - row.get("annuity", 0)) - dies * row.get(
                    "death_benefit", 0
                )

    assert result.mean == pytest.approx(assets.mean(), abs=4 * assets.std() / paths**0.5)
    squares = (assets - assets.mean()) ** 2
    assert result.deviation**2 == pytest.approx(squares.mean(), abs=4 * squares.std() / paths**0.5)


def test_a_large_book_simulates_to_its_exact_deviation():
    problem = example("life_book").override(
        {"goal.objective": "deviation", "market.short_rate.volatility": 0}
    )
    result = problem.evaluate({"cash": 1}, verify=True)
    assert result.verified.low < result.value < result.verified.high < 1.05 * result.value


CROSSINGS = itertools.product(
    ["cash", "risky", "short rate"],
    ["savings", "obligations", "policies"],
    dict.fromkeys(GOALS),
    [False, True],
)


#: Each market, plan and goal once, as a constant mix and a path in turn; `make stress` has more.
IN_TURN = [(n, kinds) for n, kinds in enumerate(CROSSINGS) if kinds[3] == (n // 2 + n // 16) % 2]


@pytest.mark.parametrize(("seed", "kinds"), thinned(IN_TURN), ids=str)
def test_every_market_plan_goal_and_strategy(seed, kinds):
    model = random_model(3000 + seed, *kinds, years=8)
    model = {key: model[key] for key in ("market", kinds[1], "goal")}
    model["strategy"] = {"rebalancing": "variable" if kinds[3] else "constant"}
    reference = Reference(model)
    if kinds[2] == "utility" and (kinds[1] != "savings" or reference.amounts.min() < 0):
        with pytest.raises(alm.InputError, match="wealth that cannot be negative"):
            problem_of(model)
        assert "wealth that cannot be negative" in (ROOT / "docs" / "model-file.md").read_text(
            "utf-8"
        )
        return
    result = problem_of(model).solve(verify=True)
    if result.status == "infeasible":
        # The drawn cap or target is out of reach; go on without it.
        assert result.conflict in (["goal.max_deviation"], ["goal.target"])
        result = problem_of(model).override({"unset": result.conflict}).solve(verify=True)
    weights, verified = result.weights.to_numpy(), result.verified
    gross = abs(reference.amounts).sum()
    size = 1 if kinds[2] == "probability" else abs(result.value) + result.deviation
    assert result.value == pytest.approx(
        reference.value(weights), abs=1e-6 * size + 1e-9 * gross * (size != 1)
    )
    if result.status == "unproven":
        assert result.validity.reasons
        return
    exact = kinds[2] in ("mean", "deviation", "mean_deviation")
    assert result.status == "optimal"
    assert (
        abs(result.value - verified.value)
        <= verified.high - verified.low + (1e-9 if exact else 0.02) * size
    )
    assert not stress.simulation_faults(reference, result, weights, np.random.default_rng(seed))


@pytest.mark.parametrize("per_year", [1, 12])
@pytest.mark.parametrize("timing", ["end", "middle"])
def test_periods_with_a_short_rate(per_year, timing):
    plan = alm.Obligations(level(6), per_year=per_year, timing=timing)
    problem = alm.Problem(example("huang_lee_2010").market, plan, alm.Goal("mean_deviation", k=3))
    result = problem.evaluate({"cash": 0.8, "bonds": 0.2}, verify=True)
    assert result.value == pytest.approx(result.verified.value, rel=3e-4)
