"""From weights to the mean and covariance of a portfolio's log returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm_opt.maths import Floats, Values


class YearlyReturns(NamedTuple):
    """A portfolio's drift (mu), variance (sigma squared) and covariance with the rate's shock.

    In an economy it has `loadings` on the factors instead, and the `residual` variance beyond them.
    """

    drift: Values
    variance: Values
    exposure: Values = None
    residual: Values = None
    loadings: tuple[Values, ...] = ()

    def at(self, *index: object) -> "YearlyReturns":
        """Return each part at an index of its last axes."""
        drift, variance, exposure, residual, *loadings = (
            None if part is None else part[(..., *index)] for part in (*self[:-1], *self.loadings)
        )
        return YearlyReturns(drift, variance, exposure, residual, tuple(loadings))


def portfolio(
    weights: Values, drifts: Values, factors: Values, covariance: Values, exposures: Values = None
) -> YearlyReturns:
    """Return what continuously rebalanced weights earn: (13) of Van Weert et al. (2011).

    Parameters
    ----------
    weights, drifts, factors : (..., years, assets)
        `factors` multiply the volatilities.
    covariance : (assets, assets)
    exposures : (assets,), optional
        Each asset's covariance with the short rate's shock.
    """
    scaled = weights * factors
    return YearlyReturns(
        np.sum(weights * drifts, axis=-1),
        np.sum((scaled @ covariance) * scaled, axis=-1),
        None if exposures is None else scaled @ exposures,
    )


@dataclass(frozen=True)
class RateRisk:
    """The randomness of an autoregressive short rate, as in Huang and Lee (2010).

    Cash earns the rate known at the start of a year, so a year's shock first shows in the next.
    """

    persistence: float
    volatility: float
    years: int

    @cached_property
    def response(self) -> Floats:
        """How much of each year's shock (rows) is left in each year's rate (columns)."""
        lag = np.arange(self.years) - np.arange(self.years)[:, None] - 1
        return np.where(lag >= 0, self.persistence ** np.maximum(lag, 0), 0.0)

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of the years' rates."""
        return self.volatility**2 * self.response.T @ self.response


@dataclass(frozen=True)
class Returns:
    """The log returns (Y) of the steps `first` to `last - 1`, `per_year` of them to a year."""

    yearly: YearlyReturns
    per_year: int
    first: int
    last: int
    rate: RateRisk | None = None

    def between(self, first: int, last: int) -> "Returns":
        """Return the same returns over other steps."""
        return Returns(self.yearly, self.per_year, first, last, self.rate)

    @cached_property
    def year(self) -> NDArray[np.intp]:
        """The year of each step, from zero."""
        return np.arange(self.first, self.last) // self.per_year

    def _per_step(self, yearly: Values) -> Values:
        return yearly[..., self.year] / self.per_year

    def _yearly_totals(self, by_step: Values, rate: RateRisk) -> Values:
        return by_step @ ((self.year[:, None] == np.arange(rate.years)) / self.per_year)

    @cached_property
    def mean(self) -> Values:
        """The mean of each step's return."""
        return self._per_step(self.yearly.drift - self.yearly.variance / 2)

    @cached_property
    def variance(self) -> Values:
        """The variance of each step's return, given the short rate."""
        return self._per_step(self.yearly.variance)

    def covariance_with(self, coefficients: Values) -> Values:
        """Return each step's covariance with the sum of the returns times `coefficients`."""
        own = self.variance * coefficients
        if self.rate is None:
            return own
        totals = self._yearly_totals(coefficients, self.rate)
        return own + self._per_step(
            totals @ self.rate.covariance
            + self._with_later_rates(totals, self.rate)
            + self._with_earlier_shocks(totals, self.rate)
        )

    def _with_later_rates(self, totals: Values, rate: RateRisk) -> Values:
        return self.yearly.exposure * (totals @ rate.response.T)

    def _with_earlier_shocks(self, totals: Values, rate: RateRisk) -> Values:
        return (totals * self.yearly.exposure) @ rate.response

    def added_variance(self, active: Floats, forward: bool) -> Values:
        """Return what each step adds to the variance of a running total of the active steps."""
        if self.rate is None:
            return self.variance
        rates, totals = self.rate.covariance, self._yearly_totals(active, self.rate)
        place = np.arange(self.first, self.last) % self.per_year
        if forward:
            others = totals @ np.triu(rates, 1) + self._with_earlier_shocks(totals, self.rate)
        else:
            others = totals @ np.tril(rates, -1) + self._with_later_rates(totals, self.rate)
            place = totals[..., self.year] * self.per_year - 1 - place
        same_year = (2 * place + 1) * np.diag(rates)[self.year] / self.per_year**2
        return self.variance + 2 * self._per_step(others) + same_year

    def rate_terms(self, members: Floats) -> tuple[Floats, Values]:
        """Return the short rate's part in the covariances of totals of steps.

        For `members` of shape (totals, steps): the covariance of the totals' cash returns, and
        the covariance of each total's cash return with each step's own shock.
        """
        assert self.rate is not None
        totals = self._yearly_totals(members, self.rate)
        response = self._per_step(totals @ self.rate.response.T)
        exposure = self.yearly.exposure[..., None, self.year]
        return totals @ self.rate.covariance @ totals.T, exposure * response


def without_rounding(variance: Floats, weights: Floats, covariance: Floats) -> Floats:
    """Return the variances of mixes, with zero for the rounding error of a perfect hedge."""
    gross = weights**2 @ np.diagonal(covariance)
    return np.where(variance > 1e-15 * gross, variance, 0.0 * variance)
