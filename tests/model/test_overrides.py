"""Changing a problem by key."""

import pickle

import pytest

import alm_opt as alm
from tests.cases import QUANTILE, example, reserve

CAP = {"name": "equity cap", "assets": ["equity"], "max": 0.3}
PROBLEM = reserve(limits=[CAP], strategy={"max_step": 0.1, "current": {"cash": 0.5, "bonds": 0.5}})


@pytest.mark.parametrize(
    "change",
    [
        {'limit."equity cap".max': 0.1},
        {"limit.Equity Cap.max": "10%"},
        {"limit": {"equity cap": {"max": 0.1}}},
        {"limit": [{"name": "equity cap", "max": 0.1}]},
    ],
)
def test_limits_merge_by_name(change):
    (limit,) = PROBLEM.override(change).limits
    assert (limit.assets, limit.max, PROBLEM.limits[0].max) == (("equity",), 0.1, 0.3)


def test_limits_are_added_and_taken_away():
    changed = PROBLEM.override(
        {
            "unset": ['limit."equity cap"', "strategy.max_step"],
            "limit": [alm.Limit(each=True, max=0.5)],
        }
    )
    assert [(limit.name, limit.max) for limit in changed.limits] == [(None, 0.5)]
    assert changed.strategy.max_step is None


def test_unset_takes_a_bare_name_and_a_key_that_is_not_set():
    changed = PROBLEM.override({"unset": ["Equity cap", "top_up", "method.bound", "market.shock"]})
    assert (changed.limits, changed.market) == ((), PROBLEM.market)


def test_one_asset_is_changed_by_name():
    assert PROBLEM.override({"market.drift.equity": 0.2}).market.model.drift.tolist() == [
        0.03,
        0.06,
        0.2,
    ]
    stated = (
        example("pension")
        .override({"market.volatility.high yield": "30%"})
        .market.model.stated_volatility
    )
    assert stated[3:6].tolist() == [0.07, 0.3, 0.16]


def test_a_mix_is_replaced_whole():
    assert PROBLEM.override({"strategy": {"current": {"equity": 1}}}).strategy.current == {
        "equity": 1
    }


def test_another_objective_sheds_the_keys_of_the_old():
    assert PROBLEM.override({"goal.objective": "mean"}).goal.given == {"objective": "mean"}
    assert (
        PROBLEM.override({"goal.objective": "tail_mean"}).goal.confidence == QUANTILE["confidence"]
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"goal.confidance": 0.9}, 'Did you mean "confidence"'),
        ({"gaol.confidence": 0.9}, 'Did you mean "goal"'),
        ({"limit.equity kap.max": 0.1}, 'Did you mean "equity cap"'),
        ({"limit": [{"name": "equity kap", "max": 0.1}]}, 'Did you mean "equity cap"'),
        ({"market.drift.equty": 0.1}, 'Did you mean "equity"'),
        ({"unset": ["strategy.max_stp"]}, 'Did you mean "max_step"'),
        ({"goal.confidence.x": 1}, "has no key"),
    ],
)
def test_a_wrong_key_is_refused(change, words):
    with pytest.raises(alm.InputError, match=words):
        PROBLEM.override(change)


@pytest.mark.parametrize("name", ["pension", "huang_lee_2010"])
def test_problems_and_results_pickle(name):
    result = pickle.loads(pickle.dumps(example(name).solve()))
    assert result.problem.override({"title": "again"}).solve().value == result.value
