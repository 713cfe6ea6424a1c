"""The charts as methods of a result."""

import io

import pytest
from matplotlib.figure import Figure

import alm_opt as alm
from alm_opt.display.charts.style import label

CHARTS = ("allocation", "trade_off", "assets", "cash_flows", "scenarios", "sensitivity")
#: Mathtext would refuse this, and a legend would drop it.
NAME = r"_a $\nosuch$"


@pytest.fixture(scope="module")
def result(model):
    market = {"assets": [NAME, "b"], "drift": [0.06, 0.1], "volatility": [0.1, 0.2]}
    return model(
        "saver",
        market=market | {"correlation": [[1], [0.5, 1]]},
        strategy={"rebalancing": "variable", "review_every": 5},
        scenarios={NAME: {"market.drift.b": 0.08}},
        unit=NAME,
    ).solve()


@pytest.mark.parametrize("chart", CHARTS)
def test_each_chart_draws_on_given_axes(result, chart):
    figure = Figure()
    ax = figure.add_subplot()
    assert getattr(result, f"plot_{chart}")(ax) is ax
    assert ax.has_data()
    figure.savefig(io.BytesIO(), format="png", dpi=30)


def test_without_axes_a_chart_gets_a_figure_of_pyplot(result):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    ax = result.plot_allocation()
    assert ax.figure is pyplot.gcf()
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {NAME, "b"}
    pyplot.close(ax.figure)


def test_an_evaluated_mix_is_drawn_as_given(model):
    ax = model("saver").evaluate({"bonds": 0.25, "equity": 0.75}).plot_allocation(Figure().gca())
    assert [bar.get_width() for bar in ax.patches] == [0.75, 0.25]


def test_a_chart_that_does_not_apply_says_why(model):
    with pytest.raises(alm.InputError, match="No scenario"):
        model("saver").solve().plot_scenarios()
    with pytest.raises(alm.InputError, match="infeasible"):
        model("infeasible").solve().plot_assets()


def test_a_long_name_keeps_both_its_ends():
    lines = label("first " + "middle " * 30 + "last\x00one").split("\n")
    assert (len(lines), lines[0][:5], lines[1][-8:]) == (2, "first", "last one")
    assert max(map(len, lines)) <= 40
