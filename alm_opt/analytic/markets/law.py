"""What the formulas need of a market: from weights to sums of lognormals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np

from alm_opt.analytic.terms import Longevity, Terms
from alm_opt.maths import Floats, Indices, Values
from alm_opt.maths.bonds import Leg
from alm_opt.maths.numeric import Numeric
from alm_opt.maths.returns import Returns, YearlyReturns, portfolio
from alm_opt.maths.sums import LognormalSum, RunningSum
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.markets.valuation import Valuation
from alm_opt.model.plans.cash_flows import CashFlows, Horizon
from alm_opt.model.plans.payments import Payments


class Surplus(NamedTuple):
    """The `covariance` of the assets and then of any swaps, and the swaps' `drifts`.

    Each of the `offsets` is their covariance with a risk that a safe mix may have to offset.
    """

    covariance: Floats
    drifts: Floats
    offsets: list[Floats]


@dataclass(frozen=True)
class Law(Numeric):
    """Independent years. Other markets extend this.

    Attributes
    ----------
    drifts, factors : (stages, assets)
        `factors` multiply the volatilities.
    covariance : (assets, assets)
    per_year, discounting
        As the plan has them.
    """

    #: The one of `variables` that is a square root.
    root: ClassVar[str] = "volatility"
    #: Whether the figure has its kink where the mix has no variance, not where the sum has none.
    cash_is_safe: ClassVar[bool] = True

    drifts: Values
    factors: Values
    covariance: Values
    per_year: int
    discounting: bool

    def stages(self, weights: Values) -> YearlyReturns:
        """Return what each stage earns with its weights, (..., stages, assets)."""
        return portfolio(weights, self.drifts, self.factors, self.covariance)

    def variables(self, stages: YearlyReturns, smoothing: Values) -> dict[str, Values]:
        """Return the few figures of each stage that are variables of the Pyomo model."""
        volatility = np.sqrt(np.absolute(stages.variance) + smoothing**2)
        return {"drift": stages.drift, self.root: volatility}

    def of_variables(self, variables: Mapping[str, Values]) -> YearlyReturns:
        """Return what each stage earns, from those variables."""
        return YearlyReturns(variables["drift"], variables[self.root] ** 2)

    def returns(self, yearly: YearlyReturns, steps: int) -> Returns:
        """Return the log returns of the first steps."""
        return Returns(yearly, self.per_year, 0, steps)

    def sum(self, yearly: YearlyReturns, terms: Terms) -> LognormalSum:
        """Return the sum of some terms, or several sums along the last axis but one."""
        if terms.longevity is None:
            return self.market_sum(yearly, terms)
        return terms.longevity.sum(terms, partial(self.market_sum, yearly))

    def market_sum(self, yearly: YearlyReturns, terms: Terms) -> LognormalSum:
        """Return that of terms which only the market moves."""
        if isinstance(terms.ends, tuple):
            steps = max(terms.ends)
            active = (np.arange(steps) < np.array(terms.ends)[:, None]).astype(float)
            returns = self.returns(yearly.at(None, slice(None)), steps)
            return RunningSum(terms.amounts[..., : steps + 1], returns, self.discounting, active)
        amounts, covariance, kept = terms.amounts, terms.covariance, slice(terms.ends + 1)
        if np.shape(amounts)[-1] > kept.stop:
            amounts = amounts[..., kept]
            covariance = None if covariance is None else covariance[kept, kept]
        returns = self.returns(yearly, terms.ends)
        return RunningSum(amounts, returns, self.discounting, amount_covariance=covariance)

    def effects(self) -> list[Floats]:
        """Return matrices whose rows are the combinations of weights that affect the outcome."""
        scaled = [self.covariance * factors for factors in np.unique(self.factors, axis=0)]
        return [*scaled, self.drifts]

    def surplus(self, terms: Terms, years: int) -> Surplus:
        """Return the risks from which candidate mixes are made, for a plan's expected terms."""
        return Surplus(self.covariance, np.zeros(0), [np.zeros(len(self.covariance))])


@dataclass(frozen=True)
class LognormalSums:
    """Writes a plan as lognormal sums, in a market of independent years. Others extend this."""

    market: MarketModel
    flows: CashFlows

    def law(self, stage_years: Indices) -> Law:
        """Return the law of stages that start in these years, from 0."""
        flows = self.flows
        drifts, factors = (part[stage_years] for part in self.market.by_year(flows.years))
        return Law(drifts, factors, self.market.covariance, flows.per_year, flows.discounting)

    @cached_property
    def today(self) -> Valuation:
        """The flows, ready to be valued."""
        return self.market.valuation(self.flows)

    @property
    def legs(self) -> tuple[Leg, ...]:
        """What the market's terms are measured in. Each leg has a term for every time."""
        return (Leg.FIXED,)

    def swaps(self) -> Floats | None:
        """Return what each full hedge adds to those terms, (hedges, terms), if there are hedges."""
        return None

    def in_legs(self, payments: Payments, floating: Floats | float = 0.0) -> Floats:
        """Return payments, and amounts that grow with cash, as the market's terms."""
        parts = np.broadcast_arrays(payments.fixed, payments.indexed, floating)
        return np.concatenate([parts[leg] for leg in self.legs])

    def expected_terms(self, horizons: list[Horizon], unit: float, paid: Floats | None) -> Terms:
        """Return `terms` as they would be without longevity."""
        amounts = [self.today.as_paid(each) + self._level(each) for each in horizons]
        return self._terms(horizons, amounts, unit, paid)

    def terms(self, horizons: list[Horizon], unit: float, paid: Floats | None) -> Terms:
        """Return the plan's sums up to each horizon, in a unit of money. `paid` is by time."""
        flows, today = self.flows, self.today
        if not flows.longevity:
            return self.expected_terms(horizons, unit, paid)
        sure = [self._level(each) - today.income_until(each) for each in horizons]
        terms, legs = self._terms(horizons, sure, unit, paid), len({*self.legs} - {Leg.FLOATING})
        count = legs * len(today.times)
        moved = np.array([self.in_legs(today.due_until(each))[:count] for each in horizons]) / unit
        last_bond = tuple(map(today.last_bond, horizons))

        def padded(rows: Floats | None) -> Floats | None:
            return None if rows is None else np.pad(rows, ((0, 0), (0, count)))

        return Terms(
            np.hstack([terms.amounts, moved]),
            terms.ends,
            paid=padded(terms.paid),
            swaps=padded(terms.swaps),
            longevity=Longevity(
                today.mortality_volatility, legs, flows.per_year, flows.payments.steps, last_bond
            ),
        )

    def _level(self, horizon: Horizon) -> Payments:
        """Return the level of obligations as one more payment: (9) of Vanduffel et al. (2003)."""
        at_horizon = np.arange(len(self.today.times)) == horizon.step
        return Payments.of(at_horizon * (horizon.level if self.flows.discounting else 0.0))

    def _terms(
        self, horizons: list[Horizon], amounts: list[Payments], unit: float, paid: Floats | None
    ) -> Terms:
        ends, swaps, covariance = [h.step for h in horizons], self.swaps(), self.flows.covariance
        if paid is not None:
            until = (paid * (np.arange(len(paid)) <= end) for end in ends)
            paid = np.array([self.in_legs(Payments.of(each)) for each in until])
        return Terms(
            np.array([self.in_legs(each) for each in amounts]) / unit,
            tuple(ends),
            covariance=None if covariance is None else covariance / unit**2,
            paid=paid,
            swaps=None if swaps is None else swaps / unit,
        )
