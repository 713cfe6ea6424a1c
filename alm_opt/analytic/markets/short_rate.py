"""From weights to sums of lognormals, when cash earns an autoregressive rate."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from alm_opt.analytic.markets.law import Law, LognormalSums, Surplus
from alm_opt.analytic.terms import Terms
from alm_opt.maths import Floats, Indices, Values
from alm_opt.maths.returns import RateRisk, Returns, YearlyReturns, portfolio
from alm_opt.model.markets.short_rate import ShortRateMarket

#: One object for each set of parameters, so that its matrices are made once.
_rate_risk = lru_cache(maxsize=8)(RateRisk)


@dataclass(frozen=True)
class ShortRateLaw(Law):
    """Adds each year's expected `rates`, their `risk`, and each asset's covariance with a shock."""

    rates: Values
    exposures: Values
    risk: RateRisk

    def stages(self, weights: Values) -> YearlyReturns:
        return portfolio(weights, self.drifts, self.factors, self.covariance, self.exposures)

    def variables(self, stages: YearlyReturns, smoothing: Values) -> dict[str, Values]:
        return super().variables(stages, smoothing) | {"exposure": stages.exposure}

    def of_variables(self, variables: Mapping[str, Values]) -> YearlyReturns:
        return super().of_variables(variables)._replace(exposure=variables["exposure"])

    def returns(self, yearly: YearlyReturns, steps: int) -> Returns:
        yearly = yearly._replace(drift=yearly.drift + self.rates)
        return Returns(yearly, self.per_year, 0, steps, self.risk)

    def effects(self) -> list[Floats]:
        return [*super().effects(), self.exposures * self.factors]

    def surplus(self, terms: Terms, years: int) -> Surplus:
        # A fall in the rate lowers the returns of about this many later years.
        later = min(1 / (1.01 - self.risk.persistence), years / 2)
        plain = super().surplus(terms, years)
        return plain._replace(offsets=[*plain.offsets, later * self.exposures])


class ShortRateSums(LognormalSums):
    """Writes a plan as lognormal sums whose years are tied together by the rate."""

    market: ShortRateMarket

    def law(self, stage_years: Indices) -> Law:
        market, years = self.market, self.flows.years
        return ShortRateLaw(
            **vars(super().law(stage_years)),
            rates=market.expected_rates(years),
            exposures=market.exposure,
            risk=_rate_risk(market.short_rate.persistence, market.short_rate.volatility, years),
        )
