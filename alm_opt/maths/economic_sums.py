"""Sums of payments in an economy, each of which is a bond measured against the portfolio.

With v a bond's exposure, s the portfolio's and m its excess drift, a payment worth p today needs

    p exp(integral (v - s) . dW + integral (v . lambda - |v|^2 / 2 - m + |s|^2 / 2) du)

of capital, from 0 to its own time or to the end of the sum. All covariances are running sums, so
the work grows with the number of payments and not with its square.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from alm_opt.maths import Floats, Indices, Values
from alm_opt.maths.bonds import Dynamics, Factor, Leg
from alm_opt.maths.returns import YearlyReturns
from alm_opt.maths.sums import LognormalSum, reverse_cumsum

#: The rows of a covariance matrix of floats that are made at a time.
_CHUNK_ROWS = 256


@dataclass(frozen=True)
class TimeGrid:
    """The terms of a sum: for each of the `legs`, a payment at each of `steps` + 1 times."""

    dynamics: Dynamics
    legs: tuple[Leg, ...]
    per_year: int
    steps: int

    @cached_property
    def noise(self) -> Floats:
        """See `Dynamics.noise`."""
        return self.dynamics.noise(1 / self.per_year)

    @cached_property
    def totals(self) -> Floats:
        """See `Dynamics.totals`: (legs, 2, times)."""
        return np.array(
            [self.dynamics.totals(1 / self.per_year, self.steps, at) for at in self.legs]
        )

    def _decay(self, reversion: float) -> Floats:
        # From the middle, so that neither it nor its inverse overflows.
        return np.exp(-reversion * (np.arange(self.steps) - self.steps / 2) / self.per_year)

    def to_noises(self, factor: Factor, by_time: Values) -> tuple[Values, Values]:
        """Return the exposure of payments at the steps' ends to a factor's two noises by step."""
        if factor.reversion is None:
            return reverse_cumsum(by_time), None
        decay = self._decay(factor.reversion)
        duration = factor.duration(np.array(1 / self.per_year))
        decayed = reverse_cumsum(by_time * decay) / decay
        return float(duration) * (reverse_cumsum(decayed) - decayed), decayed

    def to_payments(self, factor: Factor, first: Values, second: Values) -> Values:
        """Return the transpose of `to_noises`: from the steps' noises to the payments."""
        running = np.cumsum(first, axis=-1)
        if factor.reversion is None:
            return running
        decay = self._decay(factor.reversion)
        duration = factor.duration(np.array(1 / self.per_year))
        return np.cumsum((second + float(duration) * (running - first)) / decay, axis=-1) * decay


#: One object for each grid, so that its tables are made once.
grid_of = lru_cache(maxsize=8)(TimeGrid)


