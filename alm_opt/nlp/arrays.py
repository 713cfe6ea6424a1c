"""Array expressions over Pyomo's variables and parameters, built by running ordinary NumPy code.

Term by term, a quadratic form or a running sum makes a Pyomo tree that takes seconds to walk
and to differentiate. An `Expression` stands in for a NumPy array of up to two dimensions and
records each operation whole. `formula.Formula` puts a scalar one into a Pyomo model.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from types import EllipsisType
from typing import Any, TypeVar

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray
from pyomo.core import Param
from pyomo.core.base.component import ComponentData
from scipy.special import ndtr

Shape = tuple[int, ...]
T = TypeVar("T")
_Index = int | slice | EllipsisType | NDArray[np.intp] | None

UFUNCS: dict[str, np.ufunc] = {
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
    detail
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
    def of(cls, *components: ComponentData, shape: Shape = ()) -> "Expression":
        """Return one Pyomo component, which may hold an array, or several scalars row after row."""
        return cls("input", shape, detail=components)

    def fold(self, step: Callable[["Expression", list[T]], T], done: dict[int, T]) -> T:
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

    def with_inputs(
        self, replace: Callable[[ComponentData], ComponentData], done: dict[int, "Expression"]
    ) -> "Expression":
        """Return a copy in which each Pyomo component is replaced."""

        def copied(old: Expression, operands: list[Expression]) -> Expression:
            detail = tuple(map(replace, old.detail)) if old.operation == "input" else old.detail
            return Expression(old.operation, old.shape, operands, detail)

        return self.fold(copied, done)

    def __deepcopy__(self, memo: dict[int, "Expression"]) -> "Expression":
        return self.with_inputs(lambda component: deepcopy(component, memo), memo)

    def __getitem__(self, key: _Index | tuple[_Index, ...]) -> "Expression":
        return self._take(self._positions()[key])

    def __pow__(self, exponent: object) -> "Expression":
        # The general power's derivatives hold a logarithm, which is not a number at zero.
        squared = isinstance(exponent, int) and exponent == 2
        return self.apply(np.square) if squared else self.apply(np.power, exponent)

    def apply(self, ufunc: np.ufunc, *others: object) -> "Expression":
        """Return `ufunc(self, *others)`."""
        return self.__array_ufunc__(ufunc, "__call__", self, *others)

    def _positions(self) -> NDArray[np.intp]:
        return np.arange(int(np.prod(self.shape))).reshape(self.shape)

    def _take(self, positions: NDArray[np.intp]) -> "Expression":
        return Expression("take", np.shape(positions), [self], positions)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **options: object
    ) -> "Expression":
        if method != "__call__" or options or ufunc.__name__ not in UFUNCS:
            return NotImplemented  # type: ignore[no-any-return]
        operands = [_expression(value) for value in inputs]
        shapes = [operand.shape for operand in operands]
        if ufunc is np.matmul:
            return Expression("matmul", shapes[0][:-1] + shapes[1][1:], operands)
        return Expression(ufunc.__name__, np.broadcast_shapes(*shapes), operands)

    def __array_function__(
        self, function: object, types: object, args: Any, options: object
    ) -> object:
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


def _expression(value: object) -> Expression:
    if isinstance(value, Expression):
        return value
    numbers = np.asarray(value, dtype=float)
    return Expression("constant", numbers.shape, detail=numbers)


def is_array_parameter(component: ComponentData) -> bool:
    """Say whether a component is a parameter that is indexed, or that holds an array."""
    if getattr(component, "ctype", None) is not Param:
        return False
    return bool(component.is_indexed() or np.ndim(component(exception=False)))


def parameter_value(parameter: Param) -> NDArray[np.float64]:
    """Return what a parameter holds; for an indexed one, its numbers in order."""
    return np.array(
        list(parameter.values()) if parameter.is_indexed() else parameter(), dtype=float
    )
