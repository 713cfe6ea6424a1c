"""A market whose cash earns an autoregressive rate, as in Huang and Lee (2010)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, ClassVar

import numpy as np

from alm_opt.analytic.markets.law import Law, Surplus
from alm_opt.base.errors import InputError, Mistakes, share
from alm_opt.maths import Floats, Indices, Values
from alm_opt.maths.returns import RateRisk, Returns, YearlyReturns, portfolio
from alm_opt.model.keys import correlation as matrices
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection
from alm_opt.model.markets.keys import BY_ASSET, ByAsset, MarketKeys
from alm_opt.model.markets.listed import CASH, read_listed
from alm_opt.model.markets.market_model import MarketModel, Sensitivity
from alm_opt.model.plans.cash_flows import CashFlows, Terms
from alm_opt.simulation.scenarios import Holding, Paths

#: One object for each set of parameters, so that its matrices are made once.
_rate_risk = lru_cache(maxsize=8)(RateRisk)


class ShortRate(InputSection):
    """An autoregressive yearly rate, continuously compounded, that the asset `cash` earns.

    Parameters
    ----------
    start, mean : float
        The first year's rate, and the level that it returns to.
    persistence : float
        The share of the distance from the mean that is left a year later.
    volatility : float
        The standard deviation of a year's shock.
    correlation : float, list or dict
        Of that shock with each asset's; zero by default.
    """

    start: v.YearlyRate
    mean: v.YearlyRate
    persistence: Annotated[float, *v.kind(v.rate_in(0, 1, "from 0 to 1"), v.RATE)]
    volatility: Annotated[float, *v.kind(v.rate_in(0, 1, "from 0 to 100%", 0.25), v.RATE)]
    correlation: Annotated[ByAsset, *v.kind(v.one_or_each(v.correlation), BY_ASSET)] = 0.0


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
        later, plain = (
            min(1 / (1.01 - self.risk.persistence), years / 2),
            super().surplus(terms, years),
        )
        return plain._replace(offsets=[*plain.offsets, later * self.exposures])


class _ShortRatePaths(Paths):
    def __init__(self, holding: Holding, steps: int, model: ShortRate) -> None:
        super().__init__(holding, steps)
        self._model, self._years = model, -(-steps // self.per_year)
        self.dimensions += self._years

    def log_growth(self, normals: Floats) -> Floats:
        logs, length = super().log_growth(normals), 1 / self.per_year
        model, yearly = self._model, self.holding.yearly
        rate = np.full(normals.shape[1], model.start)
        for year in range(self._years):
            within = slice(year * self.per_year, min((year + 1) * self.per_year, self.steps))
            logs[within] += rate * length
            scale = model.volatility * np.sqrt(yearly.variance[year])
            link = np.clip(yearly.exposure[year] / scale, -1, 1) if scale else 0.0
            shock = link * np.sqrt(length) * normals[within].sum(axis=0)
            shock += np.sqrt(1 - link**2) * normals[self.steps + year]
            rate = model.mean + model.persistence * (rate - model.mean) + model.volatility * shock
        return logs


@dataclass(frozen=True)
class ShortRateMarket(MarketModel):
    """Drifts come on top of the rate. `exposure` is each asset's covariance with its shock."""

    independent: ClassVar[bool] = False
    rates_are: ClassVar[str] = (
        "The short rate moves, but there are no rates for longer terms, so a bond cannot be "
        "matched to a payment."
    )
    years_are: ClassVar[str] = (
        "Apart from the short rate, one year's return says nothing about the next."
    )

    short_rate: ShortRate
    exposure: Floats

    @staticmethod
    def around(keys: MarketKeys, rate: ShortRate) -> "ShortRateMarket":
        """Return the listed assets above this rate, with their correlations checked together."""
        if keys.risk_free is not None:
            raise InputError(
                "risk_free: with a short rate, cash earns that rate; leave risk_free out."
            )
        listed, mistakes = read_listed(keys, "short_rate", excess=True), Mistakes()
        with mistakes.caught("short_rate.correlation: "):
            vector = listed.by_asset(rate.correlation)
            joint = np.block([[listed.matrix, vector[:, None]], [vector, 1.0]])
            joint, notes = matrices.mended(joint, [*listed.assets, "the short rate"])
        mistakes.refuse()
        stated = listed.mended(joint[:-1, :-1], notes).stated(0.0)
        exposure = np.append(0.0, joint[-1, :-1]) * stated.stated_volatility * rate.volatility
        return ShortRateMarket(**vars(stated), short_rate=rate, exposure=exposure)

    def expected_rates(self, years: int) -> Floats:
        rate = self.short_rate
        left = rate.persistence ** np.arange(years, dtype=float)
        return rate.mean + (rate.start - rate.mean) * left

    def law(self, flows: CashFlows, stage_years: Indices) -> Law:
        risk = _rate_risk(self.short_rate.persistence, self.short_rate.volatility, flows.years)
        rates, plain = self.expected_rates(flows.years), super().law(flows, stage_years)
        return ShortRateLaw(**vars(plain), rates=rates, exposures=self.exposure, risk=risk)

    def paths(self, holding: Holding, steps: int) -> Paths:
        return _ShortRatePaths(holding, steps, self.short_rate)

    def settings(self) -> list[tuple[str, str]]:
        rate = self.short_rate
        words = (
            f"Starts at {share(rate.start)} and tends to {share(rate.mean)}, closing "
            f"{share(round(1 - rate.persistence, 12))} of the gap each year, with yearly shocks "
            f"of {share(rate.volatility)}"
        )
        return [("Short rate", words)]

    def links(self) -> dict[str, Floats]:
        scale = self.stated_volatility * self.short_rate.volatility
        return {"the short rate": self.exposure / np.where(scale > 0, scale, np.nan)}

    def dial(self, place: int) -> Sensitivity | None:
        if place:
            return super().dial(place)
        rate = self.short_rate
        return Sensitivity(
            f"{CASH} (the short rate)",
            lambda move: {"short_rate": {"start": rate.start + move, "mean": rate.mean + move}},
            lambda move: {"short_rate": {"volatility": rate.volatility + move}},
            "Every asset earns the short rate, so moving it moves them all.",
        )
