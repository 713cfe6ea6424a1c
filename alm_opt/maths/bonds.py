"""Bond prices with the bank account as numeraire: Hull-White or G2++ rates, Gaussian inflation.

Every bond is then lognormal. Its exposure to a factor is a scale times B(t) = (1 - exp(-a t)) / a,
where t is its remaining term and a the factor's speed of mean reversion. The inflation parameters
are those of expected inflation, not of the real rate.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from alm_opt.maths import Floats

#: What a payment is measured in: money, prices, or the bank account.
Leg = IntEnum("Leg", ["FIXED", "INDEXED", "FLOATING"], start=0)
#: Gauss-Legendre nodes within a step: exact to rounding for any reversion that is allowed.
_NODES = 12


class Factor(NamedTuple):
    """One risk factor. With no `reversion` it moves all terms alike, as unexpected inflation does.

    Attributes
    ----------
    scales : tuple
        Of the exposure, for each `Leg`.
    premium : float
        The market price of risk (lambda): the excess drift for each unit of exposure.
    """

    name: str
    reversion: float | None
    scales: tuple[float, float, float]
    premium: float = 0.0

    def duration(self, terms: Floats) -> Floats:
        """Return the factor duration B at some terms."""
        if self.reversion is None:
            return np.ones(np.shape(terms))
        return np.asarray(terms * exprel(-self.reversion * terms))


@dataclass(frozen=True)
class Dynamics:
    """The factors, and the correlations of their shocks."""

    factors: tuple[Factor, ...]
    correlations: tuple[tuple[float, ...], ...]

    @cached_property
    def correlation(self) -> Floats:
        """The correlation matrix."""
        return np.array(self.correlations).reshape(len(self.factors), len(self.factors))

    @cached_property
    def premium(self) -> Floats:
        """Each factor's premium."""
        return np.array([factor.premium for factor in self.factors])

    def exposure(self, terms: Floats, leg: Leg) -> Floats:
        """Return the exposures (v) of zero-coupon bonds, (..., factors)."""
        columns = [factor.scales[leg] * factor.duration(terms) for factor in self.factors]
        return np.moveaxis(np.reshape(columns, (len(self.factors), *np.shape(terms))), 0, -1)

    def totals(self, step: float, count: int, leg: Leg) -> tuple[Floats, Floats]:
        """Return the integrals of v . lambda and |v|^2 over a bond's last 0 to `count` steps."""
        times, weights = _gauss_legendre(step)
        exposure = self.exposure(step * np.arange(count)[:, None] + times, leg)
        rates = exposure @ self.premium, np.sum((exposure @ self.correlation) * exposure, axis=-1)
        premium, variance = (np.append(0.0, np.cumsum(rate @ weights)) for rate in rates)
        return premium, variance

    def noise(self, step: float) -> Floats:
        """Return the covariance of a step's noise: each factor's shock, then its integral with B.

        With t' the step's end, B(T - u) = B(T - t') + exp(-a (T - t')) B(t' - u). So these two
        variables for each factor determine every bond's return over the step.
        """
        times, weights = _gauss_legendre(step)
        integrands = np.ones((2, len(self.factors), len(times)))
        for row, factor in zip(integrands[1], self.factors, strict=True):
            row[:] = 0.0 if factor.reversion is None else factor.duration(times)
        flat = integrands.reshape(-1, len(times))
        return np.asarray(np.tile(self.correlation, (2, 2)) * ((flat * weights) @ flat.T))


def _gauss_legendre(step: float) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return step * (nodes + 1) / 2, step * weights / 2
