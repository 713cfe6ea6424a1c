"""The report's numbers against closed forms, and against solving again."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import alm_opt as alm

DRIFT, VOLATILITY = np.array([0.06, 0.10]), np.array([0.10, 0.20])
CAPPED, CURRENT = np.array([0.8, 0.2]), np.array([0.3, 0.7])


def log_moments(mix, drift=DRIFT, volatility=VOLATILITY):
    scaled = mix * volatility
    variance = scaled @ scaled + scaled[0] * scaled[1]
    return mix @ drift - variance / 2, math.sqrt(variance)


def reserve(mix, confidence=0.9, **market):
    """Return the reserve for 1,000 in ten years, which is one lognormal."""
    mean, deviation = log_moments(mix, **market)
    return 1000 * math.exp(-10 * mean + math.sqrt(10) * deviation * norm.ppf(confidence))


def sufficing(mix, capital):
    mean, deviation = log_moments(mix)
    return norm.cdf((math.log(capital / 1000) + 10 * mean) / (math.sqrt(10) * deviation))


@pytest.fixture(scope="module")
def problem(model):
    return model("fund", plan=alm.Obligations([{"amount": 1000, "at": 10}], capital=900))


@pytest.fixture(scope="module")
def single(problem, composed):
    return composed(problem)


def test_first_screen(single):
    assert single.head.figure.value == pytest.approx(reserve(CAPPED))
    shares = np.linspace(0.8, 1, 2001)
    most = max(w for w in shares if reserve(np.array([w, 1 - w])) <= 1.01 * reserve(CAPPED))
    assert [list(map(str, row)) for row in single.head.mix.rows] == [
        ["bonds", "80.0%", f"80 to {most:.0%}", "30.0%", "+50.0"],
        ["equity", "20.0%", f"{100 - 100 * most:.0f} to 20%", "70.0%", "-50.0"],
    ]
    words = single.words()
    assert f"is {reserve(CURRENT) - reserve(CAPPED):.2f} EUR m lower than with the current" in words
    assert f"Funded ratio {900 / reserve(CAPPED):.1%}" in words
    assert 'The current mix misses "equity cap"' in words
    assert 'Move 50% of the assets, from "equity" to "bonds".' in words
    assert single.head.verdict.tone == "good"


@pytest.mark.parametrize("confidence", [0.85, 0.9])
def test_how_sure_the_gain_is(problem, composed, confidence):
    report = composed(problem.override({"goal.confidence": confidence}))
    mix = report.result.weights.loc[1].to_numpy()
    gains = {
        (asset, way): reserve(CURRENT, confidence, drift=DRIFT + sign * step)
        - reserve(mix, confidence, drift=DRIFT + sign * step)
        for asset, step in zip(("bonds", "equity"), 0.01 * np.eye(2), strict=True)
        for way, sign in (("less", -1), ("more", 1))
    }
    (asset, way), least = min(gains.items(), key=lambda each: each[1])
    assert (least > 0) == (confidence == 0.9)
    lost = f'do better if "{asset}" returned one point {way}'
    assert (f"stays at {least:.2f} EUR m" if least > 0 else lost) in report.words()


def test_a_better_current_mix_is_said_to_be(problem, composed):
    words = composed(problem.override({"goal.confidence": 0.6})).words()
    loss = reserve(CAPPED, 0.6) - reserve(CURRENT, 0.6)
    assert f"Nothing. The reserve is {loss:.2f} EUR m higher" in words


def test_key_figures(single):
    table = single.table("Allocation", "Key figures")
    mean, deviation = log_moments(CURRENT)
    value = 1000 * math.exp(-10 * mean + 5 * deviation**2)
    growth = math.exp(CURRENT @ DRIFT)
    assert [row["Current mix"].value for row in table.values()] == pytest.approx(
        [
            growth - 1,
            growth * math.sqrt(math.expm1(deviation**2)),
            reserve(CURRENT),
            value,
            value * math.sqrt(math.expm1(10 * deviation**2)),
        ]
    )


def test_trade_off(single):
    table = single.table("Trade-off")
    assert len(table) == 7
    for row in table.values():
        level = row["Confidence"].value
        best = min(reserve(np.array([1 - w, w]), level) for w in np.linspace(0, 0.2, 401))
        assert row["Best mix for each level"].value == pytest.approx(best, rel=1e-6)
        assert row["Recommended mix"].value == pytest.approx(reserve(CAPPED, level))
        assert row["Current mix"].value == pytest.approx(reserve(CURRENT, level))


def test_fan_starts_from_the_capital_and_is_lognormal(single):
    table, (mean, deviation) = single.table("Assets"), log_moments(CAPPED)
    assert table["0"]["50% fall below"].value == pytest.approx(900)
    for level in (5, 50, 95):
        expected = 900 * math.exp(5 * mean + math.sqrt(5) * deviation * norm.ppf(level / 100))
        assert table["5"][f"{level}% fall below"].value == pytest.approx(expected, rel=0.01)


def test_a_cap_is_priced_for_one_point(single):
    row = single.table("Limits", "What one")["equity cap"]
    slope = (reserve(CAPPED + np.array([-1e-6, 1e-6])) - reserve(CAPPED)) / 1e-6
    assert row["Change in the reserve (EUR m)"].value == pytest.approx(slope / 100, rel=1e-3)
    assert (row["Move"], row["Which is"]) == ("Raise the cap from 20% to 21%", "Better")
    assert single.table("Limits", "Where")["equity cap"]["Held"].value == pytest.approx(0.2)


def test_a_floor_costs(problem, composed):
    floor = problem.override({'limit."equity cap"': {"min": 0.8, "max": 1}})
    row = composed(floor).table("Limits", "What one")["equity cap"]
    slope = (reserve(np.array([0.2 - 1e-6, 0.8 + 1e-6])) - reserve(np.array([0.2, 0.8]))) / 1e-6
    assert row["Change in the reserve (EUR m)"].value == pytest.approx(slope / 100, rel=1e-3)
    assert (row["Move"], row["Which is"]) == ("Raise the floor from 80% to 81%", "Worse")


@pytest.mark.parametrize("saving", [False, True])
def test_a_limit_on_a_probability_is_worth_points_and_money(problem, model, composed, saving):
    problem = problem.override({"goal.objective": "probability", "obligations.capital": 650})
    if saving:
        goal = alm.Goal("probability", target=1000)
        problem = model("fund", plan=alm.Savings([650], horizon=10), goal=goal)
    points, money = list(composed(problem).table("Limits")["equity cap"].values())[2:4]
    base = sufficing(CAPPED, 650)
    by_weight = (sufficing(CAPPED + np.array([-1e-6, 1e-6]), 650) - base) / 1e-6
    by_capital = (sufficing(CAPPED, 650.001) - base) / 0.001
    assert points.value == pytest.approx(by_weight, rel=1e-3)
    # Only the ratio of capital to target matters, which turns one slope into the other.
    expected = by_weight / 100 / by_capital * (1000 / 650 if saving else 1)
    assert money.value == pytest.approx(expected, rel=1e-3)


def test_sensitivities(single):
    table, base = single.table("Sensitivity", "Change"), reserve(CAPPED)
    for asset, step in zip(("bonds", "equity"), 0.01 * np.eye(2), strict=True):
        expected = [
            reserve(CAPPED, drift=DRIFT - step) - base,
            reserve(CAPPED, drift=DRIFT + step) - base,
            reserve(CAPPED, volatility=VOLATILITY + step) - base,
        ]
        assert [cell.value for cell in list(table[asset].values())[1:]] == pytest.approx(expected)
    row = single.table("Sensitivity", "With the mix re-optimised")["bonds"]
    drift, shares = DRIFT + np.array([0.01, 0]), np.linspace(0.8, 1, 2001)
    reserves = [reserve(np.array([w, 1 - w]), drift=drift) for w in shares]
    assert row["Share if higher"].value == pytest.approx(shares[np.argmin(reserves)], abs=1e-3)
    assert row["Change if higher"].value == pytest.approx(min(reserves) - base, rel=1e-5)


@pytest.mark.parametrize(
    "cash",
    [
        {"risk_free": 0.03, "drift": [0.06]},
        {
            "short_rate": {"start": 0.03, "mean": 0.03, "persistence": 0.5, "volatility": 0},
            "excess_return": [0.02],
        },
    ],
)
def test_sensitivity_to_cash(model, composed, cash):
    problem = model(
        "saver",
        market={"assets": ["fund"], "volatility": [0.1], **cash},
        plan=alm.Savings([100], horizon=10),
        strategy={"fixed": [{"weights": {"cash": 1}}]},
    )
    (row,) = composed(problem).table("Sensitivity").values()
    gain = 100 * (math.exp(0.4) - math.exp(0.3))
    assert row["Return 1 point higher"].value == pytest.approx(gain)


def test_assumptions_are_printed_as_given(model, composed):
    report = composed(model("awkward").override({"scenario": None, "strategy": None}))
    first, *_, last = report.table("Assumptions", "Yearly").values()
    assert (str(first["Average return"]), str(last["Volatility"])) == ("3.20%", "24.00%")
    *_, last = report.table("Assumptions", "Correlations").values()
    assert [cell.value for cell in list(last.values())[1:]] == pytest.approx([0.2] * 4 + [1])


@pytest.mark.parametrize(
    ("plan", "paid_in", "paid_out"),
    [
        (
            alm.Savings([{"amount": 2, "years": [1, 2]}, {"amount": -5, "at": 1}], per_year=4),
            [8, 8, 0],
            [0, 5, 0],
        ),
        (
            alm.Obligations(
                [{"amount": 1, "years": [1, 2]}, {"amount": -3, "at": 0}],
                per_year=12,
                timing="middle",
            ),
            [3, 0, 0],
            [0, 12, 12],
        ),
    ],
)
def test_cash_flows_by_year(model, composed, plan, paid_in, paid_out):
    chart = composed(model("saver", plan=plan, goal=alm.Goal("mean"))).chart("Cash flows")
    assert [abs(layer.amounts).tolist() for layer in chart.layers] == [paid_in, paid_out]


def test_scenarios(problem, composed):
    scenarios = {
        "lower": {"market.drift.equity": 0.06},
        "no equity": {'limit."equity cap".max': 0},
        "surer": {"goal.confidence": 0.99},
        "other goal": {"goal.objective": "mean"},
        "dropped": {"market.exclude": ["equity"], "unset": ["limit", "strategy.current"]},
        "phase": {"strategy.fixed": [{"weights": {"bonds": 1}, "years": [1, 9]}]},
        "clash": {"limit": [{"name": "floor", "assets": ["equity"], "min": 0.5}]},
        "invalid": {"goal.confidence": 2},
    }
    report = composed(_with(problem, scenarios))
    table, base, bonds = report.table("Scenarios"), reserve(CAPPED), np.array([1.0, 0])

    lower = reserve(CAPPED, drift=np.array([0.06, 0.06]))
    assert table["lower"]["Mix kept"].value == pytest.approx(lower)
    assert table["lower"]["Change"].value == pytest.approx(lower - base)
    assert table["lower"]["Change'"].value == pytest.approx(reserve(bonds) - base)
    assert table["no equity"]["Remarks"] == 'The kept mix misses "equity cap".'

    assert table["surer"]["Mix kept"].value == pytest.approx(reserve(CAPPED, 0.99))
    for name in ("surer", "other goal"):
        assert table[name]["Change"] == table[name]["Change'"] == ""
        assert "not compared" in table[name]["Remarks"]
        assert name not in report.chart("Scenarios").names

    assert table["dropped"]["Mix kept"] == "n/a"
    assert table["dropped"]["Re-optimised"].value == pytest.approx(reserve(bonds))
    (early, early_risk), (late, late_risk) = log_moments(bonds), log_moments(CAPPED)
    risk = math.hypot(3 * early_risk, late_risk)
    phased = 1000 * math.exp(-9 * early - late + risk * norm.ppf(0.9))
    assert table["phase"]["Mix kept"].value == pytest.approx(phased)
    assert table["clash"]["Re-optimised"] == "no mix fits"
    assert "goal.confidence" in table["invalid"]["Remarks"]
    assert str(report.table("Scenarios", "The best mix")["bonds"]["lower"]) == "100.0%"


def _with(problem, scenarios):
    parts = (problem.market, problem.plan, problem.goal, problem.strategy, problem.limits)
    return alm.Problem(*parts, scenarios=scenarios)


def test_a_glide_path_is_not_kept_over_another_horizon(model, composed):
    longer = {"longer": {"savings.horizon": 20}}
    glide = {"rebalancing": "variable", "review_every": 5}
    row = composed(model("saver", strategy=glide, scenarios=longer)).table("Scenarios")["longer"]
    assert row["Mix kept"] == "n/a"
    assert "After 20 years, not 15, so not compared" in row["Remarks"]
    assert "cannot be kept" in row["Remarks"]


def test_the_fan_stops_when_nearly_all_is_paid(model, composed):
    # 96 of the 100 are paid by year 12.
    plan = alm.Obligations([8] * 12 + [0.2] * 20, capital=90)
    report = composed(model("fund", plan=plan, goal=alm.Goal("mean")))
    assert report.chart("Assets").years.tolist() == list(range(13))
    assert list(report.table("Assets"))[-1] == "32"
