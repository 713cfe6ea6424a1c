"""Whatever a user adds to the model is honoured, or refused by name."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.expr import identify_variables
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements

import alm_opt as alm
from tests.cases import GLIDE, mix, reserve, said, saving

FIXED = {"fixed": [{"weights": {"bonds": 0.6, "equity": 0.4}}]}
BOLD = {"objective": "quantile", "confidence": 0.6}
CHANCE = {"objective": "probability", "target": 30}


def equity(model):
    return model.weight[1, "equity"]


def logical(model):
    model.flag = pyo.BooleanVar()
    return pyo.LogicalConstraint(expr=model.flag.implies(equity(model) <= 0.1))


@pytest.mark.parametrize("strategy", [{}, FIXED])
@pytest.mark.parametrize(
    "component",
    [
        lambda m: Disjunction(expr=[[equity(m) <= 0.1], [equity(m) >= 0.9]]),
        lambda m: pyo.SOSConstraint(var=m.mix, sos=1),
        lambda m: Complementarity(expr=complements(equity(m) >= 0, m.weight[1, "bonds"] >= 0)),
        logical,
        lambda m: pyo.Var(within=pyo.Binary),
        lambda m: pyo.Suffix(direction=pyo.Suffix.IMPORT),
    ],
)
def test_what_ipopt_cannot_take_is_refused(component, strategy):
    problem = saving(5, strategy=strategy)
    model = problem.to_pyomo()
    model.mine = component(model)
    with pytest.raises(alm.InputError, match="mine"):
        problem.solve(model)


@pytest.mark.parametrize(
    "name", ["exposure", "score", "money", "goal", "confidence", "hurdle", "cap", "structure"]
)
def test_a_name_that_other_models_use_is_free(name):
    problem = saving(10, goal=BOLD)
    capped = saving(10, goal=BOLD, limits=[{"assets": ["equity"], "max": 0.1}]).solve().value
    assert capped < problem.solve().value - 0.1
    as_variable, as_row = problem.to_pyomo(), problem.to_pyomo()
    as_variable.add_component(name, pyo.Var(bounds=(0, 0.1)))
    as_variable.mine = pyo.Constraint(expr=equity(as_variable) == as_variable.component(name))
    as_row.add_component(name, pyo.Constraint(expr=equity(as_row) ** 2 <= 0.01))
    for model in (as_variable, as_row):
        assert problem.solve(model).value == pytest.approx(capped, rel=1e-8)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda m: setattr(m, "score", pyo.Var()), "score is one of the model's own"),
        (lambda m: setattr(m, "budget", pyo.Constraint(expr=equity(m) <= 1)), "budget is one"),
        (lambda m: m.goal.deactivate(), "goal is part of the formulas"),
        (lambda m: m.drift_of_mix[1].set_value(m.drift[1] == 1), r"drift_of_mix\[1\]"),
    ],
)
def test_a_change_to_what_the_figure_means_is_refused(spoil, words):
    problem = saving(20, goal=CHANCE)
    spoil(model := problem.to_pyomo())
    with pytest.raises(alm.InputError, match=words):
        problem.solve(model)


def test_the_opposite_sense_and_a_dropped_budget_are_flagged():
    problem = saving(20)
    model = problem.to_pyomo()
    model.objective.sense = pyo.minimize
    assert said(problem.solve(model), "objective is not the goal's")
    model = problem.to_pyomo()
    model.budget.deactivate()
    model.mine = pyo.Constraint(expr=sum(model.mix.values()) <= 0.9)
    assert said(problem.solve(model), "not add up to 100%")


def test_fixed_weights_are_held_to_a_users_constraints():
    problem = saving(10, strategy=FIXED, hurdles=[{"years": 5, "level": 9, "confidence": 0.9}])
    plain, model = problem.solve(), problem.to_pyomo()
    model.twice = pyo.Var()
    model.link = pyo.Constraint(expr=model.twice == 2 * model.figure)
    result = problem.solve(model)
    assert (result.status, result.warnings) == ("evaluated", plain.warnings)
    assert model.twice.value == pytest.approx(2 * plain.value)
    model.mine = pyo.Constraint(expr=equity(model) <= 0.3)
    result = problem.solve(model)
    assert (result.status, result.value) == ("infeasible", None)
    assert said(result, "misses mine")
    equity(model).fix(0.3)
    with pytest.raises(alm.InputError, match=r"mix\[1,equity\] was changed"):
        problem.solve(model)


@pytest.mark.parametrize("strategy", [{}, GLIDE])
@pytest.mark.parametrize("amount", [1, 1e9])
def test_a_variable_that_follows_the_figure_at_an_all_cash_optimum(strategy, amount):
    problem = reserve(3, strategy=strategy).override({"obligations.amounts": [amount] * 3})
    model = problem.to_pyomo()
    model.x = pyo.Var()
    model.mine = pyo.Constraint(expr=model.x == model.figure)
    result = problem.solve(model)
    assert (result.status, mix(result)[0]) == ("optimal", 1)
    assert (result.value, model.x.value) == pytest.approx([problem.solve().value] * 2, rel=1e-9)


def test_pyomo_differentiates_at_all_cash():
    problem = reserve(3)
    assert mix(problem.solve(model := problem.to_pyomo()))[0] == 1
    assert differentiate(model.volatility_of_mix[1].body, model.volatility[1]) == 1


def test_bounds_from_fbbt_leave_all_cash_open():
    problem = reserve(3)
    fbbt(model := problem.to_pyomo())
    assert mix(problem.solve(model))[0] == 1


@pytest.mark.parametrize("problem", [reserve(3), reserve(20), reserve(5, strategy=FIXED)])
@pytest.mark.parametrize("gain", [lambda x: x, pyo.log, lambda x: x**2])
def test_an_objective_without_a_bound(problem, gain):
    model = problem.to_pyomo()
    model.x = pyo.Var(bounds=(1, None), initialize=2)
    model.objective.set_value(model.figure - gain(model.x))
    result = problem.solve(model)
    assert (result.status, result.value) == ("unbounded", None)
    assert said(result, "variables that were added")
    model.x.setub(50)
    assert problem.solve(model).value == pytest.approx(problem.solve().value, rel=1e-6)
    assert model.x.value == pytest.approx(50)


def test_a_condition_on_a_parameter():
    problem = saving(10, goal=BOLD)
    model = problem.to_pyomo()
    model.strict = pyo.Param(mutable=True, initialize=1)
    model.mine = pyo.Constraint(expr=equity(model) <= pyo.Expr_if(model.strict == 1, 0.1, 0.2))
    assert mix(problem.solve(model))[2] == pytest.approx(0.1)
    model.mine.set_value(pyo.Expr_if(equity(model) == 0, 0, model.weight[1, "bonds"]) <= 0.1)
    with pytest.raises(alm.InputError, match="== in the condition"):
        problem.solve(model)


@pytest.mark.parametrize("kind", [saving, reserve])
def test_duals_are_slopes_and_make_the_whole_model_stationary(kind):
    problem = kind(10, goal=BOLD, limits=[{"name": "floor", "assets": ["cash"], "min": 0.3}])
    model = problem.to_pyomo()
    model.most = pyo.Param(mutable=True, initialize=0.005)
    model.mine = pyo.Constraint(expr=equity(model) ** 2 <= model.most)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    result = problem.solve(model)
    price = model.dual[model.mine]
    assert model.dual[model.limit["floor", "min", 1, 1]] == result.limits[0].shadow_price != 0

    variables = list(model.component_data_objects(pyo.Var))
    slopes = pyo.ComponentMap(
        zip(variables, differentiate(model.objective, wrt_list=variables), strict=True)
    )
    for row in model.component_data_objects(pyo.Constraint):
        for variable in identify_variables(row.body):
            slopes[variable] -= model.dual[row] * differentiate(row.body, variable)
    assert list(slopes.values()) == pytest.approx([0] * len(slopes), abs=1e-6)

    model.most = 0.005001
    assert price == pytest.approx((problem.solve(model).value - result.value) / 1e-6, rel=1e-3)


def test_duals_at_an_all_cash_optimum():
    problem = reserve(3)
    model = problem.to_pyomo()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    result = problem.solve(model)
    # More than 100% in cash earns 3% on the excess, which lowers each discounted payment.
    slope = -sum(0.03 * year * pyo.exp(-0.03 * year) for year in (1, 2, 3))
    assert (model.dual[model.budget[1]], result.warnings) == (pytest.approx(slope, rel=1e-5), [])
