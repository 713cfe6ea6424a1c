"""Today's balance sheet: its funding, what sudden moves do to it, and its sources of risk."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from alm_opt.base.errors import fold, share
from alm_opt.base.records import BasisEntry, Funding
from alm_opt.maths import Floats
from alm_opt.model.markets.listed import StatedAssets
from alm_opt.model.markets.valuation import Valuation
from alm_opt.tables.units import says

#: The stress tests' fall in the growth assets.
FALL = 0.2
_GROWTH = "growth"
#: With less volatility, an asset falls that far less than once in 200 years.
_LEAST_GROWTH_VOLATILITY = FALL / float(ndtri(0.995))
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
    """Obligations against a fund, just after any payments at time 0, in a market with no curve.

    Every figure about today comes from here. An economy extends it.

    Attributes
    ----------
    capital : float
        The fund before those payments.
    mix : (assets,)
    """

    today: Valuation
    market: StatedAssets
    capital: float
    mix: Floats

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
        today, flows = self.today, self.today.flows
        assets = self.assets if capital_is_given else None
        keys: dict[str, object] = dict.fromkeys(Funding.__annotations__)
        if flows.basis(None) is not None:
            keys |= _position(today, assets)
            keys["income"] = flows.income and today.value_of(flows.income)
            keys["future_service"] = flows.service and today.value_of(flows.service.total)
        keys["bases"] = [
            BasisEntry(name=name, **_position(today.on(name), assets))  # type: ignore[arg-type]
            for name in flows.basis_names
        ]
        return Funding(**keys | self._on_curves() | {"assets": assets})  # type: ignore[arg-type]

    def _on_curves(self) -> dict[str, object]:
        """Return the keys of `funding` that need a yield curve."""
        return {}

    def _has_duration(self, place: int) -> bool:
        """Say whether an asset is known to be a bond, wholly or in part."""
        return False

    @property
    def _growth(self) -> list[int]:
        """The assets of a group called growth, or else the volatile ones that are no bonds."""
        universe = self.market.universe
        for name in universe.groups:
            if fold(name) == _GROWTH:
                return universe.members(name)
        fixed_income = {
            at
            for name in (*universe.assets, *universe.groups)
            if says(name, _FIXED_INCOME)
            for at in universe.members(name)
        }
        return [
            at
            for at, volatility in enumerate(np.sqrt(np.diag(self.market.covariance)))
            if not self._has_duration(at)
            and at not in fixed_income
            and volatility >= _LEAST_GROWTH_VOLATILITY
        ]

    def _moves(self) -> dict[str, tuple[float, float, float]]:
        """Return each stress test's shifts in rates and inflation, and its fall."""
        return {f"Growth assets fall by {share(FALL)}": (0, 0, FALL)} if self._growth else {}

    def _gain(self, after: Valuation, amounts: Floats) -> float:
        """Return what these amounts in each asset, and the swaps, gain when the curves move."""
        return 0.0

    def stresses(self) -> list[Stress]:
        """Return the fund an instant after each stress test."""
        found, growth = [], self._growth
        names = [self.market.universe.assets[at] for at in growth]
        for name, (rates, prices, fall) in self._moves().items():
            after, amounts = self.today.shifted(rates, prices), self.amounts
            amounts[growth] *= 1 - fall
            assets = amounts.sum() + self._gain(after, amounts)
            found.append(Stress(name, float(assets), after.liabilities, names if fall else []))
        return found

    def _market_risks(self, held: Floats) -> list[tuple[str, float]]:
        """Return each source's covariance with the funding ratio, times the liabilities squared."""
        covariance = self.market.covariance
        return self._by_group(held * (covariance @ held), np.flatnonzero(np.diag(covariance)))

    def _by_group(self, by_asset: Floats, places: Iterable[int]) -> list[tuple[str, float]]:
        """Return figures with each asset counted once: in its first group, or else by itself."""
        universe, found = self.market.universe, dict[str, float]()
        for at in places:
            asset = universe.assets[at]
            name = next((name for name, own in universe.groups.items() if asset in own), asset)
            found[name] = found.get(name, 0.0) + float(by_asset[at])
        return [*found.items()]

    def risk_shares(self, factors: Floats) -> list[tuple[str, float]]:
        """Return each source's covariance with the funding ratio, over the ratio's variance.

        It is taken to first order, with each asset's volatility multiplied by its `factors`.
        """
        shares = self._market_risks(self.amounts * factors)
        if volatility := self.today.mortality_volatility:
            shares.append(("Longevity", (self.assets * volatility * self.today.duration) ** 2))
        variance = sum(part for _, part in shares)
        return [(name, part / variance if variance > 0 else 0.0) for name, part in shares]


def _position(today: Valuation, assets: float | None) -> dict[str, float | None]:
    """Return the figures that a result gives on every basis."""
    liabilities = today.liabilities
    return {
        "liabilities": liabilities,
        "ratio": assets / liabilities if assets is not None and liabilities > 0 else None,
        "surplus": None if assets is None else assets - liabilities,
        "duration": today.duration if liabilities > 0 else None,
    }
