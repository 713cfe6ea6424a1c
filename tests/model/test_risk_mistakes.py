"""What is refused in a risk or a trend, and what draws a warning."""

import pytest

import alm_opt as alm
from tests.cases import GLIDE, reserve, said, saving
from tests.economies import FREE, MARKET, RATES, scheme

CRASH = {"assets": {"equity": -0.39}}
THREE = {"a": CRASH, "b": {"rates": 0.01}, "c": {"inflation": 0.01}}
GROUPED = MARKET | {"groups": {"risky": ["credit", "equity"]}}


def combined(correlation):
    return THREE | {"all": {"combine": [*THREE], "correlation": correlation}}


@pytest.mark.parametrize(
    ("risks", "words"),
    [
        (
            {"a": {"worst_of": ["b"]}, "b": {"combine": ["A"]}},
            'risk."b".combine: "a" refers to "b" refers to "a"',
        ),
        ({"a": {"worst_of": "a"}}, '"a" refers to "a"'),
        ({"crash": CRASH, "a": {"worst_of": ["crsh"]}}, 'no risk "crsh". Did you mean "crash"'),
        (
            {"a": CRASH | {"confidence": 0.9}},
            "`assets` is for a stress and `confidence` is for a v",
        ),
        ({"a": {"max": 3}}, "there is no key that says what this risk is"),
        ({"a": {"collateral": ["cash"]}}, "collateral: the test needs a stress"),
        ({"a": {"correlation": 0.5}}, "it needs `combine`"),
        (combined([[1], [0.9, 1], [-0.9, 0.9, 1]]), "cannot hold together"),
        (combined(-0.6), "Check these risks' correlations"),
        (combined([[1, 0.5], [0.5, 1]]), "for the 3 risks"),
        (combined([[1, 0, 0.2], [0, 1, 0], [0.3, 0, 1]]), "must be symmetric"),
        (combined(50), "For 50% write 0.5"),
        (combined(None), 'risk."all".correlation: this key is missing'),
        (THREE | {"w": {"worst_of": ["a", "A"]}}, "listed twice"),
        (THREE | {"w": {"worst_of": ["a"], "basis": "x"}}, "has a basis of its own"),
        ({"a": {"credit_spread": {"equity": 0.01}}}, '"equity" has none'),
        ({"a": {"credit_spread": {"risky": 0.01}}}, '"equity" has none'),
        ({"a": {"credit_spread": {"credit": 1.3}}}, "For 1.3% write 0.013"),
        ({"a": {"credit_spread": {"credit": 130}}}, "For 130 basis points write 0.013"),
        ({"a": {"credit_spread": 0.01}}, "write a table"),
        ({"a": {"assets": {"equity": 39}}}, "For a fall of 39% write -0.39"),
        ({"a": {"assets": {"equity": -39}}}, "For a fall of 39% write -0.39"),
        ({"a": {"assets": {"equity": -0.6, "risky": -0.6}}}, "more than all of it"),
        ({"a": {"assets": {"equty": -0.3}}}, 'risk."a".assets: there is no asset or group "equty"'),
        ({"a": {"assets": {}}}, "found nothing"),
        ({"a": {"rates": 0.01, "collateral": ["gilt"]}}, "collateral: there is no asset or group"),
        ({"a": {"rates": 1.5}}, "For 1.5% write 0.015"),
        ({"a": {"rates": {"long": 0.01}}}, "rates.long: this is no term"),
        ({"a": {"rates": {"1": 0.01, "12m": 0.02}}}, "given twice"),
        ({"a": {"rates": [0.01, 0.02]}}, "give each value its term"),
        ({"a": {"rates_factor": -0.75}}, "0.25 lowers them by 75%"),
        ({"a": {"liabilities": 3}}, "For 3% write 0.03"),
        ({"a": {"confidence": 99.5}}, "For 99.5% write 0.995"),
        ({"a": {"confidence": 0.9, "basis": "tp"}}, 'risk."a".basis: there is no basis "tp"'),
        ({"a": CRASH | {"max": 3}}, 'risk."a".max: a limit in money needs'),
        ({"a": CRASH, "A": CRASH}, "given twice"),
    ],
)
def test_a_mistake_is_named(risks, words):
    with pytest.raises(alm.InputError) as raised:
        scheme(market=GROUPED, risks=risks)
    assert words in str(raised.value)
    assert len(raised.value.problems) == 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rates": 0.01}, r"rates: this needs an economy with \[market.rates\]"),
        ({"inflation": 0.01}, r"\[market.inflation\]"),
        (CRASH | {"collateral": ["cash"]}, "collateral: this needs an economy"),
        ({"credit_spread": {"bonds": 0.01}}, '"bonds" has none'),
        ({"confidence": 0.95}, "confidence: .* or obligations.discount_rate"),
        ({"liabilities": 0.03}, "liabilities: .* or obligations.discount_rate"),
    ],
)
def test_what_needs_an_economy_or_a_basis_says_so(keys, words):
    with pytest.raises(alm.InputError, match=words):
        reserve(capital=20, risks={"a": keys})


