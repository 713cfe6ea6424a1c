"""Reverse-mode differentiation of an array expression with respect to some of its constants.

For expressions that are used once, where compiling would take longer than evaluating.
"""

from collections.abc import Callable, Sequence

import numpy as np

from alm_opt.nlp.arrays import Expression
from alm_opt.nlp.derivatives import Vector
from alm_opt.nlp.formula import apply_to_arrays

#: The partial derivative of an operation in each operand, from its result and its operands.
_PARTIALS: dict[str, tuple[Callable[..., Vector | float], ...]] = {
    "add": (lambda *_: 1.0, lambda *_: 1.0),
    "subtract": (lambda *_: 1.0, lambda *_: -1.0),
    "multiply": (lambda _, x, y: y, lambda _, x, y: x),
    "divide": (lambda _, x, y: 1 / y, lambda r, x, y: -r / y),
    "power": (lambda r, x, y: y * x ** (y - 1), lambda r, x, y: r * np.log(x)),
    "maximum": (lambda _, x, y: x >= y, lambda _, x, y: x < y),
    "negative": (lambda *_: -1.0,),
    "absolute": (lambda _, x: np.sign(x),),
    "sign": (lambda *_: 0.0,),
    "square": (lambda _, x: 2 * x,),
    "exp": (lambda r, _: r,),
    "expm1": (lambda r, _: r + 1,),
    "log": (lambda _, x: 1 / x,),
    "sqrt": (lambda r, _: 0.5 / r,),
    "ndtr": (lambda _, x: np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi),),
}


def leaf(values: Vector) -> Expression:
    """Return numbers as an expression, to differentiate with respect to."""
    return Expression("constant", np.shape(values), detail=values)


def jacobian(root: Expression, leaves: Sequence[Expression]) -> Vector:
    """Return the Jacobian of an expression's elements with respect to those of the leaves."""
    values: dict[int, Vector] = {}
    tape, active = [], {id(each) for each in leaves}

    def forward(node: Expression, operands: list[Vector]) -> Vector:
        if any(id(operand) in active for operand in node.operands):
            active.add(id(node))
            tape.append(node)
        return apply_to_arrays(node, operands)

    size, rows = root.fold(forward, values).size, []
    for seed in np.eye(size):
        adjoints = {id(root): seed.reshape(root.shape)}
        for node in reversed(tape):
            adjoint = adjoints.pop(id(node), None)
            for place, operand in enumerate(node.operands if adjoint is not None else ()):
                if adjoint is not None and id(operand) in active:
                    contribution = _operand_adjoint(node, place, adjoint, values)
                    if node.operation != "concatenate" or contribution.any():
                        adjoints[id(operand)] = adjoints.get(id(operand), 0.0) + contribution
        rows.append([np.ravel(adjoints.get(id(each), np.zeros(each.shape))) for each in leaves])
    return np.array([np.concatenate(row) for row in rows])


def _operand_adjoint(
    node: Expression, place: int, adjoint: Vector, values: dict[int, Vector]
) -> Vector:
    """Return the adjoint of one operand, given the adjoint of the result."""
    operands = [values[id(operand)] for operand in node.operands]
    own, result = operands[place], values[id(node)]
    match node.operation:
        case "take":
            flat = np.bincount(np.ravel(node.detail), np.ravel(adjoint), own.size)
            return flat.astype(float, copy=False).reshape(own.shape)
        case "concatenate":
            first = sum(each.shape[-1] for each in operands[:place])
            return adjoint[..., first : first + own.shape[-1]]
        case "sum":
            return np.broadcast_to(adjoint[..., None], own.shape)
        case "max":
            largest = np.arange(own.shape[-1]) == own.argmax(axis=-1)[..., None]
            return np.asarray(adjoint[..., None] * largest)
        case "cumsum":
            return np.cumsum(adjoint[..., ::-1], axis=-1)[..., ::-1]
        case "matmul":
            left, right = np.atleast_2d(operands[0]), operands[1].reshape(len(operands[1]), -1)
            adjoint = adjoint.reshape(len(left), -1)
            return (left.T @ adjoint if place else adjoint @ right.T).reshape(own.shape)
    partial = _PARTIALS[node.operation][place](result, *operands)
    contribution = np.broadcast_to(adjoint * partial, node.shape)
    shape = (1,) * (contribution.ndim - own.ndim) + own.shape
    broadcast_axes = tuple(
        axis for axis, length in enumerate(shape) if length < contribution.shape[axis]
    )
    if broadcast_axes:
        contribution = contribution.sum(axis=broadcast_axes)
    return contribution.reshape(own.shape)
