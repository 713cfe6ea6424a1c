"""A market's parameters and today's values, with the plainest kind: independent years."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from alm_opt.maths import Floats, Indices
from alm_opt.maths.returns import portfolio
from alm_opt.model.keys.curves import Curve, flat_curve
from alm_opt.model.markets.balance_sheet import BalanceSheet
from alm_opt.model.markets.bond import Bond
from alm_opt.model.markets.keys import MarketKeys
from alm_opt.model.markets.listed import StatedAssets, read_listed
from alm_opt.model.markets.valuation import Valuation
from alm_opt.model.plans.bases import FixedRate
from alm_opt.model.plans.cash_flows import CashFlows


@dataclass(frozen=True)
class MarketModel(StatedAssets):
    """A market in the terms of the formulas. Each other kind of market is a subclass."""

    #: Whether one year's return says nothing of another's.
    independent: ClassVar[bool] = True
    default_method: ClassVar[str] = "lower"

    @staticmethod
    def of(keys: MarketKeys) -> "MarketModel":
        """Return independent years, with riskless cash if the keys give its rate."""
        with_cash = keys.risk_free is not None
        listed = read_listed(keys, "risk_free" if with_cash else None)
        return MarketModel(**vars(listed.stated(keys.risk_free)))

    @property
    def assets(self) -> tuple[str, ...]:
        """The assets' names."""
        return self.universe.assets

    @property
    def offers(self) -> tuple[str, ...]:
        """The tables of an economy that it has, on which some keys of a plan depend."""
        return ()

    @property
    def bonds(self) -> tuple[Bond | None, ...]:
        """For each asset, the bond that it is, wholly or in part; or None."""
        return (None,) * len(self.assets)

    @property
    def government_funds(self) -> range:
        """The places of the funds that hold one government bond each."""
        return range(0)

    def has_independent_years(self, flows: CashFlows) -> bool:
        """Say whether nothing ties one year of a plan's outcome to another, as longevity does."""
        return self.independent and not flows.longevity

    def valuation(self, flows: CashFlows) -> Valuation:
        """Return flows that `resolved` gave, ready to be valued.

        With no yield curve, the obligations' own discount rate stands for one.
        """
        own = flows.basis(None)
        rate = own.rate if isinstance(own, FixedRate) else 0.0
        return Valuation(flows, flat_curve(rate), flat_curve(0.0))

    def resolved(self, flows: CashFlows) -> CashFlows:
        """Return a plan's flows with all that depends on this market filled in."""
        bases = {name: basis for name, basis in flows.bases.items() if not basis.needs_curve}
        return self.valuation(replace(flows, bases=bases)).costed()

    def notes(self, flows: CashFlows) -> list[str]:
        """Return what was assumed where its keys are silent."""
        return []

    def balance_sheet(
        self, flows: CashFlows, capital: float, mix: Floats, hedge: Floats
    ) -> BalanceSheet:
        """Return today's balance sheet of obligations, for flows that `resolved` gave."""
        return BalanceSheet(self.valuation(flows), self, capital, mix)

    def equivalent_trades(self, years: Indices) -> Floats:
        """Return trades between its bond funds that change no return in these years, from 0.

        They are the columns of a matrix, (assets, trades).
        """
        return np.zeros((len(self.assets), 0))

    def curves(self) -> dict[str, Curve]:
        """Return today's curves, by what they are curves of."""
        return {}

    def by_year(self, years: int) -> tuple[Floats, Floats]:
        """Return drifts and volatility factors, (years, assets), after shocks and fees."""
        drifts = np.tile(self.drift - self.fee, (years, 1))
        factors = np.ones(drifts.shape)
        for first, last, shift, factor in self.shocks:
            drifts[first - 1 : last] += shift
            factors[first - 1 : last] *= factor
        return drifts, factors

    def regimes(self, years: int) -> Indices:
        """Return a label for each year; years under the same shocks share one."""
        year = np.arange(1, years + 1)
        under = [(first <= year) & (year <= last) for first, last, _, _ in self.shocks]
        if not under:
            return np.zeros(years, dtype=np.intp)
        return np.unique(np.array(under).T, axis=0, return_inverse=True)[1].ravel()

    def expected_rates(self, years: int) -> Floats:
        """Return what each year is expected to earn on top of the assets' drifts."""
        return np.zeros(years)

    def size(self, flows: CashFlows) -> float:
        """Return about the size of a plan's outcome."""
        rates = self.by_year(flows.years)[0].mean(axis=1) + self.expected_rates(flows.years)
        return float(flows.absolute_amounts @ flows.growth(rates)) or 1.0

    def years_return(self, mix: Floats, year: int) -> tuple[int, float, float]:
        """Return a year from 0, with the mean and deviation of a mix's return then.

        It is the first year, not the one asked for, where later ones depend on what came before.
        """
        if not self.independent:
            year = 0
        drifts, factors = self.by_year(year + 1)
        earned = portfolio(mix, drifts[year], factors[year], self.covariance)
        growth = float(np.exp(earned.drift + self.expected_rates(1)[0]))
        return year, growth - 1, growth * float(np.sqrt(np.expm1(max(earned.variance, 0.0))))
