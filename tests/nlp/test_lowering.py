"""Array formulas expanded into Pyomo's own nodes, and compiled again as arrays."""

import io
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.expr import sizeof_expression
from pyomo.core.expr.calculus.derivatives import differentiate
from scipy.special import ndtr

from alm_opt.nlp.arrays import Expression
from alm_opt.nlp.formula import Formula
from alm_opt.nlp.lowering import lower
from alm_opt.nlp.program import Program
from alm_opt.nlp.solve import Linearisation, solve
from alm_opt.nlp.support import UnsupportedModel

MATRIX = np.triu(np.arange(1.0, 50).reshape(7, 7) / 40)


def every_operation(x, matrix, shift):
    running = np.cumsum(np.exp(x)[..., ::-1] / 7, axis=-1)
    joined = np.concatenate([np.zeros((3, 1)), (running @ matrix)[:, 1:]], axis=-1)
    across = np.sum(np.swapaxes(joined * x[0], -1, -2) ** 2, axis=-1)
    kinked = np.maximum(x - 0.5, 0.0) * np.sign(x - 0.7) + np.expm1(-np.absolute(x - 0.3))
    tail = np.log(ndtr(-4 * np.max(x, axis=-1) - shift))
    return tail + np.sqrt(joined @ across) + np.sum(kinked, axis=-1) ** 3 + x @ matrix[0]


def nested(x):
    """Return a function whose tree has the fourth power of the length of x in nodes."""
    level = np.exp(np.cumsum(x, axis=-1) / x.shape[0])
    shares = np.cumsum(level / np.sum(level, axis=-1), axis=-1)
    return np.sum((np.cumsum(shares * x, axis=-1) - 1) ** 2, axis=-1)


def nested_model(length=20):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(length), initialize=0.5, bounds=(0, 1))
    model.gap = pyo.Objective(
        expr=Formula(nested(Expression.of(*model.x.values(), shape=(length,))))
    )
    return model


def solved(model):
    program = Program(model)
    solution = solve(program, program.read(), program.start())
    assert solution.status == "solved"
    program.load(solution.x)
    return program


@pytest.mark.parametrize(
    "copied", [lambda m: m, lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))]
)
def test_both_forms_of_every_operation_are_what_numpy_computes(copied):
    values = np.random.default_rng(0).uniform(0, 1, (3, 7))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(21), initialize=dict(enumerate(values.ravel())))
    model.matrix, model.shift = pyo.Param(mutable=True, within=pyo.Any), pyo.Param(mutable=True)
    model.matrix, model.shift = MATRIX, 2.0
    vector = every_operation(
        Expression.of(*model.x.values(), shape=(3, 7)),
        Expression.of(model.matrix, shape=(7, 7)),
        Expression.of(model.shift),
    )
    model.rows = pyo.Constraint(range(3), rule={i: Formula(vector[i]) <= 5 for i in range(3)})
    model.cost = pyo.Objective(expr=model.x[0])
    lower(model)
    model = copied(model)

    wanted = every_operation(values, MATRIX, 2.0)
    assert [row() for row in model.rows.values()] == pytest.approx(wanted, abs=1e-7)
    assert max(abs(row()) for row in model.formula.definition.values()) < 1e-12
    assert (model.matrix[1, 2], model.matrix.mutable, model.rows[0].ub) == (0.25, False, 5)

    program = Program(model)
    instance = program.read()
    assert (len(program.variables), len(program.constraints)) == (21, 3)
    assert Linearisation(program, instance, program.start()).rows == pytest.approx(wanted, 1e-10)
    instance.parameters[:] = program.changed(instance.parameters, model.matrix, MATRIX.T)
    assert Linearisation(program, instance, program.start()).rows == pytest.approx(
        every_operation(values, MATRIX.T, 2.0), rel=1e-10
    )


