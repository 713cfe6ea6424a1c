"""The report on a scheme in an economy, against figures that are worked out here."""

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

import alm_opt as alm
from alm_opt.model.risks.defaults import default_stresses, growth_assets
from alm_opt.reports import workbook
from alm_opt.reports.content import Picture
from tests.reports.scheme import (
    CAPITAL,
    CURRENT,
    HEDGE,
    INDEXED,
    LINK,
    MARKET,
    MATCHED,
    PREMIUM,
    PRICES,
    RATE,
    SCENARIOS,
    SHARPE,
    SIGMA,
    SIGMA_PI,
    SPREAD,
    SURPRISE,
    TERM,
    TIMES,
    VOLATILITY,
    A,
    B,
    scheme,
)


@pytest.fixture(scope="module")
def report(economy):
    return economy


def payments(prices=PRICES):
    return 10 * (1 - INDEXED + INDEXED * ((1 + prices) / (1 + PRICES)) ** TIMES)


def liabilities(rate=RATE, prices=PRICES):
    return payments(prices) @ (1 + rate + SPREAD) ** -TIMES


def todays_assets(rate=RATE, prices=PRICES, equity=1.0):
    linkers = ((1 + prices) / (1 + PRICES) * (1 + RATE) / (1 + rate)) ** TERM
    swaps = HEDGE["rates"] * payments() @ ((1 + rate) ** -TIMES - (1 + RATE) ** -TIMES)
    swaps += HEDGE["inflation"] * (payments(prices) - payments()) @ (1 + rate) ** -TIMES
    return CAPITAL * np.dot([*CURRENT.values()], [1, linkers, equity]) + swaps


def column(table, heading):
    return {name: row[heading].value for name, row in table.items()}


def test_the_sections_and_the_first_page(report):
    assert [each.name for each in report.report.sections if each.on_page] == [
        *("Today", "Allocation", "Funding", "Risk", "Contribution", "Trade-off", "Limits"),
        *("Scenarios", "Sensitivity", "Left out", "Cash flows", "Economy", "Assumptions", "Checks"),
    ]
    rows, hedge = {row[0]: row for row in report.head.mix.rows}, report.result.hedge.rates
    assert [rows["rates hedge"][at].value for at in (1, 3)] == [hedge, HEDGE["rates"]]
    fixed = "the inflation hedge to 50% (as the model fixes it)"
    assert f"Take the rates hedge to {hedge:.0%} and {fixed}." in report.words()
    assert f"Funding ratio {CAPITAL / liabilities():.1%}." in report.words()
    assert report.head.label == "Contribution needed each year"
    assert "Surprises in inflation" not in report.words("Left out")


def test_todays_position(report):
    found, worth = column(report.table("Today"), "Today"), 10 * (1 + RATE + SPREAD) ** -TIMES
    assert [*found.values()] == pytest.approx(
        [
            *(CAPITAL, worth.sum(), worth.sum() - CAPITAL, CAPITAL / worth.sum()),
            10 * np.sum((1 + RATE) ** -TIMES),
            worth @ TIMES / worth.sum(),
            liabilities(RATE - 5e-5) - liabilities(RATE + 5e-5),
            liabilities(prices=PRICES + 5e-5) - liabilities(prices=PRICES - 5e-5),
        ],
        rel=1e-6,
    )
    gain, rise = (f(RATE - 1e-6) - f(RATE) for f in (todays_assets, liabilities))
    assert f"The current mix covers {gain / rise:.0%} of the rate risk" in report.words("Today")


def test_stress_tests_revalue_assets_swaps_and_liabilities(report):
    table = report.table("Risk", "The fund after")
    moves = [(0, 0, 1), (-1, 0, 1), (1, 0, 1), (0, -1, 1), (0, 1, 1), (0, 0, 0.8)]
    moves += [(-1, 1, 0.8), (1, -1, 0.8)]
    for row, (rate, prices, equity) in zip(table.values(), moves, strict=True):
        after = RATE + rate / 100, PRICES + prices / 100
        assets, owed = todays_assets(*after, equity), liabilities(*after)
        cells = (row[each] for each in ("Liabilities", "Current mix: assets", "Current mix: ratio"))
        assert [each.value for each in cells] == pytest.approx([owed, assets, assets / owed])


