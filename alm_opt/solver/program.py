"""A Pyomo model compiled once, to be solved many times with other parameters and bounds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from alm_opt.solver.derivatives import Derivatives, Piece, Vector
from alm_opt.solver.walker import UnsupportedModel, Walker

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Instance:
    """The numbers that a model holds at one moment, in the order of its `Program`."""

    parameters: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector


class Program:
    """The variables, rows and derivatives of a Pyomo model.

    Rows come in three runs: those on a single variable, which Ipopt gets as bounds; the other
    linear rows; and the nonlinear rows. Mutable parameters, bounds and fixed values are read
    anew by `read`. Adding or removing a component needs a new program.

    Attributes
    ----------
    variables, constraints : list
        Pyomo's objects, in the order of columns and rows.
    linear : sparse matrix
        The coefficients of the first two runs of rows.
    singles : int
        The length of the first run.
    sense : float
        1 if the objective is minimised, -1 if it is maximised.
    """

    def __init__(self, model: Any) -> None:
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise UnsupportedModel(f"The model needs one active objective, not {len(objectives)}.")
        self.objective = objectives[0]
        self.sense = float(self.objective.sense)
        self.variables = list(model.component_data_objects(pyo.Var))
        for variable in self.variables:
            if not (variable.fixed or variable.is_continuous()):
                raise UnsupportedModel(
                    f"{variable.name} must be continuous: Ipopt has no integers."
                )
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}

        single, general = [], []
        nonlinear: dict[int, list[Any]] = {}
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            lower, body, upper = constraint.to_bounded_expression()
            terms = self._linear_terms(body)
            if terms is None:
                group = nonlinear.setdefault(id(constraint.parent_component()), [])
                group.append((constraint, lower, upper, body))
            elif len(terms) == 1:
                single.append((constraint, lower, upper, terms))
            else:
                general.append((constraint, lower, upper, terms))
        rows = [*single, *general, *(row for group in nonlinear.values() for row in group)]
        self.singles = len(single)
        self.constraints = [row[0] for row in rows]
        self._rows = {id(constraint): row for row, constraint in enumerate(self.constraints)}
        self._lower = _Bounds([row[1] for row in rows], -np.inf)
        self._upper = _Bounds([row[2] for row in rows], np.inf)
        self.linear = _matrix([row[3] for row in (*single, *general)], len(self.variables))

        x = casadi.MX.sym("x", len(self.variables))
        walker, pieces = Walker(x, self._columns), []
        groups = ([row[3] for row in group] for group in nonlinear.values())
        for bodies in ([self.objective.expr], *groups):
            walker.met_arrays = False
            pieces.append(Piece(walker.vector(bodies), scalar=not walker.met_arrays))
        self._parameters = [parameter for parameter, _ in walker.parameters]
        ends = np.cumsum([0, *(symbol.numel() for _, symbol in walker.parameters)])
        self._spans = {
            id(each): slice(*ends[at : at + 2]) for at, each in enumerate(self._parameters)
        }
        p = casadi.vertcat(casadi.MX(0, 1), *(casadi.vec(s) for _, s in walker.parameters))
        self.functions = Derivatives(x, p, pieces[0], self.linear[self.singles :], pieces[1:])
        self.nonlinear = np.arange(self.linear.shape[0], len(rows))

    def _linear_terms(self, body: Any) -> dict[int, float] | None:
        """Return the coefficient of each column, if the body is a plain weighted sum."""
        terms: dict[int, float] = {}
        for term in body.args if isinstance(body, LinearExpression) else (body,):
            factor, variable = term.args if isinstance(term, MonomialTermExpression) else (1, term)
            column = self._columns.get(id(variable))
            if column is None or type(factor) not in native_numeric_types:
                return None
            terms[column] = terms.get(column, 0.0) + factor
        return {column: factor for column, factor in terms.items() if factor}

    def columns(self, variables: Iterable[Any]) -> Indices:
        """Return the columns of Pyomo variables."""
        return np.array([self._columns[id(variable)] for variable in variables], dtype=np.intp)

    def rows(self, constraints: Iterable[Any]) -> Indices:
        """Return the rows of those Pyomo constraints that are active."""
        found = (self._rows.get(id(constraint)) for constraint in constraints)
        return np.array([row for row in found if row is not None], dtype=np.intp)

    def changed(self, parameters: Vector, parameter: Any, value: Any) -> Vector:
        """Return a copy of an instance's parameters with another value for one of them."""
        parameters = parameters.copy()
        parameters[self._spans.get(id(parameter), slice(0))] = np.ravel(value)
        return parameters

    def read(self) -> Instance:
        """Return the model's present parameters and bounds."""
        pairs = [(v.value, v.value) if v.fixed else v.bounds for v in self.variables]
        bounds = np.array(pairs, dtype=float).reshape(-1, 2)
        return Instance(
            np.concatenate([[], *(np.ravel(parameter()) for parameter in self._parameters)]),
            np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
            np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
            self._lower.read(),
            self._upper.read(),
        )

    def start(self) -> Vector:
        """Return the variables' present values, zero where they have none."""
        return np.array([variable.value or 0.0 for variable in self.variables], dtype=float)

    def load(self, x: Vector) -> None:
        """Put a point into the model's variables."""
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


class _Bounds:
    """One side of all rows. A parameter that thousands of rows share is evaluated once."""

    def __init__(self, bounds: list[Any], missing: float) -> None:
        self._distinct = list({id(bound): bound for bound in bounds}.values())
        places = {id(bound): place for place, bound in enumerate(self._distinct)}
        self._places = np.array([places[id(bound)] for bound in bounds], dtype=np.intp)
        self._missing = missing

    def read(self) -> Vector:
        values = [self._missing if bound is None else pyo.value(bound) for bound in self._distinct]
        return np.array(values, dtype=float)[self._places]


def _matrix(rows: list[dict[int, float]], width: int) -> Any:
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.array([column for row in rows for column in row], dtype=np.intp)
    factors = np.array([factor for row in rows for factor in row.values()], dtype=float)
    return sparse.csr_array((factors, columns, starts), shape=(len(rows), width))
