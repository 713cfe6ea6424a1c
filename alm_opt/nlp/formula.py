"""The node that stands for an array expression in a Pyomo model."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from pyomo.core.base.component import ComponentData
from pyomo.core.expr.numeric_expr import NumericExpression

from alm_opt.nlp.arrays import UFUNCS, Expression, T

_INFIX = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**", "matmul": "@"}
_Element = TypeVar("_Element", bound=np.generic)


def apply_to_arrays(node: Expression, operands: Sequence[NDArray[_Element]]) -> NDArray[_Element]:
    """Return what NumPy makes of any operation but `input`."""
    match node.operation:
        case "constant":
            found = node.detail
        case "take":
            found = np.ravel(operands[0])[node.detail]
        case "concatenate":
            found = np.concatenate(operands, axis=-1)
        case "sum" | "max" | "cumsum":
            found = getattr(np, node.operation)(operands[0], axis=-1)
        case _:
            found = UFUNCS[node.operation](*operands)
    return np.asarray(found)


class Formula(NumericExpression):  # type: ignore[misc]
    """A scalar `Expression` that Pyomo can evaluate, print, clone and substitute into.

    To Pyomo, its arguments are the variables and parameters in it. The operations stay inside,
    since Pyomo walks a shared part once for each use, and here that would be far too slow.
    """

    __slots__ = ("_inputs", "root")
    PRECEDENCE = None

    def __init__(self, root: Expression) -> None:
        self.root = root
        self._inputs: tuple[ComponentData, ...] | None = None

    @property
    def args(self) -> tuple[ComponentData, ...]:
        if self._inputs is None:
            found: dict[int, ComponentData] = {}

            def note(each: Expression, _: object) -> None:
                if each.operation == "input":
                    found.update((id(component), component) for component in each.detail)

            self.root.fold(note, {})
            self._inputs = tuple(found.values())
        return self._inputs

    def nargs(self) -> int:
        return len(self.args)

    def getname(self, *_: object, **__: object) -> str:
        return "formula"

    def _by_input(self, values: Sequence[T]) -> dict[int, T]:
        return {id(component): value for component, value in zip(self.args, values, strict=True)}

    def create_node_with_local_data(
        self, args: Sequence[ComponentData], classtype: object = None
    ) -> "Formula":
        others = self._by_input(args)
        return Formula(self.root.with_inputs(lambda component: others[id(component)], {}))

    def _apply_operation(self, result: Sequence[float]) -> float:
        known = self._by_input(result)

        def value(each: Expression, operands: list[NDArray[np.float64]]) -> NDArray[np.float64]:
            if each.operation == "input":
                return np.reshape([known[id(part)] for part in each.detail], each.shape)
            return apply_to_arrays(each, operands)

        return float(self.root.fold(value, {}))

    def _to_string(self, values: Sequence[str], verbose: bool, smap: object) -> str:
        names, steps = self._by_input(values), []

        def text(each: Expression, operands: list[str]) -> str:
            if each.operation == "constant":
                return f"array{list(each.shape)}" if each.shape else f"{each.detail:g}"
            if each.operation == "input":
                first, last = (names[id(each.detail[end])] for end in (0, -1))
                return str(first) if len(each.detail) == 1 else f"[{first} .. {last}]"
            sign = _INFIX.get(each.operation)
            steps.append(
                f" {sign} ".join(operands) if sign else f"{each.operation}({', '.join(operands)})"
            )
            return f"t{len(steps)}"

        last = self.root.fold(text, {})
        return (
            f"formula({'; '.join([*(f't{n} = {step}' for n, step in enumerate(steps, 1)), last])})"
        )
