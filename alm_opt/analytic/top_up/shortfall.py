"""The shortfall at a later year: what is still owed less what has become of the assets.

It is a function of two independent normals, one for each stage, both turned so that higher is
worse. Its distribution is integrated across the direction of steepest change, with one root for
each node along that direction, which stays smooth when either stage is riskless.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from alm_opt.maths import TINY, Floats, Values
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.quadrature import hermite
from alm_opt.maths.roots import (
    ROOT_TOLERANCE,
    bracketed_root,
    expand_bracket,
    nearest_root,
    tabulated,
)
from alm_opt.maths.sums import RunningSum

ACROSS, WEIGHTS = hermite(24)


def _unit(first: Values, second: Values) -> tuple[Values, Values]:
    second = second + TINY**0.5
    length = np.sqrt(first**2 + second**2)
    return first / length, second / length


@dataclass(frozen=True)
class Shortfall:
    """The shortfall with a bound and a normal of its own for each stage.

    Parameters
    ----------
    assets : RunningSum
        The capital less the first stage's payments, grown to the top-up year.
    owed : RunningSum
        The later payments, discounted to that year.
    factors : tuple of OneFactor
        The bounds of those two.
    score : float
        The normal score of the confidence, roughly. It only turns the axes of the integral.
    root_tolerance : float
        How near its roots are found.
    """

    assets: RunningSum
    owed: RunningSum
    factors: tuple[OneFactor, OneFactor]
    score: Values
    root_tolerance: float = ROOT_TOLERANCE

    @cached_property
    def _direction(self) -> tuple[Values, Values]:
        """Return the direction of steepest change, near the likeliest point at `score`."""
        first, second = _unit(*self._central_differences(np.zeros(1), np.zeros(1)))
        for _ in range(2):
            steepest = _unit(*self._central_differences(self.score * first, self.score * second))
            first, second = _unit(first + steepest[0], second + steepest[1])
        return first, second

    def _central_differences(self, first: Values, second: Values) -> tuple[Values, Values]:
        """Return how much the shortfall rises over a unit step in each normal, around a point."""
        steps = np.array([[0.5, -0.5, 0, 0], [0, 0, 0.5, -0.5]])
        around = self.at(first + steps[0], second + steps[1])
        return around[..., 0:1] - around[..., 1:2], around[..., 2:3] - around[..., 3:4]

    def coordinates(self, along: Values, across: Values = ACROSS) -> tuple[Values, Values]:
        """Return the two stages' normals at points of the turned axes."""
        cosine, sine = self._direction
        return along * cosine - across * sine, along * sine + across * cosine

    def at(self, first: Values, second: Values) -> Values:
        """Return the shortfall at pairs of normals, which run along the last axis."""
        assets, owed = self.factors
        return owed.at_nodes(second) - assets.at_nodes(-first)

    def __call__(self, along: Values) -> Values:
        """Return the shortfall at one point on the line through each node."""
        return self.at(*self.coordinates(along))

    @staticmethod
    def failure(roots: Values) -> Values:
        """Return the chance of lying beyond the points on the lines."""
        return np.sum(WEIGHTS * ndtr(-roots), axis=-1)

    def roots(self, amount: Values) -> Floats:
        """Return where on each line the shortfall equals `amount`. Floats only."""
        amount = np.asarray(amount)[..., None]
        return nearest_root(
            lambda along: self(along) - amount, self._table - amount, self.root_tolerance
        )

    @cached_property
    def _table(self) -> Floats:
        return tabulated(self)

    def quantile(self, score: float) -> Floats:
        """Return the amount that covers the shortfall with probability Phi(score). Floats only."""
        low, guess, high = np.moveaxis(
            self.at(*self.coordinates(score + np.array([-0.25, 0, 0.25]), 0.0)), -1, 0
        )

        def gap(amount: Floats) -> Floats:
            return np.asarray(
                np.log(ndtr(-score)) - np.log(self.failure(self.roots(amount)) + TINY)
            )

        ends = expand_bracket(gap, guess, abs(high - low) + 1e-13 * (1 + abs(guess)))
        return bracketed_root(gap, *ends, self.root_tolerance)


class PublishedShortfall(Shortfall):
    """The shortfall as Van Weert et al. (2011) bound it, in (16) to (30).

    The first normal is the first stage's total return. Given that, the second drives both the
    first stage's payments and the later ones, as if they were comonotonic.
    """

    def at(self, first: Values, second: Values) -> Values:
        assets, capital = self.assets, self.assets.amounts[..., :1]
        mean, variance = assets.log_mean[..., None, 1:], assets.log_variance[..., None, 1:]
        total_variance = assets.log_variance[..., :1] + TINY
        shock = -np.sqrt(total_variance) * first
        # (19): given the total, each payment's return is a Brownian bridge.
        share = variance / total_variance[..., None]
        bridge = np.absolute(variance * (1 - share))
        payments = -assets.amounts[..., None, 1:]
        paid = OneFactor.comonotonic(payments, mean + share * shock[..., None], bridge)
        paid = self._bounded(paid, share, bridge)
        grown = capital * np.exp(assets.log_mean[..., :1] + shock)
        return paid(second) + self.factors[1].at_nodes(second) - grown

    def _bounded(self, upper: OneFactor, share: Values, bridge: Values) -> OneFactor:
        return upper


class PublishedLowerShortfall(PublishedShortfall):
    """The same, with the lower bound (25) on the first stage's payments."""

    def _bounded(self, upper: OneFactor, share: Values, bridge: Values) -> OneFactor:
        # The correlations are those of (10), which takes the years as still independent.
        terms = upper.amounts * np.exp(upper.intercept + bridge / 2)
        coefficients = np.cumsum(terms, axis=-1) - terms
        covariances = self.assets.returns.variance[..., None, :] * coefficients
        spread = np.sqrt(np.sum(coefficients * covariances, axis=-1) + TINY)
        later = np.sum(covariances, axis=-1)[..., None] - np.cumsum(covariances, axis=-1)
        slope = later / spread[..., None] * np.sqrt(np.absolute(1 - share) + TINY)
        return OneFactor(upper.amounts, upper.intercept + (bridge - slope**2) / 2, slope)
