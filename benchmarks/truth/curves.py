"""Today's curves, and the valuation bases on them."""

import numpy as np

#: The kinds of payment: those that grow with cash, stay as they are, or follow prices.
FLOATING, FIXED, INDEXED = range(3)


def log_growth(curve, times, shift=0.0):
    """Return the log growth to some times, from a flat yearly rate or spot rates by term."""
    terms, rates = np.array(list((curve if isinstance(curve, dict) else {1: curve}).items())).T
    terms, logs = np.append(0, terms), np.append(0, terms * np.log1p(rates))
    beyond = np.maximum(times - terms[-1], 0) * (logs[-1] - logs[-2]) / (terms[-1] - terms[-2])
    spot = np.exp((np.interp(times, terms, logs) + beyond) / np.maximum(times, 1e-9))
    return times * np.log(spot + shift)


class Curves:
    """Discount factors and breakeven prices at some times. Without an economy both are 1.

    `shifts` replaces the market's own `shift` of "rates" or "inflation" by a function of the term.
    """

    def __init__(self, market, times, shifts=None):
        self.market, self.times, self.shifts = market, times, shifts or {}
        self.in_economy = "rates" in market
        self.price = np.exp(-self.growth("rates", times))
        self.index = np.exp(self.growth("inflation", times))

    def shift(self, name, times):
        if name in self.shifts:
            return self.shifts[name](times)
        return self.market.get(name, {}).get("shift", 0.0)

    def growth(self, name, times):
        curve = self.market.get(name, {}).get("curve", 0.0)
        return log_growth(curve, times, self.shift(name, times))

    def unshifted(self):
        return Curves(self.market, self.times, dict.fromkeys(("rates", "inflation"), np.zeros_like))

    def bumped(self, name, bump):
        """Return the curves with a function of the term added to one's yearly spot rates."""
        shifts = self.shifts | {name: lambda times: self.shift(name, times) + bump(times)}
        return Curves(self.market, self.times, shifts)

    def worth(self, amounts, indexed_share=0, assumed_inflation=0):
        """Return the market value of some amounts, by kind and step."""
        # The amounts were projected before any shift of the curve.
        if assumed_inflation == "market":
            assumed_inflation = self.market["inflation"]["curve"]
        worth = np.outer([0, 1 - indexed_share, indexed_share], amounts * self.price)
        worth[INDEXED] *= self.index / np.exp(log_growth(assumed_inflation, self.times))
        return worth

    def log_price(self, bond):
        """Return the log price of a zero-coupon bond of some keys' `duration`, indexed or not."""
        term = np.array(float(bond["duration"]))
        indexation = bond.get("indexed", False) * self.growth("inflation", term)
        return indexation - self.growth("rates", term)

    def margin(self, basis):
        """Return the log of a payment's market value over its value on a basis, by step."""
        if "discount_rate" in basis:
            return self.times * np.log1p(basis["discount_rate"]) + np.log(self.price)
        years, spread = np.arange(self.times[-1] + 2), basis.get("spread", 0)
        if isinstance(spread, dict):
            spread = np.interp(years[1:], *zip(*sorted(spread.items()), strict=True))
        forwards = np.expm1(np.diff(self.growth("rates", years)))
        return np.interp(
            self.times, years, np.append(0, np.cumsum(np.log1p(spread / (1 + forwards))))
        )

    def value(self, worth, basis):
        """Return each step's value today on a basis, from market values by kind and step."""
        return worth.sum(axis=0) * np.exp(-self.margin(basis))

    def duration(self, worth, basis):
        values = self.value(worth, basis)
        return values @ self.times / values.sum()
