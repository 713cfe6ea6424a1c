"""Translates Pyomo expressions into CasADi's, which can be differentiated exactly.

An array of shape (rows, columns) becomes its transpose, so that NumPy's and CasADi's orders of
storage agree and the last axis runs down CasADi's columns.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce

import casadi
import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core import expr
from pyomo.core.base.param import ParamData
from pyomo.core.expr import NumericValue
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from scipy import sparse

from alm_opt.nlp.arrays import Expression, Shape, is_array_parameter, parameter_value
from alm_opt.nlp.derivatives import sparse_constant
from alm_opt.nlp.formula import Formula
from alm_opt.nlp.quadratics import Quadratic, quadratic_parts
from alm_opt.nlp.support import UnsupportedModel

#: Running sums go block by block. This length balances the entries against the operations.
_BLOCK = 7


def _normal_distribution(x: casadi.MX) -> casadi.MX:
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
_ELEMENTWISE: dict[str, Callable[..., casadi.MX]] = {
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
#: Ipopt cannot see a discontinuity, so these operations must hold no free variable.
_DISCONTINUOUS: dict[str, Callable[..., casadi.MX]] = {
    "==": casadi.eq,
    "!=": casadi.ne,
    "floor": casadi.floor,
    "ceil": casadi.ceil,
}


def _size(shape: Shape) -> tuple[int, int]:
    rows, columns = (1, 1, *shape)[-2:]
    return columns, rows


@lru_cache(maxsize=32)
def _summing_matrices(length: int, block: int) -> tuple[casadi.DM, casadi.DM, casadi.DM]:
    """Return what sums within blocks, totals all blocks but the last, and adds to the next ones."""
    places = np.arange(length)
    blocks, earlier = places // block, np.arange((length - 1) // block)
    within = (blocks[:, None] == blocks) & (places[:, None] >= places)
    ones = within, earlier[:, None] == blocks, blocks[:, None] == earlier + 1
    first, second, third = (sparse_constant(sparse.csr_array(each, dtype=float)) for each in ones)
    return first, second, third


def _running_sums(x: casadi.MX) -> casadi.MX:
    """Return the running sums down the columns, as products with sparse matrices.

    CasADi's own cumsum is slow to differentiate, and its triangular solve has wrong Jacobians
    for several right-hand sides (seen in 3.8.2).
    """
    length = x.size1()
    if length <= 3 * _BLOCK:
        return casadi.mtimes(_summing_matrices(length, length)[0], x) if length else x
    within, totals, onto = _summing_matrices(length, _BLOCK)
    return casadi.mac(onto, _running_sums(casadi.mtimes(totals, x)), casadi.mtimes(within, x))


def _array_operation(node: Expression, values: Sequence[casadi.MX]) -> casadi.MX:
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
        return _running_sums(casadi.densify(values[0]))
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
    stand_ins : dict
        What to translate in the place of some named expressions and variables, by their `id`.

    Attributes
    ----------
    parameters : list
        The Pyomo parameters met so far, each with its CasADi symbol.
    quadratics : list
        The quadratic forms that were left as symbols.
    met_arrays : bool
        Set when a translation holds array operations.
    """

    def __init__(
        self, x: casadi.MX, columns: Mapping[int, int], substitutions: Mapping[int, NumericValue]
    ) -> None:
        super().__init__()
        self.x, self.columns, self.substitutions = x, columns, substitutions
        self.parameters: list[tuple[ParamData, casadi.MX]] = []
        self.quadratics: list[Quadratic] = []
        # Each node is kept beside its translation: a freed node's id would be used again.
        self._seen: dict[int, tuple[NumericValue, casadi.MX, bool]] = {}
        self._arrays: dict[int, casadi.MX] = {}
        self.met_arrays = False

    def vector(self, expressions: Sequence[NumericValue]) -> casadi.MX:
        """Return the translations of scalar expressions as one column."""
        return casadi.vcat([casadi.MX(self.walk_expression(each)) for each in expressions])

    def initializeWalker(self, root: NumericValue) -> tuple[bool, casadi.MX]:
        return self.beforeChild(None, root, 0)

    def beforeChild(self, node: object, child: NumericValue, index: int) -> tuple[bool, casadi.MX]:
        if type(child) in native_types:
            return False, float(child)
        if id(child) in self._seen:
            self.met_arrays |= self._seen[id(child)][2]
            return False, self._seen[id(child)][1]
        if isinstance(child, Formula):
            self.met_arrays = True
            return False, self._remember(child, child.root.fold(self._array, self._arrays))
        if id(child) in self.substitutions or child.is_expression_type():
            return True, None
        return False, self._remember(child, self._leaf(child))

    def enterNode(self, node: NumericValue) -> tuple[Sequence[NumericValue], list[casadi.MX]]:
        return ([self.substitutions[id(node)]] if id(node) in self.substitutions else node.args), []

    def exitNode(self, node: NumericValue, values: Sequence[casadi.MX]) -> casadi.MX:
        passed_on = id(node) in self.substitutions or node.is_named_expression_type()
        return self._remember(node, values[0] if passed_on else _scalar_operation(node, values))

    def _remember(self, node: NumericValue, translation: casadi.MX) -> casadi.MX:
        self._seen[id(node)] = node, translation, self.met_arrays and node.is_expression_type()
        return translation

    def _array(self, node: Expression, values: Sequence[casadi.MX]) -> casadi.MX:
        if node.operation != "input":
            symbol = self._quadratic(node)
            return _array_operation(node, values) if symbol is None else symbol
        columns = [self.columns.get(id(component)) for component in node.detail]
        if None not in columns:
            flat = self.x[columns]
        elif not is_array_parameter(first := node.detail[0]):
            flat = self.vector(node.detail)
        else:
            if id(first) not in self._seen:
                self._seen[id(first)] = first, self._symbol(first), False
            flat = self._seen[id(first)][1]
        return casadi.reshape(flat, *_size(node.shape))

    def _quadratic(self, node: Expression) -> casadi.MX | None:
        """Return a symbol for a node that `Quadratic` can differentiate."""
        if (parts := quadratic_parts(node)) is None:
            return None
        vectors, matrix = (casadi.MX(self._arrays[id(part)]) for part in parts)
        earlier = casadi.vertcat(casadi.MX(0, 1), *(each.symbol for each in self.quadratics))
        if (
            casadi.depends_on(matrix, casadi.vertcat(self.x, earlier))
            or casadi.depends_on(vectors, earlier)
            or not casadi.is_linear(casadi.vec(vectors), self.x)
        ):
            return None
        symbol = casadi.MX.sym("quadratic", vectors.size2())
        self.quadratics.append(Quadratic(symbol, vectors, matrix, self.x))
        return symbol

    def _symbol(self, parameter: ParamData) -> casadi.MX:
        self.parameters.append((parameter, casadi.MX.sym("p", parameter_value(parameter).size)))
        return self.parameters[-1][1]

    def _leaf(self, leaf: NumericValue) -> casadi.MX:
        if leaf.is_variable_type():
            if id(leaf) not in self.columns:
                raise UnsupportedModel(f"The variable {leaf.name} is not one of this model's.")
            return self.x[self.columns[id(leaf)]]
        if leaf(exception=False) is None:
            raise UnsupportedModel(f"The parameter {leaf.name} has no value.")
        return self._symbol(leaf) if leaf.is_parameter_type() else float(expr.value(leaf))


