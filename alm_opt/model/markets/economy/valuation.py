"""What obligations are worth on today's curves, and how that moves with the curves."""

from dataclasses import dataclass, replace

import numpy as np

from alm_opt.base.records import Funding
from alm_opt.maths import Floats
from alm_opt.model.keys.curves import Curve
from alm_opt.model.markets.economy.keys import Bond
from alm_opt.model.plans.cash_flows import CashFlows

BASIS_POINT = 1e-4


@dataclass(frozen=True)
class Valuation:
    """Flows at the breakeven prices, with the curves that they are valued on."""

    flows: CashFlows
    rates: Curve
    inflation: Curve

    @property
    def times(self) -> Floats:
        """The times of the amounts, in years."""
        return self.flows.times

    @property
    def discount(self) -> Floats:
        """Today's price of one unit of money at each time."""
        return np.exp(-self.rates.log_growth(self.times))

    @property
    def spread_discount(self) -> Floats:
        """What the spread takes off that: it is added to each one-year forward rate."""
        years = np.arange(np.ceil(self.times[-1]) + 1)
        forwards = np.exp(np.diff(self.rates.log_growth(years)))
        logs = np.append(0.0, np.cumsum(np.log1p(self.flows.spread / forwards)))
        return np.asarray(np.exp(-np.interp(self.times, years, logs)))

    @property
    def market_value(self) -> float:
        """The price of the bonds that match the payments."""
        return float(self.flows.amounts @ self.discount)

    @property
    def liabilities(self) -> float:
        """Their value with the spread."""
        return float(self.flows.amounts @ (self.discount * self.spread_discount))

    def shifted(self, rates: float = 0.0, inflation: float = 0.0) -> "Valuation":
        """Return the same payments an instant after both curves' yearly spot rates have moved."""
        moved = self.inflation.shifted(inflation)
        rise = np.expm1(moved.log_growth(self.times) - self.inflation.log_growth(self.times))
        indexed = self.flows.indexed_part
        flows = replace(
            self.flows, amounts=self.flows.amounts + indexed * rise, indexed=indexed * (1 + rise)
        )
        return Valuation(flows, self.rates.shifted(rates), moved)

    def gain(
        self, after: "Valuation", assets: Floats, bonds: tuple[Bond | None, ...], hedge: Floats
    ) -> float:
        """Return what bonds, held for these amounts, and swaps struck here gain from a move."""
        gains = hedge[0] * self.flows.amounts @ (after.discount - self.discount)
        gains += hedge[1] * (after.flows.amounts - self.flows.amounts) @ after.discount
        for amount, bond in zip(assets, bonds, strict=True):
            if bond is not None:
                gains += amount * np.expm1(after.log_price(bond) - self.log_price(bond))
        return float(gains)

    def log_price(self, bond: Bond) -> float:
        """Return the logarithm of a zero-coupon bond's price."""
        term = np.array([bond.duration])
        indexation = self.inflation.log_growth(term)[0] if bond.indexed else 0.0
        return float(indexation - self.rates.log_growth(term)[0])

    def funding(
        self, capital: float | None, assets: Floats, bonds: tuple[Bond | None, ...], hedge: Floats
    ) -> Funding:
        """Return today's position, with some amount in each asset and with some swaps."""

        def moves(rates: float, inflation: float) -> tuple[float, float | None]:
            up, down = self.shifted(rates, inflation), self.shifted(-rates, -inflation)
            rise = (up.liabilities - down.liabilities) / 2
            gain = self.gain(up, assets, bonds, hedge) - self.gain(down, assets, bonds, hedge)
            return rise, gain / 2 / rise + 0.0 if rise else None

        (pv01, rates), (ie01, inflation) = moves(-BASIS_POINT, 0), moves(0, BASIS_POINT)
        owed = self.flows.amounts * self.discount * self.spread_discount
        positive = self.liabilities > 0
        return Funding(
            market_value=self.market_value,
            liabilities=self.liabilities,
            ratio=capital / self.liabilities if capital is not None and positive else None,
            duration=float(owed @ self.times / self.liabilities) if positive else None,
            pv01=pv01,
            ie01=ie01,
            rates_covered=rates,
            inflation_covered=inflation,
        )
