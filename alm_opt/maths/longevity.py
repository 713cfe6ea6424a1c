"""Longevity: a trend in mortality that moves each expected payment, whatever the market does.

Until a payment falls due at T, its logarithm moves by k (T - u) dW less half the variance. That is
the form of a bond's price under a rate with no mean reversion, so the bonds' formulas serve.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from alm_opt.maths import Floats, Indices, Values
from alm_opt.maths.bonds import Dynamics, Factor, Leg
from alm_opt.maths.economic_sums import EconomicSum, grid_of, in_cash
from alm_opt.maths.sums import LognormalSum

_TREND = Dynamics((Factor("longevity", 0.0, (1.0, 0.0, 0.0)),), ((1.0,),))


def by_sum(steps: int | tuple[int, ...]) -> Indices:
    """Return a step of one sum, or of each of several, in the shape that broadcasts with terms."""
    return np.array(steps)[:, None] if isinstance(steps, tuple) else np.array(steps)


def gathered_at(by_time: Values, last: Indices | int) -> Values:
    """Return figures by time, with all those after a `last` step added to the one there."""
    times = np.arange(np.shape(by_time)[-1])
    if np.all(last >= times[-1]):
        return by_time
    later = np.sum(by_time * (times > last), axis=-1)[..., None]
    return by_time * (times <= last) + later * (times == last)


@lru_cache(maxsize=64)
def unit_trend(per_year: int, steps: int, ends: int | tuple[int, ...]) -> EconomicSum:
    """Return the law of the trend in a payment at each step, for k = 1, up to the sums' `ends`."""
    return in_cash(grid_of(_TREND, (Leg.FIXED,), per_year, steps), by_sum(ends))


@dataclass(frozen=True)
class LongevitySum(LognormalSum):
    """The terms of a `market`'s sum, followed by payments that the trend moves as well.

    Those come in legs of one term for each time, like the market's first legs. Each has the
    market's Z of its own leg and time, or of `last_bond` if that is sooner, plus the trend's.

    Parameters
    ----------
    payments : (..., legs times times)
    volatility : float
        The trend's k.
    trend
        See `unit_trend`.
    last_bond : () or (sums, 1) of int
    """

    market: LognormalSum
    payments: Values
    volatility: Values
    trend: EconomicSum
    last_bond: Indices
    discounting: bool = True
    amount_covariance: Values = None

    @cached_property
    def amounts(self) -> Values:
        """The market's amounts, and then the payments."""
        return np.concatenate([self.market.amounts, self.payments], axis=-1)

    @property
    def _count(self) -> int:
        """The number of the market's terms."""
        return int(np.shape(self.market.amounts)[-1])

    @cached_property
    def _places(self) -> tuple[Indices, Indices]:
        """For each payment: the market's term whose Z it has, and its own time."""
        length = self.trend.grid.steps + 1
        leg, time = np.divmod(np.arange(np.shape(self.payments)[-1]), length)
        # A market's sum may stop at its end, after which every Z is that of the end.
        term = np.minimum(leg * length + np.minimum(time, self.last_bond), self._count - 1)
        return term, time

    def _to_terms(self, of_market: Values, of_trend: Values) -> Values:
        """Return figures for all the terms, from the market's and the unit trend's by time."""
        term, time = self._places
        rows = () if term.ndim == 1 else (np.arange(len(term))[:, None],)
        own = of_market[(..., *rows, term)] + self.volatility**2 * of_trend[..., time]
        return np.concatenate([of_market, own], axis=-1)

    @cached_property
    def log_mean(self) -> Values:
        return self._to_terms(self.market.log_mean, self.trend.log_mean)

    @cached_property
    def log_variance(self) -> Values:
        return self._to_terms(self.market.log_variance, self.trend.log_variance)

    def log_covariance(self) -> Values:
        term, time = self._places
        term = np.append(np.arange(self._count), term)
        of_trend: Floats = np.pad(self.trend.log_covariance()[np.ix_(time, time)], (self._count, 0))
        of_market = self.market.log_covariance()[..., term[:, None], term]
        return of_market + self.volatility**2 * of_trend

    def covariances_with(self, shares: Values) -> tuple[Values, Values]:
        count, length = self._count, self.trend.grid.steps + 1
        legs = [shares[..., at : at + length] for at in range(count, np.shape(shares)[-1], length)]
        no_payments = np.zeros((*np.shape(shares)[:-1], max(count - len(legs) * length, 1)))
        gathered = [gathered_at(leg, self.last_bond) for leg in legs]
        on_bonds = np.concatenate([*gathered, no_payments], axis=-1)[..., :count]
        of_market, variance = self.market.covariances_with(shares[..., :count] + on_bonds)
        of_trend, more = self.trend.covariances_with(sum(legs[1:], legs[0]))
        return self._to_terms(of_market, of_trend), variance + self.volatility**2 * more
