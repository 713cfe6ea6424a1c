"""Histories with one row for each date and asset."""

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from alm_opt.tables import read_history
from tests.cases import reserve, said
from tests.tables.samples import refusal

WIDE = pd.DataFrame(
    {"year": [2021, 2022, 2023], "bonds": [0.02, -0.1, 0.04], "equity": [0.2, -0.15, 0.1]}
)
LONG = WIDE.melt("year", var_name="asset", value_name="return")
PRICES = (
    "Ticker,Date,Close,Volume\n"
    "AAA,2024-01-31,100,5\nAAA,2024-02-29,110,6\nAAA,2024-03-28,99,7\n"
    "BBB,2024-01-31,50,8\nBBB,2024-02-29,40,9\nBBB,2024-03-28,60,1\n"
)


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        LONG.sort_values("year", ascending=False, kind="stable"),
        LONG[["asset", "year", "return"]].assign(currency="EUR"),
        LONG.assign(date=LONG["year"].astype(str) + "-12-31")[["return", "asset", "date"]],
        LONG.assign(**{"Return (%)": 100 * LONG["return"]}).drop(columns="return"),
    ],
)
def test_it_gives_the_figures_of_the_wide_table(saved, table):
    for source in (table, saved(table.to_csv(index=False))):
        history = read_history(source)
        assert (history.assets, history.per_year) == (("bonds", "equity"), 1)
        assert history.values == pytest.approx(WIDE[["bonds", "equity"]].to_numpy())


def test_one_of_several_columns_is_chosen_and_the_choice_outlasts_a_change(saved):
    assert '"Close"' in refusal(read_history, saved(PRICES, prices=True))
    source = saved(PRICES, prices=True, columns={"value": "Close", "first": "AAA"})
    problem = reserve(market=alm.Market(history=source))
    history = problem.override({"market.history.per_year": 12}).market.history
    returns, _ = history.log_returns(["first", "BBB"])
    assert np.exp(returns) == pytest.approx(np.array([[1.1, 0.8], [0.9, 1.5]]))


def test_the_heading_of_the_figures_is_still_questioned(saved):
    source = saved(PRICES, prices=True, columns={"value": "Volume"})
    assert said(reserve(3, alm.Market(history=source)).evaluate({"AAA": 1}), '"Volume"')


def test_a_repeated_row_and_a_missing_one_are_refused(saved):
    text = LONG.to_csv(index=False)
    repeated = refusal(read_history, saved(text + "2022,Bonds,0.01\n"))
    assert "row 8" in repeated and "Row 3 has the same date and asset" in repeated
    history = read_history(saved(text.replace("2022,equity,-0.15\n", "")))
    assert "no figure for 2022" in refusal(history.log_returns, ["bonds", "equity"])


def test_where_may_still_leave_one_asset(saved):
    history = read_history(saved(LONG.to_csv(index=False), where={"asset": "equity"}))
    assert history.assets == ("return",)
    assert history.values[:, 0].tolist() == WIDE["equity"].tolist()
