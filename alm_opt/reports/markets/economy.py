"""What a report says of an economy."""

import numpy as np

from alm_opt.base.errors import share
from alm_opt.maths import Floats
from alm_opt.model.markets.bond import Bond
from alm_opt.model.markets.economy.assets import INFLATION, RATE
from alm_opt.model.markets.economy.market import Economy
from alm_opt.model.markets.listed import CASH
from alm_opt.reports.markets.view import MarketView, Sensitivity


class EconomyView(MarketView):
    """Adds the curves and the bonds."""

    years_are = "Apart from rates and inflation, one year's return says nothing about the next."

    market: Economy

    def asset_descriptions(self) -> list[str]:
        def words(place: int, bond: Bond) -> str:
            kind = "Government" if place <= self.market.parts.funds else "In part a"
            nominal = f"{kind} bond of {bond.duration:g} years"
            return f"{nominal}, indexed" if bond.indexed else nominal

        others = enumerate(self.market.parts.bonds[1:], 1)
        return ["Earns the short rate", *(words(at, bond) if bond else "" for at, bond in others)]

    def settings(self) -> list[tuple[str, str]]:
        def moves(volatility: float, reversion: float) -> str:
            return f"yearly shocks of {share(volatility)}, fading at {share(reversion)} a year"

        rates, rows = self.market.rates, []
        premium = f"bonds earn {rates.sharpe:g} for each unit of that risk"
        rows.append(
            ("Rates", f"Fitted to the curve; {moves(rates.volatility, rates.reversion)}; {premium}")
        )
        if (slope := rates.slope) is not None:
            link = f"correlated {slope.with_level:g} with the first"
            rows.append(
                (
                    "Slope",
                    f"A second factor with {moves(slope.volatility, slope.reversion)}, {link}",
                )
            )
        if (prices := self.market.inflation) is not None:
            link = f"correlated {prices.with_rates:g} with rates"
            link += f"; price surprises of {share(prices.surprise)}"
            rows.append(
                (
                    "Inflation",
                    f"Fitted to the curve; {moves(prices.volatility, prices.reversion)}, {link}",
                )
            )
        shifts = {"rates": rates.shift, "inflation": prices.shift if prices else 0.0}
        return rows + [
            (f"Shift in {name}", share(shift)) for name, shift in shifts.items() if shift
        ]

    def factor_correlations(self) -> dict[str, Floats]:
        deviation = np.sqrt(np.diag(self.market.covariance))
        linked = self.market.parts.loadings @ self.market.dynamics.correlation
        linked /= np.where(deviation > 0, deviation, np.nan)[:, None]
        names = {RATE: "rates", INFLATION: "inflation"}
        factors = enumerate(self.market.dynamics.factors)
        return {names[each.name]: linked[:, at] for at, each in factors if each.name in names}

    def omissions(self, liable: bool) -> list[tuple[str, str]]:
        points = [
            (
                "Rates are normal, and nobody defaults.",
                "Rates can go far below zero, and their volatility is constant. Credit risk is in "
                "an asset's return and volatility only.",
            )
        ]
        if liable:
            text = "Swaps are held to the end, whatever they lose on the way."
            points.append(("No collateral calls.", text))
        if self.market.inflation is not None:
            text = "An indexed payment follows prices in full, up and down."
            points.append(("No caps on indexation.", text))
        return points

    def sensitivity(self, place: int) -> Sensitivity | None:
        if place > self.market.parts.funds:
            return super().sensitivity(place)
        rates = self.market.rates
        if not place:
            return Sensitivity(
                f"{CASH} (the yield curve)",
                lambda move: {"rates": {"shift": rates.shift + move}},
                None,
                "Every asset earns the short rate, so moving the curve moves them all.",
                reprices=True,
            )
        risks = -self.market.parts.loadings[: 1 + self.market.parts.funds, 0]
        if place != np.argmax(risks):
            return None
        return Sensitivity(
            f"{self.market.assets[place]} against {CASH}",
            lambda move: {"rates": {"sharpe": rates.sharpe + move / float(risks[place])}},
            None,
            f'Government funds and swaps earn one premium for rate risk. It is moved so that "'
            f'{self.market.assets[place]}" moves by a point against cash. As the curve is given, a '
            "higher premium means that cash, and so every other asset, is expected to earn less.",
        )
