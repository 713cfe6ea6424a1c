"""Slips that give a possible model draw a warning whose remedy works. Sound inputs draw none."""

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from alm_opt.model.plausibility import plausibility_warnings
from tests.cases import ROOT
from tests.tables.samples import published
from tests.tables.test_hints import hint

MARKET = {"assets": ["a", "b"], "drift": [0.04, 0.07], "volatility": [0.06, 0.18], "correlation": 0}
GOAL = {"objective": "quantile", "confidence": 0.95}
MONTHS = pd.period_range("2010-01", periods=60, freq="M").rename("date")
RETURNS = pd.DataFrame(
    np.random.default_rng(3).normal([0.002, 0.006], [0.0004, 0.04], (60, 2)), MONTHS, ["a", "b"]
)
AGES = np.arange(30, 100)
LIFE = pd.DataFrame({"age": AGES, "qx": 0.00002 * 1.1**AGES})
POLICY = {"age": 40, "term": 20, "premium": 360, "death_benefit": 100_000}


def problem(market=MARKET, plan=None, goal=GOAL, **keys):
    return alm.Problem(market, plan or alm.Obligations([1.0] * 10), goal, **keys)


def warnings_of(*arguments, **keys):
    return "\n".join(plausibility_warnings(problem(*arguments, **keys).description))


def figures(history):
    market = alm.Market(history=history).model
    return np.append(market.drift, market.covariance)


def book(table, mortality=LIFE):
    return alm.Policies(table, mortality=mortality, discount_rate=0.02)


@pytest.mark.parametrize("model", sorted(path.name for path in (ROOT / "models").glob("*.toml")))
def test_the_examples_are_sound(model):
    assert plausibility_warnings(alm.load(ROOT / "models" / model).description) == []


def test_published_files_are_sound():
    market = {
        "assumptions": published("horizon_2017_assumptions.csv"),
        "correlation": published("horizon_2017_correlation.csv"),
    }
    heading = "Expected cash flows (£bn) in relation to benefits accrued at 31 March 2020"
    flows = {"file": published("uss_2020_cash_flows.csv")}
    flows["columns"] = {"year": "Year to", "amount": heading}
    assert warnings_of(market, alm.Obligations(flows, capital=66.5)) == ""
    for name in ("soa_t17.xml", "soa_t428.csv"):
        assert warnings_of(plan=book([POLICY], published(name))) == ""


def test_a_crash_and_a_lucky_year_are_sound():
    crashed = RETURNS.copy()
    crashed.iloc[30, 1] = -0.3
    assert warnings_of({"history": crashed}) == ""
    assert warnings_of({"history": RETURNS[:12] + np.array([0, 0.02])}) == ""


@pytest.mark.parametrize(
    ("slipped", "words"),
    [
        (RETURNS * [50, 1], '"a" was read as a return of'),
        (np.log1p(RETURNS).add_suffix(" (log)"), "were read as simple returns"),
    ],
)
def test_a_history_in_another_unit(slipped, words):
    warning = warnings_of({"history": slipped})
    assert words in warning
    meant = RETURNS if "log" in warning else RETURNS * [0.5, 1]
    assert figures({"file": slipped} | hint(warning)) == pytest.approx(figures(meant))
    assert warnings_of({"history": {"file": slipped} | hint(warning)}) == ""


@pytest.mark.parametrize(("row", "factor"), [(13, 100), (13, 0.1), (60, 100)])
def test_one_price_out_of_line(row, factor):
    prices = (1 + RETURNS).cumprod()
    prices.iloc[row - 1, 1] *= factor
    assert f'row {row}, column "b"' in warnings_of({"history": {"file": prices, "prices": True}})


def test_a_volume_is_no_asset():
    prices = {"file": (1 + RETURNS).cumprod().rename(columns={"b": "Volume"}), "prices": True}
    assert '"Volume"' in warnings_of({"history": prices})
    assert warnings_of({"history": prices, "exclude": ["Volume"]}) == ""


