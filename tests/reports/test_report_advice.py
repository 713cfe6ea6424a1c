"""What the report and the terminal say where a plain comparison would mislead."""

import pandas as pd

import alm_opt as alm
from tests.cases import said
from tests.reports.scheme import CURRENT, HEDGE, MARKET, scheme

PLAIN = {"contribution": None, "hurdles": (), "mixes": None, "scenarios": None}


def test_a_book_on_the_curve_is_not_compared_across_curves(composed):
    life = pd.DataFrame({"age": range(60, 70), "qx": 0.01})
    rows = [{"age": 60, "term": 5, "annuity": 1, "count": 1000}]
    book = alm.Policies(rows, mortality=life, discount_rate="curve")
    keys = {"strategy": {"fixed": [{"weights": CURRENT}]}, "method": {"bound": "lower"}}
    down = {"down": {"market.rates.shift": -0.01}}
    report = composed(alm.Problem(MARKET, book, alm.Goal("mean"), scenarios=down, **keys))
    assert "own curve, so not compared" in str(report.sections["Scenarios"])
    assert [*report.table("Sensitivity")] == ["linkers against cash", "equity"]
    assert "all else unchanged" not in report.words("Sensitivity")


def test_a_hedge_that_is_given_up_by_default_is_named(composed):
    problem = scheme(**PLAIN, strategy={"current": CURRENT, "current_hedge": HEDGE})
    report = composed(problem)
    assert said(report.result, "gives up today's rates hedge of 20%")
    assert "the rates hedge to 0% (as the model fixes it)" in report.words()
    assert problem.override({"strategy.hedge": {"rates": 0, "inflation": 0.1}}).warnings == []


def test_the_terminal_names_what_the_current_mix_misses_and_the_margin_over_funding():
    keys = {
        "hurdles": [{"name": "floor", "years": 3, "funding": 1.3, "confidence": 0.9}],
        "limits": [alm.Limit("cap", assets=["equity"], max=0.1)],
        "strategy": {"current": CURRENT},
    }
    result = scheme(**PLAIN | keys).override({"obligations.capital": None}).solve()
    text = " ".join(repr(result).split())
    assert result.current.misses == ["cap"] and "Misses cap" in text
    assert result.hurdles[0].binding and "130% funded + 0.000" in text
