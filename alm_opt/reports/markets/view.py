"""What a report says of a market, with the plainest kind: independent years."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from alm_opt.maths import Floats
from alm_opt.model.markets.market_model import MarketModel

Changes = dict[str, object]


class Sensitivity(NamedTuple):
    """An asset, and the changes to the market's keys that move its return or its volatility.

    One with `side_effects`, a sentence on what else it moves, matters even if the asset is not
    held. One that `reprices` moves today's prices, and not an estimate.
    """

    name: str
    move_return: Callable[[float], Changes]
    move_volatility: Callable[[float], Changes] | None
    side_effects: str = ""
    reprices: bool = False


@dataclass(frozen=True)
class MarketView:
    """Independent years. The view of each other kind of market is a subclass."""

    #: What is said of its interest rates, and of how its years depend on each other.
    rates_are: ClassVar[str] = (
        "Interest rates are not modelled. A bond is an asset with a return and a volatility like "
        "any other, and cannot be matched to a payment."
    )
    years_are: ClassVar[str] = "One year's return says nothing about the next."

    market: MarketModel

    def settings(self) -> list[tuple[str, str]]:
        """Return what is listed of its keys, beyond the assets."""
        return []

    def asset_descriptions(self) -> list[str]:
        """Return what each asset is in words, where its own keys do not say all."""
        return []

    def factor_correlations(self) -> dict[str, Floats]:
        """Return the assets' correlations with each other risk, by its name; NaN for none."""
        return {}

    def omissions(self, liable: bool) -> list[tuple[str, str]]:
        """Return what it leaves out, for a plan that has liabilities or not."""
        points = [("No yield curve.", self.rates_are)]
        if liable:
            points.append(
                (
                    "Liabilities are not marked to market.",
                    "The payments are met from the mix's own returns, not valued at market "
                    "interest rates. The figure is not an accounting or regulatory value, and "
                    "gives no credit for hedging one.",
                )
            )
        return points

    def sensitivity(self, place: int) -> Sensitivity | None:
        """Return how to move the assumptions of one asset, if it has any of its own."""
        market = self.market
        asset, stated = market.assets[place], float(market.stated_return[place])
        if place == 0 and market.risk_free is not None:
            return Sensitivity(asset, lambda move: {"risk_free": stated + move}, None)
        volatility = float(market.stated_volatility[place])
        return Sensitivity(
            asset,
            lambda move: {market.convention: {asset: stated + move}},
            (lambda move: {"volatility": {asset: volatility + move}}) if volatility else None,
        )
