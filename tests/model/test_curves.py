"""Curves: their mathematics against closed forms and QuantLib, and their life as a key."""

import json
import pickle
from datetime import date

import jsonschema
import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import alm_opt as alm
from alm_opt.model.keys.curves import CURVE, CurveKey, parse_curve
from alm_opt.model.keys.section import InputSection, relative_to
from alm_opt.model.overrides import changed
from alm_opt.studies.fingerprint import digest
from tests.tables.samples import refusal

TIMES = np.array([0, 0.25, 1, 1.5, 2, 3.5, 5, 12, 80])
MONTHS = [1, 3, 6, 12, 24, 36, 60, 84, 120, 240, 360]
INVERTED = [0.056, 0.054, 0.0526, 0.0479, 0.0423, 0.0401, 0.0384, 0.0388, 0.0388, 0.042, 0.0403]
NEGATIVE = [-0.008, -0.0078, -0.0075, -0.007, -0.0072, -0.007, -0.006, -0.005, -0.003, 0, 0.001]


def prices(curve, times=TIMES):
    return np.exp(-parse_curve(curve).log_growth(times))


@pytest.mark.parametrize(("flat", "rate"), [(0.04, 0.04), ("4%", 0.04), (0, 0), (-0.005, -0.005)])
def test_a_flat_rate(flat, rate):
    assert prices(flat) == pytest.approx((1 + rate) ** -TIMES, rel=1e-14)
    assert (parse_curve(flat).last_term, parse_curve(flat).notes) == (None, ())


@pytest.mark.parametrize("kind", ["spot", "forward", "par"])
def test_a_flat_curve_is_flat_in_every_kind(kind):
    curve = {1: 0.04, 2: 0.04, "5y": 0.04, "120 Mo": 0.04, "kind": kind}
    assert prices(curve) == pytest.approx(1.04**-TIMES, rel=1e-13)
    assert prices(curve | {"compounding": "semiannual"}) == pytest.approx(1.02 ** (-2 * TIMES))


def test_forwards_are_flat_between_before_and_after_the_terms():
    curve = parse_curve({2: 0.02, 4: 0.03, "compounding": "continuous"})
    assert curve.log_growth(np.array([[0, 1], [3, 10]])) == pytest.approx(
        np.array([[0, 0.02], [0.08, 0.12 + 6 * 0.04]])
    )
    assert curve.last_term == 4


def test_a_forward_is_for_the_year_that_ends_at_its_term():
    sparse = prices({1: 0.01, 2: 0.02, 5: 0.03, "kind": "forward"}, np.array([2, 5]))
    assert 1 / sparse == pytest.approx([1.01 * 1.02, 1.01 * 1.02 * 1.03**3])
    dense = prices({0.5: 0.01, 1: 0.02, 1.5: 0.04, "kind": "forward"}, np.array([0.5, 1, 1.5]))
    assert 1 / dense == pytest.approx([1.01**0.5, 1.02, 1.01**0.5 * 1.04])


def test_discount_factors():
    curve = {0: 1, 1: 1.004, 3: 0.9, "kind": "discount"}
    assert prices(curve, np.array([1, 2, 3])) == pytest.approx([1.004, (1.004 * 0.9) ** 0.5, 0.9])


def test_a_shift_moves_every_yearly_spot_rate():
    curve = parse_curve({1: 0.01, 10: 0.04, "compounding": "continuous"})
    later = TIMES[1:]
    before, after = (np.exp(c.log_growth(later) / later) for c in (curve, curve.shifted(-0.02)))
    assert after - before == pytest.approx(-0.02, abs=1e-14)
    assert curve.shifted(0.01).log_growth(0.0) == 0


@pytest.mark.parametrize("yields", [INVERTED, NEGATIVE])
@pytest.mark.parametrize(("compounding", "period"), [("semiannual", 6), ("yearly", 12)])
def test_the_bootstrap_and_bond_prices_are_quantlibs(yields, compounding, period):
    today, days = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today

    def schedule(months):
        ends = today, today + ql.Period(months, ql.Months), ql.Period(period, ql.Months)
        rules = ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False
        return ql.Schedule(*ends, ql.NullCalendar(), *rules)

    par = ql.QuoteHandle(ql.SimpleQuote(100))
    helpers = [
        ql.FixedRateBondHelper(par, 0, 100, schedule(months), [coupon], days)
        for months, coupon in zip(MONTHS, yields, strict=True)
    ]
    theirs = ql.PiecewiseLogLinearDiscount(today, helpers, days)
    theirs.enableExtrapolation()
    ours = {f"{months}m": coupon for months, coupon in zip(MONTHS, yields, strict=True)}
    ours |= {"kind": "par", "compounding": compounding}
    assert prices(ours) == pytest.approx([theirs.discount(t) for t in TIMES], rel=1e-10)

    bond = ql.FixedRateBond(0, 100, schedule(17 * 12), [0.06], days)
    bond.setPricingEngine(ql.DiscountingBondEngine(ql.YieldTermStructureHandle(theirs)))
    factors = prices(ours, np.arange(period, 17 * 12 + 1, period) / 12)
    assert factors.sum() * period / 2 + 100 * factors[-1] == pytest.approx(bond.NPV(), rel=1e-10)


