"""From weights to the sums of an economy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg import block_diag

from alm_opt.analytic.markets.law import Law, LognormalSums, Surplus
from alm_opt.analytic.terms import Terms
from alm_opt.maths import Floats, Indices, Values
from alm_opt.maths.bonds import Leg
from alm_opt.maths.economic_sums import EconomicSum, TimeGrid, grid_of
from alm_opt.maths.longevity import by_sum
from alm_opt.maths.returns import YearlyReturns, portfolio
from alm_opt.model.markets.economy.market import Economy
from alm_opt.model.plans.payments import Payments


@dataclass(frozen=True)
class EconomyLaw(Law):
    """Drifts are above cash.

    A stage's variables are its drift, its exposure to each factor, and the volatility that these
    leave. Any values of them make a possible portfolio, which a total volatility would not.

    Attributes
    ----------
    loadings : (assets, factors)
    residual : (assets, assets)
    log_prices : (terms,)
        Of one unit of each term, today.
    log_index : (times,) or None
        Of prices on the breakeven curve, for a wealth in today's money.
    """

    root: ClassVar[str] = "residual"
    cash_is_safe: ClassVar[bool] = False

    loadings: Values
    residual: Values
    log_prices: Values
    log_index: Values
    grid: TimeGrid

    def _yearly(self, drift: Values, residual: Values, loadings: list[Values]) -> YearlyReturns:
        variance = residual
        for (row, column), link in np.ndenumerate(self.grid.dynamics.correlation):
            if link:
                variance = variance + float(link) * loadings[row] * loadings[column]
        return YearlyReturns(drift, variance, residual=residual, loadings=tuple(loadings))

    def stages(self, weights: Values) -> YearlyReturns:
        own = portfolio(weights, self.drifts, self.factors, self.residual)
        scaled = weights * self.factors
        loadings = [scaled @ self.loadings[:, at] for at in range(len(self.grid.dynamics.factors))]
        return self._yearly(own.drift, own.variance, loadings)

    @property
    def _names(self) -> list[str]:
        return [f"{factor.name}_exposure" for factor in self.grid.dynamics.factors]

    def variables(self, stages: YearlyReturns, smoothing: Values) -> dict[str, Values]:
        own = super().variables(stages._replace(variance=stages.residual), smoothing)
        return own | dict(zip(self._names, stages.loadings, strict=True))

    def of_variables(self, variables: Mapping[str, Values]) -> YearlyReturns:
        own = super().of_variables(variables)
        return self._yearly(own.drift, own.variance, [variables[name] for name in self._names])

    def market_sum(self, yearly: YearlyReturns, terms: Terms) -> EconomicSum:
        several, times = isinstance(terms.ends, tuple), np.arange(self.grid.steps + 1)
        ends, amounts, unit, covariance = by_sum(terms.ends), terms.amounts, None, None
        if not self.discounting:
            leg = Leg.FIXED if self.log_index is None else Leg.INDEXED
            unit = np.concatenate([(times == ends) * float(at == leg) for at in self.grid.legs], -1)
            if self.log_index is not None:
                # One of today's money is more than one indexed unit, which is at breakeven prices.
                amounts = amounts * np.exp(-self.log_index[ends])
        if terms.covariance is not None and not several:
            covariance = terms.covariance * np.outer(times <= ends, times <= ends)
        yearly = yearly.at(None, slice(None)) if several else yearly
        return EconomicSum(amounts, self.log_prices, yearly, self.grid, ends, unit, covariance)

    def effects(self) -> list[Floats]:
        return [*super().effects(), *(self.loadings.T * each for each in self.factors)]

    def surplus(self, terms: Terms, years: int) -> Surplus:
        """Return the risks against the plan's own exposures, as they are on average."""
        nothing, dynamics = np.zeros(years), self.grid.dynamics
        total = self.market_sum(
            self._yearly(nothing, nothing, [nothing] * len(dynamics.factors)), terms
        )
        swaps = np.zeros((0, len(terms.amounts))) if terms.swaps is None else terms.swaps
        held, holdings = total.exposures(np.vstack([total.amounts, swaps]) * np.exp(total.log_mean))
        exposures = np.zeros((1 + len(swaps), len(dynamics.factors)))
        for column, holding in zip(exposures.T, holdings, strict=False):
            column[:] = holding @ held[0] / (held[0] @ held[0] or 1.0)
        loadings = np.vstack([self.loadings, -exposures[1:]])
        residual = block_diag(self.residual, np.zeros((len(swaps), len(swaps))))
        return Surplus(
            loadings @ dynamics.correlation @ loadings.T + residual,
            -exposures[1:] @ dynamics.premium,
            [-loadings @ dynamics.correlation @ exposures[0]],
        )


class EconomySums(LognormalSums):
    """Writes a plan as fixed, indexed and floating amounts, one leg after another."""

    market: Economy

    @property
    def legs(self) -> tuple[Leg, ...]:
        legs = [Leg.FIXED]
        if self.flows.is_indexed or self.flows.real:
            legs.append(Leg.INDEXED)
        if self.flows.discounting:
            legs.append(Leg.FLOATING)
        return tuple(legs)

    def law(self, stage_years: Indices) -> Law:
        market, flows, legs, today = self.market, self.flows, self.legs, self.today
        return EconomyLaw(
            **vars(super().law(stage_years)),
            loadings=market.parts.loadings,
            residual=market.parts.residual,
            log_prices=np.tile(np.log(today.discount), len(legs)),
            log_index=today.inflation.log_growth(today.times) if flows.real else None,
            grid=grid_of(market.dynamics, legs, flows.per_year, len(flows.amounts) - 1),
        )

    def swaps(self) -> Floats | None:
        if not self.flows.discounting:
            return None
        amounts, indexed = self.flows.payments.amounts, self.flows.payments.indexed
        to_floating = self.in_legs(Payments.of(-amounts), floating=amounts)
        return np.array([to_floating, self.in_legs(Payments(0 * indexed, -indexed))])
