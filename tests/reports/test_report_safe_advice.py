"""Advice that would be unsafe, or a figure that would mislead, comes with what it needs."""

import subprocess
import sys

import numpy as np
import pytest

import alm_opt as alm
from alm_opt.optimisation.solution import Solution
from alm_opt.reports import omissions
from alm_opt.reports.subject import Subject
from tests.cases import example, level, said
from tests.economies import quantile

MARKET = {
    "assets": ["equity"],
    "excess_return": [0.04],
    "volatility": [0.16],
    "rates": {"curve": 0.045, "volatility": 0.009, "reversion": 0.03},
    "bonds": {"gilts": {"duration": 14}},
}
GIVEN = {"fixed": [{"weights": {"equity": 0.8, "gilts": 0.2}}]}
#: Of 50 a year for 40 years, at the curve and a spread of 0.5%.
LIABILITIES = 50 * (1 - 1.05**-40) / 0.05


def recovery(capital, confidence=0.75, **injection):
    plan = alm.Obligations(level(40, 50), capital=capital, spread=0.005)
    return alm.Problem(
        MARKET, plan, quantile(confidence), GIVEN, method={"bound": "lower"}, **injection
    )


def test_a_fund_in_deficit_is_not_told_to_release_money(composed):
    made = composed(recovery(780, contribution={"years": [1, 6]}))
    assert made.result.value < 0
    assert said(made.result, f"{780 / LIABILITIES:.1%} funded", "not money to release")
    first_page = made.report.headline
    for text in (" ".join(repr(made.result).split()), first_page.meaning):
        assert "This goal needs no contribution" in text
    everything = " ".join([made.words(), repr(made.result), *dict(first_page.remarks).values()])
    assert not any(words in everything for words in ("releasing", "releases", "be released"))


def test_only_a_surplus_can_be_released():
    beyond = recovery(900, top_up={"year": 3}).solve()
    assert -beyond.value / 1.045**3 > 900 - LIABILITIES > 0
    assert said(beyond, "top-up", "not money to release")
    within = recovery(2000, 0.99, top_up={"year": 3}).solve()
    assert 0 < -within.value / 1.045**3 < 2000 - LIABILITIES
    assert "Even after releasing" in repr(within) and not said(within, "release")


@pytest.mark.parametrize("timing", ["end", "middle"])
def test_contributions_entered_as_negative_amounts_draw_the_true_funding_ratio(timing):
    def problem(amounts, market=MARKET, **keys):
        plan = alm.Obligations(amounts, capital=750, timing=timing, **keys)
        return alm.Problem(market, plan, alm.Goal("mean"), GIVEN)

    amounts = [*level(40, 50), *level(6, -30)]
    owed = LIABILITIES * (1.05**0.5 if timing == "middle" else 1)
    assert said(problem(amounts, spread=0.005), "negative amounts", f"{750 / owed:.1%} funded")
    assert not problem(level(40, 50), spread=0.005).warnings
    unvalued = {"assets": ["equity", "gilts"], "drift": [0.07, 0.04], "volatility": [0.16, 0.08]}
    assert not problem(amounts, unvalued | {"correlation": 0}).warnings


def funds(*durations, slope=None, due=(10,), **keys):
    market = {
        "rates": {"curve": 0.03, "volatility": 0.008, "reversion": 0, "slope": slope},
        "bonds": {f"govt {each}": {"duration": each} for each in durations},
    }
    plan = alm.Obligations(
        [{"amount": 100, "at": at} for at in due], capital=80, buyout={"year": 1}
    )
    return alm.Problem(market, plan, quantile(0.995), method={"bound": "lower"}, **keys)


def test_a_split_that_the_factors_cannot_tell_apart_is_not_given_as_advice(composed):
    problem = funds(10, 30)
    bullet, barbell = {"govt 10": 0.9, "cash": 0.1}, {"govt 30": 0.3, "cash": 0.7}
    assert problem.evaluate(bullet).value == pytest.approx(problem.evaluate(barbell).value)
    made = composed(problem)
    assert said(made.result, '"govt 10" and "govt 30" is not determined', "market.rates.slope")
    assert "is not determined" in dict(made.report.headline.answers)["What to do"]


def test_a_split_that_is_determined_draws_no_warning():
    slope = {"volatility": 0.005, "reversion": 0.5, "with_level": -0.4}
    pinned = [{"assets": ["govt 30"], "min": 0.1, "max": 0.1}]
    for problem in (funds(30), funds(10, 30, slope=slope), funds(10, 30, limits=pinned)):
        assert not said(problem.solve(), "not determined")
    three_funds = funds(5, 10, 30, slope=slope, due=(2, 25)).solve()
    assert said(three_funds, "not determined", "keep fewer") and not said(three_funds, "slope")


def test_a_limit_in_money_is_priced_for_a_step_of_its_own_size(composed):
    market = {"assets": ["bonds", "equity"], "drift": [0.03, 0.08], "volatility": [0.05, 0.16]}
    limit = {"name": "budget", "assets": {"bonds": 400, "equity": 2100}, "max": 700}
    problem = alm.Problem(
        market | {"correlation": 0.1},
        alm.Obligations(level(20, 300)),
        alm.Goal("mean"),
        None,
        [limit],
    )

    def cost(budget):
        equity = (budget - 400) / 1700
        weights, covariance = np.array([1 - equity, equity]), [[0.0025, 0.0008], [0.0008, 0.0256]]
        rate = weights @ [0.03, 0.08] - weights @ covariance @ weights
        return 300 * np.exp(-rate * np.arange(1, 21)).sum()

    made = composed(problem)
    _, move, effect, *_ = made.table("Limits", "What a small rise is worth")["budget"].values()
    assert move == "Raise the cap from 700 to 701"
    assert effect.value == pytest.approx(cost(700.5) - cost(699.5), rel=1e-4)
    assert f"{effect.value:.1f} for +1" in repr(made.result)


@pytest.mark.parametrize(("bound", "expected"), [("lower", True), ("exact", False)])
def test_deaths_are_said_to_be_expected_ones_only_where_they_are(bound, expected):
    problem = example("huang_lee_2010").override({"goal": quantile(0.9), "method.bound": bound})
    (points,) = omissions.section(Subject(Solution(problem, "failed"))).blocks
    assert any("uses expected deaths" in text for _, text in points.items) == expected


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="no limit on the size of a file")
@pytest.mark.parametrize(("command", "limit"), [("report", 9000), ("study", 4000)])
def test_a_workbook_on_a_full_disk_is_one_error(command, limit, tmp_path):
    (tmp_path / "model.toml").write_text(
        'market = { assets = ["fund"], drift = [0.05], volatility = [0.1] }\n'
        "obligations = { amounts = [{ amount = 1, years = [1, 15] }] }\n"
        'goal = { objective = "mean" }\n'
    )
    code = (
        "import resource, sys; from alm_opt.cli import main; sys.dont_write_bytecode = True\n"
        "import matplotlib.font_manager\n"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit})); main()"
    )
    words = [sys.executable, "-c", code, command, "model.toml", "--out", "out.xlsx"]
    ended = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode and not (tmp_path / "out.xlsx").exists()
    assert ended.stderr.splitlines() == [
        "Error: out.xlsx: it cannot be written (File too large). Choose another place."
    ]
