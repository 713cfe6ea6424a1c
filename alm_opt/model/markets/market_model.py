"""The interface of a market, with the plainest kind: independent years."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from alm_opt.analytic.markets.law import Law
from alm_opt.base.records import Funding
from alm_opt.maths import Floats, Indices
from alm_opt.maths.returns import portfolio
from alm_opt.model.keys.curves import Curve
from alm_opt.model.markets.keys import MarketKeys
from alm_opt.model.markets.listed import StatedAssets, read_listed
from alm_opt.model.plans.cash_flows import CashFlows, Horizon, Terms
from alm_opt.simulation.scenarios import Holding, Paths

Changes = dict[str, object]


class Sensitivity(NamedTuple):
    """An asset, and the changes to the market's keys that move its return or its volatility.

    One with a `reach`, which says what else it moves, matters even if the asset is not held.
    One that `reprices` moves today's prices, and not an estimate.
    """

    name: str
    earning: Callable[[float], Changes]
    riskier: Callable[[float], Changes] | None
    reach: str = ""
    reprices: bool = False


class Stress(NamedTuple):
    """A fund an instant after a move, with its swaps, and the assets whose price was cut."""

    name: str
    assets: float
    liabilities: float
    fallen: list[str]


@dataclass(frozen=True)
class MarketModel(StatedAssets):
    """A market in the terms of the formulas. Each other kind of market is a subclass."""

    #: Whether one year's return says nothing of another's.
    independent: ClassVar[bool] = True
    default_method: ClassVar[str] = "lower"
    #: What a report says of its interest rates, and of how its years hang together.
    rates_are: ClassVar[str] = (
        "Interest rates are not modelled. A bond is an asset with a return and a volatility like "
        "any other, and cannot be matched to a payment."
    )
    years_are: ClassVar[str] = "One year's return says nothing about the next."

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

    def resolved(self, flows: CashFlows) -> CashFlows:
        """Return a plan's flows with all that depends on this market filled in."""
        return flows

    def notes(self, flows: CashFlows) -> list[str]:
        """Return what was assumed where its keys are silent."""
        return []

    def funding(
        self, flows: CashFlows, capital: float | None, assets: Floats, hedge: Floats
    ) -> Funding | None:
        """Return the position of obligations today, with these amounts held, if it values them."""
        return None

    def stresses(self, flows: CashFlows, assets: Floats, hedge: Floats) -> list[Stress]:
        """Return that position after each of some sudden moves, if it values it."""
        return []

    def risk_shares(
        self, flows: CashFlows, assets: Floats, hedge: Floats
    ) -> list[tuple[str, float]]:
        """Return each source's share of the funding ratio's variance, if it values that."""
        return []

    def curves(self) -> dict[str, Curve]:
        """Return today's curves, by what they are curves of."""
        return {}

    def natures(self) -> list[str]:
        """Return what each asset is in words, where its own keys do not say all."""
        return []

    def by_year(self, years: int) -> tuple[Floats, Floats]:
        """Return each year's drifts and volatility factors, (years, assets), shocks included."""
        drifts, factors = np.tile(self.drift, (years, 1)), np.ones((years, len(self.drift)))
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
        return float(abs(flows.amounts) @ flows.growth(rates)) or 1.0

    def law(self, flows: CashFlows, stage_years: Indices) -> Law:
        """Return the law of stages that start in these years, from 0."""
        drifts, factors = (part[stage_years] for part in self.by_year(flows.years))
        return Law(drifts, factors, self.covariance, flows.per_year, flows.discounting)

    def terms(
        self, flows: CashFlows, horizons: list[Horizon], unit: float, paid: Floats | None
    ) -> Terms:
        """Return a plan's sums up to each cut, in a unit of money. `paid` is by time."""
        covariance = None if flows.covariance is None else flows.covariance / unit**2
        ends = tuple(horizon.step for horizon in horizons)
        paid = None if paid is None else replace(flows, amounts=paid).until([*map(Horizon, ends)])
        return Terms(flows.until(horizons) / unit, ends, covariance=covariance, paid=paid)

    def paths(self, holding: Holding, steps: int) -> Paths:
        """Return the simulation of the first steps."""
        return Paths(holding, steps)

    def years_return(self, mix: Floats, year: int) -> tuple[int, float, float]:
        """Return a year from 0, with the mean and deviation of a mix's return then.

        It is the first year, not the one asked for, where later ones depend on what came before.
        """
        year *= self.independent
        drifts, factors = self.by_year(year + 1)
        earned = portfolio(mix, drifts[year], factors[year], self.covariance)
        growth = float(np.exp(earned.drift + self.expected_rates(1)[0]))
        return year, growth - 1, growth * float(np.sqrt(np.expm1(max(earned.variance, 0.0))))

    def settings(self) -> list[tuple[str, str]]:
        """Return what a report lists of its keys, beyond the assets."""
        return []

    def links(self) -> dict[str, Floats]:
        """Return the assets' correlations with each other risk, by its name; NaN for none."""
        return {}

    def omissions(self, liable: bool) -> list[tuple[str, str]]:
        """Return what it leaves out, for a plan that has liabilities or not."""
        unmarked = (
            "Liabilities are not marked to market.",
            "The payments are met from the mix's own returns, not valued at market interest "
            "rates. The figure is not an accounting or regulatory value, and gives no credit for "
            "hedging one.",
        )
        return [("No yield curve.", self.rates_are), *[unmarked] * liable]

    def dial(self, place: int) -> Sensitivity | None:
        """Return how to move the assumptions of one asset, if it has any of its own."""
        asset, stated = self.assets[place], float(self.stated_return[place])
        if place == 0 and self.risk_free is not None:
            return Sensitivity(asset, lambda move: {"risk_free": stated + move}, None)
        volatility = float(self.stated_volatility[place])
        return Sensitivity(
            asset,
            lambda move: {self.convention: {asset: stated + move}},
            (lambda move: {"volatility": {asset: volatility + move}}) if volatility else None,
        )
