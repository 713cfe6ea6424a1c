"""The model that users are given is one that Pyomo's tools and another solver take."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pyomo_pounce  # noqa: F401 (it registers the solver)
import pytest
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.expr import identify_variables
from pyomo.core.expr.calculus.derivatives import differentiate

import alm_opt as alm
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.pyomo_model.build import build
from alm_opt.analytic.pyomo_model.compiled import CompiledModel
from alm_opt.nlp.solve import Linearisation
from benchmarks.random_models import problem_of, random_model
from tests.cases import GLIDE, TWO_ASSETS, example, hump, reserve, saving, thinned
from tests.economies import MIX, PART, scheme


@pytest.mark.parametrize("seed", thinned(range(24), 2))
def test_scalar_and_array_forms_are_equal_and_pyomo_takes_the_first(seed, tmp_path):
    problem = problem_of(random_model(seed, years=8))
    model, formulation = problem.to_pyomo(), Formulation(problem.description)
    for suffix in ("nl", "gms"):
        model.write(str(tmp_path / f"model.{suffix}"))

    program = CompiledModel(formulation, build(formulation)).program
    named = {each.name: each for each in model.component_data_objects((pyo.Var, pyo.Constraint))}
    x = np.array([named[each.name].value for each in program.variables])
    arrays = Linearisation(program, program.read(), x)
    scalars = [pyo.value(named[row.name].body) for row in program.constraints]
    assert scalars == pytest.approx(arrays.rows, rel=1e-6, abs=1e-7)
    assert model.objective() == pytest.approx(program.sense * arrays.loss, rel=1e-6, abs=1e-12)
    for row in model.component_data_objects(pyo.Constraint):
        slopes = differentiate(row.body, wrt_list=list(identify_variables(row.body)))
        assert np.isfinite(slopes).all()


@pytest.mark.parametrize("name", ["pension", "savings", "crisis", "postponed_rebalancing"])
def test_another_solver_reaches_our_optimum(name):
    problem = example(name)
    model, ours = problem.to_pyomo(), problem.solve()
    pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model))
    assert model.figure() == pytest.approx(ours.value, rel=1e-6)
    theirs = [[model.weight[year, a].value for a in problem.assets] for year in ours.weights.index]
    assert np.array(theirs) == pytest.approx(ours.weights.to_numpy(), abs=2e-3)


@pytest.mark.parametrize(("capital", "year", "confidence"), [(70, 4, 0.9), (80, 3, 0.95)])
def test_another_solver_reaches_a_top_up_with_the_objective_scaled(capital, year, confidence):
    market = {"assets": ["a", "b"], "drift": [0.05, 0.09], "volatility": [0.07, 0.18]}
    market |= {"correlation": 0.2, "risk_free": 0.015}
    plan = alm.Obligations([10] * 12, capital=capital)
    goal = alm.Goal("quantile", confidence=confidence)
    problem = alm.Problem(market, plan, goal, top_up={"year": year})
    model = problem.to_pyomo()
    scaled = {"obj_scaling_factor": 1 / abs(pyo.value(model.objective))}
    pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model, options=scaled))
    assert model.figure() == pytest.approx(problem.solve().value, rel=1e-5)


ANALYTIC = {"method": {"bound": "lower"}}
PLAN = {"amounts": hump(8).tolist()}
ECONOMIES = {
    "turnover": lambda: scheme(
        plan=PLAN,
        strategy=GLIDE | {"hedge": PART, "current": MIX, "max_turnover": 0.2},
        **ANALYTIC,
    ),
    "contribution": lambda: scheme(
        0.8,
        plan=PLAN | {"capital": 2},
        contribution={"years": [1, 4]},
        strategy={"hedge": PART},
        hurdles=[{"years": 4, "funding": 1.1, "confidence": 0.9}],
        **ANALYTIC,
    ),
    "moments": lambda: scheme(
        goal={"objective": "mean_deviation", "k": 1}, plan=PLAN, strategy={"hedge": PART}
    ),
}


@pytest.mark.parametrize("name", ECONOMIES)
def test_another_solver_takes_an_economy_and_hands_it_back(name):
    problem = ECONOMIES[name]()
    model, ours = problem.to_pyomo(), problem.solve().value
    pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model))
    assert model.figure() == pytest.approx(ours, rel=1e-5)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert problem.solve(model).value == pytest.approx(ours, rel=1e-8)
    prices = [model.dual[row] for row in model.component_data_objects(pyo.Constraint)]
    assert np.isfinite(prices).all()


def test_fbbt_keeps_the_optimum():
    problem = problem_of(random_model(21, years=15))
    fbbt(model := pickle.loads(pickle.dumps(problem.to_pyomo())))
    assert model.volatility[1].has_ub()
    assert problem.solve(model).value == pytest.approx(problem.solve().value)


def test_the_file_grows_in_step_with_the_years(tmp_path):
    def size(years):
        reserve(years, strategy=GLIDE).to_pyomo().write(str(tmp_path / "model.nl"))
        return (tmp_path / "model.nl").stat().st_size

    assert size(120) < 4.6 * size(30)


def test_under_the_exact_method_the_model_is_analytic_and_says_so():
    analytic = saving(10, TWO_ASSETS, hurdles=[{"years": 5, "level": 1, "confidence": 0.9}])
    problem = analytic.override({"method.bound": "exact"})
    with pytest.warns(UserWarning, match="analytic"):
        model = problem.to_pyomo()
    assert "analytic" in model.doc
    pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model))
    assert model.figure() == pytest.approx(analytic.solve().value, rel=1e-7)
    exact = problem.solve().value
    assert exact != pytest.approx(model.figure(), rel=1e-5)
    assert (problem.solve(model).value, model.figure()) == pytest.approx((exact, exact), rel=1e-6)