def test_the_sources_of_risk_add_up_to_the_ratio_at_risk(report):
    """Each shock moves the ratio by what a revaluation of every bond gives."""

    def ratio(rate, expected, surprise, equity):
        def moved(term, indexed):
            of_prices = SIGMA_PI * (1 - np.exp(-B * term)) / B * expected + SURPRISE * surprise
            return np.exp(-SIGMA * (1 - np.exp(-A * term)) / A * rate + indexed * of_prices)

        fixed, linked, worth = moved(TIMES, 0), moved(TIMES, 1), 10 * (1 + RATE) ** -TIMES
        swaps = worth @ (
            HEDGE["rates"] * (fixed - 1) + HEDGE["inflation"] * INDEXED * (linked - fixed)
        )
        held = np.dot([*CURRENT.values()], [1, moved(TERM, 1), np.exp(VOLATILITY * equity)])
        owed = 10 * (1 + RATE + SPREAD) ** -TIMES @ (fixed + INDEXED * (linked - fixed))
        return (CAPITAL * held + swaps) / owed

    slopes = np.array([ratio(*step) - ratio(*-step) for step in 1e-5 * np.eye(4)]) / 2e-5
    links = np.eye(4)
    links[0, 1] = links[1, 0] = LINK
    parts = slopes * (links @ slopes)
    found = column(report.table("Risk", "Funding ratio at risk"), "Current mix")
    assert list(found) == ["Interest rates", "Inflation", "equity", "Total"]
    shares = np.array([parts[0], parts[1] + parts[2], parts[3], parts.sum()]) / parts.sum()
    assert [*found.values()] == pytest.approx(shares * found["Total"], rel=1e-6)
    figures = column(report.table("Allocation", "Key figures"), "Current mix")
    assert figures["Funding ratio at risk in one year, points"] == found["Total"]


def simulated_ratios(paid_in, years, paths=20_000, steps=12):
    """Return today's mix's funding ratio at year ends, by Euler steps of each bond's price."""
    random, length = np.random.default_rng(1), 1 / steps
    # Everything is measured against the bank account, in which cash and floating legs stand still.
    fixed = np.tile((1 + RATE) ** -TIMES, (paths, 1))
    linked, floating, one = fixed.copy(), fixed[0].copy(), np.ones(paths)
    assets, found = CAPITAL * one, {}

    def exposure(term, indexed):
        rate, prices = (1 - np.exp(-A * term)) / A, (1 - np.exp(-B * term)) / B
        return np.array(
            [-SIGMA * rate, indexed * SIGMA_PI * prices, indexed * SURPRISE + 0 * term, 0 * term]
        )

    links = np.eye(4)
    links[0, 1] = links[1, 0] = LINK

    def growth(exposed, shocks, more=0.0):
        drift = more - SHARPE * exposed[0] - np.sum(exposed * (links @ exposed), axis=0) / 2
        return np.exp(drift * length + shocks @ exposed)

    own = CURRENT["linkers"] * exposure(TERM, 1) + [0, 0, 0, CURRENT["equity"] * VOLATILITY]
    for year in range(1, years + 1):
        for step in range(steps):
            shocks = random.standard_normal((paths, 4)) @ np.linalg.cholesky(links).T * length**0.5
            left = TIMES[year - 1 :] - (year - 1 + (step + 0.5) * length)
            fixed[:, year - 1 :] *= growth(exposure(left, 0), shocks)
            linked[:, year - 1 :] *= growth(exposure(left, 1), shocks)
            assets *= growth(own, shocks, CURRENT["equity"] * (PREMIUM + VOLATILITY**2 / 2))
        owed = 10 * (fixed + INDEXED * (linked - fixed))
        swaps = HEDGE["rates"] * (fixed - floating) + HEDGE["inflation"] * INDEXED * (
            linked - fixed
        )
        assets += (10 * swaps - owed + paid_in * (year <= 4) * fixed)[:, year - 1]
        spread = ((1 + RATE) / (1 + RATE + SPREAD)) ** (TIMES[year:] - year)
        found[year] = (assets + 10 * swaps[:, year:].sum(axis=1)) / (owed[:, year:] @ spread)
    return found