def test_risks_are_for_obligations():
    with pytest.raises(alm.InputError, match="for obligations only"):
        saving(risks={"a": CRASH})


def test_a_limit_cannot_take_the_name_of_a_risk():
    limit = {"name": "risk.a", "assets": "equity", "max": 0.5}
    with pytest.raises(alm.InputError, match="rename it"):
        reserve(capital=20, risks={"a": CRASH | {"max": 1}}, limits=[limit])


def test_a_stress_that_leaves_no_prices_is_refused():
    ufr = {"rate": 0.01, "alpha": 0.05, "last_liquid": 20, "fixed": True}
    market = MARKET | {"rates": RATES | {"curve": {1: 0.02, 20: 0.02, "ufr": ufr}}}
    with pytest.raises(alm.InputError, match="discount factors of the curve are not positive"):
        scheme(market=market, risks={"a": {"rates": "19%"}})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"assets": {"equity": 0.39}}, "For a fall write -0.39"),
        ({"credit_spread": {"credit": -0.01}}, "For a widening write 0.01"),
        ({"assets": {"equity": -0.1, "risky": -0.2}}, 'more than one entry covers "equity"'),
        ({"confidence": 0.005}, "write 0.995"),
        ({"rates": 0.02, "collateral": "cash"}, "no mix holds swaps"),
        (CRASH | {"max": 0.1}, "For 10% of the capital write 100"),
    ],
)
def test_a_likely_slip_draws_a_warning(keys, words):
    assert said(
        scheme(market=GROUPED, plan={"capital": 1000}, risks={"a": keys}), 'risk."a"', words
    )


def test_ordinary_risks_draw_none():
    risks = combined(0.25) | {"calls": {"rates": 0.02, "collateral": "cash", "max": 0}}
    assert scheme(plan={"capital": 10}, strategy={"hedge": FREE}, risks=risks).warnings == []


def test_risks_of_a_fund_with_no_assets_today_draw_a_warning():
    assert said(reserve(capital=0, risks={"a": CRASH | {"max": 1}}), "the fund holds 0 after")


def test_a_trend_is_one_of_two_words():
    with pytest.raises(alm.InputError, match='Did you mean "falling"'):
        alm.Limit(assets="equity", trend="fall")


PHASES = [{"years": 1, "weights": {"bonds": 1}}, {"years": 2, "weights": {"equity": 1}}]


@pytest.mark.parametrize(
    ("strategy", "years", "words"),
    [
        ({}, None, 'add rebalancing = "variable"'),
        (GLIDE | {"review_every": 5}, [6, 10], "one mix is held in all its years"),
        (GLIDE | {"fixed": PHASES}, None, "broken in year 2, between two fixed phases"),
    ],
)
def test_a_trend_that_cannot_act_draws_a_warning(strategy, years, words):
    limit = {"assets": "equity", "trend": "falling", "years": years}
    assert said(reserve(10, strategy=strategy, limits=[limit]), '"limit 1"', words)


def test_a_stress_curve_from_the_wrong_table_draws_a_warning(tmp_path):
    (tmp_path / "curve.csv").write_text("term,breakeven inflation\n1,2%\n10,2.2%\n30,2.3%\n")
    problem = scheme(risks={"a": {"curve": str(tmp_path / "curve.csv")}})
    assert said(problem, 'risk."a".curve', "says that it holds inflation")
