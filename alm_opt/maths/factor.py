"""A sum driven by one standard normal, f(z) = sum a_i exp(c_i + d_i z), and its measures.

Where a measure has a direction, `loss_sign` is +1 if a high outcome is bad and -1 if a low one is.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from alm_opt.maths import TINY, Values


@dataclass(frozen=True)
class OneFactor:
    """The function f, from its `amounts` (a), `intercept` (c) and `slope` (d)."""

    amounts: Values
    intercept: Values
    slope: Values

    @classmethod
    def comonotonic(
        cls, amounts: Values, log_mean: Values, log_variance: Values, smoothing: Values = None
    ) -> "OneFactor":
        """Return the sum whose terms keep their distributions and all rise together.

        It has a kink where an amount changes its sign, unless `smoothing` smooths that.
        """
        deviation = np.sqrt(np.absolute(log_variance) + TINY)
        if smoothing is None:
            return cls(amounts, log_mean, np.sign(amounts) * deviation)
        return cls(
            amounts, log_mean, amounts / np.sqrt(amounts**2 + smoothing**2 + TINY) * deviation
        )

    def growth(self, z: Values) -> Values:
        """Return each exp(c + d z), for one z to a sum."""
        return np.exp(self.intercept + self.slope * _along_terms(z))

    def __call__(self, z: Values) -> Values:
        """Return f(z), which is the quantile at Phi(z) where f rises."""
        return np.sum(self.amounts * self.growth(z), axis=-1)

    def at_nodes(self, nodes: Values) -> Values:
        """Return f at several z for each sum, along a new last axis."""
        parts = (part[..., None, :] for part in (self.amounts, self.intercept, self.slope))
        return OneFactor(*parts)(nodes)

    def tail_mean(self, score: Values, loss_sign: int) -> Values:
        """Return the mean beyond `score` on the bad side: (90) of Dhaene et al. (2005)."""
        tail_mass = ndtr(loss_sign * self.slope - score)
        means = self.amounts * np.exp(self.intercept + self.slope**2 / 2)
        return np.sum(means * tail_mass, axis=-1) / ndtr(-score)

    def distorted(self, nodes: Values, weights: Values, loss_sign: int) -> Values:
        """Return the mean of f when the distance to the bad side has this discrete law."""
        return np.sum(self.at_nodes(loss_sign * nodes) * weights, axis=-1)

    def certainty_equivalent(self, nodes: Values, log_weights: Values, power: Values) -> Values:
        """Return E[f^power]^(1 / power), or its limit exp(E[ln f]) for a power of None."""
        logs = np.log(self.at_nodes(nodes) + TINY)
        if power is None:
            return np.exp(np.sum(np.exp(log_weights) * logs, axis=-1))
        exponents = power * logs + log_weights
        largest = np.max(exponents, axis=-1)
        rest = np.sum(np.exp(exponents - largest[..., None]), axis=-1)
        return np.exp((largest + np.log(rest)) / power)

    def log_ratio(self, z: Values, target: Values) -> Values:
        """Return a function with the sign of f(z) - target that is nearly linear in z.

        It is the logarithm of the positive terms over the negative ones. Unlike the difference,
        it does not flatten out where all the terms vanish.
        """
        growth = self.growth(z)
        above, below = (
            np.sum(np.maximum(sign * self.amounts, 0.0) * growth, axis=-1)
            + np.maximum(-sign * target, 0.0)
            for sign in (1, -1)
        )
        return np.log(above + TINY**2) - np.log(below + TINY**2)


def _along_terms(z: Values) -> Values:
    return z[..., None] if np.shape(z) else z
