"""An infeasible model names a smallest conflict, and the way out."""

import pytest

from tests.cases import GLIDE, reserve, said, saving

HARMLESS = [
    {"name": "cash cap", "assets": ["cash"], "max": 0.5},
    {"name": "spread", "each": True, "max": 0.9},
]


def floor(asset, least):
    return {"name": asset, "assets": [asset], "min": least}


def test_two_floors_among_harmless_limits():
    result = reserve(
        limits=[HARMLESS[0], floor("equity", 0.6), HARMLESS[1], floor("bonds", 0.5)]
    ).solve()
    assert (result.status, result.weights, result.value) == ("infeasible", None, None)
    assert result.conflict == ["equity", "bonds"]
    assert [remedy.needed for remedy in result.remedies] == pytest.approx([0.5, 0.4])
    assert said(result, 'lower the min of "equity" by 0.1')


def test_a_cap_that_the_step_cannot_reach():
    strategy = GLIDE | {"max_step": 0.1, "fixed": [{"weights": {"equity": 1}, "years": [1, 2]}]}
    cap = {"name": "cap", "assets": ["equity"], "max": 0.3, "years": [6, 10]}
    result = reserve(10, strategy=strategy, limits=[cap, HARMLESS[0]]).solve()
    assert result.conflict == ["cap", "strategy.max_step"]
    assert [remedy.needed for remedy in result.remedies] == pytest.approx([0.6, 0.175])


def test_the_smallest_of_several_conflicts():
    three = [floor(asset, 0.4) for asset in ("cash", "bonds", "equity")]
    pair = [
        {"name": "high", "assets": ["bonds", "equity"], "min": 0.5},
        {"name": "low", "assets": {"bonds": 1, "equity": 1}, "max": 0.45},
    ]
    alone = {"name": "alone", "each": True, "max": 0.3}
    assert len(reserve(limits=[*three, *pair]).solve().conflict) == 2
    assert reserve(limits=[*three, *pair, alone]).solve().conflict == ["alone"]


@pytest.mark.parametrize("gap", [1e-4, 1e-6, 2e-8])
def test_floors_that_only_just_conflict(gap):
    assert (
        reserve(limits=[floor("equity", 0.5 + gap), floor("bonds", 0.5)]).solve().status
        == "infeasible"
    )


@pytest.mark.parametrize("strategy", [{}, GLIDE])
def test_a_hurdle_that_no_mix_clears(strategy):
    hurdle = {"name": "rich", "years": 10, "level": 14, "confidence": 0.95}
    problem = saving(20, strategy=strategy, hurdles=[hurdle], limits=HARMLESS)
    result = problem.solve()
    assert (result.status, result.conflict) == ("infeasible", ["rich"])
    best = result.remedies[0].needed
    assert 0.1 < best < 1
    assert said(result, "best confidence", f"is {int(best * 10_000) / 100:g}%")
    assert problem.override({"hurdle.rich.confidence": best - 1e-4}).solve().weights is not None
    assert problem.override({"hurdle.rich.confidence": best + 1e-4}).solve().status == "infeasible"


def test_a_hurdle_and_a_limit_together():
    hurdle = {"name": "safe", "years": 2, "level": 3, "confidence": 0.99}
    assert saving(hurdles=[hurdle], limits=[floor("equity", 0.5)]).solve().conflict == [
        "equity",
        "safe",
    ]


def test_a_mean_that_cannot_be_reached():
    result = saving(10, goal={"objective": "deviation", "target": 100}).solve()
    assert result.conflict == ["goal.target"]
    assert result.remedies[0].needed == pytest.approx(
        saving(10, goal={"objective": "mean"}).solve().value
    )
