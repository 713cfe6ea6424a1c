"""The functions that Ipopt calls, with exact sparse derivatives taken by CasADi."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import casadi
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from alm_opt.nlp.quadratics import Quadratic, column_selector

Vector = NDArray[np.float64]
Structure = tuple[NDArray[np.int32], NDArray[np.int32]]


def sparse_constant(matrix: sparse.csr_array) -> casadi.DM:
    """Return a SciPy matrix as CasADi's, which takes only sorted indices without repeats."""
    columns = sparse.csc_matrix(matrix, copy=True)
    columns.sum_duplicates()
    return casadi.DM(columns)


class FunctionBlock(NamedTuple):
    """The objective, or the nonlinear rows of one Pyomo constraint.

    Each block is differentiated by itself: a dense part of one would otherwise send hundreds of
    directions through all the others.
    """

    values: casadi.MX
    scalar: bool


class BufferedFunction:
    """A CasADi function with one output, called without the cost of converting arguments."""

    def __init__(self, function: casadi.Function) -> None:
        self.function = function
        self._inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self._output = np.zeros(function.nnz_out(0))
        self._buffer, self._run = function.buffer()
        for position, array in enumerate(self._inputs):
            self._buffer.set_arg(position, array.data)
        self._buffer.set_res(0, self._output.data)

    def __call__(self, *arguments: ArrayLike) -> Vector:
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[:] = argument
        self._run()
        return self._output.copy()


def _differentiate(
    block: FunctionBlock, x: casadi.MX, p: casadi.MX, multipliers: casadi.MX
) -> tuple[casadi.MX, ...]:
    """Return a block's values and Jacobian, and its weighted gradient and Hessian triangle."""
    values, at, weights = block.values, x, multipliers
    if block.scalar:
        # Scalar code is far quicker in CasADi's scalar graph.
        at, given, weights = (casadi.SX.sym("s", v.numel()) for v in (x, p, multipliers))
        values = casadi.Function("block", [x, p], [values]).expand()(at, given)
    jacobian = casadi.jacobian(values, at)
    gradient = casadi.gradient(casadi.dot(weights, values), at)
    # Not `hessian`: its star colouring takes cubic time on dense blocks and saves nothing there.
    hessian = casadi.triu(casadi.jacobian(gradient, at, {"allow_reverse": False}))
    if not block.scalar:
        return values, jacobian, gradient, hessian
    return (
        casadi.Function("values", [at, given], [values])(x, p),
        casadi.Function("jacobian", [at, given], [jacobian])(x, p),
        casadi.Function("gradient", [at, given, weights], [gradient])(x, p, multipliers),
        casadi.Function("hessian", [at, given, weights], [hessian])(x, p, multipliers),
    )


@dataclass(frozen=True)
class Hessian:
    """The lower triangle of the Lagrangian's second derivatives.

    `solvers` caches the solvers that were built for this sparsity structure.
    """

    evaluate: BufferedFunction
    structure: Structure
    solvers: dict[object, Any] = field(default_factory=dict)