@pytest.mark.parametrize(("days", "warned"), [("D", True), ("B", False)])
def test_days_to_a_year(days, warned):
    daily = RETURNS.set_axis(pd.date_range("2020", periods=60, freq=days)) / 20
    assert (
        "per_year = 365" in warnings_of({"history": {"file": daily, "per_year": 252}})
    ) == warned


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"market": MARKET | {"drift": [0.5, 0.07]}}, '"a" was read as a return of 50.0%'),
        ({"market": MARKET | {"volatility": [0.8, 0.18]}}, "volatility of 80.0%"),
        ({"market": MARKET | {"drift": [0.06, 0.18], "volatility": [0.04, 0.07]}}, "swapped"),
        ({"goal": GOAL | {"confidence": 0.05}}, "5% fails 19 times in 20"),
        ({"hurdles": [{"years": 1, "level": 0, "confidence": 0.005}]}, "write 0.995"),
        ({"plan": alm.Obligations([-1, -2])}, "counts as income"),
        ({"plan": alm.Obligations([2.1, 2200, 2.3])}, "amounts[2]: it was read as 2,200"),
        ({"plan": alm.Obligations([1, 2], capital=3000)}, "different units"),
        ({"plan": alm.Obligations({"amount": 1, "years": [1, 9], "growth": 0.5})}, '"0.5%"'),
        ({"plan": alm.Obligations(pd.Series({2030: 1, 2035: 1}))}, "4 of the 6 years have no row"),
        ({"plan": alm.Obligations(pd.Series({26: 1, 27: 1}))}, "25 of the 27 years have no row"),
        ({"plan": alm.Obligations(pd.Series([9e3, 9e3, 9, 9], [1, 2, 3, 4]))}, "9, after 9,000"),
        ({"market": {"history": {"file": 1 + RETURNS, "prices": True}}}, "subtract 1"),
        ({"market": {"history": (1 + RETURNS / 9).cumprod() - 1}}, "as levels do"),
        ({"market": {"history": RETURNS.assign(b=[0] * 20 + [*RETURNS.b[20:]])}}, "for 20 periods"),
        ({"market": {"history": RETURNS.add_suffix(" yield")}}, "market.exclude"),
        ({"strategy": {"review_every": 5, "max_step": 0.1}}, "review_every and max_step do"),
        ({"method": {"top_up": "published"}}, "no [top_up]"),
    ],
)
def test_slips_in_a_model(keys, words):
    assert words in warnings_of(**keys)


def test_a_step_from_a_fixed_phase_is_used():
    fixed = [{"weights": {"a": 1}, "years": 1}]
    assert warnings_of(strategy={"max_step": 0.1, "fixed": fixed}) == ""


@pytest.mark.parametrize(
    ("name", "heading", "figure"), [("premium", "prem_mth", 30), ("term", "Months", 24)]
)
def test_a_column_in_months(name, heading, figure):
    policy = POLICY | {"term": 2}
    frame = pd.DataFrame([policy | {name: figure}]).rename(columns={name: heading})
    table = {"file": frame, "columns": {name: heading}}
    mended = book(table | hint(warnings_of(plan=book(table))))
    assert (mended.reserve(0.02), warnings_of(plan=mended)) == (book([policy]).reserve(0.02), "")


def test_money_may_all_be_in_thousands():
    frame = pd.DataFrame([POLICY]).rename(columns={"premium": "P (000s)", "death_benefit": "S 000"})
    columns = {"premium": "P (000s)", "death_benefit": "S 000"}
    assert warnings_of(plan=book({"file": frame, "columns": columns})) == ""
    table = {"file": frame.rename(columns={"P (000s)": "P"}), "columns": columns | {"premium": "P"}}
    assert "death_benefit = 1000" in warnings_of(plan=book(table))


@pytest.mark.parametrize(
    ("policy", "life", "words"),
    [
        ({"death_benefit": 100}, LIFE, "above the whole benefit"),
        ({"premium_term": 0}, LIFE, "no premium is paid"),
        ({"premium_term": 65}, LIFE, "stops no premium"),
        ({"deferral": 5}, LIFE, "only an annuity"),
        ({"term": 120}, LIFE, "If it is months"),
        ({"annuity": 5, "deferral": 20}, LIFE, "never paid"),
        ({}, LIFE[:35] * [1, 10], "times the usual ones"),
        ({}, {"file": LIFE, "percent": True}, "times the usual ones"),
        ({}, LIFE.assign(qx=LIFE.qx * np.where(AGES == 50, 10, 1)), "age 50: it was read as"),
    ],
)
def test_slips_in_a_book(policy, life, words):
    assert words in warnings_of(plan=book([POLICY | policy], life))


