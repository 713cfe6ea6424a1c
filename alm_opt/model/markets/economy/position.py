"""A fund as it stands today: what sudden moves do to it, and where its risk comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_opt.base.errors import fold, share
from alm_opt.maths import Floats
from alm_opt.maths.bonds import Dynamics, Leg
from alm_opt.model.markets.economy.assets import RATE, SLOPE, Assets, exposure_of
from alm_opt.model.markets.economy.valuation import Valuation

#: The stress tests' move of a curve, and their fall in the growth assets.
_POINT, _FALL = 0.01, 0.2
_GROWTH = "growth"


class Stress(NamedTuple):
    """A fund an instant after a move, with its swaps, and the assets whose price fell."""

    name: str
    assets: float
    liabilities: float
    fallen: list[str]


@dataclass(frozen=True)
class Position:
    """Obligations against `amounts` of money in each asset, and swaps that are struck today."""

    today: Valuation
    dynamics: Dynamics
    parts: Assets
    amounts: Floats
    hedge: Floats

    @property
    def _growth(self) -> list[int]:
        """The assets of a group called growth, or else the listed ones that have no duration."""
        universe, parts = self.parts.stated.universe, self.parts
        for name in universe.groups:
            if fold(name) == _GROWTH:
                return universe.members(name)
        listed = range(1 + parts.funds, len(parts.bonds))
        return [at for at in listed if parts.bonds[at] is None and parts.stated.covariance[at, at]]

    def stresses(self, inflation: bool) -> list[Stress]:
        """Return the fund an instant after each move, and after several together.

        Those go both ways, as a fund with more than a full hedge loses where others gain.
        """
        moves = {"Rates 1 point lower": (-_POINT, 0.0, 0.0), "Rates 1 point higher": (_POINT, 0, 0)}
        if inflation:
            moves["Inflation 1 point lower"] = 0, -_POINT, 0
            moves["Inflation 1 point higher"] = 0, _POINT, 0
        if growth := self._growth:
            moves[f"Growth assets fall by {share(_FALL)}"] = 0, 0, _FALL
        for sign, own, other in ((-1, "lower", "higher"), (1, "higher", "lower")):
            labels = [f"Rates {own}"]
            if inflation:
                labels.append(f"inflation {other}")
            if growth:
                labels.append("growth assets fall")
            if inflation or growth:
                inflation_shift = -sign * _POINT if inflation else 0.0
                moves[", ".join(labels)] = sign * _POINT, inflation_shift, _FALL
        found, names = [], [self.parts.stated.universe.assets[at] for at in growth]
        for name, (rates, prices, fall) in moves.items():
            after, amounts = self.today.shifted(rates, prices), self.amounts.copy()
            amounts[growth] *= 1 - fall
            assets = amounts.sum() + self.today.gain(after, amounts, self.parts.bonds, self.hedge)
            found.append(Stress(name, float(assets), after.liabilities, names if fall else []))
        return found

    def _unmatched(self) -> Floats:
        """Return the exposure of the swaps, less that of as much of the liabilities as is funded.

        The funding ratio stands still if assets and liabilities move by the same share.
        """
        today, flows = self.today, self.today.flows
        fixed, indexed = (self.dynamics.exposure(today.times, g) for g in (Leg.FIXED, Leg.INDEXED))
        # What is due now cannot move any more.
        prices = (today.discount * (today.times > 0))[:, None]
        to_rates = flows.amounts[:, None] * prices * fixed
        to_prices = flows.indexed_part[:, None] * prices * (indexed - fixed)
        owed = today.spread_discount @ (to_rates + to_prices)
        swaps = self.hedge[0] * to_rates.sum(axis=0) + self.hedge[1] * to_prices.sum(axis=0)
        return np.asarray(swaps - self.amounts.sum() / today.liabilities * owed)

    def risk_shares(self, factors: Floats) -> list[tuple[str, float]]:
        """Return each source's covariance with the funding ratio, over the ratio's variance.

        It is taken to first order, with each asset's volatility multiplied by its `factors`. The
        part of an asset that is a bond counts as rates and inflation, and the rest as its own.
        """
        parts, links, held = self.parts, self.dynamics.correlation, self.amounts * factors
        none = np.zeros(len(links))
        bonds = np.array([exposure_of(b, self.dynamics) if b else none for b in parts.bonds])
        curves, own = self._unmatched() + held @ bonds, held[:, None] * (parts.loadings - bonds)
        with_total = links @ (curves + own.sum(axis=0))
        of_assets = own @ with_total + held * (parts.residual @ held)
        found: dict[str, float] = {}
        for factor, part in zip(self.dynamics.factors, curves * with_total, strict=True):
            name = "Interest rates" if factor.name in (RATE, SLOPE) else "Inflation"
            found[name] = found.get(name, 0.0) + float(part)
        universe = parts.stated.universe
        listed = {name: at for at, name in enumerate(universe.assets) if at > parts.funds}
        shares = [*found.items()]
        shares += [(n, float(of_assets[at].sum())) for n, at in _grouped(listed, universe.groups)]
        variance = sum(part for _, part in shares)
        return [(name, part / variance if variance > 0 else 0.0) for name, part in shares]


def _grouped(
    places: Mapping[str, int], groups: Mapping[str, Sequence[str]]
) -> list[tuple[str, list[int]]]:
    """Return each asset once: in the first group that has it, or else by itself."""
    found: dict[str, list[int]] = {}
    for asset, at in places.items():
        name = next((name for name, members in groups.items() if asset in members), asset)
        found.setdefault(name, []).append(at)
    return [*found.items()]
