"""The normals of a sum, turned so that the first points at its likeliest failure.

The rest follow in the order of their effect on the sum. Those of no effect are integrated out,
which keeps each term's mean. With none but the first, this is the lower bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from alm_opt.maths import TINY, Floats, Values
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.sums import LognormalSum

#: Finds the score at which a goal looks, on the sum's mean along the first normal.
Aim = Callable[[OneFactor], float]

_TURNS = 4
#: The most normals after the first. A sum of more terms is searched for its leading ones.
MOST_DIRECTIONS = 80
#: A normal is dropped if the variance that it gives the terms, on average, is below this.
_NO_EFFECT = 1e-9
#: Below this variance, in the logarithm of the sum, a direction is only rounding.
_NO_DIRECTION = 1e-24


@dataclass(frozen=True)
class Frame:
    """Independent standard normals x, with Z = E[Z] + x @ `loadings` + what is integrated out.

    Attributes
    ----------
    amounts : (terms,)
        Turned, if need be, so that a higher sum is worse.
    log_growth : (terms,)
    axes, loadings : (normals, terms)
        Each normal is its row of `axes` times Z - E[Z].
    score : float
        Where it was aimed.
    size : float
        The sum of the terms' sizes there.
    """

    amounts: Floats
    log_growth: Floats
    axes: Floats
    loadings: Floats
    score: float
    size: float


def aimed(total: LognormalSum, aim: Aim, most: int = MOST_DIRECTIONS) -> Frame:
    """Return the frame of one sum of floats."""
    amounts, log_growth = total.loss_sign * total.amounts, total.log_growth
    axis, slope, score, terms = 0 * amounts, 0 * amounts, 0.0, amounts * np.exp(log_growth)
    for _ in range(_TURNS):
        shares = terms / (abs(terms).sum() + TINY)
        covariances, variance = total.along(shares)
        if not variance > _NO_DIRECTION:
            break
        # Half a turn at a time, as whole ones can swing to and fro.
        axis, slope = axis + shares / np.sqrt(variance), slope + covariances / np.sqrt(variance)
        length = np.sqrt(abs(axis @ slope)) + TINY
        axis, slope = axis / length, slope / length
        line = OneFactor(amounts, log_growth - slope**2 / 2, slope)
        score = aim(line)
        terms = amounts * line.growth(score)
    sizes = abs(terms)
    if total.amount_covariance is not None:
        spread = np.sqrt(abs(np.diag(total.amount_covariance)))
        sizes = sizes + spread * np.exp(log_growth + slope * (score - slope / 2))
    axes, loadings = _rest(total, axis, slope, sizes / (sizes.sum() + TINY), most)
    axes, loadings = np.vstack([axis, axes]), np.vstack([slope, loadings])
    return Frame(amounts, log_growth, axes, loadings, score, float(abs(terms).sum()))


def _rest(
    total: LognormalSum, axis: Floats, slope: Floats, shares: Floats, most: int
) -> tuple[Floats, Floats]:
    """Return the principal components of what the first normal leaves, weighted by the terms."""
    scale, used = np.sqrt(shares), np.flatnonzero(shares > 0)

    def left(trial: Floats) -> tuple[Floats, Floats]:
        trial = trial * scale
        first = (trial @ slope)[:, None]
        return trial - first * axis, total.along(trial)[0] - first * slope

    if not (used.size and np.isfinite(scale.sum() + slope.sum())):
        return np.zeros((0, len(axis))), np.zeros((0, len(axis)))
    if len(used) <= most:
        basis = np.asarray(used[:, None] == np.arange(len(axis)), dtype=float)
    else:
        basis = np.linalg.qr((left(_probes(most, len(axis)))[1] * scale).T)[0].T
    axes, loadings = left(basis)
    variances, turns = np.linalg.eigh(loadings @ (basis * scale).T)
    kept = np.flatnonzero(variances > _NO_EFFECT * max(variances[-1], 1.0))[::-1]
    turns = turns[:, kept].T / np.sqrt(variances[kept, None])
    # An eigenvector's sign is arbitrary, and the figure must move smoothly with the weights.
    turns *= np.sign(turns @ loadings @ (scale * _probes(1, len(axis))[0]) + TINY)[:, None]
    return turns @ axes, turns @ loadings


@lru_cache(maxsize=64)
def _probes(count: int, terms: int) -> Floats:
    return np.random.default_rng(terms).standard_normal((count, terms))


@dataclass(frozen=True)
class Slopes:
    """The slopes of a figure in a frame's `amounts`, `log_growth` and `loadings`."""

    amounts: Floats
    log_growth: Floats
    loadings: Floats

    def __add__(self, other: "Slopes") -> "Slopes":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Slopes(*(mine + theirs for mine, theirs in pairs))

    def follow(self, frame: Frame, total: LognormalSum) -> Values:
        """Return a function of another sum that has these slopes where it is the frame's.

        The normals are kept independent in their order, as Cholesky's factor does. That leaves the
        error of the faint ones out of the slopes of the strong.
        """
        overlap = np.triu(frame.loadings @ self.loadings.T)
        pulls = self.loadings - (overlap - np.diag(np.diag(overlap)) / 2).T @ frame.axes
        spread = np.sum(np.sum(pulls * total.along(frame.axes)[0], axis=-1), axis=-1)
        level = self.log_growth * total.log_growth + total.loss_sign * self.amounts * total.amounts
        return spread + np.sum(level, axis=-1)
