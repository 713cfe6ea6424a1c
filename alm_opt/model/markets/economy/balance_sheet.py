"""Today's balance sheet in an economy, whose bonds and swaps move with the curves."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alm_opt.base.records import KeyRate
from alm_opt.maths import Floats
from alm_opt.maths.bonds import Dynamics, Leg
from alm_opt.maths.curves import ByTerm
from alm_opt.model.markets.balance_sheet import BalanceSheet
from alm_opt.model.markets.economy.assets import RATE, SLOPE, Assets, exposure_of
from alm_opt.model.markets.stresses import Stress

_BASIS_POINT = 1e-4
_KEY_TERMS = (2, 5, 10, 20, 30, 50)


@dataclass(frozen=True)
class EconomyBalanceSheet(BalanceSheet):
    """Adds the curves, and swaps for the shares `hedge` of the payments, struck today."""

    dynamics: Dynamics
    parts: Assets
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
        up, down = (
            move.revalued(self.today, self.parts.bonds)
            for move in (Stress(rates, inflation), Stress(-rates, -inflation))
        )
        gain = self.amounts @ (up.returns - down.returns) + self.hedge @ (up.swaps - down.swaps)
        return ((up.rise or 0.0) - (down.rise or 0.0)) / 2, float(gain) / 2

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
