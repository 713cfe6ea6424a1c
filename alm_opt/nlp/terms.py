"""Array expressions expanded element by element, as a graph of scalar terms.

Constants are folded and equal terms are made once. So the zeros of a triangular matrix cost
nothing, and running sums of several lengths share their common start.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from pyomo.core.base.component import ComponentData

from alm_opt.nlp.arrays import Expression, is_array_parameter, parameter_value
from alm_opt.nlp.formula import apply_to_arrays
from alm_opt.nlp.normal import smooth_ndtr

#: Keeps x / |x| defined at zero. Its square does not underflow.
NOT_ZERO = 1e-100


@dataclass(eq=False, slots=True)
class Term:
    """One scalar operation.

    Attributes
    ----------
    operation : str
        `input`, `sum`, or the name of a NumPy function that Pyomo has too.
    factors, constant
        A `sum` is the constant plus each operand times its factor.
    component
        The Pyomo variable or parameter of an `input`.
    """

    operation: str
    operands: tuple["Scalar", ...] = ()
    factors: tuple[float, ...] = ()
    constant: float = 0.0
    component: ComponentData = None


Scalar = Term | float
Scalars = NDArray[np.object_]


class ScalarTerms:
    """The terms of some expressions. `made` has them in order, each after its operands."""

    def __init__(self) -> None:
        self.made: dict[object, Term] = {}
        self._arrays: dict[int, Scalars] = {}
        # What is rewritten is kept, as a freed node's id would be used again.
        self._rewritten: list[Expression] = []
        self._elementwise: dict[str, Callable[..., Scalar]] = {
            "add": lambda a, b: self._sum((a, b), (1.0, 1.0)),
            "subtract": lambda a, b: self._sum((a, b), (1.0, -1.0)),
            "negative": lambda a: self._sum((a,), (-1.0,)),
            "multiply": self._product,
            "divide": self._quotient,
            "square": lambda a: self._function("power", a, 2.0),
            "maximum": self._maximum,
            "expm1": lambda a: self._sum((self._function("exp", a), 1.0), (1.0, -1.0)),
            "sign": lambda a: self._quotient(
                a, self._sum((self._function("absolute", a), NOT_ZERO), (1.0, 1.0))
            ),
        }

    def of(self, expression: Expression) -> Scalars:
        """Return an expression's elements, each a term or a float."""
        return expression.fold(self._expanded, self._arrays)

    def _expanded(self, node: Expression, operands: list[Scalars]) -> Scalars:
        if node.operation == "input":
            return self._inputs(node)
        if not any(Term in map(type, operand.flat) for operand in operands):
            with np.errstate(all="ignore"):
                numbers = apply_to_arrays(node, [operand.astype(float) for operand in operands])
            return np.asarray(numbers, dtype=float).astype(object)
        match node.operation:
            case "take" | "concatenate":
                found = apply_to_arrays(node, operands)
            case "ndtr":
                self._rewritten.append(smooth_ndtr(node.operands[0]))
                found = self.of(self._rewritten[-1])
            case "matmul":
                left, right = (np.atleast_2d(each) for each in (operands[0], operands[1].T))
                found = np.array([[self._dot(row, column) for column in right] for row in left])
            case "sum" | "cumsum" | "max":
                along = {"sum": self._total, "cumsum": self._running, "max": self._largest}
                rows = np.atleast_2d(operands[0]).tolist()
                found = np.array([along[node.operation](row) for row in rows])
            case name:
                each = self._elementwise.get(name, lambda *values: self._function(name, *values))
                found = np.frompyfunc(each, len(operands), 1)(*operands)
        return np.asarray(found, dtype=object).reshape(node.shape)

    def _inputs(self, node: Expression) -> Scalars:
        if node.detail and is_array_parameter(node.detail[0]):
            return parameter_value(node.detail[0]).reshape(node.shape).astype(object)
        inputs = [
            self.made.setdefault(id(each), Term("input", component=each)) for each in node.detail
        ]
        return np.array(inputs, dtype=object).reshape(node.shape)

    def _term(
        self,
        operation: str,
        operands: tuple[Scalar, ...],
        factors: tuple[float, ...] = (),
        constant: float = 0.0,
    ) -> Term:
        key = operation, operands, factors, constant
        return self.made.get(key) or self.made.setdefault(key, Term(*key))

    def _function(self, name: str, *operands: Scalar) -> Scalar:
        if any(isinstance(operand, Term) for operand in operands):
            return self._term(name, operands)
        with np.errstate(all="ignore"):
            return float(getattr(np, name)(*operands))

    def _sum(self, operands: Iterable[Scalar], factors: Iterable[float]) -> Scalar:
        found: dict[Scalar, float] = {}
        constant = 0.0
        for operand, factor in zip(operands, factors, strict=True):
            if not isinstance(operand, Term):
                constant += factor * operand
                continue
            if len(operand.factors) == 1 and not operand.constant:
                inner = operand.operands[0]
                found[inner] = found.get(inner, 0.0) + factor * operand.factors[0]
            else:
                found[operand] = found.get(operand, 0.0) + factor
        if not all(found.values()):
            found = {operand: factor for operand, factor in found.items() if factor}
        if not found:
            return constant
        if not constant and list(found.values()) == [1.0]:
            return next(iter(found))
        return self._term("sum", tuple(found), tuple(found.values()), constant)

    def _product(self, left: Scalar, right: Scalar) -> Scalar:
        if not isinstance(left, Term):
            return self._sum((right,), (left,))
        if not isinstance(right, Term):
            return self._sum((left,), (right,))
        return self._term("multiply", (left, right))

    def _quotient(self, numerator: Scalar, denominator: Scalar) -> Scalar:
        if not isinstance(denominator, Term):
            return self._product(numerator, self._function("divide", 1.0, denominator))
        return 0.0 if numerator == 0.0 else self._term("divide", (numerator, denominator))

    def _maximum(self, left: Scalar, right: Scalar) -> Scalar:
        if not isinstance(left, Term) and not isinstance(right, Term):
            return max(left, right)
        gap = self._function("absolute", self._sum((left, right), (1.0, -1.0)))
        return self._sum((left, right, gap), (0.5, 0.5, 0.5))

    def _dot(self, row: Scalars, column: Scalars) -> Scalar:
        for terms, factors in ((row, column.tolist()), (column, row.tolist())):
            if Term not in map(type, factors):
                return self._sum(terms, factors)
        return self._total(list(map(self._product, row, column)))

    def _total(self, row: Sequence[Scalar]) -> Scalar:
        return self._sum(row, [1.0] * len(row))

    def _running(self, row: Sequence[Scalar]) -> list[Scalar]:
        return list(accumulate(row, self._elementwise["add"]))

    def _largest(self, row: Sequence[Scalar]) -> Scalar:
        half = len(row) // 2
        return self._maximum(*map(self._largest, (row[:half], row[half:]))) if half else row[0]
