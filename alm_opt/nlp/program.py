"""A Pyomo model compiled once, to be solved many times with other parameters and bounds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi
import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike, NDArray
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NumericValue
from scipy import sparse

from alm_opt.nlp.arrays import parameter_value
from alm_opt.nlp.derivatives import Derivatives, FunctionBlock, Vector
from alm_opt.nlp.lowering import lowerings
from alm_opt.nlp.support import UnsupportedModel, refuse_unsupported
from alm_opt.nlp.walker import Walker

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Instance:
    """The numbers that a model holds at one moment, in the order of its `Program`."""

    parameters: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector


class _Row(NamedTuple):
    constraint: ConstraintData
    lower: NumericValue
    body: NumericValue
    upper: NumericValue
    terms: dict[int, float]


class Program:
    """The variables, rows and derivatives of a Pyomo model.

    Rows come in three groups: those on a single variable, which Ipopt gets as bounds; the other
    linear rows; and the nonlinear rows. Mutable parameters, bounds and fixed values are read
    anew by `read`. Adding or removing a component needs a new program. Where `lowering` has
    expanded formulas, their array forms are compiled, and its variables and rows are left out.

    Attributes
    ----------
    variables, constraints : list
        Pyomo's objects, in the order of columns and rows.
    linear : sparse matrix
        The coefficients of the first two groups of rows.
    singleton_count : int
        The number of singleton rows, which are the first group.
    sense : float
        1 if the objective is minimised, -1 if it is maximised.
    dual : Suffix or None
        The model's own, if it asks for the rows' duals.
    """

    def __init__(self, model: pyo.Block) -> None:
        refuse_unsupported(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise UnsupportedModel(f"The model needs one active objective, not {len(objectives)}.")
        self.objective = objectives[0]
        self.sense = float(self.objective.sense)
        self.dual = dict(active_import_suffix_generator(model)).get("dual")
        self._lowerings = lowerings(model)
        substitutions: dict[int, NumericValue] = {}
        definition_rows: set[int] = set()
        for lowering in self._lowerings:
            lowering.refuse_changes()
            substitutions |= {
                id(placeholder): replacement
                for placeholder, replacement in lowering.substitutions()
            }
            definition_rows |= set(map(id, lowering.block.definition.values()))
        self.variables = [
            each for each in model.component_data_objects(pyo.Var) if id(each) not in substitutions
        ]
        for variable in self.variables:
            if variable.fixed and variable.value is None:
                raise UnsupportedModel(f"{variable.name} is fixed, but has no value.")
            if not (variable.fixed or variable.is_continuous()):
                raise UnsupportedModel(
                    f"{variable.name} must be continuous: Ipopt has no integers."
                )
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}

        single: list[_Row] = []
        general: list[_Row] = []
        nonlinear: dict[int, list[_Row]] = {}
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            if id(constraint) in definition_rows:
                continue
            lower, body, upper = constraint.to_bounded_expression()
            terms = self._linear_terms(body)
            if terms is None:
                group = nonlinear.setdefault(id(constraint.parent_component()), [])
            else:
                group = single if len(terms) == 1 else general
            group.append(_Row(constraint, lower, body, upper, terms or {}))
        rows = [*single, *general, *(row for group in nonlinear.values() for row in group)]
        self.singleton_count = len(single)
        self.constraints = [row.constraint for row in rows]
        self._rows = {id(constraint): row for row, constraint in enumerate(self.constraints)}
        self._lower = _Bounds([row.lower for row in rows], -np.inf)
        self._upper = _Bounds([row.upper for row in rows], np.inf)
        self.linear: Any = _matrix([row.terms for row in (*single, *general)], len(self.variables))
        self.nonlinear = np.arange(self.linear.shape[0], len(rows))

        x = casadi.MX.sym("x", len(self.variables))
        walker, blocks = Walker(x, self._columns, substitutions), []
        groups = ([row.body for row in group] for group in nonlinear.values())
        for bodies in ([self.objective.expr], *groups):
            walker.met_arrays = False
            blocks.append(FunctionBlock(walker.vector(bodies), scalar=not walker.met_arrays))
        self._parameters = [parameter for parameter, _ in walker.parameters]
        ends = np.cumsum([0, *(symbol.numel() for _, symbol in walker.parameters)])
        self._spans = {
            id(each): slice(*ends[at : at + 2]) for at, each in enumerate(self._parameters)
        }
        p = casadi.vertcat(casadi.MX(0, 1), *(symbol for _, symbol in walker.parameters))
        self.functions = Derivatives(
            x, p, self.linear[self.singleton_count :], blocks, walker.quadratics
        )

    def _linear_terms(self, body: NumericValue) -> dict[int, float] | None:
        """Return the coefficient of each column, if the body is a plain weighted sum."""
        terms: dict[int, float] = {}
        for term in body.args if isinstance(body, LinearExpression) else (body,):
            factor, variable = term.args if isinstance(term, MonomialTermExpression) else (1, term)
            column = self._columns.get(id(variable))
            if column is None or type(factor) not in native_numeric_types:
                return None
            terms[column] = terms.get(column, 0.0) + factor
        return {column: factor for column, factor in terms.items() if factor}

    def columns(self, variables: Iterable[VarData]) -> Indices:
        """Return the columns of Pyomo variables."""
        return np.array([self._columns[id(variable)] for variable in variables], dtype=np.intp)

    def rows(self, constraints: Iterable[ConstraintData]) -> Indices:
        """Return the rows of those Pyomo constraints that are active."""
        found = (self._rows.get(id(constraint)) for constraint in constraints)
        return np.array([row for row in found if row is not None], dtype=np.intp)

    def changed(self, parameters: Vector, parameter: pyo.Param, value: ArrayLike) -> Vector:
        """Return a copy of an instance's parameters with another value for one of them."""
        parameters = parameters.copy()
        if id(parameter) in self._spans:
            parameters[self._spans[id(parameter)]] = np.ravel(value)
        return parameters

    def read(self) -> Instance:
        """Return the model's present parameters and bounds."""
        pairs = [(v.value, v.value) if v.fixed else v.bounds for v in self.variables]
        bounds = np.array(pairs, dtype=float).reshape(-1, 2)
        return Instance(
            np.concatenate([[], *(parameter_value(each).ravel() for each in self._parameters)]),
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
        for lowering in self._lowerings:
            lowering.refresh()
            lowering.refuse_binding_bounds()

    def load_duals(self, prices: Vector | None) -> None:
        """Put the rows' shadow prices, if any, into `dual`, as derivatives of the objective."""
        if self.dual is None:
            return
        self.dual.clear()
        if prices is not None:
            duals = (self.sense * prices + 0.0).tolist()
            self.dual.update(zip(self.constraints, duals, strict=True))
            bodies = [
                (row.body, -self.dual[row]) for row in self.constraints[self.singleton_count :]
            ]
            for lowering in self._lowerings:
                self.dual.update(lowering.duals([(self.objective.expr, 1.0), *bodies]))


class _Bounds:
    """One side of all rows. A parameter that thousands of rows share is evaluated once."""

    def __init__(self, bounds: list[NumericValue], missing: float) -> None:
        self._distinct = list({id(bound): bound for bound in bounds}.values())
        places = {id(bound): place for place, bound in enumerate(self._distinct)}
        self._places = np.array([places[id(bound)] for bound in bounds], dtype=np.intp)
        self._missing = missing

    def read(self) -> Vector:
        values = [self._missing if bound is None else pyo.value(bound) for bound in self._distinct]
        return np.array(values, dtype=float)[self._places]


def _matrix(rows: list[dict[int, float]], width: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.array([column for row in rows for column in row], dtype=np.intp)
    factors = np.array([factor for row in rows for factor in row.values()], dtype=float)
    return sparse.csr_array((factors, columns, starts), shape=(len(rows), width))
