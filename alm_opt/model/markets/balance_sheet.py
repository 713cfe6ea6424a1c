"""Today's balance sheet: its funding and its sources of risk."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from alm_opt.base.records import BasisEntry, Funding
from alm_opt.maths import Floats
from alm_opt.model.markets.listed import StatedAssets
from alm_opt.model.markets.valuation import Valuation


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
        return self.today.flows.invested(self.capital)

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
