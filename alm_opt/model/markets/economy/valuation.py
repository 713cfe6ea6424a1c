"""What obligations are worth on today's curves, and how that moves with the curves."""

from dataclasses import dataclass, replace

import numpy as np

from alm_opt.maths import Floats
from alm_opt.model.keys.curves import Curve
from alm_opt.model.markets.economy.keys import Bond
from alm_opt.model.plans.cash_flows import CashFlows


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
    def outstanding(self) -> Floats:
        """The amounts, without those of time 0: today's balance sheet is drawn up after them."""
        return np.append(0.0, self.flows.amounts[1:])

    @property
    def market_value(self) -> float:
        """The price of the bonds that match the outstanding payments."""
        return float(self.outstanding @ self.discount)

    @property
    def liabilities(self) -> float:
        """Their value with the spread."""
        return float(self.outstanding @ (self.discount * self.spread_discount))

    @property
    def duration(self) -> float:
        """The mean time of the outstanding payments, weighted by that value."""
        values = self.outstanding * self.discount * self.spread_discount
        return float(values @ self.times / self.liabilities)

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