def test_the_funding_ratio_of_todays_mix_on_the_recommended_contribution(report):
    ratios = simulated_ratios(report.result.value, 5)
    figures = column(report.table("Allocation", "Key figures"), "Current mix")
    # The tolerances are about three standard errors of the simulation here.
    at_risk = 100 * np.diff(np.quantile(ratios[1], [0.05, 0.5]))[0]
    assert figures["Funding ratio at risk in one year, points"] == pytest.approx(at_risk, rel=0.03)
    chance = np.mean(ratios[5] >= 1)
    assert 0.2 < chance < 0.99
    assert figures["Chance of being fully funded in 5 years"] == pytest.approx(chance, abs=0.01)
    assert "Chance of being fully funded in 20 years" not in figures
    own, today = (each.chart for each in report.sections["Funding"] if isinstance(each, Picture))
    expected = np.quantile(ratios[5], [0.05, 0.25, 0.5, 0.75, 0.95])
    assert today.bands[5] == pytest.approx(expected, abs=0.01)
    assert own.scale == today.scale
    assert own.hurdles == [("floor", [3], [0.6])]
    worth = np.cumsum((1 + RATE) ** -TIMES)
    assert own.years[-1] == TIMES[worth >= 0.8 * worth[-1]][0]


def test_a_matched_candidate_needs_what_the_curve_says(report):
    annuity = np.cumsum((1 + RATE) ** -TIMES)
    figures = column(report.table("Allocation", "Key figures"), MATCHED)
    assert figures["Average present value of the obligations"] == pytest.approx(10 * annuity[-1])
    # No swap covers the contributions, which leaves them a little risk.
    assert figures["Contribution"] == pytest.approx((10 * annuity[-1] - CAPITAL) / annuity[3], 0.03)
    assert figures["Contribution"] == report.result.mixes[0].value
    assert report.table("Allocation", "Shares by asset")["rates hedge"][MATCHED].value == 1
    assert f'"{MATCHED}" misses "rates hedge limit" and "turnover"' in repr(report.sections)


def test_the_contribution_against_period_and_confidence(report):
    periods, levels = report.table("Contribution"), report.table("Trade-off")
    assert list(periods) == ["3", "4", "5", "10", "12"]
    result = report.result
    for name, mix in (
        ("Current mix", (CURRENT, HEDGE)),
        ("Recommended mix", (result.weights, result.hedge)),
    ):
        for row, changes in (
            (periods["10"], {"contribution.years": [1, 10]}),
            (levels["99%"], {"goal.confidence": 0.99}),
        ):
            assert row[name].value == pytest.approx(scheme().override(changes).evaluate(*mix).value)
    total = periods["10"]["In all, recommended mix"].value
    assert total == pytest.approx(10 * periods["10"]["Recommended mix"].value)


def test_scenarios_and_sensitivities_keep_the_hedges(report):
    result, table = report.result, report.table("Scenarios")

    def kept(changes, hedge=result.hedge):
        return scheme().override(changes).evaluate(result.weights, hedge).value

    assert table["lower rates"]["Mix kept"].value == pytest.approx(kept(SCENARIOS["lower rates"]))
    assert "no bond or hedge gains" in table["lower rates"]["Remarks"]
    unhedged = kept({}, {"rates": 0, "inflation": 0})
    assert table["no swaps"]["Mix kept"].value == pytest.approx(unhedged)
    assert "years 1 to 8, not at the end of each of years 1 to 4" in table["longer"]["Remarks"]
    assert report.table("Scenarios", "The best mix")["inflation hedge"]["no swaps"].value == 0
    moved = column(report.table("Sensitivity"), "Return 1 point lower")
    sharpe = SHARPE - 0.01 * A / SIGMA / (1 - np.exp(-A * TERM))
    assert moved == pytest.approx(
        {
            "linkers against cash": kept({"market.rates.sharpe": sharpe}) - result.value,
            "equity": kept({"market.excess_return": [PREMIUM - 0.01]}) - result.value,
        }
    )


