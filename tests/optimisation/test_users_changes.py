"""Whatever a user changes in the model's own components is honoured, or refused by name."""

import pyomo.environ as pyo
import pytest

import alm_opt as alm
from tests.cases import GLIDE, reserve, saving

PHASED = GLIDE | {"review_every": 4, "fixed": [{"years": [1, 4], "weights": {"equity": 1}}]}


@pytest.mark.parametrize("keys", [{}, {"capital": 5, "contribution": {"years": [1, 3]}}])
def test_a_hurdle_that_raises_the_figure_cannot_be_switched_off(keys):
    problem = reserve(10, hurdles=[{"years": 4, "level": 7, "confidence": 0.95}], **keys)
    model = problem.to_pyomo()
    model.hurdle.deactivate()
    with pytest.raises(alm.InputError, match=r"hurdle\[.*override"):
        problem.solve(model)


def test_a_deleted_hurdle_row_binds_no_more():
    bold = {"objective": "quantile", "confidence": 0.6}
    hurdle = {"name": "h", "years": 3, "level": 3.9, "confidence": 0.95}
    problem = saving(10, goal=bold, hurdles=[hurdle])
    model, free = problem.to_pyomo(), saving(10, goal=bold).solve().value
    del model.hurdle["h", 3]
    assert problem.solve().value < problem.solve(model).value == pytest.approx(free, rel=1e-7)


def test_a_bound_that_a_fixed_weight_breaks_is_refused():
    problem = saving(8, strategy=PHASED)
    model = problem.to_pyomo()
    model.weight[1, "equity"].setub(0.3)
    with pytest.raises(alm.InputError, match=r"mix\[1,equity\] is fixed at 1, beyond"):
        problem.solve(model)


def test_a_fixed_phase_that_is_set_free_needs_a_budget():
    problem = saving(8, strategy=PHASED)
    model = problem.to_pyomo()
    model.weight.unfix()
    with pytest.raises(alm.InputError, match="belongs to a fixed phase"):
        problem.solve(model)
    first = [model.weight[1, asset] for asset in problem.assets]
    model.whole = pyo.Constraint(expr=sum(first) == 1)
    for weight in first:
        weight.setlb(0)
    free = problem.override({"strategy.fixed": None}).solve()
    assert problem.solve(model).value == pytest.approx(free.value, rel=1e-6)


def test_purchases_and_the_current_mix_may_be_changed():
    problem = saving(10, strategy={"current": {"cash": 1}, "max_turnover": 0.1})
    model = problem.to_pyomo()
    model.floor = pyo.Constraint(expr=model.bought["equity"] >= 0.09)
    assert problem.solve(model).weights.loc[1, "bonds"] <= 0.01 + 1e-7
    assert model.bought["equity"].value >= 0.09 - 1e-7
    model.floor.deactivate()
    model.current["cash"], model.current["bonds"] = 0, 1
    moved = problem.override({"strategy.current": {"bonds": 1}}).solve()
    assert problem.solve(model).value == pytest.approx(moved.value, rel=1e-6)


def test_prices_do_not_outlast_their_optimum():
    problem = saving(10)
    model = problem.to_pyomo()
    model.dual, model.most = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Param(mutable=True)
    model.mine = pyo.Constraint(expr=model.weight[1, "equity"] <= model.most)
    for most, status in ((0.01, "optimal"), (-1, "infeasible")):
        model.most = most
        assert problem.solve(model).status == status
        assert (model.mine in model.dual) == (status == "optimal")


def short_warnings(result):
    return [warning for warning in result.warnings if "strategy.short_selling" in warning]


@pytest.mark.parametrize("short_selling", [False, True])
def test_a_weight_fixed_below_zero_is_kept_and_warns_without_short_selling(short_selling):
    problem = saving(10, strategy={"short_selling": short_selling})
    model = problem.to_pyomo()
    model.weight[1, "equity"].fix(-0.2)
    result = problem.solve(model)
    assert result.weights.loc[1, "equity"] == pytest.approx(-0.2)
    if short_selling:
        assert not short_warnings(result)
    else:
        (warning,) = short_warnings(result)
        assert "mix[1,equity] at -0.2" in warning


def test_a_short_fixed_phase_warns_only_once_the_user_changes_it():
    phase = {"years": [1, 4], "weights": {"cash": -0.2, "bonds": 1.2}}
    problem = saving(8, strategy=PHASED | {"fixed": [phase]})
    model = problem.to_pyomo()
    assert not any("The model fixes" in each for each in problem.solve(model).warnings)
    model.weight[1, "cash"].fix(-0.3)
    model.weight[1, "bonds"].fix(1.3)
    assert any("mix[1,cash] at -0.3" in each for each in short_warnings(problem.solve(model)))
