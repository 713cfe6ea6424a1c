"""What a report says of a market with a short rate."""

import numpy as np

from alm_opt.base.errors import share
from alm_opt.maths import Floats
from alm_opt.model.markets.listed import CASH
from alm_opt.model.markets.short_rate import ShortRateMarket
from alm_opt.reports.markets.view import MarketView, Sensitivity


class ShortRateView(MarketView):
    """Adds the short rate to what is listed and moved."""

    rates_are = (
        "The short rate moves, but there are no rates for longer terms, so a bond cannot be "
        "matched to a payment."
    )
    years_are = "Apart from the short rate, one year's return says nothing about the next."

    market: ShortRateMarket

    def settings(self) -> list[tuple[str, str]]:
        rate = self.market.short_rate
        words = (
            f"Starts at {share(rate.start)} and tends to {share(rate.mean)}, closing "
            f"{share(round(1 - rate.persistence, 12))} of the gap each year, with yearly shocks "
            f"of {share(rate.volatility)}"
        )
        return [("Short rate", words)]

    def factor_correlations(self) -> dict[str, Floats]:
        scale = self.market.stated_volatility * self.market.short_rate.volatility
        return {"the short rate": self.market.exposure / np.where(scale > 0, scale, np.nan)}

    def sensitivity(self, place: int) -> Sensitivity | None:
        if place:
            return super().sensitivity(place)
        rate = self.market.short_rate
        return Sensitivity(
            f"{CASH} (the short rate)",
            lambda move: {"short_rate": {"start": rate.start + move, "mean": rate.mean + move}},
            lambda move: {"short_rate": {"volatility": rate.volatility + move}},
            "Every asset earns the short rate, so moving it moves them all.",
        )