def test_smith_wilson_with_one_bond_has_a_closed_form():
    def wilson(t, u):
        low, high = np.minimum(t, u), np.maximum(t, u)
        return 1.035 ** -(t + u) * (0.1 * low - np.exp(-0.1 * high) * np.sinh(0.1 * low))

    expected = 1.035**-TIMES + (1.02**-10 - 1.035**-10) * wilson(TIMES, 10) / wilson(10, 10)
    curve = {10: 0.02, 30: 0.025, "ufr": {"rate": 0.035, "alpha": 0.1, "last_liquid": 20}}
    assert prices(curve) == pytest.approx(expected, rel=1e-13)
    assert "up to 10 years are used" in parse_curve(curve).notes[0]


def test_smith_wilson_keeps_par_bonds_at_par_and_reaches_its_rate():
    yields = {1: 0.01, 2: 0.015, 5: 0.02, 20: 0.024}
    curve = yields | {"kind": "par", "ufr": {"rate": "3.3%", "alpha": 0.12, "last_liquid": "20y"}}
    factors = prices(curve, np.arange(1, 301))
    for term, coupon in yields.items():
        assert coupon * factors[:term].sum() + factors[term - 1] == pytest.approx(1, abs=1e-12)
    assert factors[-2] / factors[-1] == pytest.approx(1.033, abs=1e-12)


def test_toml_reads_an_unquoted_half_year_as_a_table():
    assert parse_curve({"0": {"5": 0.02, "25": 0.01}}) == parse_curve({0.25: 0.01, 0.5: 0.02})


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        (4, 'write 0.04 or "4%"'),
        (0.5, 'write 0.005 or "0.5%"'),
        ({1: -0.4, 2: 0.01}, 'write -0.004 or "-0.4%"'),
        ([0.01, 0.02], "give each rate its term"),
        ({}, "no terms"),
        ({2025: 0.01}, "up to 200 years"),
        ({1: 0.01, "12m": 0.01}, "given twice"),
        ({1: 0.01, "knd": "par"}, 'Did you mean "kind"'),
        ({1: 0.01, "kind": "zero"}, "kind: found"),
        ({1: 0.01, "kind": "par", "compounding": "continuous"}, "how often coupons"),
        ({1: 0.03, 2: 0.03, "kind": "discount"}, "0.03 at term 1"),
        ({1: 97, "kind": "discount"}, "97 at term 1"),
        ({10: 0.01, 11: 0.2, "kind": "par"}, "0.2 at term 11"),
        ({0: 0.01, 1: 0.02, "kind": "forward"}, "the end of its year"),
        ({5: 0.01, "ufr": {"rate": 0.03, "alpha": 0.1, "last_liquid": 2}}, "ufr.last_liquid"),
        ({5: 0.01, "ufr": {"rate": 3.3, "alpha": 0.1, "last_liquid": 5}}, "ufr.rate"),
        ({5: 0.2, "ufr": {"rate": 0.03, "alpha": 0.01, "last_liquid": 5}}, "Raise alpha"),
    ],
)
def test_mistakes(curve, words):
    assert words in refusal(parse_curve, curve)


def test_one_figure_of_the_wrong_scale_draws_a_warning():
    (warning,) = parse_curve({9: 0.03, 10: 0.003, 11: 0.03}).warnings
    assert "at term 10" in warning


class Holder(InputSection):
    curve: CurveKey
    other: int = 0


def test_a_curve_can_be_changed_pickled_and_fingerprinted(tmp_path):
    (tmp_path / "c.csv").write_text("date,1y,5y\n2024-01-31,0.01,0.02\n2024-02-29,0.03,0.03\n")

    def after(holder, changes):
        with relative_to(tmp_path):
            return Holder.of(changed({"market": holder}, changes)[0]["market"])

    def spot(holder):
        return np.expm1(holder.curve.log_growth(1.0))

    flat = Holder(curve=0.05)
    table = after(flat, {"market.curve": {"file": "c.csv"}})
    older = after(pickle.loads(pickle.dumps(table)), {"market.curve.date": date(2024, 1, 31)})
    written = after(older, {"market": {"curve": {"1": 0.06, "2": 0.07}}})
    replaced = after(written, {"market.curve": {"3": 0.08, "4": 0.08}})
    merged = after(older, {"market": {"curve": {"compounding": "continuous"}}})
    holders = [flat, table, older, written, replaced, merged, after(written, {"market.curve.1": 0})]
    assert [*map(spot, holders)] == pytest.approx([0.05, 0.03, 0.01, 0.06, 0.08, np.expm1(0.01), 0])
    assert len({digest(holder) for holder in holders}) == len(holders)
    for holder in holders:
        assert after(holder, {"market.other": 0}) == holder
        assert digest(pickle.loads(pickle.dumps(holder))) == digest(holder)
    assert spot(Holder(curve=pd.Series({"1y": 0.02, "2y": 0.03}))) == pytest.approx(0.02)


def test_the_schema():
    ufr = {"rate": 0.03, "alpha": 0.1, "last_liquid": 20}
    check = jsonschema.Draft202012Validator(json.loads(json.dumps(CURVE))).is_valid
    assert all(map(check, [0.04, "c.csv", {"1": "2%", "ufr": ufr}, {"file": "c", "kind": "par"}]))
    assert not any(map(check, [[0.04], {"knd": "par"}, {"file": "c", "kind": "zero"}]))


def test_a_term_that_toml_cannot_take_without_quotes(tmp_path):
    (tmp_path / "m.toml").write_text("curve = { 1 = 0.01, 1.5 = 0.02 }")
    assert 'in quotes: "1.5"' in refusal(alm.load, tmp_path / "m.toml")
