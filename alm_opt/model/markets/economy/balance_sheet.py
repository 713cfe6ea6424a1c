"""Today's balance sheet in an economy, whose bonds and swaps move with the curves."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alm_opt.base.records import KeyRate
from alm_opt.maths import Floats
from alm_opt.maths.bonds import Dynamics, Leg
from alm_opt.maths.curves import ByTerm
from alm_opt.model.markets.balance_sheet import FALL, BalanceSheet
from alm_opt.model.markets.economy.assets import RATE, SLOPE, Assets, exposure_of
from alm_opt.model.markets.economy.keys import Bond
from alm_opt.model.markets.valuation import Valuation

#: The stress tests' move of a curve.
_POINT = 0.01
_BASIS_POINT = 1e-4
_KEY_TERMS = (2, 5, 10, 20, 30, 50)


@dataclass(frozen=True)
class EconomyBalanceSheet(BalanceSheet):
    """Adds the curves, and swaps for the shares `hedge` of the payments, struck today."""

    dynamics: Dynamics
    parts: Assets
    has_inflation: bool
    hedge: Floats

    def _on_curves(self) -> dict[str, object]:
        # Each move takes in one more key rate, so the differences add up to the parallel move.
        moves = [ByTerm(terms, (-_BASIS_POINT, 0.0)) for terms in pairwise(_KEY_TERMS)]
        moves.append(ByTerm.of(-_BASIS_POINT))
        rises = np.array([self._sensitivity(move, 0.0) for move in moves])
        by_term = zip(_KEY_TERMS, np.diff(rises, axis=0, prepend=0.0), strict=True)
        pv01, against_rates = rises[-1]
        ie01, against_inflation = self._sensitivity(0.0, _BASIS_POINT)
        return {
            "market_value": self.today.market_value,
            "pv01": pv01,
            "ie01": ie01,
            "rates_covered": against_rates / pv01 + 0.0 if pv01 else None,
            "inflation_covered": against_inflation / ie01 + 0.0 if ie01 else None,
            "key_rates": [
                KeyRate(term=term, liabilities=owed, assets=held) for term, (owed, held) in by_term
            ],
        }

    def _sensitivity(self, rates: float | ByTerm, inflation: float) -> tuple[float, float]:
        """Return the rise in the liabilities from a small move, and that in the assets."""
        up, down = self.today.shifted(rates, inflation), self.today.shifted(-rates, -inflation)
        gain = self._gain(up, self.amounts) - self._gain(down, self.amounts)
        return (up.liabilities - down.liabilities) / 2, gain / 2

    def _gain(self, after: Valuation, amounts: Floats) -> float:
        today, swapped = self.today, self.today.flows.payments.amounts
        gains = self.hedge[0] * swapped @ (after.discount - today.discount)
        gains += self.hedge[1] * (after.flows.payments.amounts - swapped) @ after.discount
        for amount, bond in zip(amounts, self.parts.bonds, strict=True):
            if bond is not None and amount:
                gains += amount * np.expm1(_log_price(bond, after) - _log_price(bond, today))
        return float(gains)

    def _has_duration(self, place: int) -> bool:
        return self.parts.bonds[place] is not None

    def _moves(self) -> dict[str, tuple[float, float, float]]:
        """Add moves of the curves, and several moves together.

        Those go both ways, as a fund with more than a full hedge loses where others gain.
        """
        inflation, growth = self.has_inflation, self._growth
        moves = {"Rates 1 point lower": (-_POINT, 0.0, 0.0), "Rates 1 point higher": (_POINT, 0, 0)}
        if inflation:
            moves["Inflation 1 point lower"] = 0, -_POINT, 0
            moves["Inflation 1 point higher"] = 0, _POINT, 0
        moves |= super()._moves()
        for sign, own, other in ((-1, "lower", "higher"), (1, "higher", "lower")):
            labels = [f"Rates {own}"]
            if inflation:
                labels.append(f"inflation {other}")
            if growth:
                labels.append("growth assets fall")
            if inflation or growth:
                inflation_shift = -sign * _POINT if inflation else 0.0
                moves[", ".join(labels)] = sign * _POINT, inflation_shift, FALL
        return moves

    def _exposure(self, values: Floats, terms: Floats) -> tuple[Floats, Floats]:
        """Return the payments' exposure to each factor through rates, and through prices.

        `values` are those of one unit of each, and `terms` those of the bonds that it moves with.
        """
        fixed, indexed = (self.dynamics.exposure(terms, leg) for leg in (Leg.FIXED, Leg.INDEXED))
        # What is due now cannot move any more.
        worth = self.today.flows.payments * (values * (self.today.times > 0))
        return worth.amounts @ fixed, worth.indexed @ (indexed - fixed)

    def _unmatched(self) -> Floats:
        """Return the exposure of the swaps, less that of as much of the liabilities as is funded.

        The funding ratio stands still if assets and liabilities move by the same share.
        """
        today, times = self.today, self.today.times
        swaps = self.hedge @ np.array(self._exposure(today.discount, times))
        terms = np.minimum(times, times[today.priced_until(0)])
        return np.asarray(swaps - self.ratio * sum(self._exposure(today.basis_discount, terms)))

    def _market_risks(self, held: Floats) -> list[tuple[str, float]]:
        """Count the part of an asset that is a bond as rates and inflation, the rest as its own."""
        parts, links = self.parts, self.dynamics.correlation
        none = np.zeros(len(links))
        bonds = np.array([exposure_of(b, self.dynamics) if b else none for b in parts.bonds])
        curves, own = self._unmatched() + held @ bonds, held[:, None] * (parts.loadings - bonds)
        with_total = links @ (curves + own.sum(axis=0))
        of_assets = own @ with_total + held * (parts.residual @ held)
        found: dict[str, float] = {}
        for factor, part in zip(self.dynamics.factors, curves * with_total, strict=True):
            name = "Interest rates" if factor.name in (RATE, SLOPE) else "Inflation"
            found[name] = found.get(name, 0.0) + float(part)
        return [*found.items(), *self._by_group(of_assets, range(1 + parts.funds, len(held)))]


def _log_price(bond: Bond, curves: Valuation) -> float:
    """Return the logarithm of a zero-coupon bond's price."""
    term = np.array([bond.duration])
    indexation = curves.inflation.log_growth(term)[0] if bond.indexed else 0.0
    return float(indexation - curves.rates.log_growth(term)[0])