def _scalar_operation(node: NumericValue, values: Sequence[casadi.MX]) -> casadi.MX:
    if isinstance(node, _ARITHMETIC):
        return node._apply_operation(values)  # noqa: SLF001 (Pyomo has no public name for it)
    if isinstance(node, expr.Expr_ifExpression):
        return casadi.if_else(*values)
    if isinstance(node, expr.RangedExpression):
        below = [casadi.lt if strict else casadi.le for strict in node.strict]
        return casadi.logic_and(below[0](*values[:2]), below[1](*values[1:]))
    if isinstance(node, MaxExpression | MinExpression):
        return reduce(casadi.fmax if isinstance(node, MaxExpression) else casadi.fmin, values)
    if isinstance(node, expr.EqualityExpression | expr.NotEqualExpression):
        name = "==" if isinstance(node, expr.EqualityExpression) else "!="
    else:
        name = node.getname()
    if isinstance(node, expr.UnaryFunctionExpression) and name in _ELEMENTWISE:
        return _ELEMENTWISE[name](values[0])
    if (
        name in _DISCONTINUOUS
        and not isinstance(node, expr.ExternalFunctionExpression)
        and node.is_fixed()
    ):
        return _DISCONTINUOUS[name](*values)
    where = " in the condition of an Expr_if" if name in ("==", "!=") else ""
    raise UnsupportedModel(f"The operation {name}{where} has no derivative to give Ipopt.")
