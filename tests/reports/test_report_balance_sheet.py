"""The report on a fund with income, future service, longevity and several bases."""

import numpy as np
import pytest

import alm_opt as alm
from alm_opt.reports.content import ReportTable
from tests.cases import WITH_CASH, level
from tests.economies import present_value
from tests.reports.conftest import Composed

NAME = "=low <b>risk"


@pytest.fixture(scope="module")
def plan():
    obligations = alm.Obligations(
        level(12, 10),
        capital=70,
        discount_rate=0.07,
        longevity=0.03,
        income=level(3, 4),
        accrual={"amounts": [0, 0, 0, 2], "years": [1, 2]},
    )
    hurdle = {"years": 2, "funding": 0.5, "confidence": 0.9, "basis": NAME}
    return Composed(
        alm.Problem(
            WITH_CASH | {"fee": 0.002},
            obligations,
            alm.Goal("quantile", confidence=0.9),
            strategy={"fixed": [{"weights": {"bonds": 0.6, "equity": 0.4}}]},
            hurdles=[hurdle],
            bases={NAME: {"discount_rate": 0.04}},
            valuation_date="2026-06-30",
        )
    )


def table(plan, title):
    blocks = (block for section in plan.report.sections for block in section.blocks)
    return next(b for b in blocks if isinstance(b, ReportTable) and b.title.startswith(title))


def test_the_bases_stand_side_by_side(plan):
    rows = table(plan, "The valuation bases").rows
    assert [row[:2] for row in rows] == [["Own basis", "a fixed 7%"], [NAME, "a fixed 4%"]]
    owed = np.array([present_value(np.full(12, 10.0), rate) for rate in (0.07, 0.04)])
    assert [row[2].value for row in rows] == pytest.approx(owed)
    assert [row[5].value for row in rows] == pytest.approx(70 / owed)


def test_it_says_what_the_figure_counts_on_and_leaves_out(plan):
    assert "Valuation date: 30 June 2026" in plan.report.subtitle
    remarks = " ".join(text for _, text in plan.report.headline.remarks)
    assert "income of 12.000 in all, up to year 3" in remarks and "future service" in remarks
    left_out = plan.words("Left out")
    assert "The income always arrives" in left_out and "Longevity is one trend" in left_out
    assert "taken as certain" not in left_out and "no fees" not in left_out


def test_longevity_is_a_source_of_risk(plan):
    shares = {row[0]: row[1].value for row in table(plan, "Funding ratio at risk").rows}
    mix = 0.36 * 0.01 + 0.16 * 0.04 + 2 * 0.24 * 0.01
    assert shares["Longevity"] / shares["Total"] == pytest.approx(0.03**2 / (0.03**2 + mix))


def test_the_cash_flows_show_income_and_future_service_apart(plan):
    layers = {each.name: each.amounts.tolist() for each in plan.chart("Cash flows").layers}
    assert layers["Fixed"] == [0] + [10] * 12
    assert layers["Future service"][3:7] == [0, 2, 2, 0]
    assert layers["Income"][:5] == [0, -4, -4, -4, 0]
