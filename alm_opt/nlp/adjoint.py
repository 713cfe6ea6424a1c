"""The slopes of an array expression in some of its constants, by one sweep back through it.

For expressions that are used once, where compiling would take longer than evaluating.
"""

from collections.abc import Callable, Sequence

import numpy as np

from alm_opt.nlp.arrays import Expression
from alm_opt.nlp.derivatives import Vector
from alm_opt.nlp.formula import apply_to_arrays

#: The slope of an operation in each operand, from its result and its operands.
_SLOPES: dict[str, tuple[Callable[..., Vector | float], ...]] = {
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
    """Return numbers as an expression, so that slopes can be taken in them."""
    return Expression("constant", np.shape(values), detail=values)


def jacobian(root: Expression, leaves: Sequence[Expression]) -> Vector:
    """Return the slopes of each element of an expression in all the elements of the leaves."""
    values: dict[int, Vector] = {}
    order, moving = [], {id(each) for each in leaves}

    def forward(node: Expression, operands: list[Vector]) -> Vector:
        if any(id(operand) in moving for operand in node.operands):
            moving.add(id(node))
            order.append(node)
        return apply_to_arrays(node, operands)

    size, rows = root.fold(forward, values).size, []
    for seed in np.eye(size):
        pulls = {id(root): seed.reshape(root.shape)}
        for node in reversed(order):
            pull = pulls.pop(id(node), None)
            for place, operand in enumerate(node.operands if pull is not None else ()):
                if pull is not None and id(operand) in moving:
                    passed = _back(node, place, pull, values)
                    if node.operation != "concatenate" or passed.any():
                        pulls[id(operand)] = pulls.get(id(operand), 0.0) + passed
        rows.append([np.ravel(pulls.get(id(each), np.zeros(each.shape))) for each in leaves])
    return np.array([np.concatenate(row) for row in rows])


def _back(node: Expression, place: int, pull: Vector, values: dict[int, Vector]) -> Vector:
    """Return the slope in one operand, given the slope in the result."""
    operands = [values[id(operand)] for operand in node.operands]
    own, result = operands[place], values[id(node)]
    match node.operation:
        case "take":
            flat = np.bincount(np.ravel(node.detail), np.ravel(pull), own.size)
            return flat.astype(float, copy=False).reshape(own.shape)
        case "concatenate":
            first = sum(each.shape[-1] for each in operands[:place])
            return pull[..., first : first + own.shape[-1]]
        case "sum":
            return np.broadcast_to(pull[..., None], own.shape)
        case "max":
            largest = np.arange(own.shape[-1]) == own.argmax(axis=-1)[..., None]
            return np.asarray(pull[..., None] * largest)
        case "cumsum":
            return np.cumsum(pull[..., ::-1], axis=-1)[..., ::-1]
        case "matmul":
            left, right = np.atleast_2d(operands[0]), operands[1].reshape(len(operands[1]), -1)
            pull = pull.reshape(len(left), -1)
            return (left.T @ pull if place else pull @ right.T).reshape(own.shape)
    passed = np.broadcast_to(pull * _SLOPES[node.operation][place](result, *operands), node.shape)
    shape = (1,) * (passed.ndim - own.ndim) + own.shape
    spread = tuple(axis for axis, length in enumerate(shape) if length < passed.shape[axis])
    return (passed.sum(axis=spread) if spread else passed).reshape(own.shape)
