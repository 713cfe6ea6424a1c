"""The solver layer on models that have nothing to do with finance."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from scipy import sparse
from scipy.special import ndtr

from alm_opt.nlp import ipopt
from alm_opt.nlp.arrays import Expression
from alm_opt.nlp.derivatives import sparse_constant
from alm_opt.nlp.formula import Formula
from alm_opt.nlp.program import Program
from alm_opt.nlp.solve import Linearisation, solve
from alm_opt.nlp.support import UnsupportedModel
from tests.nlp.differences import assert_exact_derivatives


@pytest.fixture(params=["cyipopt", "casadi"])
def route(request, monkeypatch):
    if request.param == "cyipopt":
        pytest.importorskip("cyipopt")
    monkeypatch.setenv("ALM_OPT_SOLVER", request.param)
    assert ipopt.interface()[0] == request.param


def hock_schittkowski_71():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    model.least = pyo.Param(mutable=True, initialize=25)
    model.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= model.least)
    model.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    model.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    return model


def solved(program):
    solution = solve(program, program.read(), program.start())
    assert solution.status == "solved"
    program.load(solution.x)
    return solution


def test_a_textbook_problem(route):
    model = hock_schittkowski_71()
    solution = solved(Program(model))
    assert solution.x == pytest.approx([1, 4.74299963, 3.82114998, 1.37940829], abs=1e-7)
    assert pyo.value(model.cost) == pytest.approx(17.0140173)


def test_parameters_change_without_compiling_and_duals_predict_the_effect(route):
    model = hock_schittkowski_71()
    program = Program(model)
    price = solved(program).prices[program.rows([model.product])]
    before = pyo.value(model.cost)
    model.least = 25.0001
    solved(program)
    assert (pyo.value(model.cost) - before) / 0.0001 == pytest.approx(price[0], rel=1e-4)


def test_rows_on_one_variable_keep_their_prices(route):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.loose = pyo.Constraint(expr=model.x <= 2)
    model.tight = pyo.Constraint(expr=-2 * model.x >= -2)
    model.gain = pyo.Objective(expr=-((model.x - 3) ** 2) - (model.y - 1) ** 2, sense=pyo.maximize)
    program = Program(model)
    solution = solved(program)
    assert solution.x == pytest.approx([1, 1])
    # Raising the floor of -2x by one lowers x by a half, and the loss rises at 2 (3 - x) = 4.
    assert solution.prices[program.rows([model.loose, model.tight])] == pytest.approx([0, 2])


def test_an_infeasible_model_says_so(route):
    model = hock_schittkowski_71()
    model.least = 101
    program = Program(model)
    assert solve(program, program.read(), program.start()).status == "infeasible"


def test_scalar_derivatives():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(3), initialize=dict(enumerate([0.3, 0.7, 1.2])))
    model.shared = pyo.Expression(expr=pyo.exp(x[0] * x[1]) / x[2])
    model.rows = pyo.ConstraintList()
    for body in (
        pyo.sin(x[0]) * pyo.log(x[1]) - model.shared,
        pyo.sqrt(x[2]) ** x[0] + pyo.tanh(x[1]) + pyo.atan(x[2]),
        abs(x[0] - x[2]) * pyo.log10(x[1]) + pyo.Expr_if(x[0] <= x[1], x[2] ** 3, x[0]),
        2 * x[0] - x[1] + 3,
    ):
        model.rows.add(body <= 5)
    model.cost = pyo.Objective(expr=model.shared**2)
    program = Program(model)
    here = Linearisation(program, program.read(), program.start())
    assert here.rows == pytest.approx([pyo.value(row.body) for row in program.constraints])
    assert_exact_derivatives(program, program.start())


def test_bodies_that_pyomo_makes_on_demand_are_not_confused():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(200), initialize=lambda _, i: 1 + i / 100)
    model.rows = pyo.Constraint(
        range(199), rule=lambda _, i: x[i] ** 2 <= (i + 1) * pyo.exp(x[i + 1])
    )
    model.cost = pyo.Objective(expr=x[0])
    program = Program(model)
    here = Linearisation(program, program.read(), program.start())
    assert here.rows == pytest.approx([pyo.value(row.body) for row in program.constraints])


def mixed_arrays(x):
    matrix = np.arange(42.0).reshape(7, 6) / 40
    running = np.cumsum(np.exp(x)[..., ::-1], axis=-1)
    joined = np.concatenate([np.zeros((3, 1)), running[:, 1:] @ matrix[1:]], axis=-1)
    swapped = np.sum(np.swapaxes(joined * x[0], -1, -2) ** 2, axis=-1)
    return np.log(ndtr(-6 * np.max(x, axis=-1) - 2)) + np.sqrt(joined @ swapped)


def test_array_expressions_agree_with_numpy_in_pyomo_and_in_casadi():
    values = np.random.default_rng(0).uniform(0, 1, (3, 7))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(21), initialize=dict(enumerate(values.ravel())))
    vector = mixed_arrays(Expression.of(*model.x.values(), shape=(3, 7)))
    rows = [Formula(vector[place]) for place in range(3)]
    model.rows = pyo.Constraint(range(3), rule=lambda _, i: rows[i] <= 0)
    model.cost = pyo.Objective(expr=rows[0] * rows[1])
    program = Program(model.clone())
    assert [pyo.value(row) for row in rows] == pytest.approx(mixed_arrays(values), rel=1e-13)
    here = Linearisation(program, program.read(), program.start())
    assert here.rows == pytest.approx(mixed_arrays(values), rel=1e-10)
    assert_exact_derivatives(program, program.start())

    values[0, 0] = 0.25
    replaced = replace_expressions(rows[1], {id(model.x[0]): 0.25})
    assert pyo.value(replaced) == pytest.approx(mixed_arrays(values)[1], rel=1e-13)
    assert len(list(identify_variables(replaced))) == 20


@pytest.mark.parametrize("defect", ["integer", "floor"])
def test_what_is_not_smooth_is_refused(defect):
    model = hock_schittkowski_71()
    if defect == "integer":
        model.x[0].domain = pyo.Integers
    else:
        model.more = pyo.Constraint(expr=pyo.floor(model.x[0]) <= 2)
    with pytest.raises(UnsupportedModel, match=defect):
        Program(model)


def test_a_sparse_matrix_reaches_casadi_with_its_indices_in_any_order():
    matrix = sparse.csc_matrix(([1.0, 2.0, 3.0, 4.0], [2, 0, 2, 1], [0, 3, 4]), shape=(3, 2))
    assert sparse_constant(matrix).full().tolist() == [[2, 0], [0, 4], [4, 0]]


def disjunction(model):
    return Disjunction(expr=[[model.x[0] <= 2], [model.x[0] >= 4]])


def logical(model):
    model.flag = pyo.BooleanVar()
    return pyo.LogicalConstraint(expr=model.flag)


@pytest.mark.parametrize(
    "make",
    [
        disjunction,
        logical,
        lambda m: pyo.SOSConstraint(var=m.x, sos=1),
        lambda m: Complementarity(expr=complements(m.x[0] >= 1, m.x[1] >= 1)),
        lambda m: pyo.Suffix(direction=pyo.Suffix.IMPORT),
    ],
)
def test_what_is_unsupported_is_refused_by_name_even_inside_a_block(make):
    model = hock_schittkowski_71()
    model.inner = pyo.Block()
    model.inner.mine = make(model)
    with pytest.raises(UnsupportedModel, match=r"inner\.mine"):
        Program(model)
    model.inner.deactivate()
    solved(Program(model))
    assert model.cost() == pytest.approx(17.0140173)


def test_a_condition_may_test_a_parameter_for_equality_but_not_a_variable():
    model = pyo.ConcreteModel()
    model.x, model.case = pyo.Var(initialize=0), pyo.Param(mutable=True, initialize=1)
    within = pyo.inequality(2, model.case, 3, strict=True)
    target = pyo.Expr_if(model.case == 1, 4, pyo.Expr_if(within, pyo.floor(model.case), 9))
    model.cost = pyo.Objective(expr=(model.x - target) ** 2)
    program = Program(model)
    for model.case, best in ((1, 4), (2.5, 2), (3, 9)):
        assert solved(program).x == pytest.approx([best])
    model.mine = pyo.Constraint(expr=pyo.Expr_if(model.x == 1, 0, model.x) <= 2)
    with pytest.raises(UnsupportedModel, match="== in the condition of an Expr_if"):
        Program(model)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_duals_are_derivatives_of_the_objective(sense):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=1), pyo.Var(initialize=1)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 8)
    model.cost = pyo.Objective(expr=-sense * (model.x + model.y), sense=sense)
    program = Program(model)
    program.load_duals(solved(program).prices)
    # x + y = sqrt(2 b) at the bound b, which rises at 1 / sqrt(2 b).
    assert model.dual[model.disc] == pytest.approx(-sense / 4)


def quadratic_model():
    random = np.random.default_rng(0)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(120), initialize=dict(enumerate(random.uniform(0, 1, 120))))
    scaled = Expression.of(*model.x.values(), shape=(6, 20))[[0, 1, 1, 2, 3, 4, 5], :] * 0.3 + 0.1
    matrix = np.eye(20) + random.uniform(0, 0.1, (20, 20))
    forms = np.sum((scaled @ matrix) * scaled, axis=-1)
    model.rows = pyo.Constraint(range(7), rule=lambda _, i: Formula(np.sqrt(forms)[i]) <= 2)
    model.cost = pyo.Objective(expr=Formula(forms[0] * forms[3]) + model.x[7] * Formula(forms[6]))
    return model


def test_large_quadratic_forms_have_exact_derivatives():
    program = Program(quadratic_model())
    here = Linearisation(program, program.read(), program.start())
    assert here.rows == pytest.approx([row() for row in program.constraints], rel=1e-13)
    assert_exact_derivatives(program, program.start())
    free = np.arange(120) % 7 < 3
    assert_exact_derivatives(program, program.start(), free=free)
    structure = np.concatenate(program.functions.hessian(free).structure)
    assert free[structure].all()
