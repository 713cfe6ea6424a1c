"""The functions that Ipopt calls, with exact sparse derivatives taken by CasADi."""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import casadi
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]


def sparse_constant(matrix: Any) -> Any:
    """Return a SciPy matrix as CasADi's, which takes only sorted indices without repeats."""
    columns = sparse.csc_matrix(matrix, copy=True)
    columns.sum_duplicates()
    return casadi.DM(columns)


class Piece(NamedTuple):
    """The objective, or the nonlinear rows of one Pyomo constraint.

    Each piece is differentiated by itself: a dense block in one would otherwise send hundreds of
    directions through all the others.
    """

    values: Any
    scalar: bool


class Buffered:
    """A CasADi function with one output, called without the cost of converting arguments."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self._inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self._output = np.zeros(function.nnz_out(0))
        self._buffer, self._run = function.buffer()
        for position, array in enumerate(self._inputs):
            self._buffer.set_arg(position, array.data)
        self._buffer.set_res(0, self._output.data)

    def __call__(self, *arguments: Any) -> Vector:
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[:] = argument
        self._run()
        return self._output.copy()


def _differentiate(piece: Piece, x: Any, p: Any, multipliers: Any) -> tuple[Any, ...]:
    """Return a piece's values and Jacobian, and its weighted gradient and Hessian triangle."""
    values, at, weights = piece.values, x, multipliers
    if piece.scalar:
        # Scalar code is far quicker in CasADi's scalar graph.
        at, given, weights = (casadi.SX.sym("s", v.numel()) for v in (x, p, multipliers))
        values = casadi.Function("piece", [x, p], [values]).expand()(at, given)
    jacobian = casadi.jacobian(values, at)
    gradient = casadi.gradient(casadi.dot(weights, values), at)
    # Not `hessian`: its star colouring takes cubic time on dense blocks and saves nothing there.
    hessian = casadi.triu(casadi.jacobian(gradient, at, {"allow_reverse": False}))
    if not piece.scalar:
        return values, jacobian, gradient, hessian
    return (
        casadi.Function("values", [at, given], [values])(x, p),
        casadi.Function("jacobian", [at, given], [jacobian])(x, p),
        casadi.Function("gradient", [at, given, weights], [gradient])(x, p, multipliers),
        casadi.Function("hessian", [at, given, weights], [hessian])(x, p, multipliers),
    )


class Derivatives:
    """Minimise `costs @ (f, g, t)` with the rows `A x` and `row_scale * g + stretch * t`.

    The model's objective is f and its nonlinear rows are g. The last variable, t, is held at
    zero except in a search for a feasible point. The parameter vector is the model's own, then
    costs, row_scale and stretch.
    """

    def __init__(
        self, x: Any, p: Any, objective: Piece, linear: Any, pieces: Sequence[Piece]
    ) -> None:
        count = sum(piece.values.numel() for piece in pieces)
        t, cost, factor = (casadi.MX.sym(name) for name in ("t", "cost", "factor"))
        row_scale, stretch = casadi.MX.sym("row_scale", count), casadi.MX.sym("stretch", count)
        multipliers = casadi.MX.sym("multipliers", linear.shape[0] + count)
        costs = casadi.MX.sym("costs", 1 + count)

        parts, first = [], 0
        for piece in (objective, *pieces):
            last = first + piece.values.numel()
            parts.append(_differentiate(piece, x, p, costs[first:last]))
            first = last
        values, jacobians, gradients, hessians = zip(*parts, strict=True)
        curvature = casadi.Function("curvature", [x, p, costs], [reduce(operator.add, hessians)])

        matrix = sparse_constant(linear)
        nonlinear = casadi.vertcat(casadi.MX(0, 1), *values[1:])
        slopes = casadi.vertcat(casadi.MX(0, x.numel()), *jacobians[1:])
        self.inputs = [casadi.vertcat(x, t), casadi.vertcat(p, costs, cost, row_scale, stretch)]
        self.f = casadi.densify(casadi.dot(costs, casadi.vcat(values)) + cost * t)
        self.g = casadi.densify(casadi.vertcat(matrix @ x, row_scale * nonlinear + stretch * t))
        self.df = casadi.densify(casadi.vertcat(reduce(operator.add, gradients), cost))
        self.dg = casadi.vertcat(
            casadi.horzcat(matrix, casadi.MX(linear.shape[0], 1)),
            casadi.horzcat(casadi.diag(row_scale) @ slopes, stretch),
        )
        self.objective, self.rows, self.gradient, self.jacobian = (
            Buffered(casadi.Function("evaluate", self.inputs, [output]))
            for output in (self.f, self.g, self.df, self.dg)
        )
        of_rows = casadi.vertcat(0, multipliers[linear.shape[0] :, 0] * row_scale)
        hessian = casadi.diagcat(curvature(x, p, factor * costs + of_rows), casadi.MX(1, 1))
        self.hessian = Buffered(
            casadi.Function("hessian", [*self.inputs, factor, multipliers], [hessian])
        )
        self.jacobian_structure = _structure(self.dg)
        # CasADi gives the upper triangle and Ipopt takes the lower.
        self.hessian_structure = _structure(hessian)[::-1]
        #: Solvers made for these functions, to be used again.
        self.kept: dict[Any, Any] = {}


def _structure(matrix: Any) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    rows, columns = matrix.sparsity().get_triplet()
    return np.array(rows, dtype=np.int32), np.array(columns, dtype=np.int32)
