"""The valuation date, and a curve whose ultimate forward rate stays fixed."""

from datetime import date

import numpy as np
import pytest

import alm_opt as alm
from alm_opt.model.keys.curves import parse_curve
from alm_opt.studies.fingerprint import fingerprint

ACROSS = "date,1,10\n2025-03-28,0.01,0.01\n2025-03-31,0.02,0.02\n2025-04-30,0.03,0.03\n"
DOWN = "date,term,rate\n" + "".join(
    f"{day},{term},{rate}\n"
    for day, rate in (("2025-03-28", 0.01), ("2025-03-31", 0.02), ("2025-04-30", 0.03))
    for term in (1, 10)
)


def fund(curve, amounts=(1,), **parts):
    market = alm.Market(rates=alm.Rates(curve, volatility=0.01, reversion=0.05))
    return alm.Problem(market, alm.Obligations(list(amounts)), alm.Goal("mean"), **parts)


def rate(problem):
    return 1 / problem.solve().funding.market_value - 1


def written(folder, text):
    (folder / "curve.csv").write_text(text, "utf-8")
    return str(folder / "curve.csv")


@pytest.mark.parametrize("text", [ACROSS, DOWN])
def test_it_is_the_default_date_of_a_curve_file(tmp_path, text):
    file = written(tmp_path, text)
    dated = fund(file, valuation_date=date(2025, 3, 31))
    assert rate(dated) == pytest.approx(0.02)
    assert rate(dated.override({"valuation_date": "2025-03-28"})) == pytest.approx(0.01)
    assert rate(dated.override({"valuation_date": None})) == pytest.approx(0.03)
    assert rate(dated.override({"market.rates.curve.date": "2025-04-30"})) == pytest.approx(0.03)
    with pytest.raises(
        alm.InputError, match=r"2025-03-30.*valuation_date.*nearest date is 2025-03-31"
    ):
        dated.override({"valuation_date": "2025-03-30"})


def test_a_curve_without_a_date_serves_any_and_one_of_another_date_is_refused(tmp_path):
    for text in (
        "term,rate\n1,0.02\n10,0.02\n",
        "term,date,rate\n1,2026-03-31,0.02\n2,2027-03-31,0.02\n",
    ):
        assert rate(fund(written(tmp_path, text), valuation_date="2025-03-31")) == pytest.approx(
            0.02
        )
    file = written(tmp_path, "date,term,rate\n2024-12-31,1,0.02\n2024-12-31,10,0.02\n")
    with pytest.raises(alm.InputError, match="no curve for 2025-03-31"):
        fund(file, valuation_date="2025-03-31")


def test_it_is_printed_and_counts_as_an_input(tmp_path):
    text = (
        "valuation_date = 2025-03-31\n[market]\nrates = { curve = 0.02, volatility = 0, "
        'reversion = 0 }\n[obligations]\namounts = [1]\n[goal]\nobjective = "mean"\n'
    )
    (tmp_path / "model.toml").write_text(text, "utf-8")
    problem = alm.load(tmp_path / "model.toml")
    result = problem.solve()
    assert result.to_dict()["valuation_date"] == result.valuation_date == "2025-03-31"
    assert "Valuation date: 31 March 2025" in repr(result)
    assert "Valuation date: 31 March 2025" in result._repr_html_()
    assert fingerprint(problem) != fingerprint(problem.override({"valuation_date": None}))


SPOTS = {1: 0.02, 5: 0.024, 10: 0.027, 20: 0.028}
UFR = {"rate": 0.0345, "alpha": 0.12, "last_liquid": 20}


def test_a_shift_under_a_fixed_ufr_gives_the_curve_through_the_shifted_liquid_rates():
    times = np.arange(0.5, 150)
    shifted = parse_curve(SPOTS | {"ufr": UFR | {"fixed": True}}).shifted(-0.004).shifted(-0.006)
    lower = parse_curve({term: spot - 0.01 for term, spot in SPOTS.items()} | {"ufr": UFR})
    assert shifted.log_growth(times) == pytest.approx(lower.log_growth(times))
    assert np.expm1(np.diff(shifted.log_growth(times))[-1]) == pytest.approx(0.0345, abs=1e-6)


def test_a_fixed_ufr_leaves_no_pv01_beyond_the_liquid_terms():
    amounts = [{"amount": 100, "at": 60}]
    moving, fixed = (
        fund(SPOTS | {"ufr": UFR | {"fixed": flag}}, amounts).solve().funding
        for flag in (False, True)
    )
    values = [
        fund({t: spot + move for t, spot in SPOTS.items()} | {"ufr": UFR}, amounts).solve().funding
        for move in (-1e-4, 1e-4)
    ]
    assert fixed.liabilities == moving.liabilities
    assert fixed.pv01 == pytest.approx((values[0].liabilities - values[1].liabilities) / 2)
    assert fixed.pv01 < 0.6 * moving.pv01
    assert [each.liabilities for each in fixed.key_rates[-2:]] == pytest.approx([0, 0])


def test_what_a_fixed_ufr_cannot_do_is_refused():
    curve = SPOTS | {"ufr": UFR | {"fixed": True, "alpha": 0.05}}
    with pytest.raises(alm.InputError, match=r"start.*ufr\.fixed"):
        fund(curve | {"start": 2})
    with pytest.raises(alm.InputError, match=r"rates\.shift.*ufr\.alpha"):
        fund(curve).override({"market.rates.shift": "15%"})
