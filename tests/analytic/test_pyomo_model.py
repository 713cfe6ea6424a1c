"""The Pyomo model, and users' own constraints on it."""

import io

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize

import alm_opt as alm
from alm_opt.analytic.evaluate import evaluate
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.pyomo_model.compiled import CompiledModel
from benchmarks.random_models import problem_of, random_model
from tests.cases import GLIDE, TWO_ASSETS, example, mix, reserve, said, saving
from tests.nlp.differences import assert_exact_derivatives


@pytest.mark.parametrize("seed", range(30))
def test_derivatives_of_every_kind_of_model(seed):
    problem = problem_of(random_model(seed, years=12))
    formulation = Formulation(problem.description)
    compiled = CompiledModel(formulation, problem.to_pyomo())
    weights = np.full(compiled.mix.shape, 1 / len(problem.assets))
    with np.errstate(all="ignore"):
        x = compiled.lift(evaluate(formulation, weights), compiled.program.start())
    assert_exact_derivatives(
        compiled.program, x, 1 if problem.goal.objective == "probability" else 1 / formulation.unit
    )


@pytest.mark.parametrize("name", ["pension", "savings", "crisis", "huang_lee_2010"])
def test_pyomo_itself_confirms_the_solution(name):
    problem = example(name)
    model = problem.to_pyomo()
    result = problem.solve(model)
    assert type(model) is pyo.ConcreteModel
    assert result.value == pytest.approx(problem.solve().value, rel=1e-8)
    assert pyo.value(model.objective) == pytest.approx(result.value, rel=1e-7)
    assert model.weight[problem.years, problem.assets[1]].value == mix(result, problem.years)[1]
    for row in list(model.component_data_objects(pyo.Constraint))[::5]:
        assert row.slack() > -1e-7


def test_the_model_prints_and_clones():
    problem, text = example("crisis"), io.StringIO()
    model = problem.to_pyomo().clone()
    model.pprint(ostream=text)
    assert "exp(" in text.getvalue()
    result = problem.solve(model)
    assert (result.value, result.warnings) == (pytest.approx(problem.solve().value), [])


def test_a_nonlinear_constraint_of_ones_own():
    problem = saving()
    model = problem.to_pyomo()
    model.mine = pyo.Constraint(expr=model.weight[1, "equity"] <= model.weight[1, "bonds"] ** 2)
    result = problem.solve(model)

    def loss(bonds):
        return -problem.evaluate(
            {"cash": 1 - bonds[0] - bonds[0] ** 2, "bonds": bonds[0], "equity": bonds[0] ** 2}
        ).value

    assert result.status == "optimal"
    assert mix(result)[2] == pytest.approx(mix(result)[1] ** 2, abs=1e-8)
    assert result.value == pytest.approx(
        -minimize(loss, 0.5, bounds=[(0, (5**0.5 - 1) / 2)]).fun, rel=1e-7
    )


def test_variables_and_fixed_weights_of_ones_own():
    problem = reserve(10, TWO_ASSETS, strategy=GLIDE)
    model = problem.to_pyomo()
    model.weight[3, "equity"].fix(0.9)
    model.peak = pyo.Var(bounds=(0, 0.2))
    model.mine = pyo.Constraint(
        range(5, 11), rule=lambda m, year: m.weight[year, "equity"] <= m.peak
    )
    weights = problem.solve(model).weights["equity"]
    assert weights[3] == 0.9
    assert weights.loc[5:].max() == pytest.approx(0.2, abs=1e-8)


def test_a_constraint_that_rules_out_the_all_cash_optimum():
    problem = reserve(3)
    assert mix(problem.solve())[0] == 1
    model = problem.to_pyomo()
    model.mine = pyo.Constraint(expr=model.weight[1, "cash"] ** 2 <= 0.25)
    assert mix(problem.solve(model))[0] == pytest.approx(0.5, abs=1e-8)


def test_a_deactivated_limit_no_longer_binds():
    problem = saving(limits=[alm.Limit("cap", assets=["equity"], max=0.1)])
    model = problem.to_pyomo()
    model.limit.deactivate()
    assert problem.solve(model).value == pytest.approx(saving().solve().value)


@pytest.mark.parametrize("power", [1, 2])
def test_an_impossible_constraint_gives_no_weights(power):
    problem = reserve()
    model = problem.to_pyomo()
    model.mine = pyo.Constraint(expr=model.weight[1, "cash"] ** power >= 2)
    result = problem.solve(model)
    assert (result.status, result.weights, result.value) == ("infeasible", None, None)


def test_another_objective_is_flagged():
    problem = reserve()
    model = problem.to_pyomo()
    model.objective.set_value((model.weight[1, "bonds"] - 0.5) ** 2)
    result = problem.solve(model)
    assert mix(result)[1] == pytest.approx(0.5)
    assert said(result, "objective is not the goal's")


def test_another_problems_model_is_refused():
    problem = reserve()
    with pytest.raises(alm.InputError, match="not the model of this problem"):
        problem.override({"goal.confidence": 0.99}).solve(problem.to_pyomo())


@pytest.mark.parametrize("name", ["pension", "savings", "crisis", "huang_lee_2010"])
def test_both_routes_to_ipopt_agree(name, monkeypatch):
    first = example(name).solve()
    monkeypatch.setenv("ALM_OPT_SOLVER", "casadi")
    second = example(name).solve()
    assert (second.status, second.solver.interface) == ("optimal", "casadi")
    assert second.value == pytest.approx(first.value, rel=1e-9)
    assert [each.shadow_price for each in second.limits] == pytest.approx(
        [each.shadow_price for each in first.limits], rel=1e-5
    )