class Derivatives:
    """Minimise `costs @ (f, g, t)` with the rows `A x` and `row_scale * g + elastic * t`.

    The model's objective is f and its nonlinear rows are g. The last variable, t, is the elastic
    variable: it is fixed at zero except in a search for a feasible point. The parameter vector is
    the model's own, then costs, row_scale and elastic. The blocks are written in z, which is x and
    then the symbols of the `quadratics`.
    """

    def __init__(
        self,
        x: casadi.MX,
        p: casadi.MX,
        linear: sparse.csr_array,
        blocks: Sequence[FunctionBlock],
        quadratics: Sequence[Quadratic],
    ) -> None:
        count = sum(block.values.numel() for block in blocks) - 1
        t, cost, factor = (casadi.MX.sym(name) for name in ("t", "cost", "factor"))
        row_scale, elastic = casadi.MX.sym("row_scale", count), casadi.MX.sym("elastic", count)
        multipliers = casadi.MX.sym("multipliers", linear.shape[0] + count)
        costs = casadi.MX.sym("costs", 1 + count)
        z = casadi.vertcat(x, *(each.symbol for each in quadratics))

        parts, first = [], 0
        for block in blocks:
            last = first + block.values.numel()
            parts.append(_differentiate(block, z, p, costs[first:last]))
            first = last
        values, jacobians, gradients, hessians = zip(*parts, strict=True)
        outputs = (
            casadi.dot(costs, casadi.vcat(values)),
            casadi.vertcat(casadi.MX(0, 1), *values[1:]),
            reduce(operator.add, gradients),
            casadi.vertcat(casadi.MX(0, z.numel()), *jacobians[1:]),
        )
        row_weights = casadi.vertcat(0, multipliers[linear.shape[0] :, 0] * row_scale)
        at = casadi.vertcat(x, *(each.values for each in quadratics))
        second = [reduce(operator.add, hessians), outputs[2][x.numel() :, 0]]
        curvature = casadi.Function("curvature", [z, p, costs], second)
        self._hessian_in_z, self._quadratic_adjoints = curvature(
            at, p, factor * costs + row_weights
        )
        total, nonlinear, gradient, row_jacobian = outputs
        if quadratics:
            self._z_jacobian = casadi.vertcat(
                casadi.DM.eye(x.numel()), *(each.jacobian for each in quadratics)
            )
            total, nonlinear, gradient, row_jacobian = (
                casadi.Function("part", [z, p, costs], [each])(at, p, costs) for each in outputs
            )
            gradient, row_jacobian = self._z_jacobian.T @ gradient, row_jacobian @ self._z_jacobian

        matrix = sparse_constant(linear)
        self.inputs = [casadi.vertcat(x, t), casadi.vertcat(p, costs, cost, row_scale, elastic)]
        self.f = casadi.densify(total + cost * t)
        self.g = casadi.densify(casadi.vertcat(matrix @ x, row_scale * nonlinear + elastic * t))
        self.df = casadi.densify(casadi.vertcat(gradient, cost))
        self.dg = casadi.vertcat(
            casadi.horzcat(matrix, casadi.MX(linear.shape[0], 1)),
            casadi.horzcat(casadi.diag(row_scale) @ row_jacobian, elastic),
        )
        self.objective, self.rows, self.gradient, self.jacobian = (
            BufferedFunction(casadi.Function("evaluate", self.inputs, [output]))
            for output in (self.f, self.g, self.df, self.dg)
        )
        self.jacobian_structure = _structure(self.dg)
        self._quadratics, self._weights = quadratics, [factor, multipliers]
        self._last: tuple[bytes, Hessian] | None = None

    def hessian(self, free: NDArray[np.bool_]) -> Hessian:
        """Return the second derivatives. Those in variables that are not `free` may be missing."""
        key = free.tobytes() if self._quadratics else b""
        if self._last is None or self._last[0] != key:
            triangle = self._through_quadratics(free) if self._quadratics else self._hessian_in_z
            whole = casadi.diagcat(triangle, casadi.MX(1, 1))
            function = casadi.Function("hessian", [*self.inputs, *self._weights], [whole])
            # CasADi gives the upper triangle and Ipopt takes the lower.
            self._last = key, Hessian(BufferedFunction(function), _structure(whole)[::-1])
        return self._last[1]

    def _through_quadratics(self, free: NDArray[np.bool_]) -> casadi.MX:
        z_jacobian = self._z_jacobian @ column_selector(free)
        total, first = z_jacobian.T @ casadi.triu2symm(self._hessian_in_z) @ z_jacobian, 0
        for quadratic in self._quadratics:
            last = first + quadratic.symbol.numel()
            total = total + quadratic.hessian(self._quadratic_adjoints[first:last], free)
            first = last
        return casadi.triu(total)


def _structure(matrix: casadi.MX) -> Structure:
    rows, columns = matrix.sparsity().get_triplet()
    return np.array(rows, dtype=np.int32), np.array(columns, dtype=np.int32)
