"""Scenarios of a market whose cash earns an autoregressive rate."""

import numpy as np

from alm_opt.maths import Floats
from alm_opt.model.markets.short_rate import ShortRateMarket
from alm_opt.simulation.markets.generator import FactorModel, LognormalScenarios, ScenarioGenerator
from alm_opt.simulation.plan_paths import PlanPaths


class ShortRateGenerator(ScenarioGenerator):
    """The rate's shock is the one factor. Those of a year's steps add up to the year's."""

    market: ShortRateMarket

    def _factor_model(self, drifts: Floats, volatility_factors: Floats) -> FactorModel:
        loadings = self.market.exposure[:, None] / (self.market.short_rate.volatility or np.inf)
        residual = self.market.covariance - loadings @ loadings.T
        shocks = np.sqrt([[self.length]])
        return FactorModel(drifts, volatility_factors, loadings, shocks, residual)

    def by_step(self, normals: Floats) -> Floats:
        # Turned so that the first half of the normals carries all of the reference's own return.
        total, rest = normals.reshape(2, self.steps, normals.shape[1])
        angle = np.arctan2(self._exposures[:, 1:], self._exposures[:, :1])
        cosine, sine = np.cos(angle), np.sin(angle)
        return np.stack([cosine * total - sine * rest, sine * total + cosine * rest], axis=1)

    def _scenarios(self, normals: Floats, plan: PlanPaths, seed: int) -> LognormalScenarios:
        keys, per_year = self.market.short_rate, self.flows.per_year
        rate, cash = np.full(normals.shape[-1], keys.start), np.empty_like(normals[:, 0])
        for first in range(0, self.steps, per_year):
            year = slice(first, first + per_year)
            cash[year] = rate * self.length
            shock = normals[year, 1].sum(axis=0) * np.sqrt(self.length)
            rate = keys.mean + keys.persistence * (rate - keys.mean) + keys.volatility * shock
        return LognormalScenarios(self, normals, cash, plan, seed)
