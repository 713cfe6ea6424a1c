"""Assets, their correlations and their groups, as people write them. The figures are made up."""

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from alm_opt.tables import read_assumptions
from tests.tables.samples import refusal

THREE = {"assets": ["a", "b", "c"], "drift": [0.03, 0.05, 0.07], "volatility": [0.1, 0.2, 0.3]}
INDEPENDENT = THREE | {"correlation": [[0], [0, 0]]}


def test_asset_is_preferred_to_asset_class():
    columns = ["Asset class", "Asset", "drift", "volatility"]
    rows = [["Bonds", "Gilts", 0.04, 0.05], ["Bonds", "Credit", 0.05, 0.07]]
    assert read_assumptions(pd.DataFrame(rows, columns=columns)).assets == ("Gilts", "Credit")


def test_an_asset_that_heads_its_correlations_is_no_bound():
    columns = ["asset", "drift", "volatility", "Bonds", "Large Cap"]
    table = pd.DataFrame(
        [["Bonds", 0.04, 0.05, 1, 0], ["Large Cap", 0.07, 0.2, 0, 1]], columns=columns
    )
    assert np.isnan(read_assumptions(table).maximum).all()
    assert 'none headed "max"' in refusal(read_assumptions, table.rename(columns={"Bonds": "Cap"}))


@pytest.mark.parametrize(
    "correlation", [0.2, [[1], [0.2, 1]], [[1, 0.2], [0.2, 1]], [[0.5], [0.2, 0.4]]]
)
def test_correlations_may_leave_out_the_excluded_assets(correlation):
    market = alm.Market(**THREE, exclude=["b"], correlation=correlation)
    assert market.model.covariance[0, 1] == pytest.approx(0.2 * 0.1 * 0.3)


def test_a_group_may_contain_groups():
    groups = {"all": ["Risky", "a", "b"], "risky": ["shares", "b"], "shares": ["c"]}
    universe = alm.Market(**INDEPENDENT, groups=groups).model.universe
    assert (universe.members("all"), universe.members("risky")) == ([0, 1, 2], [1, 2])
    assert alm.Market(**INDEPENDENT, groups=groups, exclude=["c"]).model.universe.groups[
        "risky"
    ] == ("b",)


def test_a_limit_on_a_group_of_groups_counts_each_asset_once():
    market = INDEPENDENT | {"groups": {"risky": ["shares", "b", "c"], "shares": ["c"]}}
    problem = alm.Problem(market, alm.Savings([1]), {"objective": "mean"})
    result = problem.override({"limit": [{"assets": ["risky"], "max": 0.4}]}).solve()
    assert result.value == pytest.approx(np.exp(0.6 * 0.03 + 0.4 * 0.07))


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ({"x": ["a", "y"], "y": ["x"]}, '"x" contains "y" contains "x"'),
        ({"x": ["x"]}, '"x" contains "x"'),
        ({"x": ["shars"], "shares": ["c"]}, 'no asset or group "shars". Did you mean "shares"'),
    ],
)
def test_mistakes_in_groups(groups, words):
    assert words in refusal(lambda: alm.Market(**INDEPENDENT, groups=groups))
