"""Array expressions over Pyomo's variables and parameters, built by running ordinary NumPy code.

Term by term, a quadratic form or a running sum makes a Pyomo tree that takes seconds to walk
and to differentiate. An `Expression` stands in for a NumPy array of up to two dimensions and
records each operation whole. `formula.Formula` puts a scalar one into a Pyomo model.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy.special import ndtr

Shape = tuple[int, ...]

UFUNCS: dict[str, Any] = {
    ufunc.__name__: ufunc
    for ufunc in (
        *(np.add, np.subtract, np.multiply, np.divide, np.power, np.matmul, np.maximum),
        *(np.negative, np.absolute, np.sign, np.square, np.exp, np.expm1, np.log, np.sqrt, ndtr),
    )
}


class Expression(NDArrayOperatorsMixin):
    """One operation on arrays. Sums, running sums and joins run along the last axis.

    Attributes
    ----------
    operation : str
        The name of a NumPy function, or `take`, `constant` or `input`.
    detail : Any
        The flat positions that `take` reads; the numbers of a `constant`; the Pyomo components
        of an `input`.
    """

    def __init__(
        self,
        operation: str,
        shape: Shape,
        operands: Sequence["Expression"] = (),
        detail: Any = None,
    ) -> None:
        if len(shape) > 2:
            raise ValueError(f"An array expression has at most two dimensions, not {shape}.")
        self.operation, self.shape = operation, shape
        self.operands, self.detail = tuple(operands), detail

    @classmethod
    def of(cls, *components: Any, shape: Shape = ()) -> "Expression":
        """Return one Pyomo component, which may hold an array, or several scalars row after row."""
        return cls("input", shape, detail=components)

    def fold(self, step: Callable[["Expression", list[Any]], Any], done: dict[int, Any]) -> Any:
        """Apply `step` to each operation once, from the inputs up, with its operands' results.

        `done` holds the results so far by `id`, and may be shared between expressions.
        """
        pending = [self]
        while pending:
            top = pending[-1]
            waiting = [operand for operand in top.operands if id(operand) not in done]
            if id(top) in done:
                pending.pop()
            elif waiting:
                pending += reversed(waiting)
            else:
                done[id(top)] = step(top, [done[id(operand)] for operand in top.operands])
        return done[id(self)]

    def with_inputs(self, replace: Callable[[Any], Any], done: dict[int, Any]) -> "Expression":
        """Return a copy in which each Pyomo component is replaced."""

        def copied(old: Expression, operands: list[Expression]) -> Expression:
            detail = tuple(map(replace, old.detail)) if old.operation == "input" else old.detail
            return Expression(old.operation, old.shape, operands, detail)

        copy: Expression = self.fold(copied, done)
        return copy

    def __deepcopy__(self, memo: dict[int, Any]) -> "Expression":
        return self.with_inputs(lambda component: deepcopy(component, memo), memo)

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
        return Expression("take", np.shape(positions), [self], positions)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in UFUNCS:
            return NotImplemented
        operands = [_expression(value) for value in inputs]
        shapes = [operand.shape for operand in operands]
        if ufunc is np.matmul:
            return Expression("matmul", shapes[0][:-1] + shapes[1][1:], operands)
        return Expression(ufunc.__name__, np.broadcast_shapes(*shapes), operands)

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
            return Expression("concatenate", (*self.shape[:-1], length), parts)
        if function is np.cumsum:
            return Expression("cumsum", self.shape, [self])
        if function is np.sum or function is np.max:
            return Expression(function.__name__, self.shape[:-1], [self])
        return NotImplemented


def _expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    return Expression("constant", np.shape(value), detail=np.asarray(value, dtype=float))
