"""Every plan, goal and status gets a report that says what is true of it."""

import pandas as pd
import pytest

import alm_opt as alm
from alm_opt.display.charts.style import DAGGER
from alm_opt.reports.content import ReportTable
from alm_opt.reports.outline import compose
from tests.cases import thinned

GOALS = {
    "quantile": {"confidence": 0.8},
    "tail_mean": {"confidence": 0.8},
    "probability": {"target": 52},
    "mean_deviation": {"k": 1},
    "mean": {"max_deviation": 30},
    "deviation": {},
    "distortion": {"family": "wang", "parameter": 0.8},
    "utility": {"risk_aversion": 4},
}
PLANS = {
    "savings": alm.Savings([8] * 6),
    "obligations": alm.Obligations([10] * 6),
    "policies": alm.Policies(
        [{"age": 60, "term": 5, "count": 100, "premium": 0.1, "maturity_benefit": 0.5}],
        mortality=pd.DataFrame({"age": range(60, 71), "qx": [0.01] * 10 + [1]}),
        capital=45,
    ),
}
CASES = [(p, g) for p in PLANS for g in GOALS if g != "utility" or p == "savings"]


@pytest.mark.parametrize(("plan", "objective"), thinned(CASES))
def test_every_plan_and_goal(model, composed, plan, objective):
    report = composed(model("fund", plan=PLANS[plan], goal=alm.Goal(objective, **GOALS[objective])))
    assert report.head.figure.value == report.result.value
    assert report.head.figure.digits in report.head.meaning
    assert list(report.sections) == [
        *("Allocation", "Assets", "Trade-off", "Limits", "Sensitivity", "Left out"),
        *("Cash flows", "Assumptions", "Checks"),
    ]
    curves = {curve.name: curve for curve in report.chart("Trade-off").curves}
    current = curves["Current mix"]
    if "confidence" in GOALS[objective]:
        assert current.up[current.marked] == pytest.approx(report.result.current.value)
    else:
        assert (*current.across, *current.up) == pytest.approx(
            (report.result.current.deviation, report.result.current.mean)
        )
    for blocks in report.sections.values():
        for table in (block for block in blocks if isinstance(block, ReportTable)):
            assert {len(row) for row in table.rows} == {len(table.header)}
            assert not {"nan", "not solved", "None"} & {str(c) for row in table.rows for c in row}
    left_out = report.words("Left out")
    assert ("marked to market" in left_out) == (plan != "savings")
    assert ("life table" in left_out) == (plan == "policies")


def test_a_short_rate_is_still_no_yield_curve(composed, examples):
    report = composed(alm.load(examples / "huang_lee_2010.toml"))
    assert "No yield curve. The short rate moves" in report.words("Left out")
    stocks = report.table("Assumptions", "Yearly")["stocks"]
    assert stocks["Correlation with the short rate"].value == pytest.approx(-0.33098788)


def test_a_given_mix_is_evaluated_and_its_misses_are_at_the_top(model, composed):
    report = composed(model("fund", strategy={"fixed": [{"weights": {"equity": 1}}]}))
    assert report.head.verdict.tone == "care"
    assert 'It misses "equity cap"' in report.words()
    assert "recommends nothing" in report.words()
    assert "Recommended" not in repr(report.report)
    assert report.table("Limits")["equity cap"]["State"] == "Broken"


def test_a_cautious_top_up_is_called_so(model, composed):
    fixed = {"fixed": [{"weights": {"bonds": 0.8, "equity": 0.2}}]}
    later = {"later": {"top_up.year": 8}}
    problem = model(
        "fund", strategy=fixed, top_up={"year": 5}, method={"top_up": "published"}, scenarios=later
    )
    report = composed(problem)
    assert report.result.verified.value < report.result.value
    assert report.head.verdict.title == "The figure errs on the cautious side"
    assert "Paid at year 8, not at year 5" in report.table("Scenarios")["later"]["Remarks"]


def test_hurdles_are_on_the_fan(model, composed):
    hurdle = alm.Hurdle(name="buffer", years=[2, 4], level=130, confidence=0.99)
    plan = alm.Obligations([{"amount": 10, "years": [1, 20]}])
    report = composed(model("fund", plan=plan, hurdles=[hurdle]))
    assert report.chart("Assets").hurdles == [("buffer", [2, 3, 4], [130] * 3)]
    assert report.chart("Assets").lines[0][1][4] == pytest.approx(130, rel=0.02)
    row = report.table("Assets", "Hurdles")["buffer"]
    assert (row["State"], str(row["Lowest chance"])) == ("Sets the reserve", "99.00%")


