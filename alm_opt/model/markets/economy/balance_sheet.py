"""Today's balance sheet: its funding, what sudden moves do to it, and its sources of risk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from alm_opt.base.errors import fold, share
from alm_opt.base.records import Funding
from alm_opt.maths import Floats
from alm_opt.maths.bonds import Dynamics, Leg
from alm_opt.model.markets.economy.assets import RATE, SLOPE, Assets, exposure_of
from alm_opt.model.markets.economy.valuation import Valuation
from alm_opt.tables.units import says

#: The stress tests' move of a curve, and their fall in the growth assets.
_POINT, _FALL = 0.01, 0.2
_BASIS_POINT = 1e-4
_GROWTH = "growth"
#: With less volatility, an asset falls that far less than once in 200 years.
_LEAST_GROWTH_VOLATILITY = _FALL / float(ndtri(0.995))
#: Words by which an asset, or a group that has it, says that it holds bonds or cash.
_FIXED_INCOME = (
    "bonds?|gilts?|linkers?|tips|treasur(y|ies)|bills?|govt|sovereigns?|corporates?|credit|debt"
    "|loans?|mortgages?|fixed (income|interest)|high yield|ldi|cash|deposits?"
)


class Stress(NamedTuple):
    """A fund an instant after a move, with its swaps, and the assets whose price fell."""

    name: str
    assets: float
    liabilities: float
    fallen: list[str]


@dataclass(frozen=True)
class BalanceSheet:
    """Obligations against a fund, just after any payments at time 0. Its swaps are struck then.

    Every figure about today comes from here.

    Attributes
    ----------
    capital : float
        The fund before those payments.
    mix : (assets,)
    """

    today: Valuation
    dynamics: Dynamics
    parts: Assets
    has_inflation: bool
    capital: float
    mix: Floats
    hedge: Floats

    @property
    def assets(self) -> float:
        """The money that is invested."""
        return self.capital - float(self.today.flows.amounts[0])

    @property
    def amounts(self) -> Floats:
        """The money in each asset."""
        return self.assets * self.mix

    @property
    def ratio(self) -> float:
        """The funding ratio."""
        return self.assets / self.today.liabilities

    def funding(self, capital_is_given: bool) -> Funding:
        """Return the result's `funding`. A capital that is not given has no funding ratio."""
        today, positive = self.today, self.today.liabilities > 0
        pv01, rates_covered = self._sensitivity(-_BASIS_POINT, 0)
        ie01, inflation_covered = self._sensitivity(0, _BASIS_POINT)
        return Funding(
            market_value=today.market_value,
            liabilities=today.liabilities,
            ratio=self.ratio if capital_is_given and positive else None,
            duration=today.duration if positive else None,
            pv01=pv01,
            ie01=ie01,
            rates_covered=rates_covered,
            inflation_covered=inflation_covered,
            assets=self.assets if capital_is_given else None,
        )

    def _sensitivity(self, rates: float, inflation: float) -> tuple[float, float | None]:
        """Return the liabilities' rise from a small move, and the share that the assets offset."""
        today, held = self.today, (self.amounts, self.parts.bonds, self.hedge)
        up, down = today.shifted(rates, inflation), today.shifted(-rates, -inflation)
        rise = (up.liabilities - down.liabilities) / 2
        gain = (today.gain(up, *held) - today.gain(down, *held)) / 2
        return rise, gain / rise + 0.0 if rise else None

    @property
    def _growth(self) -> list[int]:
        """The assets of a group called growth, or else the volatile ones that are no bonds."""
        parts, universe = self.parts, self.parts.stated.universe
        for name in universe.groups:
            if fold(name) == _GROWTH:
                return universe.members(name)
        fixed_income = {
            at
            for name in (*universe.assets, *universe.groups)
            if says(name, _FIXED_INCOME)
            for at in universe.members(name)
        }
        volatility = np.sqrt(np.diag(parts.stated.covariance))
        return [
            at
            for at in range(1 + parts.funds, len(parts.bonds))
            if parts.bonds[at] is None
            and at not in fixed_income
            and volatility[at] >= _LEAST_GROWTH_VOLATILITY
        ]

    def stresses(self) -> list[Stress]:
        """Return the fund an instant after each move, and after several together.

        Those go both ways, as a fund with more than a full hedge loses where others gain.
        """
        inflation = self.has_inflation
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
            after, amounts = self.today.shifted(rates, prices), self.amounts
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
        return np.asarray(swaps - self.ratio * owed)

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
