"""The two direct tests of a figure: is it the bound's quantile, and is the bound near the truth."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from alm_opt.analytic.top_up.shortfall import ACROSS, WEIGHTS, Shortfall
from alm_opt.maths import TINY, Floats, Values
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.quadrature import cells_around
from alm_opt.maths.roots import FAR, chance_not_positive, nearest_crossing, relative_gap, tabulated
from alm_opt.maths.sums import LognormalSum

LEVEL_TOLERANCE = 1e-4
NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class QuantileTest:
    """One figure under test, in the setup's unit.

    Attributes
    ----------
    score : float
        The normal score of the confidence that the figure claims.
    threshold : float
        The figure.
    error : float
        P(f(Z) <= threshold), less the level at which the bound f was read.
    failure : float
        The chance of an actual outcome worse than the threshold.
    exact : bool
        True if the outcome is riskless.
    simulated : bool
        True if `failure` comes from simulation.
    negligible : float
        An excess chance of failure that never counts, however small the chance asked for.
    unsure : float
        The standard error of an exact figure as a share of it, if that is too large; else zero.
    """

    score: float
    threshold: float
    error: float = 0.0
    failure: float = 0.0
    exact: bool = False
    simulated: bool = False
    negligible: float = NEGLIGIBLE
    unsure: float = 0.0

    @property
    def asked(self) -> float:
        """The chance of failure that the figure claims."""
        return float(ndtr(-self.score))

    def too_risky(self, tolerance: float) -> bool:
        """Say whether the chance of failure exceeds the claimed one by more than a tolerance."""
        return not self.failure <= max(self.asked * (1 + tolerance), self.asked + self.negligible)


def level_of(factor: OneFactor, loss_sign: int, score: float, threshold: float) -> QuantileTest:
    """Return a figure's level with its error, from all the roots of its bound."""
    if np.all(factor.amounts * factor.slope >= 0):
        return QuantileTest(score, threshold)
    error = chance_not_positive(relative_gap(factor, threshold)) - float(ndtr(loss_sign * score))
    # A bound that turns back short of the threshold calls impossible what is only unlikely.
    return QuantileTest(score, threshold, error, negligible=1e-12 if score >= FAR else NEGLIGIBLE)


def _given(total: LognormalSum, lower: OneFactor, z: Floats) -> tuple[Floats, Floats]:
    """Return the exact mean and variance of a sum at values of its conditioning variable."""
    growth = lower.growth(z)
    left = total.log_covariance() - np.outer(lower.slope, lower.slope)
    return growth @ total.amounts, np.maximum(total.variance_of(growth, left), 0.0)


def _beyond(excess: Values, variance: Values) -> Values:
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
        z = float(nearest_crossing(gap, tabulated(gap)))
    nodes, masses = cells_around(float(np.clip(z, -6, 6)))
    mean, variance = _given(total, lower, nodes)
    return float(masses @ _beyond(loss_sign * (mean - threshold), variance))


def top_up_level(
    shortfall: Shortfall, lower: Shortfall, score: float, amount: float, roots: Floats
) -> QuantileTest:
    """Test a top-up: the same two tests, on the two stages together. `lower` has lower bounds."""
    along, masses = cells_around(np.clip(lower.roots(amount), -6, 6))
    first, second = (z.ravel() for z in lower.coordinates(along, ACROSS[:, None]))
    grid = np.linspace(-20, 20, 401)
    variance = sum(
        np.exp(np.interp(z, grid, np.log(_given(total, factor, grid)[1] + TINY)))
        for total, factor, z in zip(
            (lower.assets, lower.owed), lower.factors, (-first, second), strict=True
        )
    )
    beyond = _beyond(lower.at(first, second) - amount, variance).reshape(masses.shape)

    # The figure counts each line as covered up to its root, and no further.
    along, cells = cells_around(np.clip(roots, -6, 6))
    covered = (
        shortfall.at(*(z.ravel() for z in shortfall.coordinates(along, ACROSS[:, None]))) <= amount
    )
    miscounted = covered.reshape(along.shape).astype(float) - (along <= roots[:, None])
    error = WEIGHTS @ np.sum(cells * miscounted, axis=1)
    return QuantileTest(
        score, amount, float(error), float(WEIGHTS @ np.sum(masses * beyond, axis=1))
    )
