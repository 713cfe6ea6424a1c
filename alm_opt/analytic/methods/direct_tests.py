"""The two direct tests of a figure: is it the bound's quantile, and is the bound near the truth."""

import numpy as np
from scipy.special import ndtr

from alm_opt.checks.claims import NEGLIGIBLE, QuantileTest
from alm_opt.maths import TINY, Floats, Values
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.quadrature import cells_around
from alm_opt.maths.roots import (
    MAX_SCORE,
    chance_not_positive,
    nearest_root,
    relative_gap,
    tabulated,
)
from alm_opt.maths.sums import LognormalSum


def quantile_test(
    factor: OneFactor, loss_sign: int, score: float, threshold: float
) -> QuantileTest:
    """Return a quantile's test, with its error in probability from all the roots of its bound."""
    if np.all(factor.amounts * factor.slope >= 0):
        return QuantileTest(score, threshold)
    error = chance_not_positive(relative_gap(factor, threshold)) - float(ndtr(loss_sign * score))
    # A bound that turns back short of the threshold calls impossible what is only unlikely.
    return QuantileTest(
        score, threshold, error, negligible=1e-12 if score >= MAX_SCORE else NEGLIGIBLE
    )


def conditional_moments(total: LognormalSum, lower: OneFactor, z: Floats) -> tuple[Floats, Floats]:
    """Return the exact mean and variance of a sum at values of its conditioning variable."""
    growth = lower.growth(z)
    left = total.log_covariance() - np.outer(lower.slope, lower.slope)
    return growth @ total.amounts, np.maximum(total.variance_of(growth, left), 0.0)


def chance_beyond(excess: Values, variance: Values) -> Values:
    return np.nan_to_num(ndtr(excess / np.sqrt(variance + TINY)), nan=0.5)


def failure_chance(
    total: LognormalSum, lower: OneFactor, loss_sign: int, threshold: float, z: float | None = None
) -> float:
    """Estimate the chance that a sum is worse than a threshold, without simulation.

    Given the conditioning variable, the sum is taken as normal with its exact mean and variance.
    `z` is where the lower bound meets the threshold, if that is known.
    """
    if z is None:
        gap = relative_gap(lower, threshold)
        z = float(nearest_root(gap, tabulated(gap)))
    nodes, masses = cells_around(float(np.clip(z, -6, 6)))
    mean, variance = conditional_moments(total, lower, nodes)
    return float(masses @ chance_beyond(loss_sign * (mean - threshold), variance))