def test_unproven_is_flagged_at_the_top_and_on_each_point(model, composed):
    problem = model("unproven")
    report = composed(problem)
    assert report.head.verdict[:2] == ("stop", "Unproven: do not rely on this figure")
    assert str(report.head.figure).endswith(DAGGER)
    assert report.table("Checks", "Two")["The goal"]["Result"] == "Failed"
    exact = problem.override({"method.bound": "exact"}).solve().value
    assert f"and the exact method {exact:.{report.head.figure.decimals}f}" in report.words()
    rows = report.table("Trade-off").values()
    marks = [row["Given mix"].unproven for row in rows]
    solved = [
        problem.override({"goal.confidence": row["Confidence"].value}).solve() for row in rows
    ]
    assert marks == [each.status == "unproven" for each in solved]
    assert set(marks) == {True, False}
    assert report.chart("Trade-off").curves[0].unproven == marks


def test_an_exact_figure_comes_with_its_accuracy(model, composed):
    report = composed(model("unproven").override({"method.bound": "exact"}))
    (row,) = report.table("Checks").values()
    assert row["Its standard error"].value == pytest.approx(report.result.accuracy, rel=0.05)
    assert f"Its standard error is {row['Its standard error']} EUR m." in report.words()


def test_candidates_and_a_contribution_need_no_economy(model, composed):
    plan, mixes = alm.Obligations([10] * 8, capital=50), {"Bold": {"weights": {"equity": 1}}}
    problem = model("fund", plan=plan, contribution={"years": [1, 4]}, mixes=mixes)
    report = composed(problem)
    bold = report.table("Allocation", "Key figures")["Contribution (EUR m)"]["Bold"]
    assert bold.value == pytest.approx(problem.evaluate({"equity": 1}).value)
    longest = problem.override({"contribution.years": [1, 8]}).evaluate(report.result.weights)
    assert report.table("Contribution")["8"]["Recommended mix"].value == pytest.approx(
        longest.value
    )
    assert "and receives" in report.words("Assets")


def test_infeasible_explains_the_conflict(model, composed):
    report = composed(model("infeasible"))
    assert report.head.figure is None
    assert report.table("Conflict")["bond floor"]["What it asks for"] == "At least 65% in bonds"
    ways = report.table("Conflict", "Ways out")
    assert {name: str(row["To"]) for name, row in ways.items()} == {
        "equity floor": "35%",
        "bond floor": "50%",
    }
    assert report.table("Scenarios")["Lower floor"]["Re-optimised"].value > 0


def test_the_confidence_offered_for_a_hurdle_can_be_reached(model, composed):
    problem = model("saver", hurdles=[alm.Hurdle(name="h", years=5, level=6.5, confidence=0.99)])
    offered = composed(problem).table("Conflict", "Ways out")["h"]["To"].value
    assert problem.override({"hurdle.h.confidence": offered}).solve().value is not None
    assert problem.override({"hurdle.h.confidence": offered + 0.001}).solve().status == "infeasible"


@pytest.mark.parametrize(
    ("goal", "asked"),
    [
        (alm.Goal("mean", max_deviation=1), "A standard deviation of at most 1 EUR m"),
        (alm.Goal("deviation", target=90), "An average final wealth of at least 90 EUR m"),
    ],
)
def test_a_goal_out_of_reach(model, composed, goal, asked):
    (row,) = composed(model("saver", goal=goal)).table("Conflict").values()
    assert row["What it asks for"] == asked


def test_unbounded_and_failed_show_no_figure(model):
    failed = alm.Result(model("fund"), "failed", solver={"version": "Ipopt"}, warnings=["Why."])
    for result, word in ((model("unbounded").solve(), "Unbounded"), (failed, "Failed")):
        head = compose(result).headline
        assert head.verdict.title.startswith(word)
        assert (head.figure, head.mix, head.warnings) == (None, None, result.warnings)


def test_a_hopeless_target_gets_no_recommendation(model, composed):
    report = composed(model("saver", goal=alm.Goal("probability", target=1e9)))
    assert report.head.verdict.title == "The target is out of reach"
    assert report.head.mix.title == "Mix found"


def test_the_trade_after_a_fixed_phase_starts_from_that_phase(model, composed):
    fixed = [{"years": [1, 2], "weights": {"bonds": 0.1, "equity": 0.9}}]
    strategy = {"current": {"bonds": 1}, "fixed": fixed}
    limits = [alm.Limit("equity cap", assets=["equity"], max=0.2, years=[3, 20])]
    answer = dict(composed(model("fund", strategy=strategy, limits=limits)).head.answers)
    assert answer["What to do"] == (
        "Start with the fixed mix, which moves 90% of the assets now. "
        'Move 70% of the assets in year 3, from "equity" to "bonds".'
    )
