"""A rotated basis for the normals of a sum, as line sampling needs.

The first axis is the important direction: it points at the design point, the most likely point of
failure. The others are principal components, in the order of their effect on the sum. Negligible
ones are integrated out, which keeps each term's mean. The first alone gives the lower bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from alm_opt.maths import TINY, Floats, Values
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.sums import LognormalSum

#: Finds a goal's design point, as a normal score, from the sum's mean given the first normal.
DesignPointFinder = Callable[[OneFactor], float]

_DIRECTION_ITERATIONS = 4
#: The most normals after the first. With more terms, a randomised range finder picks them.
MAX_DIRECTIONS = 80
#: A normal is dropped if the variance that it gives the terms, on average, is below this.
_MIN_COMPONENT_VARIANCE = 1e-9
#: Below this variance, in the logarithm of the sum, a direction is only rounding error.
_MIN_DIRECTION_VARIANCE = 1e-24


@dataclass(frozen=True)
class RotatedBasis:
    """Independent standard normals x, with Z = E[Z] + x @ `loadings` + what is integrated out.

    Attributes
    ----------
    amounts : (terms,)
        Signed as losses, so that a higher sum is worse.
    log_growth : (terms,)
    axes, loadings : (normals, terms)
        Each normal is its row of `axes` times Z - E[Z].
    score : float
        The design point, as a value of the first normal.
    size : float
        The sum of the terms' absolute values at the design point.
    """

    amounts: Floats
    log_growth: Floats
    axes: Floats
    loadings: Floats
    score: float
    size: float


def rotated_basis(
    total: LognormalSum, design_point: DesignPointFinder, max_directions: int = MAX_DIRECTIONS
) -> RotatedBasis:
    """Return the basis for one sum of floats, by fixed-point iteration on the design point."""
    amounts, log_growth = total.loss_sign * total.amounts, total.log_growth
    axis, loading, score, terms = 0 * amounts, 0 * amounts, 0.0, amounts * np.exp(log_growth)
    for _ in range(_DIRECTION_ITERATIONS):
        shares = terms / (abs(terms).sum() + TINY)
        covariances, variance = total.covariances_with(shares)
        if not variance > _MIN_DIRECTION_VARIANCE:
            break
        # Average the old direction with the new, as the undamped iteration can oscillate.
        axis, loading = axis + shares / np.sqrt(variance), loading + covariances / np.sqrt(variance)
        length = np.sqrt(abs(axis @ loading)) + TINY
        axis, loading = axis / length, loading / length
        conditional_mean = OneFactor(amounts, log_growth - loading**2 / 2, loading)
        score = design_point(conditional_mean)
        terms = amounts * conditional_mean.growth(score)
    sizes = abs(terms)
    if total.amount_covariance is not None:
        amount_deviation = np.sqrt(abs(np.diag(total.amount_covariance)))
        sizes = sizes + amount_deviation * np.exp(log_growth + loading * (score - loading / 2))
    axes, loadings = _principal_components(
        total, axis, loading, sizes / (sizes.sum() + TINY), max_directions
    )
    axes, loadings = np.vstack([axis, axes]), np.vstack([loading, loadings])
    return RotatedBasis(amounts, log_growth, axes, loadings, score, float(abs(terms).sum()))


def _principal_components(
    total: LognormalSum, axis: Floats, loading: Floats, shares: Floats, max_directions: int
) -> tuple[Floats, Floats]:
    """Return the principal components of Z given the first normal, weighted by the terms."""
    scale, used = np.sqrt(shares), np.flatnonzero(shares > 0)

    def residual(trial: Floats) -> tuple[Floats, Floats]:
        trial = trial * scale
        first = (trial @ loading)[:, None]
        return trial - first * axis, total.covariances_with(trial)[0] - first * loading

    if not (used.size and np.isfinite(scale.sum() + loading.sum())):
        return np.zeros((0, len(axis))), np.zeros((0, len(axis)))
    if len(used) <= max_directions:
        subspace = np.asarray(used[:, None] == np.arange(len(axis)), dtype=float)
    else:
        sketch = residual(_random_vectors(max_directions, len(axis)))[1] * scale
        subspace = np.linalg.qr(sketch.T)[0].T
    axes, loadings = residual(subspace)
    variances, rotation = np.linalg.eigh(loadings @ (subspace * scale).T)
    kept = np.flatnonzero(variances > _MIN_COMPONENT_VARIANCE * max(variances[-1], 1.0))[::-1]
    rotation = rotation[:, kept].T / np.sqrt(variances[kept, None])
    # An eigenvector's sign is arbitrary, and the figure must move smoothly with the weights.
    reference = scale * _random_vectors(1, len(axis))[0]
    rotation *= np.sign(rotation @ loadings @ reference + TINY)[:, None]
    return rotation @ axes, rotation @ loadings


@lru_cache(maxsize=64)
def _random_vectors(count: int, terms: int) -> Floats:
    return np.random.default_rng(terms).standard_normal((count, terms))


@dataclass(frozen=True)
class BasisGradient:
    """A figure's gradient with respect to a basis's `amounts`, `log_growth` and `loadings`."""

    amounts: Floats
    log_growth: Floats
    loadings: Floats

    def __add__(self, other: "BasisGradient") -> "BasisGradient":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return BasisGradient(*(mine + theirs for mine, theirs in pairs))

    def linearised(self, basis: RotatedBasis, total: LognormalSum) -> Values:
        """Return a linear function of a sum's moments that has this gradient at the basis's sum.

        The normals are orthogonalised in their order, as in a Cholesky factorisation. That keeps
        the sampling error of the minor components out of the gradient of the leading ones.
        """
        overlap = np.triu(basis.loadings @ self.loadings.T)
        adjoints = self.loadings - (overlap - np.diag(np.diag(overlap)) / 2).T @ basis.axes
        covariance_part = np.sum(
            np.sum(adjoints * total.covariances_with(basis.axes)[0], axis=-1), axis=-1
        )
        mean_part = (
            self.log_growth * total.log_growth + total.loss_sign * self.amounts * total.amounts
        )
        return covariance_part + np.sum(mean_part, axis=-1)
