"""Translates Pyomo expressions into CasADi's, which can be differentiated exactly.

An array of shape (rows, columns) becomes its transpose, so that NumPy's and CasADi's orders of
storage agree and the last axis runs down CasADi's columns.
"""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any

import casadi
import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core import expr
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from scipy import sparse

from alm_opt.solver.arrays import Expression, Shape
from alm_opt.solver.derivatives import sparse_constant
from alm_opt.solver.formula import Formula


class UnsupportedModel(ValueError):
    """The model holds something that Ipopt cannot be given."""


def _normal_distribution(x: Any) -> Any:
    # CasADi has no erfc, and 1 + erf loses the lower tail. Laplace's continued fraction keeps it.
    far = casadi.fmax(-x, 4.0)
    fraction = far
    for order in range(14, 0, -1):
        fraction = far + order / fraction
    tail = casadi.exp(-far * far / 2) / (fraction * np.sqrt(2 * np.pi))
    return tail * (x < -5) + (1 + casadi.erf(x / np.sqrt(2))) / 2 * (x >= -5)


_FUNCTIONS = (
    "exp expm1 log log10 sqrt sign sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
)
_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    **{name: getattr(casadi, name) for name in _FUNCTIONS.split()},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "square": lambda x: x * x,
    "negative": operator.neg,
    "abs": casadi.fabs,
    "absolute": casadi.fabs,
    "maximum": casadi.fmax,
    "ndtr": _normal_distribution,
}
_ARITHMETIC = (
    expr.SumExpression,
    expr.ProductExpression,
    expr.DivisionExpression,
    expr.PowExpression,
    expr.NegationExpression,
    expr.InequalityExpression,
)


def _size(shape: Shape) -> tuple[int, int]:
    rows, columns = (1, 1, *shape)[-2:]
    return columns, rows


@lru_cache(maxsize=16)
def _summing_factors(length: int) -> list[Any]:
    """Return sparse matrices whose product is the lower triangle of ones, in n log n entries.

    CasADi's own cumsum is slow to differentiate, and its triangular solve has wrong Jacobians
    for several right-hand sides (seen in 3.8.2).
    """
    factors, stride = [], 1
    while stride < length:
        lags = range(0, min(4 * stride, length), stride)
        band = reduce(operator.add, (sparse.eye(length, k=-lag) for lag in lags))
        factors.append(sparse_constant(band))
        stride *= 4
    return factors


def _array_operation(node: Expression, values: Sequence[Any]) -> Any:
    name, (columns, rows) = node.operation, _size(node.shape)
    if name == "constant":
        return casadi.DM(np.reshape(node.detail, (rows, columns)).T)
    if name == "matmul":
        left, right = (casadi.sparsify(v) if isinstance(v, casadi.DM) else v for v in values)
        product = casadi.mtimes(right if len(node.operands[1].shape) == 2 else right.T, left)
        return casadi.reshape(casadi.densify(product), columns, rows)
    values = [casadi.MX(value) for value in values]
    if name in _ELEMENTWISE:
        operands = [
            v if v.is_scalar() else casadi.repmat(v, columns // v.size1(), rows // v.size2())
            for v in values
        ]
        return _ELEMENTWISE[name](*operands)
    if name == "cumsum":
        return reduce(
            lambda x, factor: casadi.mtimes(factor, x), _summing_factors(columns), values[0]
        )
    if name == "take":
        flat = casadi.densify(values[0]).nz[np.ravel(node.detail).tolist()]
    elif name == "sum":
        flat = casadi.sum1(values[0])
    elif name == "max":
        flat = casadi.vcat([casadi.mmax(column) for column in casadi.horzsplit(values[0])])
    else:
        flat = casadi.vcat(values)
    return casadi.reshape(flat, columns, rows)


class Walker(expr.StreamBasedExpressionVisitor):  # type: ignore[misc]
    """Walks the expressions of one model, translating each shared node once.

    Parameters
    ----------
    x : casadi.MX
        The vector of all variables.
    columns : dict
        The position in `x` of each Pyomo variable, by its `id`.

    Attributes
    ----------
    parameters : list
        The mutable Pyomo parameters met so far, each with its CasADi symbol.
    """

    def __init__(self, x: Any, columns: dict[int, int]) -> None:
        super().__init__()
        self.x = x
        self.columns = columns
        self.parameters: list[tuple[Any, Any]] = []
        # Each node is kept beside its translation: a freed node's id would be used again.
        self._seen: dict[int, tuple[Any, Any]] = {}
        self._arrays: dict[int, Any] = {}
        self.met_arrays = False

    def vector(self, expressions: Sequence[Any]) -> Any:
        """Return the translations of scalar expressions as one column."""
        return casadi.vcat([casadi.MX(self.walk_expression(each)) for each in expressions])

    def initializeWalker(self, root: Any) -> tuple[bool, Any]:
        return self.beforeChild(None, root, 0)

    def beforeChild(self, node: Any, child: Any, index: int) -> tuple[bool, Any]:
        if type(child) in native_types:
            return False, float(child)
        if isinstance(child, Formula):
            self.met_arrays = True
            return False, self._remember(child, child.root.fold(self._array, self._arrays))
        if id(child) in self._seen:
            return False, self._seen[id(child)][1]
        if child.is_expression_type():
            return True, None
        return False, self._remember(child, self._leaf(child))

    def exitNode(self, node: Any, values: Sequence[Any]) -> Any:
        return self._remember(node, self._operation(node, values))

    def _remember(self, node: Any, translation: Any) -> Any:
        self._seen[id(node)] = (node, translation)
        return translation

    def _array(self, node: Expression, values: Sequence[Any]) -> Any:
        if node.operation != "input":
            return _array_operation(node, values)
        columns = [self.columns.get(id(component)) for component in node.detail]
        flat = self.vector(node.detail) if None in columns else self.x[columns]
        return casadi.reshape(flat, *_size(node.shape))

    def _leaf(self, leaf: Any) -> Any:
        if leaf.is_variable_type():
            if id(leaf) not in self.columns:
                raise UnsupportedModel(f"The variable {leaf.name} belongs to another model.")
            return self.x[self.columns[id(leaf)]]
        if leaf.is_parameter_type():
            symbol = casadi.MX.sym("p", *_size(np.shape(leaf())))
            self.parameters.append((leaf, symbol))
            return symbol
        return float(expr.value(leaf))

    @staticmethod
    def _operation(node: Any, values: Sequence[Any]) -> Any:
        if node.is_named_expression_type():
            return values[0]
        if isinstance(node, _ARITHMETIC):
            return node._apply_operation(values)
        if isinstance(node, expr.Expr_ifExpression):
            return casadi.if_else(*values)
        if isinstance(node, MaxExpression | MinExpression):
            return reduce(casadi.fmax if isinstance(node, MaxExpression) else casadi.fmin, values)
        if isinstance(node, expr.UnaryFunctionExpression) and node.getname() in _ELEMENTWISE:
            return _ELEMENTWISE[node.getname()](values[0])
        raise UnsupportedModel(f"The operation {node.getname()} has no derivative to give Ipopt.")
