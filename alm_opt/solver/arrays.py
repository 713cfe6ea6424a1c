"""Pyomo expression nodes that hold whole arrays, built by running ordinary NumPy code.

Term by term, a quadratic form or a running sum makes a Pyomo tree that takes seconds to walk
and to differentiate. An `Expression` stands in for a NumPy array of up to two dimensions and
records each operation as one node, which Pyomo can evaluate and print like any other.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from pyomo.core.expr.numeric_expr import NumericExpression
from scipy.special import ndtr

Shape = tuple[int, ...]

_INFIX = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**", "matmul": "@"}
_UFUNCS: dict[str, Any] = {
    name: getattr(np, name)
    for name in (*_INFIX, "negative", "absolute", "sign", "maximum", "exp", "expm1", "log", "sqrt")
} | {"square": np.square, "ndtr": ndtr}
_STRUCTURAL: dict[str, Callable[["ArrayNode", Sequence[Any]], Any]] = {
    "constant": lambda node, _: node.detail,
    "stack": lambda node, values: np.reshape(np.array(values, dtype=float), node.shape),
    "take": lambda node, values: np.ravel(values[0])[node.detail],
    "sum": lambda _, values: np.sum(values[0], axis=-1),
    "max": lambda _, values: np.max(values[0], axis=-1),
    "cumsum": lambda _, values: np.cumsum(values[0], axis=-1),
    "concatenate": lambda _, values: np.concatenate(values, axis=-1),
}


class ArrayNode(NumericExpression):  # type: ignore[misc]
    """One NumPy operation in a Pyomo expression tree.

    Attributes
    ----------
    operation : str
        The name of the NumPy function, or `constant`, `stack` or `take`.
    shape, shapes : tuple
        The shape of the result, and that of each argument.
    detail : ndarray or None
        The numbers of a `constant`; the flat positions that `take` reads.
    """

    __slots__ = ("_operands", "detail", "operation", "shape", "shapes")
    PRECEDENCE = None
    detail: Any
    shape: Shape

    def __init__(
        self,
        operands: Sequence[Any],
        operation: str,
        shape: Shape,
        shapes: Sequence[Shape] = (),
        detail: Any = None,
    ) -> None:
        self._operands = tuple(operands)
        self.operation = operation
        self.shape = shape
        self.shapes = tuple(shapes)
        self.detail = detail

    @property
    def args(self) -> tuple[Any, ...]:
        return self._operands

    def nargs(self) -> int:
        return len(self._operands)

    def getname(self, *_: Any, **__: Any) -> str:
        return self.operation

    def create_node_with_local_data(self, args: Sequence[Any], classtype: Any = None) -> Any:
        return ArrayNode(args, self.operation, self.shape, self.shapes, self.detail)

    def _apply_operation(self, result: Sequence[Any]) -> Any:
        if self.operation in _UFUNCS:
            value = _UFUNCS[self.operation](*result)
        else:
            value = _STRUCTURAL[self.operation](self, result)
        return value if self.shape else float(value)

    def _to_string(self, values: Sequence[str], verbose: bool, smap: Any) -> str:
        if self.operation in _INFIX:
            return f"({f' {_INFIX[self.operation]} '.join(values)})"
        if self.operation == "constant":
            return f"array{list(self.shape)}"
        if self.operation == "take" and not self.shape:
            return f"{values[0]}[{self.detail}]"
        shown = values if len(values) <= 3 else [values[0], "...", values[-1]]
        return f"{self.operation}({', '.join(shown)})"


class Expression(NDArrayOperatorsMixin):
    """A Pyomo expression that NumPy code can treat as an array.

    Sums, running sums and joins run along the last axis. `node` is the Pyomo expression; one of
    shape `()` can go into a constraint or an objective.
    """

    def __init__(self, node: Any, shape: Shape = ()) -> None:
        self.node = node
        self.shape = shape

    @classmethod
    def stack(cls, items: Sequence[Any], shape: Shape | None = None) -> "Expression":
        """Return scalar Pyomo variables or expressions as one array, row after row."""
        shape = (len(items),) if shape is None else shape
        return cls(ArrayNode(items, "stack", shape), shape)

    def items(self) -> list[Any]:
        """Return each element as a scalar Pyomo expression."""
        size = int(np.prod(self.shape))
        return [ArrayNode([self.node], "take", (), [self.shape], index) for index in range(size)]

    def __getitem__(self, key: Any) -> "Expression":
        return self._take(self._positions()[key])

    def __pow__(self, exponent: Any) -> Any:
        # The general power's derivatives hold a logarithm, which is not a number at zero.
        base: Any = self
        squared = isinstance(exponent, int) and exponent == 2
        return np.square(base) if squared else np.power(base, exponent)

    def _positions(self) -> Any:
        return np.arange(int(np.prod(self.shape))).reshape(self.shape)

    def _take(self, positions: Any) -> "Expression":
        return _operation("take", [self], np.shape(positions), positions)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in _UFUNCS:
            return NotImplemented
        operands = [_expression(value) for value in inputs]
        shapes = [operand.shape for operand in operands]
        if ufunc is np.matmul:
            shape = shapes[0][:-1] + shapes[1][1:]
        else:
            shape = np.broadcast_shapes(*shapes)
        return _operation(ufunc.__name__, operands, shape)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.shape:
            return self.shape
        if function is np.swapaxes:
            return self._take(np.swapaxes(self._positions(), *args[1:]))
        if len(args) != 1 or options != {"axis": -1}:
            return NotImplemented
        if function is np.concatenate:
            parts = [_expression(part) for part in args[0]]
            length = sum(part.shape[-1] for part in parts)
            return _operation("concatenate", parts, (*self.shape[:-1], length))
        if function is np.cumsum:
            return _operation("cumsum", [self], self.shape)
        if function is np.sum or function is np.max:
            return _operation(function.__name__, [self], self.shape[:-1])
        return NotImplemented


def _expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    numbers = np.asarray(value, dtype=float)
    if numbers.ndim == 0:
        return Expression(float(numbers))
    return _operation("constant", [], numbers.shape, numbers)


def _operation(
    name: str, operands: Sequence[Expression], shape: Shape, detail: Any = None
) -> Expression:
    if len(shape) > 2:
        raise ValueError(f"An array expression has at most two dimensions, not {shape}.")
    nodes = [operand.node for operand in operands]
    shapes = [operand.shape for operand in operands]
    return Expression(ArrayNode(nodes, name, shape, shapes, detail), shape)
