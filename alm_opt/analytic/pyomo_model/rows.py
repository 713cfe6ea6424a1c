"""The two forms of the model's rows: weighted sums of variables, and formulas."""

from collections.abc import Sequence

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from alm_opt.analytic.evaluation.base import Constraints
from alm_opt.nlp.formula import Formula


def weighted(factors: Sequence[float], variables: Sequence[pyo.Var]) -> LinearExpression:
    """Return a sum in the form that is compiled as a linear row."""
    return LinearExpression(
        [MonomialTermExpression(term) for term in zip(factors, variables, strict=True)]
    )


def add_rows(model: pyo.Block, name: str, rows: Constraints, keys: Sequence[object] | None) -> None:
    """Add a constraint with a row for each of some formulas, indexed by `keys` or from 0."""
    values, lower, upper = rows
    if not values.shape:
        model.add_component(name, pyo.Constraint(expr=(lower, Formula(values), upper)))
        return
    model.add_component(name, pyo.Constraint(pyo.Any))
    for place, key in enumerate(keys or range(values.shape[0])):
        model.component(name)[key] = (lower, Formula(values[place]), upper)