def test_the_normal_distribution_keeps_both_tails_and_never_overflows():
    model = pyo.ConcreteModel()
    model.z = pyo.Param(mutable=True, initialize=0)
    model.chance = pyo.Expression(expr=Formula(ndtr(Expression.of(model.z))))
    lower(model)

    def chances(scores):
        return np.array([model.z.set_value(z) or model.chance() for z in scores.tolist()])

    scores = np.linspace(-9, 9, 361)
    np.testing.assert_allclose(chances(scores), ndtr(scores), rtol=1e-7)
    far = np.geomspace(9, 1e6, 60)
    assert np.all(np.diff(chances(-far)) < 0)
    assert chances(far) == pytest.approx(1, abs=1e-15)


def test_nested_running_sums_grow_in_step_with_their_length():
    def nodes(length):
        lower(model := nested_model(length))
        return sum(
            sizeof_expression(each.expr)
            for each in model.component_data_objects((pyo.Constraint, pyo.Objective))
        )

    assert nodes(400) < 4.5 * nodes(100)


def test_pyomos_own_tools_take_the_model(tmp_path):
    lower(model := nested_model())
    model.write(str(tmp_path / "model.nl"))
    model.write(str(tmp_path / "model.gms"))
    model.pprint(ostream=io.StringIO())
    assert "exp(" in (tmp_path / "model.gms").read_text()

    # The total derivative, from the partial ones of the objective and of the definitions.
    variables = [*model.x.values(), *model.formula.part.values()]
    gradient = np.array(differentiate(model.gap.expr, wrt_list=variables))
    jacobian = np.array(
        [differentiate(row.body, wrt_list=variables) for row in model.formula.definition.values()]
    )
    total = gradient[:20] - gradient[20:] @ np.linalg.solve(jacobian[:, 20:], jacobian[:, :20])
    steps = 1e-30j * np.eye(20)
    assert total == pytest.approx([nested(0.5 + step).imag * 1e30 for step in steps], rel=1e-10)

    plain = nested_model()
    solved(plain)
    fbbt(model)
    assert model.formula.part[1].has_lb()
    solved(model)
    assert model.gap() == pytest.approx(plain.gap(), rel=1e-9)


def test_another_solver_finds_the_same_optimum():
    pytest.importorskip("pyomo_pounce")
    ours, theirs = nested_model(), nested_model()
    solved(ours)
    lower(theirs)
    pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(theirs))
    found = np.array([each.value for each in theirs.x.values()])
    assert (theirs.gap(), nested(found)) == pytest.approx((ours.gap(), ours.gap()), rel=1e-6)


def test_a_part_in_a_constraint_of_ones_own_means_its_definition():
    lower(model := nested_model())
    solved(model)
    part = model.formula.part[len(model.formula.part)]
    cap = part.value - 0.05
    model.mine = pyo.Constraint(expr=part <= cap)
    solved(model)
    assert part.value == pytest.approx(cap, abs=1e-8)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda block: block.part[2].fix(), r"part\[2\]"),
        (lambda block: block.part[2].setub(-1), r"part\[2\]"),
        (lambda block: block.definition[3].deactivate(), r"definition\[3\]"),
        (lambda block: block.definition[3].set_value(block.part[3] == 1), r"definition\[3\]"),
        (lambda block: block.result[1].set_value(block.part[1]), r"result\[1\]"),
        (lambda block: block.del_component("definition"), "formula is"),
    ],
)
def test_a_change_inside_the_formulas_is_refused_by_name(change, name):
    lower(model := nested_model())
    change(model.formula)
    with pytest.raises(UnsupportedModel, match=name):
        solved(model)


def test_a_model_too_large_to_expand_is_refused_at_once():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(6000), initialize=1)
    x = Expression.of(*model.x.values(), shape=(6000,))
    model.cost = pyo.Objective(expr=Formula(np.sum(np.sum(x[:, None] * x, axis=-1), axis=-1)))
    with pytest.raises(UnsupportedModel, match="terms"):
        lower(model)
