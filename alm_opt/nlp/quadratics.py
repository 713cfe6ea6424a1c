"""Large quadratic forms, whose derivatives are in closed form instead of being taken by CasADi.

CasADi would push one direction through the matrix product for each of its columns, and would
first spend longer than that to find out where the second derivatives are not zero.
"""

from dataclasses import dataclass
from functools import cached_property

import casadi
import numpy as np
from numpy.typing import NDArray

from alm_opt.nlp.arrays import Expression

#: With fewer second derivatives than this, CasADi's own are as quick.
_MIN_HESSIAN_ENTRIES = 2000


def quadratic_parts(node: Expression) -> tuple[Expression, Expression] | None:
    """Return `s` and `Q` if a node is `sum((s @ Q) * s)`, and large."""
    if node.operation != "sum" or node.operands[0].operation != "multiply":
        return None
    product, vectors = node.operands[0].operands
    if product.operation != "matmul" or product.operands[0] is not vectors:
        return None
    matrix = product.operands[1]
    large = np.prod(vectors.shape) * vectors.shape[-1] >= _MIN_HESSIAN_ENTRIES
    return (vectors, matrix) if large and matrix.shape == vectors.shape[-1:] * 2 else None


@dataclass(frozen=True)
class Quadratic:
    """The form s'Qs of each column s of `vectors`, for which `symbol` stands.

    The vectors are linear in the variables `x`, and the matrix does not depend on them.
    """

    symbol: casadi.MX
    vectors: casadi.MX
    matrix: casadi.MX
    x: casadi.MX

    @cached_property
    def _symmetric(self) -> casadi.MX:
        return self.matrix + self.matrix.T

    @cached_property
    def _gradients(self) -> casadi.MX:
        return self._symmetric @ self.vectors

    @cached_property
    def _vector_jacobian(self) -> casadi.MX:
        return casadi.jacobian(casadi.vec(self.vectors), self.x)

    @cached_property
    def values(self) -> casadi.MX:
        """The forms, as a column."""
        return casadi.sum1(self._gradients * self.vectors).T / 2

    @cached_property
    def jacobian(self) -> casadi.MX:
        """The forms' Jacobian with respect to the variables."""
        return casadi.diagcat(*casadi.horzsplit(self._gradients)).T @ self._vector_jacobian

    def hessian(self, weights: casadi.MX, free: NDArray[np.bool_]) -> casadi.MX:
        """Return the second derivatives of a weighted sum of the forms in the free variables."""
        entries, variables = map(np.array, self._vector_jacobian.sparsity().get_triplet())
        forms, places = np.divmod(entries[free[variables.astype(int)]], self.vectors.size1())
        forms, places = np.unique(forms).tolist(), np.unique(places).tolist()
        if not forms:
            return casadi.MX(len(free), len(free))
        free_entries = (
            np.add.outer(np.multiply(forms, self.vectors.size1()), places).ravel().tolist()
        )
        jacobian = self._vector_jacobian[free_entries, :] @ column_selector(free)
        matrix = self._symmetric[places, places]
        return jacobian.T @ casadi.diagcat(*(weights[form] * matrix for form in forms)) @ jacobian


def column_selector(kept: NDArray[np.bool_]) -> casadi.DM:
    """Return the diagonal matrix that keeps some columns and leaves the others empty."""
    places = np.flatnonzero(kept).tolist()
    return casadi.DM(casadi.Sparsity.triplet(len(kept), len(kept), places, places), 1.0)