def test_turnover_and_hedges_are_among_the_limits(report):
    table, traded = (
        report.table("Limits", "Where"),
        report.result.weights.loc[1] - [*CURRENT.values()],
    )
    assert table["turnover"]["Held"].value == pytest.approx(abs(traded).sum() / 2)
    assert table["rates hedge limit"]["Held"].value == report.result.hedge.rates


def test_the_curves_the_payments_and_what_each_asset_returns(report):
    rates = report.table("Economy", "Yearly spot")["7"]
    assert [rates[f"{n} curve"].value for n in ("Yield", "Inflation")] == pytest.approx(
        [RATE, PRICES]
    )
    fixed, indexed = report.chart("Cash flows").layers
    assert (fixed.amounts[1:], indexed.amounts[1:]) == (pytest.approx(3), pytest.approx(7))
    year = alm.Problem(MARKET, alm.Savings([1], horizon=1), alm.Goal("mean"))
    for asset, row in report.table("Economy", "What the model").items():
        grown = year.evaluate({asset: 1})
        found = row["Expected return"].value, row["Volatility"].value
        assert found == pytest.approx((grown.mean - 1, grown.deviation))


def test_the_workbook_draws_the_new_sections_and_keeps_names_as_text(report, tmp_path):
    workbook.write(report.report, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    drawn = {
        name: len(book[name]._charts) for name in ("Funding", "Risk", "Contribution", "Economy")
    }
    assert drawn == {"Funding": 2, "Risk": 2, "Contribution": 1, "Economy": 1}
    assert {chart.y_axis.scaling.min for chart in book["Allocation"]._charts} == {0}
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert MATCHED in {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}


def test_the_fan_is_a_method_of_the_result(report, model):
    assert report.result.plot_funding(Figure().gca()).has_data()
    with pytest.raises(alm.InputError, match="needs obligations"):
        model("saver").solve().plot_funding()


def test_a_conflict_names_the_turnover(composed):
    floor = [{"name": "bonds", "assets": ["linkers"], "min": 0.6}]
    report = composed(scheme(limits=floor, scenarios={}, hurdles=[]))
    asked = report.table("Conflict")["strategy.max_turnover"]["What it asks for"]
    assert asked == "At most 10% in trades from the current mix"
    assert str(report.table("Conflict", "Ways out")["strategy.max_turnover"]["To"]) == "30%"


def test_an_assets_bond_counts_as_rates_and_the_rest_under_its_first_group():
    keys = {
        "assets": ["credit", "equity", "gold"],
        "excess_return": [0.01, 0.03, 0.0],
        "volatility": [0.08, 0.16, 0.2],
        "correlation": np.eye(3).tolist(),
        "groups": {"Growth": ["credit", "equity"], "shares": ["equity"]},
        "rates": MARKET["rates"],
        "bonds": {"credit": {"duration": 5}},
    }
    problem = alm.Problem(keys, alm.Obligations([0] * 9 + [100]), alm.Goal("mean"))
    market = problem.market.model
    sheet = market.balance_sheet(problem.plan.flows, 60, np.array([0, 3, 2, 1]) / 6, np.zeros(2))
    bond, owed = (SIGMA * (1 - np.exp(-A * term)) / A for term in (5, 10))
    parts = {
        "Interest rates": (30 * bond - 60 * owed) ** 2,
        "Growth": 30**2 * (0.08**2 - bond**2) + (20 * 0.16) ** 2,
        "gold": (10 * 0.2) ** 2,
    }
    expected = {name: part / sum(parts.values()) for name, part in parts.items()}
    assert dict(sheet.risk_shares(np.ones(4))) == pytest.approx(expected)
    tests = problem.description.register_of(default_stresses(market), 60).measures.values()
    _, _, spreads, fall, together, _ = (e.assets_after(np.append(sheet.mix, [0, 0])) for e in tests)
    assert (growth_assets(market), fall) == (["credit", "equity"], pytest.approx(50))
    assert spreads == pytest.approx(30 * np.exp(-0.05) + 30)
    assert together == pytest.approx(24 * (1.04 / 1.03) ** 5 + 16 + 10)
