"""The economy as a kind of market."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from alm_opt.analytic.markets.economy import EconomyLaw
from alm_opt.analytic.markets.law import Law
from alm_opt.base.errors import in_a_sentence, share
from alm_opt.base.records import Funding
from alm_opt.maths import Floats, Indices
from alm_opt.maths.bonds import Dynamics, Leg
from alm_opt.maths.economic_sums import grid_of
from alm_opt.model.keys.curves import Curve, parse_curve
from alm_opt.model.markets.economy.assets import INFLATION, RATE, Assets, assets_of, dynamics_of
from alm_opt.model.markets.economy.keys import Bond, Inflation, Rates
from alm_opt.model.markets.economy.position import Position
from alm_opt.model.markets.economy.valuation import Valuation
from alm_opt.model.markets.keys import MarketKeys
from alm_opt.model.markets.listed import CASH
from alm_opt.model.markets.market_model import MarketModel, Sensitivity, Stress
from alm_opt.model.plans.cash_flows import CashFlows, Horizon, Terms
from alm_opt.simulation.markets.economy import EconomyPaths, Model
from alm_opt.simulation.scenarios import Holding, Paths

#: Beyond a curve's last term, this share of a plan's value draws a note.
_BEYOND = 0.01


@dataclass(frozen=True)
class Economy(MarketModel):
    """Rates and inflation that are fitted to today's curves. Drifts are above cash."""

    independent: ClassVar[bool] = False
    default_method: ClassVar[str] = "exact"
    years_are: ClassVar[str] = (
        "Apart from rates and inflation, one year's return says nothing about the next."
    )

    rates: Rates
    inflation: Inflation | None
    dynamics: Dynamics
    parts: Assets

    @staticmethod
    def around(
        keys: MarketKeys, rates: Rates, inflation: Inflation | None, bonds: Mapping[str, Bond]
    ) -> "Economy":
        """Return the economy of some keys, with its government funds and its listed assets."""
        dynamics, fitted = (
            dynamics_of(rates, inflation),
            dict[str, Rates | Inflation]({RATE: rates}),
        )
        fitted |= {} if inflation is None else {INFLATION: inflation}
        parts = assets_of(keys, fitted, bonds, dynamics)
        doubts = [doubt for table in fitted.values() for doubt in table.curve.warnings]
        if len(parts.bonds) == 1 + parts.funds:
            doubts += [
                f"market.shock[{number}]: it does nothing, as one number applies to the listed "
                "assets and there are none. Name the funds, or use market.rates.shift."
                for number, (_, _, shift, factor) in enumerate(parts.stated.shocks, 1)
                if not shift.any() and (factor == 1).all()
            ]
        stated = vars(replace(parts.stated, warnings=(*parts.stated.warnings, *doubts)))
        return Economy(**stated, rates=rates, inflation=inflation, dynamics=dynamics, parts=parts)

    @property
    def offers(self) -> tuple[str, ...]:
        return ("rates", "inflation")[: 1 + (self.inflation is not None)]

    def curves(self) -> dict[str, Curve]:
        curves = {"yield": self.rates.today}
        return curves if self.inflation is None else curves | {"inflation": self.inflation.today}

    def valuation(self, flows: CashFlows) -> Valuation:
        """Return flows that `resolved` gave, on today's curves."""
        inflation = parse_curve(0.0) if self.inflation is None else self.inflation.today
        return Valuation(flows, self.rates.today, inflation)

    def resolved(self, flows: CashFlows) -> CashFlows:
        today, amounts = self.valuation(flows), flows.amounts.copy()
        if flows.indexed is not None and self.inflation is not None:
            # The figures were projected before any shift, which must therefore move them.
            assumed = flows.assumed or self.inflation.curve
            rise = today.inflation.log_growth(today.times) - assumed.log_growth(today.times)
            amounts += flows.indexed * np.expm1(rise)
            flows = replace(flows, indexed=flows.indexed * np.exp(rise))
        if flows.opens_at_value:
            amounts[0] = -amounts[1:] @ today.discount[1:]
        return replace(flows, amounts=amounts)

    def notes(self, flows: CashFlows) -> list[str]:
        today, notes = self.valuation(flows), list[str]()
        worth = abs(flows.amounts) * today.discount
        for name, curve in self.curves().items():
            notes += curve.notes
            beyond = worth[today.times > (curve.last_term or np.inf)].sum() / worth.sum()
            if beyond > _BEYOND:
                notes.append(
                    f"The {name} curve ends at {curve.last_term:.3g} years, and {beyond:.0%} of "
                    "the payments' value falls later. Its last forward rate is kept there."
                )
        factors = zip(self.assets, self.parts.bonds, self.by_year(1)[1][0], strict=True)
        if geared := [f'"{name}"' for name, bond, factor in factors if bond and factor != 1]:
            notes.append(
                f"A shock multiplies all the risk of {in_a_sentence(geared)}, that of rates "
                "included. The shares of risk covered and the stress tests leave it out."
            )
        return notes

    def expected_rates(self, years: int) -> Floats:
        return np.diff(self.rates.today.log_growth(np.arange(years + 1.0)))

    def size(self, flows: CashFlows) -> float:
        discount = self.valuation(flows).discount
        return (
            float(abs(flows.amounts) @ discount / (1 if flows.discounting else discount[-1])) or 1.0
        )

    def _legs(self, flows: CashFlows) -> tuple[Leg, ...]:
        indexed = [Leg.INDEXED] * (flows.indexed is not None or flows.real)
        return (Leg.FIXED, *indexed, *[Leg.FLOATING] * flows.discounting)

    def law(self, flows: CashFlows, stage_years: Indices) -> Law:
        today, legs = self.valuation(flows), self._legs(flows)
        return EconomyLaw(
            **vars(super().law(flows, stage_years)),
            loadings=self.parts.loadings,
            residual=self.parts.residual,
            log_prices=np.tile(np.log(today.discount), len(legs)),
            log_index=today.inflation.log_growth(today.times) if flows.real else None,
            grid=grid_of(self.dynamics, legs, flows.per_year, len(flows.amounts) - 1),
        )

    def terms(
        self, flows: CashFlows, horizons: list[Horizon], unit: float, paid: Floats | None
    ) -> Terms:
        """Return the fixed, indexed and floating amounts, one leg after another."""
        legs, spread = self._legs(flows), self.valuation(flows).spread_discount

        def joined(*by_leg: Floats) -> Floats:
            parts = np.broadcast_arrays(*by_leg, *[0.0] * len(Leg))
            return np.concatenate([parts[leg] for leg in legs], axis=-1)

        indexed = flows.indexed_part
        plain = super().terms(replace(flows, amounts=flows.amounts - indexed), horizons, unit, paid)
        # What is still owed at a cut is paid for then, at its value with the spread.
        ends, times = np.array(plain.ends)[:, None], np.arange(len(spread))
        later = (
            (times > ends)
            * np.array([[horizon.funding] for horizon in horizons])
            * spread
            / spread[ends]
        )
        fixed = plain.amounts + later * (flows.amounts - indexed) / unit
        swaps = [joined(-flows.amounts, 0 * indexed, flows.amounts), joined(indexed, -indexed)]
        return replace(
            plain,
            amounts=joined(fixed, ((times <= ends) + later) * indexed / unit),
            paid=None if paid is None else joined(plain.paid),
            swaps=np.array(swaps) / unit if flows.discounting else None,
        )

    def paths(self, holding: Holding, steps: int) -> Paths:
        names = [factor.name for factor in self.dynamics.factors]
        model = Model(self.rates, self.inflation, names, self.dynamics.correlation)
        today = self.valuation(holding.flows)
        return EconomyPaths(holding, steps, model, self.parts, today, self.by_year)

    def funding(
        self, flows: CashFlows, capital: float | None, assets: Floats, hedge: Floats
    ) -> Funding:
        return self.valuation(flows).funding(capital, assets, self.parts.bonds, hedge)

    def _position(self, flows: CashFlows, assets: Floats, hedge: Floats) -> Position:
        return Position(self.valuation(flows), self.dynamics, self.parts, assets, hedge)

    def stresses(self, flows: CashFlows, assets: Floats, hedge: Floats) -> list[Stress]:
        return self._position(flows, assets, hedge).stresses(self.inflation is not None)

    def risk_shares(
        self, flows: CashFlows, assets: Floats, hedge: Floats
    ) -> list[tuple[str, float]]:
        return self._position(flows, assets, hedge).risk_shares(self.by_year(1)[1][0])

    def years_return(self, mix: Floats, year: int) -> tuple[int, float, float]:
        """Measure the mix against the one-year bond, whose return is known: cash's is not."""
        (drifts,), (factors,) = self.by_year(1)
        dynamics, held, count = self.dynamics, mix * factors, len(self.dynamics.factors)
        premium, variance = (part[1] for part in dynamics.totals(1.0, 1, Leg.FIXED))
        scales = [factor.scales[Leg.FIXED] for factor in dynamics.factors]
        shared = held @ self.parts.loadings @ dynamics.noise(1.0)[:count, count:] @ scales
        drift = self.expected_rates(1)[0] + mix @ drifts - premium + variance - shared
        variance += held @ self.covariance @ held - 2 * shared
        growth = float(np.exp(drift))
        return 0, growth - 1, growth * float(np.sqrt(np.expm1(max(variance, 0.0))))

    def natures(self) -> list[str]:
        def words(place: int, bond: Bond) -> str:
            kind = "Government" if place <= self.parts.funds else "In part a"
            return f"{kind} bond of {bond.duration:g} years" + ", indexed" * bond.indexed

        others = enumerate(self.parts.bonds[1:], 1)
        return ["Earns the short rate", *(words(at, bond) if bond else "" for at, bond in others)]

    def settings(self) -> list[tuple[str, str]]:
        def moves(volatility: float, reversion: float) -> str:
            return f"yearly shocks of {share(volatility)}, fading at {share(reversion)} a year"

        rates, rows = self.rates, []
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
        if (prices := self.inflation) is not None:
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

    def links(self) -> dict[str, Floats]:
        deviation = np.sqrt(np.diag(self.covariance))
        linked = self.parts.loadings @ self.dynamics.correlation
        linked /= np.where(deviation > 0, deviation, np.nan)[:, None]
        names = {RATE: "rates", INFLATION: "inflation"}
        factors = enumerate(self.dynamics.factors)
        return {names[each.name]: linked[:, at] for at, each in factors if each.name in names}

    def omissions(self, liable: bool) -> list[tuple[str, str]]:
        points = [
            (
                "Rates are normal, and nobody defaults.",
                "Rates can go far below zero, and their volatility is constant. Credit risk is in "
                "an asset's return and volatility only.",
            ),
            ("No collateral calls.", "Swaps are held to the end, whatever they lose on the way."),
            ("No caps on indexation.", "An indexed payment follows prices in full, up and down."),
        ]
        return [points[0], *points[1:2] * liable, *points[2:] * (self.inflation is not None)]

    def dial(self, place: int) -> Sensitivity | None:
        if place > self.parts.funds:
            return super().dial(place)
        rates = self.rates
        if not place:
            return Sensitivity(
                f"{CASH} (the yield curve)",
                lambda move: {"rates": {"shift": rates.shift + move}},
                None,
                "Every asset earns the short rate, so moving the curve moves them all.",
                reprices=True,
            )
        risks = -self.parts.loadings[: 1 + self.parts.funds, 0]
        if place != np.argmax(risks):
            return None
        return Sensitivity(
            f"{self.assets[place]} against {CASH}",
            lambda move: {"rates": {"sharpe": rates.sharpe + move / float(risks[place])}},
            None,
            f'Government funds and swaps earn one premium for rate risk. It is moved so that "'
            f'{self.assets[place]}" moves by a point against cash. As the curve is given, a '
            "higher premium means that cash, and so every other asset, is expected to earn less.",
        )