def test_a_book_with_one_huge_benefit_or_two_sexes():
    frame = pd.DataFrame([POLICY] * 6 + [POLICY | {"death_benefit": 1e8}])
    assert "row 7: its benefit" in warnings_of(plan=book(frame))
    frame = frame[:2].assign(sex=["M", "F"])
    assert warnings_of(plan=book({"file": frame} | hint(warnings_of(plan=book(frame))))) == ""


def test_sound_histories_and_run_offs_draw_no_doubt():
    generator = np.random.default_rng(0)
    for _ in range(50):
        returns = RETURNS[:36].assign(
            a=np.repeat([0.003, 0], 18), b=0.006 + 0.03 * generator.standard_t(5, 36)
        )
        returns.columns = ["cash", "High yield"]
        assert warnings_of({"history": returns}) == ""
        assert warnings_of({"history": {"file": (1 + returns).cumprod(), "prices": True}}) == ""
    assert warnings_of(plan=alm.Obligations(pd.Series([9, 8, 7, 1e-3], [1, 2, 3, 4]))) == ""


def test_a_result_has_the_warnings_and_prints_its_estimates():
    result = problem({"history": RETURNS.assign(Remarks="fine")}, goal=GOAL | {"confidence": 0.4})
    result = result.solve(verify=False)
    assert ['"Remarks"' in result.warnings[0], "3 times in 5" in result.warnings[1]] == [True, True]
    logs = np.log1p(RETURNS["b"])
    drift, volatility = 12 * logs.mean() + 6 * logs.var(), np.sqrt(12 * logs.var())
    printed = [line.split() for line in str(result).splitlines()]
    assert ["b", f"{drift:.2%}", f"{np.expm1(drift):.2%}", f"{volatility:.2%}"] in printed


def test_an_excluded_row_may_be_unreadable():
    table = pd.DataFrame({"asset": ["a", "b"], "drift": [0.04, "tbd"], "volatility": 0.1})
    assert alm.Market(assumptions=table, exclude=["b"]).model.drift == [0.04]
    with pytest.raises(alm.InputError, match='row 2, column "drift": found "tbd"'):
        alm.Market(assumptions=table, correlation=0)


@pytest.mark.parametrize(("curve", "warned"), [(0.2, True), ({1: 0.15}, True), ("20%", False)])
def test_slips_in_an_economy(curve, warned):
    factor = {"curve": curve, "volatility": 0.005, "reversion": 0.1}
    plan = alm.Obligations(indexed_amounts=[-1, -1], assumed_inflation=0, capital=1)
    market = {"rates": factor | {"curve": 0.03}, "inflation": factor}
    slipped = problem(market, plan, contribution={"years": 1, "growth": 0.5}).description
    assert ["a year. For 0." in warning for warning in slipped.warnings] == [True] * warned
    places = [warning.partition(":")[0] for warning in plausibility_warnings(slipped)]
    assert places == ["obligations.indexed_amounts", "contribution.growth"]


def test_returns_for_the_year_to_date():
    moves = np.random.default_rng(0).normal(0.005, 0.03, RETURNS.shape)
    to_date = pd.DataFrame(1 + moves, MONTHS, ["a", "b"]).groupby(MONTHS.year).cumprod() - 1
    assert "year to date" in warnings_of({"history": to_date})


def test_one_asset_in_fractions_under_percent():
    table = pd.DataFrame({"asset": ["a", "b"], "drift": [7, 0.03], "volatility": [16, 0.05]})
    market = {"assumptions": {"file": table, "percent": True}, "correlation": 0}
    assert '"b" has a return of 0.030%' in warnings_of(market)


def test_an_age_is_not_a_number_of_years():
    table = pd.DataFrame([{"age": 45, "term": "life", "annuity": 100, "Deferral age": 65}])
    assert "less the age at issue" in " ".join(book(table).warnings)
    mapped = book({"file": table, "columns": {"deferral": "Deferral age"}})
    assert "Subtract the age at issue" in warnings_of(plan=mapped)
