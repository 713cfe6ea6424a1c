"""Every figure about today comes from one balance sheet, and is that of the mix that heads it."""

import json

import numpy as np
import pytest

import alm_opt as alm
from alm_opt.model.risks.defaults import default_stresses, growth_assets
from tests.cases import level
from tests.economies import quantile

MARKET = {
    "assets": ["equity"],
    "excess_return": [0.04],
    "volatility": [0.16],
    "rates": {"curve": 0.03, "volatility": 0.008, "reversion": 0.04},
    "inflation": {"curve": 0.02, "volatility": 0.005, "reversion": 0.12, "surprise": 0.01},
    "bonds": {"linkers": {"duration": 10, "indexed": True}},
}
INDEXED = {"indexed_share": 0.8, "assumed_inflation": 0}
YEARS = np.arange(1, 16)
LOWER = {"bound": "lower"}


def liabilities(rate=0.03):
    return float(10 * (0.2 + 0.8 * 1.02**YEARS) @ (1 + rate) ** -YEARS)


def rows_of(table):
    return {str(row[0]): row[1:] for row in table.rows}


@pytest.mark.parametrize("due", [60, -25])
def test_a_payment_at_time_0_is_made_before_anything_is_invested(due, composed):
    amounts = [*level(15, 10), {"amount": due, "at": 0}]
    strategy = {"fixed": [{"weights": {"linkers": 0.6, "equity": 0.3, "cash": 0.1}}]}
    plan = alm.Obligations(amounts, capital=140 + due, **INDEXED)
    made = composed(alm.Problem(MARKET, plan, quantile(0.9), strategy, method=LOWER))
    result, ratio = made.result, 140 / liabilities()

    funding = json.loads(result.to_json())["funding"]
    pv01 = (liabilities(0.0299) - liabilities(0.0301)) / 2
    assert (funding["assets"], funding["ratio"]) == pytest.approx((140, ratio))
    assert funding["rates_covered"] == pytest.approx(84 * 10 / 1.03 * 1e-4 / pv01, rel=1e-5)
    assert result.percentiles([0.5], of="funding").iloc[0, 0] == pytest.approx(ratio)
    assert result.percentiles([0.5]).iloc[0, 0] == pytest.approx(140)
    terminal = " ".join(repr(result).split())
    assert f"Funding ratio (assets over liabilities) {ratio:.1%}" in terminal
    assert f"after the {abs(due)}.000 that is" in terminal

    today = made.table("Today")
    assert [today[key]["Today"].value for key in ("Assets", "Funding ratio")] == pytest.approx(
        [140, ratio]
    )
    assert dict(made.report.headline.remarks)[f"Funding ratio {ratio:.1%}."].startswith(
        "Assets of 140"
    )
    stresses = made.table("Risk", "The fund after each stress")
    _, owed, assets, _ = stresses["Rates 1 point lower"].values()
    assert owed.value == pytest.approx(liabilities(0.02))
    assert assets.value == pytest.approx(56 + 84 * (1.03 / 1.02) ** 10)


def test_the_figures_of_a_fixed_first_year_are_not_headed_recommended(composed):
    first = {"equity": 0.7, "cash": 0.3}
    strategy = {"current": first, "fixed": [{"years": 1, "weights": first}]}
    plan = alm.Obligations(level(15, 10), capital=135, **INDEXED)
    made = composed(alm.Problem(MARKET, plan, quantile(0.9), strategy, method=LOWER))
    assert made.result.funding.rates_covered == 0
    assert "The fixed mix of year 1 covers 0% of the rate risk" in made.words("Today")
    assert (
        "Fixed mix of year 1: assets" in made.table("Risk", "The fund after each stress")["Today"]
    )
    outlook = made.report.headline.outlook
    assert outlook.header[1] == "Fixed, then recommended mix"
    pv01 = (liabilities(0.0299) - liabilities(0.0301)) / 2
    cover = 135 * made.result.weights.loc[2, "linkers"] * 10 / 1.03 * 1e-4 / pv01
    assert f"the recommended mix of year 2 would cover {cover:.0%} of the rate risk" in outlook.note
    assert "Mix of year 1" in repr(made.result)


@pytest.mark.slow
def test_a_path_with_negative_liabilities_is_funded_if_its_assets_cover_them(composed):
    market = {key: MARKET[key] for key in ("assets", "excess_return", "volatility")}
    market["rates"] = {"curve": 0.02, "volatility": 0.009, "reversion": 0.05}
    amounts = [*level(40, -7), {"amount": 28, "years": [41, 60]}]
    problem = alm.Problem(
        market,
        alm.Obligations(amounts, capital=10, buyout={"year": 40}),
        alm.Goal("probability"),
        {"fixed": [{"weights": {"equity": 0.6, "cash": 0.4}}]},
        hurdles=[{"years": 5, "funding": 1, "confidence": 0.5}],
    )
    made = composed(problem)
    (chance,) = rows_of(made.report.headline.outlook)["Chance of being fully funded in 5 years"]
    assert chance.value == pytest.approx(made.result.hurdles[0].probability, abs=0.005)
    _, owed, _, ratio = made.table("Risk", "The fund after each")["Rates 1 point higher"].values()
    assert owed.value < 0 and ratio == "nothing owed"
    assert made.chart("Funding").years[-1] == 40
    ratios = made.result.percentiles([0.01, 1 - chance.value, 0.99], of="funding").loc[5]
    assert ratios.iloc[0] > 0 and ratios.iloc[1:].tolist() == pytest.approx([1, np.inf], abs=0.02)


def test_bonds_without_a_duration_do_not_fall_as_growth_assets():
    market = {
        "assets": ["Long corporate bonds", "core", "aktien", "emerging"],
        "excess_return": [0.01, 0.005, 0.04, 0.03],
        "volatility": [0.11, 0.05, 0.16, 0.12],
        "correlation": np.eye(4).tolist(),
        "groups": {"fixed income": ["emerging"]},
        "rates": MARKET["rates"],
    }
    problem = alm.Problem(market, alm.Obligations(level(20, 5)), alm.Goal("mean"))
    model = problem.market.model
    tests = problem.description.register_of(default_stresses(model), 100).measures
    fall = next(each for name, each in tests.items() if name.lower().startswith("growth"))
    assets = fall.assets_after(np.array([0, 0.4, 0.3, 0.1, 0.2, 0, 0]))
    assert (growth_assets(model), assets) == (["aktien"], pytest.approx(98))