@dataclass(frozen=True)
class EconomicSum(LognormalSum):
    """A present value, or a wealth: that divided by the present value of one `unit` term.

    Parameters
    ----------
    amounts, log_prices : (..., terms)
    ends : () or (sums, 1) of int
        The step at which each sum stops. Later payments are then replaced by their price.
    unit : (..., terms) or None
        1 at the term that a wealth is measured in.
    """

    amounts: Values
    log_prices: Values
    yearly: YearlyReturns
    grid: TimeGrid
    ends: Indices
    unit: Floats | None = None
    amount_covariance: Values = None

    @property
    def discounting(self) -> bool:  # type: ignore[override]
        """Whether it is a present value."""
        return self.unit is None

    @cached_property
    def _active(self) -> Floats:
        return np.asarray(np.arange(self.grid.steps) < self.ends, dtype=float)

    @cached_property
    def _by_step(self) -> YearlyReturns:
        last = np.shape(self.yearly.drift)[-1] - 1
        return self.yearly.at(np.minimum(np.arange(self.grid.steps) // self.grid.per_year, last))

    def _joined(self, by_leg: list[Values]) -> Values:
        """Return figures for the terms from those for the steps' ends; time 0 has none."""
        zeros = np.zeros((*np.shape(by_leg[0])[:-1], 1))
        return np.concatenate([part for leg in by_leg for part in (zeros, leg)], axis=-1)

    def _bond_total(self, which: int) -> Floats:
        """Return one of the grid's totals for each term, up to the end of the sum."""
        remaining = np.maximum(np.arange(self.grid.steps + 1) - self.ends, 0)
        return np.concatenate(
            [leg[which] - leg[which][remaining] for leg in self.grid.totals], axis=-1
        )

    def _portfolio_total(self, yearly: Values) -> Values:
        running = np.cumsum(yearly * self._active, axis=-1) / self.grid.per_year
        return self._joined([running] * len(self.grid.legs))

    def _at_unit(self, by_term: Values) -> Values:
        return np.sum(by_term * self.unit, axis=-1)[..., None]

    @cached_property
    def log_mean(self) -> Values:
        earned = self._portfolio_total(self._by_step.drift - self._by_step.variance / 2)
        mean = self.log_prices + self._bond_total(0) - self._bond_total(1) / 2 - earned
        return mean if self.unit is None else mean - self._at_unit(mean)

    @cached_property
    def log_variance(self) -> Values:
        loadings = self._by_step.loadings
        shared = self._to_terms(self._covariances([*loadings, *[None] * len(loadings)]), 0.0)
        variance = self._bond_total(1) + self._portfolio_total(self._by_step.variance) - 2 * shared
        if self.unit is None:
            return variance
        return variance + self._at_unit(variance) - 2 * self._along(self.unit)[0]

    def exposures(self, shares: Values) -> tuple[Values, list[Values]]:
        """Return a weighted sum of Z's exposure to each step's portfolio return and noises."""
        return self._exposures(self._rebased(shares))

    def _rebased(self, shares: Values) -> Values:
        return (
            shares if self.unit is None else shares - self.unit * np.sum(shares, axis=-1)[..., None]
        )

    def _exposures(self, shares: Values) -> tuple[Values, list[Values]]:
        grid, times = self.grid, self.grid.steps + 1
        by_leg = {
            leg: shares[..., at * times + 1 : (at + 1) * times] for at, leg in enumerate(grid.legs)
        }
        held, firsts, seconds = reverse_cumsum(sum(by_leg.values())) * self._active, [], []
        for factor, loading in zip(grid.dynamics.factors, self._by_step.loadings, strict=True):
            parts = [factor.scales[leg] * own for leg, own in by_leg.items() if factor.scales[leg]]
            first, second = grid.to_noises(factor, sum(parts)) if parts else (0.0, None)
            firsts.append(first * self._active - held * loading)
            seconds.append(None if second is None else second * self._active)
        return held, [*firsts, *seconds]

    def _covariances(self, holdings: list[Values]) -> list[Values]:
        """Return the covariance of each noise with some holdings of them; None means zero."""
        return [
            sum(
                (
                    float(c) * held
                    for c, held in zip(row, holdings, strict=True)
                    if c and held is not None
                ),
                0.0,
            )
            for row in self.grid.noise
        ]

    def _to_terms(self, by_noise: list[Values], by_step: Values) -> Values:
        """Return each term's total of figures by noise, and of those for its portfolio's steps."""
        grid, count = self.grid, len(self.grid.dynamics.factors)
        common = np.cumsum(by_step * self._active, axis=-1)
        by_factor = [
            grid.to_payments(
                factor, by_noise[at] * self._active, by_noise[count + at] * self._active
            )
            for at, factor in enumerate(grid.dynamics.factors)
        ]
        pairs = list(zip(grid.dynamics.factors, by_factor, strict=True))
        common = common + np.zeros(np.shape(by_factor[0]))
        return self._joined(
            [
                sum((f.scales[leg] * own for f, own in pairs if f.scales[leg]), common)
                for leg in grid.legs
            ]
        )

    def _along(self, shares: Values) -> tuple[Values, Values]:
        held, holdings = self._exposures(shares)
        covariances, own = (
            self._covariances(holdings),
            held * self._by_step.residual / self.grid.per_year,
        )
        variance = sum(
            (x * y for x, y in zip(holdings, covariances, strict=True) if x is not None), held * own
        )
        for loading, covariance in zip(self._by_step.loadings, covariances, strict=False):
            own = own - loading * covariance
        return self._to_terms(covariances, own), np.sum(variance, axis=-1)

    def covariances_with(self, shares: Values) -> tuple[Values, Values]:
        covariances, variance = self._along(self._rebased(shares))
        return covariances - (0.0 if self.unit is None else self._at_unit(covariances)), variance

    def log_covariance(self) -> Values:
        """Return it from parts that do not depend on the mix, which keeps derivatives cheap."""
        own, with_shocks = _bond_covariances(self.grid, int(self.ends))
        pairs = zip(self._by_step.loadings, with_shocks, strict=True)
        by_step = sum((loading[..., None, :] * shocks for loading, shocks in pairs), 0.0)
        times = np.tile(np.arange(self.grid.steps + 1), len(self.grid.legs))
        running = np.cumsum(by_step, axis=-1)
        cross = np.concatenate([0 * running[..., :1], running], axis=-1)[..., times]
        shared = self._portfolio_total(self._by_step.variance)[..., np.minimum.outer(times, times)]
        matrix = own + shared - cross - np.swapaxes(cross, -1, -2)
        if self.unit is None:
            return matrix
        with_unit = matrix[..., int(np.argmax(self.unit))]
        return matrix - with_unit[..., None] - (with_unit - self._at_unit(with_unit))[..., None, :]

    def bond_covariances(self, shares: Floats) -> tuple[Floats, list[Floats]]:
        """Return sums' covariances with each term, and with each factor's shock in each step."""
        shocks = self._covariances(self._exposures(shares)[1])[: len(self.grid.dynamics.factors)]
        zeros = np.zeros((len(shares), self.grid.steps))
        return self._along(shares)[0], [each + zeros for each in shocks]


def in_cash(grid: TimeGrid, ends: Indices) -> EconomicSum:
    """Return the law of a grid's bonds against a portfolio of cash. Each has a price of 1."""
    nothing, zeros = np.zeros(len(grid.legs) * (grid.steps + 1)), np.zeros(1)
    cash = YearlyReturns(
        zeros, zeros, residual=zeros, loadings=(zeros,) * len(grid.dynamics.factors)
    )
    return EconomicSum(nothing, nothing, cash, grid, ends)


@lru_cache(maxsize=4)
def _bond_covariances(grid: TimeGrid, end: int) -> tuple[Floats, Floats]:
    """Return `bond_covariances` for each single term, with a portfolio of cash."""
    count, total = len(grid.legs) * (grid.steps + 1), in_cash(grid, np.array(end))
    rows = (
        np.eye(min(_CHUNK_ROWS, count - first), count, first)
        for first in range(0, count, _CHUNK_ROWS)
    )
    own, shocks = zip(*map(total.bond_covariances, rows), strict=True)
    return np.concatenate(own), np.concatenate(shocks, axis=1)
