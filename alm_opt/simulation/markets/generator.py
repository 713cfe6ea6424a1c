"""Scenarios from standard normals, in a market whose assets are lognormal given its factors.

Nothing here uses a bound or a moment formula, so simulation is an independent check of those.

A market of 500 assets would need 500 normals for each step of each path, though one mix feels
only one combination of them. So the normals are taken in a basis whose first axis is the risk of a
reference mix, and the others are drawn, from a seed of their own, only if a strategy holds
something else. The reference changes no probability: it only says where the sampling is finest.
"""

from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from alm_opt.maths import Floats
from alm_opt.maths.returns import without_rounding
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.simulation.plan_paths import PlanPaths
from alm_opt.simulation.scenarios import Scenarios, weighted_sum


class FactorModel(NamedTuple):
    """The assets' returns above cash, as a drift, exposures to common factors, and a residual.

    Attributes
    ----------
    drifts, volatility_factors : (years, assets)
        The second multiply each asset's volatility, as the market's shocks ask.
    loadings : (assets, factors)
    shocks : (factors, normals)
        Each factor's shock in one step, from that step's normals after the first.
    residual : (assets, assets)
        The yearly covariance that the factors leave.
    """

    drifts: Floats
    volatility_factors: Floats
    loadings: Floats
    shocks: Floats
    residual: Floats


class ScenarioGenerator:
    """The first `steps` of independent years. Each other kind of market extends this.

    Parameters
    ----------
    reference : (years, assets)
        The mixes whose risk the first normal of each step carries.

    Attributes
    ----------
    dimensions : int
        The number of standard normals that make one path.
    """

    #: For importance sampling: how far equal shares of the paths are moved towards failure.
    shifts: ClassVar[tuple[float, ...]] = (1.0,)

    def __init__(
        self, market: MarketModel, flows: CashFlows, reference: Floats, steps: int
    ) -> None:
        self.market, self.flows, self.reference, self.steps = market, flows, reference, steps
        self.length, self.today = 1 / flows.per_year, market.valuation(flows)
        self.model = model = self._factor_model(*market.by_year(len(reference)))
        self._market_dimensions = steps * (1 + model.shocks.shape[1])
        self.dimensions = self._market_dimensions + PlanPaths.dimensions(flows, steps)
        scaled, year = reference * model.volatility_factors, np.arange(steps) // flows.per_year
        residual = np.sum(scaled @ model.residual * scaled, axis=1)
        residual = without_rounding(residual, scaled, model.residual) * self.length
        # The reference's log return above cash in each step: its mean, and its exposure to
        # each of the step's normals.
        exposures = np.column_stack([np.sqrt(residual), scaled @ model.loadings @ model.shocks])
        drifts = np.sum(reference * model.drifts, axis=1) * self.length
        self._exposures = exposures[year]
        self._means = (drifts - np.sum(exposures**2, axis=1) / 2)[year, None]

    def _factor_model(self, drifts: Floats, volatility_factors: Floats) -> FactorModel:
        no_loadings, no_shocks = np.zeros((drifts.shape[1], 0)), np.zeros((0, 0))
        covariance = self.market.covariance
        return FactorModel(drifts, volatility_factors, no_loadings, no_shocks, covariance)

    def scenarios(self, normals: Floats, amounts: Floats, seed: int) -> "LognormalScenarios":
        """Return the paths of some standard normals, (dimensions, paths).

        `amounts` are the plan's, (steps + 1, paths or 1). `seed` fixes the normals that the
        reference does not feel.
        """
        of_market, of_plan = np.split(normals, [self._market_dimensions])
        plan = PlanPaths(self.today, amounts, of_plan)
        return self._scenarios(self.by_step(of_market), plan, seed)

    def _scenarios(self, normals: Floats, plan: PlanPaths, seed: int) -> "LognormalScenarios":
        """Return the paths of the market's normals, by step."""
        return LognormalScenarios(self, normals, None, plan, seed)

    def by_step(self, normals: Floats) -> Floats:
        """Return the normals as (steps, normals of a step, paths), the residual's first."""
        return normals.reshape(self.steps, 1 + self.model.shocks.shape[1], normals.shape[1])

    def reference_log_growth(self, normals: Floats) -> Floats:
        """Return the reference's log growth above cash, (steps, paths), from normals by step."""
        logs: Floats = np.einsum("sn,snp->sp", self._exposures, normals)
        logs += self._means
        return logs

    def covariance(self, year: int) -> Floats:
        """Return the covariance of the assets' log returns above cash, in one step of a year."""
        model = self.model
        common, factors = model.loadings @ model.shocks, model.volatility_factors[year]
        unshocked: Floats = common @ common.T + model.residual * self.length
        return np.asarray(unshocked * np.outer(factors, factors))

    @cached_property
    def _residual_root(self) -> Floats:
        sizes, axes = np.linalg.eigh(self.model.residual * self.length)
        return np.asarray(axes * np.sqrt(np.maximum(sizes, 0.0)))

    def excess_log_returns(self, step: int, normals: Floats, seed: int) -> Floats:
        """Return each asset's log return above cash, (assets, paths), from one step's normals."""
        model, year = self.model, step // self.flows.per_year
        factors = model.volatility_factors[year]
        others = np.random.default_rng([seed, step]).standard_normal(
            (len(factors), normals.shape[1])
        )
        if self._exposures[step, 0]:
            axis = (self.reference[year] * factors) @ self._residual_root
            axis /= np.linalg.norm(axis)
            others += np.outer(axis, normals[0] - axis @ others)
        shocks = model.loadings @ model.shocks @ normals[1:] + self._residual_root @ others
        means = model.drifts[year] * self.length - np.diag(self.covariance(year)) / 2
        return np.asarray(means[:, None] + factors[:, None] * shocks)


