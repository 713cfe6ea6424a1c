"""What the table of a study holds."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from alm_opt.optimisation import solving

FLOOR = {"name": "equity floor", "assets": ["equity"], "min": 0.5}


def test_each_row_is_its_own_problem_solved_and_compared_at_its_point(problem):
    poor = {"market.drift.equity": 0.07}
    levels, caps = [0.8, 0.95], [0.05, 0.3]
    sweep = {"goal.confidence": ["80%", 0.95], "limit": {"equity cap": {"max": np.array(caps)}}}
    table = alm.study(problem, scenarios={"poor": poor}, sweep=sweep)

    assert list(table.columns) == [
        *("scenario", "goal.confidence", 'limit."equity cap".max', "status", "value"),
        *("difference", "mean", "deviation", "failure_chance", "mix_year", "bonds", "equity"),
        *("objective", "reason", "warnings"),
    ]
    points = [(level, cap) for level in levels for cap in caps]
    labels = [[name, *point] for name in ("base", "poor") for point in points]
    assert table.iloc[:, :3].to_numpy().tolist() == labels
    for (name, level, cap), (_, row) in zip(labels, table.iterrows(), strict=True):
        at = problem.override({"goal.confidence": level, 'limit."equity cap".max': cap})
        base, own = at.solve(), at.override(poor if name == "poor" else {}).solve()
        expected = [own.value, own.value - base.value, own.mean, own.deviation]
        expected += [own.validity.failure_chance, 1, *own.weights.loc[1]]
        assert list(row["value":"equity"]) == pytest.approx(expected, abs=1e-9)


def test_hedges_candidates_and_ranges_get_columns_only_where_there_are_any(tmp_path):
    rates = {"curve": 0.04, "volatility": 0.008, "reversion": 0.03}
    problem = alm.Problem(
        {"assets": ["equity"], "excess_return": [0.03], "volatility": [0.16], "rates": rates},
        alm.Obligations([10] * 5, capital=40),
        alm.Goal("quantile", confidence=0.9),
        {"hedge": {"rates": {"max": 0.5}}},
        [{"name": "cap", "assets": ["equity"], "max": 0.5}],
        method={"bound": "lower"},
    )
    more = {"method.ranges": 0.01, "mix": {"=bold": {"weights": {"equity": 1}}}}
    table = alm.study(problem, scenarios={"more": more}, out=tmp_path / "a.csv")
    result = problem.override(more).solve()
    expected = {
        "hedge.rates": result.hedge.rates,
        "hedge.inflation": 0,
        "funding_ratio": 4 / np.sum(1.04 ** -np.arange(1.0, 6)),
        "mix.=bold.value": result.mixes[0].value,
        "mix.=bold.misses": "cap",
        **{f"range.{r.name}.{end}": r[end] for r in result.ranges for end in ("least", "greatest")},
    }
    assert list(table.columns[-3 - len(expected) : -3]) == list(expected)
    assert table.loc[1, list(expected)].to_dict() == pytest.approx(expected)
    assert table.loc[0, list(expected)[3:]].isna().all()
    assert list(pd.read_csv(tmp_path / "a.csv").columns) == list(table.columns)


def test_the_sweep_comes_after_the_scenario_and_arguments_replace_the_models_own(problem):
    own = problem.override(
        {"scenario.cautious.goal.confidence": 0.99, "sweep.goal.confidence": [0.8]}
    )
    assert list(alm.study(own)["difference"]) == [0, 0]
    assert alm.study(own, sweep={})["difference"][1] > 0
    assert list(alm.study(own, scenarios={})["scenario"]) == ["base"]


def test_failed_and_infeasible_rows_give_their_reason_and_the_rest_go_on(problem):
    scenarios = {"conflict": {"limit": [FLOOR]}, "last": {"goal.confidence": 0.8}}
    table = alm.study(problem, scenarios=scenarios, sweep={'limit."equity cap".min': [0, 0.4]})
    statuses = ["optimal", "failed", "infeasible", "failed", "optimal", "failed"]
    assert list(table["status"]) == statuses
    assert "above the max of 0.3" in table["reason"][1]
    assert "equity cap" in table["reason"][2] and "equity floor" in table["reason"][2]
    assert table.loc[1:3, "value":"equity"].isna().all(axis=None)
    assert table["reason"][4] == ""


def test_an_unbounded_problem_is_a_row(problem):
    levered = {"goal.objective": "mean", "strategy.short_selling": True, "limit": None}
    saving = problem.override({**levered, "savings": alm.Savings([1, 1])})
    table = alm.study([saving, problem])
    assert list(table["status"]) == ["unbounded", "optimal"]
    assert table["reason"][0] and table["difference"].isna().all()


def test_an_exception_is_a_row(problem, monkeypatch):
    solve = solving.solve

    def fragile(problem, *rest):
        if problem.goal.confidence == 0.8:
            raise MemoryError("no room")
        return solve(problem, *rest)

    monkeypatch.setattr(solving, "solve", fragile)
    table = alm.study(problem, sweep={"goal.confidence": [0.8, 0.9]}, jobs=1)
    assert list(table["status"]) == ["failed", "optimal"]
    assert table["reason"][0] == "MemoryError: no room"


def test_only_figures_of_one_kind_are_compared(problem):
    scenarios = {
        "chance": {"goal.objective": "probability", "obligations.capital": 70},
        "top-up": {"top_up.year": 2, "obligations.capital": 70},
        "dollars": {"unit": "USD m"},
        "saving": {"savings": alm.Savings([1, 1])},
    }
    table = alm.study(problem, scenarios=scenarios)
    assert table["value"].notna().all()
    assert table["difference"][1:].isna().all()


def test_an_unproven_figure_has_its_reason_and_is_compared_with_nothing(problem):
    wild = {"market.volatility": [0.9, 0.9], "method.tolerance": 0, "goal.confidence": 0.99}
    table = alm.study([problem.override(wild), problem])
    assert list(table["status"]) == ["unproven", "optimal"]
    assert table["reason"][0] and table["value"].notna().all()
    assert table["difference"].isna().all()


def test_weights_are_the_first_that_are_chosen_and_go_by_name(problem):
    mix = {"bonds": 0.2, "equity": 0.8}
    scenarios = {
        "later": {"strategy.fixed": [{"weights": mix, "years": [1, 2]}]},
        "glide": {"strategy.rebalancing": "variable"},
        "given": {"strategy.fixed": [{"weights": mix}]},
        "cash": {"market.risk_free": 0.03},
    }
    table = alm.study(problem, scenarios=scenarios).set_index("scenario")
    assert list(table["mix_year"]) == [1, 3, 1, 1, 1]
    for name, changes in scenarios.items():
        weights = problem.override(changes).solve().weights.loc[table.loc[name, "mix_year"]]
        assert dict(table.loc[name, weights.index]) == pytest.approx(dict(weights), abs=1e-9)
    assert list(table["cash"].isna()) == [True] * 4 + [False]
    assert "equity cap" in table.loc["given", "warnings"]


def test_an_asset_may_have_the_name_of_a_column(problem):
    renamed = problem.override({"market.assets": ["weight.value", "value"], "limit": None})
    table, result = alm.study(renamed), renamed.solve()
    assert table.columns.is_unique
    assert table["value"][0] == pytest.approx(result.value)
    assert table["weight.weight.value"][0] == pytest.approx(result.weights.loc[1, "value"])


def test_verified_figures(problem):
    row, verified = alm.study(problem, verify=True).iloc[0], problem.solve(verify=True).verified
    expected = [verified.value, verified.low, verified.high]
    assert list(row["verified":"verified_high"]) == pytest.approx(expected, rel=1e-12)


def test_several_problems_are_compared_with_the_base_or_else_the_first(problem):
    cautious = problem.override({"goal.confidence": 0.99})
    listed = alm.study([cautious, problem])
    named = alm.study({"cautious": cautious, "base": problem})
    assert list(listed["scenario"]) == ["problem 1", "problem 2"]
    assert list(named["scenario"]) == ["cautious", "base"]
    assert named["difference"][0] == -listed["difference"][1] > 0
    pd.testing.assert_frame_equal(alm.study(iter([cautious, problem])), listed)


def test_a_generator_is_read_as_it_is_needed_and_its_problems_are_let_go(problem):
    alive, counts = weakref.WeakSet(), []

    def problems():
        for level in np.linspace(0.8, 0.9, 8):
            gc.collect()
            counts.append(len(alive))
            made = problem.override({"goal.confidence": level})
            alive.add(made)
            yield made

    assert len(alm.study(problems(), jobs=1)) == 8
    assert max(counts) == 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sweep": {"goal.confidense": [0.9]}}, 'Did you mean "confidence"'),
        ({"sweep": {"limit.equity.max": [0.1]}}, "there is no limit"),
        ({"sweep": {"market.drift.gold": [0.1]}}, "gold"),
        ({"sweep": {"goal.confidence": []}}, "write a list"),
        ({"scenarios": {"fine": {}, "late": {"markt.drift": 0.1}}}, "scenario.late"),
        ({"scenarios": {"inner": {"sweep.goal.confidence": [0.8]}}}, "top level"),
        ({"scenarios": {"Base": {}}}, "choose another"),
        ({"jobs": 0}, "jobs: "),
        ({"jobs": 2, "scheduler": " "}, "give one"),
        ({"scheduler": " "}, "write an address"),
        ({"client": "a client"}, "client: "),
        ({"out": 5}, "ends in .csv"),
    ],
)
def test_mistakes_are_refused_before_any_solving(problem, solves, keys, words):
    with pytest.raises(alm.InputError, match=words):
        alm.study(problem, **keys)
    assert not solves


def test_what_is_not_a_problem_is_refused(problem, solves):
    for wrong in ("fund.toml", 3, [], iter([]), [problem, None], {"a": problem, "b": {}}):
        with pytest.raises(alm.InputError, match="found"):
            alm.study(wrong)
    with pytest.raises(alm.InputError, match="one Problem"):
        alm.study([problem], sweep={"goal.confidence": [0.9]})
    assert not solves