class LognormalScenarios(Scenarios):
    """Paths on which a mix is rebalanced continuously.

    Parameters
    ----------
    normals : (steps, normals of a step, paths)
    cash : (steps, paths) or None
        The log return of the bank account; None where the drifts are not above it.
    index : (steps + 1, paths), optional
        Prices over those of the breakeven curve.
    """

    def __init__(
        self,
        generator: ScenarioGenerator,
        normals: Floats,
        cash: Floats | None,
        plan: PlanPaths,
        seed: int,
        index: Floats | None = None,
    ) -> None:
        self.plan, self.index = plan, np.ones((len(normals) + 1, 1)) if index is None else index
        outgo, income = plan.outgo(self.index), plan.income(self.index)
        super().__init__(outgo, normals.shape[-1], generator.flows.per_year, income)
        self.generator, self.cash, self._normals, self._seed = generator, cash, normals, seed
        logs = generator.reference_log_growth(normals)
        if cash is not None:
            logs += cash
        self._reference_growth = np.exp(logs, out=logs)

    def log_returns(self, step: int) -> Floats:
        excess = self.generator.excess_log_returns(step, self._normals[step], self._seed)
        return excess if self.cash is None else excess + self.cash[step]

    def growth(self, step: int, weights: Floats) -> Floats:
        """Return exp(w . (l + diag(S) / 2) - w'Sw / 2), for log returns l with covariance S."""
        year = step // self.per_year
        if weights.tobytes() == self.generator.reference[year].tobytes():
            growth: Floats = self._reference_growth[step]
            return growth
        covariance = self.generator.covariance(year)
        earned = weighted_sum(weights, self.log_returns(step) + np.diag(covariance)[:, None] / 2)
        return np.asarray(np.exp(earned - np.sum(weights * (covariance @ weights), axis=0) / 2))

    def _bond_prices(self, time: int, last: int) -> Floats:
        """Return the prices at a time of a fixed and an indexed unit, (2, later times, paths).

        Each is due at its own time, or at `last` if that is sooner. With no curve, that is now.
        """
        now = np.array([np.ones(self.paths), self.index[time] * np.ones(self.paths)])
        return np.broadcast_to(now[:, None], (2, self.plan.flows.payments.steps - time, self.paths))

    def _owed(self, time: int, basis: str | None, weights: Floats | float = 1.0) -> Floats:
        """Return the value of the later payments, each times its weight."""
        today = self.plan.today.on(basis)
        prices = self._bond_prices(time, today.priced_until(time))
        return self.plan.value(time, today.bonds_for(time) * weights, *prices)

    def liabilities(self, time: int, basis: str | None = None) -> Floats:
        return self._owed(time, basis)

    def duration(self, time: int, basis: str | None = None) -> Floats:
        times, owed = self.plan.today.times, self._owed(time, basis)
        return self._owed(time, basis, times - times[time]) / np.where(owed > 0, owed, np.nan)
